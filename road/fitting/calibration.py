"""Class probabilities from out-of-fold scores, and class priors."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from road.base import InputError, examples
from road.fitting.decision_rule import class_scores, score_columns

# Slopes per unit of the scores' spread. The least is above 0 so that samples keep their order.
_LEAST_SLOPE, _MOST_SLOPE = 1e-3, 1e3


@dataclass(frozen=True)
class Calibration:
    """Log odds are ``slope * score + log_priors``.

    No intercept is fitted, so under equal priors the boundary is the method's own.
    """

    slope: float
    log_priors: np.ndarray  # in score columns
    floor: float  # the least probability: n samples cannot vouch for odds far beyond n to 1

    def with_priors(self, scores: np.ndarray) -> np.ndarray:
        return scores + self.log_priors / self.slope

    def probabilities(self, scores: np.ndarray) -> np.ndarray:
        exact = scipy.special.softmax(self.slope * class_scores(self.with_priors(scores)), axis=1)
        return self.floor + (1 - self.floor * exact.shape[1]) * exact


def class_priors(priors: Any, counts: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """Priors that sum to 1, from "equal", "observed", a list in class order, or a mapping."""
    if isinstance(priors, str) and priors in ("equal", "observed"):
        priors = counts if priors == "observed" else np.ones(len(counts))
    elif isinstance(priors, Mapping):
        by_name = {str(name): value for name, value in priors.items()}
        if set(by_name) != {str(name) for name in classes}:
            raise InputError(
                f"priors names {examples(by_name)}, but the classes are {examples(classes)}."
            )
        priors = [by_name[str(name)] for name in classes]
    values = np.asarray(priors)
    if values.dtype.kind not in "fiu" or values.shape != counts.shape or not (values > 0).all():
        raise InputError(
            f"priors must be 'equal', 'observed' or a positive number for each of the "
            f"{len(counts)} classes, not {priors!r}."
        )
    return values / values.sum()


def calibrate(
    scores: np.ndarray, y: np.ndarray, priors: np.ndarray, scores_hold_priors: bool
) -> Calibration:
    """Fit the slope by maximum likelihood, with Platt's softened targets.

    The targets keep the slope finite when the scores separate the classes.
    """
    n_classes, counts = len(priors), np.bincount(y)
    share = priors if scores_hold_priors else np.full(n_classes, 1 / n_classes)
    weights = (share / counts)[y]
    per_class, classes = class_scores(scores), np.eye(n_classes)
    # The doubt goes to the nearest rival. Spread over far classes, it would flatten the slope.
    rivals = np.where(classes[y], -np.inf, per_class).argmax(axis=1)
    doubt = 1 / (counts[y, None] + 2)
    targets = (1 - doubt) * classes[y] + doubt * classes[rivals]
    spread = float(np.sqrt(per_class.var(axis=1).mean())) or 1.0
    unit_scores = per_class / spread

    def gradient(slope: float) -> float:
        excess = scipy.special.softmax(slope * unit_scores, axis=1) - targets
        return float(weights @ (excess * unit_scores).sum(axis=1))

    if gradient(_LEAST_SLOPE) >= 0:
        slope = _LEAST_SLOPE
    elif gradient(_MOST_SLOPE) <= 0:
        slope = _MOST_SLOPE
    else:
        slope = scipy.optimize.brentq(gradient, _LEAST_SLOPE, _MOST_SLOPE)
    log_priors = score_columns(np.log(priors / share))
    return Calibration(slope / spread, log_priors, 1 / (n_classes * len(y)))
