"""Adapting a model of two classes: the genes' weights, the mix, and where the line is drawn."""

from dataclasses import replace

import numpy as np

from road.fitting import Rule
from road.fitting.calibration import Calibration
from road.fitting.held_out import cutoff
from road.model.adapting.mix import FromMeans, TwoClasses
from road.model.adapting.scaled import Fitted, Scaled
from road.model.parts import ModelParts

_MOST_SHARE_SD, _MOST_CHANCE_OF_ONE_CLASS = 0.13, 0.15
# A correlation within this many standard errors of 0 says little about its gene.
_STANDARD_ERRORS = 2
_MOST_WEIGHT_FACTOR = 2
_LEAST_GENES_TO_COMPARE = 4
# A real class reaches further into the other than a fitted mixture shows. With this allowance, a
# promise of 90% was kept on average between real cohorts.
_WIDENING = 1.4


def fit_two_classes(scaled: Scaled, labels: np.ndarray, known_mix: np.ndarray | None) -> Fitted:
    model = scaled.model
    assert model.profiles
    from_means = FromMeans.of(scaled.sign * scaled.means, model.profiles)
    shares = np.full(2, 0.5) if known_mix is None else known_mix
    known_share = None if known_mix is None else known_mix[1]
    # The second round clips the genes where the first round's mix puts them.
    for _ in range(2):
        correction = scaled.at_mix(shares)
        rule = correction.folded_into(model.rule)
        rule = correction.folded_into(_reweighted(scaled, rule, shares))
        scores = rule.scores(scaled.x)[:, 0]
        mixture = TwoClasses.of(scores, model.profiles, from_means, labels, known_share)
        mapped_at, shares = shares, np.array([1 - mixture.share, mixture.share])
    is_unsure = (
        mixture.share_sd > _MOST_SHARE_SD
        or mixture.nearly_all_one > _MOST_CHANCE_OF_ONE_CLASS
        or scaled.lacks_classes(np.full(2, 0.5))
    )
    rule = replace(rule, intercept=rule.intercept - mixture.midpoint)
    return Fitted(correction, mapped_at, rule, _calibration(model, mixture), is_unsure)


def _calibration(model: ModelParts, mixture: TwoClasses) -> Calibration:
    """For scores that are 0 midway between the cohort's classes."""
    settings = model.provenance["settings"]
    calibration = replace(
        model.calibration,
        slope=min(mixture.slope, model.calibration.slope),
        # Some methods held the priors in their intercept, which has just been replaced.
        log_priors=np.diff(np.log(settings["priors"])),
    )
    if calibration.cutoff is None:
        return calibration
    positive = model.class_facts.positive_code
    if settings["min_sensitivity"]:
        protected, least = positive, settings["min_sensitivity"]
    else:
        protected, least = 1 - positive, settings["min_specificity"]
    scores = mixture.expected_scores - mixture.midpoint
    centre = scores[protected].mean()
    scores[protected] = centre + _WIDENING * (scores[protected] - centre)
    y = np.repeat([0, 1], scores.shape[1])
    return replace(calibration, cutoff=cutoff(scores.ravel(), y, protected, least, None))


def _reweighted(scaled: Scaled, cohort_rule: Rule, mix: np.ndarray) -> Rule:
    """The model's rule, with less weight for the genes that this platform measures badly.

    A probe that fails still gets its gene's mean and spread, but no longer follows the other genes.
    So each marker's weight is scaled by its correlation with the rest of the score, relative to
    that in training. No weight changes its sign.
    """
    model = scaled.model
    rule, moments = model.rule, model.moments
    assert model.profiles
    features = rule.features
    # A panel's weights must balance, since its genes also set each other's level.
    is_fixed = features.panel or features.basis or len(features.genes) < _LEAST_GENES_TO_COMPARE
    if is_fixed or moments.covariance is None:
        return rule
    weights = rule.weights[:, 0]
    difference = moments.means[1] - moments.means[0]
    trained = moments.covariance + mix.prod() * np.outer(difference, difference)
    expected = _item_rest_correlations(trained, weights)

    values = cohort_rule.features.gene_values(scaled.x)
    one_class = np.zeros(values.shape[0], dtype=np.intp)
    covariance = values.within_covariance(one_class, values.class_moments(one_class, 1))
    observed = scaled.sign * _item_rest_correlations(covariance, cohort_rule.weights[:, 0])
    # In a cohort of one class, the genes may go together by chance only.
    if observed @ expected <= _STANDARD_ERRORS * np.sqrt(expected @ expected / values.shape[0]):
        return rule
    agreement = observed @ expected / (expected @ expected)
    noise = _STANDARD_ERRORS**2 * (1 / values.shape[0] + 1 / model.profiles.counts.sum())
    factors = 1 + (observed / agreement - expected) * expected / (expected**2 + noise)
    # The other genes cancel noise, which this cannot judge.
    is_marker = weights * difference > 0
    changed = weights * np.where(is_marker, factors.clip(0, _MOST_WEIGHT_FACTOR), 1)
    if changed @ difference <= 0:
        return rule
    # The class means keep their scores, and so the genes their share beside any covariates.
    changed *= (weights @ difference) / (changed @ difference)
    intercept = rule.intercept + moments.means.mean(axis=0) @ (weights - changed)
    return replace(rule, weights=changed[:, None], intercept=intercept)


def _item_rest_correlations(covariance: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Each gene's correlation with the score of the other genes."""
    variances = covariance.diagonal()
    with_score = covariance @ weights
    with_rest = with_score - variances * weights
    rest_variances = weights @ with_score - weights * (with_score + with_rest)
    return with_rest / np.sqrt((variances * rest_variances).clip(1e-24))
