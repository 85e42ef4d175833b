"""The export of a qPCR instrument: a row for each well, with technical replicates and controls."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from road.base import InputError, counted, examples, listed
from road.base.names import find, normalize_name, words
from road.io import qpcr_terms
from road.io.cleaning.ct_values import (
    REPLICATES_APART,
    controls_among,
    could_be_ct,
    marks_non_detects_by_number,
    mean_of_replicates,
)
from road.io.file_matrix import SAMPLES_IN_ROWS, FileMatrix, Request, texts
from road.io.formats.long.pivot import Key, Pivot
from road.io.formats.long.qpcr_columns import WellColumns, lacks_genes, well_columns
from road.io.measures import best_measure, choose_layer
from road.io.qpcr_terms import CT, FOLD_CHANGE, MEAN_CT, NEGATED_CT
from road.io.spellings import sample_name
from road.io.tables.numbers import NON_DETECT
from road.io.tables.table import Table
from road.samples.non_detects import MOST_CYCLES

FORMAT = "qPCR"


@dataclass(frozen=True)
class _Mark:
    """A column's heading, and what it says of a marked well, both as `names.words`."""

    heading: str
    value: str

    def wells(self, table: Table, size: int) -> np.ndarray:
        columns = [c for c, key in enumerate(table.keys) if re.fullmatch(self.heading, key)]
        is_marked = np.zeros(size, dtype=bool)
        for values in table.series(columns):
            marks = [v for v in values.unique() if re.fullmatch(self.value, words(str(v)))]
            is_marked |= values.isin(marks).to_numpy()
        return is_marked


# A spreadsheet writes TRUE and FALSE in its user's language.
_OMITTED = _Mark(
    r"omit(ted)?|exclud(ed?)|throughhole outlier",
    r"true|yes|y|1|x|checked|wahr|vrai|verdadero|verdadeiro|vero|waar",
)
_NOT_INCLUDED = _Mark(r"included?|inc", r"false|no|n|0|unchecked|falsch|faux|falso|onwaar")
_CONTROL = _Mark(r"task|content|(sample |well )?type", qpcr_terms.CONTROL_TASK.pattern)
_FAILED = _Mark(r"(ct |cq )?(call|flag|status)|qc", r"fail(ed)?|invalid")
_NOT_AMPLIFIED = _Mark(r"amp(lification)? status", r"no ?amp(lification)?")
_NOT_USED = r"fail(ed)?|invalid|omit(ted)?|excluded"  # In place of a Ct value.
_NO_CT = re.compile(f"{qpcr_terms.NON_DETECT_IN_CT_COLUMN.pattern}|{_NOT_USED}", re.IGNORECASE)
_OF_THE_SAMPLE = re.compile(
    r"(bio(logical)? ?)?(set|group|replicate group)( name)?|(condition|treatment)( name)?"
    r"|label|class|tissue|time ?point"
)
_MOST_REPLICATES = 4


