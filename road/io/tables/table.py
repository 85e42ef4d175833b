"""Columns under headings, whatever file held them. The formats of tools are known by these."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from road.base import InputError, shortened
from road.base.names import clean, words
from road.io.file_matrix import NEEDS_NO_CLEANING, named_columns
from road.io.limits import check_bytes, check_shape
from road.io.tables.grid import Grid
from road.io.tables.header import skipped_note
from road.io.tables.numbers import (
    NON_DETECT,
    NUMBER,
    TEXT,
    Notation,
    find_notation,
    kind_in_any_notation,
)
from road.io.vocabulary import READ_TALLY
from road.samples.notes import Notes

LONGEST_PREAMBLE = 200
_MOST_HEADERS = 3
_CELLS_AT_ONCE = 200_000
_TOTAL = re.compile(r"(grand )?totals?|sum")


class Table(ABC):
    name: str
    headings: list[str]

    @cached_property
    def keys(self) -> list[str]:
        """The headings without case or punctuation, which R and spreadsheets change."""
        return [words(heading) for heading in self.headings]

    @abstractmethod
    def is_numeric(self, column: int) -> bool:
        """Whether a column is of numbers, but for a few spoilt cells."""

    @abstractmethod
    def series(self, columns: Sequence[int]) -> list[pd.Series]: ...

    @abstractmethod
    def numbers(
        self, columns: Sequence[int], non_detect: re.Pattern[str] | None = None
    ) -> np.ndarray:
        """Rows x ``columns``. A word among the numbers is refused, unless it marks a non-detect."""

    @abstractmethod
    def take(self, rows: np.ndarray) -> "Table": ...

    def annotations(self, columns: Iterable[int]) -> dict[str, pd.Series]:
        columns = list(columns)
        headings = [self.headings[column] for column in columns]
        return named_columns(zip(headings, self.series(columns), strict=True))


class TextTable(Table):
    """The rows of ``grid`` from ``start`` on. They are not touched until a format asks."""

    def __init__(self, grid: Grid, headings: list[str], start: int, notes: Notes) -> None:
        self.name = grid.name
        self.headings = headings
        self.grid = grid
        self.start = start
        self.notes = notes

    @cached_property
    def body(self) -> Grid:
        """The data rows, without comments, repeated headers, and remarks or totals at the end."""
        grid = self.grid
        end = len(self.grid)
        while end > self.start and self._is_footer(end - 1):
            end -= 1
        header = grid.records[self.start - 1] if self.start else None
        skipped = [
            row
            for row, record in enumerate(grid.records[self.start : end], self.start)
            if record == header or (record[0] in '#"' and self._is_remark(row))
        ]
        below = grid.texts(self.start) if self.start < end else ["none"]
        if not below[0] and NUMBER not in map(kind_in_any_notation, below):
            skipped.append(self.start)  # A row of units.
        rows = np.setdiff1d(np.arange(self.start, end), skipped)
        skipped += range(end, len(grid))
        if skipped:
            self.notes.add(skipped_note(grid, skipped, "within or below the table"))
        if not len(rows):
            raise InputError(f"{grid.name} has a header but no rows of values. Export it again.")
        return grid.take(rows.tolist())

    def _is_remark(self, row: int) -> bool:
        cells = self.grid.texts(row) if self.grid.is_comment(row) else None
        return cells is not None and (len(cells) != len(self.headings) or not any(cells[1:]))

    def _is_footer(self, row: int) -> bool:
        first, *rest = self.grid.texts(row)
        is_prose = not any(rest) and (" " in first or self.grid.follows_gap(row))
        return is_prose or _TOTAL.fullmatch(words(first)) is not None

    @cached_property
    def _some_rows(self) -> list[list[str]]:
        below = range(self.start, len(self.grid))
        return [self.grid.cells(row) for row in below[:: 1 + len(below) // 50]]

    def is_numeric(self, column: int) -> bool:
        kinds = [kind_in_any_notation(row[column]) for row in self._some_rows if column < len(row)]
        return kinds.count(NUMBER) >= kinds.count(TEXT)

    def _blocks(self) -> Iterator[tuple[int, list[str]]]:
        """The first row of each block, and all its cells in one list."""
        body = self.body
        width = len(self.headings)
        step = max(1, _CELLS_AT_ONCE // width)
        separator = body.separator
        for start in range(0, len(body), step):
            records = body.records[start : start + step]
            joined = separator.join(records)
            is_plain = separator != " " and '"' not in joined
            if is_plain and {record.count(separator) for record in records} == {width - 1}:
                yield start, joined.split(separator)
            else:
                rows = range(start, start + len(records))
                yield start, [cell for row in rows for cell in self._cells(row)]

    def _cells(self, row: int) -> list[str]:
        cells = self.body.cells(row)
        width = len(self.headings)
        # An editor that trims lines takes the empty cells at their end along. So a short row is
        # refused only if the others are full, and never if it is one of STAR's tallies.
        is_cut = len(cells) < self._shortest and not READ_TALLY.fullmatch(clean(cells[0]))
        if is_cut or any(map(clean, cells[width:])):
            raise InputError(
                f"{self.body.place(row)} has {len(cells):,} fields for {width:,} headings. The "
                "file may be cut off, or a name or number may hold the separator. Mend the line."
            )
        return (cells + [""] * width)[:width]

    @cached_property
    def _shortest(self) -> int:
        """How many cells every row fills, but for tallies and the last, which may be cut off."""
        rows = [self.body.texts(row) for row in self.body.spread(50)[1:]] or [self.headings]
        rows = [cells for cells in rows if not READ_TALLY.fullmatch(cells[0])] or [self.headings]
        reach = sorted(max(i for i, c in enumerate(["x", *cells]) if c) for cells in rows)
        return min(len(self.headings), reach[len(reach) // 10])

    def series(self, columns: Sequence[int]) -> list[pd.Series]:
        column_texts: list[list[str]] = [[] for _ in columns]
        for _, cells in self._blocks() if columns else ():
            for texts, column in zip(column_texts, columns, strict=True):
                written = cells[column :: len(self.headings)]
                distinct = set(written)
                if len(distinct) == len(written) and NEEDS_NO_CLEANING.fullmatch("".join(written)):
                    texts += written
                else:
                    # A long table repeats its ids, which then take room and time only once.
                    texts += map({cell: clean(cell) for cell in distinct}.__getitem__, written)
        return [pd.Series(texts, dtype=object) for texts in column_texts]

    def take(self, rows: np.ndarray) -> "TextTable":
        table = TextTable(self.body.take(rows), self.headings, 0, self.notes)
        table.body = table.grid
        return table

    def numbers(
        self, columns: Sequence[int], non_detect: re.Pattern[str] | None = None
    ) -> np.ndarray:
        body = self.body
        check_shape(self.name, len(body), len(columns))
        check_bytes(self.name, 8 * len(body) * len(columns))
        rows = map(self._cells, body.spread(max(10, 2000 // len(columns))))
        some = [row[column] for row in rows for column in columns]
        notation = find_notation(body, some, 0, self.notes)
        values = np.empty((len(body), len(columns)))
        for start, cells in self._blocks():
            for position, column in enumerate(columns):
                written = cells[column :: len(self.headings)]
                parsed = self._parse(written, notation, start, column, non_detect)
                values[start : start + len(written), position] = parsed
        return values

    def _parse(
        self,
        cells: list[str],
        notation: Notation,
        start: int,
        column: int,
        non_detect: re.Pattern[str] | None,
    ) -> list[float]:
        if notation.decimal == "." and "_" not in "".join(cells):
            try:
                return list(map(float, cells))
            except ValueError:
                pass
        parsed = {cell: notation.parse(cell) for cell in dict.fromkeys(cells)}
        for cell, (_, kind) in parsed.items():
            if non_detect and non_detect.fullmatch(clean(cell)):
                parsed[cell] = NON_DETECT, kind
            elif kind == TEXT:
                raise InputError(
                    f"{self.body.place(start + cells.index(cell))}, column "
                    f"'{self.headings[column]}': '{shortened(clean(cell))}' is not a number as "
                    "the table writes them. Write a plain number, or NA for a missing value."
                )
        return [parsed[cell][0] for cell in cells]


def header_rows(grid: Grid) -> list[int]:
    """The last few rows of words, about as wide as the table, above its first row of numbers."""
    width = grid.width()
    rows = []
    for row in range(min(len(grid) - 1, LONGEST_PREAMBLE)):
        cells = list(filter(None, grid.texts(row)))
        if len(cells) > max(1, width / 2):
            kinds = [kind_in_any_notation(cell) for cell in cells[:: 1 + len(cells) // 50]]
            if kinds.count(NUMBER) <= len(kinds) / 2:
                rows.append(row)
            if NUMBER in kinds and not grid.is_comment(row):
                break
    return rows[-_MOST_HEADERS:]


def headed_table(grid: Grid, row: int, notes: Notes) -> TextTable:
    headings = grid.texts(row)
    if grid.is_comment(row):
        headings[0] = headings[0].lstrip("# ")
    below = grid.texts(min(row + 1, len(grid) - 1))
    if len(headings) == grid.width() - 1 and below[-1]:
        headings.insert(0, "")  # R leaves out the heading of the row names.
    while not headings[-1] and len(headings) > 1:
        headings.pop()
    return TextTable(grid, headings, row + 1, notes)
