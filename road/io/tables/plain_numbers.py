"""The quick way through the cells that are plain numbers, such as ``-1.5e3``."""

import io
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

_SHORT = 9  # So many digits fit in 32 bits.
_DIVISORS = np.array([sign * 10**power for sign in (1, -1) for power in range(_SHORT)], float)


@dataclass(frozen=True)
class PlainNumbers:
    """A value for each cell; and the positions and text of the cells that need a closer look."""

    values: np.ndarray
    others: np.ndarray
    texts: list[bytes]


def plain_numbers(cells: bytes, decimal: str) -> PlainNumbers:
    """Convert cells that each end with a line end. The values are exactly those of `float`."""
    others, texts = np.array([], dtype=int), []
    size, stops = _check(cells, decimal)
    if stops:
        starts = [cells.rfind(b"\n", 0, stop) + 1 for stop in stops]
        texts = [cells[start:stop] for start, stop in zip(starts, stops, strict=True)]
        others = np.searchsorted(np.flatnonzero(np.frombuffer(cells, np.uint8) == ord("\n")), stops)
        between = zip([0, *stops], [*starts, len(cells)], strict=True)
        cells = b"0".join([cells[start:stop] for start, stop in between])
    if decimal == ",":
        cells = cells.replace(b",", b".")
    values = _short_numbers(cells, size)
    if values is None:
        with _thread_pools().limit(limits=1):
            values = _any_numbers(cells, size)
    return PlainNumbers(values, others, texts)


def _check(cells: bytes, decimal: str) -> tuple[int, list[int]]:
    """The number of cells, and where those end that are no plain numbers.

    This matches ``-?digits(.digits)?(e[-+]?digits)?`` in all cells at once, many times quicker
    than `re`. A set of positions is an integer with a bit for each byte, and ``<< 1`` is a step.
    """
    text = np.frombuffer(cells, np.uint8)

    def positions(is_member: np.ndarray) -> int:
        return int.from_bytes(np.packbits(is_member, bitorder="little").tobytes(), "little")

    def of(marks: str) -> int:
        return sum(positions(text == mark) for mark in marks.encode() if mark in cells)

    def after_digits(at: int) -> int:
        # Adding a bit at the start of a run of ones carries it to the position after the run.
        return ((at & digits) + digits) & ~digits

    digits, ends, minus = positions(text - ord("0") <= 9), of("\n"), of("-")
    start = ends << 1 | 1
    start |= (start & minus) << 1
    whole = after_digits(start)
    number = whole | after_digits(((start | whole) & of(decimal)) << 1)
    exponent = (number & of("eE")) << 1
    if exponent:
        exponent |= (exponent & (minus | of("+"))) << 1
        number |= after_digits(exponent)
    unmatched = ends ^ (ends & number)
    if not unmatched:
        return ends.bit_count(), []
    bits = np.frombuffer(unmatched.to_bytes(len(cells) // 8 + 1, "little"), np.uint8)
    return ends.bit_count(), np.flatnonzero(
        np.unpackbits(bits, bitorder="little").view(bool)
    ).tolist()


def _short_numbers(cells: bytes, size: int) -> np.ndarray | None:
    """Counts and rounded values, a digit at a time for all cells at once. None for longer ones."""
    if len(cells) > (_SHORT + 1) * size or b"e" in cells or b"E" in cells:
        return None
    text = np.frombuffer(bytes(_SHORT) + cells, np.uint8)
    ends = np.flatnonzero(text[_SHORT:] == ord("\n"))
    lengths = np.diff(ends, prepend=-1) - 1
    if lengths.max() > _SHORT:
        return None
    lengths = lengths.astype(np.uint8)
    integers, decimals = np.zeros(size, np.uint32), np.zeros(size, np.uint8)
    is_negative = np.zeros(size, bool)
    for back in range(lengths.max(), 0, -1):
        characters = text[_SHORT - back :].take(ends) * (lengths >= back)
        is_digit = characters >= ord("0")
        integers *= is_digit * np.uint8(9) + 1
        integers += (characters - ord("0")) * is_digit
        decimals += (characters == ord(".")) * np.uint8(back - 1)
        is_negative |= characters == ord("-")
    # Both are exact, so the quotient is rounded correctly.
    decimals += is_negative * np.uint8(_SHORT)
    return integers / _DIVISORS.take(decimals)


def _any_numbers(cells: bytes, size: int) -> np.ndarray:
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

    _any_numbers(b"0\n", 1)  # Its library is loaded on first use.
    return ThreadpoolController().select(user_api="scipy")
