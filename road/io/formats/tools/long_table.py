"""A row for each pair of sample and gene."""

import re
from dataclasses import dataclass
from itertools import permutations

import numpy as np
import pandas as pd

from road.base import InputError, counted, listed
from road.base.names import find
from road.io import vocabulary
from road.io.file_matrix import SAMPLES_IN_ROWS, Axis, FileMatrix, Request, named_columns, texts
from road.io.limits import check_expansion
from road.io.measures import best_measure, choose_layer, kind_of
from road.io.tables.table import Table
from road.matrix.values import are_counts

_GENES = re.compile(rf"{vocabulary.GENE_HEADING.pattern}|assay|olinkid|analyte|target name")
_WIDEST = 200
_MOST_MEASURES = 30
_FEW_NUMERIC = 3
_MOST_PAIRS_TRIED = 20
_FEW_REPEATS = 0.1


@dataclass(frozen=True)
class _Key:
    """A column that may say which sample or gene a row is about."""

    column: int
    codes: np.ndarray
    ids: list[str]

    @property
    def firsts(self) -> np.ndarray:
        return np.unique(self.codes, return_index=True)[1]


def read(table: Table, request: Request) -> FileMatrix | None:
    if len(table.headings) > _WIDEST:
        return None
    columns = range(len(table.headings))
    samples = _named(table, request.sample_id, vocabulary.SAMPLE_HEADING)
    genes = _named(table, request.gene_id, _GENES)
    numeric = [c for c in columns if table.is_numeric(c) and c not in samples + genes]
    has_measure = any(map(kind_of, table.headings))
    is_likely = (samples and genes) or has_measure or len(numeric) <= _FEW_NUMERIC
    worded = [column for column in columns if column not in numeric]
    if not is_likely or not numeric or len(worded) < 2:
        return None
    keys = [_key(c, values) for c, values in zip(worded, table.series(worded), strict=True)]
    pair = _find_pair(keys, samples, genes, has_measure)
    if pair is None:
        return None
    is_stated = pair[0].column in samples or pair[1].column in genes
    return _pivot(table, *pair, request, SAMPLES_IN_ROWS if is_stated else None)


def _named(table: Table, asked: str | None, pattern: re.Pattern[str]) -> list[int]:
    heading = asked and find(asked, table.headings)
    if heading:
        return [table.headings.index(heading)]
    return [column for column, key in enumerate(table.keys) if pattern.fullmatch(key)]


def _key(column: int, values: pd.Series) -> _Key:
    codes, ids = pd.factorize(values, use_na_sentinel=False)
    return _Key(column, codes, texts(ids))


def _cells(sample: _Key, gene: _Key) -> np.ndarray:
    return sample.codes * len(gene.ids) + gene.codes


def _find_pair(
    keys: list[_Key], samples: list[int], genes: list[int], has_measure: bool
) -> tuple[_Key, _Key] | None:
    """The columns of the samples and the genes. Each repeats, and together they hardly do."""
    size = len(keys[0].codes)
    # In a matrix, a column tells the rows apart by itself.
    apart = [key.column for key in keys if len(key.ids) > 0.6 * size]
    if set(apart) & set(samples) or (apart and not (has_measure or (samples and genes))):
        return None

    def named(pair: tuple[_Key, _Key]) -> int:
        return (pair[0].column in samples) + (pair[1].column in genes)

    def is_possible(pair: tuple[_Key, _Key]) -> bool:
        sample, gene = pair
        grid = len(sample.ids) * len(gene.ids)
        if sample.column in genes or gene.column in samples or len(gene.ids) < 2:
            return False
        if len(sample.ids) == 1:
            return named(pair) == 2 and has_measure
        if sample.column in apart or gene.column in apart:
            return False
        is_evident = named(pair) == 2 or (named(pair) and has_measure)
        return named(pair) == 2 or (grid >= 0.9 * size and (is_evident or grid < 1.25 * size))

    pairs = [(a, b) for a, b in permutations(keys, 2) if is_possible((a, b))]
    pairs.sort(key=named, reverse=True)
    repeats = [(1 - len(pd.unique(_cells(*p))) / size, p) for p in pairs[:_MOST_PAIRS_TRIED]]
    fitting = [
        (-named(p), share, p) for share, p in repeats if share <= _FEW_REPEATS or named(p) == 2
    ]
    best = min(fitting, key=lambda fit: (fit[1] > _FEW_REPEATS, *fit[:2]), default=None)
    return best[2] if best else None


