"""Numbers out of text cells, with either decimal mark."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from road.base import InputError
from road.base.names import DOUBTFUL_MARKS, MISSING, clean
from road.io.qpcr_terms import NON_DETECT_WORDS
from road.io.tables.grid import Grid
from road.samples.notes import Notes

NUMBER, EMPTY, ABSENT, TEXT = range(4)
# The value of a word such as Undetermined, until `ct_values` sets a limit in its place.
NON_DETECT = 2.0**120
# Among numbers these can only mean "no value"; in a sheet they may be a class.
_NO_VALUE = MISSING | DOUBTFUL_MARKS | {"none", "-", "\u2013", "\u2014", "no data", "filtered"}
# The minus sign of typesetters, and the full-width digits and signs of East Asian keyboards.
_TYPOGRAPHY = {0x2212: "-", **{code: chr(code - 0xFEE0) for code in range(0xFF0B, 0xFF1A)}}
_ENOUGH_TO_TELL = 50
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{other} '\u2019]\d{{3}})+(\{mark}\d*)?")
    for mark, other in (".,", ",.")
}
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_DECIMAL = re.compile(r"[-+]?\d+[.,]\d+")
_SHAPES = str.maketrans("23456789", "11111111")
_GENE_ID = re.compile(r"[A-Za-z]+\d\S*")  # The commonest text, told quickly.
_INTEGER = re.compile(r"[-+]?\d+")


@dataclass(frozen=True)
class Notation:
    decimal: str = "."
    thousands: bool = False
    # In a worksheet 1.234 is a true number, even among text such as 1.234,5.
    is_worksheet: bool = False

    def parse(self, cell: str) -> tuple[float, int]:
        """A cell's value and its kind."""
        if _GENE_ID.fullmatch(cell):
            return np.nan, TEXT
        text = _plain(cell)
        if text.casefold() in _NO_VALUE:
            return np.nan, ABSENT if text else EMPTY
        if text.casefold() in NON_DETECT_WORDS:
            return NON_DETECT, ABSENT
        is_true_number = self.is_worksheet and "." in text and "," not in text
        if self.thousands and not is_true_number and _GROUPED[self.decimal].fullmatch(text):
            text = re.sub(rf"[^-\d{self.decimal}]", "", text)
        # float() would take the id 1_2 for twelve.
        if "_" in text or (self.decimal == "," and "." in text):
            return np.nan, TEXT
        try:
            return float(text.replace(self.decimal, ".")), NUMBER
        except ValueError:
            return np.nan, TEXT


def _plain(cell: str) -> str:
    return clean(cell if cell.isascii() else cell.translate(_TYPOGRAPHY))


def kind_in_any_notation(cell: str) -> int:
    """For telling numbers from words before the table's notation is known."""
    return min(Notation(mark, thousands=True).parse(cell)[1] for mark in ".,")


def are_decimals(cells: list[str]) -> bool:
    """Whether cells that did not parse are numbers all the same, with the other decimal mark."""
    return sum(_DECIMAL.fullmatch(cell) is not None for cell in cells) > len(cells) / 2


def count_marks(cells: list[str]) -> Counter[str]:
    """Count the numbers that show a decimal mark, that may (``1,234``), and that have none."""
    votes: Counter[str] = Counter()
    # Cells that differ only in their digits vote alike, and there are few such shapes.
    for cell, times in Counter("\n".join(cells).translate(_SHAPES).split("\n")).items():
        text = _plain(cell)
        if _INTEGER.fullmatch(text):
            votes["integer"] += 0 if text == "0" else times
            continue
        either = _EITHER_WAY.fullmatch(text)
        if either:
            votes[f"maybe {either[1]}"] += times
        elif "." in text or "," in text:
            for mark in ".,":
                if Notation(mark, thousands=True).parse(text)[1] == NUMBER:
                    votes[mark] += times
                    break
    return votes


def find_notation(grid: Grid, cells: list[str], width: int, notes: Notes) -> Notation:
    """From some ``cells`` of the grid, of which ``width`` may be numeric headings."""
    votes = count_marks(cells)
    mark = max(".,", key=lambda mark: votes[mark])
    other = "," if mark == "." else "."
    # A few odd cells, such as a list of ids with commas, do not outvote the table.
    if votes[mark] and votes[mark] + votes[f"maybe {mark}"] >= votes[f"maybe {other}"] / 20:
        notation = Notation(mark, thousands=True, is_worksheet=grid.is_worksheet)
    else:
        notation = _without_sure_mark(grid, width, votes, cells)
    if notation.decimal == ",":
        notes.add(f"The numbers in {grid.name} were read with a decimal comma.")
    other = "," if notation.decimal == "." else "."
    if notation.thousands and votes[f"maybe {other}"]:
        notes.add(f"In the numbers of {grid.name}, '{other}' was read as a thousands separator.")
    return notation


def _without_sure_mark(grid: Grid, width: int, votes: Counter[str], cells: list[str]) -> Notation:
    """The notation of a table in which three digits follow every point or comma."""
    mark = max(".,", key=lambda mark: votes[f"maybe {mark}"])
    marked, integers = votes[f"maybe {mark}"], votes["integer"]
    is_usual = (mark == ",") == (grid.separator == ";")
    # A header of numeric ids accounts for one row of integers.
    if not marked or integers <= width or (mark == "." and grid.is_worksheet):
        return Notation(mark)
    # A program that writes 12 for 12.000 would also write 1.5 for 1.500, so these are thousands.
    are_thousands = marked >= _ENOUGH_TO_TELL and integers > marked / 10
    if is_usual and not are_thousands:
        return Notation(mark)
    other = "," if mark == "." else "."
    if not is_usual and (are_thousands or marked < integers / 100):
        return Notation(other, thousands=are_thousands)
    example = next(cell for cell in cells if _EITHER_WAY.fullmatch(_plain(cell)))
    raise InputError(
        f"{grid.name} has numbers such as {example}, and nothing shows whether '{mark}' marks "
        "decimals or thousands. Save it without thousands separators, with all its decimals."
    )
