"""The stored values of a dense or sparse matrix, a block at a time."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy

_BLOCK = 2**20


def row_blocks(array: np.ndarray) -> Iterator[slice]:
    step = max(1, _BLOCK * len(array) // max(array.size, 1))
    return (slice(start, start + step) for start in range(0, len(array), step))


def blocks(values: Any) -> Iterator[np.ndarray]:
    """The stored values, in pieces small enough to make temporary arrays of."""
    array = values.data if scipy.sparse.issparse(values) else values
    array = array.T if array.flags.f_contiguous else array
    return (array[rows] for rows in row_blocks(array))


def are_counts(values: Any) -> bool:
    """Whether all values are whole numbers from 0 up, missing ones aside."""
    return not any(((block < 0) | (block > np.floor(block))).any() for block in blocks(values))
