"""Setting apart the numbers that are not expression, and the samples that have none."""

from dataclasses import replace
from itertools import takewhile

import numpy as np
from scipy import sparse

from road.base import listed
from road.base.names import find, is_missing, normalize_name, words
from road.io import vocabulary
from road.io.cleaning.clinical import guessed_facts, named_facts
from road.io.cleaning.ids import provisional_ids
from road.io.cleaning.summaries import group_means, summaries
from road.io.file_matrix import SAMPLES_IN_ROWS, Axis, FileMatrix, Request, texts
from road.io.spellings import loose
from road.io.tables.numbers import NON_DETECT

# Even from nuclei, with all their introns, a fifth of the reads lie in exons.
_MOST_OUTSIDE_GENES = 0.9


def set_apart(matrix: FileMatrix, request: Request, has_sheet: bool) -> FileMatrix:
    """Move controls, and numbers such as a gene's length or a patient's age, out of the values."""
    if matrix.is_anndata or sparse.issparse(matrix.values):
        return matrix
    genes = matrix.columns.ids or []
    matrix = _to_annotations(matrix, _controls(matrix.columns, request), genes, "genes", request)
    _warn_of_wrong_strand(matrix, request)
    if matrix.is_free_form:
        genes = matrix.columns.ids or []
        moved = set(named_facts(matrix, request))
        is_in_sheet = has_sheet or find(request.label, matrix.rows.annotations)
        label = None if is_in_sheet or request.label is None else find(request.label, genes)
        if label is not None:
            moved.add(genes.index(label))
        moved.update(guessed_facts(matrix, moved, request))
        matrix = _to_annotations(matrix, sorted(moved), genes, "genes", request)
        matrix = _without_empty_genes(without_gene_facts(matrix, request), request)
    # A sample whose wells were all omitted was measured all the same.
    return _without_empty_samples(matrix, request) if request.notes.ct is None else matrix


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


def _warn_of_wrong_strand(matrix: FileMatrix, request: Request) -> None:
    """A table that holds one strand's counts alone still shows it in its tallies."""
    tallies = matrix.rows.annotations
    outside = tallies.get("N_noFeature", tallies.get("__no_feature"))
    is_whole_genome = matrix.columns.size > 5000
    if outside is None or not is_whole_genome or request.notes.measure is not None:
        return
    outside = outside.to_numpy(float)
    is_wrong = outside > _MOST_OUTSIDE_GENES * (outside + np.nansum(matrix.values, axis=1))
    if is_wrong.any():
        samples = listed(np.array(provisional_ids(matrix.rows))[is_wrong], "sample")
        request.notes.add(
            f"In {request.name}, over {_MOST_OUTSIDE_GENES:.0%} of the reads of {samples} lie in "
            "no gene. They were probably counted on the wrong strand: count them on the other.",
            warning=True,
        )


def without_gene_facts(matrix: FileMatrix, request: Request) -> FileMatrix:
    """Move "samples" such as Length, padj or a gene's mean to the annotations of the genes."""
    samples = next(iter(matrix.rows.id_candidates.values()), [])
    headings = [*samples[:50], *matrix.columns.annotations]
    has_loci = any(vocabulary.heading_is(vocabulary.CHROMOSOME, name) for name in headings)
    patterns = [vocabulary.GENE_ANNOTATION]
    if has_loci:
        patterns.append(vocabulary.GENE_POSITION)
    named = [
        position
        for position, name in enumerate(samples)
        if any(vocabulary.heading_is(pattern, name) for pattern in patterns)
        or (name in ("t", "B", "F") and "AveExpr" in headings)  # limma's statistics.
    ]
    if samples:
        named += summaries(matrix.values, samples)
        named += _named_summaries(matrix, samples, set(named), request)
    moved = [i for i in sorted(set(named)) if loose(samples[i]) not in request.known_ids]
    return _to_annotations(matrix.transposed(), moved, samples, "samples", request).transposed()


def _named_summaries(
    matrix: FileMatrix, samples: list[str], apart: set[int], request: Request
) -> list[int]:
    """The means of groups. A sample such as median_nerve_A stays, since its values are its own."""
    rest = [i for i in range(len(samples)) if i not in apart]
    suspects = [
        i
        for i in rest
        if vocabulary.heading_is(vocabulary.SUMMARY, samples[i])
        and loose(samples[i]) not in request.known_ids
    ]
    # Where most are so named, they are what there is to read.
    if 2 * len(suspects) >= len(rest):
        return []
    means = group_means(matrix.values, suspects, sorted(set(rest) - set(suspects)))
    doubtful = [samples[i] for i in suspects if i not in means]
    if doubtful:
        request.notes.add(
            f"{request.name} has {listed(doubtful, 'sample')} named like a summary of others. If "
            "such a column is no sample, remove it.",
            warning=True,
        )
    return means


def _without_empty_genes(matrix: FileMatrix, request: Request) -> FileMatrix:
    """Drop last columns that have a heading but no values, such as a note beside the table."""
    names = matrix.columns.ids or []

    def is_stray(column: int) -> bool:
        name = names[column]
        return (
            bool(np.isnan(matrix.values[:, column]).all())
            and normalize_name(name) not in request.known_ids
            and vocabulary.pattern_of(name) not in map(vocabulary.pattern_of, names[:column])
        )

    if matrix.orientation != SAMPLES_IN_ROWS or not matrix.rows.size:
        return matrix
    stray = list(takewhile(is_stray, range(len(names) - 1, 0, -1)))
    if stray:
        request.notes.add(
            f"Left out {listed(names[stray[-1] :], 'column')} at the end of {request.name}, with "
            "a heading but no value.",
            warning=True,
        )
    return matrix.take_columns(np.arange(matrix.columns.size - len(stray)))


def _without_empty_samples(matrix: FileMatrix, request: Request) -> FileMatrix:
    if matrix.columns.size < 2:
        return matrix
    suspects = np.flatnonzero(np.isnan(matrix.values[:, 0]))
    empty = [row for row in suspects if np.isnan(matrix.values[row]).all()]
    if not empty or len(empty) == matrix.rows.size:
        return matrix
    names = np.array(provisional_ids(matrix.rows))[empty]
    request.notes.add(
        f"Left out {listed(names, 'sample')} of {request.name}, without any value.", warning=True
    )
    request.notes.leave_out(len(empty), "no values")
    return matrix.take_rows(np.delete(np.arange(matrix.rows.size), empty))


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
