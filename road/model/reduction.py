"""The rule on fewer genes, for a cohort that lacks part of the signature."""

from dataclasses import dataclass, replace
from itertools import combinations
from typing import Self

import numpy as np
import scipy

from road.fitting import Rule, class_scores
from road.fitting.calibration import Calibration
from road.fitting.discriminant import largest_lambda, moment_rules
from road.matrix import Matrix

# Beyond this the covariance would outweigh the rest of the model, and only variances are kept.
_MOST_GENES_WITH_COVARIANCE = 1_000


@dataclass(frozen=True)
class SignatureMoments:
    """The signature genes in the training samples, as the rule reads them."""

    means: np.ndarray  # classes x genes
    variances: np.ndarray
    covariance: np.ndarray | None

    @classmethod
    def of(cls, values: Matrix, y: np.ndarray, n_classes: int) -> Self:
        moments = values.class_moments(y, n_classes)
        is_small = 0 < values.shape[1] <= _MOST_GENES_WITH_COVARIANCE
        covariance = values.within_covariance(y, moments) if is_small else None
        return cls(moments.means, moments.variances, covariance)

    def take(self, is_kept: np.ndarray) -> Self:
        covariance = None if self.covariance is None else self.covariance[np.ix_(is_kept, is_kept)]
        return type(self)(self.means[:, is_kept], self.variances[is_kept], covariance)


@dataclass(frozen=True)
class Reduced:
    rule: Rule
    calibration: Calibration
    error: float
    was_solved_again: bool


def reduce_rule(
    rule: Rule,
    calibration: Calibration,
    moments: SignatureMoments,
    error: float,
    is_kept: np.ndarray,
) -> Reduced:
    """The best rule on the kept genes, and what becomes of the balanced `error`.

    The training covariance understates the noise in a score, so it is trusted only for the
    noise that the loss of genes adds to the level that cross-validation measured.
    """
    weights = np.zeros_like(rule.weights)
    if rule.regularization is None or moments.covariance is None:
        # Holding absent genes midway between the classes is exact for an independence rule.
        weights[is_kept] = rule.weights[is_kept]
        midpoint = moments.means.mean(axis=0)
        intercept = rule.intercept + midpoint[~is_kept] @ rule.weights[~is_kept]
        was_solved_again = False
    else:
        means = moments.means[:, is_kept]
        regularization = rule.regularization.take(is_kept)
        # The same fraction of the largest lambda, as in a fold: the old one could leave no gene.
        fraction = rule.parameters["lambda"] / largest_lambda(moments.means, rule.regularization)
        lambdas = np.array([fraction * largest_lambda(means, regularization)])
        covariance = moments.covariance[np.ix_(is_kept, is_kept)]
        path = moment_rules(means, covariance, regularization, lambdas)
        weights[is_kept] = path.weights[0]
        intercept = path.intercepts[0]
        was_solved_again = True

    gap, noise = _separation(rule.weights, moments)
    new_gap, new_noise = _separation(weights, moments)
    # With normal scores, and each other class as an independent chance to go wrong,
    # error = 1 - Phi(1 / sqrt(noise)) ** n_other_classes.
    n_other_classes = len(moments.means) - 1
    measured_z = float(scipy.special.ndtri((1 - error) ** (1 / n_other_classes)))
    measured_noise = 1 / max(measured_z, 1e-3) ** 2
    inflation = 1 + max(new_noise - noise, 0) / measured_noise
    new_z = 1 / np.sqrt(measured_noise * inflation)
    new_error = 1 - float(scipy.special.ndtr(new_z)) ** n_other_classes
    stretch = gap / new_gap  # The class means keep their scores.
    return Reduced(
        Rule(rule.features.take(is_kept), stretch * weights[is_kept], stretch * intercept),
        replace(calibration, slope=calibration.slope / inflation),
        max(new_error, error),
        was_solved_again,
    )


def _separation(weights: np.ndarray, moments: SignatureMoments) -> tuple[float, float]:
    """Over pairs of classes: half the gap in their scores, and the variance per squared gap."""
    per_class = class_scores(weights)
    gaps = []
    variances = []
    for first, second in combinations(range(len(moments.means)), 2):
        w = per_class[:, second] - per_class[:, first]
        gaps.append(w @ (moments.means[second] - moments.means[first]) / 2)
        if moments.covariance is None:
            variances.append(moments.variances @ w**2)
        else:
            variances.append(w @ moments.covariance @ w)
    gap = max(float(np.mean(gaps)), 1e-12)
    return gap, float(np.mean(variances)) / gap**2
