"""Any other table of text."""

from road.io.file_matrix import FileMatrix, Request
from road.io.formats.source import Format, Source
from road.io.formats.tools import read_grid
from road.io.sheets.sheet import Sheet, grid_sheets


def _matrix(source: Source, request: Request) -> FileMatrix:
    grid = source.grid
    is_featurecounts = grid.records[0].lstrip('"').startswith("# Program:featureCounts")
    return read_grid(grid, request, "featureCounts" if is_featurecounts else "delimited text")


def _sheets(source: Source, wanted: list[str]) -> list[Sheet]:
    return grid_sheets(source.grid, wanted)


FORMAT: Format = Format(lambda _: True, _matrix, _sheets)
