"""What every format's reader is given, and what it gives back."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import PurePath
from typing import Any, Self

import numpy as np
import pandas as pd

from road.base.names import as_text, numbered, require
from road.io.vocabulary import is_id_heading
from road.samples.notes import Notes

GENES_IN_ROWS = "genes_in_rows"
SAMPLES_IN_ROWS = "samples_in_rows"
LONG_TABLE = "long table"
NEEDS_NO_CLEANING = re.compile(r"[!-~]*")
_DUPLICATE_POLICIES = ("auto", "mean", "sum", "first", "keep", "refuse")


@dataclass(frozen=True)
class Request:
    """The file's name for messages, the options of `road.read`, and ids known from elsewhere."""

    name: str
    is_cohort: bool
    samples: Any = None
    label: str | None = None
    classes: Sequence[str] | None = None
    positive: str | None = None
    reference: str | None = None
    layer: str | None = None
    orientation: str | None = None
    sample_id: str | None = None
    gene_id: str | None = None
    table: str | None = None
    duplicate_genes: str = "auto"
    drop_unlabelled: bool | None = False  # None keeps them, without a label
    aggregate: str | None = None
    aggregate_within: Any = None
    on_disk: bool | None = None  # None decides by the size
    most_cells: int | None = None  # of each donor, for a quick check of data on disk
    trained_on: str | None = None  # The measure to prefer, where the file has it.
    path: PurePath = field(default_factory=PurePath)
    known_genes: frozenset[str] = frozenset()  # Those of a model, or that the user lists.
    known_ids: frozenset[str] = frozenset()  # Those of a model's genes, and of the sheet.
    notes: Notes = field(default_factory=Notes)

    @classmethod
    def of(cls, name: str, is_cohort: bool, **options: Any) -> Self:
        """Check the options, and convert names to text: YAML reads 1 or 2024 as a number."""
        for declared in fields(cls):
            if declared.type == str | None and options.get(declared.name) is not None:
                options[declared.name] = as_text(options[declared.name])
        classes = options.get("classes")
        if classes is not None:
            options["classes"] = texts([classes] if isinstance(classes, str) else classes) or None
        way = options.get("orientation")
        if way:
            ways = GENES_IN_ROWS, SAMPLES_IN_ROWS
            options["orientation"] = require(way, ways, "orientation", "ROAD")
        policy = options.get("duplicate_genes") or "auto"
        options["duplicate_genes"] = require(policy, _DUPLICATE_POLICIES, "duplicate_genes", "ROAD")
        if not options.get("drop_unlabelled"):
            options["drop_unlabelled"] = None if is_cohort else False
        return cls(name, is_cohort, **options)


@dataclass(frozen=True)
class Axis:
    """The rows or the columns of a matrix: their ids, if the file names any, and annotations."""

    size: int
    ids: list[str] | None = None
    annotations: dict[str, pd.Series] = field(default_factory=dict)
    heading: str = ""
    # For the columns of values in a table, how many columns of text lie before each.
    texts_before: np.ndarray | None = None

    def take(self, positions: Sequence[int] | np.ndarray) -> "Axis":
        ids = None if self.ids is None else [self.ids[i] for i in positions]
        taken = {k: v.iloc[positions].reset_index(drop=True) for k, v in self.annotations.items()}
        texts_before = None if self.texts_before is None else self.texts_before[positions]
        return Axis(len(positions), ids, taken, self.heading, texts_before)

    def annotated(self, more: Iterable[tuple[str, Any]]) -> "Axis":
        return replace(self, annotations=named_columns([*self.annotations.items(), *more]))

    @cached_property
    def id_candidates(self) -> dict[str | None, list[str]]:
        """The ids (under None), and each annotation that could stand in for them."""
        candidates: dict[str | None, list[str]] = {} if self.ids is None else {None: self.ids}
        for heading, values in self.annotations.items():
            is_varied = values.nunique() > self.size / 2 and not _has_fractions(values)
            if is_varied or is_id_heading(heading):
                candidates[heading] = texts(values)
        return candidates


@dataclass(frozen=True)
class FileMatrix:
    """Values as the file lays them out. ``label`` names the annotation that its format marks."""

    values: Any
    rows: Axis
    columns: Axis
    format: str
    orientation: str | None = None
    label: str | None = None
    is_free_form: bool = False  # It does not say itself what is a value and what an annotation.
    is_anndata: bool = False

    def check_sizes(self) -> None:
        """A damaged file may hold more or fewer names than values."""
        for axis, size in zip((self.rows, self.columns), self.values.shape, strict=True):
            names = [*axis.annotations.values(), *filter(None, [axis.ids])]
            if {axis.size, *map(len, names)} != {size}:
                raise ValueError("its names do not fit its values in number")

    def transposed(self) -> "FileMatrix":
        return replace(self, values=self.values.T, rows=self.columns, columns=self.rows)

    def take_rows(self, positions: np.ndarray) -> "FileMatrix":
        if len(positions) == self.rows.size:
            return self
        return replace(self, values=self.values[positions], rows=self.rows.take(positions))

    def take_columns(self, positions: np.ndarray) -> "FileMatrix":
        if len(positions) == self.columns.size:
            return self
        return replace(self, values=self.values[:, positions], columns=self.columns.take(positions))


def named_columns(columns: Iterable[tuple[str, Any]]) -> dict[str, pd.Series]:
    """Columns under unique headings, each indexed by position."""
    pairs = list(columns)
    headings = numbered(as_text(name) or f"column {i + 1}" for i, (name, _) in enumerate(pairs))
    series = (pd.Series(v, dtype=object if isinstance(v, list) else None) for _, v in pairs)
    return {h: column.reset_index(drop=True) for h, column in zip(headings, series, strict=True)}


def texts(values: Iterable[object]) -> list[str]:
    cells: list[Any] = list(values)
    if set(map(type, cells)) == {str} and NEEDS_NO_CLEANING.fullmatch("".join(cells)):
        return cells
    return [as_text(value) for value in cells]


def _has_fractions(values: pd.Series) -> bool:
    return pd.api.types.is_float_dtype(values) and bool((values.dropna() % 1 != 0).any())
