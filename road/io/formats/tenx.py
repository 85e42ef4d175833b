"""Cell Ranger's output: a Matrix Market folder, or one HDF5 file."""

import io
import re
from typing import Any

import numpy as np
from scipy import sparse

from road.base import InputError, examples, listed
from road.io.companions import CELLS, GENES, MATRIX_MARKET_MARK, companion_name
from road.io.file_matrix import GENES_IN_ROWS, Axis, FileMatrix, Request, named_columns, texts
from road.io.files import wrap_read_errors
from road.io.formats.members import Member
from road.io.formats.source import Format, Source
from road.io.formats.stores import check_size, hdf5_in, opened_hdf5
from road.io.limits import check_shape
from road.io.tables.grid import Grid, text_grid
from road.io.vocabulary import is_id_heading

_SIZES = re.compile(r"^[ \t]*(\d+)[ \t]+(\d+)(?:[ \t]+(\d+))?[ \t]*$", re.MULTILINE)


def _matrices(source: Source) -> list[Member]:
    """The Matrix Market files nearest to the top of the folder or archive."""
    matrices = [member for member in source.members or [] if ".mtx" in member.path.name.lower()]
    depth = min((len(member.path.parts) for member in matrices), default=0)
    return [member for member in matrices if len(member.path.parts) == depth]


def _from_folder(source: Source, request: Request) -> FileMatrix:
    matrices = _matrices(source)
    if len({str(member.path).removesuffix(".gz") for member in matrices}) != 1:
        raise InputError(
            f"{request.name} holds several matrices ({examples(m.path for m in matrices)}). Give "
            "the matrix file itself."
        )
    path = matrices[0].path
    beside = [member for member in source.members or [] if member.path.parent == path.parent]
    return _from_files(
        Source.of(matrices[0].content(path.name), path.name, request.notes), beside, request
    )


def _from_matrix_market(source: Source, request: Request) -> FileMatrix:
    folder = source.path.parent
    beside = [Member.at(path, folder) for path in folder.iterdir()]
    return _from_files(source, beside, request)


def _from_files(source: Source, beside: list[Member], request: Request) -> FileMatrix:
    from scipy.io import mmread

    path = source.path
    text = source.text
    features = _companion(path.name, beside, GENES, request)
    barcodes = _companion(path.name, beside, CELLS, request)
    sizes = _SIZES.search(text)
    if sizes is None:
        raise InputError(f"{path.name} has no line that gives its size. Export it again.")
    shape = int(sizes[1]), int(sizes[2])
    stored = int(sizes[3]) if sizes[3] else shape[0] * shape[1]
    check_shape(path.name, *shape, stored)
    if stored > text.count("\n"):
        raise InputError(
            f"{path.name} declares {stored:,} values but has fewer lines. It is cut off or "
            "damaged: copy it again."
        )
    is_turned = shape != (len(features), len(barcodes))
    if is_turned and shape != (len(barcodes), len(features)):
        raise InputError(
            f"{path.name} is {shape[0]:,} x {shape[1]:,}, but {features.name} lists "
            f"{len(features):,} genes and {barcodes.name} {len(barcodes):,} cells. Use the three "
            "files of one run."
        )
    with wrap_read_errors(path.name, "a Matrix Market file"):
        # The parser reads past the end of a last line that has no line end.
        values = mmread(io.BytesIO(text.encode() + b"\n"), spmatrix=False)
    ids, *more = features.columns(range(min(features.width(), 3)))
    genes = Axis(len(ids), ids, named_columns(zip(("symbol", "feature_type"), more, strict=False)))
    cells = Axis(len(barcodes), barcodes.columns([0])[0])
    values = sparse.csc_matrix(values.T if is_turned else values)
    return _genes_only(FileMatrix(values, genes, cells, "10x folder", GENES_IN_ROWS), request)


def _is_hdf5(source: Source) -> bool:
    if hdf5_in(source) is None:
        return False
    with opened_hdf5(source) as file:
        groups = (node for node in file.values() if hasattr(node, "keys"))
        return "obs" not in file and any("barcodes" in group for group in groups)


def _from_hdf5(source: Source, request: Request) -> FileMatrix:
    with opened_hdf5(source) as file:
        if len(file) > 1 and "matrix" not in file:
            raise InputError(
                f"{request.name} holds several genomes ({examples(file)}). Give the Matrix "
                "Market folder of one."
            )
        group = file["matrix"] if "matrix" in file else next(iter(file.values()))
        check_size([group], file.id.get_filesize(), request.name)
        return _from_group(group, request)


def _from_group(group: Any, request: Request) -> FileMatrix:
    """``group`` is ``matrix`` from Cell Ranger 3 on, and a genome before."""
    paths = {"symbol": "gene_names"}
    if "features" in group:
        paths = {"symbol": "features/name", "feature_type": "features/feature_type"}
    ids = texts(group["features/id" if "features" in group else "genes"][...])
    barcodes = texts(group["barcodes"][...])
    shape = tuple(map(int, group["shape"][...]))
    if shape != (len(ids), len(barcodes)):
        raise InputError(
            f"{request.name} declares {shape[0]:,} x {shape[1]:,} but names {len(ids):,} genes "
            f"and {len(barcodes):,} cells. It is damaged: copy it again."
        )
    parts = tuple(group[part][...] for part in ("data", "indices", "indptr"))
    annotations = named_columns((name, texts(group[path][...])) for name, path in paths.items())
    genes, cells = Axis(len(ids), ids, annotations), Axis(len(barcodes), barcodes)
    matrix = FileMatrix(sparse.csc_matrix(parts, shape), genes, cells, "10x h5", GENES_IN_ROWS)
    matrix.values.check_format()
    return _genes_only(matrix, request)


def _companion(matrix: str, beside: list[Member], kinds: tuple[str, ...], request: Request) -> Grid:
    by_name = {member.path.name: member for member in beside}
    name = companion_name(matrix, kinds, by_name)
    if name is None:
        raise InputError(
            f"{matrix} needs {kinds[0]}.tsv or {kinds[0]}.tsv.gz beside it, in its folder."
        )
    lines = Source.of(by_name[name].content(name), name, request.notes).lines
    grid = text_grid(lines, name, "\t" if "\t" in lines[0] else None)
    has_header = grid.texts(0)[0] and is_id_heading(grid.texts(0)[0])
    return grid.take(range(1, len(grid))) if has_header else grid


def _genes_only(matrix: FileMatrix, request: Request) -> FileMatrix:
    """Drop antibody tags, guides and peaks, which are on other scales than genes."""
    kinds = matrix.rows.annotations.get("feature_type")
    is_gene = np.array([] if kinds is None else kinds.str.casefold() == "gene expression")
    if kinds is None or is_gene.all() or not is_gene.any():
        return matrix
    others = listed(np.array(matrix.rows.ids)[~is_gene], "feature")
    request.notes.add(f"Left out {others} of the type {examples(kinds[~is_gene].unique())}.")
    return matrix.take_rows(np.flatnonzero(is_gene))


FOLDER: Format = Format(lambda source: bool(_matrices(source)), _from_folder)
HDF5: Format = Format(_is_hdf5, _from_hdf5)
MATRIX_MARKET: Format = Format(
    lambda source: source.text[:14].lower() == MATRIX_MARKET_MARK, _from_matrix_market
)
