"""A model's predictions for a cohort, and the warnings that go with them."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from road.base import InputError, examples, listed, warn
from road.base.errors import NegativeValueError
from road.fitting.calibration import Calibration
from road.fitting.decision_rule import class_scores, predicted_codes
from road.genes.matching import renaming_advice
from road.matrix import Matrix
from road.matrix.values import tally
from road.model.cohort import Cohort
from road.model.parts import ModelParts
from road.model.reduction import reduce_rule
from road.model.shift import Shift, cohort_shift
from road.preprocessing import Prepared, prepare

# Up to this share of a cohort may be predicted as a class by mistake, though the class is absent.
_MISTAKEN = 0.02
_ADAPT = (
    "Adapt the model to this cohort: road predict --adapt, model.adapt(data), or in a study"
    " `adapt: true`."
)
_TRAIN_AGAIN = "To use road predict --adapt, train again: this model is of format version 1."
VERSION_1 = (
    "This model is of format version 1, which lacks the class profiles that 'novel' and adapting "
    "need. Train it again to get them."
)


def predictions(model: ModelParts, cohort: Cohort, min_coverage: float) -> pd.DataFrame:
    cohort.check_coverage(model, min_coverage)
    cohort = cohort.at_limits_of(model)
    is_empty, samples = empty_samples(model, cohort), cohort.obs.index
    cohort = cohort.take_rows(~is_empty)
    is_placeholder = _placeholders_in_signature(model, cohort)
    if is_placeholder.any():
        cohort = cohort.without(model, is_placeholder, "at 0")
        cohort.check_coverage(model, min_coverage)
    prepared, x = normalized(model, cohort)
    absent = absent_genes(model, cohort)
    fitted = _with_gaps_filled(on_present_genes(model, cohort.is_present), x, cohort)

    # A score of 0 leaves an empty sample with the classes' prior probabilities.
    scores = np.zeros((len(samples), len(fitted.rule.intercept)))
    is_novel = is_empty.copy()
    scores[~is_empty] = fitted.rule.scores(x)
    if fitted.profiles:
        is_novel[~is_empty] = fitted.profiles.is_novel(novelty_features(fitted, x))
    table = score_table(model.classes, scores, fitted.calibration, samples)
    table["novel"] = is_novel
    if not fitted.profiles:
        # Only of an empty sample is it known.
        table["novel"] = table["novel"].astype("boolean").where(is_novel)
    shift = cohort_shift(fitted, cohort, prepared, x)
    if shift.evidence:
        warn(f"{shift.evidence} {_consequence(model, shift)}")
    is_adapted = "adapted" in model.provenance
    holds = not shift.evidence and not model.provenance.get("adapted", {}).get("changed")
    table.attrs = {
        "coverage": 1 - len(absent) / max(model.trained_size, 1),
        "absent_genes": absent,
        "estimated_error": fitted.error if holds else np.nan,
        "shift": shift.size,
        "shifted": bool(shift.evidence),
        "adapted": is_adapted,
    }
    if not model.profiles:
        table.attrs["lacks"] = VERSION_1
    return table


def _consequence(model: ModelParts, shift: Shift) -> str:
    if shift.is_too_small_to_adapt(model) or model.provenance.get("adapted", {}).get("declined"):
        return "The error may be above the stated one, but adapting is unlikely to lower it."
    advice = _ADAPT if model.profiles else _TRAIN_AGAIN
    return f"The predictions cannot be trusted as they are, and their error is not known. {advice}"


def empty_samples(model: ModelParts, cohort: Cohort) -> np.ndarray:
    is_empty = cohort.is_empty(model.preprocessing)
    if is_empty.all():
        raise InputError(
            "Every sample is constant, with one value or none for all of the model's genes."
        )
    if is_empty.any():
        warn(
            f"The data has {listed(cohort.obs.index[is_empty], 'sample')} with one value or none "
            "for all of the model's genes. They are marked as novel, and their class means nothing."
        )
    return is_empty


def normalized(model: ModelParts, cohort: Cohort) -> tuple[Prepared, Matrix]:
    reference, is_present = model.reference, cohort.is_present
    share = 1.0 if model.rule.features.panel else reference.library_share(is_present)
    settings = replace(model.preprocessing, impute="mean", min_fraction=0.0)
    try:
        prepared = prepare(
            cohort.values, settings, cohort.obs.index, list(model.genes[is_present]), share
        )
    except NegativeValueError as error:
        raise InputError(f"{error} {_ADAPT}") from error
    return prepared, reference.aligned(prepared, is_present).with_covariates(cohort.covariates)


def on_present_genes(
    model: ModelParts, is_present: np.ndarray, quietly: bool = False
) -> ModelParts:
    """The model as if it had these genes only, with the best rule that they allow."""
    if is_present.all():
        return model
    features, present = model.rule.features, np.flatnonzero(is_present)
    is_kept = is_present[features.genes]
    if not is_kept.all():
        reduced = reduce_rule(model.rule, model.calibration, model.moments, model.error, is_kept)
        remedy = "was solved again on" if reduced.was_solved_again else "keeps its weights for"
        promise = ""
        if model.calibration.cutoff is not None:
            promise = " Its cut-off may no longer keep the promised sensitivity or specificity."
        absent = model.genes[features.genes[~is_kept]]
        if not quietly:
            warn(
                f"{(~is_kept).sum():,} of the {len(is_kept):,} signature genes are absent"
                f" ({examples(absent)}). The rule {remedy} the"
                f" others, and its estimated balanced error rises from {model.error:.1%} to"
                f" {reduced.error:.1%}.{promise}{renaming_advice(absent)}"
            )
        changed: dict[str, Any] = {
            "rule": reduced.rule,
            "calibration": reduced.calibration,
            "error": reduced.error,
        }
        model = replace(model, moments=model.moments.take(is_kept), **changed)
    return replace(
        model,
        gene_ids=model.gene_ids.take(present),
        rule=model.rule.with_columns(np.searchsorted(present, model.rule.features.genes)),
        reference=model.reference.take_genes(present),
        profiles=model.profiles and model.profiles.take_genes(present),
    )


def with_imputation(model: ModelParts) -> ModelParts:
    """The model with a value for any gap: its own, or else the midpoint of the classes."""
    features = model.rule.features
    fill = model.moments.means.mean(axis=0) if features.fill is None else features.fill
    return replace(model, rule=replace(model.rule, features=replace(features, fill=fill)))


def novelty_features(model: ModelParts, x: Matrix) -> Matrix:
    """The values that the model's profiles describe."""
    assert model.profiles
    features = model.rule.features
    values = features.unclipped(x) if features.panel else x
    return values.filled(model.profiles.means.mean(axis=0))


