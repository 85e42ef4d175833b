"""Choosing the ids of genes and samples."""

import re
from collections import Counter
from dataclasses import replace

from road.base import listed
from road.base.names import find, is_missing, normalize_name, numbered, require
from road.io import vocabulary
from road.io.file_matrix import Axis, FileMatrix, Request, texts

_FACTOR = re.compile(r"0|\d[.,]\d+")  # An Entrez id, as in TP53|7157, is neither.


def choose_gene_ids(genes: Axis, known: frozenset[str], request: Request) -> Axis:
    chosen = _chosen_gene_ids(genes, known, request)
    bare = without_factors(chosen, request)
    if bare is chosen:
        return chosen
    # A model may have been trained on the names with their factors.
    return max(bare, chosen, key=lambda axis: _count_known(axis.ids or [], known))


def without_factors(genes: Axis, request: Request) -> Axis:
    """NanoString adds a miRNA's background factor to its name, as in ``hsa-miR-21-5p|0.014``."""
    ids = genes.ids or []
    factors = {name.rpartition("|")[2] for name in ids if "|" in name}
    if not factors or not all(map(_FACTOR.fullmatch, factors)):
        return genes
    request.notes.add(
        f"Took the background factors, after '|', out of the names in {request.name}. They were "
        "not applied to the counts."
    )
    bare = replace(genes, ids=[name.rpartition("|")[0] or name for name in ids])
    return bare.annotated([("name with factor", ids)])


def _count_known(ids: list[str], known: frozenset[str]) -> int:
    return len(known.intersection(map(normalize_name, ids))) if known else 0


def _chosen_gene_ids(genes: Axis, known: frozenset[str], request: Request) -> Axis:
    if request.gene_id is not None and not find(request.gene_id, [genes.heading]):
        heading: str | None = require(request.gene_id, genes.annotations, "column", request.name)
        return _with_ids(genes, heading)
    candidates = genes.id_candidates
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
            _count_known(ids, known),
            heading is None,
            not _are_row_numbers(ids),
            not is_prose,
            is_named or vocabulary.look_like_genes(ids),
            len(set(ids)) == len(ids),
        )

    heading = max(candidates, key=merit) if len(candidates) > 1 else next(iter(candidates))
    if heading is not None and (len(candidates) > 1 or genes.ids is not None):
        request.notes.add(
            f"The gene ids are the column '{heading}'. Set `gene_id` to choose another."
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
        candidates = [h for h in named if h in distinct] + distinct + named
        candidates.sort(
            key=lambda h: h == "column 1" and _are_row_numbers(texts(samples.annotations[h]))
        )
        if candidates and any(texts(samples.annotations[candidates[0]])):
            samples = _with_ids(samples, candidates[0])
            if len(set(candidates)) > 1:
                request.notes.add(
                    f"The sample ids are the column '{candidates[0]}'. "
                    "Set `sample_id` to choose another."
                )
    if samples.ids is None:
        request.notes.add(f"{request.name} has no sample ids, so they were numbered from 1.")
        return replace(samples, ids=[str(position + 1) for position in range(samples.size)])

    unnamed = [position + 1 for position, name in enumerate(samples.ids) if not name]
    if unnamed:
        request.notes.add(
            f"In {request.name}, {listed(unnamed, 'sample')}, counted from 1, had no id and "
            "got one from that position.",
            warning=True,
        )
    ids = [name or f"sample {position + 1}" for position, name in enumerate(samples.ids)]
    repeated = [name for name, times in Counter(ids).items() if times > 1]
    if repeated:
        request.notes.add(
            f"{request.name} repeats {listed(repeated, 'sample id')}. All were kept as separate "
            "samples, with (2) and so on added.",
            warning=True,
        )
    return replace(samples, ids=numbered(ids))


def provisional_ids(samples: Axis) -> list[str]:
    """The ids as far as they are known before the sheet is joined."""
    named = [h for h in samples.annotations if vocabulary.is_id_heading(h) or h == "column 1"]
    named.sort(key=lambda heading: not vocabulary.heading_is(vocabulary.SAMPLE_HEADING, heading))
    if samples.ids is None and named:
        return texts(samples.annotations[named[0]])
    return samples.ids or [str(position + 1) for position in range(samples.size)]


def _are_row_numbers(ids: list[str]) -> bool:
    return any(all(name == str(i) for i, name in enumerate(ids, start)) for start in (0, 1))


def _with_ids(axis: Axis, heading: str | None) -> Axis:
    if heading is None:
        return axis
    others = {name: values for name, values in axis.annotations.items() if name != heading}
    chosen = Axis(axis.size, texts(axis.annotations[heading]), others, heading)
    return chosen if axis.ids is None else chosen.annotated([(axis.heading or "id", axis.ids)])


def is_placeholder(gene: str) -> bool:
    """Whether an id stands for no particular gene, so that two alike are not one gene."""
    return is_missing(gene) or not gene.strip("-.") or vocabulary.DATE.fullmatch(gene) is not None
