"""The map between a cohort's scale and the training data's, and the model with it folded in."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from road.fitting import Rule
from road.fitting.calibration import Calibration
from road.matrix import Matrix
from road.matrix.values import are_counts
from road.model.cohort import Cohort
from road.model.parts import ModelParts
from road.model.prediction import novelty_features, with_imputation
from road.model.reduction import SignatureMoments
from road.model.reference import Reference
from road.preprocessing import Prepared, Preprocessing, prepare
from road.preprocessing.level import MOST_GENES_WITH_LEVEL, keeping_the_level
from road.preprocessing.scales import fitting_transform

# This share of the mean variance is added, or a rarely detected gene would be stretched too far.
_VARIANCE_FLOOR = 0.05
_LEAST_SPREAD = 0.35


@dataclass(frozen=True)
class Correction:
    """A location-scale batch correction: each gene's map to the training data's scale."""

    slopes: np.ndarray  # all below 0 where the cohort's values run the other way
    offsets: np.ndarray

    def folded_into(self, rule: Rule) -> Rule:
        """The rule for the cohort's values."""
        features = rule.features
        slopes = self.slopes[features.genes]
        offsets = self.offsets[features.genes]

        def to_cohort_scale(values: Any) -> Any:
            return None if values is None else (values - offsets) / slopes

        lower = to_cohort_scale(features.lower)
        upper = to_cohort_scale(features.upper)
        if self.slopes[0] < 0:
            lower, upper = upper, lower
        features = replace(features, fill=to_cohort_scale(features.fill), lower=lower, upper=upper)
        if features.adjustment:
            adjustment = replace(features.adjustment, slopes=features.adjustment.slopes / slopes)
            features = replace(features, adjustment=adjustment)
        if features.basis:
            # A basis maps each gene's range to [-1, 1], so the weights need no change.
            low = to_cohort_scale(features.basis.low)
            high = to_cohort_scale(features.basis.high)
            basis = replace(features.basis, low=low, high=high)
            return replace(rule, features=replace(features, basis=basis))
        regularization = rule.regularization
        if regularization:
            regularization = replace(regularization, scale=regularization.scale * np.abs(slopes))
        weights = rule.weights * slopes[:, None]
        intercept = rule.intercept + offsets @ rule.weights
        return Rule(features, weights, intercept, rule.parameters, regularization)


@dataclass(frozen=True)
class Fitted:
    """What adapting settled on."""

    correction: Correction
    mix: np.ndarray
    rule: Rule  # for the cohort's values
    calibration: Calibration
    is_unsure: bool  # of the mix


@dataclass(frozen=True)
class Scaled:
    """A cohort's normalized values, and the model on its genes."""

    model: ModelParts
    x: Matrix  # as the rule is given them
    values: Matrix  # as the profiles describe them, without gaps
    means: np.ndarray
    variances: np.ndarray
    sign: int = 1  # -1 where they run the other way than the model's

    def at_mix(self, mix: np.ndarray) -> Correction:
        """Toward training data with this mix of classes."""
        assert self.model.profiles
        means, variances = self.model.profiles.at_mix(mix)
        slopes = self.sign * np.sqrt(_floored(variances) / _floored(self.variances))
        return Correction(slopes, means - slopes * self.means)

    def lacks_classes(self, mix: np.ndarray) -> bool:
        """Whether the scores spread too little for a cohort with this mix of classes."""
        if self.model.rule.features.basis:
            return False
        moments = self.model.moments
        weights = self.model.rule.weights
        # The law of total variance: between the classes, plus within them.
        expected = mix @ (((moments.means - mix @ moments.means) @ weights) ** 2).sum(axis=1)
        if moments.covariance is not None:
            expected += np.trace(weights.T @ moments.covariance @ weights)
        scores = self.at_mix(mix).folded_into(self.model.rule).scores(self.x)
        return bool(scores.var(axis=0).sum() < _LEAST_SPREAD * expected)


def _floored(variances: np.ndarray) -> np.ndarray:
    return variances + (_VARIANCE_FLOOR * variances.mean() or 1)


def transform_cohort(model: ModelParts, cohort: Cohort) -> Prepared:
    stays = model.reference.is_linear or cohort.ct
    transform = "none" if stays else fitting_transform(cohort.values)
    if model.rule.features.panel and transform == "log_cpm" and are_counts(cohort.values):
        transform = "log"  # Per million of a few genes, a count of 0 would lie far below the rest.
    if not model.preprocessing.compares_genes and len(model.genes) <= MOST_GENES_WITH_LEVEL:
        transform = keeping_the_level(Preprocessing(transform=transform)).transform
    settings = replace(model.preprocessing, transform=transform, impute="mean", min_fraction=0.0)
    return prepare(cohort.values, settings, cohort.obs.index, list(model.genes))


def scaled_cohort(model: ModelParts, cohort: Cohort, prepared: Prepared) -> Scaled:
    x = prepared.matrix().with_covariates(cohort.covariates)
    features = model.rule.features
    if features.panel:
        typical = np.nan_to_num(x.without_row_scaling().gene_means())
        was_logged_here = prepared.settings.transform != "none"
        panel = replace(features.panel, typical=typical, evens_depth=was_logged_here)
        features = replace(features, panel=panel)
    model = with_imputation(replace(model, rule=replace(model.rule, features=features)))
    values = replace(features, fill=None).unclipped(x) if features.panel else x
    means = np.nan_to_num(values.gene_means())
    values = values.filled(means)
    variances = values.class_moments(np.zeros(x.shape[0], dtype=np.intp), 1).variances
    return Scaled(model, x, values, means, variances)


def rescale_model(scaled: Scaled, prepared: Prepared, fitted: Fitted) -> ModelParts:
    """The model with the fitted rule, and its training statistics moved to the cohort's scale."""
    model, rule, shares = scaled.model, fitted.rule, fitted.mix
    assert model.profiles
    slopes, offsets = fitted.correction.slopes, fitted.correction.offsets
    cohort_zeros = np.broadcast_to(scaled.x.zero_shares(), model.profiles.zeros.shape)
    profiles = replace(
        model.profiles,
        means=((model.profiles.means - offsets) / slopes).astype(np.float32),
        variances=(model.profiles.variances / slopes**2).astype(np.float32),
        # A class that the cohort lacks may be one in which the gene is 0.
        zeros=np.maximum(cohort_zeros, model.profiles.zeros).astype(np.float32),
    )
    profiles = profiles.as_usual_for(novelty_features(replace(model, profiles=profiles), scaled.x))

    signature_slopes = slopes[rule.features.genes]
    class_offsets = (model.moments.means - shares @ model.moments.means) / signature_slopes
    covariance = model.moments.covariance
    if covariance is not None:
        covariance = covariance / np.outer(signature_slopes, signature_slopes)
    moments = SignatureMoments(
        rule.features.gene_values(scaled.x).gene_means() + class_offsets,
        model.moments.variances / signature_slopes**2,
        covariance,
    )
    if model.preprocessing.impute == "none":
        rule = replace(rule, features=replace(rule.features, fill=None))
    return replace(
        model,
        preprocessing=replace(model.preprocessing, transform=prepared.settings.transform),
        reference=Reference.of(prepared),
        rule=rule,
        calibration=fitted.calibration,
        moments=moments,
        profiles=profiles,
    )
