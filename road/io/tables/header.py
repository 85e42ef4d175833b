"""Telling a table's header from the titles above it and the values below it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from road.base import InputError, listed
from road.io import vocabulary
from road.io.file_matrix import Request
from road.io.spellings import loose
from road.io.tables.cells import Cells, count_by_column
from road.io.tables.grid import Grid
from road.io.tables.numbers import ABSENT, EMPTY, NUMBER, TEXT
from road.samples.notes import Notes

_LONGEST_PREAMBLE = 500


@dataclass(frozen=True)
class Header:
    """A heading for each column, or None; and the rows that belong to the table."""

    headings: list[str] | None
    rows: np.ndarray
    record: str | None = None

    def is_repeated_in(self, grid: Grid, row: int) -> bool:
        """Files joined end to end repeat their header."""
        return grid.records[row].lstrip("\ufeff") == self.record


def find_header(grid: Grid, cells: Cells, request: Request) -> Header:
    kinds = cells.kinds
    width = kinds.shape[1]
    lower = kinds[len(kinds) // 2 :]
    is_value = count_by_column(lower, NUMBER) > count_by_column(lower, TEXT)
    is_value[0] &= not is_value[1:].any()
    if not is_value.any():
        is_value = (kinds == NUMBER).any(axis=0)
    used = int((lower != EMPTY).any(axis=0).sum())
    filled = (kinds[:_LONGEST_PREAMBLE] != EMPTY).sum(axis=1)

    def is_data(row: int) -> bool:
        row_kinds = kinds[row, is_value]
        numbers, absent, words = ((row_kinds == kind).sum() for kind in (NUMBER, ABSENT, TEXT))
        is_remark = grid.is_comment(row) and (cells.lengths[row] != width or words)
        return not is_remark and numbers + absent > words

    def is_wide(row: int) -> bool:
        return bool(filled[row] >= used - 1 or filled[row] > max(2, used / 2))

    start = _after_details(grid, kinds, used)
    head: list[int] = []
    first = len(filled)
    for row in range(start, len(filled)):
        if is_data(row) and (head or is_wide(row)):
            first = row
            break
        if is_wide(row):
            head.append(row)

    def fitness(row: int) -> tuple[bool, int, bool]:
        names = grid.texts(row)
        names = ["", *names] if len(names) == width - 1 else names
        distinct = {name for name, value in zip(names, is_value, strict=False) if name and value}
        is_named = vocabulary.is_id_heading(names[0])
        return not grid.is_comment(row), len(distinct), is_named

    chosen = max(head, key=fitness, default=None)
    # A comment is the header only if it sits on the table and has its shape.
    if chosen is not None and grid.is_comment(chosen):
        chosen = head[-1] if cells.lengths[head[-1]] in (width - 1, width) else None
    is_weak = chosen is None or fitness(chosen)[1] < is_value.sum()
    if is_weak and first < len(grid) - 1 and _names_columns(grid, cells, first, is_value, request):
        chosen, first = first, first + 1

    # A full row of words above the header, such as the classes, annotates the columns.
    top = first if chosen is None else chosen
    kept = [row for row in head if row < top and not grid.is_comment(row) and chosen is not None]
    kept = [row for row in kept if filled[row] >= used - 1 and cells.lengths[row] >= used > 2]
    above = [row for row in range(top) if row not in kept]
    if above:
        request.notes.add(skipped_note(grid, above, "above the values"))
    rows = np.array([*kept, *range(top + (chosen is not None), len(grid))], dtype=int)
    if chosen is None:
        request.notes.add(
            f"{grid.name} has no header: its first row was read as values, and its columns are "
            "known by position.",
            warning=bool(len(rows) and kinds[rows[0], 0] == TEXT and is_value.sum() > 1),
        )
        return Header(None, rows)
    last_used = int(np.flatnonzero((lower != EMPTY).any(axis=0))[-1])
    return Header(
        headings_of(grid, chosen, width, last_used, request.notes), rows, grid.records[chosen]
    )


def headings_of(grid: Grid, row: int, width: int, last_used: int, notes: Notes) -> list[str]:
    """A heading for each of ``width`` columns, of which ``last_used`` is the last with content."""
    names = grid.texts(row)
    if grid.is_comment(row) and not (len(names) > 1 and names[1].startswith("#")):
        names[0] = names[0].lstrip("# ")
        if not names[0] and len(names) > width:
            del names[0]
    while len(names) > width and not names[-1]:
        names.pop()
    # R leaves out the heading of the ids. A spreadsheet pads such a header at its end.
    named = max((i + 1 for i, name in enumerate(names) if name), default=0)
    patterns = [vocabulary.pattern_of(name) for name in names]
    is_padded = len(names) > named and patterns[0] in patterns[1:named]
    if named == last_used and (len(names) == named or is_padded) and _lacks_id_heading(grid, row):
        notes.add(f"The header of {grid.name} is one field short, so the first column holds ids.")
        names = ["", *names[:named]]
    if len(names) > width or len(names) <= last_used:
        raise InputError(
            f"{grid.place(row)} has {len(names):,} headings, but the rows below have {width:,} "
            "fields. Give each column one heading, and put quotes around names that hold the "
            "separator."
        )
    return names + [""] * (width - len(names))


def skipped_note(grid: Grid, rows: Sequence[int], where: str) -> str:
    lines = [f"'{' '.join(filter(None, grid.texts(row)[:8]))}'" for row in rows]
    return f"Skipped {listed(lines, 'line')} {where} in {grid.name}."


def _lacks_id_heading(grid: Grid, row: int) -> bool:
    """Whether the heading that a short header lacks is that of the first column, the ids."""
    first = grid.texts(row)[0]
    if not vocabulary.names_ids(first):
        return True
    names, ids = grid.take(range(row + 1, min(len(grid), row + 50))).columns([0, 1])
    are_row_numbers = names == [str(i + 1) for i in range(len(names))]
    are_words = all(any(letter.isalpha() for letter in name) for name in ids)
    return are_row_numbers or (are_words and len(set(ids)) > 0.8 * len(ids))


def _after_details(grid: Grid, kinds: np.ndarray, used: int) -> int:
    """The first row of a narrow table after a preamble (``Exported, 3 May``) and a gap, or 0."""
    if used <= 3:
        for row in range(min(len(grid) - 2, 20), 0, -1):
            if grid.follows_gap(row) and (kinds[row] == TEXT).sum() == used:
                return row
    return 0


def _names_columns(
    grid: Grid, cells: Cells, row: int, is_value: np.ndarray, request: Request
) -> bool:
    """Whether a row of numbers is a header of numeric ids."""
    names = grid.texts(row)
    if len(names) == len(is_value) - 1:
        return True
    ids = [name for name, value in zip(names, is_value, strict=False) if value]
    corner = names[int(np.argmax(cells.kinds[row + 1] != EMPTY))]
    if vocabulary.is_id_heading(corner) and (corner or cells.kinds[row + 1, 0] != EMPTY):
        is_gap_in_values = not corner and (cells.values[row, is_value] % 1 > 0).any()
        return not is_gap_in_values
    if len(set(ids)) < len(ids) or len(ids) < 2:
        return False
    if sum(loose(name) in request.known_ids for name in ids) > 0.8 * len(ids):
        return True
    numbers, below = cells.values[row, is_value], cells.values[row + 1 : row + 20, is_value]
    if not (numbers == np.round(numbers)).all():
        return False
    is_counting = len(ids) > 3 and bool((np.diff(numbers) == 1).all())
    return is_counting or (len(ids) > 2 and bool(np.mean(below != np.round(below)) > 0.9))
