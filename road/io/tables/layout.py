"""Finding the header, the values and the annotations in a table of expression values."""

from collections import Counter

import numpy as np

from road.base import InputError, listed, shortened
from road.base.names import find, is_missing
from road.io import vocabulary
from road.io.file_matrix import Axis, FileMatrix, Request, named_columns
from road.io.spellings import loose
from road.io.tables.cells import Cells, as_slice, count_by_column, parse_cells
from road.io.tables.grid import Grid
from road.io.tables.header import Header, find_header, skipped_note
from road.io.tables.headerless import without_header
from road.io.tables.numbers import EMPTY, NUMBER, TEXT, are_decimals
from road.samples.notes import Notes

_FEWEST_CODED, _MOST_CODES = 20, 5


def grid_to_matrix(grid: Grid, request: Request, file_format: str) -> FileMatrix:
    width = grid.width()
    cells = parse_cells(grid, width, request.notes)
    if not (cells.kinds == NUMBER).any():
        raise InputError(
            f"{grid.name} holds no numbers. Give the expression matrix here, with a row for each "
            "gene or sample, and the sample sheet as samples."
        )
    header = find_header(grid, cells, request)
    headings = header.headings or [f"V{column + 1}" for column in range(width)]
    rows = _table_rows(grid, cells, header, request)
    _check_lengths(grid, cells, rows)

    kinds = cells.kinds[as_slice(rows)]
    is_value = _value_columns(grid, cells, rows, header.headings, request)
    is_unused = (kinds == EMPTY).all(axis=0) & (np.array(header.headings or [""] * width) == "")
    value_columns = np.flatnonzero(is_value & ~is_unused)
    other_columns = np.flatnonzero(~is_value & ~is_unused).tolist()
    if not len(value_columns):
        raise InputError(
            f"{grid.name} has no column of expression values, only {listed(headings, 'column')}. "
            "Give the expression matrix here, and the sample sheet as samples."
        )

    # A row of words, such as each sample's class, annotates the columns.
    kinds = kinds[:, as_slice(value_columns)]
    is_words = (kinds == TEXT).any(axis=1) & ~(kinds == NUMBER).any(axis=1)
    key = other_columns[0] if other_columns else None
    for i in np.flatnonzero(is_words):
        words = grid.texts(rows[i]) + [""] * width
        is_words[i] = not are_decimals([words[column] for column in value_columns])
        if len(value_columns) == 1:
            # With one sample, a spoilt value is a row of words too.
            name = words[key or 0]
            is_words[i] = not name or vocabulary.heading_is(vocabulary.SAMPLE_ANNOTATION, name)
    word_rows, rows = rows[is_words], rows[~is_words]
    refuse_text(grid, cells, rows, value_columns, headings)

    if not len(rows):
        raise InputError(f"{grid.name} has a header but no rows of values. Export it again.")

    column_annotations = []
    for row in word_rows:
        words = grid.texts(row) + [""] * width
        heading = (words[key] if key is not None else "") or f"line {grid.lines[row]}"
        column_annotations.append((heading, [words[column] for column in value_columns]))
    if column_annotations:
        request.notes.add(
            f"{grid.name} has {listed((h for h, _ in column_annotations), 'row')} of text, kept "
            "as annotations and not as values.",
            warning=bool(((word_rows > rows[0]) & (word_rows < rows[-1])).any()),
        )

    ids = [headings[column] for column in value_columns] if header.headings else None
    row_annotations = zip(
        (headings[column] for column in other_columns),
        grid.take(rows).columns(other_columns),
        strict=True,
    )
    matrix = FileMatrix(
        cells.release(rows, value_columns),
        Axis(len(rows), annotations=named_columns(row_annotations)),
        Axis(
            len(value_columns),
            ids,
            named_columns(column_annotations),
            texts_before=np.searchsorted(other_columns, value_columns),
        ),
        file_format,
        is_free_form=True,
    )
    return matrix if ids else without_header(matrix, value_columns, request)


def fixed_values(body: Grid, headings: list[str], first: int, notes: Notes) -> np.ndarray:
    """Parse a table in which every cell from the column `first` on is a value."""
    cells = parse_cells(body, len(headings), notes, first)
    rows, columns = np.arange(len(body)), np.arange(first, len(headings))
    _check_lengths(body, cells, rows)
    refuse_text(body, cells, rows, columns, headings)
    return cells.release(rows, columns)


