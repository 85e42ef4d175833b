"""The expression matrix, or the sample sheet, among the objects of an R file."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from road.base import InputError, examples, listed
from road.base.names import require
from road.base.pairing import pair_ids
from road.io import vocabulary
from road.io.file_matrix import SAMPLES_IN_ROWS, Axis, FileMatrix, Request, named_columns
from road.io.formats.r.bioconductor import Experiment, experiment
from road.io.formats.r.matrices import as_frame, as_matrix, count_values
from road.io.formats.r.seurat import Seurat, seurat
from road.io.formats.r.unserialize import r_objects
from road.io.formats.r.values import RValue
from road.io.formats.source import Format, Source
from road.io.formats.tools import read_frame
from road.io.sheets.sheet import Sheet
from road.io.spellings import SAMPLE_RESPELLINGS

_START = re.compile(rb"RD[XAB][23]\r?\n|[XB]\n\x00*[\x02\x03]\x00|A\r?\n[23]\r?\n\d{6}\r?\n")
_ONE_OF_ITS_KIND = 5
_MOST_CODES = 10
# Fitted models and results hold matrices too, but not of expression.
_NO_DATA = (
    "lm",
    "glm",
    "coxph",
    "loess",
    "prcomp",
    "glmnet",
    "cv.glmnet",
    "MArrayLM",
    "DESeqResults",
)
_CONVERSIONS = {
    "seurat": "Seurat::UpdateSeuratObject(x)",
    "MultiAssayExperiment": "MultiAssayExperiment::getWithColData(x, 1)",
    "MAList": "x$M",
    "RGList": "limma::normalizeWithinArrays(x)$M",
}


def _matrix(source: Source, request: Request) -> FileMatrix:
    objects = r_objects(source.content, request.name)
    if request.table is None and len(objects) > 1:
        # save(x, y) is as common as save(list(x, y)).
        names = RValue(np.array(list(objects), dtype=object))
        together = RValue(list(objects.values()), {"names": names})
        if _x_and_y(together):
            objects = {"": together}
    matrices = _matrices(objects, request)
    if not matrices:
        kinds = [k for item in objects.values() for k in item.attribute("class").strings() or []]
        code = next((_CONVERSIONS[kind] for kind in kinds if kind in _CONVERSIONS), "as.matrix(x)")
        only = f", only {examples(kinds)}" if kinds else ""
        raise InputError(
            f"{request.name} holds no numeric matrix, data frame or container that ROAD reads"
            f"{only}. In R, with x as the object that "
            f'holds the expression values, run saveRDS({code}, "matrix.rds").'
        )
    item, beside = matrices[_choose({name: item for name, (item, _) in matrices.items()}, request)]
    container = _container(item)
    if container:
        return container.matrix(request)
    pair = _x_and_y(item)
    if pair:
        return _with_label(_plain(pair[0], request), pair[1], dict(item.items()), request)
    return _with_factors(_plain(item, request), beside, request)


def _matrices(
    objects: dict[str, RValue], request: Request, prefix: str = ""
) -> dict[str, tuple[RValue, dict[str, RValue]]]:
    """Each matrix, with the objects that were saved beside it."""
    matrices = {}
    for name, item in objects.items():
        # `table` may name one matrix of tximport's list.
        is_part_wanted = request.table not in (None, prefix + name) and any(
            part == "countsFromAbundance" for part, _ in item.items()
        )
        if _size(item) and not is_part_wanted and not item.inherits(*_NO_DATA):
            matrices[prefix + name] = item, objects
        elif not (item.is_frame or item.inherits(*_CONVERSIONS, *_NO_DATA)):
            matrices |= _matrices(
                dict(item.items()), request, f"{prefix}{name}$" if name else prefix
            )
    return matrices


def _choose(matrices: dict[str, RValue], request: Request) -> str:
    if request.table is not None:
        return require(request.table, filter(None, matrices), "matrix", request.name)
    if len(matrices) == 1:
        return next(iter(matrices))
    sizes = {name: _size(item) for name, item in matrices.items()}
    rivals = [name for name in matrices if sizes[name] * _ONE_OF_ITS_KIND > max(sizes.values())]
    namesakes = [name for name in matrices if name == request.name.partition(".")[0]]
    if len(rivals) > 1 and not namesakes:
        raise InputError(
            f"{request.name} holds several matrices. Set `table` to one of: {examples(rivals, 30)}."
        )
    chosen = rivals[0] if len(rivals) == 1 else namesakes[0]
    others = listed((name for name in matrices if name != chosen), "other")
    request.notes.add(
        f"Read the object '{chosen}' and not the {others}. Set `table` to choose another."
    )
    return chosen


def _x_and_y(item: RValue) -> tuple[RValue, RValue] | None:
    parts = {} if item.is_frame else {k.lower(): v for k, v in item.items()}
    is_pair = "x" in parts and "y" in parts and count_values(parts["x"]) and parts["y"].is_vector
    return (parts["x"], parts["y"]) if is_pair else None


def _container(item: RValue) -> Experiment | Seurat | None:
    return experiment(item) or seurat(item)


def _size(item: RValue) -> int:
    """How many numbers the object holds, or 0 if it is no kind of matrix."""
    container = _container(item)
    if container:
        return container.size
    pair = _x_and_y(item)
    return count_values(pair[0] if pair else item)


def _plain(item: RValue, request: Request) -> FileMatrix:
    if item.is_frame:
        return read_frame(as_frame(item, request.name), request, "R")
    return as_matrix(item, request.name)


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
    genes = matrix.columns
    if gene_ids and genes.ids is None and len(gene_ids) == genes.size:
        genes = replace(genes, ids=gene_ids)
    rows = matrix.rows.annotated([("y", _in_order(y, matrix.rows, request))])
    heading = list(rows.annotations)[-1]
    return replace(matrix, rows=rows, columns=genes, orientation=SAMPLES_IN_ROWS, label=heading)


def _with_factors(matrix: FileMatrix, beside: dict[str, RValue], request: Request) -> FileMatrix:
    """Vectors of classes annotate the side that has their length. A lone factor is the label."""
    axes = [matrix.rows, matrix.columns]
    labels = []
    for name, item in beside.items():
        if not item.is_vector or len(item.value) not in (axes[0].size, axes[1].size):
            continue
        kinds = item.column().nunique()
        most = min(len(item.value) - 1, _MOST_CODES if item.is_numeric else len(item.value) // 2)
        if not item.inherits("factor") and kinds > most:
            continue
        for side, (axis, other) in enumerate([axes, axes[::-1]]):
            if axis.size == len(item.value) and not _holds_genes(axis, other):
                axes[side] = axis.annotated([(name, _in_order(item, axis, request))])
                if kinds > 1 and not item.is_numeric:
                    labels.append(name)
    label = labels[0] if len(set(labels)) == 1 else matrix.label
    return replace(matrix, rows=axes[0], columns=axes[1], label=label)


def _holds_genes(axis: Axis, other: Axis) -> bool:
    """Whether `axis` is the genes, whose factors (such as chromosomes) cannot be the label."""
    if vocabulary.look_like_samples(axis.ids or []) or vocabulary.look_like_genes(other.ids or []):
        return False
    return (
        vocabulary.look_like_genes(axis.ids or [])
        or vocabulary.look_like_samples(other.ids or [])
        or axis.size > max(1000, other.size)
    )


def _in_order(labels: RValue, samples: Axis, request: Request) -> pd.Series:
    """The labels in the samples' order: matched by name if all names agree, else by position."""
    names = labels.attribute("names").strings() or []
    pairs = pair_ids(samples.ids or [], names, SAMPLE_RESPELLINGS)
    if len(pairs) == samples.size:
        return labels.column().iloc[[partner for partner, _ in pairs.values()]]
    if any(position != partner for position, (partner, _) in pairs.items()):
        raise InputError(
            f"In {request.name}, the labels are named after only some of the samples, in another "
            "order. In R, give them the names of all the samples, and save again."
        )
    return labels.column()


def _sheets(source: Source, _: list[str]) -> list[Sheet]:
    sheets = []
    name = source.name
    objects = r_objects(source.content, name)
    members = [member for item in objects.values() for member in item.items()]
    for title, item in [*objects.items(), *(m for m in members if m[1].is_frame)]:
        place = f"{name} (object '{title}')" if title else name
        container = _container(item)
        if container:
            sheets.append(Sheet(place, container.samples()))
        elif item.is_frame:
            sheets.append(Sheet(place, item.as_axis()))
        elif item.is_vector:
            ids = item.attribute("names").strings()
            labels = item.column()
            table = Axis(len(labels), ids, named_columns([("class", labels)]))
            sheets.append(Sheet(place, table))
    if not sheets:
        raise InputError(f"{name} holds no data frame. Save the samples' table with saveRDS.")
    return sheets


FORMAT: Format = Format(
    lambda source: _START.match(source.content) is not None, _matrix, _sheets, has_tables=True
)
