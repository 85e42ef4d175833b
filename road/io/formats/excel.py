"""Excel workbooks."""

from dataclasses import replace

import numpy as np

from road.base import InputError, examples, listed
from road.io.file_matrix import FileMatrix, Request
from road.io.formats.geo import soft
from road.io.formats.long.qpcr_columns import find_wells, names_wells
from road.io.formats.source import Format, Source
from road.io.formats.tools import nanostring, read_grid
from road.io.sheets.sheet import Sheet, grid_sheets
from road.io.tables.grid import Grid
from road.io.tables.numbers import NUMBER, kind_in_any_notation
from road.io.tables.table import LONGEST_PREAMBLE
from road.io.tables.workbook import is_workbook, worksheets
from road.samples.notes import Notes

_MATRIX_CELLS = 100_000


def _matrix(source: Source, request: Request) -> FileMatrix:
    grid = chosen_sheet(source, request)
    # These have several tables, one below the other, and people open them in a spreadsheet.
    start = Source.of("\n".join(grid.records[:50]).encode(), grid.name, request.notes)
    for sections in (soft.FORMAT, nanostring.FORMAT):
        if sections.matrix and sections.recognizes(start):
            text = Source.of("\n".join(grid.records).encode(), grid.name, request.notes)
            return sections.matrix(text, replace(request, table=None))
    return read_grid(grid, request, "xlsx")


def chosen_sheet(source: Source, request: Request) -> Grid:
    grids = worksheets(source.content, request.name, request.table)
    sizes = {title: _count_numbers(grid) for title, grid in grids.items()}
    sizes = _of_wells(grids, sizes, request) or sizes
    largest = max(sizes, key=sizes.__getitem__)
    if len(grids) > 1:
        rivals = [title for title, size in sizes.items() if size > sizes[largest] / 5]
        if len(rivals) > 1:
            raise InputError(
                f"{request.name} has several sheets of numbers. Set `table` to one of: "
                f"{examples(rivals, 30)}."
            )
        others = listed((title for title in grids if title != largest), "other sheet")
        request.notes.add(
            f"Read the sheet '{largest}', and not the {others}. Set `table` to choose another."
        )
    return grids[largest]


def _of_wells(
    grids: dict[str, Grid], sizes: dict[str, float], request: Request
) -> dict[str, float]:
    """The results in a qPCR instrument's workbook, where the wells' curves have more numbers."""
    largest = grids[max(sizes, key=sizes.__getitem__)]
    top = range(min(len(largest), LONGEST_PREAMBLE))
    if not any(names_wells(largest.cells(row, 4)[:4]) for row in top):
        return {}
    tables = {title: find_wells(grid, request, Notes()) for title, grid in grids.items()}
    results = {title: table for title, table in tables.items() if table}
    by_well = [title for title, table in results.items() if names_wells(table.headings)]
    return {title: sizes[title] for title in by_well or results}


def _count_numbers(grid: Grid) -> float:
    per_row = [[*map(kind_in_any_notation, grid.cells(r))].count(NUMBER) for r in grid.spread(10)]
    return float(np.mean(per_row)) * len(grid)


def _sheets(source: Source, wanted: list[str]) -> list[Sheet]:
    sheets, problems = [], []
    grids = list(worksheets(source.content, source.name).values())
    # One workbook may hold both the matrix and the sample sheet.
    for grid in [grid for grid in grids if len(grid) * grid.width() < _MATRIX_CELLS] or grids:
        try:
            sheets += grid_sheets(grid, wanted)
        except InputError as problem:
            problems.append(problem)
    if not sheets:
        raise problems[0]
    return sheets


FORMAT: Format = Format(
    lambda source: is_workbook(source.content), _matrix, _sheets, has_tables=True
)