def _check_lengths(grid: Grid, cells: Cells, rows: np.ndarray) -> None:
    """Refuse a row whose values would land in the wrong columns."""
    used = np.flatnonzero((cells.kinds[as_slice(rows)] != EMPTY).any(axis=0))
    needed = used[-1] + 1 if len(used) else 0
    wrong = rows[(cells.lengths[rows] < needed) | cells.overflows[rows]]
    if len(wrong):
        raise InputError(
            f"{grid.place(wrong[0])} has {cells.lengths[wrong[0]]:,} fields where other rows have "
            f"{cells.kinds.shape[1]:,}. The file may be cut off, or a name or number may hold the "
            "separator. Mend the line, and write missing values as NA."
        )


def refuse_text(
    grid: Grid, cells: Cells, rows: np.ndarray, columns: np.ndarray, headings: list[str]
) -> None:
    is_text = cells.kinds[as_slice(rows)][:, as_slice(columns)] == TEXT
    if is_text.any():
        i, j = np.unravel_index(is_text.argmax(), is_text.shape)
        others = f" Nor are {is_text.sum() - 1:,} more cells." if is_text.sum() > 1 else ""
        raise InputError(
            f"{grid.place(rows[i])}, column '{headings[columns[j]]}': "
            f"'{shortened(grid.texts(rows[i])[columns[j]])}' is not a number as the table writes "
            f"them.{others} Write a plain number, or NA for a missing value."
        )


def _table_rows(grid: Grid, cells: Cells, header: Header, request: Request) -> np.ndarray:
    """The rows without comments, repeats of the header, and remarks below the table."""
    rows = header.rows
    width = cells.kinds.shape[1]
    has_numbers = (cells.kinds[:, int(width > 1) :] == NUMBER).any(axis=1)
    last = max(np.flatnonzero(has_numbers), default=-1)
    # A row of values with a plain start can only be a repeat of the header.
    doubtful = [
        row
        for row in rows.tolist()
        if not (has_numbers[row] and grid.records[row][0].isalnum())
        or grid.records[row] == header.record
    ]
    are_ids_marked = sum(map(grid.is_comment, doubtful)) > len(rows) / 2
    skipped = []
    for row in doubtful:
        is_short = cells.lengths[row] < width
        if header.is_repeated_in(grid, row):
            skipped.append(row)
        elif grid.is_comment(row):
            name = grid.texts(row)[0]
            is_id = are_ids_marked or name[1:].isdecimal() or is_missing(name)
            if is_short or not has_numbers[row] or not is_id:
                skipped.append(row)
        elif not has_numbers[row]:
            is_lone = (cells.kinds[row] != EMPTY).sum() == 1
            is_prose = grid.follows_gap(row) or " " in "".join(grid.texts(row))
            is_remark = is_lone and (is_short or (row > last and is_prose))
            is_void = not (cells.kinds[row] == TEXT).any() and not grid.texts(row)[0]
            if is_remark or is_void:
                skipped.append(row)
    if skipped:
        request.notes.add(skipped_note(grid, skipped, "within or below the table"))
    rows = np.setdiff1d(rows, skipped)
    if not len(rows):
        raise InputError(f"{grid.name} has a header but no rows of values. Export it again.")
    return rows


