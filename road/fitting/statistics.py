"""Per-gene statistics that follow from the class moments."""

import numpy as np
import scipy

from road.matrix import ClassMoments, view_of

# Keeps a statistic finite, and the largest, for a gene that is constant within each class.
_LEAST_WITHIN_SHARE = 1e-12


def pooled_statistic(moments: ClassMoments) -> np.ndarray:
    """The absolute pooled t for two classes, and F for more."""
    between = between_squares(moments)
    return from_squares(between, moments.squares.sum(axis=0), moments.counts)


def welch_t(moments: ClassMoments) -> np.ndarray:
    squared_error = (class_variances(moments) / moments.counts[:, None]).sum(axis=0)
    squared_difference = (moments.means[1] - moments.means[0]) ** 2
    floor = _LEAST_WITHIN_SHARE * squared_difference
    return np.sqrt(ratio(squared_difference, np.maximum(squared_error, floor)))


def class_variances(moments: ClassMoments) -> np.ndarray:
    return moments.squares / np.maximum(moments.counts - 1, 1)[:, None]


def centred_means(moments: ClassMoments) -> np.ndarray:
    """Class means less the overall mean; exactly 0 for a constant gene."""
    shifted = moments.means - moments.means[0]
    return shifted - moments.counts @ shifted / moments.counts.sum()


def ratio(numerator: np.ndarray | float, denominator: np.ndarray) -> np.ndarray:
    """The quotient, or 0 where the denominator is: a constant gene carries no weight."""
    quotient = np.zeros(np.broadcast_shapes(np.shape(numerator), denominator.shape))
    return np.divide(numerator, denominator, out=quotient, where=denominator != 0)


def between_squares(moments: ClassMoments) -> np.ndarray:
    return moments.counts @ centred_means(moments) ** 2


def from_squares(between: np.ndarray, within: np.ndarray, counts: np.ndarray) -> np.ndarray:
    n_classes = len(counts)
    degrees = (counts.sum() - n_classes) / (n_classes - 1)
    f = degrees * ratio(between, np.maximum(within, _LEAST_WITHIN_SHARE * between))
    return np.sqrt(f) if n_classes == 2 else f


def total_squares(moments: ClassMoments) -> np.ndarray:
    return between_squares(moments) + moments.squares.sum(axis=0)


def overall_mean(moments: ClassMoments) -> np.ndarray:
    return moments.means[0] - centred_means(moments)[0]


def plug_in_error(scores: np.ndarray, y: np.ndarray) -> float:
    """Equation (15), 1 - Phi(w'd / sqrt(w'Sw)), from the training scores of two classes."""
    if scores.shape[1] > 1:
        return np.nan
    moments = view_of(scores).class_moments(y, 2)
    half_gap = np.diff(moments.means[:, 0])[0] / 2
    sd = np.sqrt(moments.variances[0])
    if sd == 0:
        return 0.5 if half_gap == 0 else 0.0
    return float(scipy.special.ndtr(-half_gap / sd))
