"""Any long table: finding the columns that say which sample and gene a row is about."""

import re
from dataclasses import replace
from itertools import permutations

import pandas as pd

from road.base.names import find, require
from road.io import vocabulary
from road.io.file_matrix import SAMPLES_IN_ROWS, FileMatrix, Request
from road.io.formats.long.pivot import FEW_REPEATS, Key, Pivot
from road.io.measures import best_measure, choose_layer, kind_of
from road.io.tables.table import Table

_GENES = re.compile(rf"{vocabulary.GENE_HEADING.pattern}|assay|olinkid|analyte|target name")
_WIDEST = 200
_MOST_MEASURES = 30
_FEW_NUMERIC = 3
_MOST_PAIRS_TRIED = 20


def is_named_by_user(headings: list[str], request: Request) -> bool:
    """Whether the user names two columns of ids. A matrix has but one."""
    if request.sample_id is None or request.gene_id is None:
        return False
    named = {find(request.sample_id, headings), find(request.gene_id, headings)}
    return None not in named and len(named) == 2


def read_named(table: Table, request: Request) -> FileMatrix | None:
    """The columns that the user names make a table long, whatever it looks like."""
    if not is_named_by_user(table.headings, request):
        names = request.sample_id, request.gene_id, request.layer
        if all(names) and sum(bool(_columns(table, name)) for name in names) == 2:
            _require_named_columns(table, request)
        return None
    columns = _columns(table, request.sample_id) + _columns(table, request.gene_id)
    sample, gene = _keys(table, columns)
    # A matrix may have a column of one gene that belongs to each sample, such as a knockout's.
    if request.layer is None and len(sample.ids) == len(sample.codes):
        return None
    if request.layer is not None and not kind_of(request.layer) and request.layer != "X":
        require(request.layer, table.headings, "layer", request.name)
    return _pivoted(Pivot(table, sample, gene), request, SAMPLES_IN_ROWS, len(table.headings))


def read(table: Table, request: Request) -> FileMatrix | None:
    layer = _columns(table, request.layer)
    if len(table.headings) > _WIDEST and not layer:
        return None
    columns = range(len(table.headings))
    samples = _columns(table, request.sample_id) or _headed(table, vocabulary.SAMPLE_HEADING)
    genes = _columns(table, request.gene_id) or _headed(table, _GENES)
    numeric = [c for c in columns if table.is_numeric(c) and c not in samples + genes]
    has_measure = bool(layer) or any(map(kind_of, table.headings))
    is_likely = (samples and genes) or has_measure or len(numeric) <= _FEW_NUMERIC
    worded = [column for column in columns if column not in numeric]
    if not is_likely or not numeric or len(worded) < 2:
        return None
    pivot = _find_pair(table, _keys(table, worded), samples, genes, has_measure)
    if pivot is None:
        return None
    _require_named_columns(table, request)
    is_stated = pivot.sample.column in samples or pivot.gene.column in genes
    most_measures = len(table.headings) if layer else _MOST_MEASURES
    return _pivoted(pivot, request, SAMPLES_IN_ROWS if is_stated else None, most_measures)


def _require_named_columns(table: Table, request: Request) -> None:
    """The samples' ids may also be a column of the sheet."""
    for name in (request.gene_id, None if request.samples else request.sample_id):
        if name is not None:
            require(name, filter(None, table.headings), "column", request.name)


def _columns(table: Table, name: str | None) -> list[int]:
    """The column of that name, if there is one."""
    heading = name and find(name, table.headings)
    return [table.headings.index(heading)] if heading else []


def _headed(table: Table, pattern: re.Pattern[str]) -> list[int]:
    return [column for column, key in enumerate(table.keys) if pattern.fullmatch(key)]


def _keys(table: Table, columns: list[int]) -> list[Key]:
    cells = zip(columns, table.series(columns), strict=True)
    return [Key.of(column, table.headings[column], values) for column, values in cells]


def _find_pair(
    table: Table, keys: list[Key], samples: list[int], genes: list[int], has_measure: bool
) -> Pivot | None:
    """The columns of the samples and the genes. Each repeats, and together they hardly do."""
    size = len(keys[0].codes)
    # In a matrix, a column tells the rows apart by itself.
    apart = [key.column for key in keys if len(key.ids) > 0.6 * size]
    if set(apart) & set(samples) or (apart and not (has_measure or (samples and genes))):
        return None

    def named(pivot: Pivot) -> int:
        return (pivot.sample.column in samples) + (pivot.gene.column in genes)

    def is_possible(pivot: Pivot) -> bool:
        sample, gene = pivot.sample, pivot.gene
        grid = len(sample.ids) * len(gene.ids)
        if sample.column in genes or gene.column in samples or len(gene.ids) < 2:
            return False
        if len(sample.ids) == 1:
            return named(pivot) == 2 and has_measure
        if sample.column in apart or gene.column in apart:
            return False
        is_evident = named(pivot) == 2 or (named(pivot) and has_measure)
        return named(pivot) == 2 or (grid >= 0.9 * size and (is_evident or grid < 1.25 * size))

    pivots = filter(is_possible, (Pivot(table, *pair) for pair in permutations(keys, 2)))
    ranked = []
    for pivot in sorted(pivots, key=named, reverse=True)[:_MOST_PAIRS_TRIED]:
        repeats = 1 - len(pd.unique(pivot.cells)) / size
        if repeats <= FEW_REPEATS or named(pivot) == 2:
            ranked.append(((repeats > FEW_REPEATS, -named(pivot), repeats), pivot))
    return min(ranked, key=lambda entry: entry[0])[1] if ranked else None


def _pivoted(
    pivot: Pivot, request: Request, orientation: str | None, most_measures: int
) -> FileMatrix | None:
    table = pivot.table
    others = pivot.other_columns(_columns(table, request.layer))
    measures = others.measures
    if not measures or len(measures) > most_measures:
        return None
    request.notes.add(
        f"{table.name} has a row for each pair of '{pivot.sample.heading}' and "
        f"'{pivot.gene.heading}'."
    )
    default = next(iter(measures)) if len(measures) == 1 else best_measure(measures)
    numbers = table.numbers([measures[choose_layer(measures, default, request)]])[:, 0]
    values = pivot.merged(pd.Series(numbers, pivot.cells), request)
    matrix = pivot.matrix(values, others, request, "If it leaves out zeros, add them.")
    return replace(matrix, orientation=orientation, is_free_form=True)
