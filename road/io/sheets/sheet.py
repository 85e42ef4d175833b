"""A sample sheet, and how to find one in a table of text."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

from road.base import InputError, examples
from road.base.names import find, normalize_name, words
from road.io import vocabulary
from road.io.file_matrix import Axis, named_columns, texts
from road.io.spellings import id_keys
from road.io.tables.grid import Grid
from road.io.tables.header import headings_of, skipped_note
from road.samples.notes import Notes

_LONGEST_PREAMBLE = 200
# What SRA and ArrayExpress call a sample in their sheets, where it comes again for each run.
_OF_RUNS = re.compile(
    r"(source|extract|library|assay) name|biosample|experiment|geo accession.*|comment ena sample"
    r"|comment biosd sample|sample (alias|title|accession)"
)


@dataclass(frozen=True)
class Sheet:
    """A row for each sample. ``by_position`` is for a format that has no ids."""

    name: str
    table: Axis
    by_position: bool = False
    remarks: Notes = field(default_factory=Notes)
    is_across: bool = False
    id_heading: str | None = None  # What the user calls the column of ids.

    @property
    def is_plain_list(self) -> bool:
        return self.table.ids is None and len(self.table.annotations) == 1

    @cached_property
    def id_columns(self) -> dict[str | None, list[str]]:
        """The columns that may hold ids. An age or a batch could match numeric ids by chance."""
        columns: dict[str | None, list[str]] = {None: self.table.ids} if self.table.ids else {}
        asked = self.id_heading and find(self.id_heading, self.table.annotations)
        annotations = [*self.table.annotations.items()][: 1 if self.is_across else None]
        for position, (heading, values) in enumerate(annotations):
            is_fact = vocabulary.heading_is(vocabulary.SAMPLE_ANNOTATION, heading)
            is_varied = values.nunique() > len(values) / 3 and not is_fact
            is_named = vocabulary.is_id_heading(heading) or vocabulary.heading_is(_OF_RUNS, heading)
            # With a row for each visit or event, the ids repeat, and they may have any heading.
            is_leading = position == 0 < len(annotations) - 1 and not is_fact
            is_named |= heading == asked or words(heading).endswith(" id")
            if not self.by_position and (is_varied or is_named or is_leading):
                columns[heading] = texts(values)
        return columns

    @cached_property
    def keys(self) -> dict[str | None, set[str]]:
        return {heading: id_keys(ids) for heading, ids in self.id_columns.items()}


def grid_sheets(grid: Grid, wanted: list[str]) -> list[Sheet]:
    """The ways to read a table. The one that shares the most ids with the matrix is used."""
    rows = [grid.texts(row) for row in range(len(grid))]
    filled = [sum(map(bool, row)) for row in rows]
    top = _header_row(grid, rows, filled, wanted)
    has_header = _is_header(rows[top], rows[top + 1 :], wanted)
    sheets = [_as_sheet(grid, rows, top, has_header)]
    if has_header and not _named_cells(rows[top], wanted) and rows[top][0] and filled[top] > 1:
        with suppress(InputError):
            sheets.append(_as_sheet(grid, rows, top, has_header=False))
    table = sheets[0].table
    if has_header and table.size < len(table.annotations):
        # Samples may run across the page, as in the header of the matrix.
        lines = zip(
            *([heading, *values] for heading, values in table.annotations.items()), strict=True
        )
        across = named_columns((line[0], list(line[1:])) for line in lines)
        sheets.append(
            Sheet(grid.name, Axis(len(table.annotations) - 1, None, across), is_across=True)
        )
    return sheets


def _as_sheet(grid: Grid, rows: list[list[str]], top: int, has_header: bool) -> Sheet:
    notes = Notes()
    start = top + has_header
    skipped = [*range(top)]
    # "#3" is an id. A remark has a space after its mark, or nothing in the other columns.
    for row in range(start, len(rows)):
        is_remark = not any(rows[row][1:]) or rows[row][0].startswith("# ")
        if (grid.is_comment(row) and is_remark) or (has_header and rows[row] == rows[top]):
            skipped.append(row)
    if skipped:
        notes.add(skipped_note(grid, skipped, "outside the table"))
    body = sorted(set(range(start, len(rows))) - set(skipped))
    if not body:
        raise InputError(f"{grid.name} has a header but no samples. Add a row for each sample.")

    reach = {
        row: max(i for i, cell in enumerate(["", *rows[row]]) if cell or not i) for row in body
    }
    usual = sorted(reach.values())[len(body) // 2]
    width = max(usual, len(rows[top]))
    if has_header:
        headings = headings_of(grid, top, width, usual - 1, notes)
    else:
        headings = [f"V{column + 1}" for column in range(width)]
        notes.add(f"{grid.name} has no header, so its columns are called {examples(headings)}.")
    for row in body:
        if reach[row] > width:
            raise InputError(
                f"{grid.place(row)} has {reach[row]} fields where other rows have {width}. Give "
                "each column a heading, and put quotes around a value that holds the separator."
            )
    cells = [(rows[row] + [""] * width)[:width] for row in body]
    columns = [(h, list(c)) for h, *c in zip(headings, *cells, strict=True) if h or any(c)]
    return Sheet(grid.name, Axis(len(body), None, named_columns(columns)), remarks=notes)


def _header_row(grid: Grid, rows: list[list[str]], filled: list[int], wanted: list[str]) -> int:
    """The first row that belongs to the table, below titles, comments and group names."""
    lower = sorted(filled[len(filled) // 2 :])
    usual = lower[len(lower) // 2]
    top = range(max(1, min(len(rows) - 1, _LONGEST_PREAMBLE)))
    wide = [row for row in top if filled[row] >= max(usual - 1, min(usual, 2))]
    # R's header for one column beside the ids has a single name.
    if usual == 2 and filled[0] == 1 and not grid.is_comment(0) and not grid.follows_gap(1):
        is_named = len(rows) > 1 and _named_cells(rows[1], wanted) > 0
        wide = wide if is_named else [0, *wide]
    plain = [row for row in wide if not grid.is_comment(row) or _is_numbered(rows[row][0])]
    if not plain:
        return wide[-1] if wide else 0
    first = plain[0]
    candidates = []
    if first - 1 in wide and len(rows[first - 1]) == len(rows[first]):
        candidates.append(first - 1)
    candidates += [row for row in plain if row < first + 20 and not _is_numbered(rows[row][0])]

    def fitness(row: int) -> tuple[bool, int, bool, bool]:
        is_distinct = len(set(filter(None, rows[row]))) == filled[row]
        # A class may be called "patient" too, but then it comes again.
        recurs = any(other[0] == rows[row][0] and other != rows[row] for other in rows[first:])
        named = 0
        if is_distinct and not (recurs and rows[row][0]):
            named = _named_cells(rows[row], wanted)
        is_set_apart = grid.follows_gap(row) and row == first + 1 and not _resembles(rows, first)
        return named > 0 and filled[row] >= usual, min(named, 2), is_set_apart, row == first

    return max(candidates, key=fitness, default=first)


def _named_cells(row: list[str], wanted: list[str]) -> int:
    """How many cells are plainly headings."""
    patterns = (vocabulary.LABEL_HEADING, vocabulary.SAMPLE_ANNOTATION)
    # "case" and "patient" are classes as often as headings, and "Y" is a flag.
    count = sum(
        len(cell) > 1
        and (vocabulary.is_id_heading(cell) and (i == 0 or "id" in normalize_name(cell)))
        for i, cell in enumerate(row)
    )
    count += sum(find(name, filter(None, row)) is not None for name in wanted)
    if count and any(vocabulary.heading_is(p, c) for c in row for p in patterns):
        count += 1
    return count


def _is_numbered(cell: str) -> bool:
    return any(letter.isdigit() for letter in cell) and " " not in cell


def _resembles(rows: list[list[str]], row: int) -> bool:
    pattern = vocabulary.pattern_of(rows[row][0])
    return any(vocabulary.pattern_of(other[0]) == pattern for other in rows[row + 1 :])


def _is_header(first: list[str], rest: list[list[str]], wanted: list[str]) -> bool:
    if not first[0] or _named_cells(first, wanted):
        return True
    if not rest:
        return False
    recurs = any(
        cell and normalize_name(cell) == normalize_name(other)
        for row in rest
        for cell, other in zip(first, row, strict=False)
    )
    return not (recurs or _resembles([first, *rest], 0))
