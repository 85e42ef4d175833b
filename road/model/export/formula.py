"""A model as the few numbers and steps that every export spells out."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from road.base import InputError
from road.model.parts import ModelParts
from road.preprocessing.covariates import Adjustment, Covariate
from road.preprocessing.panel import Panel

# Stands for no bound, which a spreadsheet cannot hold.
_FAR = 1e300
# No run has this many cycles. Instruments write 99 or 999 for a well that gave no Ct value.
_MOST_CT = 99.0


def values_taken(model: ModelParts) -> str:
    """What a model is to be given, in words."""
    like = "like those that the model was trained on"
    if model.provenance.get("adapted", {}).get("changed"):
        like = "like those of the cohort that the model was adapted to"
    if model.takes_ct:
        return f"Ct values, where lower means more expression, {like}"
    if model.preprocessing.transform != "none":
        return f"counts or other values that are not logged, {like}"
    return f"values {like}"


@dataclass(frozen=True)
class Formula:
    """A linear model for export. Its intercepts already include the priors or the cut-off."""

    genes: np.ndarray  # those that a sample must have
    symbols: np.ndarray
    signature: np.ndarray  # places among them
    classes: np.ndarray  # by their own names
    renamed: dict[int, str]  # by place, what the model's tables call those with another name
    transform: str
    normalize: str
    panel: Panel | None
    lower: np.ndarray
    upper: np.ndarray
    weights: np.ndarray
    intercept: np.ndarray
    covariates: Sequence[Covariate]
    adjustment: Adjustment | None
    slope: float  # The log odds are the slope times the scores, plus the offset.
    offset: float
    floor: float
    values: str  # what is to be given, in words
    takes_ct: bool
    most_ct: float | None  # A value from here on is an instrument's code.

    @classmethod
    def of(cls, model: ModelParts) -> Self:
        rule = model.rule
        settings = model.preprocessing
        calibration = model.calibration
        features = rule.features
        size = len(rule.features.genes)
        if features.basis or not size:
            raise InputError(
                "Only a linear rule can be exported, and this one has a basis or no gene. Use road"
                " predict."
            )
        own_names = model.class_facts.own_names
        needed = np.arange(len(model.genes)) if settings.compares_genes else features.genes
        intercept = rule.intercept + (features.adjustment.intercept if features.adjustment else 0)
        offset = calibration.with_priors(intercept) - calibration.decision(intercept)
        transform = settings.transform
        if features.panel and transform == "log_cpm":
            transform = "log"  # A panel evens out the depth by itself.
        are_cycles = model.takes_ct and model.reference.level_range.max() < _MOST_CT / 2
        are_cycles = are_cycles and transform == "none"
        return cls(
            model.genes[needed],
            np.array(model.gene_ids.aliases.get("symbol", [""] * len(model.genes)), object)[needed],
            features.genes if settings.compares_genes else np.arange(size),
            np.array(model.class_facts.shown_names, dtype=object),
            {place: name for place, name in enumerate(model.classes) if name in own_names},
            transform,
            settings.normalize,
            features.panel,
            np.full(size, -_FAR) if features.lower is None else features.lower.clip(-_FAR),
            np.full(size, _FAR) if features.upper is None else features.upper.clip(max=_FAR),
            rule.weights,
            calibration.decision(intercept),
            model.covariates,
            features.adjustment,
            float(calibration.slope),
            float(calibration.slope * offset[0]),
            float(calibration.floor),
            values_taken(model),
            model.takes_ct,
            _MOST_CT if are_cycles else None,
        )

    @property
    def terms(self) -> list[tuple[str, str]]:
        """A (covariate, level) pair for each design column. A numeric covariate has no level."""
        return [
            (covariate.name, level)
            for covariate in self.covariates
            for level in covariate.levels or [""]
        ]

    @property
    def keeps_zeros(self) -> bool:
        return not (self.panel or self.adjustment)

    def steps(self) -> list[str]:
        """How a sample is scored from `table`, in words."""
        floored = "Count negative values as 0. " if self.transform == "log_floored" else ""
        if self.panel and self.panel.evens_depth:
            steps = [
                f"{floored}Even out the depth: with u = 2^-typical, multiply all of the sample's"
                " values x by sum(share * (1 - u)) / sum(share * u * x). Then take log2(1 + x)."
            ]
        elif self.transform == "none":
            steps = []
        elif self.transform == "log":
            steps = ["Take log2(1 + x) of each value."]
        else:
            steps = [
                f"{floored}Scale the sample to a sum of one million over all {len(self.genes):,}"
                " genes, and take log2(1 + x)."
            ]
        steps += {
            "none": [],
            "standardize": [
                f"Subtract the sample's mean over all {len(self.genes):,} genes, and divide by"
                " its SD."
            ],
            "ranks": [
                f"Replace each value by the normal quantile of its rank / {len(self.genes) + 1:,}"
                " within the sample."
            ],
            "panel": [
                "Subtract the sample's level, sum(share * (value - typical)), from each value."
            ],
        }[self.normalize]
        if self.adjustment:
            steps.append(
                "Subtract its typical value from each covariate; a level is 1 or 0. From each gene,"
                " subtract each covariate times the gene's slope on it."
            )
        if (self.lower > -_FAR).any():
            exception = ", unless its value was 0" if self.keeps_zeros else ""
            steps.append(f"Hold each gene between lower and upper{exception}.")
        steps.append("Multiply by the weights, sum, and add the intercept.")
        first, second = self.classes[:2]
        if len(self.classes) == 2:
            steps.append(f"A score above 0 means {second}, and any other {first}.")
        else:
            steps.append("The class with the highest score is predicted.")
        return steps

    def table(self) -> pd.DataFrame:
        """Rows for the signature, the covariates, the intercept, and genes that only normalize."""
        if len(self.classes) == 2:
            weights = ["weight"]
        else:
            weights = [f"weight_{name}" for name in self.classes]

        def rows(
            kind: str, names: Sequence[str] | np.ndarray, values: np.ndarray | None
        ) -> pd.DataFrame:
            return pd.concat(
                [
                    pd.DataFrame({"gene": names, "kind": kind}),
                    pd.DataFrame(values, columns=weights),
                ],
                axis=1,
            )

        genes = rows("gene", self.genes[self.signature], self.weights)
        if (self.lower > -_FAR).any():
            genes["lower"], genes["upper"] = (
                np.where(abs(bound) < _FAR, bound, np.nan) for bound in (self.lower, self.upper)
            )
        if self.panel:
            genes["typical"], genes["share"] = self.panel.typical, self.panel.shares
        if self.takes_ct:
            genes["unit"] = "Ct"
        if any(self.symbols):
            genes["symbol"] = self.symbols[self.signature]
        parts = [genes, rows("intercept", ["(intercept)"], self.intercept[None])]
        if self.adjustment:
            names = [f"{name}={level}" if level else name for name, level in self.terms]
            genes[[f"slope_{name}" for name in names]] = self.adjustment.slopes.T
            parts.insert(
                1,
                rows("covariate", names, self.adjustment.weights).assign(
                    typical=self.adjustment.centre
                ),
            )
        others = np.delete(self.genes, self.signature)
        if len(others):
            parts.append(rows("normalizing", others, np.zeros((len(others), len(weights)))))
        return pd.concat(parts, ignore_index=True)
