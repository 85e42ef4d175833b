import json
import warnings
from contextlib import chdir

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import road
from road.cli import main
from road.io.results import read_table


@pytest.fixture(scope="module")
def folder(tmp_path_factory, make_classes):
    """A study, and another laboratory's cohort on probes for three quarters of its genes."""
    folder, rng = tmp_path_factory.mktemp("cohorts"), np.random.default_rng(0)
    genes = np.array([f"G{j}" for j in range(80)])
    for name, seed in (("study", 0), ("other", 1)):
        x, y = make_classes((45, 30), 80, seed=seed)
        samples = [f"{name}{row}" for row in range(75)]
        table = pd.DataFrame(x + np.linspace(12, 6, 80), samples, genes)
        if name == "other":
            table = (2 ** (table + rng.normal(size=80))).iloc[:, :60].add_suffix("_at")
        table.T.to_csv(folder / f"{name}.csv", index_label="id")
        sheet = pd.DataFrame({"kind": np.where(y == "a", "cancer", "normal")}, samples)
        sheet.assign(known=sheet["kind"][:10]).to_csv(
            folder / f"{name}_sheet.csv", index_label="sample"
        )
    pd.DataFrame({"ID": [f"{gene}_at" for gene in genes], "Gene Symbol": genes}).to_csv(
        folder / "platform.csv", index=False
    )
    study = {"data": "study.csv", "samples": "study_sheet.csv", "label": "kind"}
    other = {
        "data": "other.csv",
        "samples": "other_sheet.csv",
        "label": "kind",
        "gene_map": "platform.csv",
        "adapt": True,
    }
    tested = {
        "test_data": "other.csv",
        "test_samples": "other_sheet.csv",
        "gene_map": "platform.csv",
        "adapt": True,
    }
    datasets = {"split": study | {"predict": {"other": other}}, "tested": study | tested}
    quick = {"methods": ["road_plus"], "evaluation": {"nested_repeats": 0}}
    with chdir(folder), warnings.catch_warnings(action="ignore", category=road.RoadWarning):
        for name, settings in datasets.items():
            road.study(name=name, **settings, **quick).save(f"results-{name}")
    return folder


def invoke(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)))


def predict(folder, *arguments):
    model = folder / "results-split/split/road_plus/final.road"
    return invoke(
        "predict", model, folder / "other.csv", "--gene-map", folder / "platform.csv", *arguments
    )


def test_the_model_is_trained_on_the_cohorts_genes_and_the_final_one_on_all_samples(folder):
    model, final = (
        road.load_model(folder / f"results-split/split/road_plus/{name}.road")
        for name in ("model", "final")
    )
    assert list(model.genes) == list(final.genes) == [f"G{j}" for j in range(60)]
    assert [sum(each.provenance["training_samples"].values()) for each in (model, final)] == [
        50,
        75,
    ]
    assert not list(folder.glob("results-tested/*/*/final.road"))


@pytest.mark.filterwarnings("ignore::road.RoadWarning")
@pytest.mark.parametrize(
    ("model", "table"),
    [
        ("results-split/split/road_plus/cohorts/other.road", "other.tsv"),
        ("results-tested/tested/road_plus/adapted.road", "predictions.tsv"),
    ],
)
def test_the_model_behind_an_adapted_figure_is_saved(model, table, folder):
    stated = read_table((folder / model).with_name(table)).query("adapted")
    again = road.load_model(folder / model).predict(
        folder / "other.csv", gene_map=folder / "platform.csv"
    )
    assert again["score"].to_numpy() == pytest.approx(stated["score"].to_numpy())


def test_the_outputs_say_that_the_models_were_adapted(folder):
    summary = pd.concat(map(read_table, folder.glob("results-*/summary.tsv"))).set_index("dataset")
    assert summary["adapted"].to_dict() == {"split": False, "tested": True}
    assert summary.loc["tested", "error"] < 0.1 and set(summary["positive_class"]) == {"cancer"}
    table = read_table(folder / "results-split/split/road_plus/cohorts/other.tsv")
    facts = json.loads((folder / "results-split/split/cohorts/other.json").read_text())["methods"][
        0
    ]
    assert table["adapted"].all() and table["estimated_error"].isna().all()
    assert facts["validation"]["error"] == pytest.approx(
        (table["label"] != table["predicted"]).mean()
    )
    assert "The cohort other" in (folder / "results-split/report.html").read_text("utf-8")
    page = (folder / "results-tested/report.html").read_text("utf-8")
    assert "after it was adapted to them" in page


def test_the_command_warns_adapts_validates_and_saves(folder, tmp_path):
    assert "--adapt" in predict(folder).stderr
    labels = ["--samples", folder / "other_sheet.csv", "--label", "kind"]
    targets = [
        "--out",
        tmp_path / "a.tsv",
        "--save-model",
        tmp_path / "a.road",
        "--report",
        tmp_path / "a.html",
    ]
    result = predict(folder, "--adapt", *labels, *targets)
    expected = read_table(folder / "results-split/split/road_plus/cohorts/other.tsv")
    pd.testing.assert_frame_equal(read_table(tmp_path / "a.tsv"), expected)
    assert f"  error: {(expected['label'] != expected['predicted']).mean():.1%} (" in result.stderr
    assert (tmp_path / "a.html").read_text("utf-8").count("<img") == 4
    later = road.load_model(tmp_path / "a.road").predict(
        folder / "other.csv", gene_map=folder / "platform.csv"
    )
    assert later["score"].to_numpy() == pytest.approx(expected["score"].to_numpy())
    # The labels that it is measured against play no part in adapting.
    predict(folder, "--adapt", "--out", tmp_path / "b.tsv")
    assert read_table(tmp_path / "b.tsv")["score"].equals(expected["score"])
    assert (tmp_path / "b.adapted.road").read_bytes() == (tmp_path / "a.road").read_bytes()


def test_samples_whose_labels_helped_to_adapt_are_not_counted(folder, monkeypatch):
    monkeypatch.chdir(folder)
    labels = ["--samples", folder / "other_sheet.csv", "--label", "kind", "--adapt-label", "known"]
    result = predict(folder, "--adapt", *labels)
    assert "with the labels of 10" in result.stderr and "On the 65 labelled" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--save-model", "x.road"], "--save-model needs --adapt"),
        (["--adapt", "--mix", "half"], "--mix must be like"),
        (["--out", "platform.csv"], "would overwrite"),
        (["--samples", "other_sheet.csv", "--label", "knd"], "Did you mean"),
    ],
)
def test_a_mistake_gets_one_error(arguments, message, folder, monkeypatch):
    monkeypatch.chdir(folder)
    result = predict(folder, *arguments)
    assert result.exit_code and message in result.stderr and not result.stdout


def test_export_writes_the_file_and_states_the_steps(folder, tmp_path):
    result = invoke(
        "export", folder / "results-split/split/road_plus/final.road", "--out", tmp_path / "m.tsv"
    )
    assert "A sample needs 60 genes" in result.stdout and len(read_table(tmp_path / "m.tsv")) == 61
