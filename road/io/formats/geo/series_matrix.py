"""GEO's series matrix: sample attributes above a table of values."""

import re
from collections.abc import Iterable

from road.base import InputError
from road.base.names import normalize_name
from road.io.file_matrix import GENES_IN_ROWS, Axis, FileMatrix, Request, named_columns
from road.io.formats.source import Format, Source
from road.io.sheets.sheet import Sheet
from road.io.tables.grid import Grid
from road.io.tables.layout import fixed_values

_BEGIN, _END = "!series_matrix_table_begin", "!series_matrix_table_end"
_START = re.compile(r'^"?!(series|sample)_', re.IGNORECASE | re.MULTILINE)


def _matrix(source: Source, request: Request) -> FileMatrix:
    grid = source.grid
    begin, end = _marker(grid, _BEGIN), _marker(grid, _END)
    if end - begin < 3:
        raise InputError(
            f"{grid.name} describes the samples but holds no values, as is usual for sequencing "
            "series. Give the series' supplementary matrix as the data, and this file as samples."
        )
    headings = _without_padding(grid.texts(begin + 1))
    body = grid.take(range(begin + 2, end))
    values = fixed_values(body, headings, 1, request.notes)
    samples = Axis(len(headings) - 1, headings[1:], named_columns(_sample_attributes(grid)))
    accessions = samples.annotations.get("geo_accession", headings[1:])
    is_aligned = all(len(column) == samples.size for column in samples.annotations.values())
    if not is_aligned or list(map(normalize_name, accessions)) != list(
        map(normalize_name, headings[1:])
    ):
        raise InputError(
            f"In {grid.name}, the samples of the !Sample lines are not those of the table, in "
            "its order. Download the file again, and choose samples with a sample sheet."
        )
    genes = Axis(len(body), body.columns([0])[0], heading=headings[0])
    return FileMatrix(values, genes, samples, "GEO series matrix", GENES_IN_ROWS)


def _sample_attributes(grid: Grid) -> list[tuple[str, list[str]]]:
    lines = [grid.texts(row) for row in range(len(grid)) if _starts(grid, row, "!sample_")]
    size = max((len(_without_padding(line)) - 1 for line in lines), default=0)
    cells = (
        (sample, heading[len("!Sample_") :], cell)
        for heading, *cells in lines
        for sample, cell in enumerate(cells[:size])
    )
    return sample_columns(cells, size)


def sample_columns(cells: Iterable[tuple[int, str, str]], size: int) -> list[tuple[str, list[str]]]:
    """From (sample, attribute, text), a column for each attribute and each characteristic."""
    characteristics: dict[str, tuple[str, list[str]]] = {}
    attributes: dict[str, tuple[str, list[str]]] = {}
    for sample, attribute, cell in cells:
        columns, key, value = attributes, attribute, cell
        # Samples list different keys, so one line can hold several and one key several lines.
        if attribute.lower().startswith("characteristics") and ":" in cell:
            key, _, value = cell.partition(": " if ": " in cell else ":")
            channel = attribute.rpartition("_")[2]
            columns = characteristics
            key = key.strip()
            if channel == "ch2":
                key += " (ch2)"
        if value:
            column = columns.setdefault(normalize_name(key), (key, [""] * size))[1]
            column[sample] = f"{column[sample]}; {value}" if column[sample] else value
    return [*characteristics.values(), *attributes.values()]


def _marker(grid: Grid, marker: str) -> int:
    for row in range(len(grid)):
        if _starts(grid, row, marker):
            return row
    raise InputError(f"{grid.name} has no line {marker}. It is cut off: download it again.")


def _starts(grid: Grid, row: int, start: str) -> bool:
    return grid.records[row][:40].lstrip('" ').lower().startswith(start)


def _without_padding(cells: list[str]) -> list[str]:
    return cells[: max((i + 1 for i, cell in enumerate(cells) if cell), default=0)]


def _sheets(source: Source, _: list[str]) -> list[Sheet]:
    columns = named_columns(_sample_attributes(source.grid))
    return [Sheet(source.name, Axis(max(map(len, columns.values())), None, columns))]


FORMAT: Format = Format(
    lambda source: _START.search(source.text[:2000]) is not None, _matrix, _sheets
)
