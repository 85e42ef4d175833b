"""The report is about the model that the user gets, and holds what reviewers ask for."""

import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from anndata import AnnData
from click.testing import CliRunner
from scipy.special import logit

import road
from road.base.provenance import checksum
from road.cli import main
from road.cli.results import show_results
from road.io.results import read_table

pytestmark = pytest.mark.filterwarnings("ignore::road.RoadWarning")
NESTED = {"nested_repeats": 1, "nested_folds": 3, "size_curve": False}
PANEL = {"methods": ["road_plus"], "max_genes": 6, "preprocessing": {"normalize": "panel"}}


def with_clinic(adata, seed):
    rng = np.random.default_rng(seed)
    adata.obs["age"] = rng.normal(60, 8, adata.n_obs).round()
    adata.obs["sex"] = rng.choice(["F", "M", ""], adata.n_obs, p=[0.5, 0.4, 0.1])
    adata.obs["site"] = rng.choice(["north", "south"], adata.n_obs)
    return adata


@pytest.fixture(scope="module")
def given(samples):
    adata = with_clinic(samples((50, 50, 12), effect=0.8), 0)
    adata.obs.iloc[np.flatnonzero(adata.obs["kind"] == "a")[:3], 0] = None
    return adata


@pytest.fixture(scope="module")
def later(samples):
    return with_clinic(samples((20, 20), effect=0.8, seed=1), 1)


@pytest.fixture(scope="module")
def done(run, given, later):
    choice = {"classes": ["a", "b"], "drop_unlabelled": True}
    clinical = {"covariates": ["age", "sex"], "batch": "site"}
    cohorts = {"later": {"data": later, "label": "kind"}}
    return run(given, evaluation=NESTED, predict=cohorts, **choice, **clinical, **PANEL)


@pytest.fixture(scope="module")
def held_out(done, given):
    table = read_table(done.folder / "final_nested.tsv").set_index("sample")
    return table.join(given.obs).assign(is_wrong=table["label"] != table["predicted"])


def test_the_first_screen_and_the_formula_are_those_of_the_final_model(done, held_out, capsys):
    final, tested = (
        road.load_model(done.folder / f"road_plus/{name}.road") for name in ("final", "model")
    )
    assert set(final.signature.index) != set(tested.signature.index)
    table = read_table(done.folder / "road_plus/final_signature.tsv").set_index("gene")
    assert table["weight"].to_dict() == pytest.approx(final.signature.to_dict())
    assert f"Leading genes : {', '.join(table.index[:5])}" in done.answer
    formula = done.text("The panel’s formula", "</details>")  # noqa: RUF001
    assert set(re.findall(r"\bg\d+\b", formula)) == set(final.signature.index)

    error = held_out.groupby("label")["is_wrong"].mean().mean()
    assert len(held_out) == 97
    assert done.summary["final_balanced_error"].item() == pytest.approx(error)
    assert f"Balanced error {error:.1%}" in done.answer and "final.road" in done.answer
    assert "fitted to all 97 samples" in done.methods_paragraph
    show_results(done.results, has_datasets=True)
    printed = capsys.readouterr().out
    assert f"(95% interval): {error:.1%}" in printed and ", ".join(table.index[:5]) in printed


def test_the_final_error_is_that_of_a_study_without_a_test_set(run, samples):
    adata, settings = samples(effect=0.7), {"methods": ["nb"], "evaluation": NESTED}
    split = run(adata, **settings)
    order = read_table(split.folder / "final_nested.tsv")["sample"]
    whole = run(adata[order].copy(), split={"test_fraction": 0}, **settings).summary
    assert split.summary["final_auc"].item() == pytest.approx(whole["nested_auc"].item())
    assert whole.filter(regex="^final_").isna().all(axis=None)


def test_a_cohort_gets_the_delivered_model(done, later):
    scores = read_table(done.folder / "road_plus/cohorts/later.tsv")["score"]
    assert scores.to_numpy() == pytest.approx(done.study.model.predict(later)["score"].to_numpy())


def test_the_flow_accounts_for_every_sample(done):
    flow = read_table(done.folder / "flow.tsv").set_index(["step", "reason"])["n_samples"]
    assert flow["left out"].to_dict() == {"other classes": 12, "no label": 3}
    assert (flow["given", ""], flow["analysed", ""]) == (112, 97)
    assert flow["training", ""] + flow["test", ""] == 97


