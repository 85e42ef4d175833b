"""Loom: genes x cells in HDF5, with an array for each attribute of either."""

import html
import re
from typing import Any

import numpy as np
from scipy import sparse

from road.io.file_matrix import GENES_IN_ROWS, Axis, FileMatrix, Request, named_columns, texts
from road.io.formats.source import Format, Source
from road.io.formats.stores import check_size, hdf5_in, opened_hdf5
from road.io.limits import check_bytes, check_shape
from road.io.measures import choose_layer

_GENE_IDS = "Accession", "var_names", "Gene", "gene_names", "rownames"
_CELL_IDS = "CellID", "obs_names", "cell_names", "colnames"
_ENTITY = re.compile(r"&(#\d{1,7}|#x[0-9a-fA-F]{1,6}|amp|lt|gt|quot|apos);")
_VALUES_AT_ONCE = 2**24


def _is_loom(source: Source) -> bool:
    if hdf5_in(source) is None:
        return False
    with opened_hdf5(source) as file:
        return all(name in file for name in ("matrix", "row_attrs", "col_attrs"))


def _matrix(source: Source, request: Request) -> FileMatrix:
    with opened_hdf5(source) as file:
        layer = choose_layer(["X", *file.get("layers", [])], "X", request, "matrix")
        stored = file["matrix" if layer == "X" else f"layers/{layer}"]
        genes, cells = file["row_attrs"], file["col_attrs"]
        check_size([genes, cells], file.id.get_filesize(), request.name)
        check_size([stored], file.id.get_filesize(), request.name, are_loaded=False)
        height, width = stored.shape
        values = _sparse(stored, request.name)
        axes = _axis(genes, height, _GENE_IDS), _axis(cells, width, _CELL_IDS)
    is_full = values.nnz > height * width / 2
    return FileMatrix(values.toarray() if is_full else values, *axes, "loom", GENES_IN_ROWS)


def _sparse(stored: Any, name: str) -> Any:
    """The file is dense, though its cells are mostly zeros. Only the others take memory."""
    height, width = stored.shape
    check_shape(name, height, width, stored=0)
    step = max(1, _VALUES_AT_ONCE // max(width, 1))
    if stored.chunks and step > stored.chunks[0]:
        step -= step % stored.chunks[0]  # No chunk is then unpacked twice.
    dtype = np.result_type(stored.dtype, np.float32)
    blocks = []
    size = 0
    for row in range(0, max(height, 1), step):
        blocks.append(sparse.csr_matrix(stored[row : row + step].astype(dtype, copy=False)))
        size += blocks[-1].data.nbytes + blocks[-1].indices.nbytes
        check_bytes(name, size)
    return sparse.vstack(blocks)


def _axis(group: Any, size: int, id_names: tuple[str, ...]) -> Axis:
    arrays = {name: a[...] for name, a in group.items() if getattr(a, "shape", None) == (size,)}
    columns = named_columns(
        (k, v if v.dtype.kind in "biuf" else _texts(v)) for k, v in arrays.items()
    )
    heading = next((name for name in id_names if name in columns), "")
    return Axis(size, texts(columns.pop(heading)) if heading else None, columns, heading)


def _texts(strings: np.ndarray) -> list[str]:
    """Loom's fixed-length strings are ASCII, with XML's entities for any other character."""
    return [_ENTITY.sub(lambda entity: html.unescape(entity[0]), text) for text in texts(strings)]


FORMAT: Format = Format(_is_loom, _matrix)
