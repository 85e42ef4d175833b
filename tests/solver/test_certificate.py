"""Every point is optimal, by a residual recomputed here and by scikit-learn's solvers."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.linear_model import lars_path

from road.base import RoadWarning
from road.base.parallel import parallel_map
from road.matrix import view_of
from road.solver import road_path, solve_path
from road.solver.options import Options

TWO_CLASS_SETS = "golub gordon alon singh shipp pomeroy gravier subramanian".split()  # noqa: SIM905
PROMISED = {"homotopy": 1e-8, "ccd": 1e-6}


def lars_coefs(problem, lambdas):
    design, response = problem.as_lasso()
    # LARS has an absolute threshold on alpha, which a large response makes harmless.
    alphas = 1e6 * lambdas / len(design)
    knots, _, coefs = lars_path(
        design, 1e6 * response[:, 0], method="lasso", alpha_min=alphas[-1], max_iter=5000
    )
    expected = np.zeros((len(lambdas), len(coefs)))
    for gene in np.flatnonzero(coefs.any(axis=1)):
        expected[:, gene] = np.interp(-alphas, -knots, coefs[gene]) / 1e6
    return expected


def assert_solves(problem, **options):
    expected = None
    for solver, promised in PROMISED.items():
        path = road_path(problem.x, problem.y, solver=solver, **options)
        assert problem.kkt(path).max() <= promised
        expected = lars_coefs(problem, path.lambdas) if expected is None else expected
        assert_allclose(path.coefs, expected, atol=1e-6 * np.abs(expected).max())


@pytest.mark.parametrize("name", TWO_CLASS_SETS)
def test_real_paths_are_certified_and_agree_with_the_lasso(name, real_data, reference):
    x, y = real_data(name)
    # Alon's set repeats some genes, and the lasso may share their weight in any way.
    distinct = np.sort(np.unique(x, axis=1, return_index=True)[1])
    assert_solves(reference(x[:, distinct], y))
    if len(distinct) < x.shape[1]:
        for solver, promised in PROMISED.items():
            assert reference(x, y).kkt(road_path(x, y, solver=solver)).max() <= promised


def test_the_neuroblastoma_path_is_certified_and_agrees_with_the_lasso(mirror, reference):
    import rdata

    genes, patients = (
        next(iter(rdata.read_rda(mirror / name, default_encoding="utf-8").values()))
        for name in ("genes_filtered_coxph_EFS", "patient_data")
    )
    late = patients["efs_days"].to_numpy() > 1095
    known = late | (patients["progression"].to_numpy() == "Y")
    assert_solves(reference(np.asarray(genes, dtype=float)[known], late[known]))


@pytest.mark.parametrize("shrinkage", [0, 0.6, 1])
@pytest.mark.parametrize(("n", "p"), [(30, 400), (300, 40), (120, 260)])
def test_simulated_paths_agree_with_the_lasso(n, p, shrinkage, cohort, reference):
    assert_solves(reference(*cohort(n, p), 3, shrinkage), gamma=3, shrinkage=shrinkage)


AWKWARD = ["duplicate", "near duplicate", "constant", "tied", "sum", "separating", "discrete"]


def make_awkward(x, y, kind, rng):
    p = x.shape[1]
    some, best = rng.integers(p, size=p // 3 + 1), rng.integers(min(p, 8), size=p // 3 + 1)
    if kind == "duplicate":
        x[:, some] = x[:, best] * rng.choice([-1, 1], len(some))
    elif kind == "near duplicate":
        x[:, some] = x[:, best] + 10.0 ** -rng.integers(3, 12) * rng.normal(size=x[:, some].shape)
    elif kind == "constant":
        x[:, some[some > 0]] = 0.3
    elif kind == "tied":
        # Shuffling within the classes keeps a gene's mean difference and variance.
        for gene in some[:20]:
            for k in np.unique(y):
                x[y == k, gene] = rng.permutation(x[y == k, 0])
    elif kind == "sum":
        x[:, some] = (x[:, best] + x[:, rng.permutation(best)]) / 2
    elif kind == "separating":
        x[:, some[:3]] = (y == 1)[:, None] * rng.choice([0.1, 1, 5], len(some[:3]))
    elif kind == "discrete":
        x[:] = x > 0.5


@pytest.mark.parametrize("kind", AWKWARD)
@pytest.mark.parametrize(("solver", "n_classes"), [("homotopy", 2), ("ccd", 2), ("ccd", 3)])
@given(
    seed=st.integers(0, 10**6),
    n=st.sampled_from([5, 12, 40]),
    p=st.sampled_from([1, 2, 7, 40, 230]),
    balance=st.sampled_from([0.5, 0.1]),
    exponent=st.integers(-6, 6),
    shrinkage=st.sampled_from([0, 0, 0.5, 1]),
)
def test_awkward_genes_are_ordinary_input(
    kind, solver, n_classes, reference, seed, n, p, balance, exponent, shrinkage
):
    rng = np.random.default_rng(seed)
    y = np.where(rng.random(n) < balance, rng.integers(1, n_classes, n), 0)
    y[:n_classes] = range(n_classes)
    x = rng.normal(size=(n, p)) + rng.normal(size=(n, 1))
    x[:, :8] += rng.normal(size=(n_classes, min(p, 8)))[y]
    make_awkward(x, y, kind, rng)
    x *= 10.0**exponent
    path = road_path(x, y, solver=solver, shrinkage=shrinkage, n_lambdas=20)
    problem = reference(x, y, shrinkage=shrinkage)
    if np.abs(problem.contrasts).max() > 1e-12 * 10.0**exponent:
        assert problem.kkt(path).max() <= PROMISED[solver]
    assert not path.coefs[:, np.ptp(x, axis=0) == 0].any()


@pytest.mark.parametrize("solver", PROMISED)
def test_genes_on_scales_from_a_millionth_to_a_million(solver, cohort, reference):
    x, y = cohort(40, 500)
    x *= 10 ** np.random.default_rng(0).uniform(-6, 6, 500)
    assert reference(x, y).kkt(road_path(x, y, solver=solver)).max() <= PROMISED[solver]


def test_a_large_offset_changes_nothing(cohort):
    x, y = cohort(40, 500)
    assert_allclose(road_path(x + 1e6, y).coefs, road_path(x, y).coefs, atol=1e-7)


def test_the_homotopy_needs_no_repair_on_ordinary_data(cohort, monkeypatch):
    monkeypatch.setattr("road.solver.driver.descend", None)
    x, y = cohort(20, 600)
    path = road_path(np.hstack([x, x[:, :50]]), y, solver="homotopy", lambda_min_ratio=1e-4)
    assert path.n_genes.max() == 19


def test_ccd_takes_over_where_the_homotopy_fails(cohort, reference, monkeypatch):
    from road.solver.kernels.homotopy import follow_path

    def fail_after_three(*arguments):
        return min(follow_path(*arguments)[0] - 1, 3), False

    monkeypatch.setattr("road.solver.driver.follow_path", fail_after_three)
    x, y = cohort(30, 500)
    assert reference(x, y).kkt(road_path(x, y, solver="homotopy")).max() <= 1e-8


@pytest.mark.parametrize("n_classes", [2, 4])
def test_the_reported_residual_is_the_true_one(n_classes, cohort, reference):
    x, y = cohort(40, 3000, n_classes)
    path = road_path(x, y, solver="ccd", tol=0.2)
    assert path.kkt.max() > 0.05
    assert_allclose(path.kkt, reference(x, y).kkt(path), atol=1e-9)


@pytest.mark.parametrize("n_classes", [2, 3])
def test_a_tolerance_out_of_reach_gives_a_warning(n_classes, cohort, reference):
    x, y = cohort(20, 300, n_classes)
    with pytest.warns(RoadWarning, match="missed its tolerance of 1e-18"):
        path = road_path(x, y, tol=1e-18, n_lambdas=5)
    assert reference(x, y).kkt(path).max() < 1e-9


@pytest.mark.parametrize("n_classes", [2, 5])
@pytest.mark.parametrize("store", [np.asfortranarray, sparse.csr_array])
@pytest.mark.parametrize(("n", "p"), [(40, 900), (1500, 700)])
def test_a_view_is_solved_as_its_values_would_be(n, p, store, n_classes, cohort, reference):
    x, y = cohort(n, p, n_classes)
    x = (x * (x > 1.5)).astype(np.float32)
    rows = np.flatnonzero(np.arange(n) % 7)
    view = view_of(store(x)).take_rows(rows)
    means, sds = view.row_moments()
    view = view.scale_rows(1 / sds, -means / sds).clipped(0, 4).scaled(np.linspace(1, 2, p))
    moments = view.class_moments(y[rows], n_classes)
    path = solve_path(view, y[rows], moments, Options(shrinkage=0.7, max_genes=100))
    assert 80 < path.n_genes.max() <= 100
    assert reference(view.dense(), y[rows], shrinkage=0.7).kkt(path).max() <= 1e-6


def single_cells(n, p, n_classes):
    """Sparse log counts whose shared depth draws in genes that do not differ between classes."""
    rng = np.random.default_rng(0)
    y = np.arange(n) % n_classes
    rates = np.tile(rng.lognormal(-2, 1, p), (n_classes, 1))
    rates[:, :40] *= rng.lognormal(0, 0.5, (n_classes, 40))
    return np.log1p(rng.poisson(rates[y] * rng.uniform(0.3, 1.7, (n, 1)))), y


@pytest.mark.parametrize("n_classes", [2, 3])
@pytest.mark.parametrize("rank", [0, 2, 8])
def test_tall_paths_are_certified_whether_dense_or_sparse(rank, n_classes, reference, monkeypatch):
    monkeypatch.setattr("road.solver.check.TALL_RANK_PER_CONTRAST", rank)
    x, y = single_cells(2500, 800, n_classes)
    options = {"gamma": 0.1, "shrinkage": 0.1, "n_lambdas": 60, "max_genes": 200}
    dense, thin = (road_path(store(x), y, **options) for store in (np.array, sparse.csr_array))
    assert thin.n_genes.max() > 150
    assert reference(x, y, 0.1, 0.1).kkt(thin).max() <= 1e-6
    assert_allclose(thin.coefs, dense.coefs, atol=1e-6 * np.abs(dense.coefs).max())


def test_the_residual_reported_for_tall_data_is_the_true_one(reference):
    x, y = single_cells(2500, 800, 2)
    path = road_path(sparse.csr_array(x), y, solver="ccd", tol=0.2, max_genes=200)
    assert path.kkt.max() > 0.05
    assert_allclose(path.kkt, reference(x, y).kkt(path), atol=1e-9)


def test_threads_give_the_same_bits(cohort):
    def fit(seed):
        return road_path(*cohort(40, 600, 2 + seed % 2, seed)).weights

    alone, together = (parallel_map(fit, range(6), n_jobs=n_jobs) for n_jobs in (1, 2))
    for expected, weights in zip(alone, together, strict=True):
        assert_array_equal(weights, expected)


@pytest.mark.parametrize("n_classes", [2, 3])
@pytest.mark.parametrize("shrinkage", [0.6, 1])
def test_shrinkage_may_aim_at_a_least_variance(shrinkage, n_classes, cohort, reference):
    x, y = cohort(30, 400, n_classes)
    x[:, 0] = 3 * y
    view, problem = view_of(x), reference(x, y, shrinkage=shrinkage)
    moments = view.class_moments(y, n_classes)
    path = solve_path(
        view, y, moments, Options(shrinkage=shrinkage, least_variance=1.5, max_genes=60)
    )
    problem.variances = np.maximum(problem.variances, 1.5)
    assert problem.kkt(path).max() <= 1e-6


@pytest.mark.parametrize("n_classes", [2, 4])
@pytest.mark.parametrize("rank", [0, 1, 3, 12])
def test_the_safe_bounds_never_clear_a_violator(rank, n_classes, cohort, reference, monkeypatch):
    monkeypatch.setattr("road.solver.check.RANK_PER_CONTRAST", rank)
    # So large a budget lets each stretch run on until outsiders violate optimality.
    monkeypatch.setattr("road.solver.driver.BUDGET", 1)
    x, y = cohort(60, 2000, n_classes)
    x *= np.random.default_rng(0).lognormal(0, 0.5, 2000)
    assert reference(x, y).kkt(road_path(x, y, n_lambdas=40)).max() <= 1e-6
