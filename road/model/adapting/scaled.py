"""The map between a cohort's scale and the training data's, and the model with it folded in."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from road.base import warn
from road.fitting import Rule
from road.fitting.calibration import Calibration
from road.matrix import Matrix
from road.matrix.values import are_counts
from road.model.cohort import Cohort
from road.model.parts import ModelParts
from road.model.prediction import novelty_features, with_imputation
from road.model.reduction import SignatureMoments
from road.model.reference import Reference
from road.preprocessing import Prepared, prepare
from road.preprocessing.scales import fitting_transform

# This share of the mean variance is added, or a rarely detected gene would be stretched too far.
_FLOOR = 0.05
_CT_RANGE = (15, 40)
_LEAST_SPREAD = 0.35


@dataclass(frozen=True)
class Scaled:
    """A cohort's normalized values, and the model on its genes."""

    model: ModelParts
    x: Matrix
    means: np.ndarray
    variances: np.ndarray
    sign: int  # -1 where a lower value means more

    def mapping(self, mix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each gene's slope and offset, from the cohort's scale to the training data's."""
        assert self.model.profiles
        means, variances = self.model.profiles.at_mix(mix)
        ours, theirs = (each + (_FLOOR * each.mean() or 1) for each in (variances, self.variances))
        slopes = self.sign * np.sqrt(ours / theirs)
        return slopes, means - slopes * self.means

    def rule(self, mix: np.ndarray) -> Rule:
        """The model's rule for the cohort's values."""
        rule, features = self.model.rule, self.model.rule.features
        slopes, offsets = (each[features.genes] for each in self.mapping(mix))

        def back(values: Any) -> Any:
            return None if values is None else (values - offsets) / slopes

        lower, upper = (features.lower, features.upper)[:: self.sign]
        features = replace(features, fill=back(features.fill), lower=back(lower), upper=back(upper))
        if adjustment := features.adjustment:
            features = replace(
                features, adjustment=replace(adjustment, slopes=adjustment.slopes / slopes)
            )
        if basis := features.basis:
            return replace(
                rule,
                features=replace(
                    features, basis=replace(basis, low=back(basis.low), high=back(basis.high))
                ),
            )
        problem = rule.regularization and replace(
            rule.regularization, scale=rule.regularization.scale * np.abs(slopes)
        )
        weights, intercept = rule.weights * slopes[:, None], rule.intercept + offsets @ rule.weights
        return Rule(features, weights, intercept, rule.parameters, problem)

    def scores(self, mix: np.ndarray) -> np.ndarray:
        return self.rule(mix).scores(self.x)

    def lacks_classes(self, mix: np.ndarray) -> bool:
        """Whether the scores spread too little for a cohort with this mix of classes."""
        moments, weights = self.model.moments, self.model.rule.weights
        if self.model.rule.features.basis:
            return False
        expected = mix @ (((moments.means - mix @ moments.means) @ weights) ** 2).sum(axis=1)
        if moments.covariance is not None:
            expected += np.trace(weights.T @ moments.covariance @ weights)
        return bool(self.scores(mix).var(axis=0).sum() < _LEAST_SPREAD * expected)


def transform_cohort(model: ModelParts, cohort: Cohort) -> Prepared:
    transform = "none" if model.reference.is_linear else fitting_transform(cohort.values)
    if model.rule.features.panel and transform == "log_cpm" and are_counts(cohort.values):
        transform = "log"  # Per million of a few genes, a count of 0 would lie far below the rest.
    settings = replace(model.preprocessing, transform=transform, impute="mean", min_fraction=0.0)
    return prepare(cohort.values, settings, cohort.obs.index, list(model.genes))


def scaled_cohort(model: ModelParts, cohort: Cohort, prepared: Prepared, ct: bool | None) -> Scaled:
    x, features = prepared.matrix().with_covariates(cohort.covariates), model.rule.features
    if features.panel:
        typical = np.nan_to_num(x.without_row_scaling().gene_means())
        was_logged_here = prepared.settings.transform != "none"
        features = replace(
            features, panel=replace(features.panel, typical=typical, evens_depth=was_logged_here)
        )
    model = with_imputation(replace(model, rule=replace(model.rule, features=features)))
    values = replace(features, fill=None).unclipped(x) if features.panel else x
    means = np.nan_to_num(values.gene_means())
    variances = values.filled(means).class_moments(np.zeros(x.shape[0], dtype=np.intp), 1).variances
    is_ct = _are_ct_values(model, prepared, means) if ct is None else ct
    return Scaled(model, x, means, variances, -1 if is_ct else 1)


def _are_ct_values(model: ModelParts, prepared: Prepared, means: np.ndarray) -> bool:
    """Whether genes that were high in training are low here. If unclear, the range decides."""
    assert model.profiles
    ours = model.profiles.means.mean(axis=0, dtype=float)
    agreement = (
        np.corrcoef(ours, means)[0, 1] if len(means) > 2 and ours.std() and means.std() else 0.0
    )
    is_clear = abs(agreement) > max(0.4, 2.5 / np.sqrt(len(means) + 4))
    # Where all genes had about the same level in training, their order says nothing.
    is_clear &= ours.var() > model.profiles.variances.mean()
    low, high = _CT_RANGE
    is_in_range = prepared.settings.transform == "none" and low < np.median(prepared.level) < high
    is_ct = agreement < 0 if is_clear else is_in_range and model.reference.level_range.mean() < low
    if is_ct:
        warn(
            "The values look like Ct values, where lower means more, and were read so. If they are"
            " not, set ct to false (--no-ct)."
        )
    return bool(is_ct)


def rescale_model(
    scaled: Scaled, prepared: Prepared, shares: np.ndarray, rule: Rule, calibration: Calibration
) -> ModelParts:
    model, (slopes, offsets) = scaled.model, scaled.mapping(shares)
    assert model.profiles
    profiles, moments, own = model.profiles, model.moments, slopes[rule.features.genes]
    zeros = np.broadcast_to(scaled.x.zero_shares(), profiles.zeros.shape)
    means, variances = (profiles.means - offsets) / slopes, profiles.variances / slopes**2
    # A class that the cohort lacks may be one in which the gene is 0.
    zeros = np.maximum(zeros, profiles.zeros)
    profiles = replace(
        profiles,
        means=means.astype(np.float32),
        variances=variances.astype(np.float32),
        zeros=zeros.astype(np.float32),
    )
    profiles = profiles.as_usual_for(novelty_features(replace(model, profiles=profiles), scaled.x))
    class_offsets = (moments.means - shares @ moments.means) / own
    covariance = None if moments.covariance is None else moments.covariance / np.outer(own, own)
    moments = SignatureMoments(
        rule.features.gene_values(scaled.x).gene_means() + class_offsets,
        moments.variances / own**2,
        covariance,
    )
    if model.preprocessing.impute == "none":
        rule = replace(rule, features=replace(rule.features, fill=None))
    settings = replace(model.preprocessing, transform=prepared.settings.transform)
    changed: dict[str, Any] = {
        "rule": rule,
        "calibration": calibration,
        "moments": moments,
        "profiles": profiles,
    }
    return replace(model, preprocessing=settings, reference=Reference.of(prepared), **changed)
