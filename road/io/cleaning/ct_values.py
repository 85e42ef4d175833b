"""The values of qPCR in any table: whether they are Ct values, their replicates and non-detects."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from road.base import InputError, counted, listed
from road.base.names import normalize_name, words
from road.io import qpcr_terms
from road.io.cleaning.ids import provisional_ids
from road.io.file_matrix import FileMatrix, Request
from road.io.qpcr_terms import is_lower_more, qpcr_kind
from road.io.spellings import loose
from road.io.tables.numbers import NON_DETECT
from road.samples.non_detects import LIMIT_COLUMN, MOST_CYCLES, POLICY, fill_non_detects

REPLICATES_APART = (
    1.0  # A standard deviation, in cycles. Sound replicates are within a third of it.
)
_FLUIDIGM_NON_DETECT = 999
_LOWEST_USUAL_CT = 12  # Logged expression mostly lies below this.
_MOST_ASSAYS = 3000
_SEPARATOR = re.compile(r"[ _.]+")


def could_be_ct(values: np.ndarray) -> bool:
    """Whether a run could give these values, apart from a few kinds of placeholder."""
    return len(np.unique(values[np.abs(values) > MOST_CYCLES])) <= 3


def marks_non_detects_by_number(values: np.ndarray) -> bool:
    """Whether these are Ct values with 999 among them."""
    if np.fmax.reduce(values, axis=None, initial=0) != _FLUIDIGM_NON_DETECT:
        return False
    detected = values[values < _FLUIDIGM_NON_DETECT]
    is_in_range = detected.size and detected.min() > 0 and detected.max() < MOST_CYCLES
    return bool(is_in_range and np.median(detected) > _LOWEST_USUAL_CT and (detected % 1).any())


def controls_among(samples: Iterable[str], genes: Iterable[str], request: Request) -> list[str]:
    """By their names, unless the sheet lists them: NTC is also a non-targeting control."""
    targets = set(map(words, genes))

    def is_named_so(sample: str) -> bool:
        # A control may be named after its gene too, as NTC_IL6 is.
        parts = words(sample).split()
        names = [parts]
        for cut in range(1, len(parts)):
            for gene, rest in ((parts[:cut], parts[cut:]), (parts[cut:], parts[:cut])):
                if " ".join(gene) in targets:
                    names.append(rest)
        is_control = any(qpcr_terms.CONTROL_SAMPLE.fullmatch(" ".join(name)) for name in names)
        return is_control or qpcr_terms.WITHOUT_RT.fullmatch(sample) is not None

    return [name for name in samples if is_named_so(name) and loose(name) not in request.known_ids]


def mean_of_replicates(values: pd.Series) -> pd.Series:
    """By the index. A gene is a non-detect only if no replicate detected it."""
    means = values.mask(values == NON_DETECT).groupby(level=0).mean()
    return means.fillna(values.groupby(level=0).max())


def settle_qpcr(matrix: FileMatrix, request: Request) -> FileMatrix:
    """Note whether samples x genes show themselves to be Ct values, and fill their non-detects."""
    notes = request.notes
    if not isinstance(matrix.values, np.ndarray) or matrix.is_anndata:
        return matrix
    if notes.ct is None:
        matrix = _recognized(matrix, request)
        if notes.ct is None:
            return matrix
        if notes.ct:
            matrix = _as_wells_are_read(matrix, request)
    if notes.ct:
        notes.add(f"{request.name} holds Ct values, in which lower means more.")
        values, count = fill_non_detects(matrix.values)
        policy = POLICY
    else:
        values, count = _fill_quantities(matrix.values, qpcr_kind(notes.measure or ""))
        policy = "one cycle's worth below the lowest value that was detected for the gene"
    if count:
        is_set = (values != matrix.values) & ~np.isnan(values)
        genes = np.array(matrix.columns.ids)[is_set.any(axis=0)]
        if notes.ct:
            limits = np.fmax.reduce(np.where(is_set, values, np.nan), axis=0)
            matrix = replace(matrix, columns=matrix.columns.annotated([(LIMIT_COLUMN, limits)]))
        notes.add(
            f"{request.name} has {counted(count, 'non-detect')} in {listed(genes, 'gene')}. Each "
            f"was set to the limit of detection: {policy}."
        )
        empty = np.array(provisional_ids(matrix.rows))[(is_set | np.isnan(values)).all(axis=1)]
        if len(empty):
            notes.add(
                f"In {request.name}, no gene was detected in {listed(empty, 'sample')}. Such a "
                "sample has probably failed: leave it out.",
                warning=True,
            )
    return replace(matrix, values=values)


def _recognized(matrix: FileMatrix, request: Request) -> FileMatrix:
    """Set ``notes.ct`` from the name of the measure, the headings, or the marks of non-detects."""
    values = matrix.values
    highest = np.fmax.reduce(values, axis=None)
    named = (request.notes.measure or "", matrix.rows.heading, matrix.columns.heading)
    kind = next(filter(None, map(qpcr_kind, named)), None)
    if kind is None and matrix.columns.size <= _MOST_ASSAYS and matrix.is_free_form:
        matrix, kind = _without_measure_in_names(matrix, request)
    if kind is not None and (not is_lower_more(kind) or could_be_ct(values)):
        request.notes.ct = is_lower_more(kind)
    elif highest == NON_DETECT:
        is_wordy = ~(values < NON_DETECT).any(axis=0) & (values == NON_DETECT).any(axis=0)
        others = values[:, ~is_wordy]
        # A column of nothing but such words shows no Ct values, if the rest look like logs.
        has_only_numbers = (others < NON_DETECT).any() and not (others == NON_DETECT).any()
        if has_only_numbers and np.nanmedian(others) < _LOWEST_USUAL_CT:
            names = listed(np.array(matrix.columns.ids)[is_wordy], "name")
            request.notes.add(f"Left out {names} of {request.name}, without any number.")
            return matrix.take_columns(np.flatnonzero(~is_wordy))
        _refuse_unless_ct(matrix, request)
        request.notes.ct = True
    elif marks_non_detects_by_number(values):
        request.notes.ct = True
    return matrix


def _without_measure_in_names(
    matrix: FileMatrix, request: Request
) -> tuple[FileMatrix, str | None]:
    """Genes such as ``GAPDH Ct`` or ``dCt_IL6``, if all are named so, and that measure's kind."""
    names = matrix.columns.ids or []
    if len(names) < 2 or not could_be_ct(matrix.values[:100]):
        return matrix, None
    cuts = [(names[0][: m.end()], names[0][m.start() :]) for m in _SEPARATOR.finditer(names[0])]
    affixes = [(prefix, "") for prefix, _ in reversed(cuts)] + [("", suffix) for _, suffix in cuts]
    for prefix, suffix in affixes:
        kind = qpcr_kind(prefix + suffix)
        if kind and all(name.startswith(prefix) and name.endswith(suffix) for name in names):
            genes = [name.removeprefix(prefix).removesuffix(suffix) for name in names]
            if any(gene.isdecimal() for gene in genes):
                return matrix, None
            if request.known_ids.isdisjoint(map(normalize_name, names)):
                request.notes.add(f"Took '{prefix + suffix}' out of the names of the genes.")
                matrix = replace(matrix, columns=replace(matrix.columns, ids=genes))
            return matrix, kind
    return matrix, None


