"""Annotations as a table that AnnData can write, with numbers as numbers and ids as text."""

import re

import numpy as np
import pandas as pd

from road.base import listed
from road.base.names import DOUBTFUL_MARKS, PORTAL_MARKS, is_missing, numbered
from road.io import vocabulary
from road.io.file_matrix import Axis, texts
from road.io.tables.numbers import NUMBER, Notation, count_marks
from road.samples.columns import categorical, text_index
from road.samples.notes import Notes

_LEADING_ZERO = re.compile(r"0\d")
_MARKS = PORTAL_MARKS | DOUBTFUL_MARKS
_MOST_LEVELS = 10  # Of a covariate with codes and a mark.
_LONGEST_EXACT_NUMBER = 2**53


def to_frame(axis: Axis, notes: Notes) -> pd.DataFrame:
    """The annotations as a data frame, under headings that h5ad can store."""
    # HDF5 takes "/" for a path and "." for the group itself, and AnnData reserves "_index".
    old = list(axis.annotations)
    new = numbered(re.sub(r"/|^\.+$|^(?=_index$|__categories$)", "_", heading) for heading in old)
    renamed = [f"'{a}' to '{b}'" for a, b in zip(old, new, strict=True) if a != b]
    if renamed:
        notes.add(f"Renamed {listed(renamed, 'column')}, which h5ad could not store.")
    index = text_index(axis.ids or [])
    columns = {
        heading: _typed(heading, values, index)
        for heading, values in zip(new, axis.annotations.values(), strict=True)
    }
    frame = pd.DataFrame(columns, index=index)
    frame.columns = text_index(new)
    return frame


def _typed(heading: str, values: pd.Series, ids: pd.Index) -> object:
    if values.dtype.kind in "biuf":
        return values.array if isinstance(values.dtype, np.dtype) else _plain(values)
    cells = texts(values)
    is_id = vocabulary.is_id_heading(heading) or cells == list(ids)
    if is_id or isinstance(values.dtype, pd.CategoricalDtype):
        return categorical(cells)
    # The marks stay as text, since a model of an earlier release may have one as a level.
    cells = ["" if is_missing(cell) and cell.casefold() not in _MARKS else cell for cell in cells]
    # Among a few codes, a mark may be one more. Among ages or times it is a gap.
    unmarked = ["" if cell.casefold() in _MARKS else cell for cell in cells]
    numbers = as_numbers(cells if _are_codes(list(filter(None, unmarked))) else unmarked)
    return categorical(cells) if numbers is None else numbers


def _are_codes(cells: list[str]) -> bool:
    distinct = set(cells)
    are_short = all(len(cell) <= 2 for cell in distinct)
    return len(distinct) < _MOST_LEVELS and (are_short or len(distinct) < len(cells))


def _plain(values: pd.Series) -> object:
    if values.dtype.kind == "b":
        return values.array
    return values.to_numpy(float, na_value=np.nan) if values.hasnans else values.to_numpy()


def as_numbers(cells: list[str]) -> np.ndarray | None:
    """The cells as numbers, or None if any would lose something by it, as 007 would."""
    distinct = set(cells) - {""}
    if not distinct or any(_LEADING_ZERO.match(cell) for cell in distinct):
        return None
    if not all(cell[-1].isdigit() for cell in distinct):
        return None
    notation = _notation(list(distinct))
    if notation is None:
        return None
    parsed = {cell: notation.parse(cell) for cell in distinct}
    if any(kind != NUMBER or abs(value) > _LONGEST_EXACT_NUMBER for value, kind in parsed.values()):
        return None
    numbers = np.array([parsed[cell][0] if cell else np.nan for cell in cells])
    return numbers.astype(np.int64) if (numbers == np.round(numbers)).all() else numbers


def _notation(cells: list[str]) -> Notation | None:
    """None if the column does not show it: 1,095 may be three years in days, or about one."""
    votes = count_marks(cells)
    if votes[","] or votes["."]:
        return Notation("," if votes[","] > votes["."] else ".", thousands=True)
    # Days run up through the hundreds without a mark, and then have one. A lone comma was typed.
    unmarked = [int(cell) for cell in cells if cell.isascii() and cell.isdecimal()]
    hundreds = sum(number >= 100 for number in unmarked)
    if hundreds >= max(2, len(unmarked) / 2) and max(unmarked) < 1000 and votes["maybe ,"] != 1:
        return Notation("," if votes["maybe ."] else ".", thousands=True)
    return None if votes["maybe ,"] else Notation(".", thousands=True)
