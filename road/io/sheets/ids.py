"""Choosing the ids of genes and samples, and setting apart what is neither."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
from scipy import sparse

from road.base import listed
from road.base.names import find, fold, is_missing, numbered, require
from road.io import vocabulary
from road.io.file_matrix import Axis, FileMatrix, Request, texts
from road.io.spellings import loose

_NEAR_THE_EDGE = 10


def choose_gene_ids(genes: Axis, known: frozenset[str], request: Request) -> Axis:
    if request.gene_id is not None and not find(request.gene_id, [genes.heading]):
        heading: str | None = require(request.gene_id, genes.annotations, "column", request.name)
        return _with_ids(genes, heading)
    candidates = genes.id_candidates()
    if genes.ids is None and "column 1" in genes.annotations:
        candidates = {"column 1": texts(genes.annotations["column 1"]), **candidates}
    candidates = {heading: ids for heading, ids in candidates.items() if any(ids)}
    if not candidates:
        request.notes.add(
            f"{request.name} has no gene ids, so they are V1, V2 and so on, by position. Data to "
            "predict must have the same genes in the same order."
        )
        return replace(genes, ids=[f"V{position + 1}" for position in range(genes.size)])

    def merit(heading: str | None) -> tuple[int, bool, bool, bool, bool, bool]:
        ids = candidates[heading]
        is_prose = sum(" " in name for name in ids) > len(ids) / 2
        is_named = vocabulary.is_id_heading(re.sub(r"^column 1$", "", heading or ""))
        return (
            len(known.intersection(map(fold, ids))) if known else 0,
            heading is None,
            not _are_row_numbers(ids),
            not is_prose,
            is_named or vocabulary.look_like_genes(ids),
            len(set(ids)) == len(ids),
        )

    heading = max(candidates, key=merit)
    if heading is not None and (len(candidates) > 1 or genes.ids is not None):
        request.notes.add(
            f"The gene ids are the column '{heading}'. Set gene_id to choose another."
        )
    return _with_ids(genes, heading)


def choose_sample_ids(matrix: FileMatrix, request: Request, is_joined: bool) -> Axis:
    samples = matrix.rows
    if request.sample_id is not None and not find(request.sample_id, [samples.heading]):
        heading = require(request.sample_id, samples.annotations, "column", request.name)
        samples = samples if is_joined else _with_ids(samples, heading)
    elif samples.ids is None:
        labels = {matrix.label, request.label and find(request.label, samples.annotations)}
        headings = [h for h in samples.annotations if h not in labels]
        named = [h for h in headings if vocabulary.is_id_heading(h) or h == "column 1"]
        distinct = [
            h
            for h in headings
            if samples.annotations[h].dtype == object
            and samples.annotations[h].nunique() == samples.size
            and not vocabulary.heading_is(vocabulary.SAMPLE_ANNOTATION, h)
        ]
        found = [h for h in named if h in distinct] + distinct + named
        found.sort(
            key=lambda h: h == "column 1" and _are_row_numbers(texts(samples.annotations[h]))
        )
        if found and any(texts(samples.annotations[found[0]])):
            samples = _with_ids(samples, found[0])
            if len(set(found)) > 1:
                request.notes.add(
                    f"The sample ids are the column '{found[0]}'. Set sample_id to choose another."
                )
    if samples.ids is None:
        request.notes.add(f"{request.name} has no sample ids, so they were numbered from 1.")
        return replace(samples, ids=[str(position + 1) for position in range(samples.size)])

    if unnamed := [position + 1 for position, name in enumerate(samples.ids) if not name]:
        request.notes.add(
            f"In {request.name}, {listed(unnamed, 'sample')}, counted from 1, had no id and "
            "got one from that position.",
            warning=True,
        )
    ids = [name or f"sample {position + 1}" for position, name in enumerate(samples.ids)]
    if repeated := [name for name, times in Counter(ids).items() if times > 1]:
        request.notes.add(
            f"{request.name} repeats {listed(repeated, 'sample id')}. All were kept as separate "
            "samples, with (2) and so on added.",
            warning=True,
        )
    return replace(samples, ids=numbered(ids))


def _are_row_numbers(ids: list[str]) -> bool:
    return any(all(name == str(i) for i, name in enumerate(ids, start)) for start in (0, 1))


def _with_ids(axis: Axis, heading: str | None) -> Axis:
    if heading is None:
        return axis
    others = {name: values for name, values in axis.annotations.items() if name != heading}
    chosen = Axis(axis.size, texts(axis.annotations[heading]), others, heading)
    return chosen if axis.ids is None else chosen.annotated([(axis.heading or "id", axis.ids)])


def set_apart(matrix: FileMatrix, request: Request, has_sheet: bool) -> FileMatrix:
    """Move numbers that are not expression, such as a gene's length, out of the values."""
    if not matrix.is_free_form or sparse.issparse(matrix.values):
        return matrix
    genes = matrix.columns.ids or []
    is_in_sheet = has_sheet or find(request.label, matrix.rows.annotations)
    label = None if is_in_sheet or request.label is None else find(request.label, genes)
    moved = [
        position
        for position, name in enumerate(genes)
        if name == label
        or vocabulary.READ_TALLY.fullmatch(name)
        or (
            vocabulary.heading_is(vocabulary.SAMPLE_ANNOTATION, name)
            # Among the genes of the fly, y and os are genes.
            and (len(name) > 2 or min(position, len(genes) - 1 - position) < _NEAR_THE_EDGE)
        )
    ]
    matrix = _to_annotations(matrix, moved, genes, "genes", request)
    strangers = vocabulary.unlike_the_genes(matrix.columns.ids or [], _NEAR_THE_EDGE)
    if strangers := [name for name in strangers if not is_placeholder(name)]:
        request.notes.add(
            f"{request.name} has {listed(strangers, 'gene')} named unlike all the others. If such "
            "a name is a fact about the samples, move it to the sample sheet.",
            warning=True,
        )

    matrix = matrix.transposed()
    candidates = matrix.columns.id_candidates()
    samples = next(iter(candidates.values()), [])
    headings = [*samples[:50], *matrix.rows.annotations]
    has_loci = any(vocabulary.heading_is(vocabulary.CHROMOSOME, name) for name in headings)
    patterns = [vocabulary.GENE_ANNOTATION, *[vocabulary.GENE_POSITION] * has_loci]
    moved = [
        position
        for position, name in enumerate(samples)
        if any(vocabulary.heading_is(pattern, name) for pattern in patterns)
        and loose(name) not in request.known_ids
    ]
    return _to_annotations(matrix, moved, samples, "samples", request).transposed()


