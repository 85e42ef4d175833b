"""The grid, the cap on the signature, and bad input."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from road.base import InputError
from road.solver import population_path, road_path


def test_the_grid_starts_just_below_the_empty_model(cohort, reference):
    x, y = cohort(30, 50)
    path = road_path(x, y)
    assert path.lambda_max == pytest.approx(10 * np.abs(reference(x, y).d).max())
    assert_allclose(path.lambdas, 0.999 * path.lambda_max * np.geomspace(1, 1e-3, 100))
    assert path.n_genes[0] == 1
    assert_array_equal(path.genes, np.flatnonzero(path.coefs.any(axis=0)))
    assert_array_equal(path.n_genes, np.count_nonzero(path.coefs, axis=1))


def test_class_two_is_the_later_label():
    x = pd.DataFrame({"gene": [5, 6, 1, 2]})
    assert (road_path(x, pd.Series(["tumour", "tumour", "normal", "normal"])).coefs > 0).all()


@pytest.mark.parametrize("n_classes", [2, 3])
@pytest.mark.parametrize("covariance", ["full", "diagonal"])
def test_given_lambdas_may_be_few_and_above_lambda_max(covariance, n_classes, cohort):
    x, y = cohort(30, 400, n_classes)
    full = road_path(x, y, covariance=covariance, tol=1e-10)
    lambdas = [2 * full.lambda_max, *full.lambdas[[30, 99]]]
    path = road_path(x, y, covariance=covariance, lambdas=lambdas, tol=1e-10)
    assert_array_equal(path.lambdas, lambdas)
    assert path.n_genes[0] == 0
    assert_allclose(path.coefs[1:], full.coefs[[30, 99]], atol=1e-7)


@pytest.mark.parametrize("n_classes", [2, 3])
@pytest.mark.parametrize("shrinkage", [0, 0.5, 1])
@pytest.mark.parametrize("max_genes", [1, 7, 22])
def test_max_genes_cuts_the_path_before_it_is_exceeded(max_genes, shrinkage, n_classes, cohort):
    x, y = cohort(40, 300, n_classes)
    full = road_path(x, y, shrinkage=shrinkage, tol=1e-10)
    path = road_path(x, y, shrinkage=shrinkage, tol=1e-10, max_genes=max_genes)
    assert len(path.lambdas) == np.argmax(full.n_genes > max_genes)
    assert_allclose(path.coefs, full.coefs[: len(path.lambdas)], atol=1e-7)
    assert path.weights.any(axis=(0, 2)).all()


@pytest.mark.parametrize("n_classes", [2, 3])
@pytest.mark.parametrize("shrinkage", [0.5, 1])
@pytest.mark.parametrize("spread", [0, 1e-6])
def test_max_genes_holds_among_tied_genes(spread, shrinkage, n_classes, cohort, reference):
    x, y = cohort(30, 1, n_classes)
    x = x * (1 + spread * np.arange(250))
    path = road_path(x, y, shrinkage=shrinkage, max_genes=3)
    assert len(path.lambdas) == 1
    assert 1 <= path.n_genes[0] <= 3
    assert reference(x, y, shrinkage=shrinkage).kkt(path).max() <= 1e-7


@pytest.mark.parametrize("n_classes", [2, 3])
def test_constant_genes_alone_give_an_empty_path(n_classes):
    path = road_path(np.full((9, 4), 0.1), np.arange(9) % n_classes, max_genes=2)
    assert path.lambda_max == 0
    assert path.weights.shape == (100, 0, n_classes - 1)
    assert not path.coefs.any()
    assert (path.lambdas > 0).all()


@pytest.mark.parametrize("n_classes", [2, 3])
@pytest.mark.parametrize("options", [{}, {"shrinkage": 1}, {"shrinkage": 0.9, "max_genes": 100}])
def test_no_matrix_of_genes_by_genes_is_formed(options, n_classes, cohort):
    x, y = cohort(20, 10_000, n_classes)
    road_path(x[:, :400], y, n_lambdas=5, **options)
    tracemalloc.start()
    road_path(x, y, n_lambdas=30, **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 10_000**2 / 20


def test_a_path_survives_pickling(cohort):
    path = road_path(*cohort(30, 300))
    assert_array_equal(pickle.loads(pickle.dumps(path)).at_bound(2), path.at_bound(2))


@pytest.mark.parametrize("store", [np.array, sparse.csr_array])
@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, 1e200])
@pytest.mark.parametrize("row", [0, 7])
def test_a_value_that_is_not_finite_is_refused_with_its_column(row, value, store, cohort):
    x, y = cohort(10, 6)
    x[row, 4] = value
    with pytest.raises(InputError, match=r"in 1 of its 6 genes \(columns 4\)"):
        road_path(store(x), y)


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (["a"] * 4, r"only one class \(a\)"),
        ([0, 1, 0], r"4 samples, but y has shape \(3,\)"),
        ([0, 1, np.nan, 1], "missing labels"),
        (["a", "b", None, "a"], "missing labels"),
        (pd.array(["a", "b", None, "a"], dtype="string"), "missing labels"),
        ([0.1, 0.2, 0.3, 0.4], "class of its own"),
    ],
)
def test_bad_labels_are_refused(labels, message):
    with pytest.raises(InputError, match=message):
        road_path(np.eye(4), labels)


def test_a_matrix_without_genes_is_refused():
    with pytest.raises(InputError, match="0 genes"):
        road_path(np.empty((4, 0)), [0, 0, 1, 1])


@pytest.mark.parametrize(
    ("option", "value"),
    [
        ("gamma", 0),
        ("gamma", np.nan),
        ("gamma", "10"),
        ("solver", "lars"),
        ("covariance", "diag"),
        ("shrinkage", 1.5),
        ("n_lambdas", 0),
        ("lambda_min_ratio", 1),
        ("lambdas", [1, 2]),
        ("lambdas", [1, 0]),
        ("lambdas", []),
        ("max_genes", 2.5),
        ("tol", -1),
    ],
)
def test_a_bad_option_is_refused_by_name(option, value):
    with pytest.raises(InputError, match=f"^{option} must be"):
        road_path(np.eye(4), [0, 0, 1, 1], **{option: value})


def test_the_homotopy_is_refused_for_several_classes(cohort):
    with pytest.raises(InputError, match="for two classes, and there are 3"):
        road_path(*cohort(12, 4, 3), solver="homotopy")


@pytest.mark.parametrize(
    ("covariance", "message"),
    [
        (np.eye(3), "has shape"),
        ([[1, np.nan], [np.nan, 1]], "missing or infinite"),
        ([[1, 0.5], [0, 1]], "not symmetric"),
        ([[1, 2], [2, 1]], "not positive semi-definite"),
        ([[1, 0], [0, -1]], "not positive semi-definite"),
    ],
)
def test_a_bad_covariance_is_refused(covariance, message):
    with pytest.raises(InputError, match=message):
        population_path([1, 0], covariance)
