"""The tables that tools write, known by their signatures in text, workbooks and data frames."""

from itertools import islice

from road.io.file_matrix import FileMatrix, Request
from road.io.formats.long import pairs, qpcr
from road.io.formats.long.qpcr_columns import find_wells
from road.io.formats.tools import (
    diann,
    geo_platform,
    measure_columns,
    olink,
    one_sample,
    orange,
    two_headers,
)
from road.io.tables.frame import Frame
from road.io.tables.grid import Grid
from road.io.tables.header import skipped_note
from road.io.tables.layout import grid_to_matrix
from road.io.tables.table import LONGEST_PREAMBLE, Table, headed_table, header_rows
from road.samples.notes import Notes

# Each gives None for a table that is not its own. The first have no header, or several.
BY_ROWS = [one_sample.read_star, olink.read, orange.read, two_headers.read]
BY_HEADINGS = [
    qpcr.read,
    pairs.read_named,
    diann.read,
    pairs.read,
    one_sample.read,
    measure_columns.read,
    geo_platform.refuse,
]


def read_grid(grid: Grid, request: Request, file_format: str) -> FileMatrix:
    notes = Notes()
    wells = find_wells(grid, request, notes)
    matrix = wells and qpcr.read(wells, request)
    if matrix:
        request.notes.extend(notes)
        return matrix
    for read in BY_ROWS:
        matrix = read(grid, request)
        if matrix:
            return matrix
    for row in _named_header(grid, request) or header_rows(grid):
        notes = Notes()
        matrix = _by_headings(headed_table(grid, row, notes), request)
        if matrix:
            if row:
                request.notes.add(skipped_note(grid, range(row), "above the values"))
            request.notes.extend(notes)
            return matrix
    return grid_to_matrix(grid, request, file_format)


def _named_header(grid: Grid, request: Request) -> list[int]:
    """The row that has the columns of ids that the user names, if there is one."""
    rows = range(min(len(grid) - 1, LONGEST_PREAMBLE))
    named = (row for row in rows if pairs.is_named_by_user(grid.texts(row), request))
    return list(islice(named, 1)) if request.sample_id and request.gene_id else []


def read_frame(frame: Frame, request: Request, file_format: str) -> FileMatrix:
    return _by_headings(frame, request) or frame.as_matrix(request, file_format)


def _by_headings(table: Table, request: Request) -> FileMatrix | None:
    return next(filter(None, (read(table, request) for read in BY_HEADINGS)), None)