def _value_columns(
    grid: Grid, cells: Cells, rows: np.ndarray, headings: list[str] | None, request: Request
) -> np.ndarray:
    kinds = cells.kinds[as_slice(rows)]
    # Rows of words would make every column of a short table look like text.
    has_numbers = (kinds[:, int(kinds.shape[1] > 1) :] == NUMBER).any(axis=1)
    kinds = kinds[as_slice(np.flatnonzero(has_numbers))] if has_numbers.any() else kinds
    numbers, words = count_by_column(kinds, NUMBER), count_by_column(kinds, TEXT)
    is_value = numbers >= words
    if headings is None:
        is_value[0] &= words[0] == 0
        return is_value

    usual, times = Counter(map(vocabulary.pattern_of, headings)).most_common(1)[0]
    is_usual = np.array([times > 1 and vocabulary.pattern_of(h) == usual for h in headings])
    # A column named like the samples is a sample, however many of its cells are spoilt.
    if "0" in usual and is_value[is_usual].sum() > times / 2:
        is_value[1:-1] |= is_usual[1:-1]
        is_value |= is_usual & (numbers > 0)
    suspects = (np.flatnonzero(~is_value[1:]) + 1).tolist()
    examples = grid.take(rows[:: -(1 + len(rows) // 20)]).columns(suspects)
    for column, some in zip(suspects, examples, strict=True):
        is_listed = loose(headings[column]) in request.known_ids and numbers[column] > 0
        is_value[column] = is_listed or are_decimals(some)
    coded = _clinical_with_words(cells, rows, np.flatnonzero(is_value & (words > 0)), headings)
    is_value[coded] = words[coded] = False
    asked = {find(name, headings) for name in (request.sample_id, request.gene_id) if name}
    for column, heading in enumerate(headings):
        is_position = vocabulary.heading_is(vocabulary.CHROMOSOME, heading)
        is_id = bool(heading) and vocabulary.names_ids(heading, column)
        if heading in asked or is_position or is_id:
            is_value[column] = words[column] = False

    first = int(np.argmax((kinds != EMPTY).any(axis=0)))
    if is_value[first] and not is_usual[first] and len(headings) > first + 1:
        values = np.nan_to_num(cells.values[rows[has_numbers], first])
        is_unnamed = vocabulary.is_id_heading(headings[first])
        is_alone = bool(is_value[first:].all())
        is_mixed_id = words[first] and not (values % 1 > 0).any()
        # Among S1, S2 and S3, a column under another name is not a fourth sample.
        is_odd = (
            "0" in usual and bool(is_usual[first + 1 :].all()) and _are_distinct_integers(values)
        )
        if (
            is_unnamed
            or is_mixed_id
            or (is_alone and (is_odd or _are_serial(values, cells, rows, first)))
        ):
            is_value[first] = False

    inner = np.arange(len(headings)) > np.argmax(is_value)
    mixed = np.flatnonzero(~is_value & inner & (numbers > 0) & (words > numbers))
    if len(mixed):
        request.notes.add(
            f"{grid.name} has {listed((headings[c] for c in mixed), 'column')} with some numbers "
            "but mostly text, kept as annotations. If these are values, mend the text.",
            warning=True,
        )
    return is_value


def _clinical_with_words(
    cells: Cells, rows: np.ndarray, mixed: np.ndarray, headings: list[str]
) -> list[int]:
    """Of the columns with a few words among their numbers, those that hold no spoilt expression.

    Such are an age with ``>89``, a column between two clinical ones, or a mutation that is 0 or
    ``H1047R`` among fractions.
    """
    if not len(mixed):
        return []
    some = cells.values[rows[:: 1 + len(rows) // 20]]
    are_fractions = len(rows) >= _FEWEST_CODED and (some > np.floor(some)).mean() > 0.5
    clinical = []
    for column in mixed.tolist():
        numbers = cells.values[rows, column]
        codes = np.unique(numbers[~np.isnan(numbers)])
        is_coded = are_fractions and len(codes) <= _MOST_CODES and not (codes % 1).any()
        before, itself, after = map(_names_fact, ["", *headings, ""][column : column + 3])
        if is_coded or itself or (before and after):
            clinical.append(column)
    return clinical


def _names_fact(heading: str) -> bool:
    return vocabulary.names_sample_fact(heading) or vocabulary.names_clinical(heading)


def _are_distinct_integers(numbers: np.ndarray) -> bool:
    return bool((numbers == np.round(numbers)).all()) and len(np.unique(numbers)) == len(numbers)


def _are_serial(values: np.ndarray, cells: Cells, rows: np.ndarray, column: int) -> bool:
    """Whether a column is of distinct whole numbers, as its neighbours are not."""
    neighbours = cells.values[rows, column + 1 : column + 6].T
    enough = len(values) >= 10 or (len(values) > 2 and bool((np.diff(values) == 1).all()))
    return (
        enough
        and _are_distinct_integers(values)
        and not any(map(_are_distinct_integers, neighbours))
    )