def read(table: Table, request: Request) -> FileMatrix | None:
    columns = well_columns(table.headings, request, _named_ct(table, request))
    if columns is None:
        return None
    has_wells = _has_wells(table, columns)
    if not has_wells and (columns.sample is None or columns.gene is None):
        return None
    if columns.gene is None:
        raise lacks_genes(table.name, table.headings)
    samples, genes = _names(table, columns, request)
    if not (has_wells or _is_long(table, columns, samples, genes, request)):
        return None
    genes = _in_one_spelling(genes, table.name, request)
    is_used = _used_wells(table, columns, samples, genes, request)
    table = table.take(np.flatnonzero(is_used))
    sample_heading = "" if columns.sample is None else table.headings[columns.sample]
    pivot = Pivot(
        table,
        Key.of(-1 if columns.sample is None else columns.sample, sample_heading, samples[is_used]),
        Key.of(columns.gene, table.headings[columns.gene], genes[is_used]),
    )
    _refuse_shared_names(pivot, request)

    measures = [column for column in columns.measures if _has_values(table, column)]
    default = table.headings[measures[0]] if measures else None
    asked = find(request.layer or request.trained_on, table.headings)
    if asked:
        measures.append(table.headings.index(asked))
    others = pivot.other_columns(measures)
    offered = [table.headings[column] for column in dict.fromkeys(measures)]
    column = others.measures[choose_layer(offered, default, request)]
    replicates = [column]
    if column in columns.replicates and request.layer is None:
        replicates = columns.replicates
    values = [pd.Series(_values(table, columns, c, request), pivot.cells) for c in replicates]
    merged = _merged(pivot, pd.concat(values), columns.measures.get(column), request)
    others = replace(
        others,
        of_samples=[fact for fact in others.of_samples if any(texts(fact[1]))],
        of_genes=[fact for fact in others.of_genes if any(texts(fact[1]))],
    )
    matrix = pivot.matrix(merged, others, request)
    if columns.measures.get(column) not in (CT, MEAN_CT):
        matrix = _without_reference_genes(matrix, table.headings[column], request)
    return replace(matrix, format=FORMAT, orientation=SAMPLES_IN_ROWS)


def _named_ct(table: Table, request: Request) -> str | None:
    """The layer that the user names, if its non-detects show that it holds Ct values."""
    heading = request.layer and find(request.layer, table.headings)
    if not (heading and request.gene_id) or any(map(qpcr_terms.qpcr_kind, table.headings)):
        return None
    cells = table.series([table.headings.index(heading)])[0].unique()
    if any(c == NON_DETECT or str(c).casefold() in qpcr_terms.NON_DETECT_WORDS for c in cells):
        return heading
    numbers = pd.to_numeric([str(cell).replace(",", ".") for cell in cells], errors="coerce")
    return heading if marks_non_detects_by_number(np.asarray(numbers, float)) else None


def _names(table: Table, columns: WellColumns, request: Request) -> tuple[pd.Series, pd.Series]:
    """The sample and the gene of each well. A card or array for one sample may not name it."""
    assert columns.gene is not None
    genes = pd.Series(texts(table.series([columns.gene])[0]), dtype=object)
    if columns.sample is not None:
        return pd.Series(texts(table.series([columns.sample])[0]), dtype=object), genes
    if len(genes) > _MOST_REPLICATES * genes.nunique():
        raise InputError(
            f"{table.name} has many wells for each gene, but does not say which sample each holds. "
            f"Add a column Sample, or set `sample_id` to one of: {examples(table.headings, 12)}."
        )
    return pd.Series(sample_name(request.path), genes.index, dtype=object), genes


def _in_one_spelling(genes: pd.Series, place: str, request: Request) -> pd.Series:
    """The targets are typed again for each plate, and not always with the same capitals."""
    firsts = {normalize_name(gene): gene for gene in genes.unique()[::-1]}
    spellings = {gene: firsts[normalize_name(gene)] for gene in genes.unique()}
    respelt = [f"{gene} as {first}" for gene, first in spellings.items() if gene != first]
    if respelt:
        request.notes.add(
            f"Read {listed(respelt, 'name')} in {place}. If they are different genes, rename one.",
            warning=True,
        )
    return genes.map(spellings)


def _has_wells(table: Table, columns: WellColumns) -> bool:
    """A matrix may have a gene called CP or a control called CT, beside a position of any kind."""
    column, kind = next(iter(columns.measures.items()))
    if columns.well is None or (kind == FOLD_CHANGE and columns.gene is None):
        return False
    if table.headings[column] == "CP" and table.keys[columns.well] != "pos":
        return False
    return not (table.keys[columns.well].startswith("pos") and table.is_numeric(columns.well))


