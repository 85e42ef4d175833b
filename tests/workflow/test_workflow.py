"""One real run of the workflow, and all that can be asked of it.

These tests stay in one file, since a file's tests go to one worker, which then runs it only once.
"""

import hashlib
import json
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from anndata import AnnData
from cells import typed_cells
from estimators import make_estimator
from scipy import stats

import road
from road.config.plan import folder_name
from road.config.typed import merged
from road.io.results import read_table

pytestmark = pytest.mark.filterwarnings("ignore::road.RoadWarning")

NAME = "../x $(touch y) {z}"
# By its name the first would be taken for the control, beside the other class and beside `rest`.
CASE, CONTROL = "non-$x_1$", "=b"
METHODS = ["road_plus", "sroad2", "nsc"]
SEED = 3
CUTOFF = {"min_sensitivity": 0.9}
# What every way into ROAD is told, under the same names.
SHARED = {"positive": CASE, "layer": "counts", "group": "patient", "covariates": ["age", "grade"]}
EVALUATION = {"nested_repeats": 2, "nested_folds": 3, "permutations": 3, "methods": METHODS[::2]}
RUN = {"seed": SEED, "methods": METHODS, "evaluation": EVALUATION}


@pytest.fixture(scope="module")
def patients(make_study):
    """Counts of varying depth in a layer, with an age, and a grade that is coded as numbers."""
    study = make_study(folder=None)
    rng = np.random.default_rng(0)
    depth = rng.lognormal(0, 0.7, (60, 1))
    counts = rng.poisson(depth * 2 ** (study.matrix - 2))
    is_case = (study.sheet["kind"] != CONTROL).to_numpy()
    obs = study.sheet.assign(
        kind=np.where(is_case, CASE, CONTROL),
        age=np.round(rng.normal(55, 8, 60) + 6 * is_case),
        # The cases tend to the middle grade, which no slope over 1, 2 and 3 could show.
        grade=pd.Categorical(np.where(is_case & (rng.random(60) < 0.6), 2, rng.integers(1, 4, 60))),
    )
    noise = rng.normal(8, 1, counts.shape)
    genes = pd.DataFrame(index=study.matrix.columns)
    return AnnData(noise, obs, genes, layers={"counts": counts})


def write_files(patients, folder):
    """Returns the data set's keys. Its cohort is five of the samples, and one that failed."""
    folder.mkdir(exist_ok=True)
    patients.copy().write_h5ad(folder / "matrix {1}.h5ad")
    cohort = patients[:6, ::-1].copy()
    cohort.layers["counts"][5] = 0
    cohort.write_h5ad(folder / "new.h5ad")
    own = {
        "data": str(folder / "matrix {1}.h5ad"),
        "label": "kind",
        "batch": "site",
        "split": {"column": "part"},
        "predict": {"next year": str(folder / "new.h5ad")},
    }
    return own | SHARED | CUTOFF


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("study") / "my étude"


@pytest.fixture(scope="module")
def dataset(patients, home):
    return write_files(patients, home)


@pytest.fixture(scope="module")
def configfile(dataset, home):
    file = home / "config.yaml"
    file.write_text(yaml.safe_dump(RUN | {"datasets": {NAME: dataset}}))
    return file


@pytest.fixture(scope="module")
def command(configfile, home, snakemake_command):
    """Two cores, with the resampling spread over two jobs."""
    settings = ["--configfile", configfile, "--config", "evaluation={jobs: 2}"]
    return snakemake_command(home / "run", "--cores", 2, *settings)


@pytest.fixture(scope="module")
def finished(command, home, run):
    run(command)
    return home / "run/results"


@pytest.fixture
def copied(finished, tmp_path):
    """The folder of the finished run, for a test to run in again."""
    return shutil.copytree(finished.parent, tmp_path / "run")


def part(patients, name):
    return patients[patients.obs["part"] == name].copy()


def files_in(folder):
    files = {file.relative_to(folder) for file in folder.rglob("*") if file.is_file()}
    return {file for file in files if file.name != ".snakemake_timestamp"}


