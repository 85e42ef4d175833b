"""The expression matrix, or the sample sheet, among the objects of an R file."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from road.base import InputError, examples, listed
from road.base.names import require
from road.base.pairing import pair_ids
from road.io import vocabulary
from road.io.file_matrix import (
    GENES_IN_ROWS,
    SAMPLES_IN_ROWS,
    Axis,
    FileMatrix,
    Request,
    named_columns,
    texts,
)
from road.io.formats.robjects import RValue, is_r_file, r_objects
from road.io.formats.source import Format, Source
from road.io.limits import check_shape
from road.io.sheets.sheet import Sheet
from road.io.spellings import SAMPLE_RESPELLINGS

_ONE_OF_ITS_KIND = 5


def _matrix(source: Source, request: Request) -> FileMatrix:
    objects = r_objects(source.content, request.name)
    if request.table is None and len(objects) > 1:
        # save(x, y) is as common as save(list(x, y)).
        names = RValue(np.array(list(objects), dtype=object))
        together = RValue(list(objects.values()), {"names": names})
        if _x_and_y(together):
            objects = {"": together}
    found = _matrices(objects)
    if not found:
        kinds = [
            kind for item in objects.values() for kind in item.attribute("class").strings() or []
        ]
        raise InputError(
            f"{request.name} holds no numeric matrix, data frame, list of x and y or ExpressionSet"
            f"{f', only {examples(kinds)}' if kinds else ''}. In R, save the matrix itself with "
            "saveRDS."
        )
    return _convert(found[_choose(found, request)], request)


def _matrices(objects: dict[str, RValue], prefix: str = "") -> dict[str, RValue]:
    found = {}
    for name, item in objects.items():
        if _size(item):
            found[prefix + name] = item
        elif not item.inherits("data.frame"):
            found.update(_matrices(dict(item.items()), f"{prefix}{name}$" if name else prefix))
    return found


def _choose(found: dict[str, RValue], request: Request) -> str:
    if request.table is not None:
        return require(request.table, filter(None, found), "matrix", request.name)
    if len(found) == 1:
        return next(iter(found))
    sizes = {name: _size(item) for name, item in found.items()}
    rivals = [name for name in found if sizes[name] * _ONE_OF_ITS_KIND > max(sizes.values())]
    namesakes = [name for name in found if name == request.name.partition(".")[0]]
    if len(rivals) > 1 and not namesakes:
        raise InputError(
            f"{request.name} holds several matrices. Set table to one of: {examples(rivals, 30)}."
        )
    chosen = rivals[0] if len(rivals) == 1 else namesakes[0]
    others = listed((name for name in found if name != chosen), "other")
    request.notes.add(
        f"Read the object '{chosen}' and not the {others}. Set table to choose another."
    )
    return chosen


def _x_and_y(item: RValue) -> tuple[RValue, RValue] | None:
    parts = {} if item.inherits("data.frame") else {k.lower(): v for k, v in item.items()}
    is_pair = "x" in parts and "y" in parts and _size(parts["x"]) and parts["y"].is_vector
    return (parts["x"], parts["y"]) if is_pair else None


def _size(item: RValue) -> int:
    """How many numbers the object holds, or 0 if it is no kind of matrix."""
    if pair := _x_and_y(item):
        return _size(pair[0])
    if item.inherits("ExpressionSet"):
        return max(map(_size, _assays(item).values()), default=0)
    if item.inherits("DGEList"):
        return _size(dict(item.items())["counts"])
    if item.inherits("data.frame"):
        return sum(len(part.value) for _, part in item.items() if part.is_numeric)
    shape = item.attribute("Dim" if item.inherits("dgCMatrix") else "dim").value
    is_matrix = shape is not None and len(shape) == 2
    is_numeric = item.is_numeric or item.inherits("dgCMatrix")
    return int(shape[0]) * int(shape[1]) if is_matrix and is_numeric else 0


def _convert(item: RValue, request: Request) -> FileMatrix:
    if item.inherits("ExpressionSet"):
        assays = _assays(item)
        layer = require(request.layer or "exprs", assays, "layer", request.name)
        tables = (item.attribute(slot).attribute("data") for slot in ("featureData", "phenoData"))
        return _with_tables(_plain(assays[layer], request), *tables)
    if request.layer not in (None, "X"):
        raise InputError(f"{request.name} has no layers. Leave layer out; table picks an object.")
    parts = dict(item.items())
    if item.inherits("DGEList"):
        tables = (parts.get(part, RValue()) for part in ("genes", "samples"))
        return _with_tables(_plain(parts["counts"], request), *tables)
    if pair := _x_and_y(item):
        return _with_label(_plain(pair[0], request), pair[1], parts, request)
    return _plain(item, request)


def _assays(expression_set: RValue) -> dict[str, RValue]:
    store = expression_set.attribute("assayData")
    return dict(store.items()) or store.attributes


def _plain(item: RValue, request: Request) -> FileMatrix:
    if item.inherits("data.frame"):
        return _data_frame(item, request)
    is_sparse = item.inherits("dgCMatrix")
    height, width = map(int, item.attribute("Dim" if is_sparse else "dim").value)
    if is_sparse:
        data, indices, starts = (item.attribute(slot).value for slot in "xip")
        check_shape(request.name, height, width, len(data))
        values = sparse.csc_matrix((data, indices, starts), shape=(height, width))
        values.check_format()
    else:
        values = item.numbers().reshape((height, width), order="F")
    names = item.attribute("Dimnames" if is_sparse else "dimnames").value or [RValue()] * 2
    return FileMatrix(
        values, Axis(height, names[0].strings()), Axis(width, names[1].strings()), "R"
    )


def _data_frame(frame: RValue, request: Request) -> FileMatrix:
    numeric, others = [], []
    for name, part in frame.items():
        if not part.is_vector:
            raise InputError(
                f"In {request.name}, the column '{name}' is itself a list or a matrix. In R, save "
                "the expression matrix alone."
            )
        is_id = vocabulary.names_ids(name) or name in (request.sample_id, request.gene_id)
        if part.is_numeric and not is_id:
            numeric.append((name, part.numbers()))
        else:
            others.append((name, part.column()))
    if not numeric:
        raise InputError(
            f"{request.name} has no column of expression values. Give the matrix here."
        )
    spoilt = [name for name, column in others if _is_mostly_numbers(name, texts(column), request)]
    if spoilt:
        raise InputError(
            f"In {request.name}, R holds the numbers of {listed(spoilt, 'column')} as text. "
            "Convert them with as.numeric(as.character(...)), or remove them, and save again."
        )
    values = np.array([column for _, column in numeric]).T
    rows = Axis(len(values), frame.row_names(), named_columns(others))
    return FileMatrix(values, rows, Axis(len(numeric), [name for name, _ in numeric]), "R")


def _is_mostly_numbers(name: str, cells: list[str], request: Request) -> bool:
    """Whether a text column is one of measurements, which one stray word turned into text."""
    named = request.label, request.sample_id, request.gene_id
    if vocabulary.is_id_heading(name) or name in named:
        return False
    fractions = sum("." in c and c.lstrip("-").replace(".", "", 1).isdecimal() for c in set(cells))
    return fractions > len(cells) / 2


def _with_tables(matrix: FileMatrix, genes: RValue, samples: RValue) -> FileMatrix:
    """Bioconductor's containers keep their tables in the order of the matrix."""
    rows = matrix.rows.annotated(genes.as_axis().annotations.items())
    columns = matrix.columns.annotated(samples.as_axis().annotations.items())
    return replace(matrix, rows=rows, columns=columns, orientation=GENES_IN_ROWS)


