"""Class probabilities from out-of-fold scores, and class priors."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import scipy

from road.base import InputError, examples
from road.base.classes import Classes
from road.fitting.decision_rule import class_scores, score_columns

# Slopes per unit of the scores' spread. The least is above 0 so that samples keep their order.
_LEAST_SLOPE, _MOST_SLOPE = 1e-3, 1e3
# The normal model counts as this many samples. Real scores have heavier tails, so it is tempered.
_PRIOR_SAMPLES, _TEMPERING = 4, 1 / 3


@dataclass(frozen=True)
class Calibration:
    """Log odds are ``slope * score + log_priors``.

    No intercept is fitted, so under equal priors the boundary is the method's own.
    """

    slope: float
    log_priors: np.ndarray  # in score columns
    floor: float  # the least probability: n samples cannot vouch for odds far beyond n to 1
    cutoff: float | None = None  # If set, it decides between two classes in place of the priors.

    def with_priors(self, scores: np.ndarray) -> np.ndarray:
        return scores + self.log_priors / self.slope

    def decision(self, scores: np.ndarray) -> np.ndarray:
        """Scores whose sign, or whose largest, gives the predicted class."""
        return self.with_priors(scores) if self.cutoff is None else scores - self.cutoff

    def probabilities(self, scores: np.ndarray) -> np.ndarray:
        exact = scipy.special.softmax(self.slope * class_scores(self.with_priors(scores)), axis=1)
        return self.floor + (1 - self.floor * exact.shape[1]) * exact


def class_priors(priors: Any, counts: np.ndarray, classes: Classes) -> np.ndarray:
    """Priors that sum to 1, from "equal", "observed", a list in class order, or a mapping."""
    if isinstance(priors, str) and priors in ("equal", "observed"):
        priors = counts if priors == "observed" else np.ones(len(counts))
    elif isinstance(priors, Mapping):
        by_class = {classes.named(name): value for name, value in priors.items()}
        if len(priors) != len(counts) or set(by_class) != set(classes.names):
            raise InputError(
                f"priors names {examples(priors)}, but the classes are {examples(classes.names)}."
            )
        priors = [by_class[name] for name in classes.names]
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
    """Fit the slope to labels that are smoothed by a normal model (label smoothing).

    That keeps the slope finite when the scores separate the classes. Platt's targets do so too,
    but they doubt a sample however far out it lies, and no score can then outweigh a small prior.
    """
    n_classes, counts = len(priors), np.bincount(y)
    held = priors if scores_hold_priors else np.full(n_classes, 1 / n_classes)
    # Weighted as a whole class, one odd sample of a rare class would flatten the slope for all.
    shares = priors if scores_hold_priors else counts / len(y)
    weights, offsets = (shares / counts)[y], np.log(shares / held)
    per_class = class_scores(scores)
    spread = float(np.sqrt(per_class.var(axis=1).mean())) or 1.0
    leads = (per_class - per_class[np.arange(len(y)), y, None]) / spread  # over the true class

    def chances(slope: float) -> np.ndarray:
        return scipy.special.softmax(slope * leads + offsets, axis=1)

    smoothing = _PRIOR_SAMPLES / (_PRIOR_SAMPLES + len(y))
    targets = smoothing * chances(_TEMPERING * _normal_slope(leads, y))
    targets[np.arange(len(y)), y] += 1 - smoothing
    # A power of 0 is maximum likelihood, and 1 the least Brier score. Among many classes, a few
    # samples lie deep in a wrong one, and by likelihood they would flatten the slope for all.
    power = 0.5 if n_classes > 2 else 0

    def gradient(slope: float) -> float:
        stated = chances(slope)
        centred = leads - (stated * leads).sum(axis=1, keepdims=True)
        return float(weights @ (stated**power * (stated - targets) * centred).sum(axis=1))

    slope = _first_root(gradient)
    # The final rule is better than the folds' rules, most of all when many classes share few
    # samples. The size of this allowance comes from simulations.
    slope *= 1 + 2 * (n_classes - 2) / len(y)
    log_priors = score_columns(np.log(priors / held))
    return Calibration(slope / spread, log_priors, 1 / (n_classes * len(y)))


def _first_root(gradient: Callable[[float], float]) -> float:
    if gradient(_LEAST_SLOPE) >= 0:
        return _LEAST_SLOPE
    for low, high in pairwise([_LEAST_SLOPE, *np.geomspace(1, _MOST_SLOPE, 11)]):
        if gradient(high) >= 0:
            return scipy.optimize.brentq(gradient, low, high)
    return _MOST_SLOPE


def _normal_slope(leads: np.ndarray, y: np.ndarray) -> float:
    """The right slope for normal scores: the gap between two classes over the variance within."""
    by_class = [leads[y == code] for code in range(leads.shape[1])]
    gap = -2 * sum(each.mean(axis=0).sum() for each in by_class)
    variance = sum(each.var(axis=0).sum() * len(each) / max(len(each) - 1, 1) for each in by_class)
    return float(np.clip(gap / max(variance, 1e-12), 0, _MOST_SLOPE))