def assert_same_files(folder, expected, but=()):
    assert files_in(folder) == files_in(expected)
    compared = [file for file in sorted(files_in(folder)) if file.name not in but]
    assert compared
    for file in compared:
        assert (folder / file).read_bytes() == (expected / file).read_bytes(), file


@pytest.mark.parametrize("method", METHODS)
def test_every_way_in_gives_the_same_model_and_figures(method, finished, patients, home):
    train, test = part(patients, "train"), part(patients, "test")
    estimator = make_estimator(method, random_state=SEED)
    alone = {"methods": [method], "evaluation": {"nested_repeats": 0}, "seed": SEED}
    study = road.study(
        patients, label="kind", split={"column": "part"}, **SHARED, **CUTOFF, **alone
    )
    annotated = patients.copy()
    is_train = patients.obs["part"] == "train"
    options = {"method": method, "mask_obs": is_train, "random_state": SEED}
    road.tl.road(annotated, "kind", **options, **SHARED, **CUTOFF)
    # What the reader was told need not be repeated.
    read = road.read(home / "matrix {1}.h5ad", label="kind", positive=CASE, layer="counts")
    unread = {"group": "patient", "covariates": SHARED["covariates"]}
    models = {
        "study": study.model,
        "train": road.train(train, estimator, label="kind", **SHARED, **CUTOFF),
        "read and train": road.train(part(read, "train"), estimator, **unread, **CUTOFF),
        "tl.road": road.tl.get_model(annotated),
    }

    folder = finished / folder_name(NAME) / method
    expected = road.load_model(folder / "model.road")
    predictions = read_table(folder / "predictions.tsv").query("split == 'test'")
    figures = read_table(finished / "summary.tsv").set_index("method").loc[method]
    assert figures["positive_class"] == CASE
    assert expected.calibration.cutoff is not None
    assert expected.preprocessing.transform == "log_cpm"
    assert [list(covariate.levels) for covariate in expected.covariates] == [[], ["1", "2", "3"]]

    is_case = (test.obs["kind"] == CASE).to_numpy()
    for way, model in models.items():
        weights = model.signature.to_dict()
        assert weights == pytest.approx(expected.signature.to_dict(), abs=1e-9), way
        assert model.calibration.cutoff == pytest.approx(expected.calibration.cutoff, abs=1e-9), way
        assert model.provenance["positive_class"] == CASE, way
        table = model.predict(test)
        assert table["predicted"].tolist() == predictions["predicted"].tolist(), way
        for column in ("score", f"probability_{CASE}"):
            assert table[column].tolist() == pytest.approx(predictions[column].tolist()), way
        is_called = (table["predicted"] == CASE).to_numpy()
        assert is_called[is_case].mean() == pytest.approx(figures["sensitivity"]), way
        assert 1 - is_called[~is_case].mean() == pytest.approx(figures["specificity"]), way
    written = annotated.obs["road_predicted"][~is_train]
    assert written.tolist() == predictions["predicted"].tolist()
    measures = ["n_genes", "train_errors", "test_errors", "auc", "auc_low", "sensitivity_low"]
    assert study.summary.loc[0, measures].tolist() == figures[measures].tolist()


def test_the_names_alone_would_give_the_other_positive_class(patients):
    """Otherwise a way in that lost `positive` could still pass the test above."""
    for control in (CONTROL, "rest"):
        renamed = patients.copy()
        renamed.obs["kind"] = np.where(patients.obs["kind"] == CASE, CASE, control)
        model = road.train(renamed, road.NaiveBayes(), label="kind", layer="counts")
        assert model.provenance["positive_class"] == control


def test_a_saved_study_has_the_workflows_files(finished, dataset, tmp_path):
    study = road.study(name=NAME, **dataset, **RUN)
    study.save(tmp_path / "results")
    # These name Snakemake's version, or the number of jobs.
    records = ("config.yaml", "provenance.json", "report.html")
    assert_same_files(tmp_path / "results", finished, but=records)
    pd.testing.assert_frame_equal(study.summary, read_table(finished / "summary.tsv"))
    config = yaml.safe_load((tmp_path / "results/config.yaml").read_text("utf-8"))
    config["evaluation"]["jobs"] = 2
    assert config == yaml.safe_load((finished / "config.yaml").read_text("utf-8"))


