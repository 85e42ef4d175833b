"""Result files: JSON, and TSV in which a name stays text, also when a spreadsheet opens it."""

import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

# What a spreadsheet would run as a formula. Signed numbers and a lone sign are harmless.
_FORMULA = r"'*(?:[=@\t\r]|[+-](?!(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?\Z|\Z))"
_TO_ESCAPE, _ESCAPED = re.compile(f"(?={_FORMULA})"), re.compile(f"'(?={_FORMULA})")
_NAME_COLUMNS = (
    *("dataset", "folder", "sample", "gene", "partner", "substitutes", "group", "batch"),
    *("label", "predicted", "highest_in", "positive_class", "caveat"),
)


def write_table(table: "pd.DataFrame", target: str | os.PathLike[str] | IO[str]) -> None:
    """Text that starts like a formula gets a leading apostrophe, which `read_table` removes."""
    table = table.copy()
    for name in table.select_dtypes(exclude=["number", "bool"]):
        table[name] = table[name].astype(object).map(_escape)
    table.to_csv(target, sep="\t", index=False, float_format="%.10g", lineterminator="\n")


def read_table(path: str | os.PathLike[str]) -> "pd.DataFrame":
    """A table from `write_table`. Names such as ``007`` and ``NA`` stay text."""
    import pandas as pd

    converters = dict.fromkeys(_NAME_COLUMNS, _unescape)
    table = pd.read_csv(
        path, sep="\t", converters=converters, keep_default_na=False, na_values=[""]
    )
    names = table.columns.intersection(_NAME_COLUMNS)
    return table.assign(**{name: table[name].astype(object).fillna("") for name in names})


def write_json(facts: Mapping[str, Any], target: Path) -> None:
    target.write_text(json.dumps(facts, indent=1, ensure_ascii=False), "utf-8")


def _escape(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and _TO_ESCAPE.match(value) else value


def _unescape(text: str) -> str:
    return text[1:] if _ESCAPED.match(text) else text
