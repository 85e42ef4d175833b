import numpy as np
import pytest

import road
from road.fitting.decision_rule import Regularization
from road.fitting.discriminant import moment_rules
from road.fitting.road_plus_problem import RoadPlusProblem
from road.outcomes import ClassOutcome
from road.preprocessing import AS_GIVEN, LabelledSamples, prepare


def test_a_short_signature_takes_one_of_each_set_of_near_copies():
    rng, y = np.random.default_rng(0), np.arange(200) % 2
    factors = rng.normal(size=(200, 5)) + np.outer(y, [1.6, 1.2, 1.0, 1.0, 1.0])
    x = np.hstack(
        [
            np.repeat(factors, 10, axis=1) + rng.normal(0, 0.2, (200, 50)),
            rng.normal(size=(200, 300)),
        ]
    )
    assert (road.ROADPlus(max_genes=5).fit(x, y).signature_ // 10).tolist() == [0, 1, 2, 3, 4]


def many_types(seed, n_samples=1500):
    y = np.arange(n_samples) % 10
    x = np.random.default_rng(seed).normal(size=(n_samples, 700))
    return x + 0.7 * (np.arange(700) // 40 == y[:, None]), y


def test_the_default_grows_where_that_clearly_helps_and_a_limit_holds():
    grown, held = (road.ROADPlus(max_genes=size, cv=3).fit(*many_types(0)) for size in (None, 100))
    assert len(held.signature_) <= 100 < 300 < len(grown.signature_) < 450
    assert grown.score(*many_types(1)) > held.score(*many_types(1)) + 0.15


def test_the_default_stays_short_where_more_genes_add_nothing():
    rng, y = np.random.default_rng(0), np.arange(600) % 2
    x = rng.normal(size=(600, 400)) + y[:, None]
    model = road.ROADPlus().fit(x, y)
    assert model.cv_results_["n_genes"].max() == 400 and len(model.signature_) <= 100


def test_genes_that_are_spared_the_penalty_have_no_gradient():
    rng = np.random.default_rng(0)
    means, covariance = rng.normal(size=(2, 6)), np.cov(rng.normal(size=(6, 30)))
    settings = Regularization(1.0, 0.0, 0.0, np.ones(6), np.arange(6) < 2)
    w = moment_rules(means, covariance, settings, np.array([0.2])).weights[0, :, 0]
    d = (means[1] - means[0]) / 2
    pull = (covariance @ w)[0] / d[0]
    gradient = pull * d - covariance @ w
    assert gradient[1] == pytest.approx(0, abs=1e-9) and w[:2].all() and w[2:].any()
    assert (
        np.abs(gradient[2:][w[2:] != 0]) == pytest.approx(0.2) and np.abs(gradient).max() < 0.2001
    )


def test_correlations_from_a_part_of_the_samples_keep_the_variances_of_all(make_classes):
    x, y = make_classes((3000, 3000), 20)
    x[:, -1] = np.arange(6000) == 1  # The part does not hold this gene's one value.
    problem = RoadPlusProblem.of(
        LabelledSamples.of(prepare(x, AS_GIVEN), ClassOutcome.of(y)).training_set()
    )
    whole, part = (problem.shortlist(np.arange(20), most).covariance for most in (None, 1000))
    np.testing.assert_allclose(part.diagonal(), whole.diagonal())
    sds = np.sqrt(whole.diagonal())
    assert 0 < np.abs((part - whole) / np.outer(sds, sds)).max() < 4 / 1000**0.5
