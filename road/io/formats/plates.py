"""A folder or archive with the export of each qPCR plate, read as one table of wells."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from road.base import InputError, listed
from road.io.file_matrix import FileMatrix, Request
from road.io.formats import excel
from road.io.formats.long import qpcr
from road.io.formats.long.qpcr_columns import find_wells, well_columns
from road.io.formats.members import Member
from road.io.formats.source import Format, Source
from road.io.limits import check_expansion
from road.io.tables.grid import Grid
from road.io.tables.table import TextTable
from road.io.tables.workbook import is_workbook
from road.samples.notes import Notes

_MENTIONS_WELLS = re.compile(rb"\b(well|pos|position|chamber|block type|chip run)\b", re.IGNORECASE)
_FILES_TRIED = 20


def _wells(member: Member, request: Request) -> TextTable | None:
    start = member.start()
    if not (is_workbook(start) or _MENTIONS_WELLS.search(start.replace(b"\0", b""))):
        return None
    name = f"{request.name}/{member.path}"
    source = Source.of(member.content(name), name, Notes())
    request = replace(request, name=name, notes=source.notes)
    grid = excel.chosen_sheet(source, request) if is_workbook(source.content) else source.grid
    return find_wells(grid, request, source.notes)


def _holds_plates(source: Source) -> bool:
    """Whether a file names several samples. Cards for one sample each are named by their files."""
    request = Request(source.name, False)
    for member in (source.members or [])[:_FILES_TRIED]:
        with suppress(InputError):
            table = _wells(member, request)
            columns = table and well_columns(table.headings, request)
            if not (table and columns) or columns.sample is None:
                continue
            if len(set(table.series([columns.sample])[0]) - {""}) > 1:
                return True
    return False


def _matrix(source: Source, request: Request) -> FileMatrix:
    sheet = Path(request.samples or "").name
    plates, others = {}, []
    size = 0
    for member in source.members or []:
        table = None if member.path.name == sheet else _wells(member, request)
        if table:
            plates[member.path] = table
            size += sum(map(len, table.grid.records))
            check_expansion(request.name, member.archive_size or size, size)
        elif member.path.name != sheet:
            others.append(member.path)
    request.notes.add(f"Read {listed(plates, 'file')} in {request.name} as one table of wells.")
    if others:
        endings = {path.suffix for path in plates}
        request.notes.add(
            f"Left out {listed(others, 'file')} in {request.name} without a table of Ct values.",
            warning=any(path.suffix in endings for path in others),
        )
    matrix = qpcr.read(_joined(list(plates.values()), request), request) if plates else None
    if matrix is None:
        raise InputError(
            f"The files in {request.name} do not all have the columns that were named."
        )
    return matrix


def _joined(plates: list[TextTable], request: Request) -> TextTable:
    """A plate may lack a column that others have, such as that of a flag."""
    roles = {_roles(plate, request) for plate in plates}
    if len(roles) > 1:
        raise InputError(
            f"The plates in {request.name} have different headings for their samples, genes or "
            "values. Export them all in the same way, and move other tables away."
        )
    headings = list(dict.fromkeys(filter(None, (h for plate in plates for h in plate.headings))))
    records = ["\t".join(headings)]
    for plate in plates:
        cells = dict(zip(plate.headings, plate.series(range(len(plate.headings))), strict=True))
        columns = [cells.get(heading, [""] * len(plate.body)) for heading in headings]
        records += map("\t".join, zip(*columns, strict=True))
    grid = Grid(request.name, records, range(1, len(records) + 1), is_worksheet=True)
    return TextTable(grid, headings, 1, request.notes)


def _roles(plate: TextTable, request: Request) -> tuple[str | None, ...]:
    columns = well_columns(plate.headings, request)
    assert columns
    positions = columns.sample, columns.gene, next(iter(columns.measures))
    return tuple(None if position is None else plate.headings[position] for position in positions)


FORMAT: Format = Format(_holds_plates, _matrix, has_tables=True)
