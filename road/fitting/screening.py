"""Marginal screening (S-ROAD1), and expansion by correlated genes (S-ROAD2)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from road.base import InputError
from road.fitting.resampling import permute_labels
from road.fitting.statistics import from_squares, pooled_statistic, ratio, total_squares, welch_t
from road.preprocessing import TrainingSet

_PERMUTATIONS_PER_PRODUCT = 32
_MOST_CORRELATIONS = 4_000_000


@dataclass(frozen=True)
class Screener:
    """Keeps the genes that reach a quantile of the permuted statistics, or the best `top_k`."""

    quantile: float = 1.0
    n_permutations: int = 1
    top_k: int | None = None
    welch: bool = False
    expands: bool = False  # whether each kept gene then brings a partner
    partner: str = "correlation"  # or "covariance": what the partner is chosen by

    def partners(self, train: TrainingSet, kept: np.ndarray) -> np.ndarray:
        if not self.expands:
            return np.empty(0, dtype=np.intp)
        return expand(train, kept, self.partner)


@dataclass(frozen=True)
class Screening:
    statistics: np.ndarray  # |t| for two classes, else F
    permuted: np.ndarray | None  # the same under the first permutation
    threshold: float
    kept: np.ndarray  # best first
    nothing_passed: bool


def screen(train: TrainingSet, screener: Screener, seed: int) -> Screening:
    welch = screener.welch
    if welch and train.n_classes > 2:
        raise InputError("Welch's t compares two classes. Use the pooled statistic for more.")
    statistics = welch_t(train.moments) if welch else pooled_statistic(train.moments)
    if screener.top_k is not None:
        kept = np.argsort(-statistics, kind="stable")[: screener.top_k]
        return Screening(statistics, None, float(statistics[kept[-1]]), kept, nothing_passed=False)
    first = None
    quantiles = []
    for permuted in _permuted_statistics(train, screener.n_permutations, welch, seed):
        if first is None:
            first = permuted
        quantiles.append(np.quantile(permuted, screener.quantile))
    threshold = float(np.median(quantiles))
    passed = np.flatnonzero(statistics >= threshold)
    if not len(passed):
        best = np.array([statistics.argmax()])
        return Screening(statistics, first, threshold, best, nothing_passed=True)
    kept = passed[np.argsort(-statistics[passed], kind="stable")]
    return Screening(statistics, first, threshold, kept, nothing_passed=False)


def expand(train: TrainingSet, kept: np.ndarray, partner: str = "correlation") -> np.ndarray:
    """For each kept gene in turn, its partner among the genes not yet chosen, or -1.

    That is the gene of largest absolute within-class correlation or covariance with it.
    """
    n_genes = train.x.shape[1]
    scale = np.ones(n_genes)
    if partner == "covariance":
        # Covariance is correlation times both SDs, and the kept gene's does not change the order.
        scale = np.sqrt(train.moments.variances)
    is_free = np.ones(n_genes, dtype=bool)
    is_free[kept] = False
    partners = np.full(len(kept), -1)
    for place, correlations in enumerate(correlations_with(train, kept)):
        strength = np.abs(correlations) * scale * is_free
        best = strength.argmax()
        if strength[best] > 0:
            partners[place] = best
            is_free[best] = False
        if not is_free.any():
            break
    return partners


def correlations_with(train: TrainingSet, genes: np.ndarray) -> Iterator[np.ndarray]:
    """The within-class correlation of each of `genes` with every gene; 0 with a constant one."""
    inverse_norms = ratio(1.0, np.sqrt(train.moments.squares.sum(axis=0)))
    x = train.x
    means = train.moments.means
    for block in np.array_split(genes, 1 + len(genes) * x.shape[1] // _MOST_CORRELATIONS):
        scaling = np.diag(inverse_norms[block])
        products = x.within_products(
            train.y, means, x.take_genes(block), means[:, block] @ scaling, scaling
        )
        yield from np.ascontiguousarray(products.T) * inverse_norms


def _permuted_statistics(
    train: TrainingSet, n_permutations: int, welch: bool, seed: int
) -> Iterator[np.ndarray]:
    rng = np.random.default_rng(seed)
    n_classes = train.n_classes
    total = total_squares(train.moments)
    for start in range(0, n_permutations, _PERMUTATIONS_PER_PRODUCT):
        count = min(_PERMUTATIONS_PER_PRODUCT, n_permutations - start)
        labellings = [permute_labels(train.y, train.groups, rng) for _ in range(count)]
        if welch:
            yield from (welch_t(train.x.class_moments(y, n_classes)) for y in labellings)
            continue
        # The total sum of squares does not depend on the labels, so class sums are enough.
        members = np.hstack([np.eye(n_classes)[y] for y in labellings])
        sums = train.x.tdot(members - members.mean(axis=0)).T.reshape(count, n_classes, -1)
        for class_sums, counts in zip(sums, members.sum(axis=0).reshape(count, -1), strict=True):
            between = (class_sums**2 / counts[:, None]).sum(axis=0) * (total > 0)
            yield from_squares(between, total - between, counts)