def _to_annotations(
    matrix: FileMatrix, positions: list[int], names: list[str], kind: str, request: Request
) -> FileMatrix:
    if not positions:
        return matrix
    moved = [(names[position], matrix.values[:, position].copy()) for position in positions]
    request.notes.add(
        f"Took {listed((name for name, _ in moved), 'name')} out of the {kind} of "
        f"{request.name}: such numbers are annotations, and not expression."
    )
    kept = np.delete(np.arange(matrix.columns.size), positions)
    return replace(matrix, rows=matrix.rows.annotated(moved)).take_columns(kept)


def without_copied_columns(matrix: FileMatrix, request: Request) -> FileMatrix:
    """Drop each "gene" that has the name and the numbers of a column of the sample sheet."""
    if not matrix.is_free_form or sparse.issparse(matrix.values):
        return matrix
    facts = {fold(heading): values for heading, values in matrix.rows.annotations.items()}
    genes = matrix.columns.ids or []

    def is_copy(position: int) -> bool:
        stated = map(fold, texts(facts[fold(genes[position])]))
        pairs = zip(stated, texts(matrix.values[:, position]), strict=True)
        return {fact == value for fact, value in pairs if not is_missing(fact)} == {True}

    copies = [i for i, name in enumerate(genes) if fold(name) in facts and is_copy(i)]
    if copies:
        request.notes.add(
            f"Took {listed((genes[i] for i in copies), 'name')} out of the genes of "
            f"{request.name}: the sample sheet has the same column."
        )
    return matrix.take_columns(np.delete(np.arange(len(genes)), copies))


def is_placeholder(gene: str) -> bool:
    """Whether an id stands for no particular gene, so that two alike are not one gene."""
    return is_missing(gene) or not gene.strip("-.") or vocabulary.DATE.fullmatch(gene) is not None
