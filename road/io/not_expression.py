"""Setting apart the numbers that are not expression, by their names."""

from dataclasses import replace
from itertools import takewhile

import numpy as np
from scipy import sparse

from road.base import listed
from road.base.names import find, is_missing, normalize_name, words
from road.io import vocabulary
from road.io.file_matrix import Axis, FileMatrix, Request, texts
from road.io.spellings import loose
from road.io.tables.numbers import NON_DETECT

NEAR_THE_EDGE = 10


def set_apart(matrix: FileMatrix, request: Request, has_sheet: bool) -> FileMatrix:
    """Move controls, and numbers such as a gene's length or a patient's age, out of the values."""
    if matrix.is_anndata or sparse.issparse(matrix.values):
        return matrix
    genes = matrix.columns.ids or []
    matrix = _to_annotations(matrix, _controls(matrix.columns, request), genes, "genes", request)
    if not matrix.is_free_form:
        return matrix
    genes = matrix.columns.ids or []
    is_in_sheet = has_sheet or find(request.label, matrix.rows.annotations)
    label = None if is_in_sheet or request.label is None else find(request.label, genes)
    moved = [
        position
        for position, name in enumerate(genes)
        if name == label
        or (
            not name[-1:].isdigit()
            and vocabulary.heading_is(vocabulary.SAMPLE_ANNOTATION, name)
            # Among the genes of the fly, y and os are genes.
            and (len(name) > 2 or min(position, len(genes) - 1 - position) < NEAR_THE_EDGE)
        )
    ]
    return without_gene_facts(_to_annotations(matrix, moved, genes, "genes", request), request)


def _controls(genes: Axis, request: Request) -> list[int]:
    """The tallies of HTSeq and STAR, and NanoString's control probes unless a model uses them."""
    ids = genes.ids or []
    controls = [
        position for position, name in enumerate(ids) if vocabulary.READ_TALLY.fullmatch(name)
    ]
    for heading, values in genes.annotations.items():
        if words(heading) in ("codeclass", "code class", "class name"):
            is_control = values.map(
                lambda kind: vocabulary.heading_is(vocabulary.CONTROL_PROBE, str(kind))
            )
            controls += [
                i
                for i in np.flatnonzero(is_control).tolist()
                if normalize_name(ids[i]) not in request.known_ids
            ]
    return controls


def without_gene_facts(matrix: FileMatrix, request: Request) -> FileMatrix:
    """Move "samples" such as Length or padj to the annotations of the genes."""
    samples = next(iter(matrix.rows.id_candidates.values()), [])
    headings = [*samples[:50], *matrix.columns.annotations]
    has_loci = any(vocabulary.heading_is(vocabulary.CHROMOSOME, name) for name in headings)
    patterns = [vocabulary.GENE_ANNOTATION]
    if has_loci:
        patterns.append(vocabulary.GENE_POSITION)
    moved = [
        position
        for position, name in enumerate(samples)
        if (
            any(vocabulary.heading_is(pattern, name) for pattern in patterns)
            or (name in ("t", "B", "F") and "AveExpr" in headings)  # limma's statistics.
        )
        and loose(name) not in request.known_ids
    ]
    return _to_annotations(matrix.transposed(), moved, samples, "samples", request).transposed()


def without_stray_columns(matrix: FileMatrix, request: Request) -> FileMatrix:
    """Drop trailing columns that have a heading but no values, such as a note beside the table."""
    names = matrix.columns.ids or []
    if not matrix.is_free_form or sparse.issparse(matrix.values) or not matrix.rows.size:
        return matrix

    def is_stray(column: int) -> bool:
        name = names[column]
        return (
            bool(np.isnan(matrix.values[:, column]).all())
            and request.known_ids.isdisjoint([normalize_name(name), loose(name)])
            and vocabulary.pattern_of(name) not in map(vocabulary.pattern_of, names[:column])
        )

    stray = list(takewhile(is_stray, range(len(names) - 1, 0, -1)))
    if stray:
        request.notes.add(
            f"Left out {listed(names[stray[-1] :], 'column')} at the end of {request.name}, with "
            "a heading but no value.",
            warning=True,
        )
    return matrix.take_columns(np.arange(matrix.columns.size - len(stray)))


def _to_annotations(
    matrix: FileMatrix, positions: list[int], names: list[str], kind: str, request: Request
) -> FileMatrix:
    if not positions:
        return matrix
    numbers = matrix.values[:, positions]
    numbers[numbers == NON_DETECT] = np.nan  # An undetermined age is merely missing.
    moved = [(names[position], numbers[:, i]) for i, position in enumerate(positions)]
    request.notes.add(
        f"Took {listed((name for name, _ in moved), 'name')} out of the {kind} of "
        f"{request.name}: such numbers are annotations or controls, and not expression."
    )
    kept = np.delete(np.arange(matrix.columns.size), positions)
    return replace(matrix, rows=matrix.rows.annotated(moved)).take_columns(kept)


def without_copied_columns(matrix: FileMatrix, request: Request) -> FileMatrix:
    """Drop each "gene" that has the name and the numbers of a column of the sample sheet."""
    if not matrix.is_free_form or sparse.issparse(matrix.values):
        return matrix
    facts = {normalize_name(heading): values for heading, values in matrix.rows.annotations.items()}
    genes = matrix.columns.ids or []

    def is_copy(position: int) -> bool:
        stated = map(normalize_name, texts(facts[normalize_name(genes[position])]))
        pairs = zip(stated, texts(matrix.values[:, position]), strict=True)
        return {fact == value for fact, value in pairs if not is_missing(fact)} == {True}

    copies = [i for i, name in enumerate(genes) if normalize_name(name) in facts and is_copy(i)]
    if copies:
        request.notes.add(
            f"Took {listed((genes[i] for i in copies), 'name')} out of the genes of "
            f"{request.name}: the sample sheet has the same column."
        )
    return matrix.take_columns(np.delete(np.arange(len(genes)), copies))
