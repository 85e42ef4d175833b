"""What each training class looked like, to adapt to a cohort and to spot novel samples."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from road.fitting.statistics import class_variances
from road.matrix import ClassMoments, Matrix

_LANDMARKS, _LANDMARKS_PER_CLASS = 100, 12
# The share of new samples from the trained classes that is wrongly called novel.
_FALSE_ALARMS = 0.035


@dataclass(frozen=True)
class Profiles:
    """Each class's statistics as classes x genes, of values that are normalized but not clipped."""

    means: np.ndarray
    variances: np.ndarray
    zeros: np.ndarray  # the share of the samples in which the value as given is 0
    counts: np.ndarray
    novel_beyond: float  # the distance to the nearest class
    usual_distance: float  # its median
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
        n_classes, folds = y.max() + 1, np.unique(folds, return_inverse=True)[1]
        by_fold = x.class_moments(folds * n_classes + y, (folds.max() + 1) * n_classes)
        every_fold = np.arange(folds.max() + 1)

        def held_out_distances(fold: int) -> np.ndarray:
            rest = _pooled(by_fold, n_classes, every_fold != fold)
            return _distances(x.take_rows(folds == fold), rest.means, class_variances(rest))

        distances = np.concatenate(x.map_parallel(held_out_distances, every_fold))
        limit = np.quantile(distances, min(1, (1 - _FALSE_ALARMS) * (1 + 1 / len(y))))
        whole = _pooled(by_fold, n_classes, every_fold >= 0)
        zeros = given.map_parallel(
            lambda code: given.take_rows(y == code).zero_shares(), range(n_classes)
        )
        first, second = (scores[scored == code, 0] for code in (0, 1))
        spreads = np.maximum([first.std(), second.std()], 1e-9)
        separation = (second.mean() - first.mean()) / np.sqrt((spreads**2).mean())
        means, variances, shares = (
            np.array(each, np.float32) for each in (whole.means, class_variances(whole), zeros)
        )
        return cls(
            means,
            variances,
            shares,
            whole.counts,
            float(limit),
            float(np.median(distances)),
            float(separation),
            float(spreads[1] / spreads[0]),
        )

    def take_genes(self, index: np.ndarray) -> Self:
        means, variances, zeros = (
            each[:, index] for each in (self.means, self.variances, self.zeros)
        )
        return replace(self, means=means, variances=variances, zeros=zeros)

    def is_novel(self, x: Matrix) -> np.ndarray:
        return _distances(x, self.means, self.variances) > self.novel_beyond

    def as_usual_for(self, x: Matrix) -> Self:
        """With the limit for novel samples scaled to the median distance of these samples."""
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
        sizes, overall = self.counts[:, None], max(float(self.zeros.mean()), 1e-3)
        return counts @ np.log((self.zeros * sizes + overall) / (sizes + 1))


def _distances(x: Matrix, means: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """Each sample's distance to the nearest class: its mean squared z-score on marker genes."""
    pooled = variances.mean(axis=0)
    # The floor keeps a gene that a class hardly shows from deciding alone.
    floor = pooled.mean() or 1.0
    size = max(_LANDMARKS, _LANDMARKS_PER_CLASS * len(means))
    genes = np.sort(np.argsort(-means.var(axis=0) / (pooled + floor), kind="stable")[:size])
    middle = means[:, genes].mean(axis=0, dtype=float)
    centres = means[:, genes] - middle
    precisions = 1 / ((variances[:, genes] + pooled[genes]) / 2 + floor)
    nearest = partial(_to_nearest, middle=middle, centres=centres, precisions=precisions)
    return x.take_genes(genes).by_rows(nearest) / len(genes)


def _to_nearest(
    x: Matrix, middle: np.ndarray, centres: np.ndarray, precisions: np.ndarray
) -> np.ndarray:
    distances = []
    for start in range(0, x.shape[0], 20_000):
        values = x.take_rows(slice(start, start + 20_000)).dense() - middle
        squares = values**2 @ precisions.T - 2 * values @ (precisions * centres).T
        distances.append((squares + (precisions * centres**2).sum(axis=1)).min(axis=1))
    return np.concatenate(distances)


def _pooled(by_fold: ClassMoments, n_classes: int, is_used: np.ndarray) -> ClassMoments:
    counts, means, squares = (
        each.reshape(len(is_used), n_classes, -1)[is_used] for each in vars(by_fold).values()
    )
    mean = (counts * means).sum(axis=0) / counts.sum(axis=0).clip(1)
    within = (squares + counts * (means - mean) ** 2).sum(axis=0)
    return ClassMoments(counts.sum(axis=0).ravel(), mean, within)
