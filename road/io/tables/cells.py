"""The value and the kind of every cell of a grid."""

from dataclasses import dataclass

import numpy as np

from road.base.names import clean
from road.io.limits import check_bytes, check_shape
from road.io.tables.grid import Grid
from road.io.tables.numbers import NUMBER, Notation, find_notation
from road.io.tables.plain_numbers import plain_numbers
from road.samples.notes import Notes

_SAMPLED_CELLS = 30_000
_CELLS_AT_ONCE = 100_000


@dataclass(frozen=True)
class Cells:
    """Each cell's value and kind, and each row's length and whether it is too long."""

    values: np.ndarray
    kinds: np.ndarray
    lengths: np.ndarray
    overflows: np.ndarray

    def release(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """These values, moved together within their own memory. That spoils ``values``."""
        if self.values.flags.c_contiguous:
            return _compacted(self.values, rows, columns)
        return _compacted(self.values.T, columns, rows).T


def _compacted(values: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    compact = values.ravel()[: len(rows) * len(columns)].reshape(len(rows), len(columns))
    taken = as_slice(columns)
    for new, old in enumerate(rows):
        compact[new] = values[old, taken]
    # A view would keep the room of all the columns of text.
    return compact if compact.size > 0.9 * values.size else compact.copy()


def count_by_column(kinds: np.ndarray, kind: int) -> np.ndarray:
    return (kinds == kind).sum(axis=0, dtype=np.int32)


def as_slice(positions: np.ndarray) -> slice | np.ndarray:
    """Ascending positions as a slice if they are adjacent, since a slice copies nothing."""
    if len(positions) and positions[-1] - positions[0] < len(positions):
        return slice(positions[0], positions[-1] + 1)
    return positions


def parse_cells(grid: Grid, width: int, notes: Notes, first: int = 1) -> Cells:
    """Columns before ``first`` hold ids, such as 1.10, which say nothing of the notation."""
    check_shape(grid.name, len(grid), width)
    check_bytes(grid.name, 9 * len(grid) * width)
    rows = grid.spread(max(10, _SAMPLED_CELLS // width))
    first = min(first, width - 1)
    some = [cell for row in rows for cell in grid.cells(row)[first : _SAMPLED_CELLS // 10]]
    notation = find_notation(grid, some, width, notes)
    cells = Cells(
        # The longer side is mostly the genes, and each sample's values are to lie together.
        values=np.empty((len(grid), width), order="F" if len(grid) > width else "C"),
        kinds=np.full((len(grid), width), NUMBER, dtype=np.uint8),
        lengths=np.empty(len(grid), dtype=int),
        overflows=np.zeros(len(grid), dtype=bool),
    )
    step = max(1, _CELLS_AT_ONCE // width)
    for start in range(0, len(grid), step):
        _parse_rows(grid, range(start, min(start + step, len(grid))), notation, cells)
    return cells


def _parse_rows(grid: Grid, rows: range, notation: Notation, cells: Cells) -> None:
    """Fill these rows of ``cells``. The first column is set aside, since it mostly holds ids."""
    width = cells.values.shape[1]
    firsts, rests = [], []
    for row in rows:
        line = grid.cells_as_lines(row)
        cells.lengths[row] = length = np.count_nonzero(np.frombuffer(line, np.uint8) == ord("\n"))
        if length != width:
            written = line.split(b"\n")
            cells.overflows[row] = any(clean(cell.decode()) for cell in written[width:])
            line = b"\n".join((written + [b""] * width)[:width]) + b"\n"
        first, _, rest = line.partition(b"\n")
        firsts.append(first)
        rests.append(rest)
    values, kinds = cells.values[rows.start : rows.stop], cells.kinds[rows.start : rows.stop]
    values[:, 0], kinds[:, 0] = _parse_each(firsts, notation)
    if width > 1:
        plain = plain_numbers(b"".join(rests), notation.decimal)
        values[:, 1:] = plain.values.reshape(len(rows), -1)
        places = np.divmod(plain.others, width - 1)
        values[:, 1:][places], kinds[:, 1:][places] = _parse_each(plain.texts, notation)


def _parse_each(cells: list[bytes], notation: Notation) -> tuple[list[float], list[int]]:
    parsed = {cell: notation.parse(cell.decode()) for cell in set(cells)}
    return [parsed[cell][0] for cell in cells], [parsed[cell][1] for cell in cells]
