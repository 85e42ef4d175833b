import json
import re

import numpy as np
import pytest

from road.io.results import read_table
from road.report.html import method_title


@pytest.fixture(scope="module")
def cohort(samples):
    """Class a has its event early, age says a little, and some are censored before the horizon."""
    adata, rng = samples((60, 60), effect=1.2), np.random.default_rng(0)
    is_early = (adata.obs["kind"] == "a").to_numpy()
    days = np.where(is_early, rng.uniform(10, 300, 120), rng.uniform(400, 2000, 120))
    adata.obs["died"] = np.where(is_early, np.arange(120) % 5 > 0, np.arange(120) % 4 == 0)
    adata.obs["days"], adata.obs["group"] = days.round(), rng.choice(["x", "y"], 120)
    adata.obs["age"] = rng.normal(60, 8, 120) + 3 * is_early
    return adata


@pytest.fixture(scope="module", params=[1 / 3, 0], ids=["test", "nested"])
def clinical(request, run, cohort):
    dataset = {
        "survival": {"time": "days", "event": "died", "horizon": 365},
        "covariates": ["age", "group"],
        "split": {"test_fraction": request.param},
        "preprocessing": {"normalize": "panel"},
        "prevalence": 0.1,
        "min_specificity": 0.875,
    }
    evaluation = {"nested_repeats": 1, "nested_folds": 3, "random_sets": 3, "learning_curve": True}
    return run(cohort, methods=["road_plus"], max_genes=8, evaluation=evaluation, **dataset)


def test_patients_censored_early_are_scored_in_their_fair_share(clinical, cohort):
    patients, row = read_table(clinical.folder / "survival.tsv"), clinical.summary.iloc[0]
    given = cohort.obs.loc[patients["sample"]]
    assert patients["time"].tolist() == given["days"].tolist()
    assert patients["event"].tolist() == given["died"].tolist()
    n_early = ((cohort.obs["days"] < 365) & ~cohort.obs["died"]).sum()
    assert len(patients) == (row["n_test"] + round(n_early / 3) if row["n_test"] else 120)
    facts = json.loads((clinical.folder / "survival.json").read_text())
    assert facts["hazard_ratio"]["ratio"]["low"] > 1
    assert f"{facts['adjusted_hazard_ratio']['ratio']['value']:.2f}" in clinical.text()


def test_the_rule_of_both_is_the_headline_rule_and_the_verdict_follows_the_gain(clinical):
    table, row = read_table(clinical.folder / "covariates.tsv"), clinical.summary.iloc[0]
    table = table.set_index(["samples", "rule"])
    assert table.loc[("nested", "both"), "auc"] == pytest.approx(row["nested_auc"])
    assert table["auc_gain"].iloc[0] == pytest.approx(table["auc"].iloc[2] - table["auc"].iloc[0])
    assert "Yes, the genes add to age and group." in clinical.text()


def test_predictive_values_follow_bayes_rule_at_the_given_prevalence(clinical):
    row = clinical.summary.iloc[0]
    found, false = 0.1 * row["nested_sensitivity"], 0.9 * (1 - row["nested_specificity"])
    assert row["nested_ppv"] == pytest.approx(found / (found + false))
    assert "Where 10.0% of the samples are event" in clinical.text()


def test_the_formula_and_the_further_checks_are_shown(clinical):
    assert {"sizes", "learning", "random_sets", "decisions", "survival"} <= set(clinical.figures)
    for words in (
        "A sample needs these 8 genes",
        "of 3 random sets of 8 genes",
        "as good as the best",
    ):
        assert words in clinical.text()


def test_the_answer_and_the_methods_name_the_covariates_and_the_cut_off(clinical):
    assert "this rule of 8 genes, age and group" in clinical.answer
    for text in (clinical.answer, clinical.methods_paragraph):
        assert "a specificity of at least 87.5%" in text
    assert "without your cut-off" in clinical.text()


def test_no_sentence_runs_into_the_next(clinical):
    assert re.findall(r".{20}[a-z)]\.[A-Z][a-z]", clinical.text()) == []


@pytest.mark.parametrize("method", ["road_plus", "ROADPlus"])
def test_a_model_from_python_shows_its_methods_title(method):
    assert method_title(method) == "ROAD+"
