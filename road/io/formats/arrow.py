"""Parquet and Feather, through pyarrow."""

import warnings

import pandas as pd

from road.base import InputError
from road.io.file_matrix import Axis, FileMatrix, Request, named_columns, texts
from road.io.files import wrap_read_errors
from road.io.formats.source import Format, Source
from road.io.formats.tools import read_frame
from road.io.limits import check_expansion, check_shape
from road.io.sheets.sheet import Sheet
from road.io.tables.frame import Frame

_KINDS = {b"PAR1": "Parquet", b"ARROW1": "Feather", b"FEA1": "Feather"}
# Runs of zeros take almost no room.
_MOST_EXPANSION = 2000


def _kind(source: Source) -> str | None:
    content = source.content
    # PAR1 is also what a table may call its first gene, but text has no zero bytes.
    kinds = [kind for mark, kind in _KINDS.items() if content.startswith(mark)]
    return kinds[0] if kinds and b"\0" in content[:4096] else None


def _data_frame(source: Source) -> pd.DataFrame:
    name = source.name
    kind = _kind(source)
    try:
        import pyarrow
        from pyarrow import feather, parquet
    except ImportError as error:
        raise InputError(
            f"{name} is a {kind} file, which needs the package pyarrow. Run `pip install pyarrow`, "
            "or save the table as CSV."
        ) from error

    def check(rows: int, columns: int, declared: int = 0) -> None:
        check_shape(name, rows, columns)
        check_expansion(name, len(buffer), max(declared, 8 * rows * columns), _MOST_EXPANSION)

    buffer = pyarrow.py_buffer(source.content)
    with wrap_read_errors(name, f"a {kind} file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Of the first version of Feather, which R still writes.
        if kind == "Parquet":
            about = parquet.read_metadata(pyarrow.BufferReader(buffer))
            groups = [about.row_group(group) for group in range(about.num_row_groups)]
            rows = max(about.num_rows, sum(group.num_rows for group in groups))
            check(rows, about.num_columns, sum(group.total_byte_size for group in groups))
            # As a dictionary, a text that repeats is held once.
            worded = [
                column.path for column in about.schema if column.physical_type == "BYTE_ARRAY"
            ]
            file = parquet.ParquetFile(pyarrow.BufferReader(buffer), read_dictionary=worded)
            table = file.read(use_threads=False)
        else:
            if source.content.startswith(b"ARROW1"):
                from pyarrow.dataset import IpcFileFormat

                fragment = IpcFileFormat().make_fragment(buffer)
                check(fragment.count_rows(), len(fragment.physical_schema))
            table = feather.read_table(pyarrow.BufferReader(buffer), use_threads=False)
        table.validate(full=True)
        frame = table.to_pandas(use_threads=False)
    if frame.index.nlevels > 1:
        return frame.reset_index()
    # What is left of pandas' row numbers after a filter is no id.
    is_numbering = frame.index.name is None and frame.index.dtype.kind == "i"
    return frame.reset_index(drop=True) if is_numbering else frame


def _row_names(frame: pd.DataFrame) -> list[str] | None:
    is_numbering = isinstance(frame.index, pd.RangeIndex) and frame.index.name is None
    return None if is_numbering else texts(frame.index)


def _matrix(source: Source, request: Request) -> FileMatrix:
    frame = _data_frame(source)
    table = Frame(request.name, list(frame.items()), _row_names(frame), str(frame.index.name or ""))
    return read_frame(table, request, _kind(source) or "")


def _sheets(source: Source, _: list[str]) -> list[Sheet]:
    frame = _data_frame(source)
    return [Sheet(source.name, Axis(len(frame), _row_names(frame), named_columns(frame.items())))]


FORMAT: Format = Format(lambda source: _kind(source) is not None, _matrix, _sheets)
