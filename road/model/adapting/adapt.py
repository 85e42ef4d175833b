"""From a cohort to the adapted model, and the record of what was done."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from road.base import InputError, examples, warn
from road.base.classes import Classes
from road.fitting.decision_rule import predicted_codes
from road.matrix.values import tally
from road.model.adapting.direction import cannot_tell, direction_of
from road.model.adapting.mix import UNLABELLED
from road.model.adapting.scaled import rescale_model, scaled_cohort, transform_cohort
from road.model.adapting.several_classes import (
    fit_several_classes,
    reason_to_leave_alone,
)
from road.model.adapting.two_classes import fit_two_classes
from road.model.cohort import Cohort
from road.model.parts import ModelParts
from road.model.prediction import (
    VERSION_1,
    absent_genes,
    empty_samples,
    normalized,
    on_present_genes,
    with_imputation,
)
from road.model.shift import Shift, cohort_shift
from road.samples.ct import detection_limits, has_placeholders, lie_in_ct_range
from road.samples.non_detects import MOST_CYCLES

ENOUGH_SAMPLES = 15
_LEAST_SAMPLES = 5
_FEW_RANKS = 20
_RANKS_LOSE_THE_SHIFT = (
    "The model ranks only a few genes within each sample. A shift changes their order, which"
    " adapting cannot undo, so the classes may be wrong. Train a panel instead."
)
_TOO_SMALL = (
    "found a shift of {:.2f} standard deviations. With more than two classes, correcting one so"
    " small does harm as often as good"
)
_UNSURE_OF_MIX = (
    "The cohort's mix of classes cannot be told from a shift: it may lack some classes, or its"
    " classes may overlap much. The ranking of its samples holds, but the classes may not. Give"
    " the classes' shares with `mix`, or labels for some of the samples with `adapt_label`."
)


def adapted(
    model: ModelParts,
    cohort: Cohort,
    labels: np.ndarray,
    mix: Any,
    min_coverage: float,
) -> ModelParts:
    """`labels` holds each sample's class code, or `UNLABELLED`."""
    if not model.profiles:
        raise InputError(VERSION_1)
    known = None if mix is None else _checked_mix(mix, model.class_facts)
    cohort.check_coverage(model, min_coverage)
    given = cohort.values
    # Proteins' logged intensities have zeros too, so only a 999 shows Ct values by itself.
    is_marked = cohort.ct is None and has_placeholders(given) and tally(given).high > MOST_CYCLES
    if cohort.ct or is_marked or (cohort.ct is None and model.takes_ct):
        cohort = cohort.with_non_detects_at(detection_limits(given))
    is_used = ~empty_samples(model, cohort)
    cohort, labels = cohort.take_rows(is_used), labels[is_used]
    n_samples = len(labels)
    record: dict[str, Any] = {
        "samples": n_samples,
        "labelled": int((labels != UNLABELLED).sum()),
        "changed": False,
        "doubts": [],
    }
    if n_samples < _LEAST_SAMPLES:
        raise InputError(
            f"Adapting needs about {ENOUGH_SAMPLES} samples of the new cohort, and there are "
            f"{n_samples}. Adapt to more samples from that laboratory, and save the model."
        )
    if n_samples < ENOUGH_SAMPLES:
        record["doubts"].append(
            f"With only {n_samples} samples, the adapted model is unsure: adapting needs about"
            f" {ENOUGH_SAMPLES}."
        )
    plain = _as_it_is(model, cohort)
    if plain and not plain.shift.evidence:
        if model.takes_ct and cohort.ct is None and not lie_in_ct_range(cohort.values):
            record["doubts"].append(cannot_tell(model))
        return _left_alone(model, record, "found no shift")
    if plain and plain.shift.is_too_small_to_adapt(model):
        return _declined(model, record, _TOO_SMALL.format(plain.shift.size))

    lacking = absent_genes(model, cohort)
    on_present = on_present_genes(model, cohort.is_present)
    prepared = transform_cohort(on_present, cohort)
    scaled = scaled_cohort(on_present, cohort, prepared)
    direction = direction_of(scaled, prepared, cohort.n_measured, cohort.ct, labels)
    if direction.doubt:
        record["doubts"].append(direction.doubt)
    if model.preprocessing.normalize == "ranks" and len(on_present.genes) <= _FEW_RANKS:
        record["doubts"].append(_RANKS_LOSE_THE_SHIFT)
    if direction.is_reversed:
        scaled, plain = replace(scaled, sign=-1), None
    if len(model.classes) == 2:
        fitted = fit_two_classes(scaled, labels, known)
    else:
        fitted = fit_several_classes(scaled, labels, known)
        reason = reason_to_leave_alone(scaled, fitted, plain.calls) if plain else None
        if reason:
            return _declined(model, record, reason)
    if fitted.is_unsure and known is None and not record["labelled"]:
        record["doubts"].append(_UNSURE_OF_MIX)
    record |= {
        "changed": True,
        "transform": prepared.settings.transform,
        "ct": direction.is_ct,
        "mix_given": known is not None,
        "mix": dict(zip(model.classes.tolist(), fitted.mix.tolist(), strict=True)),
        "absent_genes": lacking,
    }
    record["summary"] = _summary(record, model.class_facts.own_names)
    limits = detection_limits(given).tolist() if direction.is_ct else None
    facts = {"adapted": record, "ct": direction.is_ct, "detection_limits": limits}
    for text in record["doubts"]:
        warn(text)
    return replace(rescale_model(scaled, prepared, fitted), provenance=model.provenance | facts)


