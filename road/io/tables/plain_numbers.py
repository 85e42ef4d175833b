"""The quick way through the cells that are plain numbers, such as ``-1.5e3``."""

import io
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

_END, _SIGN, _POINT, _EXPONENT, _OTHER = range(5)
_ZERO = ord("0")
_DIGITS = b"0123456789"


def _ranks(decimal: bytes) -> bytes:
    """For `bytes.translate`: the place that each mark has in a number."""
    ranks = {b"\n": _END, b"-": _SIGN, b"+": _SIGN, decimal: _POINT}
    ranks |= dict.fromkeys((b"e", b"E"), _EXPONENT)
    return bytes(ranks.get(bytes([byte]), _OTHER) for byte in range(256))


_RANKS = {mark: _ranks(mark.encode()) for mark in ".,"}


@dataclass(frozen=True)
class PlainNumbers:
    """A value for each cell; and the positions and text of the cells that need a closer look."""

    values: np.ndarray
    others: np.ndarray
    texts: list[bytes]


def plain_numbers(cells: bytes, decimal: str) -> PlainNumbers:
    """Convert cells that each end with a line end. The values are exactly those of `float`."""
    text = np.frombuffer(cells, np.uint8)
    is_end = text == ord("\n")
    others = _with_marks_out_of_order(cells, decimal)
    misplaced = _misplaced_marks(cells, text, is_end)
    texts = []
    if len(others) or len(misplaced):
        ends = np.flatnonzero(is_end)
        others = np.union1d(others, np.searchsorted(ends, misplaced))
        starts = np.where(others > 0, ends[others - 1] + 1, 0).tolist()
        stops = ends[others].tolist()
        texts = [cells[start:stop] for start, stop in zip(starts, stops, strict=True)]
        between = zip([0, *stops], [*starts, len(cells)], strict=True)
        cells = b"0".join([cells[start:stop] for start, stop in between])
    if decimal == ",":
        cells = cells.replace(b",", b".")
    with _thread_pools().limit(limits=1):
        return PlainNumbers(_converted(cells, int(np.count_nonzero(is_end))), others, texts)


def _converted(cells: bytes, size: int) -> np.ndarray:
    """By SciPy's Matrix Market parser, which would read the date 2020-01-02 as 2020.

    It is twice as quick as the parser of pandas, which also rounds long numbers wrongly.
    """
    from scipy.io import mmread

    header = f"%%MatrixMarket matrix array real general\n{size} 1\n"
    return mmread(io.BytesIO(header.encode() + cells), spmatrix=False).ravel()


@cache
def _thread_pools() -> Any:
    """The parser starts a thread for each core, which costs more than it gains on a block."""
    from threadpoolctl import ThreadpoolController

    _converted(b"0\n", 1)  # Its library is loaded on first use.
    return ThreadpoolController().select(user_api="scipy")


def _misplaced_marks(cells: bytes, text: np.ndarray, is_end: np.ndarray) -> np.ndarray:
    """The positions of the bytes that cannot follow the one before them in a number."""
    # A cell and an exponent's e come after a digit. The first cell follows the last line end.
    follows_no_digit = np.roll(text - _ZERO > 9, 1)
    is_misplaced = is_end & follows_no_digit
    is_exponent = np.zeros_like(is_end)
    if b"e" in cells or b"E" in cells:
        is_exponent = text | 32 == ord("e")
        is_misplaced |= is_exponent & follows_no_digit
    if b"-" in cells:
        is_misplaced |= (text == ord("-")) & ~np.roll(is_end | is_exponent, 1)
    if b"+" in cells:
        is_misplaced |= (text == ord("+")) & ~np.roll(is_exponent, 1)
    return np.flatnonzero(is_misplaced)


def _with_marks_out_of_order(cells: bytes, decimal: str) -> np.ndarray:
    """The cells that, without their digits, are not a sign, a point and an exponent in turn."""
    marks = cells.translate(_RANKS[decimal], _DIGITS)
    if _EXPONENT in marks:
        marks = marks.replace(bytes([_EXPONENT, _SIGN]), bytes([_EXPONENT]))
    ranks = np.frombuffer(marks, np.uint8)
    is_end = ranks == _END
    wrong = np.flatnonzero((ranks == _OTHER) | (~is_end & (ranks <= np.roll(ranks, 1))))
    return np.searchsorted(np.flatnonzero(is_end), wrong) if len(wrong) else wrong
