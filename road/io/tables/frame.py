"""A data frame of R or Arrow, whose columns have types."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from road.base import InputError, listed
from road.base.names import as_text
from road.io import vocabulary
from road.io.file_matrix import Axis, FileMatrix, Request, texts
from road.io.qpcr_terms import NON_DETECT_WORDS
from road.io.tables.numbers import NON_DETECT, TEXT, Notation
from road.io.tables.table import Table


class Frame(Table):
    """A column is a Series or an array. Row names, if it has any, are the first column."""

    def __init__(
        self,
        name: str,
        columns: list[tuple[str, Any]],
        row_names: list[str] | None = None,
        corner: str = "",
    ) -> None:
        if row_names is not None:
            columns = [(corner, pd.Series(row_names, dtype=object)), *columns]
        self.name = name
        self.row_names = row_names
        self.headings = [as_text(heading) for heading, _ in columns]
        self.columns = [_with_non_detects(values) for _, values in columns]

    def is_numeric(self, column: int) -> bool:
        return _is_numeric(self.columns[column])

    def series(self, columns: Sequence[int]) -> list[pd.Series]:
        return [pd.Series(self.columns[column]).reset_index(drop=True) for column in columns]

    def take(self, rows: np.ndarray) -> "Frame":
        columns = (values.iloc[rows] for values in self.series(range(len(self.columns))))
        return Frame(self.name, list(zip(self.headings, columns, strict=True)))

    def numbers(
        self, columns: Sequence[int], non_detect: re.Pattern[str] | None = None
    ) -> np.ndarray:
        parts = [self.columns[column] for column in columns]
        if non_detect:
            parts = [_parsed(part, non_detect) for part in parts]
        self._refuse_text([c for c, p in zip(columns, parts, strict=True) if not _is_numeric(p)])
        dtype = np.float32 if all(part.dtype == np.float32 for part in parts) else np.float64
        plain = [
            p if isinstance(p, np.ndarray) else p.to_numpy(dtype, na_value=np.nan) for p in parts
        ]
        return np.array(plain, dtype).T

    def _refuse_text(self, columns: list[int]) -> None:
        if columns:
            raise InputError(
                f"{self.name} holds the numbers of "
                f"{listed((self.headings[column] for column in columns), 'column')} as text. "
                "Convert them with as.numeric(as.character(...)) in R or pandas.to_numeric, or "
                "remove them, and save again."
            )

    def as_matrix(self, request: Request, file_format: str) -> FileMatrix:
        """Every numeric column that is not one of ids holds values."""
        numeric, others, spoilt = [], [], []
        for column in range(self.row_names is not None, len(self.headings)):
            heading = self.headings[column]
            is_id = heading in (request.sample_id, request.gene_id)
            is_id |= vocabulary.names_ids(heading, column)
            if self.is_numeric(column) and not is_id:
                numeric.append(column)
            else:
                others.append(column)
                if not is_id and heading != request.label and _is_spoilt(self.columns[column]):
                    spoilt.append(column)
        self._refuse_text(spoilt)
        if not numeric:
            raise InputError(
                f"{self.name} has no column of expression values. Give the matrix here."
            )
        values = self.numbers(numeric)
        corner = "" if self.row_names is None else self.headings[0]
        rows = Axis(len(values), self.row_names, self.annotations(others), corner)
        ids = [self.headings[column] for column in numeric]
        columns = Axis(len(ids), ids, texts_before=np.searchsorted(others, numeric))
        return FileMatrix(values, rows, columns, file_format, is_free_form=True)


def _is_numeric(values: Any) -> bool:
    return values.dtype.kind in "iuf"


def _with_non_detects(values: Any) -> Any:
    """R and pandas make text of a column of Ct values in which one is Undetermined."""
    if values.dtype.kind in "biufMm":
        return values
    with suppress(TypeError):  # Of a column of lists.
        if NON_DETECT_WORDS.isdisjoint(str(cell).casefold() for cell in pd.unique(values)):
            return values
        return _parsed(values)
    return values


def _parsed(values: Any, non_detect: re.Pattern[str] | None = None) -> Any:
    """A column of text as numbers, or as it is if it holds another word than a non-detect's."""
    if _is_numeric(values):
        return values
    cells = texts(values)
    numbers = {}
    for cell in set(cells):
        numbers[cell], kind = Notation().parse(cell)
        if non_detect and non_detect.fullmatch(cell):
            numbers[cell] = NON_DETECT
        elif kind == TEXT:
            return values
    return np.array([numbers[cell] for cell in cells])


def _is_spoilt(values: pd.Series) -> bool:
    """Whether a text column is one of measurements, which one stray word turned into text."""
    cells = set(texts(values))
    fractions = sum("." in c and c.lstrip("-").replace(".", "", 1).isdecimal() for c in cells)
    return fractions > len(values) / 2
