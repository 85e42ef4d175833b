"""The constrained form, and what the paper proves about it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linprog

from road.base import InputError
from road.solver import population_path, road_path


def optimality_gap(w, d, covariance, c):
    """Bounds how far w'Sw / 2 is above the minimum of equation 9, by a linear program."""
    gradient = covariance @ w
    best = linprog(
        np.r_[gradient, -gradient], np.ones((1, 2 * len(w))), [c], np.r_[d, -d][None], [1]
    )
    return gradient @ w - best.fun


def sparse_fisher(p=30, rho=0.6):
    """A population whose Fisher direction has four genes."""
    covariance = rho ** np.abs(np.subtract.outer(np.arange(p), np.arange(p)))
    direction = np.zeros(p)
    direction[[2, 3, 11, 20]] = [1, -0.8, 0.5, 0.3]
    d = covariance @ direction
    return d, covariance, direction / (direction @ d)


@pytest.mark.parametrize("shrinkage", [0, 0.5, 1])
@pytest.mark.parametrize("grid", [{}, {"max_genes": 2, "solver": "ccd", "tol": 0.1}])
@pytest.mark.parametrize(("n", "p"), [(60, 15), (20, 250)])
def test_a_bound_is_solved_exactly_whatever_the_grid(n, p, grid, shrinkage, cohort, reference):
    problem = reference(*cohort(n, p), shrinkage=shrinkage)
    path = road_path(problem.x, problem.y, shrinkage=shrinkage, **grid)
    for c in np.array([1, 1.001, 1.3, 2.1, 40]) / np.abs(problem.d).max():
        w = path.at_bound(c)
        assert w @ problem.d == pytest.approx(1, abs=1e-12)
        assert np.abs(w).sum() <= c * (1 + 1e-11)
        assert optimality_gap(w, problem.d, problem.covariance, c) < 1e-9


def test_a_bound_below_the_feasible_one_is_refused():
    path = population_path([0.5, -2], np.eye(2))
    assert_allclose(path.at_bound(0.5), [0, -0.5])
    with pytest.raises(InputError, match=r"c = 0\.49 is not feasible.*= 0\.5\."):
        path.at_bound(0.49)


def test_a_bound_needs_two_classes_that_differ(cohort):
    with pytest.raises(InputError, match="two classes"):
        road_path(*cohort(30, 5, 3)).at_bound(2)
    with pytest.raises(InputError, match="same mean"):
        population_path([0, 0], np.eye(2)).at_bound(2)


def test_tied_genes_share_the_smallest_bound_by_their_precision():
    path = population_path([1, 1, 0.5], np.diag([1.0, 3, 1]))
    assert_allclose(path.at_bound(1), [0.75, 0.25, 0], atol=1e-12)


def test_the_path_is_continuous_and_piecewise_linear_in_the_bound(cohort):
    path = road_path(*cohort(80, 10))
    bounds = np.linspace(10 / path.lambda_max, 1.1 * np.abs(path.at_bound(np.inf)).sum(), 200)
    w = np.array([path.at_bound(c) for c in bounds])
    bends = np.abs(np.diff(w, 2, axis=0)).max(axis=1) > 1e-10
    # A kink, where a gene enters or the bound stops binding, bends two triples of points.
    assert 5 <= bends.sum() <= 2 * 12
    assert np.abs(np.diff(w, axis=0)).max() < 20 * (bounds[1] - bounds[0])


def test_the_path_tends_to_fishers_direction_within_the_bound_of_theorem_2():
    d, covariance, fisher = sparse_fisher()
    path = population_path(d, covariance, lambda_min_ratio=1e-6)
    fits = path.coefs @ d
    # Divided by w'd, a solution solves the exactly constrained problem at lambda / w'd.
    distances = np.linalg.norm(path.coefs / fits[:, None] - fisher, axis=1)
    assert (distances <= path.lambdas / fits * np.sqrt(4) / np.linalg.eigvalsh(covariance)[0]).all()
    assert distances[0] > 0.5
    assert distances[-1] < 1e-4
    assert_allclose(path.at_bound(np.inf), fisher, atol=1e-9)


def test_a_loose_bound_gives_fishers_direction(cohort, reference):
    problem = reference(*cohort(50, 30))
    fisher = np.linalg.solve(problem.covariance, problem.d)
    w = road_path(problem.x, problem.y).at_bound(1e6)
    assert_allclose(w, fisher / (fisher @ problem.d), atol=1e-10)


@pytest.mark.parametrize("gamma", [0.01, 1, 1000])
def test_gamma_only_re_indexes_the_path(gamma, cohort, reference):
    x, y = cohort(30, 300)
    d, path = reference(x, y).d, road_path(x, y, gamma=10)
    fits = path.coefs @ d
    # Multiplying w and lambda by this turns the optimality conditions for 10 into those for gamma.
    factors = gamma / (10 * (1 - fits) + gamma * fits)
    other = road_path(x, y, gamma=gamma, lambdas=path.lambdas * factors)
    assert_allclose(other.coefs / factors[:, None], path.coefs, atol=1e-8)


def test_the_population_version_of_a_sample_is_the_samples_path(cohort, reference):
    problem = reference(*cohort(30, 300))
    path = population_path(problem.d, problem.covariance)
    assert_allclose(path.coefs, road_path(problem.x, problem.y).coefs, atol=1e-9)


def test_a_gene_without_a_mean_difference_is_selected_for_its_correlation():
    covariance = [[1, 0.9], [0.9, 1]]
    assert_allclose(population_path([1, 0], covariance).at_bound(5), [1, -0.9])
    assert_allclose(population_path([1, 0], covariance, shrinkage=1).at_bound(5), [1, 0])