def score_table(
    classes: np.ndarray, scores: np.ndarray, calibration: Calibration, samples: Any
) -> pd.DataFrame:
    shifted = calibration.decision(scores)
    best_two = np.sort(class_scores(shifted), axis=1)[:, -2:]
    score = shifted[:, 0] if len(classes) == 2 else best_two[:, 1] - best_two[:, 0]
    columns = {"predicted": classes[predicted_codes(shifted)], "score": score}
    for name, values in zip(classes, calibration.probabilities(scores).T, strict=True):
        columns[f"probability_{name}"] = values
    return pd.DataFrame(columns, pd.Index(samples, name="sample"))


def absent_genes(model: ModelParts, cohort: Cohort) -> list[str]:
    """Of the signature as it was trained."""
    genes = model.rule.features.genes
    return model.lost_genes + model.genes[genes[~cohort.is_present[genes]]].tolist()


def _placeholders_in_signature(model: ModelParts, cohort: Cohort) -> np.ndarray:
    """A marker may be 0 throughout where its class is absent, so this needs a first prediction."""
    n_samples, n_classes = len(cohort.obs), len(model.classes)
    is_suspect = np.isin(np.flatnonzero(cohort.is_present), model.rule.features.genes)
    is_suspect &= cohort.implausible_zero_genes(model, np.full(n_classes, n_samples))
    if not is_suspect.any():
        return is_suspect
    fitted = on_present_genes(model, cohort.is_present, quietly=True)
    codes = predicted_codes(np.nan_to_num(fitted.rule.scores(normalized(model, cohort)[1])))
    sizes = np.bincount(codes, minlength=n_classes) - _MISTAKEN * n_samples
    return is_suspect & cohort.implausible_zero_genes(model, sizes.clip(0))


def _with_gaps_filled(model: ModelParts, x: Matrix, cohort: Cohort) -> ModelParts:
    features = model.rule.features
    if features.fill is not None or not tally(cohort.values).missing:
        return model
    has_gaps = np.isnan(x.take_genes(features.genes).dot(np.ones(len(features.genes))))
    if has_gaps.any():
        warn(
            "Values of signature genes are missing in"
            f" {listed(cohort.obs.index[has_gaps], 'sample')}. They were taken to lie midway"
            " between the classes, so these predictions are less sure."
        )
    return with_imputation(model)