def _is_long(
    table: Table, columns: WellColumns, samples: pd.Series, genes: pd.Series, request: Request
) -> bool:
    """Whether a table without wells has a row for each pair, and no usual measure to read."""
    column, kind = next(iter(columns.measures.items()))
    is_of_one_gene = genes.nunique() == 1 and table.headings[column] != "CP"
    if samples.is_unique and not is_of_one_gene:
        return False
    if best_measure(table.headings) and not qpcr_terms.qpcr_kind(request.layer or ""):
        return False
    if not (table.is_numeric(column) or _has_non_detects(table, column)):
        return False
    return kind not in (CT, MEAN_CT) or could_be_ct(_cycles(table, column))


def _has_non_detects(table: Table, column: int) -> bool:
    cells = texts(table.series([column])[0].unique())
    return any(map(qpcr_terms.NON_DETECT_IN_CT_COLUMN.fullmatch, cells))


def _has_values(table: Table, column: int) -> bool:
    return any(texts(table.series([column])[0].unique()))


def _cycles(table: Table, column: int) -> np.ndarray:
    return table.numbers([column], _NO_CT)[:, 0]


def _used_wells(
    table: Table, columns: WellColumns, samples: pd.Series, genes: pd.Series, request: Request
) -> np.ndarray:
    """The wells that hold a sample and a gene, and are no controls."""
    controls = controls_among(samples.unique(), genes.unique(), request)
    is_of_control = _CONTROL.wells(table, len(samples)) | samples.isin(controls).to_numpy()
    is_unnamed = ((samples == "") | (genes == "")).to_numpy() & ~is_of_control
    if is_of_control.any():
        names = examples(filter(None, samples[is_of_control].unique()))
        request.notes.add(
            f"Left out {counted(int(is_of_control.sum()), 'control well')} of {table.name}, with a "
            f"standard, a known result or no template{f' ({names})' if names else ''}."
        )
    if is_unnamed.any():
        request.notes.add(
            f"Left out {counted(int(is_unnamed.sum()), 'well')} of {table.name} without the name "
            "of a sample or a gene."
        )
    is_used = ~(is_of_control | is_unnamed)
    if not (genes != "").any():
        raise lacks_genes(table.name, table.headings)
    if not is_used.any():
        raise InputError(
            f"{table.name} has only controls and wells without the name of a sample. Name the "
            "samples in the instrument's software and export again, or set `sample_id` to one of: "
            f"{examples(filter(None, table.headings), 12)}."
        )
    return is_used


def _refuse_shared_names(pivot: Pivot, request: Request) -> None:
    """Wells of one name from two groups, such as mouse 1 of each arm, are no replicates."""
    table = pivot.table
    label = request.label and find(request.label, table.headings)
    columns = [
        column
        for column, key in enumerate(table.keys)
        if _OF_THE_SAMPLE.fullmatch(key) or table.headings[column] == label
    ]
    for column, values in zip(columns, table.series(columns), strict=True):
        stated = pd.Series(texts(values), pivot.cells)
        kinds = stated[stated != ""].groupby(level=0).nunique()
        if (kinds > 1).any() and request.duplicate_genes == "auto":
            raise InputError(
                f"In {table.name}, the wells of {pivot.listed_pairs(kinds.index[kinds > 1])} "
                f"differ in '{table.headings[column]}', so they are no technical replicates. Give "
                "each sample a name of its own, or set `duplicate_genes` to mean to merge them."
            )


