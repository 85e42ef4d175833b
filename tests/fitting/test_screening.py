import numpy as np
import pytest
from scipy import sparse, stats

from road.fitting.screening import Screener, expand, screen
from road.outcomes import ClassOutcome
from road.preprocessing import AS_GIVEN, LabelledSamples, prepare


def training_set(x, y):
    return LabelledSamples.of(prepare(x, AS_GIVEN), ClassOutcome.of(y)).training_set()


def scipy_statistic(x, y, welch):
    parts = [x[y == label] for label in np.unique(y)]
    if len(parts) > 2:
        return stats.f_oneway(*parts).statistic
    return np.abs(stats.ttest_ind(*parts, equal_var=not welch).statistic)


@pytest.mark.parametrize("storage", [np.asarray, sparse.csr_matrix])
@pytest.mark.parametrize(
    ("sizes", "welch"), [((15, 9), False), ((15, 9), True), ((8, 9, 7), False)]
)
def test_statistics_and_threshold_match_scipy(sizes, welch, storage, make_classes):
    x, y = make_classes(sizes)
    result = screen(
        training_set(storage(x), y), Screener(quantile=0.9, n_permutations=35, welch=welch), seed=3
    )
    rng = np.random.default_rng(3)
    permuted = [scipy_statistic(x, rng.permutation(y), welch) for _ in range(35)]
    threshold, observed = (
        np.median(np.quantile(permuted, 0.9, axis=1)),
        scipy_statistic(x, y, welch),
    )
    assert result.statistics == pytest.approx(observed)
    assert result.threshold == pytest.approx(threshold)
    assert result.kept.tolist() == np.argsort(-observed)[: (observed >= threshold).sum()].tolist()


def test_top_k_keeps_the_k_best(make_classes):
    x, y = make_classes()
    kept = screen(training_set(x, y), Screener(top_k=4), seed=0).kept
    assert kept.tolist() == np.argsort(-scipy_statistic(x, y, False))[:4].tolist()


def test_a_gene_constant_within_classes_ranks_first_and_a_constant_one_last(make_classes):
    x, y = make_classes()
    x[:, 20], x[:, 21] = y == "a", 0.1
    result = screen(training_set(x, y), Screener(), seed=0)
    assert result.kept[0] == 20
    assert result.statistics[21] == result.permuted[21] == 0


def test_each_gene_in_turn_takes_its_closest_free_correlate(make_classes):
    x, y = make_classes()
    residuals = np.vstack([x[y == label] - x[y == label].mean(axis=0) for label in "ab"])
    strength, kept = np.abs(np.corrcoef(residuals.T)), [7, 2, 0, 5, 1, 9]
    chosen = list(kept)
    for gene in kept:
        chosen.append(next(other for other in np.argsort(-strength[gene]) if other not in chosen))
    assert expand(training_set(x, y), np.array(kept)).tolist() == chosen[len(kept) :]


@pytest.mark.parametrize("storage", [np.asarray, sparse.csr_matrix])
@pytest.mark.parametrize("sizes", [(15, 9), (8, 9, 7)])
def test_a_partner_by_covariance_matches_numpy(sizes, storage, make_classes):
    x, y = make_classes(sizes)
    # Unequal SDs set covariance apart from correlation, and the signs make half of them negative.
    x *= np.random.default_rng(1).uniform(-3, 3, x.shape[1])
    residuals = np.vstack([x[y == label] - x[y == label].mean(axis=0) for label in np.unique(y)])
    strength = np.abs(np.cov(residuals.T))
    kept = np.array([7, 2, 0, 5, 1, 9])
    chosen = list(kept)
    for gene in kept:
        chosen.append(next(other for other in np.argsort(-strength[gene]) if other not in chosen))
    train = training_set(storage(x), y)
    assert expand(train, kept, "covariance").tolist() == chosen[len(kept) :]
    assert expand(train, kept, "correlation").tolist() != chosen[len(kept) :]


@pytest.mark.parametrize("partner", ["correlation", "covariance"])
def test_expansion_stops_when_no_varying_gene_is_left(partner, make_classes):
    x, y = make_classes(n_genes=5)
    x[:, 4] = 1
    assert expand(training_set(x, y), np.arange(3), partner).tolist() == [3, -1, -1]
