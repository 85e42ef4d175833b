"""What each training class looked like, to adapt to a cohort and to spot novel samples."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from road.fitting.statistics import class_variances
from road.matrix import ClassMoments, Matrix

_LEAST_MARKERS = 100
_MARKERS_PER_CLASS = 12
_BLOCK_ROWS = 20_000
# The share of new samples from the trained classes that is wrongly called novel.
_FALSE_ALARMS = 0.035


@dataclass(frozen=True)
class Profiles:
    """Each class's statistics as classes x genes, of values that are normalized but not clipped."""

    means: np.ndarray
    variances: np.ndarray
    zeros: np.ndarray  # the share of the samples in which the value as given is 0
    counts: np.ndarray
    novel_beyond: float  # a sample further than this from the nearest class is novel
    usual_distance: float  # the median distance to the nearest class
    separation: float  # of two classes' out-of-fold scores, in SDs
    spread_ratio: float  # of the second class's out-of-fold scores to the first's

    @classmethod
    def of(
        cls,
        x: Matrix,
        given: Matrix,
        y: np.ndarray,
        folds: np.ndarray,
        scores: np.ndarray,
        scored: np.ndarray,
    ) -> Self:
        """`scores` are out of fold, and `scored` the classes of their samples."""
        n_classes = y.max() + 1
        folds = np.unique(folds, return_inverse=True)[1]
        n_folds = folds.max() + 1
        by_fold = x.class_moments(folds * n_classes + y, n_folds * n_classes)
        every_fold = np.arange(n_folds)

        def held_out_distances(fold: int) -> np.ndarray:
            rest = _pool_folds(by_fold, n_classes, every_fold != fold)
            return _distances(x.take_rows(folds == fold), rest.means, class_variances(rest))

        def class_zero_shares(code: int) -> np.ndarray:
            return given.take_rows(y == code).zero_shares()

        distances = np.concatenate(x.map_parallel(held_out_distances, every_fold))
        # The conformal quantile: the factor (n + 1) / n allows for the new sample itself.
        level = min(1, (1 - _FALSE_ALARMS) * (1 + 1 / len(y)))
        moments = _pool_folds(by_fold, n_classes, np.ones(n_folds, dtype=bool))
        zeros = given.map_parallel(class_zero_shares, range(n_classes))
        first_scores = scores[scored == 0, 0]
        second_scores = scores[scored == 1, 0]
        spreads = np.maximum([first_scores.std(), second_scores.std()], 1e-9)
        separation = (second_scores.mean() - first_scores.mean()) / np.sqrt((spreads**2).mean())
        return cls(
            means=np.array(moments.means, np.float32),
            variances=np.array(class_variances(moments), np.float32),
            zeros=np.array(zeros, np.float32),
            counts=moments.counts,
            novel_beyond=float(np.quantile(distances, level)),
            usual_distance=float(np.median(distances)),
            separation=float(separation),
            spread_ratio=float(spreads[1] / spreads[0]),
        )

    def take_genes(self, index: np.ndarray) -> Self:
        return replace(
            self,
            means=self.means[:, index],
            variances=self.variances[:, index],
            zeros=self.zeros[:, index],
        )

    def is_novel(self, x: Matrix) -> np.ndarray:
        return _distances(x, self.means, self.variances) > self.novel_beyond

    def as_usual_for(self, x: Matrix) -> Self:
        """A copy whose novelty threshold is scaled to the median distance of these samples."""
        # They set the genes' means and SDs themselves, so later samples lie a little further out.
        usual = float(np.median(_distances(x, self.means, self.variances))) * (1 + 3 / x.shape[0])
        return replace(
            self,
            novel_beyond=self.novel_beyond * usual / (self.usual_distance or 1),
            usual_distance=usual,
        )

    def at_mix(self, mix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each gene's mean and variance in a cohort with these shares of the classes."""
        mean = mix @ self.means
        return mean, mix @ (self.variances + (self.means - mean) ** 2)

    def log_chance_of_zeros(self, counts: np.ndarray) -> np.ndarray:
        """For each gene, the log chance that it is 0 throughout a cohort of these class sizes."""
        sizes = self.counts[:, None]
        # One pseudo-sample at the overall share of zeros keeps each chance above 0.
        overall = max(float(self.zeros.mean()), 1e-3)
        return counts @ np.log((self.zeros * sizes + overall) / (sizes + 1))


def _distances(x: Matrix, means: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """Each sample's distance to the nearest class: its mean squared z-score on marker genes."""
    pooled = variances.mean(axis=0)
    # The floor keeps a gene that a class hardly shows from deciding alone.
    floor = pooled.mean() or 1.0
    n_markers = max(_LEAST_MARKERS, _MARKERS_PER_CLASS * len(means))
    between_over_within = means.var(axis=0) / (pooled + floor)
    genes = np.sort(np.argsort(-between_over_within, kind="stable")[:n_markers])
    middle = means[:, genes].mean(axis=0, dtype=float)
    centres = means[:, genes] - middle
    precisions = 1 / ((variances[:, genes] + pooled[genes]) / 2 + floor)
    nearest = partial(_to_nearest, middle=middle, centres=centres, precisions=precisions)
    return x.take_genes(genes).by_rows(nearest) / len(genes)


def _to_nearest(
    x: Matrix, middle: np.ndarray, centres: np.ndarray, precisions: np.ndarray
) -> np.ndarray:
    distances = []
    for start in range(0, x.shape[0], _BLOCK_ROWS):
        values = x.take_rows(slice(start, start + _BLOCK_ROWS)).dense() - middle
        squares = values**2 @ precisions.T - 2 * values @ (precisions * centres).T
        distances.append((squares + (precisions * centres**2).sum(axis=1)).min(axis=1))
    return np.concatenate(distances)


def _pool_folds(by_fold: ClassMoments, n_classes: int, is_used: np.ndarray) -> ClassMoments:
    """Each class's moments over the used folds. `by_fold` has a row for each fold and class."""
    shape = (len(is_used), n_classes, -1)
    counts = by_fold.counts.reshape(shape)[is_used]
    means = by_fold.means.reshape(shape)[is_used]
    squares = by_fold.squares.reshape(shape)[is_used]
    mean = (counts * means).sum(axis=0) / counts.sum(axis=0).clip(1)
    within = (squares + counts * (means - mean) ** 2).sum(axis=0)
    return ClassMoments(counts.sum(axis=0).ravel(), mean, within)
