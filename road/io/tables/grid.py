"""Rows of text cells, from delimited text or from a worksheet."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from road.base import InputError
from road.base.names import clean
from road.io.limits import MAX_NAMES

_QUOTED = re.compile(r'"[^"]*"')
_DECLARED = re.compile(r'"?sep=([\t -~])"?[,;\t ]*', re.IGNORECASE)
_LONGEST_RECORD_IN_LINES = 20_000  # Each of its cells may hold a line break.


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty. Lines are split on demand: that saves much memory."""

    name: str
    records: Sequence[str]
    lines: Sequence[int]
    separator: str = "\t"
    is_worksheet: bool = False

    def __len__(self) -> int:
        return len(self.records)

    def cells(self, row: int, first: int = -1) -> list[str]:
        """The cells of a row as they are written; only the ``first`` are sure to be apart."""
        if self.is_worksheet:
            return self.records[row].split("\t", first)
        return split(self.records[row], self.separator, first)

    def cells_as_lines(self, row: int) -> bytes:
        """As `cells`, each with a line end. That spares making an object of each."""
        record = self.records[row]
        # Mostly, only the ids at the start have quotes.
        last_quote = -1 if self.is_worksheet else record.rfind('"')
        end = record.find(self.separator, last_quote + 1)
        if end < 0 or self.separator == " ":
            return "\n".join([*self.cells(row), ""]).encode()
        if last_quote < 0:
            return record.encode().translate(self._separator_to_line_end) + b"\n"
        quoted = "\n".join(split(record[:end], self.separator)).encode()
        return quoted + record[end:].encode().translate(self._separator_to_line_end) + b"\n"

    @cached_property
    def _separator_to_line_end(self) -> bytes:
        return bytes.maketrans(self.separator.encode(), b"\n")

    def texts(self, row: int) -> list[str]:
        return [clean(cell) for cell in self.cells(row)]

    def columns(self, positions: Sequence[int]) -> list[list[str]]:
        columns: list[list[str]] = [[] for _ in positions]
        needed = max(positions, default=-1) + 1
        for row in range(len(self) if needed else 0):
            cells = self.cells(row, needed)
            for column, position in zip(columns, positions, strict=True):
                column.append(clean(cells[position]) if position < len(cells) else "")
        return columns

    def take(self, rows: Sequence[int] | np.ndarray) -> "Grid":
        rows = np.asarray(rows, dtype=int).tolist()
        return replace(
            self, records=[self.records[i] for i in rows], lines=[self.lines[i] for i in rows]
        )

    def place(self, row: int) -> str:
        return f"{self.name}, {'row' if self.is_worksheet else 'line'} {self.lines[row]:,}"

    def is_comment(self, row: int) -> bool:
        return self.records[row].lstrip('" ').startswith("#")

    def follows_gap(self, row: int) -> bool:
        return row > 0 and self.lines[row] > self.lines[row - 1] + 1

    def spread(self, most: int) -> range:
        """Up to ``most`` rows, evenly spaced and ending with the last."""
        return range(len(self) - 1, -1, -(1 + len(self) // most))

    def width(self) -> int:
        """The usual number of cells in a row."""
        rows = [row for row in self.spread(40) if not self.is_comment(row)] or self.spread(40)
        widths = Counter(len(self.cells(row)) for row in rows)
        return max(widths, key=lambda width: (width > 1, widths[width], width))


def split(line: str, separator: str, first: int = -1) -> list[str]:
    if separator == " ":
        line = line.strip()
    if '"' in line:
        # R and pandas quote the id alone, and str.split is several times faster than csv.
        end = line.find('"', 1)
        if separator != " " and line[0] == '"' and line.count('"') == 2:
            cells = line[end + 1 :].split(separator, first)
            return [line[1:end] + cells[0], *cells[1:]]
        try:
            return next(csv.reader([line], delimiter=separator, skipinitialspace=True, strict=True))
        except csv.Error:
            # GEO and others put quotes around a cell without doubling those within it.
            if separator == "\t":
                return [_unquoted(cell) for cell in line.split("\t")]
            if line.count('"') % 2 == 0 and len(line) < csv.field_size_limit():
                return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return line.split(None if separator == " " else separator, first)


def _unquoted(cell: str) -> str:
    return cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell


def split_lines(text: str, name: str) -> list[str]:
    lines = text.split("\n", MAX_NAMES + 1)
    if len(lines) > MAX_NAMES + 1:
        raise InputError(f"{name} has more lines than the limit of {MAX_NAMES:,}. Save a subset.")
    return lines


def text_grid(lines: list[str], name: str, separator: str | None = None) -> Grid:
    declared = _DECLARED.fullmatch(lines[0]) if lines else None
    if declared:
        separator = declared[1]
    elif not separator:
        separator = _separator(lines)
    blank = re.compile(rf'[\s"\x00{re.escape(separator)}]*|```\w*\s*')
    records, numbers = [], []
    position = 1 if declared else 0
    while position < len(lines):
        record = lines[position]
        span = 1
        if '"' in record:
            span = _record_span(lines, position, separator)
            record = " ".join(lines[position : position + span])
        if record[:1].isalnum() or not blank.fullmatch(record):
            records.append(record)
            numbers.append(position + 1)
        position += span
    if not records:
        raise InputError(f"{name} is empty. Export it again.")
    return Grid(name, records, numbers, separator)


def _separator(lines: list[str]) -> str:
    """The separator that gives the most lines one number of fields."""
    some = lines if len(lines) <= 60 else lines[:20] + lines[20 :: len(lines) // 40]
    some = [line for line in some if line.strip()]
    some = [line for line in some if not line.startswith("#")] or some
    bare = [_QUOTED.sub("_", line) for line in some]
    agreement = {}
    for separator in "\t;,|":
        counts = Counter(line.count(separator) for line in bare if separator in line)
        if counts and counts.total() >= len(bare) / 3:
            agreement[separator] = max(counts.values())
    # A tab is hardly ever part of a value, and commas often are.
    if "\t" in agreement and agreement["\t"] > 1:
        return "\t"
    if agreement:
        return max(agreement, key=agreement.__getitem__)
    # The header is left out: R's for a single column has no separator.
    spaced = [" " in line.strip() for line in bare[1:] or bare]
    return " " if sum(spaced) > 0.8 * len(spaced) else "\t"


def _record_span(lines: list[str], start: int, separator: str) -> int:
    """How many lines a record takes: more than one if a quoted cell holds a line break."""
    line = lines[start]
    if line.count('"') % 2 == 0:
        return 1
    following = map(lines.__getitem__, range(len(lines))[start : start + _LONGEST_RECORD_IN_LINES])
    reader = csv.reader(following, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        cells = next(reader)
    except csv.Error:
        return 1
    # Two stray quotes must not swallow the complete rows between them.
    parts = [part for part in lines[start : start + reader.line_num] if part.strip()]
    complete = all(part.count(separator) >= len(cells) - 1 for part in parts)
    return 1 if complete else reader.line_num