def test_the_flow_follows_a_file_through_reading_and_later_cuts(run, samples, tmp_path):
    adata = samples((30, 30, 10))
    adata.to_df().to_csv(tmp_path / "x.csv", index_label="sample")
    adata.obs[4:].to_csv(tmp_path / "sheet.csv", index_label="sample")
    read = road.read(
        tmp_path / "x.csv", samples=tmp_path / "sheet.csv", label="kind", drop_unlabelled=True
    )
    flow = run(read[2:].copy()).study._files["flow.tsv"].set_index("reason")["n_samples"]
    assert flow.iloc[0] == 70
    assert (flow["not in the sample sheet"], flow["removed after reading"]) == (4, 2)


def test_the_characteristics_are_those_of_the_sheet(done, held_out, later):
    own = read_table(done.folder / "characteristics.tsv").query("samples == 'all'")
    of_cohort = read_table(done.folder / "cohorts/later/characteristics.tsv")
    for table, sheet in ((own, held_out), (of_cohort, later.obs)):
        rows = table.set_index(["variable", "level"])
        assert rows.loc[("age", ""), "upper_quartile"] == sheet["age"].quantile(0.75)
        sexes = sheet["sex"].value_counts()
        assert rows.loc[("sex", "F"), ["n_samples", "n_missing"]].tolist() == [
            sexes["F"],
            sexes[""],
        ]
        assert rows.loc[("class", "b"), "share"] == pytest.approx((sheet["kind"] == "b").mean())
    assert "Cohort later" in done.text()


def test_each_subgroup_has_the_error_of_its_own_samples(done, held_out):
    table = read_table(done.folder / "subgroups.tsv").set_index(["variable", "level"])
    assert table.index.get_level_values("level").tolist() == [
        "north",
        "south",
        "F",
        "M",
        "(missing)",
    ]
    for variable, column, level in (("batch", "site", "south"), ("sex", "sex", "F")):
        errors = held_out[held_out[column] == level].groupby("label")["is_wrong"].mean()
        row = table.loc[(variable, level)]
        assert row["balanced_error"] == pytest.approx(errors.mean())
        assert row["sensitivity_low"] < 1 - errors["b"] <= row["sensitivity_high"]


def test_the_calibration_line_is_that_of_a_logistic_regression(done, held_out):
    log_odds, is_case = logit(held_out["probability_b"].to_numpy()), held_out["label"] == "b"
    slope = sm.Logit(is_case, sm.add_constant(log_odds)).fit(disp=False).params.iloc[1]
    offset = sm.GLM(is_case, np.ones(len(is_case)), sm.families.Binomial(), offset=log_odds).fit()
    (row,) = read_table(done.folder / "calibration.tsv").to_dict("records")
    assert [row["slope"], row["intercept"]] == pytest.approx(
        [slope, offset.params.item()], abs=1e-4
    )


def test_the_page_of_a_validation_can_be_published(done, later, tmp_path):
    model = done.folder / "road_plus/final.road"
    absent, *present = done.study.model.signature.index
    later[:, later.var_names != absent].copy().write_h5ad(tmp_path / "later.h5ad")
    targets = ["--report", tmp_path / "page.html", "--results", tmp_path / "files"]
    arguments = ["predict", model, tmp_path / "later.h5ad", "--label", "kind", *targets]
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    page = " ".join(re.sub("<[^>]*>", " ", (tmp_path / "page.html").read_text("utf-8")).split())
    assert f"final.road , with the SHA-256 checksum {checksum(model)}" in page
    assert f"Absent: {absent}." in page and ", ".join(present) in page
    assert "had been trained on 97 samples (47 a, 50 b)" in page
    measures = read_table(tmp_path / "files/measures.tsv")
    assert f"balanced error: {measures['balanced_error'].item():.1%}" in result.stderr
    assert len(list((tmp_path / "files/figures").glob("*.svg"))) == 4


@pytest.mark.parametrize("effect", [0, 2.5])
def test_a_validation_says_whether_it_beats_guessing(effect, samples, tmp_path):
    road.train(samples(effect=2.5), label="kind").save(tmp_path / "model.road")
    samples(effect=effect, seed=1).write_h5ad(tmp_path / "later.h5ad")
    arguments = ["predict", tmp_path / "model.road", tmp_path / "later.h5ad", "--label", "kind"]
    arguments += ["--report", tmp_path / "page.html"]
    CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    page = (tmp_path / "page.html").read_text("utf-8")
    assert ("Not shown to be better than guessing" in page) == (effect == 0)


def claims(done):
    return re.findall(r'<p class="warning"><b>(?!Warning)(.*?)</b>', done.page.read_text("utf-8"))


def test_a_sound_signature_has_no_finding_against_it(run, samples):
    done = run(samples(effect=2.5), methods=["road_plus"], max_genes=10, evaluation=NESTED)
    assert claims(done) == [] and "Better than guessing" in done.answer


