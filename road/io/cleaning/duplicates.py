"""The policies for gene ids that are absent, repeated or turned into dates."""

from collections import Counter
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from road.base import InputError, listed
from road.base.names import numbered
from road.io.cleaning.ids import is_placeholder
from road.io.file_matrix import FileMatrix, Request
from road.io.vocabulary import DATE
from road.matrix.chunked import mapped
from road.matrix.values import are_counts

# The serial numbers of the days from 1995 to 2040, which is what a date becomes as a value.
_DATE_SERIALS = range(34_700, 51_500)


def settle_genes(matrix: FileMatrix, request: Request) -> FileMatrix:
    """Give each column of a samples x genes matrix an id of its own."""
    notes = request.notes
    ids = matrix.columns.ids or []
    policy = request.duplicate_genes
    unnamed = [position + 1 for position, name in enumerate(ids) if not name]
    if unnamed:
        notes.add(
            f"In {request.name}, {listed(unnamed, 'gene')}, counted from 1, had no id and could "
            "not be kept.",
            warning=True,
        )
        matrix = matrix.take_columns(np.flatnonzero([bool(name) for name in ids]))
        ids = matrix.columns.ids or []
    dates = _dates(ids)
    if dates:
        notes.add(
            f"{request.name} has {listed(dates, 'gene id')} that a spreadsheet seems to have "
            "made of names such as MARCH1 or SEPT2. They were kept as they are, and will not "
            "match the true names in other data. Export the ids as text to mend this.",
            warning=True,
        )

    repeated = [name for name, times in Counter(ids).items() if times > 1]
    if repeated and policy == "refuse":
        raise InputError(
            f"{request.name} repeats {listed(repeated, 'gene id')}. Set `gene_id` to a column of "
            "unique ids, or `duplicate_genes` to mean, sum, first or keep."
        )
    apart = {name for name in repeated if policy == "keep" or name in dates or is_placeholder(name)}
    if apart:
        notes.add(
            f"{request.name} repeats {listed(sorted(apart), 'gene id')}. These were kept as "
            "separate genes, with (2) and so on added."
        )
        ids = [new if old in apart else old for old, new in zip(ids, numbered(ids), strict=True)]
        matrix = replace(matrix, columns=replace(matrix.columns, ids=ids))
    repeated = [name for name in repeated if name not in apart]
    if not repeated:
        return matrix

    if policy == "auto":
        # The mean of counts would no longer be a count.
        policy = "sum" if are_counts(matrix.values) else "mean"
    notes.add(
        f"{request.name} repeats {listed(repeated, 'gene id')}. Each became one gene, with the "
        f"{policy} of its values. Set `duplicate_genes` to choose another way.",
        warning=True,
    )
    groups = pd.factorize(np.array(ids, dtype=object))[0]
    firsts = np.unique(groups, return_index=True)[1]
    if policy == "first":
        return matrix.take_columns(firsts)
    merge = partial(merge_columns, groups=groups, average=policy == "mean")
    merged = mapped(matrix.values, merge, len(firsts))
    return replace(matrix, values=merged, columns=matrix.columns.take(firsts))


def _dates(ids: list[str]) -> list[str]:
    numbers = [name for name in ids if name.isdecimal()]
    # Among Entrez or probe numbers, five digits are just another id.
    is_rare = len(numbers) < len(ids) / 20
    serials = [n for n in numbers if is_rare and len(n) == 5 and int(n) in _DATE_SERIALS]
    return list(dict.fromkeys([*filter(DATE.fullmatch, ids), *serials]))


def merge_columns(values: Any, groups: np.ndarray, average: bool) -> Any:
    """Sum or average the columns of each group. An average skips NaN, and a sum does not."""
    ones = np.ones(len(groups), dtype=values.dtype)
    members = sparse.csr_matrix((ones, (np.arange(len(groups)), groups)))
    sizes = np.bincount(groups).astype(values.dtype)
    if sparse.issparse(values):
        merged = sparse.csr_matrix(values @ members)
        if average:
            merged.data /= sizes[merged.indices]
        merged.sort_indices()
        return merged
    merged = np.empty((len(values), len(sizes)), dtype=values.dtype)
    for sample, row in enumerate(values):
        if average:
            present = ~np.isnan(row)
            with np.errstate(invalid="ignore"):
                merged[sample] = (np.where(present, row, 0) @ members) / (present @ members)
        else:
            merged[sample] = row @ members
    return merged
