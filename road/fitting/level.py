"""Whether normalizing over a few genes erases the difference between the classes."""

from dataclasses import replace

import numpy as np
import scipy

from road.fitting.resampling import assign_folds, at_most
from road.fitting.road_plus_problem import shrinkage_for
from road.fitting.selection import is_clearly_lower, smooth_errors
from road.fitting.statistics import pooled_statistic
from road.matrix import Matrix, view_of
from road.preprocessing import LabelledSamples
from road.preprocessing.samples import fill_values

_MOST_PER_CLASS, _N_FOLDS = 500, 5
# In balanced error. Normalizing guards against new samples' depth, the better the more genes there
# are, so it is not given up lightly.
_LEAST_GAIN, _LEAST_GAIN_PER_GENE = 0.02, 0.01 / 15
_SIGNIFICANCE = 0.01


def with_level_settled(samples: LabelledSamples, is_train: np.ndarray) -> LabelledSamples:
    """All samples, with or without their level, as the outcome of `is_train` alone decides."""
    if samples.level is None:
        return samples
    train = samples.take(np.flatnonzero(is_train))
    assert train.level
    keeps = level_is_signal(train.level.removed.x, train.level.kept.x, train)
    # A level that only shows how deeply each class was sequenced is no signal.
    if keeps and train.level.at_one_depth is not None:
        keeps = level_is_signal(train.level.removed.x, train.level.at_one_depth, train)
    chosen = samples.level.kept if keeps else samples.level.removed
    x = chosen.x.with_covariates(samples.x.covariates)
    return replace(samples, x=x, preprocessing=chosen.preprocessing)


def level_is_signal(removed: Matrix, kept: Matrix, samples: LabelledSamples) -> bool:
    """Whether a plain discriminant does clearly better, out of fold, with the level kept."""
    rows = at_most(samples.y, _MOST_PER_CLASS, 0)
    y = samples.y[rows]
    if np.bincount(y, minlength=len(samples.classes)).min() < 3:
        return False
    with_level = _complete(kept.take_rows(rows))
    if min(p_value_of(with_level, y), p_value_of(with_level.mean(axis=1), y)) >= _SIGNIFICANCE:
        return False
    folds = assign_folds(y, None if samples.groups is None else samples.groups[rows], _N_FOLDS, 0)
    both = with_level, _complete(removed.take_rows(rows))
    scores = np.stack([_held_out_scores(values, y, folds) for values in both], axis=1)
    errors = smooth_errors(scores, y, noise=0.5)
    least_gain = _LEAST_GAIN + _LEAST_GAIN_PER_GENE * kept.shape[1]
    return bool(is_clearly_lower(errors[:, 0], errors[:, 1], y, least_gain, n_standard_errors=1))


def p_value_of(values: np.ndarray, y: np.ndarray) -> float:
    """Of an F test that the classes differ in some column, with Bonferroni's correction."""
    n_classes = y.max() + 1
    columns = view_of(values.reshape(len(y), -1))
    statistic = pooled_statistic(columns.class_moments(y, n_classes)).max()
    f = statistic**2 if n_classes == 2 else statistic
    return float(scipy.special.fdtrc(n_classes - 1, len(y) - n_classes, f) * columns.shape[1])


def _complete(x: Matrix) -> np.ndarray:
    in_memory = view_of(x.dense())
    return in_memory.filled(fill_values(in_memory)).dense()


def _held_out_scores(values: np.ndarray, y: np.ndarray, folds: np.ndarray) -> np.ndarray:
    """Samples x classes, from linear discriminants whose covariance is shrunk as ROAD+ does."""
    scores = np.empty((len(y), y.max() + 1))
    for fold in np.unique(folds):
        rest, codes = view_of(values[folds != fold]), y[folds != fold]
        moments = rest.class_moments(codes, scores.shape[1])
        target = moments.variances + (0.1 * moments.variances.mean() or 1e-12)
        shrinkage = shrinkage_for(len(codes))
        covariance = (1 - shrinkage) * rest.within_covariance(codes, moments)
        centre = moments.means.mean(axis=0)
        offsets = (moments.means - centre).T
        weights = np.linalg.solve(covariance + shrinkage * np.diag(target), offsets)
        intercepts = -(offsets * weights).sum(axis=0) / 2
        scores[folds == fold] = (values[folds == fold] - centre) @ weights + intercepts
    return scores
