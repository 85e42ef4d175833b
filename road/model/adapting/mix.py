"""The shares of the classes in an unlabelled cohort whose every gene may be shifted."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from road.model.profiles import Profiles

UNLABELLED = -1
# Real scores only roughly follow the model, so more samples than this add little certainty.
_MOST_EFFECTIVE_SAMPLES = 50
_MOST_QUANTILES = 60
_TAIL_DEGREES = 6
# Keeps a single outlier from ruling out a mixture.
_OUTLIER_DENSITY = 1e-4
# The share of its separation that a rule typically keeps in another laboratory.
_KEPT_SEPARATION = 0.9
_LOG_SEPARATION_PRIOR_SD = 0.4
_LOG_SPREAD_RATIO_PRIOR_SD = 0.3
# Cohorts also differ in their biology, and some of that looks like another mix.
_BIOLOGICAL_MIX_SD = 0.15
_LEAST_AGREEMENT = 0.3
_NEARLY_ALL = 0.93
_LEVELS = np.arange(1, 200) / 200


@dataclass(frozen=True)
class FromMeans:
    """The mix that best explains the cohort's means over all genes, and its standard error.

    This is reference-based deconvolution: a weighted least squares regression of the cohort's gene
    means on those of the classes. The mix is the slopes divided by their sum, and its error is a
    sandwich estimate, carried through that division by the delta method.

    A platform's bias on a gene has little to do with the gene's class difference, so it averages
    out. Ratios and z-scores have lost the genes' levels, and say nothing in this way.
    """

    mix: np.ndarray
    error: float

    @classmethod
    def of(cls, means: np.ndarray, profiles: Profiles) -> Self | None:
        """None if there are too few genes, or their means hardly follow those of training."""
        n_classes = len(profiles.means)
        pooled = profiles.variances.mean(axis=0, dtype=float)
        if len(means) < 10 * (n_classes + 1):
            return None
        weights = 1 / np.sqrt(pooled + (pooled.mean() or 1))
        terms = np.column_stack([np.ones(len(means)), *profiles.means]) * weights[:, None]
        target = means * weights
        pseudoinverse = np.linalg.pinv(terms)
        coefficients = pseudoinverse @ target
        agreement = coefficients[1:].sum()
        if agreement < _LEAST_AGREEMENT:
            return None
        mix = coefficients[1:] / agreement
        influence = (pseudoinverse[1:] - np.outer(mix, pseudoinverse[1:].sum(axis=0))) / agreement
        variances = influence**2 @ (target - terms @ coefficients) ** 2
        # Twice the error, as genes are not independent.
        return cls(mix, 2 * float(np.sqrt(variances.mean())))


@dataclass(frozen=True)
class TwoClasses:
    """Posterior means for a two-component mixture of a cohort's scores, computed on a grid.

    The model is

        score ~ (1 - share) t(centre[0], spread[0]) + share t(centre[1], spread[1]),

    where t(mean, SD) is Student's distribution with 6 degrees of freedom. It has three free
    parameters, with independent priors:

    - share, of the second class: uniform over the range that the labels leave open, or
      `known_share`.
    - separation, the distance between the centres in units of the spreads' root mean square:
      log-normal, with a median of 0.9 times the separation in training and a log SD of 0.4.
    - spread ratio, spread[1] / spread[0]: log-normal, with the ratio in training as its median and
      a log SD of 0.3.

    Location and scale are not free. Each mixture gets the mean and SD of the cohort's scores
    (moment matching), since another laboratory may shift and stretch them at will.

    An unlabelled sample's likelihood is the mixture's density, and a labelled one's is its own
    class's term of it. The likelihood is tempered: n unlabelled samples, or n of one class, count
    as 50 n / (50 + n). `from_means` is one more observation of the share, with an error that is
    Student's t with 4 degrees of freedom.

    The grid has 33 shares x 19 separations x 7 spread ratios.
    """

    share: float  # of the second class
    share_sd: float
    nearly_all_one: float  # the chance that one class makes up nearly the whole cohort
    midpoint: float  # equally many SDs from both classes' means
    slope: float  # log odds per unit of score
    expected_scores: np.ndarray  # for each class, quantiles of a new sample's score

    @classmethod
    def of(
        cls,
        scores: np.ndarray,
        profiles: Profiles,
        from_means: FromMeans | None,
        labels: np.ndarray,
        known_share: float | None,
    ) -> Self:
        grid = _MixtureGrid.of(scores, profiles, _possible_shares(labels, known_share))
        unlabelled = grid.log_likelihood(scores[labels == UNLABELLED], [0, 1])
        first_class = grid.log_likelihood(scores[labels == 0], [0])
        second_class = grid.log_likelihood(scores[labels == 1], [1])
        log_posterior = grid.log_prior + unlabelled + (first_class + second_class)
        if from_means:
            variance = from_means.error**2 + _BIOLOGICAL_MIX_SD**2
            z_squared = (grid.share - from_means.mix[1]) ** 2 / variance
            # Student's t with 4 degrees of freedom, since this estimate is now and then far off.
            log_posterior -= 2.5 * np.log1p(z_squared / 4)
        posterior = scipy.special.softmax(log_posterior)

        share = float(posterior @ grid.share)
        is_nearly_one_class = grid.weights.max(axis=0) > _NEARLY_ALL
        midpoints = (grid.centres * grid.spreads[::-1]).sum(axis=0) / grid.spreads.sum(axis=0)
        return cls(
            share=share,
            share_sd=float(np.sqrt(posterior @ (grid.share - share) ** 2)),
            nearly_all_one=float(posterior @ is_nearly_one_class),
            midpoint=float(posterior @ midpoints),
            slope=float(posterior @ grid.slope),
            expected_scores=grid.predictive_quantiles(posterior),
        )


def _possible_shares(labels: np.ndarray, known_share: float | None) -> np.ndarray:
    if known_share is not None:
        return np.array([known_share])
    least = (labels == 1).mean()
    most = 1 - (labels == 0).mean()
    return least + (most - least) * np.linspace(0.01, 0.99, 33)


@dataclass(frozen=True)
class _MixtureGrid:
    """The mixtures that `TwoClasses` averages over. The last axis of each array is the grid."""

    share: np.ndarray
    log_prior: np.ndarray
    slope: np.ndarray
    weights: np.ndarray  # classes x grid points, as are the next two
    centres: np.ndarray
    spreads: np.ndarray
    score_sd: float

    @classmethod
    def of(cls, scores: np.ndarray, profiles: Profiles, shares: np.ndarray) -> Self:
        # The log-normal parameters are laid out in prior SDs from their medians.
        axes = np.meshgrid(shares, np.linspace(-3, 3, 19), np.linspace(-2.5, 2.5, 7))
        share, separation_z, ratio_z = (axis.ravel() for axis in axes)
        log_median = np.log(_KEPT_SEPARATION * np.clip(profiles.separation, 0.5, 30))
        separation = np.exp(log_median + _LOG_SEPARATION_PRIOR_SD * separation_z)
        median_ratio = np.clip(profiles.spread_ratio, 1 / 3, 3)
        ratio = median_ratio * np.exp(_LOG_SPREAD_RATIO_PRIOR_SD * ratio_z)

        # Moment matching: the mixture's variance, in units of the within-class SD, gives that SD.
        weights = np.array([1 - share, share])
        spreads = np.array([np.ones_like(ratio), ratio]) / np.sqrt((1 + ratio**2) / 2)
        variance = (weights * spreads**2).sum(axis=0) + weights.prod(axis=0) * separation**2
        score_sd = scores.std() or 1.0
        within_sd = score_sd / np.sqrt(variance)
        return cls(
            share=share,
            log_prior=-(separation_z**2 + ratio_z**2) / 2,
            slope=separation / within_sd,
            weights=weights,
            centres=scores.mean() + np.array([-share, 1 - share]) * separation * within_sd,
            spreads=spreads * within_sd,
            score_sd=score_sd,
        )

    def predictive_quantiles(self, posterior: np.ndarray) -> np.ndarray:
        """Classes x quantiles of the posterior predictive scores, which allow for an unsure mix."""
        drawn = np.searchsorted(posterior.cumsum(), _LEVELS)
        z = scipy.special.ndtri(_LEVELS)
        scores = self.centres[:, drawn, None] + self.spreads[:, drawn, None] * z
        return np.quantile(scores.reshape(2, -1), _LEVELS, axis=1).T

    def log_likelihood(self, scores: np.ndarray, classes: list[int]) -> np.ndarray:
        """The tempered log likelihood of scores that each come from one of `classes`."""
        n_samples = len(scores)
        if not n_samples:
            return np.zeros(len(self.share))
        # Quantiles stand in for the scores, so that a large cohort costs no more.
        n_quantiles = min(n_samples, _MOST_QUANTILES)
        levels = (np.arange(n_quantiles) + 0.5) / n_quantiles
        quantiles = np.quantile(scores, levels, method="inverted_cdf")
        z = (quantiles[:, None, None] - self.centres[classes]) / self.spreads[classes]
        student = (1 + z**2 / (_TAIL_DEGREES - 2)) ** (-(_TAIL_DEGREES + 1) / 2)
        class_densities = student / self.spreads[classes]
        density = (self.weights[classes] * class_densities).sum(axis=1)
        density += _OUTLIER_DENSITY / self.score_sd
        untempered = np.log(density).mean(axis=0) * n_samples
        return untempered * _MOST_EFFECTIVE_SAMPLES / (n_samples + _MOST_EFFECTIVE_SAMPLES)