def _values(table: Table, columns: WellColumns, column: int, request: Request) -> np.ndarray:
    """The measure in each well: `NON_DETECT` for a non-detect, and NaN if it is not to be used."""
    kind = columns.measures.get(column)
    if kind is None:
        values = table.numbers([column])[:, 0]
    else:
        values = _cycles(table, column)
        request.notes.ct = qpcr_terms.is_lower_more(kind)
    is_failed = _FAILED.wells(table, len(values))
    is_marked = _Mark(re.escape(table.keys[column]), _NOT_USED).wells(table, len(values))
    values[is_marked] = np.nan
    is_failed |= is_marked
    raw = [c for c, k in columns.measures.items() if k in (CT, MEAN_CT) and _has_values(table, c)]
    if kind in (CT, MEAN_CT):
        values[_are_non_detects(values, columns, is_failed)] = NON_DETECT
    elif kind and raw:
        is_non_detect = _are_non_detects(_cycles(table, raw[0]), columns, is_failed)
        values[is_non_detect & np.isnan(values)] = NON_DETECT
    if kind and kind != FOLD_CHANGE:
        values[np.abs(values) > MOST_CYCLES] = NON_DETECT
    # The instrument may give a Ct value for noise that crossed the threshold.
    is_noise = _NOT_AMPLIFIED.wells(table, len(values)) & (values < NON_DETECT)
    if kind and is_noise.any():
        request.notes.add(
            f"Took {counted(int(is_noise.sum()), 'well')} of {table.name} with a value but the "
            "status No Amp for non-detects."
        )
        values[is_noise] = NON_DETECT
    if kind is None:
        values[values == NON_DETECT] = np.nan

    # Fluidigm calls each 999 a failure too, but counts it as a non-detect.
    is_omitted = _OMITTED.wells(table, len(values)) | _NOT_INCLUDED.wells(table, len(values))
    is_failed &= (values != NON_DETECT) & ~is_omitted
    for is_left_out, noun in ((is_omitted, "omitted well"), (is_failed, "failed well")):
        if is_left_out.any():
            request.notes.add(f"Left out {counted(int(is_left_out.sum()), noun)} of {table.name}.")
        values[is_left_out] = np.nan
    return values


def _are_non_detects(cycles: np.ndarray, columns: WellColumns, is_failed: np.ndarray) -> np.ndarray:
    """Instruments write 999, 0, -1 or nothing. In a person's own table, nothing is missing."""
    is_non_detect = (cycles > MOST_CYCLES) | (cycles <= 0)
    if columns.well is not None:
        is_non_detect |= np.isnan(cycles) & ~is_failed
    return is_non_detect


def _merged(pivot: Pivot, values: pd.Series, kind: str | None, request: Request) -> pd.Series:
    """One value for each pair of sample and gene."""
    name = pivot.table.name
    if request.duplicate_genes not in ("auto", "mean"):
        return pivot.merged(values, request).clip(upper=NON_DETECT)
    merged = mean_of_replicates(values)
    note = f"{name} has a row for each well, with its '{pivot.sample.heading or 'sample'}' and "
    request.notes.add(f"{note}'{pivot.gene.heading}'.")
    if len(merged) < len(values):
        request.notes.add(
            f"Merged {counted(int(values.count()), 'well')} into "
            f"{counted(int(merged.count()), 'value')}: each is the mean of the technical "
            "replicates in which the gene was detected."
        )
    if kind not in (None, FOLD_CHANGE, NEGATED_CT):
        replicates = values[values < NON_DETECT].groupby(level=0)
        is_apart = replicates.std().dropna() > REPLICATES_APART
        if is_apart.any():
            request.notes.add(
                f"In {name}, the replicates of {pivot.listed_pairs(is_apart.index[is_apart])} have "
                "a standard deviation of more than a cycle. Check that they are of one sample, "
                "and omit any that failed.",
                warning=bool(is_apart.mean() > 0.1),
            )
    return merged


def _without_reference_genes(matrix: FileMatrix, measure: str, request: Request) -> FileMatrix:
    """The genes that the others are measured against have no delta Ct or fold change."""
    has_values = (matrix.values < NON_DETECT).any(axis=0)
    has_values |= (matrix.values == NON_DETECT).all(axis=0)
    genes = np.array(matrix.columns.ids)[~has_values]
    if len(genes):
        request.notes.add(f"Left out {listed(genes, 'gene')} without any '{measure}'.")
    return matrix.take_columns(np.flatnonzero(has_values))
