"""The structured models against the matrices that the paper writes down."""

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.stats import kstest, norm

from road.simulation.covariances import Factors
from road.simulation.design import Scenario
from road.simulation.illustrations import population_errors
from road.simulation.populations import Hyperplane, make_population

N_GENES = 50


def equicorrelated(size, rho):
    return np.full((size, size), rho) + (1 - rho) * np.eye(size)


def random_correlation(omega):
    xi = omega @ omega.T
    xi += np.diag(xi).min() * np.eye(len(xi))
    return xi / np.sqrt(np.outer(np.diag(xi), np.diag(xi)))


def covariance_of(structure, rho=0.0):
    return make_population(Scenario(structure, rho), N_GENES, seed=0).covariance


OMEGA = np.random.default_rng(0).uniform(-1, 1, (N_GENES, 10))
STRUCTURES = {
    "independent": (covariance_of("equal"), np.eye(N_GENES)),
    "equal": (covariance_of("equal", 0.9), equicorrelated(N_GENES, 0.9)),
    "block": (
        covariance_of("block", 0.4),
        block_diag(equicorrelated(20, 0.4), equicorrelated(30, 0.4)),
    ),
    "negative": (covariance_of("negative_block"), block_diag(*[equicorrelated(10, -0.1)] * 5)),
    "random": (Factors.normalized(OMEGA), random_correlation(OMEGA)),
}
each_structure = pytest.mark.parametrize(
    ("covariance", "matrix"), STRUCTURES.values(), ids=list(STRUCTURES)
)


@each_structure
def test_products_and_solutions_match_the_explicit_matrix(covariance, matrix):
    vector = np.random.default_rng(1).normal(size=N_GENES)
    np.testing.assert_allclose(covariance.dot(vector), matrix @ vector, atol=1e-10)
    np.testing.assert_allclose(covariance.solve(vector), np.linalg.solve(matrix, vector), atol=1e-9)


@each_structure
def test_samples_have_the_explicit_covariance(covariance, matrix):
    n = 20_000
    x = covariance.draw(n, np.random.default_rng(2))
    # Whitened, so that the small eigenvalues count as much as the large ones.
    white = np.linalg.solve(np.linalg.cholesky(matrix), x.T)
    assert np.abs(white @ white.T / n - np.eye(N_GENES)).max() < 5 * np.sqrt(2 / n)


def test_a_million_genes_need_no_square_matrix():
    for structure in ("equal", "block", "negative_block", "random"):
        population = make_population(Scenario(structure, 0.5), 1_000_000, seed=0)
        assert population.draw(1, np.random.default_rng(0))[0].shape == (2, 1_000_000)


@pytest.mark.parametrize(
    ("model", "squared_distance"),
    [
        (Scenario("equal", 0.0), 10 / 4),
        (Scenario("equal", 0.5), (10 - 0.5 * 100 / 500.5) / 0.5 / 4),
        (Scenario("block", 0.5), (10 - 0.5 * 100 / 10.5) / 0.5 / 4),
        (Scenario("negative_block"), 2 * (5 + 25) / 1.1 / 16),
    ],
)
def test_the_oracle_has_the_error_of_the_closed_form(model, squared_distance):
    population = make_population(model, 1000, seed=0)
    expected = norm.sf(np.sqrt(squared_distance))
    assert population.error(population.oracle()) == pytest.approx(expected, rel=1e-9)


def test_the_population_error_is_the_share_of_new_samples_that_a_rule_gets_wrong():
    rng, population = np.random.default_rng(3), make_population(Scenario("block", 0.3), 30, seed=0)
    rule = Hyperplane(population.shift + rng.normal(scale=0.5, size=30), -2.0)
    x, y = population.draw(50_000, rng)
    wrong = (x @ rule.weights + rule.intercept > 0) != y
    assert population.error(rule) == pytest.approx(
        wrong.mean(), abs=4 * wrong.std() / len(y) ** 0.5
    )
    assert population.error(Hyperplane(np.zeros(30), 1.0)) == 0.5


def test_the_random_signal_has_ten_double_exponential_entries():
    shifts = np.array([make_population(Scenario("random"), 30, seed).shift for seed in range(300)])
    assert (np.count_nonzero(shifts, axis=1) == 10).all()
    # The density exp(-2|x|) makes |x| exponential with mean 1/2.
    assert kstest(np.abs(shifts[:, :10]).ravel(), "expon", args=(0, 0.5)).pvalue > 1e-3


def test_the_four_ideal_rules_match_explicit_matrices():
    errors = population_errors(N_GENES).set_index(["rho", "rule"])["population_error_percent"]
    d, sigma = np.r_[[1] * 5, [2] * 5, [0] * 40], equicorrelated(N_GENES, 0.6)
    distances = {"naive_bayes": (d @ d) ** 2 / (d @ sigma @ d)}
    for rule, m in (("fisher", N_GENES), ("fisher_10_genes", 10), ("fisher_20_genes", 20)):
        distances[rule] = d[:m] @ np.linalg.solve(sigma[:m, :m], d[:m])
    expected = {rule: 100 * norm.sf(value**0.5) for rule, value in distances.items()}
    assert errors[0.6].to_dict() == pytest.approx(expected, rel=1e-8, abs=0)
