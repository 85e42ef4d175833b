"""Whether a lower value means more in a new cohort, as a Ct value does."""

from dataclasses import dataclass, replace

import numpy as np

from road.base import warn
from road.fitting.decision_rule import class_scores
from road.model.adapting.mix import UNLABELLED
from road.model.adapting.scaled import Scaled
from road.model.parts import ModelParts
from road.preprocessing import Prepared
from road.samples.ct import CT_RANGE, MOST_ASSAYS

_STANDARD_ERRORS_OF_LEVELS, _STANDARD_ERRORS_OF_LABELS = 2.5, 2
_LEAST_CORRELATION = 0.4
_SAY_WHICH = (
    "Set `ct: true` for Ct, delta Ct and delta-delta Ct values, and `ct: false` for fold"
    " changes and all else."
)
_COULD_BE_CT = (
    "The values lie in the range of Ct values, but were taken not to be such. If they are, the"
    f" classes are swapped. {_SAY_WHICH}"
)
_UNSURE_MODEL = (
    "The model was not told whether its training values were Ct values of some kind, and they may"
    " have been. If so, the classes may be swapped. Train again with `ct: true` or `ct: false`."
)


@dataclass(frozen=True)
class Direction:
    is_ct: bool  # of the cohort
    is_reversed: bool  # against the values that the model took so far
    doubt: str = ""


def direction_of(
    scaled: Scaled, prepared: Prepared, n_measured: int, stated: bool | None, labels: np.ndarray
) -> Direction:
    """`stated` is what the user or the file said, which wins. `scaled` is not yet reversed."""
    model = scaled.model
    may_be_ct = prepared.settings.transform == "none" and n_measured <= MOST_ASSAYS
    by_labels, by_levels = _labels_reversed(scaled, labels), _levels_reversed(scaled)
    evidence = by_levels if by_labels is None else by_labels
    if stated is None:
        direction = _guessed(model, prepared, evidence if may_be_ct else by_levels, may_be_ct)
    else:
        direction = Direction(stated, stated != model.takes_ct)
    if model.may_take_ct_unsaid and evidence is not None:
        return replace(direction, is_reversed=evidence)
    if model.may_take_ct_unsaid and not direction.doubt:
        return replace(direction, doubt=_UNSURE_MODEL)
    if evidence is None or evidence == direction.is_reversed:
        return direction
    witness = "the genes' levels" if by_labels is None else "the labels that were given"
    return Direction(
        direction.is_ct,
        direction.is_reversed,
        f"The values were taken {'as' if direction.is_ct else 'not to be'} Ct values, where lower"
        f" means more, but {witness} run the other way. So the classes may be swapped."
        f" {_SAY_WHICH}",
    )


def _guessed(
    model: ModelParts, prepared: Prepared, is_reversed: bool | None, may_be_ct: bool
) -> Direction:
    is_in_range = may_be_ct and CT_RANGE[0] < np.median(prepared.level) < CT_RANGE[1]
    if is_reversed is not None:
        is_ct = model.takes_ct != is_reversed
    elif not may_be_ct:
        is_ct = False
    elif is_in_range:
        is_ct = model.takes_ct or model.reference.level_range.mean() < CT_RANGE[0]
    else:
        return Direction(model.takes_ct, is_reversed=False, doubt=cannot_tell(model))
    if is_in_range and not is_ct and not model.may_take_ct_unsaid:
        return Direction(is_ct, model.takes_ct, _COULD_BE_CT)
    if is_ct and not model.takes_ct:
        warn(
            "The values look like Ct values, where lower means more, and were read so. If they are"
            " not, set `ct: false`."
        )
    if model.takes_ct and not is_ct:
        warn(
            "The model took Ct values, and these look like values where higher means more. If they"
            " are Ct values too, set `ct: true`."
        )
    return Direction(is_ct, is_ct != model.takes_ct)


def cannot_tell(model: ModelParts) -> str:
    return (
        "ROAD cannot tell whether a higher or a lower value means more here. It took"
        f" {'lower' if model.takes_ct else 'higher'} to mean more; if that is wrong, the classes"
        f" are swapped. {_SAY_WHICH}"
    )


def _levels_reversed(scaled: Scaled) -> bool | None:
    """Whether genes that were high in training are low here. None if that is not clear."""
    profiles = scaled.model.profiles
    assert profiles
    training_means = profiles.means.mean(axis=0, dtype=float)
    # Ratios and delta-delta Ct values have lost the genes' levels, and keep only noise of them.
    levels_differ = (
        training_means.var() > profiles.variances.mean()
        and scaled.means.var() > scaled.variances.mean()
    )
    if len(training_means) <= 2 or not levels_differ:
        return None
    correlation = np.corrcoef(training_means, scaled.means)[0, 1]
    least = max(_LEAST_CORRELATION, _STANDARD_ERRORS_OF_LEVELS / np.sqrt(len(training_means) + 4))
    return bool(correlation < 0) if abs(correlation) > least else None


def _labels_reversed(scaled: Scaled, labels: np.ndarray) -> bool | None:
    """Whether labelled samples score clearly lower for their class than the cohort does."""
    rows = np.flatnonzero(labels != UNLABELLED)
    if not len(rows):
        return None
    n_classes = len(scaled.model.classes)
    rule = scaled.at_mix(np.full(n_classes, 1 / n_classes)).folded_into(scaled.model.rule)
    scores = class_scores(rule.gene_scores(scaled.x))
    standardized = (scores - scores.mean(axis=0)) / scores.std(axis=0).clip(1e-12)
    z = standardized[rows, labels[rows]].sum() / np.sqrt(len(rows))
    return bool(z < 0) if abs(z) > _STANDARD_ERRORS_OF_LABELS else None
