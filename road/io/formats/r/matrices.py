"""R's dense and sparse matrices, and data frames."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from road.base import InputError, examples
from road.io.file_matrix import GENES_IN_ROWS, Axis, FileMatrix, Request
from road.io.formats.r.values import RValue
from road.io.limits import check_shape
from road.io.tables.frame import Frame

_OF_MATRIX_PACKAGE = "dgCMatrix", "dgRMatrix", "dgTMatrix", "dgeMatrix"


def count_values(item: RValue) -> int:
    """How many numbers the object holds, or 0 if it is no matrix or data frame."""
    if item.is_frame:
        return sum(len(part.value) for _, part in item.items() if part.is_numeric)
    is_s4 = item.inherits(*_OF_MATRIX_PACKAGE)
    shape = item.attribute("Dim" if is_s4 else "dim").value
    is_matrix = shape is not None and len(shape) == 2 and (is_s4 or item.is_numeric)
    return int(shape[0]) * int(shape[1]) if is_matrix else 0


def as_matrix(item: RValue, name: str) -> FileMatrix:
    is_s4 = item.inherits(*_OF_MATRIX_PACKAGE)
    height, width = shape = tuple(map(int, item.attribute("Dim" if is_s4 else "dim").value))
    numbers = (item.attribute("x") if is_s4 else item).numbers()
    check_shape(name, height, width, len(numbers))
    slots = {s: item.attribute(s).value.astype(np.int32) for s in "ijp" if s in item.attributes}
    if item.inherits("dgTMatrix"):
        values = sparse.csc_matrix((numbers, (slots["i"], slots["j"])), shape)
    elif item.inherits("dgCMatrix"):
        values = sparse.csc_matrix((numbers, slots["i"], slots["p"]), shape)
    elif item.inherits("dgRMatrix"):
        values = sparse.csr_matrix((numbers, slots["j"], slots["p"]), shape)
    else:
        values = numbers.reshape(shape, order="F")
    if sparse.issparse(values):
        values.check_format()
    rows, columns = item.attribute("Dimnames" if is_s4 else "dimnames").value or [RValue()] * 2
    axes = Axis(height, rows.strings() or None), Axis(width, columns.strings() or None)
    return FileMatrix(values, *axes, "R", is_free_form=True)


def as_frame(item: RValue, name: str) -> Frame:
    nested = [heading for heading, part in item.items() if not part.is_vector]
    if nested:
        raise InputError(
            f"In {name}, the column '{nested[0]}' is itself a list or a matrix. In R, save the "
            "expression matrix alone."
        )
    columns = [
        (heading, part.numbers() if part.is_numeric else part.column())
        for heading, part in item.items()
    ]
    return Frame(name, columns, item.row_names())


def assay(item: RValue, request: Request, file_format: str, conversion: str) -> FileMatrix:
    """The genes x samples of a container. ``conversion`` is R code that gives them as a matrix."""
    if not count_values(item):
        kind = examples(item.attribute("class").strings() or ["no matrix of numbers"])
        raise InputError(
            f"The assay in {request.name} is {kind}, whose values are not in the file as they "
            f'stand. In R, run saveRDS(as.matrix({conversion}), "matrix.rds").'
        )
    if item.is_frame:
        matrix = as_frame(item, request.name).as_matrix(request, "R")
    else:
        matrix = as_matrix(item, request.name)
    return replace(matrix, format=file_format, orientation=GENES_IN_ROWS)
