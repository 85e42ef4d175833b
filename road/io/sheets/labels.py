"""The class of each sample, from a column."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from anndata import AnnData

from road.base import InputError, counted, examples, listed
from road.base.names import (
    clean,
    find,
    find_by_position,
    is_missing,
    normalize_name,
    numbered,
    require,
    unknown_name,
    whole,
)
from road.io import vocabulary
from road.io.columns import categorical
from road.io.file_matrix import FileMatrix, Request, texts
from road.matrix import view_of
from road.samples.notes import Notes, add_note, recorded
from road.samples.on_disk import part_of

REST = "rest"
_MOST_CLASSES_OF_ONE = 10


def column(adata: AnnData, name: str) -> pd.Series:
    """A sample column, whatever the case and spaces of its name."""
    is_absent = find(name, map(str, adata.obs.columns)) is None
    if is_absent and find(name, recorded(adata, "disagreeing")):
        raise InputError(
            "A sample has several rows, in the sample sheet or as cells, which disagree in the "
            f"column '{name}'. Make them agree, or use another column."
        )
    return adata.obs[require(name, map(str, adata.obs.columns), "column", "the samples' table")]


def out_of_the_genes(adata: AnnData, names: Iterable[str], noun: str = "covariate") -> AnnData:
    """Move these columns to ``obs``, if a matrix with samples in rows has them among its genes."""
    absent = [name for name in names if not find(name, map(str, adata.obs.columns))]
    if not (among_genes := [gene for name in absent if (gene := find(name, adata.var_names))]):
        return adata
    clinical = view_of(adata.X[:, adata.var_names.get_indexer(among_genes)]).dense()
    adata = part_of(adata, genes=~adata.var_names.isin(among_genes))
    adata.obs[among_genes] = clinical
    add_note(adata, f"Took {listed(among_genes, noun)} out of the genes.")
    return adata


def label_texts(adata: AnnData, name: str) -> pd.Series:
    """A sample column as text, with NaN for a blank and for what `astype(str)` makes of a gap."""
    # Through categories, since a gap would turn 1 into "1.0".
    labels = column(adata, name).astype("category").map(str, na_action="ignore").astype(object)
    blank = [label for label in labels.dropna().unique() if clean(label) in ("", "nan", "<NA>")]
    return labels.mask(labels.isin(blank))


def find_label(name: str, headings: Iterable[str]) -> str | None:
    """Also as ArrayExpress writes it: ``Factor Value[disease]`` or ``Characteristics[disease]``."""
    headings = list(headings)
    spellings = name, f"Factor Value[{name}]", f"FactorValue[{name}]", f"Characteristics[{name}]"
    return next(filter(None, (find(spelling, headings) for spelling in spellings)), None)


def set_label(matrix: FileMatrix, request: Request, place: str) -> FileMatrix:
    """Put the classes in the annotation ``label``, and keep the samples that were selected."""
    samples, notes = matrix.rows, request.notes
    heading = _label_heading(matrix, request, place)
    if heading is None:
        return _without_label(matrix, notes) if "label" in samples.annotations else matrix
    labels = [
        "" if is_missing(cell) and cell not in (request.classes or []) else whole(cell)
        for cell in texts(samples.annotations[heading])
    ]
    labels = _unify_spelling(labels, request.classes or [], notes)

    keep = np.ones(len(labels), dtype=bool)
    if unlabelled := [
        name for name, label in zip(samples.ids or [], labels, strict=True) if not label
    ]:
        problem = (
            f"The column '{heading}' of {place} has no label for {listed(unlabelled, 'sample')}."
        )
        if request.drop_unlabelled is False:
            raise InputError(f"{problem} Fill them in, or set drop_unlabelled: true.")
        notes.add(f"{problem} They were {'dropped' if request.drop_unlabelled else 'kept'}.")
        keep &= [bool(label) or not request.drop_unlabelled for label in labels]

    def resolve(name: str, present: set[str]) -> str:
        # A cohort to predict need not hold every class of the training data.
        found = _find_class(name, present)
        if found is None and not request.is_cohort:
            raise unknown_name(name, sorted(present), "class", f"the column '{heading}' of {place}")
        return found or name

    present = set(labels) - {""}
    if request.classes is not None:
        chosen = {resolve(name, present) for name in request.classes}
        if others := Counter(label for label in labels if label and label not in chosen):
            sizes = examples(f"{name}: {size:,}" for name, size in others.most_common())
            notes.add(f"Left out {counted(others.total(), 'sample')} of other classes ({sizes}).")
        keep &= [label not in others for label in labels]
        present &= chosen
    if request.positive is not None:
        positive = resolve(request.positive, present)
        rest = REST if positive != REST else "others"
        notes.add(
            f"'{positive}' is set against '{rest}': {examples(sorted(present - {positive}))}."
        )
        labels = [label if label in ("", positive) else rest for label in labels]
    if not keep.any():
        raise InputError(
            f"No sample of {request.name} has one of the labels asked for in '{heading}'."
        )

    original = samples.annotations.get("label")
    if original is not None and (heading != "label" or request.positive is not None):
        matrix = _without_label(matrix, notes)
    annotations = {**matrix.rows.annotations, "label": pd.Series(categorical(labels))}
    matrix = replace(matrix, rows=replace(samples, annotations=annotations))
    return matrix.take_rows(np.flatnonzero(keep))


def _find_class(name: str, present: set[str]) -> str | None:
    """Punctuation is not forgiven here: ER+ is not ER-."""
    matches = [label for label in present if normalize_name(label) == normalize_name(name)]
    return name if name in present else matches[0] if len(matches) == 1 else None


def _label_heading(matrix: FileMatrix, request: Request, place: str) -> str | None:
    annotations = matrix.rows.annotations
    if request.label is not None:
        heading = (
            find_label(request.label, annotations)
            or find_by_position(request.label, annotations)
            or (matrix.label if request.label == "label" else None)
            or require(request.label, annotations, "column", place)
        )
        if _is_measurement(annotations[heading]) and request.classes is None:
            raise InputError(
                f"The column '{heading}' of {place} has {annotations[heading].nunique():,} "
                f"different values in {counted(matrix.rows.size, 'sample')}, so it does not hold "
                "classes. Set label to a column that does."
            )
        return heading
    named = [h for h in annotations if vocabulary.heading_is(vocabulary.LABEL_HEADING, h)]
    evident = [matrix.label] if matrix.label else ["label"] if "label" in named else named
    evident = [
        h for h in evident if not _is_measurement(annotations[h]) and any(texts(annotations[h]))
    ]
    if len(evident) == 1:
        request.notes.add(f"The label is the column '{evident[0]}'. Set label to choose another.")
        return evident[0]
    if (request.classes is not None or request.positive is not None) and not request.is_cohort:
        raise InputError(
            f"classes and positive need a label. Set label to a column of {place}: "
            f"{examples(annotations, 30) or 'it has none, so give a sheet as samples'}."
        )
    return None


def _is_measurement(values: pd.Series) -> bool:
    return bool(values.nunique() > max(_MOST_CLASSES_OF_ONE, len(values) / 2))


def _without_label(matrix: FileMatrix, notes: Notes) -> FileMatrix:
    """Free the name ``label``, which a column of the user's has."""
    name = numbered([*matrix.rows.annotations, "original label"])[-1]
    notes.add(f"The column 'label' is kept as '{name}'.")
    annotations = {name if h == "label" else h: v for h, v in matrix.rows.annotations.items()}
    return replace(matrix, rows=replace(matrix.rows, annotations=annotations))


def _unify_spelling(labels: list[str], wanted: Sequence[str], notes: Notes) -> list[str]:
    """Labels that differ only in case or a final stop are one class, spelt the commonest way."""
    spellings = defaultdict(list)
    for label, _ in Counter(filter(None, labels)).most_common():
        spellings[normalize_name(label).rstrip(".,;")].append(label)
    unified = {}
    for group in spellings.values():
        # Genotypes such as AA and Aa differ in nothing else.
        if len(group) > 1 and len(spellings) > 1 and len(set(group) & set(wanted)) < 2:
            unified.update(dict.fromkeys(group, group[0]))
            affected = counted(sum(label in group[1:] for label in labels), "sample")
            notes.add(
                f"The label of {affected} was read as '{group[0]}' in place of "
                f"{examples(map(repr, group[1:]))}. To keep them apart, list each under classes."
            )
    return [unified.get(label, label) for label in labels]
