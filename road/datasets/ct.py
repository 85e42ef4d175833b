"""Deciding, once, whether a data set holds Ct values, and setting its non-detects."""

from dataclasses import replace

from anndata import AnnData

from road.base import InputError
from road.base.wording import counted
from road.matrix.values import tally
from road.samples.ct import (
    MOST_ASSAYS,
    at_limits,
    detection_limits,
    has_placeholders,
    lie_in_ct_range,
)
from road.samples.non_detects import MOST_CYCLES, POLICY
from road.samples.notes import Notes, add_note
from road.samples.sample_set import SampleSet
from road.settings import Settings


def decided_ct(
    train: SampleSet, adata: AnnData, n_measured: int, settings: Settings
) -> bool | None:
    """None if nothing says so. What is decided is noted in `adata`."""
    notes = Notes.of(adata)
    if (
        settings.ct
        and tally(train.values).high > MOST_CYCLES
        and not has_placeholders(train.values)
    ):
        raise InputError(
            f"`ct` is set, but the values reach {tally(train.values).high:,.6g}, and no qPCR run"
            f" has more than {MOST_CYCLES} cycles. Fold changes and counts are not Ct values."
        )
    if settings.ct is not None:
        return settings.ct
    if notes.ct is None and n_measured > MOST_ASSAYS:
        return False
    if notes.ct is not None or not lie_in_ct_range(train.values):
        return notes.ct
    if tally(train.values).high > MOST_CYCLES:
        add_note(
            adata,
            "The values were read as Ct values, where lower means more, with a placeholder for"
            " non-detects. If they are not, set `ct: false`.",
            warning=True,
        )
        return True
    add_note(
        adata,
        "The values lie in the range of Ct values, but higher was taken to mean more. If they are"
        " Ct values, each gene's stated direction is the wrong way round: set `ct: true`. If not,"
        " set `ct: false`.",
        warning=True,
    )
    return None


def with_non_detects_set(
    parts: list[SampleSet], adata: AnnData
) -> tuple[list[SampleSet], dict[str, float]]:
    """The parts, at the detection limits of the first, and those limits by gene."""
    limits, filled, total = detection_limits(parts[0].values), [], 0
    for part in parts:
        values, count = at_limits(part.values, limits)
        filled.append(replace(part, values=values))
        total += count
    if total:
        add_note(
            adata,
            f"For the model, {counted(total, 'non-detect')} were set to about {POLICY} in the"
            " training samples.",
        )
    return filled, dict(zip(parts[0].genes.ids, limits.tolist(), strict=True))
