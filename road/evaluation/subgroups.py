"""What reporting guidelines ask of held-out predictions: subgroups, and the calibration line."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import scipy

from road.base.classes import Classes, in_order
from road.evaluation.columns import as_columns, probabilities_in, unbalanced
from road.evaluation.metrics import performance

SUBGROUP_MEASURES = [
    name + end
    for name in ("error", "balanced_error", "sensitivity", "specificity", "auc")
    for end in ("", "_low", "_high")
]
SUBGROUP_COLUMNS = ["variable", "level", "n_samples", *SUBGROUP_MEASURES]
CALIBRATION_COLUMNS = ["label", "slope", "intercept"]
MISSING = "(missing)"


@dataclass(frozen=True)
class HeldOut:
    """Predictions for samples that the rule was not trained on."""

    classes: Classes
    labels: np.ndarray
    probabilities: np.ndarray  # repeats x samples x classes
    predicted: np.ndarray  # repeats x samples
    groups: np.ndarray | None
    is_nested: bool

    @classmethod
    def of_table(cls, table: Any, classes: Classes, groups: Any) -> Self:
        probabilities = probabilities_in(table, classes.names)[None]
        labels, predicted = (table[name].to_numpy(object) for name in ("label", "predicted"))
        groups = None if groups is None else np.asarray(groups)
        return cls(classes, labels, probabilities, predicted[None], groups, is_nested=False)

    def subgroup_rows(self, variables: Mapping[str, np.ndarray]) -> list[dict[str, Any]]:
        """`variables` has each sample's level as text, which is empty where it is missing."""
        rows = []
        for variable, levels in variables.items():
            for level in in_order(set(levels)):
                is_member = levels == level
                row = {"variable": variable, "level": level or MISSING}
                rows.append(row | {"n_samples": int(is_member.sum())} | self._measures(is_member))
        return rows

    def _measures(self, rows: np.ndarray) -> dict[str, float]:
        measures = performance(
            self.labels[rows],
            self.probabilities[:, rows],
            self.classes.names,
            groups=None if self.groups is None else self.groups[rows],
            positive=self.classes.positive or None,
            nested=self.is_nested,
            predicted=self.predicted[:, rows],
        )
        columns = as_columns(measures, np.nan) | unbalanced(self.labels[rows])
        return {key: columns[key] for key in SUBGROUP_MEASURES}

    def calibration_rows(self) -> list[dict[str, Any]]:
        """For the positive class, or for each of several against the rest."""
        rows = []
        for code, name in enumerate(self.classes.names):
            is_member = np.tile(self.labels == name, len(self.probabilities))
            if self.classes.positive in ("", name) and 0 < is_member.mean() < 1:
                log_odds = scipy.special.logit(self.probabilities[..., code].ravel())
                slope, intercept = calibration_line(log_odds, is_member)
                rows.append({"label": name, "slope": slope, "intercept": intercept})
        return rows


def calibration_line(log_odds: np.ndarray, is_case: np.ndarray) -> tuple[float, float]:
    """Cox's calibration slope, and the intercept at a slope of 1 (calibration-in-the-large).

    The slope is NaN if the log odds separate the classes, since it then has no finite value.
    """

    def excess(intercept: float) -> float:
        return float((scipy.special.expit(log_odds + intercept) - is_case).sum())

    intercept = scipy.optimize.brentq(excess, -100, 100)
    cases, others = log_odds[is_case], log_odds[~is_case]
    if cases.min() >= others.max() or cases.max() <= others.min():
        return np.nan, intercept
    terms = np.column_stack([np.ones(len(log_odds)), log_odds / log_odds.std()])

    def deviance(coefficients: np.ndarray) -> tuple[float, np.ndarray]:
        fitted = terms @ coefficients
        gradient = terms.T @ (scipy.special.expit(fitted) - is_case) / len(fitted)
        return (np.logaddexp(0, fitted) - is_case * fitted).mean(), gradient

    best = scipy.optimize.minimize(deviance, np.zeros(2), jac=True, tol=1e-9)
    return float(best.x[1] / log_odds.std()), intercept
