"""Every operation on every storage, against the same steps done eagerly in numpy."""

import pickle
import tracemalloc

import dask.array
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from road.base import InputError
from road.matrix import Chunked, view_of


def frozen(x):
    x = x.copy()
    x.flags.writeable = False
    return x


def wide_indices(x):
    csr = sparse.csr_array(x)
    csr.indices, csr.indptr = csr.indices.astype(np.int64), csr.indptr.astype(np.int64)
    return csr


def unsorted(x):
    flipped = sparse.csr_array(x[:, ::-1])
    return sparse.csr_array(
        (flipped.data, x.shape[1] - 1 - flipped.indices, flipped.indptr), x.shape
    )


def in_halves(x):
    csr = sparse.csr_array(x / 2)
    return sparse.csr_array((csr.data.repeat(2), csr.indices.repeat(2), 2 * csr.indptr), x.shape)


def explicit_zeros(x):
    csr = sparse.csr_array(np.ones_like(x))
    csr.data[:] = x.ravel()
    return csr


def in_chunks(x, store):
    """Uneven chunks, and the rows in another order than the stored one."""
    order = np.random.default_rng(0).permutation(len(x))
    stored = dask.array.from_array(x[order], chunks=((1, 30, len(x) - 31), 25)).map_blocks(store)
    return Chunked.of_dask(stored.persist())[np.argsort(order)]


STORAGES = {
    "dense chunks": lambda x: in_chunks(x, np.array),
    "sparse chunks": lambda x: in_chunks(x, sparse.csr_matrix),
    "c": np.array,
    "fortran": np.asfortranarray,
    "float32": lambda x: x.astype(np.float32),
    "read-only": frozen,
    "strided": lambda x: x.repeat(2, axis=1)[:, ::2],
    "csr": sparse.csr_matrix,
    "csr32": lambda x: sparse.csr_array(x.astype(np.float32)),
    "csc": sparse.csc_array,
    "int64 indices": wide_indices,
    "unsorted": unsorted,
    "repeated entries": in_halves,
    "explicit zeros": explicit_zeros,
}
both_kinds = pytest.mark.parametrize("store", [np.array, sparse.csr_array])


@pytest.fixture(params=["whole", "blocks"])
def block_size(request, monkeypatch):
    if request.param == "blocks":
        monkeypatch.setattr("road.matrix.dense.KEPT_VALUES", 0)
        monkeypatch.setattr("road.matrix.dense.BLOCK_VALUES", 1)
        monkeypatch.setattr("road.matrix.sparse.BLOCK_ENTRIES", 50)


def counts(rng, n=90, p=40, density=0.4):
    return rng.integers(-8, 40, (n, p)) / 4 * (rng.random((n, p)) < density)


def random_view(rng, store, *, missing, fill):
    """A view through random steps, with rows and genes taken in between, and its values."""
    raw = counts(rng, density=rng.choice([0.05, 0.4]))
    if missing:
        raw[rng.random(raw.shape) < 0.03] = np.nan
    view, values = view_of(store(raw)), raw
    for step in ["rows", "rows", "fill", "clip", "clip", "scale", "scale"]:
        n, p = values.shape
        if step == "fill" and fill:
            substitutes = rng.normal(size=p)
            view, values = view.filled(substitutes), np.where(np.isnan(values), substitutes, values)
        elif rng.random() < 0.4:
            continue
        elif step == "rows":
            scale, offset = rng.uniform(0.5, 2, n), rng.normal(size=n)
            view, values = view.scale_rows(scale, offset), values * scale[:, None] + offset[:, None]
        elif step == "clip":
            lower, upper = np.sort(rng.normal(1, 3, (2, p)), axis=0)
            view = view.clipped(lower, upper)
            values = np.where(raw == 0, values, np.clip(values, lower, upper))
        elif step == "scale":
            factors = rng.normal(size=p)
            view, values = view.scaled(factors), values * factors
        if rng.random() < 0.3:
            rows = rng.integers(-n, n, n - 3)
            view, values, raw = view.take_rows(rows), values[rows], raw[rows]
        if rng.random() < 0.3:
            genes = rng.choice(p, p - 3, replace=rng.random() < 0.3)
            view, values, raw = view.take_genes(genes), values[:, genes], raw[:, genes]
    return view, values


@pytest.mark.parametrize("storage", STORAGES)
def test_products_and_moments_match_numpy(storage, block_size):
    for seed in range(12):
        rng = np.random.default_rng(seed)
        view, x = random_view(rng, STORAGES[storage], missing=seed % 2, fill=seed % 2)
        n, p = view.shape
        weights, scores = rng.normal(size=(p, 3)), rng.normal(size=(n, 19))
        codes = rng.permutation(n) % 3
        assert_allclose(view.dense(), x, atol=1e-12)
        assert_allclose(view.dot(weights), x @ weights, atol=1e-10)
        assert_allclose(view.dot(weights[:, 0]), x @ weights[:, 0], atol=1e-10)
        assert_allclose(view.tdot(scores), x.T @ scores, atol=1e-10)
        moments = view.class_moments(codes, 3)
        means = np.array([x[codes == k].mean(axis=0) for k in range(3)])
        centred = x - means[codes]
        covariance = centred.T @ centred / (n - 3)
        assert_allclose(moments.means, means, atol=1e-12)
        assert_allclose(moments.squares[1], (centred[codes == 1] ** 2).sum(axis=0), atol=1e-10)
        assert_allclose(moments.variances, np.diag(covariance), atol=1e-11)
        assert_allclose(view.within_covariance(codes, moments), covariance, atol=1e-11)
        few = view.take_genes([4, 1])
        for _ in range(2):
            assert_allclose(few.dot(weights[:2]), x[:, [4, 1]] @ weights[:2], atol=1e-10)


