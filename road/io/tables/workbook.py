"""The worksheets of an Excel workbook as grids."""

import io
import re
import zipfile
from collections.abc import Iterator

from road.base import InputError
from road.base.names import as_text, require
from road.io.files import BLOCK, ZIP, wrap_read_errors
from road.io.limits import check_bytes, check_expansion
from road.io.tables.grid import Grid

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_CELL_WITH_CONTENT = re.compile(rb"<(?:\w+:)?c [^>]*?\br=[\"']([A-Z]+)(\d+)[^>]*(?<!/)>")
_BYTES_PER_CELL = 32


def is_workbook(content: bytes) -> bool:
    return content.startswith((ZIP, _OLD_EXCEL))


def worksheets(content: bytes, name: str, wanted: str | None = None) -> dict[str, Grid]:
    """The visible sheets that are not empty, or only the ``wanted`` one."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    grids = {}
    with wrap_read_errors(name, "a workbook"):
        if content.startswith(ZIP):
            _check_size(content, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        titles = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        if wanted is not None:
            titles = [require(wanted, [sheet.name for sheet in sheets], "sheet", name)]
        for title in titles:
            sheet = book.get_sheet_by_name(title)
            if sheet.start is None:
                continue
            rows = dict(_filled_rows(sheet.to_python(skip_empty_area=True), sheet.start[0] + 1))
            if rows:
                place = name if len(sheets) == 1 else f"{name} (sheet '{title}')"
                grids[title] = Grid(place, list(rows.values()), list(rows), is_worksheet=True)
    if not grids:
        raise InputError(f"{name} is empty. Export it again.")
    return grids


def _filled_rows(rows: list[list], first: int) -> Iterator[tuple[int, str]]:
    """Rows as tab-separated lines. The repr of a float gives the same float back."""
    for number, row in enumerate(rows, first):
        cells = [repr(c).removesuffix(".0") if type(c) is float else as_text(c) for c in row]
        line = "\t".join(cells)
        row.clear()
        if line.strip():
            yield number, line


def _check_size(content: bytes, name: str) -> None:
    """Refuse a sheet with far-off cells: the reader allocates the whole bounding rectangle."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_expansion(name, len(content), sum(part.file_size for part in archive.infolist()))
        for part in archive.infolist():
            cells = 0
            height = 0
            letters = {b"A"}
            tail = b""
            with archive.open(part) as stream:
                while block := stream.read(BLOCK):
                    addresses = _CELL_WITH_CONTENT.findall(tail + block)
                    if addresses:
                        columns, rows = zip(*addresses, strict=True)
                        cells += len(addresses)
                        height = max(height, *map(int, set(rows)))
                        letters.update(columns)
                    tail = block[-200:]
            last = max(letters, key=lambda column: (len(column), column))
            area = height * sum((b - 64) * 26**i for i, b in enumerate(reversed(last)))
            if area > max(5_000_000, 20 * cells):
                raise InputError(
                    f"{name} has only {cells:,} cells, but they reach to column {last.decode()} "
                    f"and row {height:,}. Delete the stray cells far from the table."
                )
            check_bytes(name, area * _BYTES_PER_CELL)
