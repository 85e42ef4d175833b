"""What kind of numbers a matrix stores, found a block at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from road.matrix.chunked import Chunked, in_memory, summed

_BLOCK = 2**18


@dataclass(frozen=True)
class Tally:
    """Of the stored values. The range and `is_whole` leave the missing ones aside."""

    stored: int = 0
    missing: int = 0
    infinite: int = 0
    negative: int = 0
    low: float = np.inf
    high: float = -np.inf
    is_whole: bool = True

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            self.stored + other.stored,
            self.missing + other.missing,
            self.infinite + other.infinite,
            self.negative + other.negative,
            min(self.low, other.low),
            max(self.high, other.high),
            self.is_whole and other.is_whole,
        )

    @property
    def are_counts(self) -> bool:
        return self.is_whole and not self.negative


def tally(values: Any) -> Tally:
    if isinstance(values, Chunked):
        if "tally" not in values.known:
            values.known["tally"] = summed(values, tally)
        return values.known["tally"]
    array = values.data if scipy.sparse.issparse(values) else values
    if array.flags.f_contiguous:
        array = array.T
    total = Tally()
    if not array.size:
        return total
    for rows in row_blocks(array):
        block = array[rows]
        low, high = block.min(), block.max()
        missing = 0
        if np.isnan(low):
            low = np.fmin.reduce(block, axis=None, initial=np.inf)
            high = np.fmax.reduce(block, axis=None, initial=-np.inf)
            missing = int(np.isnan(block).sum())
        infinite = int(np.isinf(block).sum()) if np.inf in (-float(low), high) else 0
        negative = int((block < 0).sum()) if low < 0 else 0
        is_whole = total.is_whole and not (block > np.floor(block)).any()
        total += Tally(block.size, missing, infinite, negative, float(low), float(high), is_whole)
    return total


def are_counts(values: Any) -> bool:
    """Whether all values are whole numbers from 0 up, missing ones aside."""
    return tally(values).are_counts


def some_rows(values: Any, n_values: int) -> Any:
    """Evenly spaced rows with about this many values, zeros included, in memory."""
    return in_memory(values[:: max(1, values.shape[0] * values.shape[1] // n_values)])


def row_blocks(array: Any) -> Iterator[slice]:
    step = max(1, _BLOCK * array.shape[0] // max(array.size, 1))
    return (slice(start, start + step) for start in range(0, array.shape[0], step))
