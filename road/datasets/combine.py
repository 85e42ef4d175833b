"""Training and test data from two files, and samples that are in both."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from road.base import InputError, examples, listed
from road.base.classes import Classes
from road.base.names import numbered
from road.datasets.genes import gene_ids
from road.datasets.survival import CENSORED
from road.genes.maps import GeneMap
from road.genes.matching import GeneMatch, match_genes, merged
from road.io.columns import to_frame
from road.io.file_matrix import Axis, named_columns, texts
from road.io.vocabulary import pattern_of
from road.matrix.chunked import Chunked, by_rows, vstack
from road.preprocessing.copies import LEAST_GENES, first_with_same_marks, marks_of
from road.samples.columns import categorical, text_index
from road.samples.notes import COPIES, Notes

_LEAST_SHARED_GENES = 0.5


def combine(
    train: AnnData, test: AnnData, gene_map: GeneMap | None = None, is_quick_check: bool = False
) -> AnnData:
    """One data set on the shared genes, with ``obs["split"]`` ``"train"`` or ``"test"``.

    A test sample with the values of a training sample is dropped, since the model would have
    seen it. One that only shares an id is kept under a new id. With `is_quick_check`, values on
    disk are not searched for such samples.
    """
    notes = Notes.of(train)
    notes.group = None  # It is found again among the samples of both.
    of_test = Notes.of(test)
    for text in of_test.notes + of_test.warnings:
        if text not in notes.notes + notes.warnings:
            notes.add(f"Test data: {text}", warning=text in of_test.warnings)
    for reason, n_samples in of_test.left_out.items():
        notes.leave_out(n_samples, reason)
    notes.n_read += of_test.n_read
    already_raised = list(notes.warnings)
    match = _shared_genes(train, test, gene_map, notes)
    ours = match.shared
    train_values = merged(train.X, ours[:, None].tolist())
    test_values = match.values(test.X)
    keep = np.ones(test.n_obs, dtype=bool)
    parts = train_values, test_values
    twins = {}
    if not (is_quick_check and any(isinstance(part, Chunked) for part in parts)):
        twins = _copies(by_rows(train_values, marks_of), by_rows(test_values, marks_of), len(ours))
    if twins:
        pairs = [f"{test.obs_names[b]} = {train.obs_names[a]}" for b, a in twins.items()]
        if len(twins) == test.n_obs:
            raise InputError(
                f"Every test sample has the values of a training sample ({examples(pairs)}). "
                "Give other samples as the test data."
            )
        notes.add(
            f"Dropped {listed(pairs, 'test sample')} with the same values as a training sample.",
            warning=True,
        )
        notes.leave_out(len(twins), COPIES)
        keep[list(twins)] = False
        test_values = test_values[keep]

    ids = _sample_ids(list(train.obs_names), list(test.obs_names), keep, notes)
    tables = train.obs.copy(), test.obs[keep].copy()
    if "label" in tables[0]:
        tables[1]["label"] = _test_labels(tables[0]["label"], tables[1], of_test.classes, notes)
    obs = to_frame(Axis(len(ids), ids, _stacked(*tables)), notes)
    if "split" in obs:
        kept_as = numbered([*obs.columns, "original split"])[-1]
        obs = obs.rename(columns={"split": kept_as})
        notes.add(f"The column 'split' is kept as '{kept_as}'; the two files give the split.")
    obs["split"] = categorical(["train"] * train.n_obs + ["test"] * int(keep.sum()))

    both = AnnData(vstack([train_values, test_values]), obs=obs, var=train.var.iloc[ours].copy())
    both.var_names = text_index(list(train.var_names[ours]))
    notes.attach(both, already_raised)
    return both


def repeated_samples(values: Any, is_train: np.ndarray) -> np.ndarray:
    """Marks the other samples whose values are those of a training sample."""
    is_repeated = np.zeros(len(is_train), dtype=bool)
    if not is_train.all():
        marks = by_rows(values, marks_of)
        copies = _copies(marks[is_train], marks[~is_train], values.shape[1])
        is_repeated[np.flatnonzero(~is_train)[list(copies)]] = True
    return is_repeated


def _copies(train: np.ndarray, test: np.ndarray, n_genes: int) -> dict[int, int]:
    """From their marks: for each test sample that repeats a training sample, the first of those."""
    originals = first_with_same_marks(np.vstack([train, test]))
    of_train, of_test = originals[: len(train)], originals[len(train) :]
    if n_genes < LEAST_GENES and len(set(of_train)) < len(train):
        return {}  # Few genes, which agree by chance among the training samples too.
    return {int(row): int(of_test[row]) for row in np.flatnonzero(of_test < len(train))}


def _shared_genes(
    train: AnnData, test: AnnData, gene_map: GeneMap | None, notes: Notes
) -> GeneMatch:
    match = match_genes(gene_ids(train), gene_ids(test), gene_map)
    ours, theirs = match.shared, [j for each in match.columns.values() for j in each]
    if len(ours) < _LEAST_SHARED_GENES * min(train.n_vars, test.n_vars):
        raise InputError(
            f"The test data has only {len(ours):,} of the {train.n_vars:,} training genes. "
            f"Training ids are like {examples(train.var_names[:3])}, and test ids like "
            f"{examples(test.var_names[:3])}. {match.advice} Or limit the training data to "
            "the genes of the test data, with `only_genes`."
        )
    if match.other_species:
        notes.add(match.species_warning, warning=True)
    for text in match.notes:
        notes.add(text)
    if len(ours) < train.n_vars:
        lost = listed(train.var_names.delete(ours), "training gene")
        notes.add(f"Left out {lost} that the test data lacks.", warning=True)
    if len(extra := test.var_names.delete(theirs)):
        notes.add(f"Left out {listed(extra, 'test gene')} that the training data lacks.")
    return match


def _sample_ids(train: list[str], test: list[str], keep: np.ndarray, notes: Notes) -> list[str]:
    known = set(train)
    kept = [name for name, is_kept in zip(test, keep, strict=True) if is_kept]
    if shared := [name for name in kept if name in known]:
        is_numbering = _counts_from_one(train) and _counts_from_one(test)
        advice = (
            "Both files seem to number their samples from 1, so they were taken as different ones"
            if is_numbering
            else "They were kept, but if they come from one patient the test error is too low"
        )
        notes.add(
            f"The training and test data share {listed(shared, 'sample id')}, with different "
            f"values. {advice}. The test samples have (test) added to their id.",
            warning=not is_numbering,
        )
    return numbered([*train, *(f"{name} (test)" if name in known else name for name in kept)])


def _counts_from_one(ids: list[str]) -> bool:
    digits = ["".join(filter(str.isdecimal, name)) for name in ids]
    if len(set(map(pattern_of, ids))) > 1 or not all(digits):
        return False
    numbers = sorted(map(int, digits))
    return numbers[0] <= 1 and numbers[-1] <= 2 * len(ids)


def _test_labels(
    train: pd.Series, test: pd.DataFrame, of_test: Classes, notes: Notes
) -> pd.Categorical:
    labels = texts(test["label"]) if "label" in test else [""] * len(test)
    if unlabelled := [name for name, label in zip(test.index, labels, strict=True) if not label]:
        raise InputError(
            f"The test data has no label for {listed(unlabelled, 'sample')}. Add them to its "
            "sample sheet, or set `drop_unlabelled: true`. For samples of unknown class, use "
            "road predict."
        )
    classes = sorted(set(texts(train)) - {""} | set(labels) & {CENSORED})
    known, report = notes.classes.with_names(classes), partial(notes.add, warning=True)
    if known.rest is not None:
        # Reading has already put these under `rest`, and one may be misspelt.
        known.matched(of_test.rest_members, report)
    meaning = known.matched(sorted(set(labels)), report)
    for label, name in meaning.items():
        if name is None:
            raise InputError(
                f"The test data has the class '{label}', but the training data has "
                f"{examples(classes)}. Spell them alike in both, or choose some with `classes`."
            )
        if label != name:
            notes.add(f"The test label '{label}' was read as '{name}'.")
    return categorical([meaning[label] for label in labels])


def _stacked(train: pd.DataFrame, test: pd.DataFrame) -> dict[str, pd.Series]:
    """The columns of both tables; numbers stay numbers only where both have numbers."""
    columns = []
    for heading in dict.fromkeys([*train.columns, *test.columns]):
        parts = [t[heading] if heading in t else pd.Series(np.nan, t.index) for t in (train, test)]
        kinds = {part.dtype.kind if isinstance(part.dtype, np.dtype) else "O" for part in parts}
        if kinds <= set("iuf") or kinds == {"b"}:
            columns.append((heading, np.concatenate([part.to_numpy() for part in parts])))
        else:
            columns.append((heading, categorical([*texts(parts[0]), *texts(parts[1])])))
    return named_columns(columns)