@pytest.mark.parametrize("storage", STORAGES)
def test_summaries_ignore_missing_values(storage, block_size):
    for seed in range(12):
        view, x = random_view(np.random.default_rng(seed), STORAGES[storage], missing=1, fill=0)
        means, sds = view.row_moments()
        assert_allclose(means, np.nanmean(x, axis=1), atol=1e-12)
        assert_allclose(sds, np.nanstd(x, axis=1, ddof=1), atol=1e-12)
        assert_allclose(view.gene_means(), np.nanmean(x, axis=0), atol=1e-12)
        for threshold in (-0.3, 0, 1):
            assert_array_equal(view.count_above(threshold), (x > threshold).sum(axis=0))


@both_kinds
def test_constant_genes_and_samples_give_exact_zeros(store):
    x = counts(np.random.default_rng(0))
    x[:, 3], x[:, 4] = 0.1, 0
    moments = view_of(store(x)).scaled(1 / 3).class_moments(np.arange(90) % 7, 7)
    assert not moments.squares[:, 3:5].any()
    assert not np.ptp(moments.means[:, 3:5], axis=0).any()
    assert not view_of(store(x.T)).scale_rows(0.7, 0.3).row_moments()[1][3:5].any()


@both_kinds
def test_a_large_offset_does_not_cancel_the_variance(store):
    x, codes = counts(np.random.default_rng(0)), np.arange(90) % 2
    centred = x - np.array([x[::2].mean(axis=0), x[1::2].mean(axis=0)])[codes]
    view = view_of(store(x + 1e9))
    moments = view.class_moments(codes, 2)
    assert_allclose(moments.variances, (centred**2).sum(axis=0) / 88, rtol=1e-12)
    assert_allclose(view.within_covariance(codes, moments), centred.T @ centred / 88, atol=1e-10)
    assert_allclose(view.row_moments()[1], x.std(axis=1, ddof=1), rtol=1e-12)


@both_kinds
def test_a_gene_that_is_never_observed_has_no_mean(store):
    means = view_of(store(np.array([[np.nan, 1], [np.nan, 0]]))).gene_means()
    assert_array_equal(means, [np.nan, 0.5])


@both_kinds
def test_a_view_of_no_genes_scores_zero(store):
    view = view_of(store(np.eye(3))).take_genes([])
    assert view.dense().shape == (3, 0)
    assert_array_equal(view.dot(np.empty((0, 2))), np.zeros((3, 2)))


@both_kinds
def test_integers_masks_and_pickles(store):
    x = np.arange(12).reshape(4, 3) + 2**40
    view = view_of(store(x)).take_rows(np.array([True, False, True, True]))
    assert view_of(view) is view
    assert_array_equal(pickle.loads(pickle.dumps(view)).dense(), x[[0, 2, 3]])


@pytest.mark.parametrize("store", [unsorted, in_halves])
def test_the_callers_sparse_matrix_is_left_alone(store):
    x = store(counts(np.random.default_rng(0)))
    data, indices = x.data.copy(), x.indices.copy()
    view_of(x).take_genes([1, 1, 0]).dense()
    assert_array_equal(x.data, data)
    assert_array_equal(x.indices, indices)


@pytest.mark.parametrize("kind", ["sparse", "dense"])
def test_a_fold_of_a_large_matrix_is_not_copied(kind):
    rng = np.random.default_rng(0)
    x = rng.random((8000, 2000), dtype=np.float32)
    if kind == "sparse":
        x = sparse.csr_array(x * (x < 0.2))
    size = x.data.nbytes + x.indices.nbytes if kind == "sparse" else x.nbytes

    def work(n):
        view = view_of(x).take_rows(np.arange(n)).scale_rows(2, -1).clipped(-1, 0.5).scaled(3)
        codes = np.arange(n) % 2
        moments = view.class_moments(codes, 2)
        view.tdot(view.dot(np.ones((2000, 2))))
        view.take_genes(np.arange(50)).within_covariance(codes, moments.take_genes(np.arange(50)))

    work(10)
    tracemalloc.start()
    work(7000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < size / 3


@pytest.mark.parametrize(
    ("data", "message"),
    [([1.0, 2.0], "samples x genes"), ([["a", "b"]], "only numbers"), ([[1j]], "complex")],
)
def test_what_is_not_a_matrix_of_numbers_is_refused(data, message):
    with pytest.raises(InputError, match=message):
        view_of(data)


@both_kinds
def test_wrong_sizes_never_reach_a_kernel(store):
    view = view_of(store(np.eye(3)))
    with pytest.raises(IndexError):
        view.take_genes([3])
    with pytest.raises(ValueError, match="3 rows"):
        view.tdot(np.ones((2, 1)))
    with pytest.raises(ValueError, match="class codes"):
        view.class_moments([0, 1, 2], 2)


@pytest.mark.parametrize("genes", [None, slice(None, None, -1)])
@pytest.mark.parametrize("order", "CF")
def test_a_wide_matrix_is_worked_in_strips(order, genes, block_size):
    rng = np.random.default_rng(0)
    stored, factors = np.asarray(rng.normal(size=(37, 9001)), order=order), rng.normal(size=9001)
    view, x = view_of(stored).scaled(factors), stored * factors
    if genes:
        view, x = view.take_genes(genes), x[:, genes]
    for k in (1, 2, 7, 16, 17):
        scores = rng.normal(size=(37, k))
        assert_allclose(view.tdot(scores), x.T @ scores, atol=1e-12)
    assert_allclose(view.class_moments([0] * 37, 1).variances, x.var(axis=0, ddof=1))
