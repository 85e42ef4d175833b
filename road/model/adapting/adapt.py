"""From a cohort to the adapted model, and the record of what was done."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import scipy

from road.base import InputError, examples, warn
from road.base.classes import Classes
from road.fitting import Rule
from road.fitting.calibration import Calibration
from road.fitting.decision_rule import class_scores
from road.model.adapting.mix import UNLABELLED, FromMeans, TwoClasses
from road.model.adapting.scaled import (
    Scaled,
    rescale_model,
    scaled_cohort,
    transform_cohort,
)
from road.model.cohort import Cohort
from road.model.parts import ModelParts
from road.model.prediction import (
    VERSION_1,
    check_shift,
    empty_samples,
    normalized,
    on_present_genes,
    with_imputation,
)

ENOUGH_SAMPLES = 15
_LEAST_SAMPLES = 5
_MOST_SHARE_SD, _MOST_CHANCE_OF_ONE_CLASS = 0.13, 0.15
_ROUNDS = 30


def adapted(
    model: ModelParts,
    cohort: Cohort,
    labels: np.ndarray,
    mix: Any,
    ct: bool | None,
    min_coverage: float,
) -> ModelParts:
    """`labels` holds each sample's class code, or `UNLABELLED`."""
    if not model.profiles:
        raise InputError(VERSION_1)
    known = None if mix is None else _checked_mix(mix, model.class_facts)
    cohort.check_coverage(model, min_coverage)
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
    if not ct and _fits_as_it_is(model, cohort):
        return _recorded(model, record)

    model = on_present_genes(model, cohort.is_present)
    prepared = transform_cohort(model, cohort)
    scaled = scaled_cohort(model, cohort, prepared, ct)
    settle = _two_classes if len(model.classes) == 2 else _several_classes
    shares, rule, calibration, is_unsure = settle(scaled, labels, known)
    if is_unsure and known is None and not record["labelled"]:
        record["doubts"].append(
            "The cohort's mix of classes cannot be told from a shift: it may hold nearly one class "
            "only, or its classes may overlap much. The ranking of its samples holds, but the "
            "classes may not. Give the mix, or labels for some of the samples."
        )
    record |= {
        "changed": True,
        "transform": prepared.settings.transform,
        "ct": scaled.sign < 0,
        "mix_given": known is not None,
    }
    record["mix"] = dict(zip(model.classes.tolist(), shares.tolist(), strict=True))
    return _recorded(rescale_model(scaled, prepared, shares, rule, calibration), record)


def _recorded(model: ModelParts, record: dict[str, Any]) -> ModelParts:
    for text in record["doubts"]:
        warn(text)
    if model.provenance.get("adapted", {}).get("changed") and not record["changed"]:
        return model
    summary = _summary(record, model.class_facts.own_names)
    return replace(model, provenance=model.provenance | {"adapted": record | {"summary": summary}})


def _summary(record: Mapping[str, Any], own_names: Mapping[str, str]) -> str:
    if not record["changed"]:
        return (
            f"Adapting to {record['samples']:,} samples found no shift, and left the rule as it"
            " was."
        )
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
            "mix must give the share or number of samples for the classes"
            f" {examples(classes.names, 20)}, not {mix!r}."
        )
    return values / values.sum()


def _fits_as_it_is(model: ModelParts, cohort: Cohort) -> bool:
    """Whether the cohort has no shift, in which case mapping the genes would only add noise."""
    try:
        prepared, x = normalized(model, cohort)
    except InputError:
        return False
    fitted = with_imputation(on_present_genes(model, cohort.is_present, quietly=True))
    return not check_shift(fitted, cohort, prepared, x)[1]


def _from_means(scaled: Scaled) -> FromMeans | None:
    assert scaled.model.profiles
    return FromMeans.of(scaled.sign * scaled.means, scaled.model.profiles)


def _two_classes(
    scaled: Scaled, labels: np.ndarray, known: np.ndarray | None
) -> tuple[np.ndarray, Rule, Calibration, bool]:
    model = scaled.model
    from_means = _from_means(scaled)
    shares = np.full(2, 0.5) if known is None else known
    assert model.profiles
    # The second round clips the genes where the first round's mix puts them.
    for _ in range(2):
        rule = scaled.rule(shares)
        found = TwoClasses.of(
            rule.scores(scaled.x)[:, 0],
            model.profiles,
            from_means,
            labels,
            None if known is None else known[1],
        )
        mapped_at, shares = shares, np.array([1 - found.share, found.share])
    is_unsure = found.share_sd > _MOST_SHARE_SD or found.nearly_all_one > _MOST_CHANCE_OF_ONE_CLASS
    is_unsure |= scaled.lacks_classes(np.full(2, 0.5))
    calibration = replace(model.calibration, slope=min(found.slope, model.calibration.slope))
    return mapped_at, replace(rule, intercept=rule.intercept - found.cutoff), calibration, is_unsure


def _several_classes(
    scaled: Scaled, labels: np.ndarray, known: np.ndarray | None
) -> tuple[np.ndarray, Rule, Calibration, bool]:
    """Map the genes at a mix, take the predictions' mix, and repeat until it settles."""
    model, n_classes = scaled.model, len(scaled.model.classes)
    from_means, shares = _from_means(scaled), np.full(n_classes, 1 / n_classes)
    if from_means:
        trust = 1 / (1 + (n_classes * from_means.error) ** 2)
        shares = trust * from_means.mix.clip(0) + (1 - trust) * shares
    shares = shares / shares.sum() if known is None else known
    for _ in range(_ROUNDS if known is None else 0):
        odds = model.calibration.slope * class_scores(scaled.scores(shares))
        chances = scipy.special.softmax(odds + np.log(shares + 1 / len(labels)), axis=1)
        chances[labels != UNLABELLED] = np.eye(n_classes)[labels[labels != UNLABELLED]]
        shares, before = chances.mean(axis=0), shares
        if np.abs(shares - before).max() < 1e-3:
            break
    return (
        shares,
        scaled.rule(shares),
        model.calibration,
        shares.max() > 0.9 or scaled.lacks_classes(shares),
    )
