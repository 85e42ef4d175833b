"""Result files: JSON, and TSV in which a name stays text, also when a spreadsheet opens it."""

import io
import json
import math
import os
import pickle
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
    *("label", "predicted", "highest_in", "positive_class", "caveat", "symbol"),
    *("variable", "level", "reason"),
)


def write_table(
    table: "pd.DataFrame", target: str | os.PathLike[str] | IO[str], digits: int = 10
) -> None:
    """Text that starts like a formula gets a leading apostrophe, which `read_table` removes."""
    table = table.copy()
    for name in table.select_dtypes(exclude=["number", "bool"]):
        table[name] = table[name].astype(object).map(_escape)
    table.to_csv(target, sep="\t", index=False, float_format=f"%.{digits}g", lineterminator="\n")


def read_table(path: str | os.PathLike[str] | IO[str]) -> "pd.DataFrame":
    """A table from `write_table`. Names such as ``007`` and ``NA`` stay text."""
    import pandas as pd

    converters = dict.fromkeys(_NAME_COLUMNS, _unescape)
    table = pd.read_csv(
        path, sep="\t", converters=converters, keep_default_na=False, na_values=[""]
    )
    names = table.columns.intersection(_NAME_COLUMNS)
    return table.assign(**{name: table[name].astype(object).fillna("") for name in names})


def as_stored(result: Any, path: str) -> Any:
    """A table or facts for JSON as they would come back from their file."""
    if path.endswith(".json"):
        return json.loads(json.dumps(_without_nan(result)))
    if not path.endswith(".tsv"):
        return result
    text = io.StringIO()
    write_table(result, text)
    return read_table(io.StringIO(text.getvalue()))


def with_own_names(table: "pd.DataFrame", own_names: Mapping[str, str]) -> "pd.DataFrame":
    """For a page or a figure: with a class's own name where the tables call it ``rest``."""
    for name, own_name in own_names.items():
        columns = table.columns.intersection(["label", "predicted", "highest_in"])
        renamed = {key: table[key].astype(object).replace(name, own_name) for key in columns}
        table = table.assign(**renamed)
        table = table.rename(columns={f"probability_{name}": f"probability_{own_name}"})
    return table


def shown_names(signature: "pd.DataFrame") -> "pd.Series":
    """Each gene's symbol where it is known and no other gene of the table has it; else its id."""
    symbols = signature.get("symbol", signature["gene"])
    return symbols.where((symbols != "") & ~symbols.duplicated(keep=False), signature["gene"])


def write_result(result: Any, target: Path) -> None:
    """Text or bytes; else a table, JSON, a model or a job's work, as `target`'s name asks."""
    if isinstance(result, str):
        target.write_text(result, "utf-8")
    elif isinstance(result, bytes):
        target.write_bytes(result)
    elif target.suffix == ".tsv":
        write_table(result, target)
    elif target.suffix == ".json":
        write_json(result, target)
    elif target.suffix == ".road":
        result.save(target)
    else:
        with target.open("wb") as file:
            pickle.dump(result, file, pickle.HIGHEST_PROTOCOL)


def read_json(path: Path) -> Any:
    return json.loads(path.read_text("utf-8"))


def write_json(facts: Mapping[str, Any], target: Path) -> None:
    target.write_text(json.dumps(_without_nan(facts), indent=1, ensure_ascii=False), "utf-8")


def _without_nan(value: Any) -> Any:
    """JSON has no NaN, so what was not measured is null."""
    if isinstance(value, Mapping):
        return {key: _without_nan(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_without_nan, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _escape(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and _TO_ESCAPE.match(value) else value


def _unescape(text: str) -> str:
    return text[1:] if _ESCAPED.match(text) else text
