import numpy as np
import pytest

import road
from road.base.classes import Classes
from road.fitting.held_out import cutoff


def draw(rng, n_cases, n_controls):
    y = np.repeat(["case", "control"], [n_cases, n_controls])
    return rng.normal(size=(len(y), 40)) + 0.6 * np.outer(y == "case", np.arange(40) < 8), y


@pytest.mark.parametrize(("n_cases", "n_runs"), [(30, 40), (300, 10)])
@pytest.mark.parametrize(
    ("setting", "name"), [("min_sensitivity", "case"), ("min_specificity", "control")]
)
def test_the_promised_share_of_new_samples_is_recognized_on_average(setting, name, n_cases, n_runs):
    rng = np.random.default_rng(0)
    x, y = draw(rng, 2000, 2000)
    models = (
        road.ROADPlus(**{setting: 0.9}).fit(*draw(rng, n_cases, n_cases)) for _ in range(n_runs)
    )
    shares = [(model.predict(x[y == name]) == name).mean() for model in models]
    assert 0.89 < np.mean(shares) < 0.95


def test_a_cut_off_moves_the_classes_and_not_the_probabilities():
    x, y = draw(np.random.default_rng(0), 60, 60)
    plain, keen = road.ROADPlus().fit(x, y), road.ROADPlus(min_sensitivity=0.97).fit(x, y)
    assert keen.predict_proba(x) == pytest.approx(plain.predict_proba(x))
    assert (keen.predict(x) == "case").sum() > (plain.predict(x) == "case").sum()
    assert ((keen.decision_function(x) > 0) == (keen.predict(x) == "control")).all()


@pytest.mark.parametrize("code", [0, 1])
@pytest.mark.parametrize(("nearest_other", "expected"), [(-5, 0), (1.5, 1.5), (2.9, 2.9), (9.5, 0)])
def test_a_floor_gives_up_cases_only_for_a_gain(nearest_other, expected, code):
    # Of the scores 1 to 39, a floor of 90% lets the cut-off go up to the third.
    scores = np.r_[np.arange(1, 40), -9, nearest_other]
    y = np.where(np.arange(len(scores)) < 39, code, 1 - code)
    sign = 1 if code else -1
    assert sign * cutoff(sign * scores, y, code, 0.9, None) == pytest.approx(expected)


def test_nested_cv_sets_the_cut_off_in_each_fold():
    x, y = draw(np.random.default_rng(0), 150, 150)
    found = road.nested_cv(road.NaiveBayes(min_sensitivity=0.95), x, y, n_repeats=2).performance
    assert (
        found.sensitivity.value == pytest.approx(0.95, abs=0.03) and found.specificity.value < 0.65
    )


def test_a_promise_that_cannot_be_kept_is_named(make_classes):
    x, y = draw(np.random.default_rng(0), 10, 40)
    with pytest.warns(road.RoadWarning, match="10 samples of 'case' are too few"):
        road.NaiveBayes(min_sensitivity=0.99).fit(x, y)
    with pytest.raises(road.InputError, match="cannot promise both"):
        road.NaiveBayes(min_sensitivity=0.9, min_specificity=0.9).fit(x, y)
    with pytest.raises(road.InputError, match="min_sensitivity must"):
        road.NaiveBayes(min_sensitivity=90).fit(x, y)
    with pytest.raises(road.InputError, match="for two classes"):
        road.NaiveBayes(min_sensitivity=0.9).fit(*make_classes((10, 10, 10)))


@pytest.mark.parametrize(
    ("positive", "reference"),
    [
        *[("BCR/ABL", "NEG"), ("cancer", "normal"), ("case", "control"), ("AD", "Healthy control")],
        *[("ER+", "ER-"), ("MUT", "WT"), ("DM", "NODM"), ("event", "event-free"), ("B", "rest")],
        *[("invasive", "non-invasive"), ("tumor", "normal"), ("AML", "ALL"), (1, 0), (True, False)],
    ],
)
def test_sensitivity_refers_to_the_class_that_is_no_reference(positive, reference):
    classes = sorted([positive, reference])
    assert Classes(classes).positive == positive
    always_positive = np.tile(np.array(classes) == positive, (2, 1))
    assert road.performance(classes, always_positive, classes).sensitivity.value == 1