def _pivot(
    table: Table, sample: _Key, gene: _Key, request: Request, orientation: str | None
) -> FileMatrix | None:
    others = [c for c in range(len(table.headings)) if c not in (sample.column, gene.column)]
    facts: tuple[list, list] = [], []
    measures = {}
    firsts = (sample.firsts, gene.firsts)
    for column, values in zip(others, table.series(others), strict=True):
        heading = table.headings[column]
        codes = pd.factorize(values)[0]
        is_measure = kind_of(heading) or (table.is_numeric(column) and table.keys[column])
        for key, first, annotations in zip((sample, gene), firsts, facts, strict=True):
            # With one sample, every measure is also the same within each gene.
            is_all = is_measure and len(first) == len(codes)
            if not kind_of(heading) and not is_all and (codes == codes[first][key.codes]).all():
                annotations.append((heading, values.iloc[first]))
                break
        else:
            if is_measure and not vocabulary.is_id_heading(heading):
                measures[heading] = column
    if not measures or len(measures) > _MOST_MEASURES:
        return None

    headings = table.headings[sample.column], table.headings[gene.column]
    request.notes.add(
        f"{table.name} has a row for each pair of '{headings[0]}' and '{headings[1]}'."
    )
    default = next(iter(measures)) if len(measures) == 1 else best_measure(measures)
    numbers = table.numbers([measures[choose_layer(measures, default, request)]])[:, 0]
    shape = len(sample.ids), len(gene.ids)
    check_expansion(table.name, 8 * len(numbers), 8 * shape[0] * shape[1])
    cells = _merged(pd.Series(numbers, _cells(sample, gene)), sample, gene, headings, request)
    values = np.full(shape, np.nan)
    values.ravel()[cells.index] = cells.to_numpy()
    absent = values.size - len(cells)
    if absent:
        request.notes.add(
            f"{table.name} has no row for {counted(absent, 'pair')} of sample and gene, which "
            "were read as missing. If it leaves out zeros, add them.",
            warning=True,
        )
    rows, columns = (
        Axis(len(key.ids), key.ids, named_columns(annotations), heading)
        for key, annotations, heading in zip((sample, gene), facts, headings, strict=True)
    )
    return FileMatrix(values, rows, columns, "long table", orientation, is_free_form=True)


def _merged(
    cells: pd.Series, sample: _Key, gene: _Key, headings: tuple[str, str], request: Request
) -> pd.Series:
    """One value for each pair. Many repeats mean that some other column tells the rows apart."""
    is_repeat = cells.index.duplicated()
    policy = request.duplicate_genes
    if not is_repeat.any():
        return cells
    places = (divmod(cell, len(gene.ids)) for cell in cells.index[is_repeat].unique())
    pairs = listed((f"{gene.ids[j]} in {sample.ids[i]}" for i, j in places), "pair")
    problem = f"{request.name} has several rows for {pairs} of '{headings[1]}' and '{headings[0]}'."
    if policy in ("keep", "refuse") or (policy == "auto" and is_repeat.mean() > _FEW_REPEATS):
        raise InputError(
            f"{problem} Set sample_id and gene_id to columns that tell the rows apart, or "
            "duplicate_genes to mean, sum or first."
        )
    if policy == "auto":
        policy = "sum" if are_counts(cells.to_numpy()[None]) else "mean"
    request.notes.add(f"{problem} Each got the {policy} of its values.", warning=True)
    groups = cells.groupby(level=0)
    return groups.sum(min_count=1) if policy == "sum" else groups.agg(policy)