def test_the_resampling_stages_agree_with_the_library(finished, patients):
    given = road.ROADPlus(**CUTOFF), part(patients, "train"), "kind"
    options = {"n_folds": 3, "random_state": SEED, **SHARED}
    options["groups"] = options.pop("group")
    row = read_table(finished / "summary.tsv").iloc[0]
    nested = road.nested_cv(*given, n_repeats=2, **options).performance
    assert row["nested_auc"] == pytest.approx(nested.auc.value)
    assert row["nested_brier"] == pytest.approx(nested.brier)
    assert row["nested_sensitivity"] == pytest.approx(nested.sensitivity.value)
    permuted = read_table(finished / folder_name(NAME) / "permutations.tsv")
    test = road.permutation_test(*given, n_permutations=3, **options)
    assert permuted["balanced_error"][1:4].tolist() == pytest.approx(test.permuted)
    assert row["permutation_p"] == test.p_value


@pytest.mark.parametrize("method", METHODS)
def test_a_study_gives_the_estimators_model_on_standardized_samples(method, make_study, tmp_path):
    plain = make_study(tmp_path).write()
    settings = {"samples": tmp_path / "sheet.csv", "label": "kind", "group": "patient"}
    settings |= {"split": {"column": "part"}, "evaluation": {"nested_repeats": 0}}
    model = road.study(tmp_path / "matrix {1}.csv", **settings, methods=[method], seed=SEED).model
    sheet = plain.sheet.query("part == 'train'")
    x = np.asarray(stats.zscore(plain.matrix.loc[sheet.index], axis=1, ddof=1))
    estimator = make_estimator(method, random_state=SEED)
    estimator.fit(x, sheet["kind"], sheet["patient"].astype(str))
    weights = model.signature.reindex(plain.matrix.columns, fill_value=0)
    assert weights.to_numpy() == pytest.approx(estimator.coef_[0], abs=1e-9)