def _refuse_unless_ct(matrix: FileMatrix, request: Request) -> None:
    values = matrix.values
    detected = values[values < NON_DETECT]
    is_like_fold_changes = (
        detected.size and 0 <= detected.min() < 0.5 and 0.5 < np.median(detected) < 2
    )
    if is_like_fold_changes or not could_be_ct(detected):
        sample, gene = np.argwhere(values == NON_DETECT)[0]
        raise InputError(
            f"{request.name} has a word for a qPCR non-detect, such as Undetermined, for "
            f"{(matrix.columns.ids or [])[gene]} in {provisional_ids(matrix.rows)[sample]}, but "
            "its numbers do not look like Ct values. Write a plain number, or NA for a missing one."
        )


def _as_wells_are_read(matrix: FileMatrix, request: Request) -> FileMatrix:
    """Leave out the controls of a wide table of Ct values, and merge its technical replicates."""
    samples = provisional_ids(matrix.rows)
    controls = controls_among(samples, matrix.columns.ids or [], request)
    if controls:
        request.notes.add(f"Left out {listed(controls, 'control')} of {request.name}.")
        matrix = matrix.take_rows(np.flatnonzero([name not in controls for name in samples]))
    values = np.where(np.abs(matrix.values) > MOST_CYCLES, NON_DETECT, matrix.values)
    matrix = replace(matrix, values=values)
    if request.duplicate_genes in ("auto", "mean"):
        genes = matrix.columns.ids or []
        matrix = _merged_rows(matrix.transposed(), genes, "gene", request).transposed()
    return _merged_rows(matrix, provisional_ids(matrix.rows), "sample", request)


def _merged_rows(matrix: FileMatrix, ids: list[str], noun: str, request: Request) -> FileMatrix:
    """Merge the rows of one id, if they agree as technical replicates do: it may name a group."""
    codes = pd.factorize(np.array(ids, dtype=object))[0]
    first_rows = np.unique(codes, return_index=True)[1]
    if len(first_rows) == len(ids) or not all(map(words, ids)):
        return matrix
    width = matrix.columns.size
    values = pd.Series(matrix.values.ravel(), (codes[:, None] * width + np.arange(width)).ravel())
    spread = values[values < NON_DETECT].groupby(level=0).std().dropna()
    if spread.empty or spread.median() > REPLICATES_APART / 2:
        return matrix
    request.notes.add(
        f"Merged the technical replicates in {request.name}, of "
        f"{listed(dict.fromkeys(np.delete(ids, first_rows)), noun)}: each value is the mean of "
        "those that detected the gene."
    )
    # What differs between the replicates, such as the well, is not true of their mean.
    facts = {
        heading: cells
        for heading, cells in matrix.rows.annotations.items()
        if cells.groupby(codes).nunique().max() <= 1
    }
    rows = replace(matrix.rows, annotations=facts).take(first_rows)
    return replace(
        matrix, rows=rows, values=mean_of_replicates(values).to_numpy().reshape(-1, width)
    )


def _fill_quantities(values: np.ndarray, kind: str | None) -> tuple[np.ndarray, int]:
    """The policy for Ct values, on the scale of fold changes or of negated Ct values."""
    is_non_detect = values == NON_DETECT
    if kind == qpcr_terms.NEGATED_CT or (values < 0).any():
        limits = -fill_non_detects(-values)[0]
    else:
        cycles = -np.log2(np.where(values > 0, values, np.nan))
        limits = 2 ** -fill_non_detects(cycles)[0]
    return np.where(is_non_detect, limits, values), int(is_non_detect.sum())
