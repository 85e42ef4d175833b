"""A file for each format, chosen by what the user's file holds and not by how it is named."""

from dataclasses import replace
from pathlib import Path

from road.base import InputError
from road.io.file_matrix import FileMatrix, Request
from road.io.files import reading
from road.io.formats import annotated, arff, cls, delimited, excel, gct, geo, rmatrix, tenx
from road.io.formats.source import Source
from road.io.notes import Notes
from road.io.sheets.sheet import Sheet

# The first that recognizes a source reads it: folders, binary files, text, and then any table.
FORMATS = [
    *(annotated.ZARR, tenx.FOLDER),
    *(tenx.HDF5, annotated.HDF5, excel.FORMAT, rmatrix.FORMAT),
    *(tenx.MATRIX_MARKET, arff.FORMAT, cls.FORMAT, geo.FORMAT),
    *(gct.FORMAT, delimited.FORMAT),
]


def read_matrix(path: Path, request: Request) -> FileMatrix:
    source = Source(path, request.name, request.notes)
    with reading(request.name, "expression data"):
        found = next(each for each in FORMATS if each.matrix and each.recognizes(source))
        assert found.matrix
        matrix = found.matrix(source, request)
    if request.layer not in (None, "X") and not found.has_layers:
        raise InputError(f"{request.name} ({matrix.format}) has no layers. Leave layer out.")
    if request.table is not None and not found.has_tables:
        raise InputError(f"{request.name} ({matrix.format}) has one table only. Leave table out.")
    return replace(matrix, is_free_form=found.is_free_form)


def read_sheets(path: Path, notes: Notes, wanted: list[str]) -> list[Sheet]:
    """Each table of the file that may be the sample sheet. `wanted` are headings it may have."""
    source = Source(path, path.name, notes)
    with reading(path.name, "a sample sheet"):
        read = next(each.sheets for each in FORMATS if each.sheets and each.recognizes(source))
        return read(source, wanted)
