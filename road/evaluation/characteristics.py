"""The table of the samples' classes and covariates that opens a clinical paper."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from road.base.classes import in_order
from road.preprocessing.covariates import Covariate, as_variable

CHARACTERISTIC_COLUMNS = [
    *("samples", "variable", "level", "n_samples", "share"),
    *("median", "lower_quartile", "upper_quartile", "n_missing"),
]
CLASS = "class"


def characteristic_rows(
    part: str,
    labels: np.ndarray | None,
    covariates: Sequence[Covariate],
    values: Mapping[str, np.ndarray],
) -> list[dict[str, Any]]:
    """`labels` and each covariate's `values` are texts, which are empty where they are missing."""
    rows = [] if labels is None else _level_rows(CLASS, labels)
    for covariate in covariates:
        describe = _level_rows if covariate.levels else _number_rows
        rows += describe(as_variable(covariate.name), values[covariate.name])
    return [dict.fromkeys(CHARACTERISTIC_COLUMNS, np.nan) | row | {"samples": part} for row in rows]


def _level_rows(variable: str, texts: np.ndarray) -> list[dict[str, Any]]:
    counts = Counter(texts)
    row = {"variable": variable, "n_missing": counts.pop("", 0)}
    if not counts:
        return [row | {"level": "", "n_samples": 0}]
    return [
        row | {"level": level, "n_samples": counts[level], "share": counts[level] / counts.total()}
        for level in in_order(counts)
    ]


def _number_rows(variable: str, texts: np.ndarray) -> list[dict[str, Any]]:
    numbers = texts[texts != ""].astype(float)
    row = {"variable": variable, "level": "", "n_samples": len(numbers)}
    row["n_missing"] = len(texts) - len(numbers)
    if len(numbers):
        quartiles = np.quantile(numbers, [0.5, 0.25, 0.75]).tolist()
        row |= dict(zip(("median", "lower_quartile", "upper_quartile"), quartiles, strict=True))
    return [row]
