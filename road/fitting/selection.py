"""Cross-validation of a path of candidates, and the choice of one."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy

from road.fitting.resampling import at_most
from road.preprocessing.outcome import Outcome

# The most scores kept for each candidate. More would fill the memory, and hardly move the curve.
_MOST_SCORES, _LEAST_PER_CLASS = 500_000, 300
_STANDARD_ERRORS = 2


@dataclass(frozen=True)
class CrossValidation:
    """Samples' scores from the folds that held them out. Very large classes are subsampled."""

    scores: np.ndarray  # samples x candidates x score columns
    outcome: Outcome
    folds: np.ndarray
    rows: np.ndarray  # their places among all samples
    weights: np.ndarray  # the number of samples that each stands for

    @classmethod
    def of(
        cls, parts: list[np.ndarray], outcome: Outcome, folds: np.ndarray, rows: np.ndarray
    ) -> Self:
        """From each fold's scores of those of `rows` that it held out."""
        longest = max(part.shape[1] for part in parts)
        scores = np.empty((len(rows), longest, parts[0].shape[2]))
        for fold, part in zip(np.unique(folds), parts, strict=True):
            scores[folds[rows] == fold] = _resized(part, longest)
        scored = outcome.take(rows)
        weights = np.bincount(outcome.codes) / np.bincount(scored.codes)
        return cls(scores, scored, folds[rows], rows, weights[scored.codes])

    @property
    def y(self) -> np.ndarray:
        return self.outcome.codes

    def resized(self, n_candidates: int) -> Self:
        return replace(self, scores=_resized(self.scores, n_candidates))

    def curve(self) -> dict[str, np.ndarray]:
        """For each candidate: the error, its standard error over folds, and the balanced error."""
        wrong = self.outcome.losses(self.scores)
        in_folds = (self.folds == fold for fold in np.unique(self.folds))
        by_fold = np.array([np.average(wrong[rows], 0, self.weights[rows]) for rows in in_folds])
        by_class = np.array([wrong[self.y == k].mean(axis=0) for k in np.unique(self.y)])
        return {
            "cv_error": np.average(wrong, 0, self.weights),
            "cv_se": by_fold.std(axis=0, ddof=1) / np.sqrt(len(by_fold)),
            "cv_balanced_error": by_class.mean(axis=0),
        }


def rows_to_score(y: np.ndarray, seed: int) -> np.ndarray:
    return at_most(y, max(_MOST_SCORES // (y.max() + 1) ** 2, _LEAST_PER_CLASS), seed)


def least_error(validation: CrossValidation, preference: np.ndarray, one_se: bool = False) -> int:
    """The candidate of highest `preference` among those of least error, or within one SE of it."""
    curve = validation.curve()
    error = curve["cv_error"]
    limit = error.min() + (curve["cv_se"][error.argmin()] if one_se else 0)
    eligible = np.flatnonzero(error <= limit)
    return int(eligible[preference[eligible].argmax()])


def balanced_weights(y: np.ndarray) -> np.ndarray:
    """They sum to 1, and each class counts the same."""
    counts = np.bincount(y)
    return 1 / (len(counts) * counts[y])


def smooth_errors(scores: np.ndarray, y: np.ndarray, noise: float = 1.0) -> np.ndarray:
    """Samples x candidates: how likely each margin would turn negative under more noise.

    `scores` are samples x candidates x classes, and `noise` is in SDs of the margins.
    """
    is_true_class = y[:, None] == np.arange(scores.shape[2])
    best_other = scores.max(axis=2, where=~is_true_class[:, None], initial=-np.inf)
    margins = scores[np.arange(len(y)), :, y] - best_other
    class_means = is_true_class.T @ margins / is_true_class.sum(axis=0)[:, None]
    spread = np.sqrt(balanced_weights(y) @ (margins - class_means[y]) ** 2)
    return scipy.special.ndtr(-margins / np.maximum(noise * spread, 1e-9))


def is_clearly_lower(
    errors: np.ndarray,
    others: np.ndarray,
    y: np.ndarray,
    least_gain: float,
    n_standard_errors: float = _STANDARD_ERRORS,
) -> np.ndarray:
    """Whether the balanced mean of `errors` is lower by `least_gain`, and by standard errors."""
    weights, gains = balanced_weights(y), others - errors
    gain = weights @ gains
    standard_error = np.sqrt(weights**2 @ (gains - gain) ** 2)
    return (gain > least_gain) & (gain > n_standard_errors * standard_error + 1e-9)


def _resized(scores: np.ndarray, n_candidates: int) -> np.ndarray:
    # A path that max_genes cut short stays at its last rule.
    if scores.shape[1] >= n_candidates:
        return scores[:, :n_candidates]
    return scores[:, np.minimum(np.arange(n_candidates), scores.shape[1] - 1)]
