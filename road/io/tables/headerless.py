"""A table without a header: whether its first column names the genes, and which holds classes."""

from dataclasses import replace

import numpy as np
import pandas as pd

from road.base.names import find_by_position, normalize_name
from road.io import vocabulary
from road.io.file_matrix import GENES_IN_ROWS, FileMatrix, Request, texts

_MOST_CLASSES, _MOST_CODES = 20, 10
_FEWEST_IDS, _LESS_ALIKE = 10, 0.4


def without_header(matrix: FileMatrix, positions: np.ndarray, request: Request) -> FileMatrix:
    """``positions`` are those of the values' columns, which are called V1, V2 and so on."""
    headings = [f"V{position + 1}" for position in positions]
    label = find_by_position(request.label, [*headings, *matrix.rows.annotations])
    if label is None and request.orientation == GENES_IN_ROWS and _starts_with_numbered_ids(matrix):
        request.notes.add(
            f"The first column of {request.name} was taken for gene ids, such as Entrez's. If it "
            "is a sample, add a header and a column of ids.",
            warning=True,
        )
        rows = replace(matrix.rows, ids=texts(matrix.values[:, 0].astype(np.int64)))
        return replace(matrix, rows=rows).take_columns(np.arange(1, len(headings)))
    if label is None and _lists_genes(matrix, request):
        # Symbols may repeat too often to be taken for ids otherwise.
        (heading, symbols), *others = matrix.rows.annotations.items()
        if heading not in matrix.rows.id_candidates:
            rows = replace(
                matrix.rows, ids=texts(symbols), annotations=dict(others), heading=heading
            )
            return replace(matrix, rows=rows)
        return matrix
    if label is None and len(headings) > 2:
        label = _evident_classes(matrix, headings)
    if label in headings:
        column = headings.index(label)
        rows = matrix.rows.annotated([(label, matrix.values[:, column].copy())])
        kept = np.delete(np.arange(len(headings)), column)
        matrix = replace(matrix, rows=rows).take_columns(kept)
    return replace(matrix, label=label)


def _starts_with_numbered_ids(matrix: FileMatrix) -> bool:
    """Distinct whole numbers, beside fractions or beside counts that agree only with each other."""
    if matrix.rows.annotations or matrix.rows.size < _FEWEST_IDS or matrix.columns.size < 3:
        return False
    first = matrix.values[:, 0]
    is_serial = (first > 0) & (first < 2**53) & (first == np.round(first))
    if not is_serial.all() or len(np.unique(first)) < len(first):
        return False
    leading = pd.DataFrame(matrix.values[:, :3])
    if (leading[[1, 2]] % 1 > 0).any().all():
        return True
    correlations = leading.corr("spearman").to_numpy()
    return bool(correlations[1, 2] - correlations[0, 1:].max() > _LESS_ALIKE)


def _lists_genes(matrix: FileMatrix, request: Request) -> bool:
    if not matrix.rows.annotations:
        return False
    names = sorted(set(texts(next(iter(matrix.rows.annotations.values())))))
    known = request.known_ids.intersection(map(normalize_name, names))
    return (
        request.orientation == GENES_IN_ROWS
        or vocabulary.look_like_genes(names)
        or (request.is_cohort and request.samples is None and len(known) > len(names) / 2)
    )


def _evident_classes(matrix: FileMatrix, headings: list[str]) -> str | None:
    """The one column of a few repeated words, or else of codes at either end."""
    most = matrix.rows.size / 3

    def is_codes(column: int) -> bool:
        distinct = np.unique(matrix.values[:, column])
        return 1 < len(distinct) <= min(_MOST_CODES, most) and bool(
            (distinct == np.round(distinct)).all()
        )

    repeating = [h for h, words in matrix.rows.annotations.items() if 1 < words.nunique() <= most]
    if repeating:
        sizes = matrix.rows.annotations[repeating[0]].value_counts()
        # Among repeated symbols, many come only once.
        are_classes = len(sizes) <= _MOST_CLASSES and (sizes == 1).mean() < 0.5
        return repeating[0] if len(repeating) == 1 and are_classes else None
    inner = range(1, len(headings) - 1, 1 + len(headings) // 50)
    ends = [headings[end] for end in (0, -1) if is_codes(end)]
    return ends[0] if len(ends) == 1 and not any(map(is_codes, inner)) else None
