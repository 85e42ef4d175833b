"""Joining samples that each have their own list of genes into one matrix."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from road.base import InputError, examples, listed
from road.base.names import numbered, words
from road.io.file_matrix import Axis, FileMatrix, Request, named_columns
from road.io.limits import check_bytes, check_shape


def stack(parts: Iterable[FileMatrix], count: int, request: Request) -> FileMatrix:
    """Join ``count`` matrices of genes x one sample by gene id, holding one of them at a time."""
    values = np.empty((count, 0))
    keys = pd.Index([], dtype=object)
    samples: list[Axis] = []
    sizes = []
    measures = set()
    for position, part in enumerate(parts):
        if not samples:
            first = part
            genes = part.rows.take([])
        samples.append(part.columns)
        sizes.append(part.rows.size)
        measures.add(words(request.notes.measure or ""))
        if part.rows.ids == genes.ids:
            values[position] = part.values[:, 0]
            continue
        part_keys = pd.Index(numbered(part.rows.ids or []), dtype=object)
        new = np.flatnonzero(~part_keys.isin(keys))
        if position and len(new) > len(part_keys) / 2:
            raise InputError(
                f"In {request.name}, {_name(samples[0])} and {_name(part.columns)} share few genes "
                f"({examples(keys[:3])} against {examples(part_keys[new[:3]])}). Give only "
                "samples that were measured in the same way."
            )
        if len(new):
            check_shape(request.name, count, len(keys) + len(new))
            check_bytes(request.name, 8 * count * (len(keys) + len(new)))
            values = np.pad(values, [(0, 0), (0, len(new))], constant_values=np.nan)
            keys = keys.append(part_keys[new])
            genes = _concatenated([genes, part.rows.take(new)])
        values[position, keys.get_indexer(part_keys)] = part.values[:, 0]
    if len(measures) > 1:
        raise InputError(
            f"The samples in {request.name} hold different measures ({examples(measures)}). Set "
            "layer to one that all of them have."
        )
    short = [_name(s) for s, size in zip(samples, sizes, strict=True) if size < genes.size]
    if short:
        request.notes.add(
            f"In {request.name}, some of the {genes.size:,} genes are absent from "
            f"{listed(short, 'sample')}, and were read as missing. A file may be cut off, or made "
            "with another annotation.",
            warning=True,
        )
    return replace(first, values=values.T, rows=genes, columns=_concatenated(samples))


def _name(sample: Axis) -> str:
    return "".join(sample.ids or [])


def _concatenated(axes: list[Axis]) -> Axis:
    ids = [name for axis in axes for name in axis.ids or []]
    headings = dict.fromkeys(heading for axis in axes for heading in axis.annotations)
    columns = (
        (
            heading,
            [cell for axis in axes for cell in axis.annotations.get(heading, [""] * axis.size)],
        )
        for heading in headings
    )
    return Axis(len(ids), ids, named_columns(columns), axes[0].heading)
