"""Whether genes run down or across a matrix, from the evidence of its ids."""

import re
from collections.abc import Iterator
from dataclasses import replace

from road.base import InputError, examples
from road.base.names import find, normalize_name
from road.io import vocabulary
from road.io.file_matrix import GENES_IN_ROWS, SAMPLES_IN_ROWS, Axis, FileMatrix, Request
from road.io.sheets.join import links
from road.io.sheets.sheet import Sheet

# Each piece of evidence: what it is, and how strongly it says "the rows are the samples"
# and "the columns are".
Evidence = tuple[str, float, float]


def orient(
    matrix: FileMatrix, sheets: list[Sheet], known_genes: frozenset[str], request: Request
) -> FileMatrix:
    """The matrix with samples in its rows."""
    orientation = request.orientation
    if orientation and matrix.orientation and not matrix.is_anndata:
        if orientation != matrix.orientation:
            request.notes.add(f"The orientation was not used: {request.name} states its own.")
        orientation = None
    orientation = orientation or matrix.orientation or _find(matrix, sheets, known_genes, request)
    matrix = replace(matrix, orientation=orientation)
    return matrix.transposed() if orientation == GENES_IN_ROWS else matrix


def _find(
    matrix: FileMatrix, sheets: list[Sheet], known_genes: frozenset[str], request: Request
) -> str:
    for reason, rows, columns in _evidence(matrix, sheets, known_genes, request):
        if max(rows, columns) > 2 * min(rows, columns):
            where = "rows" if rows > columns else "columns"
            request.notes.add(f"The samples were taken to be in {where}, from {reason}.")
            return SAMPLES_IN_ROWS if rows > columns else GENES_IN_ROWS
    unmatched = f" None of them is in {sheets[0].name}." if sheets else ""
    raise InputError(
        f"The ids in {request.name} do not show which are the genes: it has "
        f"{_shown(matrix.rows, 'rows')} and {_shown(matrix.columns, 'columns')}.{unmatched} Set "
        f"orientation to {GENES_IN_ROWS} or {SAMPLES_IN_ROWS}."
    )


def _evidence(
    matrix: FileMatrix, sheets: list[Sheet], known_genes: frozenset[str], request: Request
) -> Iterator[Evidence]:
    """Yield the evidence for each orientation, the strongest first."""
    rows, columns = matrix.rows, matrix.columns
    row_ids, column_ids = rows.id_candidates.values(), columns.id_candidates.values()

    def in_sheet(axis: Axis, sheets: list[Sheet]) -> float:
        joins = links(axis, sheets, request.sample_id)
        enough = [
            link for link in joins if 2 * link.shared >= min(axis.size, link.sheet.table.size)
        ]
        lists = [s for s in sheets if s.is_plain_list]
        by_count = any(sheet.table.size == axis.size for sheet in lists)
        return max((link.fit for link in enough), default=float(by_count))

    def known(ids: list[str]) -> int:
        return len(known_genes.intersection(map(normalize_name, ids))) if known_genes else 0

    def has(axis: Axis, name: str | None) -> bool:
        return name is not None and find(name, [axis.heading, *axis.annotations]) is not None

    def headed(axis: Axis, pattern: re.Pattern[str]) -> bool:
        return any(vocabulary.heading_is(pattern, heading) for heading in axis.annotations)

    for is_across in (False, True):
        some = [sheet for sheet in sheets if sheet.is_across == is_across]
        yield "the ids in the sample sheet", in_sheet(rows, some), in_sheet(columns, some)
    across, down = (max(map(known, ids), default=0) for ids in (column_ids, row_ids))
    yield "the genes of the training data", across, down
    named = has(rows, request.sample_id), has(rows, request.gene_id)
    yield "the column of ids that was named", *named
    if not sheets:
        label = matrix.label or request.label
        yield (
            "the place of the label",
            has(rows, label) or bool(label and find(label, columns.ids or [])),
            has(columns, label) or bool(label and any(label in ids for ids in row_ids)),
        )

    def for_samples(axis: Axis, other: Axis) -> int:
        """Score the signs that `axis` is the samples. One may mislead, as a sample named G1."""
        ours, theirs = axis.id_candidates.values(), other.id_candidates.values()
        looks = any(map(vocabulary.look_like_genes, theirs))
        strong = (
            looks
            + any(map(vocabulary.look_like_samples, ours))
            + headed(axis, vocabulary.LABEL_HEADING)
        )
        # The corner may name either the column below it or the header beside it.
        weak = headed(axis, vocabulary.SAMPLE_HEADING) + headed(other, vocabulary.GENE_HEADING)
        return 3 * strong + weak

    signs = [for_samples(rows, columns), for_samples(columns, rows)]
    # The shape decides nothing alone, but many samples of few genes need better evidence.
    for side, (axis, other) in enumerate([(rows, columns), (columns, rows)]):
        if signs[side] and axis.size > max(1000, 10 * other.size):
            signs[1 - side] += 1
    yield "the look of the ids and their headings", signs[0], signs[1]


def _shown(axis: Axis, noun: str) -> str:
    ids = next(iter(axis.id_candidates.values()), None)
    return f"{axis.size:,} {noun} ({examples(ids, 3) if ids else 'without ids'})"
