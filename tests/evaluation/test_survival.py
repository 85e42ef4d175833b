from dataclasses import astuple
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import special

import road
from road.analysis.clinical import once_per_patient
from road.evaluation.survival import concordance, hazard_ratio, kaplan_meier, log_rank
from road.plots.survival import curves

FOLDER = Path(__file__).parent / "survival"
PATIENTS = pd.read_table(FOLDER / "patients.tsv")
OUTCOME = PATIENTS["time"], PATIENTS["event"]
FROM_R = pd.read_table(FOLDER / "values.tsv", index_col="name")["value"]


def from_r(prefix):
    return pytest.approx(FROM_R.filter(regex=f"^{prefix}").tolist(), rel=1e-5)


def test_the_curves_are_those_of_r():
    found = kaplan_meier(*OUTCOME, PATIENTS["high"])
    pd.testing.assert_frame_equal(found, pd.read_table(FOLDER / "curves.tsv"), check_dtype=False)


@pytest.mark.parametrize(("name", "column"), [("two", "high"), ("three", "third")])
def test_the_log_rank_test_is_that_of_r(name, column):
    assert astuple(log_rank(*OUTCOME, PATIENTS[column])) == from_r(name)


def test_the_concordance_and_its_standard_error_are_those_of_r():
    value, low, high = astuple(concordance(*OUTCOME, PATIENTS["risk"]))
    margin = (special.logit(high) - special.logit(low)) / 2 * value * (1 - value)
    assert [value, margin / special.ndtri(0.975)] == from_r("concordance")


@pytest.mark.parametrize(
    ("name", "covariates"),
    [
        ("alone", None),
        ("adjusted", PATIENTS[["age", "stage2", "stage3"]]),
        ("adjusted", PATIENTS[["age", "stage2", "stage3"]].eval("stage1 = 1 - stage2 - stage3")),
        ("adjusted", 1e6 * PATIENTS[["age", "stage2", "stage3"]].assign(constant=0.1)),
        ("spared", PATIENTS["spared"]),
    ],
)
def test_the_hazard_ratio_is_that_of_r(name, covariates):
    found = hazard_ratio(*OUTCOME, PATIENTS["high"], covariates)
    assert [*astuple(found.ratio), found.p_value, found.n_samples, found.n_events] == from_r(name)


@pytest.mark.parametrize(
    ("event", "high", "covariates", "obstacle"),
    [
        ("110101", "111111", None, "one predicted class"),
        ("101000", "101010", None, "has no event"),
        ("000000", "101010", None, "has no event"),
        ("111111", "111000", None, "undetermined"),
        ("001111", "110101", [5, 5, 3, 5, 3, 5], "undetermined"),
    ],
)
def test_a_ratio_that_cannot_be_estimated_says_why(event, high, covariates, obstacle):
    found = hazard_ratio(range(6), list(map(int, event)), list(map(int, high)), covariates)
    assert obstacle in found.obstacle
    assert np.isnan([*astuple(found.ratio), found.p_value]).all()


def test_without_a_comparison_there_is_no_test():
    assert np.isnan(log_rank([1, 2, 3], [1, 1, 0], list("aaa")).p_value)
    assert np.isnan(log_rank([1, 2, 3], [0, 0, 0], list("aba")).p_value)
    assert np.isnan(log_rank([1, 2, 3], [0, 1, 1], list("baa")).p_value)
    assert np.isnan(log_rank([2, 2], [1, 1], list("ab")).p_value)
    assert np.isnan(concordance([1, 2, 3], [0, 0, 1], [3, 2, 1]).value)
    assert kaplan_meier([1, 2], [0, 0], list("aa"))["survival"].tolist() == [1, 1]
    assert kaplan_meier([], [], []).empty


def test_a_perfect_order_of_few_patients_leaves_the_interval_open():
    found = concordance(range(5), [1, 1, 1, 0, 0], [5, 4, 3, 2, 1])
    assert astuple(found) == pytest.approx((1, 0.025 ** (1 / 3), 1))


def test_cross_validated_predictions_of_noise_seldom_seem_to_predict_survival():
    rng, folds, claims = np.random.default_rng(0), np.arange(60) % 5, []
    for _ in range(1_500):
        x, time, event = rng.normal(size=(60, 100)), rng.exponential(size=60), np.ones(60)
        early, risk = np.sign(np.median(time) - time), np.empty(60)
        for held in folds == np.arange(5)[:, None]:
            risk[held] = x[held] @ x[~held].T @ (early[~held] - early[~held].mean())
        for nested in (False, True):
            index = concordance(time, event, risk, nested=nested)
            p_value = log_rank(time, event, risk > 0, nested=nested).p_value
            claims.append([p_value < 0.05, not index.low < 0.5 < index.high])
    assert np.mean(claims[1::2], axis=0).max() <= 0.06 < np.mean(claims[::2], axis=0).min()


@pytest.mark.parametrize(
    ("time", "event", "predicted", "message"),
    [
        ([1, np.nan], [1, 0], [0, 1], "times must be numbers"),
        ([1, -2], [1, 0], [0, 1], "times must be numbers"),
        ([1, 2], [1, 2], [0, 1], "true or false"),
        ([1, 2], ["Y", "N"], [0, 1], "true or false"),
        ([1, 2], [1, 0], [0, np.nan], "some are missing"),
        ([1, 2], [1], [0, 1], "one time, one event"),
    ],
)
def test_an_unusable_outcome_is_refused(time, event, predicted, message):
    with pytest.raises(road.InputError, match=message):
        log_rank(time, event, predicted)


def test_the_plot_counts_those_at_risk_under_each_tick():
    table = kaplan_meier(*OUTCOME, PATIENTS["high"].astype(str))
    curves(table, ["0", "1", "never"], "Months", ax=(ax := Figure().subplots()))
    drawn = [int(text.get_text()) for text in ax.texts if text.get_text().isdigit()]
    times = [PATIENTS["time"][PATIENTS["high"] == code] for code in range(3)]
    assert drawn == [(each >= tick).sum() for each in times for tick in ax.get_xticks()]


def test_a_patient_counts_by_the_first_sample_that_has_an_outcome():
    obs = pd.DataFrame({"time": [9, 9, 9, 4, 4], "event": [np.nan, 0, 0, 1, 1]})
    assert once_per_patient(obs).tolist() == [False, True, True, True, True]
    obs["group"] = pd.Categorical(list("aaabb"))
    assert once_per_patient(obs).tolist() == [False, True, False, True, False]