def test_the_card_says_what_would_change_a_readers_mind(run, samples):
    adata = samples((40, 40), n_genes=300, effect=0)
    is_case, rng = adata.obs["kind"] == "b", np.random.default_rng(0)
    adata.obs["age"] = rng.normal(50 + 20 * is_case, 8)
    adata.obs["site"] = np.where(is_case ^ (rng.random(80) < 0.15), "north", "south")
    settings = {"covariates": ["age"], "batch": "site", "evaluation": NESTED}
    assert claims(run(adata, methods=["road_plus"], max_genes=10, **settings)) == [
        "The genes are not shown to add anything to age.",
        "Batch and class are confounded.",
        "The gene list is unstable.",
    ]


@pytest.mark.parametrize("normalize", ["panel", "standardize"])
def test_a_genes_direction_is_that_of_its_own_values(normalize):
    rng, is_case = np.random.default_rng(0), np.arange(120) % 2 == 1
    effects = np.array([2, 2, 2, 2, 2, 2, 1.5, 0.6, 0.6, -1])
    values = np.linspace(6, 11, 10) + np.outer(is_case, effects) + rng.normal(0, 0.5, (120, 10))
    adata = AnnData(values, {"label": np.where(is_case, "disease", "control")})
    road.tl.road(
        adata, "label", max_genes=10, preprocessing=road.Preprocessing(normalize=normalize)
    )
    table = pd.DataFrame(adata.uns["road"]["signature"])
    genes = table["gene"].astype(int)
    assert (
        table["highest_in"].tolist() == np.where(effects[genes] > 0, "disease", "control").tolist()
    )
    differences = values[is_case].mean(axis=0) - values[~is_case].mean(axis=0)
    assert table["mean_difference"].to_numpy() == pytest.approx(differences[genes])


def test_the_direction_of_counts_is_that_per_million_whatever_their_dropout():
    rng, is_case = np.random.default_rng(0), np.arange(80) % 2 == 1
    counts = rng.poisson(np.geomspace(2, 2000, 300), (80, 300)).astype(float)
    counts[is_case, :100] *= rng.random((40, 100)) < 0.3
    adata = AnnData(counts, {"label": np.where(is_case, "disease", "control")})
    road.tl.road(adata, "label")
    table = pd.DataFrame(adata.uns["road"]["signature"])
    logs = np.log2(1 + 1e6 * counts / counts.sum(axis=1, keepdims=True))
    differences = logs[is_case].mean(axis=0) - logs[~is_case].mean(axis=0)
    assert table["mean_difference"].to_numpy() == pytest.approx(
        differences[table["gene"].astype(int)], abs=1e-5
    )


def test_batches_are_in_numeric_order_and_apart_from_a_covariate_of_that_name(run, samples):
    adata = samples()
    adata.obs["site"] = np.resize(["10", "2", "1"], adata.n_obs)
    adata.obs["batch"] = np.resize(["x", "y"], adata.n_obs)
    done = run(adata, methods=["nb"], batch="site", covariates=["batch"], evaluation=NESTED)
    assert read_table(done.folder / "batches.tsv")["batch"].tolist() == ["1", "2", "10"]
    levels = read_table(done.folder / "subgroups.tsv").groupby("variable")["level"].agg(list)
    assert levels.to_dict() == {"batch": ["1", "2", "10"], "batch (covariate)": ["x", "y"]}


@pytest.mark.parametrize("grades", [["6", "10"], ["-1", "2.5", "9", "10"]])
def test_classes_that_are_numbers_are_in_numeric_order(grades, run, samples):
    adata = samples((24,) * len(grades), effect=3)
    adata.obs["kind"] = adata.obs["kind"].map(dict(zip("abcd", grades, strict=False)))
    done = run(adata, methods=["road_plus"])
    predicted = done.study.model.predict(adata)
    assert list(done.study.model.classes) == done.study._results.classes == grades
    assert (predicted["predicted"] == adata.obs["kind"]).all()
    chances = predicted[[f"probability_{grade}" for grade in grades]].to_numpy()
    assert np.array(grades)[chances.argmax(axis=1)].tolist() == adata.obs["kind"].tolist()
    assert done.study.model.class_facts.positive == ("10" if len(grades) == 2 else "")


def test_a_nested_difference_has_no_interval_with_a_rare_class(run, samples):
    done = run(samples((100, 15)), methods=["road_plus", "nb"], evaluation=NESTED)
    table = read_table(done.folder / "comparison.tsv").set_index("samples")
    assert table["difference"].notna().all() and table.loc["test"].notna().all()
    assert table.loc["nested", ["low", "high", "p_value"]].isna().all()
    assert "have no interval here" in done.text() and " nan" not in done.text()
