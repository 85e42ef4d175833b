"""The storage of the expression values, and the checks on them, a block at a time."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from road.base import InputError, counted, examples
from road.io.file_matrix import FileMatrix, Request
from road.matrix import Chunked
from road.matrix.values import row_blocks

_EXACT_IN_FLOAT32 = 2**24


def as_floats(values: Any, name: str) -> Any:
    """A float32 or float64 array, or such a CSR matrix, reusing the memory where it can."""
    if isinstance(values, Chunked):
        return values
    if values.dtype.kind not in "biuf":
        raise InputError(f"The matrix in {name} is of type {values.dtype}. Save it as numbers.")
    if not sparse.issparse(values):
        return _floats(np.asarray(values))
    values = sparse.csr_matrix(values)
    values.data = _floats(values.data)
    values.sum_duplicates()
    return values


def _floats(array: np.ndarray) -> np.ndarray:
    if array.dtype in (np.float32, np.float64):
        return array
    is_small = array.dtype.itemsize <= 4 and array.dtype.kind == "f"
    if array.dtype.kind != "f" and array.size:
        is_small = max(-int(array.min()), int(array.max())) <= _EXACT_IN_FLOAT32
    target = np.dtype(np.float32 if is_small and array.dtype.itemsize <= 4 else np.float64)
    if target.itemsize != array.dtype.itemsize or not array.flags.writeable:
        return array.astype(target)
    converted = array.view(target)
    for rows in row_blocks(array):
        converted[rows] = array[rows].astype(target)
    return converted


def check_values(matrix: FileMatrix, request: Request) -> None:
    """Refuse infinite values, and note missing ones. Those on disk are checked when used."""
    if isinstance(matrix.values, Chunked):
        return
    stored = matrix.values.data if sparse.issparse(matrix.values) else matrix.values
    if all(np.isfinite(stored[rows]).all() for rows in row_blocks(stored)):
        return
    infinite = _where(matrix, np.isinf, "infinite value")
    if infinite:
        raise InputError(
            f"{request.name} has {infinite}. The logarithm of 0 is a common cause: add 1 before "
            "taking it, or write NA."
        )
    request.notes.add(f"{request.name} has {_where(matrix, np.isnan, 'missing value')}.")


def _where(matrix: FileMatrix, test: Callable[[np.ndarray], np.ndarray], noun: str) -> str:
    values = matrix.values
    samples, genes = matrix.rows.ids or [], matrix.columns.ids or []
    total = 0
    affected = 0
    places = list[str]()
    hit_genes = np.zeros(len(genes), dtype=bool)
    for sample, name in enumerate(samples):
        if sparse.issparse(values):
            stored = slice(*values.indptr[sample : sample + 2])
            hits = values.indices[stored][test(values.data[stored])]
        else:
            hits = np.flatnonzero(test(values[sample]))
        total += len(hits)
        affected += len(hits) > 0
        hit_genes[hits] = True
        places += [f"{genes[gene]} in {name}" for gene in hits[: 3 - len(places)]]
    if not total:
        return ""
    such_as = "such as " if total > 3 else ""
    return (
        f"{counted(total, noun)}, in {counted(affected, 'sample')} and "
        f"{counted(int(hit_genes.sum()), 'gene')} ({such_as}{examples(places)})"
    )