@dataclass(frozen=True)
class _Plain:
    calls: np.ndarray
    shift: Shift


def _as_it_is(model: ModelParts, cohort: Cohort) -> _Plain | None:
    """What the model makes of the cohort unadapted. None if that is on another scale."""
    try:
        prepared, x = normalized(model, cohort)
    except InputError:
        return None
    fitted = with_imputation(on_present_genes(model, cohort.is_present, quietly=True))
    shift = cohort_shift(fitted, cohort, prepared, x)
    if shift.is_other_scale:
        return None
    return _Plain(predicted_codes(fitted.rule.scores(x)), shift)


def _declined(model: ModelParts, record: dict[str, Any], finding: str) -> ModelParts:
    record["doubts"].append(f"Adapting {finding}, so the rule was left as it was.")
    return _left_alone(model, record | {"declined": True}, finding)


def _left_alone(model: ModelParts, record: dict[str, Any], finding: str) -> ModelParts:
    """Without a shift that matters, mapping the genes would only add noise."""
    for text in record["doubts"]:
        warn(text)
    if model.provenance.get("adapted", {}).get("changed"):
        return model
    summary = (
        f"Adapting to {record['samples']:,} samples {finding}, so the rule was left as it was."
    )
    return replace(model, provenance=model.provenance | {"adapted": record | {"summary": summary}})


def _summary(record: Mapping[str, Any], own_names: Mapping[str, str]) -> str:
    labels = (
        f"with the labels of {record['labelled']:,}"
        if record["labelled"]
        else "without their labels"
    )
    mix = ", ".join(
        f"{own_names.get(name, name)} {share:.0%}" for name, share in record["mix"].items()
    )
    if record["ct"]:
        values = "read as Ct values"
    else:
        values = "used as given" if record["transform"] == "none" else "logged"
    return (
        f"The model was adapted to {record['samples']:,} samples, {labels}. The values were"
        f" {values}, and each gene was matched to training at the"
        f" {'given' if record['mix_given'] else 'estimated'} mix of classes: {mix}."
    )


def _checked_mix(mix: Any, classes: Classes) -> np.ndarray:
    given = mix if isinstance(mix, Mapping) else {}
    shares = {classes.named(name): share for name, share in given.items()}
    values = np.array([shares.get(name, 0) for name in classes.names])
    are_numbers = values.dtype.kind in "fiu" and (values >= 0).all() and 0 < values.sum() < np.inf
    if None in shares or len(shares) < len(given) or not are_numbers:
        raise InputError(
            "`mix` must give the share or number of samples for the classes"
            f" {examples(classes.names, 20)}, not {mix!r}."
        )
    return values / values.sum()
