import numpy as np
import pytest
from scipy import sparse, stats

import road
from road.outcomes import ClassOutcome
from road.preprocessing import LabelledSamples, Preprocessing, prepare

STORAGES = [np.asarray, sparse.csr_matrix, sparse.csc_array]


@pytest.fixture
def counts():
    return np.random.default_rng(0).negative_binomial(0.5, 0.05, (12, 40)).astype(float)


def values(x, **settings):
    return prepare(x, Preprocessing(**settings)).matrix().dense()


@pytest.mark.parametrize("storage", STORAGES)
def test_each_transform_matches_its_formula_and_leaves_the_input_alone(storage, counts):
    x = storage(counts.copy())
    log_cpm = np.log2(1 + 1e6 * counts / counts.sum(axis=1, keepdims=True))
    assert values(x, transform="none") == pytest.approx(stats.zscore(counts, axis=1, ddof=1))
    assert values(x, transform="log", normalize="none") == pytest.approx(np.log2(1 + counts))
    assert values(x, transform="log_cpm", normalize="none") == pytest.approx(log_cpm)
    assert values(x) == pytest.approx(stats.zscore(log_cpm, axis=1, ddof=1))
    assert np.array_equal(sparse.csr_matrix(x).toarray(), counts)


@pytest.mark.parametrize("storage", STORAGES)
def test_normal_scores_give_ties_their_mean_rank(storage, counts):
    x = counts * np.where(np.arange(40) % 3, 1, -1)
    expected = stats.norm.ppf(stats.rankdata(x, axis=1) / 41)
    assert values(storage(x), transform="none", normalize="ranks") == pytest.approx(expected)


@pytest.mark.parametrize("normalize", ["standardize", "ranks"])
def test_sparse_single_precision_stays_so(normalize, counts):
    x = sparse.csr_matrix(counts, dtype=np.float32)
    stored = prepare(x, Preprocessing(normalize=normalize)).values
    assert (stored.format, stored.dtype, stored.nnz) == ("csr", np.float32, x.nnz)


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda x: x, "log_cpm"),
        (lambda x: x + 0.5, "log_cpm"),
        (lambda x: x / x.sum(axis=1, keepdims=True), "log_cpm"),
        (lambda x: x - 1, "log_floored"),
        (lambda x: x % 3, "none"),
        (np.log1p, "none"),
        (lambda x: stats.zscore(x + np.eye(*x.shape), axis=1), "none"),
        (lambda x: x % 7 + 1000.5, "none"),
    ],
    ids=["counts", "fractions", "shares", "negative", "genotypes", "logs", "z-scores", "no tail"],
)
def test_linear_values_are_logged_and_others_are_not(change, expected, counts):
    assert prepare(change(counts), Preprocessing()).settings.transform == expected


@pytest.mark.parametrize("storage", STORAGES)
@pytest.mark.parametrize(
    ("value", "kind"), [(np.nan, "missing"), (np.inf, "infinite"), (-1, "negative")]
)
def test_a_bad_value_is_located(storage, value, kind, counts):
    counts[3, 7] = value
    samples, genes = [f"S{i}" for i in range(12)], [f"G{j}" for j in range(40)]
    with pytest.raises(road.InputError, match=f"1 value is {kind}.*sample S3 at gene G7"):
        prepare(storage(counts), Preprocessing(transform="log"), samples, genes)


@pytest.mark.parametrize("level", [0, 7])
def test_a_constant_sample_is_named(level, counts):
    counts[2] = level
    with pytest.raises(road.InputError, match=r"constant.*\(c\)"):
        prepare(counts, Preprocessing(), list("abcdefghijkl"))


@pytest.mark.parametrize("storage", STORAGES)
def test_the_filter_and_the_imputation_learn_from_the_taken_rows_alone(storage):
    x = np.array([[1, 0, np.nan], [3, 0, 4], [5, 9, 8], [7, 9, 100], [9, 9, 100]])
    settings = Preprocessing(
        transform="none", normalize="none", min_expression=0.5, min_fraction=0.5, impute="mean"
    )
    cohort = LabelledSamples.of(prepare(storage(x), settings), ClassOutcome.of(list("ababa")))
    train = cohort.take(np.arange(3)).training_set()
    assert train.genes.tolist() == [0, 2]
    assert train.x.dense().tolist() == [[1, 6], [3, 4], [5, 8]]
    assert cohort.training_set().genes.tolist() == [0, 1, 2]
