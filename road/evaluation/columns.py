"""The measures as the columns of a result table."""

from dataclasses import asdict
from typing import Any

import numpy as np

from road.evaluation.decisions import PredictiveValues, predictive_values
from road.evaluation.intervals import UNKNOWN
from road.evaluation.metrics import Performance, performance


def measured(
    table: Any, classes: np.ndarray, positive: str, groups: Any, prevalence: float | None
) -> dict[str, float]:
    """The measures of a table with ``label``, ``predicted`` and ``probability_<class>``."""
    measures = performance(
        table["label"],
        probabilities_in(table, classes),
        classes,
        groups=groups,
        positive=positive or None,
        predicted=table["predicted"],
    )
    columns = as_columns(measures, prevalence or share_of(positive, table["label"]))
    return columns | unbalanced(table["label"])


def unbalanced(labels: Any) -> dict[str, float]:
    """The columns to empty if the samples are of one class, where any rule can look perfect."""
    ends = ("", "_low", "_high") if len(set(labels)) == 1 else ()
    return {f"balanced_error{end}": np.nan for end in ends}


def probabilities_in(table: Any, classes: np.ndarray) -> np.ndarray:
    return table[[f"probability_{name}" for name in classes]].to_numpy(float)


def share_of(positive: str, labels: Any) -> float:
    return (
        float(np.mean(np.asarray(labels, object) == positive))
        if positive and len(labels)
        else np.nan
    )


def as_columns(measures: Performance, prevalence: float, prefix: str = "") -> dict[str, float]:
    has_both_rates = not np.isnan(measures.sensitivity.value + measures.specificity.value)
    is_defined = 0 < prevalence < 1 and has_both_rates
    values = (
        predictive_values(measures.sensitivity, measures.specificity, prevalence)
        if is_defined
        else PredictiveValues(UNKNOWN, UNKNOWN)
    )
    parts: dict[str, Any] = asdict(measures) | {
        "ppv": asdict(values.positive),
        "npv": asdict(values.negative),
        "prevalence": prevalence if is_defined else np.nan,
    }
    columns = {}
    for name, value in parts.items():
        for part, number in (value if isinstance(value, dict) else {"value": value}).items():
            columns[prefix + name + ("" if part == "value" else f"_{part}")] = float(number)
    return columns
