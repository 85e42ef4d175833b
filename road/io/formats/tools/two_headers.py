"""A row of samples above a row of measures: MAGE-TAB's data matrix, as Firehose writes it."""

import re
from collections import defaultdict

from road.base import InputError
from road.base.names import words
from road.io.file_matrix import GENES_IN_ROWS, Axis, FileMatrix, Request
from road.io.measures import best_measure, choose_layer, kind_of
from road.io.tables.grid import Grid
from road.io.tables.header import skipped_note
from road.io.tables.numbers import TEXT, kind_in_any_notation
from road.io.tables.table import TextTable, header_rows

_MAGE_TAB = re.compile(r"(hybridization|sample|scan|normalization) ref")
_MOST_MEASURES = 20
_SYMBOL_AND_ENTREZ = r"^(?P<symbol>[^|]+)\|(?P<entrez_id>\d+)"


def read(grid: Grid, request: Request) -> FileMatrix | None:
    row = next((row for row in header_rows(grid) if row and _is_of_measures(grid, row)), None)
    if row is None:
        return None
    headings = grid.texts(row)
    while not headings[-1]:
        headings.pop()
    above = grid.texts(row - 1) + [""] * len(headings)
    table = TextTable(grid, headings, row + 1, request.notes)
    columns: dict[str, dict[str, int]] = defaultdict(dict)
    sample = ""
    facts = dict[str, int]()
    for column, heading in enumerate(headings):
        is_ids = heading in facts or (column == 0 and headings.count(heading) == 1)
        is_measure = kind_of(heading) or (not is_ids and table.is_numeric(column))
        # A merged cell has its text in its first column.
        if is_measure or sample:
            sample = above[column] or sample
        if not (is_measure and sample):
            facts.setdefault(heading, column)
        elif columns[heading].setdefault(sample, column) != column:
            raise InputError(
                f"{grid.place(row - 1)} names the sample {sample} for two columns of {heading}. "
                "Give each sample its own id."
            )
    default = best_measure(columns) or next(iter(columns), None)
    chosen = columns[choose_layer(columns, default, request)]
    if len(chosen) < max(map(len, columns.values())) or any(map(kind_of, facts)) or not facts:
        raise InputError(
            f"{grid.name} needs a column of gene ids, and the same measures under each sample. "
            "Mend its two header rows."
        )
    if row > 1:
        request.notes.add(skipped_note(grid, range(row - 1), "above the values"))

    values = table.numbers(list(chosen.values()))
    (heading, ids), *others = table.annotations(facts.values()).items()
    parts = ids.str.extract(_SYMBOL_AND_ENTREZ).dropna(axis=1, how="all").fillna("")
    genes = Axis(len(ids), list(ids), dict(others), heading).annotated(parts.items())
    samples = Axis(len(chosen), list(chosen))
    return FileMatrix(values, genes, samples, "table of samples and measures", GENES_IN_ROWS)


def _is_of_measures(grid: Grid, row: int) -> bool:
    above, headings = grid.texts(row - 1), grid.texts(row)
    headings = list(filter(None, headings))
    names = set(headings)
    if len(names) > _MOST_MEASURES or any(kind_in_any_notation(name) != TEXT for name in names):
        return False
    if _MAGE_TAB.fullmatch(words(above[0])):
        return True
    best = best_measure(names)
    samples = set(filter(None, above))
    return best is not None and 1 < headings.count(best) <= len(samples)
