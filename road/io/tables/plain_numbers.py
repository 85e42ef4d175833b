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
    size, stops = _check(cells, decimal)
    others, texts = np.array([], dtype=int), list[bytes]()
    if len(stops):
        cells, others, texts = _set_aside(cells, stops)
    if b" " in cells or b"+" in cells:
        cells = cells.translate(None, b" +")
    if decimal == ",":
        cells = cells.replace(b",", b".")
    values = _short_numbers(cells, size)
    if values is None:
        with _thread_pools().limit(limits=1):
            values = _any_numbers(cells, size)
    return PlainNumbers(values, others, texts)


def _set_aside(cells: bytes, stops: np.ndarray) -> tuple[bytes, np.ndarray, list[bytes]]:
    """Put 0 in the cells that end at ``stops``. Also gives their positions and their text."""
    text = np.frombuffer(cells, np.uint8)
    ends = np.flatnonzero(text == ord("\n"))
    others = np.searchsorted(ends, stops)
    starts = np.where(others > 0, ends[others - 1] + 1, 0)
    sizes = stops - starts + 1
    inside = np.repeat(stops + 1 - np.cumsum(sizes), sizes) + np.arange(sizes.sum())
    texts = text[inside].tobytes().split(b"\n")[:-1]
    # Spaces are deleted later, and an empty cell has no room for its 0 until then.
    blanked = text.copy()
    blanked[inside] = ord(" ")
    blanked[stops] = 0
    return blanked.tobytes().replace(b"\0", b"0\n"), others, texts


def _check(cells: bytes, decimal: str) -> tuple[int, np.ndarray]:
    """The number of cells, and where those end that are no plain numbers.

    This matches ``[-+]?digits(.digits)?(e[-+]?digits)?`` between spaces in all cells at once, many
    times quicker than `re`; the digits on one side of the point may lack. A set of positions is an
    integer with a bit for each byte, and ``<< 1`` is a step.
    """
    text = np.frombuffer(cells, np.uint8)

    def positions(is_member: np.ndarray) -> int:
        return int.from_bytes(np.packbits(is_member, bitorder="little").tobytes(), "little")

    def of(marks: str) -> int:
        return sum(positions(text == mark) for mark in marks.encode() if mark in cells)

    def after(run: int, at: int) -> int:
        # Adding a bit at the start of a run of ones carries it to the position after the run.
        return ((at & run) + run) & ~run

    digits, ends, signs = positions(text - ord("0") <= 9), of("\n"), of("-+")
    points, spaces = of(decimal), of(" ")
    start = ends << 1 | 1
    if spaces:
        start = start & ~spaces | after(spaces, start)
    start |= (start & signs) << 1
    whole = after(digits, start)
    fraction = (whole & points) << 1
    number = whole | fraction | after(digits, fraction | (start & points) << 1)
    exponent = (number & of("eE")) << 1
    if exponent:
        exponent |= (exponent & signs) << 1
        number |= after(digits, exponent)
    if spaces:
        number |= after(spaces, number)
    unmatched = ends ^ (ends & number)
    bits = np.frombuffer(unmatched.to_bytes(unmatched.bit_length() // 8 + 1, "little"), np.uint8)
    return ends.bit_count(), np.flatnonzero(np.unpackbits(bits, bitorder="little").view(bool))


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
