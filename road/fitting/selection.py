"""Cross-validation of a path of candidates, and the choice of one."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from road.fitting.decision_rule import predicted_codes


@dataclass(frozen=True)
class CrossValidation:
    """Each sample's scores from the fold that held it out."""

    scores: np.ndarray  # samples x candidates x score columns
    y: np.ndarray
    folds: np.ndarray

    @classmethod
    def of(cls, parts: list[np.ndarray], y: np.ndarray, folds: np.ndarray) -> Self:
        """From each fold's scores of its held-out samples."""
        longest = max(part.shape[1] for part in parts)
        scores = np.empty((len(folds), longest, parts[0].shape[2]))
        for fold, part in zip(np.unique(folds), parts, strict=True):
            scores[folds == fold] = _resized(part, longest)
        return cls(scores, y, folds)

    def resized(self, n_candidates: int) -> Self:
        return replace(self, scores=_resized(self.scores, n_candidates))

    def curve(self) -> dict[str, np.ndarray]:
        """For each candidate: the error, its standard error over folds, and the balanced error."""
        wrong = predicted_codes(self.scores) != self.y[:, None]
        by_fold = np.array([wrong[self.folds == k].mean(axis=0) for k in np.unique(self.folds)])
        by_class = np.array([wrong[self.y == k].mean(axis=0) for k in np.unique(self.y)])
        return {
            "cv_error": wrong.mean(axis=0),
            "cv_se": by_fold.std(axis=0, ddof=1) / np.sqrt(len(by_fold)),
            "cv_balanced_error": by_class.mean(axis=0),
        }


def least_error(validation: CrossValidation, preference: np.ndarray, one_se: bool = False) -> int:
    """The candidate of highest `preference` among those of least error, or within one SE of it."""
    curve = validation.curve()
    error = curve["cv_error"]
    limit = error.min() + (curve["cv_se"][error.argmin()] if one_se else 0)
    eligible = np.flatnonzero(error <= limit)
    return int(eligible[preference[eligible].argmax()])


def _resized(scores: np.ndarray, n_candidates: int) -> np.ndarray:
    # A path that max_genes cut short stays at its last rule.
    if scores.shape[1] >= n_candidates:
        return scores[:, :n_candidates]
    return scores[:, np.minimum(np.arange(n_candidates), scores.shape[1] - 1)]
