"""Numbers out of text cells, with either decimal mark."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from road.base import InputError
from road.base.names import MISSING, clean
from road.io.limits import check_bytes, check_shape
from road.io.qpcr_terms import NON_DETECT_WORDS
from road.io.tables.grid import Grid
from road.samples.notes import Notes

NUMBER, EMPTY, ABSENT, TEXT = range(4)
# The value of a word such as Undetermined, until `ct_values` sets a limit in its place.
NON_DETECT = 2.0**120
# Among numbers these can only mean "no value"; in a sheet they may be a class.
_NO_VALUE = MISSING | {
    "none",
    ".",
    "-",
    "--",
    "\u2013",
    "\u2014",
    "n.a.",
    "missing",
    "no data",
    "filtered",
}
# The minus sign of typesetters, and the full-width digits and signs of East Asian keyboards.
_TYPOGRAPHY = {0x2212: "-", **{code: chr(code - 0xFEE0) for code in range(0xFF0B, 0xFF1A)}}
_ENOUGH_TO_TELL = 50
_SAMPLED_CELLS = 100_000
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{other} '\u2019]\d{{3}})+(\{mark}\d*)?")
    for mark, other in (".,", ",.")
}
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_DECIMAL = re.compile(r"[-+]?\d+[.,]\d+")
_SURELY_POINT = re.compile(r"-?[0-9]+\.([0-9]{1,2}|[0-9]{4,})")
_INTEGER = re.compile(r"[-+]?\d+")


@dataclass(frozen=True)
class Notation:
    decimal: str = "."
    thousands: bool = False
    # In a worksheet 1.234 is a true number, even among text such as 1.234,5.
    is_worksheet: bool = False

    def parse(self, cell: str) -> tuple[float, int]:
        """A cell's value and its kind."""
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
    for cell, times in Counter(cells).items():
        if _SURELY_POINT.fullmatch(cell):  # The usual case, told quickly.
            votes["."] += times
            continue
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


@dataclass(frozen=True)
class Cells:
    """Each cell's value and kind, and each row's length and whether it is too long."""

    values: np.ndarray
    kinds: np.ndarray
    lengths: np.ndarray
    overflows: np.ndarray


def parse_cells(grid: Grid, width: int, notes: Notes, first: int = 1) -> Cells:
    """Columns before ``first`` hold ids, such as 1.10, which say nothing of the notation."""
    check_shape(grid.name, len(grid), width)
    check_bytes(grid.name, 9 * len(grid) * width)
    rows = grid.spread(max(10, _SAMPLED_CELLS // width))
    first = min(first, width - 1)
    some = [cell for row in rows for cell in grid.cells(row)[first : _SAMPLED_CELLS // 10]]
    notation = find_notation(grid, some, width, notes)
    values = np.empty((len(grid), width))
    kinds = np.zeros((len(grid), width), dtype=np.uint8)
    lengths = np.empty(len(grid), dtype=int)
    overflows = np.zeros(len(grid), dtype=bool)
    parser = _RowParser(notation)
    for row in range(len(grid)):
        cells = grid.cells(row)
        lengths[row] = len(cells)
        overflows[row] = any(map(clean, cells[width:]))
        cells[width:] = [""] * (width - len(cells))
        parser.parse(cells, values[row], kinds[row])
    return Cells(values, kinds, lengths, overflows)


class _RowParser:
    """Converts a row in one call, but for the few cells that need a closer look.

    Earlier rows teach it which columns hold text and how a missing value is spelt.
    """

    def __init__(self, notation: Notation) -> None:
        self.notation = notation
        self.text_columns: list[int] = []
        self.no_value = {"": "nan"}
        self.seen: dict[str, tuple[float, int]] = {}

    def parse(self, cells: list[str], values: np.ndarray, kinds: np.ndarray) -> None:
        plain = list(cells)
        for column in self.text_columns:
            plain[column] = "nan"
        if not self._convert(plain, values):
            values[:] = np.nan
        unparsed = np.flatnonzero(np.isnan(values)).tolist()
        if len(self.seen) > _SAMPLED_CELLS:
            self.seen.clear()
        were_text = set(self.text_columns)
        self.text_columns = []
        for column in unparsed:
            cell = cells[column]
            if cell not in self.seen:
                self.seen[cell] = self.notation.parse(cell)
            values[column], kinds[column] = parsed = self.seen[cell]
            if parsed[1] == ABSENT:
                self.no_value[cell] = "nan"
            if parsed[1] == TEXT or (parsed[1] != NUMBER and column in were_text):
                self.text_columns.append(column)

    def _convert(self, cells: list[str], values: np.ndarray) -> bool:
        joined = "\n".join(cells)
        if "_" in joined:
            return False
        if self.notation.decimal == ",":
            if "." in joined or joined.count("\n") >= len(cells):
                return False
            cells = joined.replace(",", ".").split("\n")
        for attempt in (cells, map(self.no_value.get, cells, cells)):
            try:
                values[:] = np.fromiter(map(float, attempt), float, len(cells))
            except ValueError:
                continue
            return True
        return False
