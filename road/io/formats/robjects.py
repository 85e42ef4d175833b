"""R's rds and RData files as plain values with their attributes.

The rdata package parses the file. Its own conversion is not used, because it keeps only the last
of two columns with one name and drops the names of a vector.
"""

import re
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from road.io.file_matrix import Axis, named_columns, texts
from road.io.files import reading
from road.io.formats.source import Source
from road.io.limits import check_expansion

_START = re.compile(rb"RD[XAB][23]\r?\n|[XB]\n\x00*[\x02\x03]\x00|A\r?\n[23]\r?\n\d{6}\r?\n")


@dataclass(frozen=True)
class RValue:
    """``value`` is an array, a list of `RValue`, or None for what is not data."""

    value: Any = None
    attributes: dict[str, "RValue"] = field(default_factory=dict)

    def attribute(self, name: str) -> "RValue":
        return self.attributes.get(name, RValue())

    def strings(self) -> list[str] | None:
        return texts(self.value) if isinstance(self.value, np.ndarray) else None

    def inherits(self, *classes: str) -> bool:
        return not set(classes).isdisjoint(self.attribute("class").strings() or [])

    def items(self) -> list[tuple[str, "RValue"]]:
        if not isinstance(self.value, list):
            return []
        names = self.attribute("names").strings() or [""] * len(self.value)
        return [(names[i] or str(i + 1), item) for i, item in enumerate(self.value)]

    @property
    def is_vector(self) -> bool:
        dimensions = self.attribute("dim").value
        return isinstance(self.value, np.ndarray) and (
            dimensions is None or len(self.value) in dimensions
        )

    @property
    def is_numeric(self) -> bool:
        is_array = isinstance(self.value, np.ndarray) and self.value.dtype.kind in "if"
        return is_array and not self.inherits("factor", "Date", "POSIXct", "integer64")

    def numbers(self) -> np.ndarray:
        values = np.ma.filled(self.value.astype(float, copy=False), np.nan)
        # R's NA is a signalling NaN, on which arithmetic warns.
        values[np.isnan(values)] = np.nan
        return values

    def column(self) -> pd.Series:
        if self.is_numeric:
            return pd.Series(self.numbers())
        if self.inherits("factor"):
            levels = np.array(["", *(self.attribute("levels").strings() or [])], dtype=object)
            return pd.Series(levels[np.ma.filled(self.value, 0)], dtype=object)
        if self.inherits("Date", "POSIXct"):
            dates = pd.to_datetime(self.numbers(), unit="D" if self.inherits("Date") else "s")
            return pd.Series(texts(dates.astype(str)), dtype=object)
        cells = self.value.tolist()
        return pd.Series(
            [str(c).upper() if isinstance(c, bool) else c or "" for c in cells], dtype=object
        )

    def row_names(self) -> list[str] | None:
        """A data frame's own row names; R's automatic 1, 2, 3 are not names."""
        names = self.attribute("row.names").value
        if names is None or np.ma.is_masked(names):
            return None
        is_automatic = names.dtype.kind == "i" and (names == np.arange(1, len(names) + 1)).all()
        return None if is_automatic else texts(names)

    def as_axis(self) -> Axis:
        """A data frame as annotations."""
        columns = named_columns((k, v.column()) for k, v in self.items() if v.is_vector)
        return Axis(max(map(len, columns.values()), default=0), self.row_names(), columns)


def is_r_file(source: Source) -> bool:
    return _START.match(source.content) is not None


def r_objects(content: bytes, name: str) -> dict[str, RValue]:
    """The objects of an RData file by name, or the one object of an rds file."""
    from rdata.parser import DEFAULT_ALTREP_MAP, parse_data

    def bounded(expand: Any) -> Any:
        def expand_sequence(state: Any) -> Any:
            # 1:n is stored as three numbers, whatever n is.
            check_expansion(name, len(content), 8 * int(state.value[0]))
            return expand(state)

        return expand_sequence

    constructors = {k: bounded(v) if b"compact" in k else v for k, v in DEFAULT_ALTREP_MAP.items()}
    is_rdata = content.startswith(b"RD")
    with reading(name, "an R data file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        parsed = parse_data(
            content, altrep_constructor_dict=constructors, extension=".rda" if is_rdata else ".rds"
        )
        converter = _Converter()
        return (
            converter.pairs(parsed.object) if is_rdata else {"": converter.convert(parsed.object)}
        )


class _Converter:
    def __init__(self) -> None:
        self.environments: dict[int, RValue] = {}

    def pairs(self, node: Any) -> dict[str, RValue]:
        found = {}
        while node is not None and node.info.type.name == "LIST":
            if node.tag is not None:
                symbol = node.tag.referenced_object or node.tag
                found[_string(symbol.value)] = self.convert(node.value[0])
            node = node.value[1]
        return found

    def convert(self, node: Any) -> RValue:
        node = node.referenced_object or node
        kind = node.info.type.name
        if kind == "ENV":
            return self._environment(node)
        if kind == "STR":
            value: Any = np.array([_string(item) for item in node.value], dtype=object)
        elif kind == "VEC":
            value = [self.convert(item) for item in node.value]
        elif kind in ("INT", "REAL", "LGL", "S4"):
            value = node.value
        else:
            return RValue()
        return RValue(value, self.pairs(node.attributes))

    def _environment(self, node: Any) -> RValue:
        """An environment's variables become attributes. It may contain itself."""
        if id(node) not in self.environments:
            self.environments[id(node)] = environment = RValue()
            for chain in [node.value.frame, *(node.value.hash_table.value or [])]:
                environment.attributes.update(self.pairs(chain))
        return self.environments[id(node)]


def _string(node: Any) -> str:
    if node.value is None:
        return "NA"
    try:
        return str(node.value.decode())
    except UnicodeDecodeError:
        return str(node.value.decode("cp1252", "replace"))