def _with_label(
    matrix: FileMatrix, y: RValue, parts: dict[str, RValue], request: Request
) -> FileMatrix:
    label = y.column()
    # pamr keeps genes in rows, and their ids beside x.
    gene_ids = parts.get("geneid", RValue()).strings()
    has_gene_rows = bool(gene_ids) or vocabulary.look_like_genes(matrix.rows.ids or [])
    if len(label) != matrix.rows.size or (has_gene_rows and len(label) == matrix.columns.size):
        matrix = matrix.transposed()
    if len(label) != matrix.rows.size:
        raise InputError(
            f"In {request.name}, y has {len(label):,} labels but x is {matrix.columns.size:,} x "
            f"{matrix.rows.size:,}. Save one label for each sample."
        )
    names = y.attribute("names").strings()
    if names and matrix.rows.ids:
        pairs = pair_ids(matrix.rows.ids, names, SAMPLE_RESPELLINGS)
        if len(pairs) == len(names):
            label = label.iloc[[partner for partner, _ in pairs.values()]]
    genes = matrix.columns
    if gene_ids and genes.ids is None and len(gene_ids) == genes.size:
        genes = replace(genes, ids=gene_ids)
    rows = matrix.rows.annotated([("y", label)])
    return FileMatrix(matrix.values, rows, genes, "R", SAMPLES_IN_ROWS, list(rows.annotations)[-1])


def _sheets(source: Source, _: list[str]) -> list[Sheet]:
    sheets, name = [], source.name
    objects = r_objects(source.content, name)
    members = [member for item in objects.values() for member in item.items()]
    for title, item in [*objects.items(), *(m for m in members if m[1].inherits("data.frame"))]:
        place = f"{name} (object '{title}')" if title else name
        if item.inherits("data.frame"):
            sheets.append(Sheet(place, item.as_axis()))
        elif item.is_vector:
            ids, labels = item.attribute("names").strings(), item.column()
            table = Axis(len(labels), ids, named_columns([("class", labels)]))
            sheets.append(Sheet(place, table))
    if not sheets:
        raise InputError(f"{name} holds no data frame. Save the samples' table with saveRDS.")
    return sheets


FORMAT = Format(is_r_file, _matrix, _sheets, has_layers=True, has_tables=True, is_free_form=True)
