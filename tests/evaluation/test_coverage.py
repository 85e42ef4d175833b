"""That 95% intervals hold the truth, on simulated predictions."""

import importlib

import numpy as np
import pytest
from scipy.special import expit, ndtr

import road
from road.base import ROOT


def held(estimates, truth):
    """The share of intervals that hold the truth, and their width over the least that would."""
    value, low, high = np.transpose([list(vars(each).values()) for each in estimates])
    needed = 2 * np.quantile(np.abs(value - truth), 0.95)
    return np.mean((low <= truth) & (truth <= high)), np.mean(high - low) / needed


def scored(scores):
    return np.column_stack([expit(-scores), expit(scores)])


@pytest.mark.parametrize("rare", [5, 20])
def test_the_balanced_error_covers_when_a_rare_class_is_the_hard_one(rare):
    rng, errors = np.random.default_rng(0), np.array([0.02] * 9 + [0.4])
    y = np.repeat(range(10), [100] * 9 + [rare])
    calls = (np.eye(10)[(y + (rng.random(len(y)) < errors[y])) % 10] for _ in range(150))
    results = [road.performance(y, each, range(10)).balanced_error for each in calls]
    share, width = held(results, errors.mean())
    assert share >= 0.92
    assert width < 1.5


@pytest.mark.parametrize(("n_donors", "donor_share"), [(4, 0.5), (6, 0.5), (30, 0.5), (30, 0)])
def test_error_and_auc_cover_with_donors_and_are_not_wasteful_with_many(n_donors, donor_share):
    rng, donors = np.random.default_rng(0), np.repeat(range(n_donors), 40)
    y, results = donors % 2, []
    for _ in range(200):
        shifts = rng.normal(0, donor_share**0.5, n_donors)[donors]
        scores = 2.4 * (y - 0.5) + shifts + rng.normal(0, (1 - donor_share) ** 0.5, len(y))
        results.append(road.performance(y, scored(scores), [0, 1], groups=donors))
    for name, truth in {"balanced_error": ndtr(-1.2), "auc": ndtr(2.4 / 2**0.5)}.items():
        share, width = held([getattr(each, name) for each in results], truth)
        assert share >= 0.92
        assert n_donors < 30 or width < 1.8


def test_the_auc_covers_when_the_rare_class_is_the_more_varied():
    rng, y = np.random.default_rng(0), np.repeat([0, 1], [200, 10])
    draws = (scored(rng.normal(2.5 * y, 1 + y)) for _ in range(300))
    results = [road.performance(y, each, [0, 1]).auc for each in draws]
    assert held(results, ndtr(2.5 / 5**0.5))[0] >= 0.92


@pytest.mark.parametrize(("sizes", "per_donor"), [((30, 30), 1), ((100, 10), 1), ((60, 60), 20)])
def test_equally_good_methods_are_seldom_told_apart(sizes, per_donor):
    rng, y = np.random.default_rng(0), np.repeat([0, 1], sizes)
    donors, claims = np.arange(len(y)) // per_donor, []
    for _ in range(300):
        noise = rng.normal(size=(2, len(y)))[:, donors] + rng.normal(size=(2, len(y)))
        result = road.compare(y, *map(scored, 2 * y - 1 + noise), [0, 1], groups=donors)
        claims.append([result.p_value < 0.05, result.auc_p_value < 0.05])
        gaps = result.difference, result.auc_difference
        assert claims[-1] == [not each.low <= 0 <= each.high for each in gaps]
    assert 0 < np.mean(claims, axis=0).max() <= 0.07


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:With so rare a class")
def test_a_small_version_of_the_coverage_study(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    study, studies = importlib.import_module("interval_coverage"), []
    methods = [road.NSC(priors="equal"), road.NaiveBayes()]
    for seed, setting in enumerate(study.SETTINGS.values()):
        studies += study.simulate(setting, methods, 5, seed, n_test_cohorts=2)
    for nested, least in ((False, 0.92), (True, 0.9)):
        found = study.coverage(studies, nested, withholds=True)
        assert min(found[title][0] for title in study.MEASURES.values()) >= least
        assert max(found[title][1] for title in study.MEASURES.values()) < 0.4
