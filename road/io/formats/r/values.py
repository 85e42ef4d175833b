"""An object of R as a plain value with its attributes."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from road.io.file_matrix import Axis, named_columns, texts
from road.io.limits import check_shape


@dataclass(frozen=True, eq=False, repr=False)
class RValue:
    """``value`` is an array, a list of `RValue`, or None for what is not data."""

    value: Any = None
    attributes: dict[str, "RValue"] = field(default_factory=dict)

    def attribute(self, *path: str) -> "RValue":
        """Follow a path of nested attributes or slots. An absent one gives an empty `RValue`."""
        item = self
        for name in path:
            item = item.attributes.get(name) or RValue()
        return item

    def strings(self) -> list[str] | None:
        return texts(self.value) if isinstance(self.value, np.ndarray) else None

    def inherits(self, *classes: str) -> bool:
        return "class" in self.attributes and not set(classes).isdisjoint(
            self.attribute("class").strings() or []
        )

    def items(self) -> list[tuple[str, "RValue"]]:
        if "listData" in self.attributes:  # Bioconductor's lists and data frames.
            return self.attribute("listData").items()
        if not isinstance(self.value, list):
            return []
        names = self.attribute("names").strings() or [""] * len(self.value)
        return [(names[i] or str(i + 1), item) for i, item in enumerate(self.value)]

    @property
    def is_frame(self) -> bool:
        return self.inherits("data.frame") or {"listData", "nrows"} <= self.attributes.keys()

    @property
    def is_vector(self) -> bool:
        dimensions = self.attribute("dim").value
        return isinstance(self.value, np.ndarray) and (
            dimensions is None or len(self.value) in dimensions
        )

    @property
    def holds_long_ids(self) -> bool:
        """Whether it has integers that a float would change. No measurement is so large."""
        return self.inherits("integer64") and bool((np.abs(self.numbers()) > 10**15).any())

    @property
    def is_numeric(self) -> bool:
        is_array = isinstance(self.value, np.ndarray) and self.value.dtype.kind in "if"
        return is_array and not (self.inherits("factor", "Date", "POSIXct") or self.holds_long_ids)

    def _integers64(self) -> np.ndarray:
        """The package bit64 keeps 64-bit integers in the bits of doubles. The least is its NA."""
        integers = self.value.view(np.dtype(np.int64).newbyteorder(self.value.dtype.byteorder))
        return np.ma.masked_equal(integers, np.iinfo(np.int64).min)

    def numbers(self) -> np.ndarray:
        if self.inherits("integer64"):
            return np.ma.filled(self._integers64().astype(float), np.nan)
        values = np.ma.filled(self.value.astype(float), np.nan)
        # R's NA is a signalling NaN, on which arithmetic warns.
        values[np.isnan(values)] = np.nan
        return values

    def column(self) -> pd.Series:
        if self.holds_long_ids:
            return pd.Series(texts(self._integers64().tolist()), dtype=object)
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
        names = self.attribute("rownames" if "nrows" in self.attributes else "row.names").value
        if names is None or np.ma.is_masked(names):
            return None
        is_automatic = names.dtype.kind == "i" and (names == np.arange(1, len(names) + 1)).all()
        return None if is_automatic else texts(names)

    def as_axis(self) -> Axis:
        """A data frame as annotations."""
        vectors = []
        for name, part in self.items():
            if part.is_vector:
                vectors.append((name, part.column()))
            elif part.inherits("Rle"):
                runs = part.attribute("lengths").value
                check_shape(f"The column '{name}'", int(runs.sum(dtype=np.int64)), 1)
                vectors.append((name, part.attribute("values").column().repeat(runs.astype(int))))
        columns = named_columns(vectors)
        return Axis(max(map(len, columns.values()), default=0), self.row_names(), columns)
