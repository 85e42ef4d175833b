"""From the rows of a long table to samples x genes."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from road.base import InputError, counted, listed
from road.io import vocabulary
from road.io.cleaning.ct_values import marks_non_detects_by_number, mean_of_replicates
from road.io.file_matrix import LONG_TABLE, Axis, FileMatrix, Request, named_columns, texts
from road.io.limits import check_expansion
from road.io.measures import kind_of
from road.io.tables.numbers import NON_DETECT
from road.io.tables.table import Table
from road.matrix.values import are_counts
from road.samples.non_detects import MOST_CYCLES

FEW_REPEATS = 0.1


@dataclass(frozen=True)
class Key:
    """A column that may say which sample or gene a row is about."""

    column: int
    heading: str
    codes: np.ndarray
    ids: list[str]

    @classmethod
    def of(cls, column: int, heading: str, values: pd.Series) -> Self:
        codes, ids = pd.factorize(values, use_na_sentinel=False)
        return cls(column, heading, codes, texts(ids))

    @cached_property
    def first_rows(self) -> np.ndarray:
        return np.unique(self.codes, return_index=True)[1]

    def determines(self, values: pd.Series) -> bool:
        """Whether all the rows of one id have the same value."""
        codes = pd.factorize(values)[0]
        return bool((codes == codes[self.first_rows][self.codes]).all())


@dataclass(frozen=True)
class OtherColumns:
    """The columns beside the keys: facts about the samples or the genes, and measures."""

    of_samples: list[tuple[str, pd.Series]]
    of_genes: list[tuple[str, pd.Series]]
    measures: dict[str, int]


@dataclass(frozen=True)
class Pivot:
    table: Table
    sample: Key
    gene: Key

    @cached_property
    def cells(self) -> np.ndarray:
        """Each row's place in the flattened matrix."""
        return self.sample.codes * len(self.gene.ids) + self.gene.codes

    def listed_pairs(self, cells: Collection[int]) -> str:
        places = (divmod(cell, len(self.gene.ids)) for cell in cells)
        return listed((f"{self.gene.ids[j]} in {self.sample.ids[i]}" for i, j in places), "pair")

    def other_columns(self, known_measures: Collection[int]) -> OtherColumns:
        table = self.table
        taken = {self.sample.column, self.gene.column, *known_measures}
        columns = [column for column in range(len(table.headings)) if column not in taken]
        others = OtherColumns([], [], {table.headings[c]: c for c in known_measures})
        for column, values in zip(columns, table.series(columns), strict=True):
            heading = table.headings[column]
            is_numeric = table.is_numeric(column) and bool(table.keys[column])
            for key, facts in ((self.sample, others.of_samples), (self.gene, others.of_genes)):
                # With one sample, every measure is also the same within each gene.
                has_one_row_each = len(key.ids) == len(values)
                may_be_fact = not kind_of(heading) and not (is_numeric and has_one_row_each)
                if may_be_fact and key.determines(values):
                    facts.append((heading, values.iloc[key.first_rows]))
                    break
            else:
                if (is_numeric or kind_of(heading)) and not vocabulary.is_id_heading(heading):
                    others.measures[heading] = column
        return others

    def merged(self, values: pd.Series, request: Request) -> pd.Series:
        """One value for each cell. Many repeats mean that another column tells the rows apart."""
        is_repeat = values.index.duplicated()
        policy = request.duplicate_genes
        if not is_repeat.any():
            return values
        problem = (
            f"{request.name} has several rows for "
            f"{self.listed_pairs(values.index[is_repeat].unique())} of '{self.gene.heading}' and "
            f"'{self.sample.heading}'."
        )
        groups = values.groupby(level=0)
        has_many = is_repeat.mean() > FEW_REPEATS
        # A report of peptides gives the quantity of their protein again in each row.
        if policy == "auto" and has_many and groups.nunique().max() == 1:
            request.notes.add(f"{problem} They hold the same value, which was taken once.")
            return groups.first()
        if policy in ("keep", "refuse") or (policy == "auto" and has_many):
            raise InputError(
                f"{problem} Set `sample_id` and `gene_id` to columns that tell the rows apart, or "
                "`duplicate_genes` to mean, sum or first."
            )
        if policy == "auto":
            policy = "sum" if are_counts(values.to_numpy()[None]) else "mean"
        request.notes.add(f"{problem} Each got the {policy} of its values.", warning=True)
        if policy != "mean":
            return groups.sum(min_count=1) if policy == "sum" else groups.first()
        if marks_non_detects_by_number(values.to_numpy()):
            values = values.mask(values > MOST_CYCLES, NON_DETECT)
        return mean_of_replicates(values)

    def matrix(
        self, values: pd.Series, others: OtherColumns, request: Request, advice: str = ""
    ) -> FileMatrix:
        """``values`` has one entry for each cell that the table has rows for."""
        shape = len(self.sample.ids), len(self.gene.ids)
        check_expansion(self.table.name, 8 * len(self.cells), 8 * shape[0] * shape[1])
        array = np.full(shape, np.nan)
        array.ravel()[values.index] = values.to_numpy()
        absent = array.size - len(values)
        if absent:
            request.notes.add(
                f"{self.table.name} has no row for {counted(absent, 'pair')} of sample and gene, "
                f"which were read as missing. {advice}".strip(),
                warning=True,
            )
        rows, columns = (
            Axis(len(key.ids), key.ids, named_columns(facts), key.heading)
            for key, facts in ((self.sample, others.of_samples), (self.gene, others.of_genes))
        )
        return FileMatrix(array, rows, columns, LONG_TABLE)
