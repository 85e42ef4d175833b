"""Choosing the format by what the user's file holds, and not by how it is named."""

from pathlib import Path

from road.base import InputError
from road.io.file_matrix import FileMatrix, Request
from road.io.files import wrap_read_errors
from road.io.formats import (
    annotated,
    arff,
    arrow,
    cls,
    delimited,
    excel,
    gct,
    loom,
    plates,
    sample_files,
    tenx,
    unread,
)
from road.io.formats.geo import series_matrix, soft
from road.io.formats.r import workspace
from road.io.formats.source import Source
from road.io.formats.tools import nanostring
from road.io.formats.tools.transcripts import sum_transcripts
from road.io.sheets.sheet import Sheet
from road.samples.notes import Notes

# The first that recognizes a source reads it: folders, binary files, text, and then any table.
FORMATS = [
    *(annotated.ZARR, annotated.PACKED_ZARR, tenx.FOLDER, plates.FORMAT, sample_files.FORMAT),
    *(tenx.HDF5, loom.FORMAT, annotated.HDF5, excel.FORMAT, workspace.FORMAT, arrow.FORMAT),
    unread.FORMAT,
    *(tenx.MATRIX_MARKET, arff.FORMAT, cls.FORMAT, soft.FORMAT, series_matrix.FORMAT),
    *(nanostring.FORMAT, gct.FORMAT, delimited.FORMAT),
]


def read_matrix(path: Path, request: Request) -> FileMatrix:
    source = Source(path, request.name, request.notes)
    with wrap_read_errors(request.name, "expression data"):
        kind = next(kind for kind in FORMATS if kind.matrix and kind.recognizes(source))
        assert kind.matrix
        matrix = kind.matrix(source, request)
        matrix.check_sizes()
    if request.layer not in (None, "X") and request.notes.measure is None:
        raise InputError(
            f"{request.name} ({matrix.format}) has no layers or measures to choose from. Leave "
            "layer out."
        )
    if request.table is not None and not kind.has_tables:
        raise InputError(f"{request.name} ({matrix.format}) has one table only. Leave table out.")
    return sum_transcripts(matrix, request)


def read_sheets(path: Path, notes: Notes, wanted: list[str]) -> list[Sheet]:
    """Each table of the file that may be the sample sheet. `wanted` are headings it may have."""
    source = Source(path, path.name, notes)
    with wrap_read_errors(path.name, "a sample sheet"):
        read = next(kind.sheets for kind in FORMATS if kind.sheets and kind.recognizes(source))
        return read(source, wanted)
