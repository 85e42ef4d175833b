"""What else is set from out-of-fold scores: the covariates' share, and a cut-off."""

import numpy as np
import scipy

from road.base import warn
from road.fitting.decision_rule import class_scores
from road.preprocessing import LabelledSamples
from road.preprocessing.covariates import Adjustment

# Above 0, so that a part that adds nothing still has weights to show.
_LEAST_FACTOR = 1e-3


def covariate_scores(samples: LabelledSamples, folds: np.ndarray) -> np.ndarray:
    """Each sample's scores from the covariates alone, fitted without its fold."""
    x = samples.x.take_genes([0]).filled(0)
    parts = []
    for fold in np.unique(folds):
        is_held_out = folds == fold
        adjustment = Adjustment.fit(x.take_rows(~is_held_out), samples.y[~is_held_out])
        parts.append(adjustment.scores(x.take_rows(is_held_out)))
    order = np.argsort(folds, kind="stable")
    return np.vstack(parts)[np.argsort(order)]


def blend(of_genes: np.ndarray, of_covariates: np.ndarray, y: np.ndarray) -> tuple[float, float]:
    """The factors of the two scores whose sum best predicts the classes.

    On the training samples the genes would always look the stronger, as they were chosen there.
    """
    counts = np.bincount(y)
    parts = class_scores(np.array([of_genes, of_covariates]))
    spreads = np.sqrt(parts.var(axis=2).mean(axis=1)).clip(1e-12)
    parts = parts / spreads[:, None, None]
    # Label smoothing keeps the factors finite when the classes are separated.
    smoothing = 1 / (counts[y, None] + 2)
    targets = (1 - smoothing) * np.eye(len(counts))[y] + smoothing / len(counts)
    weights = 1 / counts[y, None]

    def loss(factors: np.ndarray) -> tuple[float, np.ndarray]:
        logs = scipy.special.log_softmax(np.tensordot(factors, parts, 1), axis=1)
        gradient = (weights * (np.exp(logs) - targets) * parts).sum(axis=(1, 2))
        return -(weights * targets * logs).sum(), gradient

    best = scipy.optimize.minimize(
        loss, np.full(2, 0.5), jac=True, bounds=[(_LEAST_FACTOR, None)] * 2
    )
    genes, covariates = best.x / spreads
    return float(genes), float(covariates)


def cutoff(scores: np.ndarray, y: np.ndarray, code: int, least: float, name: str | None) -> float:
    """The score that at least this share of a class's new samples lie beyond, on average.

    It is a conformal quantile: a new sample is as likely to fall in any of the n + 1 gaps between
    n others. If `name` is given, a class that is too small for that promise gets a warning under
    it. Past the usual boundary at 0, it goes only as far as the other class gains by it.
    """
    sign = 1 if code else -1
    sorted_scores = np.sort(sign * scores[y == code])
    n_samples = len(sorted_scores)
    n_gaps = (n_samples + 1) * (1 - least) + 1e-9
    if n_gaps < 1 and name is not None:
        warn(
            f"{n_samples} samples of '{name}' are too few to promise that {least:.1%} of new ones"
            " are recognized. The cut-off takes in all of them, which promises"
            f" {n_samples / (n_samples + 1):.1%}."
        )
    # Half a gap is a margin, since with few samples the final rule differs from those of the folds.
    rank = max(int(n_gaps - 0.5), 1)
    at_floor = np.nextafter(sorted_scores[rank - 1], -np.inf)
    others = sign * scores[y != code]
    last_gain = np.nextafter(others[others < at_floor].max(initial=0), np.inf)
    return float(sign * min(at_floor, last_gain))