@pytest.mark.slow
def test_other_kinds_of_study_also_have_the_workflows_files(make_study, tmp_path, run, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plain = make_study(tmp_path)
    rng = np.random.default_rng(0)
    plain.sheet["months"] = rng.exponential(np.where(plain.sheet["kind"] == CONTROL, 40, 8))
    plain.sheet["died"] = (rng.random(60) < 0.85).astype(int)
    plain.sheet["age"] = rng.integers(40, 80, 60)
    plain.write()
    is_train = plain.sheet["part"] == "train"
    plain.matrix[is_train].T.to_csv("ours.csv", index_label="gene")
    (2 ** plain.matrix[~is_train]).add_suffix("_at").T.to_csv("theirs.csv", index_label="id")
    genes = plain.matrix.columns
    pd.DataFrame({"ID": genes + "_at", "Gene Symbol": genes}).to_csv("map.csv", index=False)
    typed_cells(600, 200).write_h5ad("cells.h5ad")
    datasets = {
        "survival": {
            "data": "matrix {1}.csv",
            "samples": "sheet.csv",
            "survival": {"time": "months", "event": "died", "horizon": 12},
            "covariates": ["age"],
        },
        "adapted": {
            "data": "ours.csv",
            "samples": "sheet.csv",
            "label": "kind",
            "test_data": "theirs.csv",
            "gene_map": "map.csv",
            "adapt": True,
            "prevalence": 0.1,
            "min_specificity": 0.8,
        },
        "cells": {"data": "cells.h5ad", "label": "kind", "on_disk": True},
    }
    evaluation = {"nested_repeats": 1, "nested_folds": 3, "learning_curve": True, "random_sets": 2}
    top = {"methods": ["road_plus"], "max_genes": 8, "seed": SEED, "evaluation": evaluation}
    plain.config.write_text(yaml.safe_dump(top | {"datasets": datasets}))
    assert "stay on disk" in run([sys.executable, "-m", "road", "run", "--cores", "2"])

    summary = read_table("results/summary.tsv").set_index("dataset")
    for name, settings in datasets.items():
        saved = tmp_path / f"saved-{name}"
        road.study(name=name, **settings, **top).save(saved)
        assert_same_files(saved / name, tmp_path / "results" / name)
        row = read_table(saved / "summary.tsv").set_index("dataset").loc[name]
        pd.testing.assert_series_equal(row.dropna(), summary.loc[name].dropna(), check_exact=True)


def test_the_users_data_set_replaces_the_examples_and_its_names_stay_text(finished, patients, home):
    summary = read_table(finished / "summary.tsv")
    assert summary["dataset"].tolist() == [NAME] * 3
    assert not list(home.rglob("y"))
    folder = finished / summary["folder"][0] / "road_plus"
    assert "\n'=1+1\t-0." in (folder / "signature.tsv").read_text()
    predictions = read_table(folder / "predictions.tsv").set_index("sample")
    assert predictions["label"].to_dict() == patients.obs["kind"].replace(CONTROL, "rest").to_dict()
    wrong = predictions.query("split == 'test' and label != predicted")
    assert summary.loc[0, ["n_train", "n_test", "test_errors"]].tolist() == [40, 20, len(wrong)]


def test_a_new_cohort_gets_the_predictions_of_the_same_samples(finished, patients):
    folder = finished / folder_name(NAME) / "sroad2"
    new = read_table(folder / f"cohorts/{folder_name('next year')}.tsv").set_index("sample")
    known = read_table(folder / "predictions.tsv").set_index("sample")
    expected = known["score"][patients.obs_names[:5]]
    assert new["score"][:5].to_dict() == pytest.approx(expected.to_dict())


def test_the_run_records_its_settings_versions_and_inputs(finished, home):
    provenance = json.loads((finished / "provenance.json").read_text())
    file = home / "matrix {1}.h5ad"
    digest = hashlib.sha256(file.read_bytes()).hexdigest()
    assert {"path": str(file), "sha256": digest} in provenance["inputs"]
    assert provenance["versions"]["numpy"] == np.__version__
    assert yaml.safe_load((finished / "config.yaml").read_text())["path"]["gamma"] == 10


@pytest.mark.slow
def test_snakemakes_own_report_has_the_results(finished, command, tmp_path, run):
    run([*command, "--report", tmp_path / "snakemake.html"])
    assert "road_plus" in (tmp_path / "snakemake.html").read_text()


@pytest.mark.parametrize("method", METHODS)
def test_changing_the_test_samples_and_labels_leaves_the_model_unchanged(
    method, finished, patients, tmp_path
):
    changed = patients.copy()
    is_test = (patients.obs["part"] == "test").to_numpy()
    changed.layers["counts"][is_test] = np.random.default_rng(0).poisson(5000, (20, 80))
    for column in ("kind", "age", "grade"):
        changed.obs.loc[is_test, column] = patients.obs[column][is_test].to_numpy()[::-1]
    settings = write_files(changed, tmp_path) | {"batch": None, "methods": [method]}
    after = road.study(**settings, seed=SEED, evaluation={"nested_repeats": 0}).model
    before = road.load_model(finished / folder_name(NAME) / method / "model.road")
    assert before.provenance["inputs"] != after.provenance["inputs"]
    assert before.predict(patients).equals(after.predict(patients))


def changed_config(folder, change):
    """A file with the settings of the run in this folder, but for a change."""
    config = yaml.safe_load((folder / "results/config.yaml").read_text("utf-8"))
    file = folder / "changed.yaml"
    file.write_text(yaml.safe_dump(merged(config, change), sort_keys=False))
    return file


def road_run(folder, change):
    options = ["--configfile", changed_config(folder, change), "--out", folder]
    return [sys.executable, "-m", "road", "run", *options]


RECORDING = {"record", "write_report"}
EVALUATING = RECORDING | {"evaluate", "compare_with_covariates", "summarize", "draw_figures"}
FITTING = EVALUATING | {"screen", "expand", "fit_path", "cross_validate", "select", "predict"}
FITTING |= {"nested_cv", "permutation_test", "leave_batch_out", "stability", "trace_curves"}


@pytest.mark.parametrize(
    ("change", "rules"),
    [
        ({"threads": 1}, RECORDING),
        ({"evaluation": {"permutations": 4}}, EVALUATING | {"permutation_test"}),
        ({"datasets": {NAME: {"min_sensitivity": 0.8}}}, FITTING),
        ({"datasets": {NAME: {"include_genes": ["G1"]}}}, FITTING | {"standardize"}),
        ({"seed": 4}, FITTING | {"standardize", "load"}),
    ],
    ids=["threads", "permutations", "min_sensitivity", "include_genes", "seed"],
)
def test_a_setting_reruns_its_stage_and_what_follows(change, rules, copied, snakemake_command, run):
    file = changed_config(copied, change)
    output = run(snakemake_command(copied, "--configfile", file, "--dry-run"))
    planned = set(re.findall(r"^(?:local)?rule (\w+):", output, re.MULTILINE))
    assert planned - {"default"} == rules


def test_another_version_of_a_numerical_library_reruns_all(copied, snakemake_command, run):
    about = copied / "site/scipy-99.dist-info"
    about.mkdir(parents=True)
    (about / "METADATA").write_text("Name: scipy\nVersion: 99\n")
    command = snakemake_command(copied, "--configfile", changed_config(copied, {}), "--dry-run")
    output = run(command, env=os.environ | {"PYTHONPATH": str(about.parent)})
    assert FITTING | {"load"} <= set(re.findall(r"^(?:local)?rule (\w+):", output, re.MULTILINE))


def test_a_second_run_does_nothing_and_repeats_the_warnings_from_the_results(copied, run):
    shutil.rmtree(copied / "logs")
    output = run(road_run(copied, {}))
    assert "Nothing to be done" in output
    assert output.count(f"Warning: Data set '{NAME}': The values look like raw counts") == 1
    assert output.count(f"Warning: Data set '{NAME}': new.h5ad: The data has 1 sample (S2)") == 1
    assert "look like raw counts" in (copied / "results/report.html").read_text()


def test_a_rerun_without_a_curve_drops_that_and_keeps_the_rest(finished, copied, run):
    output = run(road_run(copied, {"evaluation": {"size_curve": False}}))
    steps = set(re.findall(r"\[\d+/\d+\] (\w+)", output))
    assert steps - {"all"} == RECORDING | {"trace_curves", "draw_figures"}
    assert re.search(r"^S-ROAD2 +\d+ ", output, re.MULTILINE)
    before, after = (results / folder_name(NAME) for results in (finished, copied / "results"))
    assert read_table(after / "sizes.tsv").empty
    assert files_in(before) - files_in(after) == {Path("figures/sizes.svg")}
    assert (after / "nested.tsv").read_text() == (before / "nested.tsv").read_text()


@pytest.mark.slow
def test_killed_at_several_stages_on_one_core_it_ends_with_the_same_results(
    finished, configfile, tmp_path, snakemake_command, run
):
    command = snakemake_command(tmp_path, "--cores", 1, "--configfile", configfile)
    for stage in ("load", "select", "evaluate"):
        with subprocess.Popen(
            [*command, "--rerun-incomplete"],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        ) as process:
            while not list(tmp_path.glob(f"logs/*/{stage}.log")):
                with pytest.raises(subprocess.TimeoutExpired):
                    process.wait(0.05)
            os.killpg(process.pid, signal.SIGKILL)
        run([*command, "--unlock"])
    run([*command, "--rerun-incomplete"])
    for file in [*finished.rglob("*.tsv"), *finished.rglob("*.road")]:
        assert (tmp_path / "results" / file.relative_to(finished)).read_bytes() == file.read_bytes()
