import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import MultiTaskLasso

from road.solver import contrasts, population_path, road_path
from road.solver.kernels.block_ccd import descend_blocks


@pytest.mark.parametrize("shrinkage", [0, 0.6, 1])
@pytest.mark.parametrize(("n", "p", "n_classes"), [(30, 210, 3), (90, 25, 5)])
def test_it_agrees_with_the_multi_task_lasso(n, p, n_classes, shrinkage, cohort, reference):
    x, y = cohort(n, p, n_classes)
    path = road_path(x, y, shrinkage=shrinkage, tol=1e-10)
    design, response = reference(x, y, shrinkage=shrinkage).as_lasso()
    lasso = MultiTaskLasso(fit_intercept=False, tol=1e-12, max_iter=10**6, warm_start=True)
    for point in (5, 40, 65):
        lasso.set_params(alpha=path.lambdas[point] / len(design)).fit(design, response)
        assert_allclose(path.coefs[point], lasso.coef_.T, atol=1e-7)


@pytest.mark.parametrize("shrinkage", [0, 1])
@pytest.mark.parametrize("name", ["khan", "sorlie", "christensen"])
def test_real_paths_are_certified(name, shrinkage, real_data, reference):
    x, y = real_data(name)
    path = road_path(x, y, shrinkage=shrinkage)
    residuals = reference(x, y, shrinkage=shrinkage).kkt(path)
    assert residuals.max() <= 1e-6
    assert_allclose(path.kkt, residuals, atol=1e-9)


def test_the_block_kernel_equals_the_two_class_solver(cohort, monkeypatch):
    x, y = cohort(30, 400)
    expected = road_path(x, y, solver="homotopy")
    monkeypatch.setattr("road.solver.driver.descend", descend_blocks)
    assert_allclose(road_path(x, y, solver="ccd", tol=1e-10).coefs, expected.coefs, atol=1e-8)


def test_the_order_of_the_classes_only_rotates_the_weights(cohort):
    x, y = cohort(48, 300, 4)
    first, second = (road_path(x, labels, tol=1e-10) for labels in (y, np.array([2, 0, 3, 1])[y]))
    assert_allclose(first.lambdas, second.lambdas)
    assert_array_equal(first.genes, second.genes)
    for v, w in zip(first.weights, second.weights, strict=True):
        assert_allclose(v @ v.T, w @ w.T, atol=1e-9)


def test_contrasts_hold_the_between_class_covariance():
    means = np.random.default_rng(0).normal(size=(5, 6))
    assert_allclose(contrasts(means) @ contrasts(means).T, np.cov(means.T, ddof=0), atol=1e-14)
    assert_array_equal(contrasts(means[:2])[:, 0], (means[1] - means[0]) / 2)


def test_the_population_version_takes_a_matrix_of_contrasts(cohort, reference):
    x, y = cohort(60, 300, 3)
    problem = reference(x, y)
    path = population_path(problem.contrasts, problem.covariance, shrinkage=0.3, max_genes=80)
    assert reference(x, y, shrinkage=0.3).kkt(path).max() <= 1e-6
