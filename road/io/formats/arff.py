"""Weka's ARFF. SciPy's reader takes neither string attributes nor sparse rows."""

import re
from dataclasses import dataclass

import numpy as np

from road.base import InputError, shortened
from road.base.names import clean
from road.io import vocabulary
from road.io.file_matrix import SAMPLES_IN_ROWS, Axis, FileMatrix, Request, named_columns
from road.io.formats.source import Format, Source
from road.io.tables.cells import parse_cells
from road.io.tables.grid import Grid
from road.io.tables.layout import refuse_text

_START = re.compile(r"(?:[ \t]*(?:%.*)?\n)*+[ \t]*@relation\b", re.IGNORECASE)
_ESCAPE = re.compile(r"\\(u(?![dD][89a-fA-F])[0-9a-fA-F]{4}|.)")
_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(\S.*)", re.IGNORECASE)
_FIELD = re.compile(rf"""(?:^|\s*,\s*|\t+)((?:{_QUOTED}|[^,\t%])*)""")
_NUMERIC = re.compile(r"(numeric|real|integer)\b", re.IGNORECASE)


@dataclass(frozen=True)
class _Attribute:
    name: str
    is_numeric: bool
    levels: list[str]


def _matrix(source: Source, request: Request) -> FileMatrix:
    attributes, start = _read_header(source.lines, request.name)
    records, numbers = [], []
    for number, line in enumerate(source.lines[start:], start + 1):
        line = line.strip()
        if line and not line.startswith("%"):
            cells = _cells(line, attributes)
            if len(cells) != len(attributes):
                raise InputError(
                    f"{request.name}, line {number:,} does not have a value for each of the "
                    f"{len(attributes):,} attributes. It may be cut off: export it again."
                )
            records.append("\t".join(cells))
            numbers.append(number)
    if not records:
        raise InputError(f"{request.name} has no rows after @data. Export it again.")

    grid = Grid(request.name, records, numbers)
    names = [attribute.name for attribute in attributes]
    is_value = np.array(
        [a.is_numeric and not vocabulary.names_ids(a.name, i) for i, a in enumerate(attributes)]
    )
    parsed = parse_cells(grid, len(attributes), request.notes, 0)
    rows, columns = np.arange(len(grid)), np.flatnonzero(is_value)
    refuse_text(grid, parsed, rows, columns, names)

    others = np.flatnonzero(~is_value).tolist()
    annotations = named_columns(zip((names[i] for i in others), grid.columns(others), strict=True))
    nominal = [attribute.name for attribute in attributes if attribute.levels]
    named = [name for name in nominal if vocabulary.heading_is(vocabulary.LABEL_HEADING, name)]
    # Weka takes the last attribute as the class.
    is_evident = len(nominal) == 1 or attributes[-1].levels
    label = None
    if len(named) == 1:
        label = named[0]
    elif is_evident:
        label = nominal[-1]
    axes = Axis(len(grid), annotations=annotations), Axis(len(columns), [names[i] for i in columns])
    values = parsed.release(rows, columns)
    return FileMatrix(values, *axes, "ARFF", SAMPLES_IN_ROWS, label, is_free_form=True)


def _read_header(lines: list[str], name: str) -> tuple[list[_Attribute], int]:
    attributes: list[_Attribute] = []
    for number, line in enumerate(lines, 1):
        line = line.strip()
        if line.lower().startswith("@data") and attributes:
            return attributes, number
        match = _ATTRIBUTE.fullmatch(line)
        if match:
            kind = match[2]
            levels = _fields(kind[1 : kind.rfind("}")]) if kind.startswith("{") else []
            is_numeric = _NUMERIC.match(kind) is not None
            attributes.append(
                _Attribute(_unquoted(match[1]), is_numeric, [*map(_unquoted, levels)])
            )
        elif line and not line.lower().startswith(("%", "@relation")):
            raise InputError(
                f"{name}, line {number:,}: '{shortened(line)}' is not an @attribute with a name "
                "and a type. Mend the line, or make it a comment with %."
            )
    raise InputError(f"{name} has no @data line. It is cut off: export it again.")


def _cells(line: str, attributes: list[_Attribute]) -> list[str]:
    if not line.startswith("{"):
        if not any(mark in line for mark in "'\"%\t{"):
            return line.removesuffix(",").split(",")
        line = re.sub(r",\s*\{[\d.]+\}$", "", line)  # The row's weight.
        return [_unquoted(field) for field in _fields(line)]
    # A sparse row leaves out zeros, and a nominal attribute's zero is its first level.
    cells = [attribute.levels[0] if attribute.levels else "0" for attribute in attributes]
    for field in filter(str.strip, _fields(line[1:].partition("}")[0].replace("\t", " "))):
        position, _, value = field.strip().partition(" ")
        if not position.isdecimal() or int(position) >= len(cells):
            return []
        cells[int(position)] = _unquoted(value)
    return cells if "}" in line else []


def _fields(line: str) -> list[str]:
    """Fields end at a comma or a tab, and the line at a comment."""
    fields = []
    for match in _FIELD.finditer(line):
        fields.append(match[1])
        if line[match.end() : match.end() + 1] == "%":
            break
    return fields


def _unescaped(escape: re.Match[str]) -> str:
    code = escape[1]
    if len(code) > 1:
        return chr(int(code[1:], 16))
    return " " if code in "tnr" else code


def _unquoted(field: str) -> str:
    field = field.strip()
    if len(field) > 1 and field[0] == field[-1] and field[0] in "'\"":
        field = _ESCAPE.sub(_unescaped, field[1:-1])
    return clean(field)


FORMAT: Format = Format(lambda source: _START.match(source.text) is not None, _matrix)
