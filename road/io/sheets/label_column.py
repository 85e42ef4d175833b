"""The column of a file that holds the labels."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from road.base import InputError, counted, examples, listed
from road.base.classes import Classes
from road.base.names import find, find_by_position, is_missing, require, whole
from road.io import vocabulary
from road.io.file_matrix import FileMatrix, Request, texts
from road.samples.columns import categorical
from road.samples.labels import ClassChoice, free_label_heading, unify_spelling
from road.samples.notes import NO_LABEL, Notes

_MOST_CLASSES_OF_ONE = 10


def find_label(name: str, headings: Iterable[str]) -> str | None:
    """Find the label's heading, also in ArrayExpress's forms such as ``Factor Value[disease]``."""
    headings = list(headings)
    spellings = name, f"Factor Value[{name}]", f"FactorValue[{name}]", f"Characteristics[{name}]"
    return next(filter(None, (find(spelling, headings) for spelling in spellings)), None)


def set_label(matrix: FileMatrix, request: Request, place: str) -> FileMatrix:
    """Put the classes in the annotation ``label``, and keep the samples that were selected."""
    samples = matrix.rows
    notes = request.notes
    heading = _label_heading(matrix, request, place)
    if heading is None:
        return _without_label(matrix, notes) if "label" in samples.annotations else matrix
    labels = [
        "" if is_missing(cell) and cell not in (request.classes or []) else whole(cell)
        for cell in texts(samples.annotations[heading])
    ]
    labels = unify_spelling(labels, request.classes or [], notes)
    choice = ClassChoice(
        request.classes,
        request.positive,
        request.reference,
        f"the column '{heading}' of {place}",
        may_lack_classes=request.is_cohort,
    )
    is_kept = _kept_by_label(
        labels, samples.ids or [], request, f"The column '{heading}' of {place}"
    )
    is_kept &= choice.kept(labels, notes)
    if not is_kept.any():
        raise InputError(
            f"No sample of {request.name} has one of the labels asked for in '{heading}'."
        )
    if heading not in ("label", notes.label):
        notes.classes = Classes()
        notes.label = heading
    rows = np.flatnonzero(is_kept)
    chosen = choice.applied([labels[row] for row in rows], notes)
    matrix = matrix.take_rows(rows)
    if "label" in samples.annotations and (heading != "label" or request.positive is not None):
        matrix = _without_label(matrix, notes)
    annotations = {**matrix.rows.annotations, "label": pd.Series(categorical(list(chosen)))}
    return replace(matrix, rows=replace(matrix.rows, annotations=annotations))


def _kept_by_label(labels: list[str], ids: list[str], request: Request, source: str) -> np.ndarray:
    """Samples without a label are refused, dropped, or in a cohort kept."""
    unlabelled = [name for name, label in zip(ids, labels, strict=True) if not label]
    if unlabelled:
        problem = f"{source} has no label for {listed(unlabelled, 'sample')}."
        if request.drop_unlabelled is False:
            raise InputError(f"{problem} Fill them in, or set `drop_unlabelled: true`.")
        fate = "dropped" if request.drop_unlabelled else "kept"
        request.notes.add(f"{problem} They were {fate}.")
        if request.drop_unlabelled:
            request.notes.leave_out(len(unlabelled), NO_LABEL)
    return np.array([bool(label) or not request.drop_unlabelled for label in labels])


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
                "classes. Set `label` to a column that does."
            )
        return heading
    named = [h for h in annotations if vocabulary.heading_is(vocabulary.LABEL_HEADING, h)]
    if matrix.label:
        evident = [matrix.label]
    elif "label" in named:
        evident = ["label"]
    else:
        evident = named
    evident = [
        h for h in evident if not _is_measurement(annotations[h]) and any(texts(annotations[h]))
    ]
    if len(evident) == 1:
        request.notes.add(f"The label is the column '{evident[0]}'. Set `label` to choose another.")
        return evident[0]
    if (request.classes or request.positive or request.reference) and not request.is_cohort:
        raise InputError(
            "`classes`, `positive` and `reference` need a label."
            f" Set `label` to a column of {place}: "
            f"{examples(annotations, 30) or 'it has none, so give a sheet as samples'}."
        )
    return None


def _is_measurement(values: pd.Series) -> bool:
    return bool(values.nunique() > max(_MOST_CLASSES_OF_ONE, len(values) / 2))


def _without_label(matrix: FileMatrix, notes: Notes) -> FileMatrix:
    """Rename the user's column ``label``, so that the name is free for the classes."""
    name = free_label_heading(matrix.rows.annotations, notes)
    annotations = {name if h == "label" else h: v for h, v in matrix.rows.annotations.items()}
    return replace(matrix, rows=replace(matrix.rows, annotations=annotations))
