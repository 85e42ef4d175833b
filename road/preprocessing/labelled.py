"""Labelled samples, and the steps that each fold learns again from its training part."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from road.base import InputError, examples
from road.base.classes import Classes
from road.matrix import ClassMoments, Matrix, view_of
from road.preprocessing.copies import with_copies_together
from road.preprocessing.covariates import Adjustment
from road.preprocessing.level import LevelChoice
from road.preprocessing.outcome import Outcome
from road.preprocessing.panel import Panel
from road.preprocessing.samples import Prepared, fill_values
from road.settings import Preprocessing


@dataclass(frozen=True)
class TrainingSet:
    """What a classifier is fitted to: filtered, imputed samples and their class moments."""

    x: Matrix
    y: np.ndarray  # each sample's stratum
    classes: Classes
    groups: np.ndarray | None
    moments: ClassMoments
    genes: np.ndarray  # each column's place among all genes
    fill: np.ndarray | None
    is_included: np.ndarray  # the columns that the user wants in the signature
    panel: Panel | None = None  # what normalized these columns, if not all genes did
    adjustment: Adjustment | None = None  # If there is one, `x` has already been adjusted by it.

    @property
    def n_classes(self) -> int:
        return len(self.classes.names)

    def take_genes(self, index: np.ndarray) -> Self:
        x, moments = self.x.take_genes(index), self.moments.take_genes(index)
        fill = None if self.fill is None else self.fill[index]
        adjustment = self.adjustment and self.adjustment.take_genes(index)
        genes, is_included = self.genes[index], self.is_included[index]
        return replace(
            self,
            x=x,
            moments=moments,
            genes=genes,
            fill=fill,
            is_included=is_included,
            adjustment=adjustment,
        )

    def with_values(self, x: Matrix) -> Self:
        return replace(self, x=x, moments=x.class_moments(self.y, self.n_classes))

    def residuals(self, index: np.ndarray | None = None) -> np.ndarray:
        """These genes less their class means, dense."""
        part = self if index is None else self.take_genes(index)
        return part.x.dense() - part.moments.means[self.y]

    def residual_dot(self, weights: np.ndarray) -> np.ndarray:
        """``residuals() @ weights`` without forming the residuals."""
        return self.x.dot(weights) - (self.moments.means @ weights)[self.y]


@dataclass(frozen=True)
class LabelledSamples:
    """Normalized samples with their outcome. Taking rows copies no values."""

    x: Matrix
    outcome: Outcome
    groups: np.ndarray | None
    preprocessing: Preprocessing
    given: Matrix | None
    included: tuple[int, ...] = ()  # the genes that the user wants in the signature
    level: LevelChoice | None = None  # If there is one, each refit chooses `x` from it again.

    @classmethod
    def of(
        cls, prepared: Prepared, outcome: Outcome, groups: Any = None, samples: Any = None
    ) -> Self:
        x = prepared.matrix()
        samples = range(x.shape[0]) if samples is None else samples
        units = None if groups is None else encode(groups, samples, "group")[1]
        units = with_copies_together(x, units, samples)
        given = None if prepared.given is None else view_of(prepared.given)
        return cls(x, outcome, units, prepared.settings, given)

    @property
    def y(self) -> np.ndarray:
        return self.outcome.codes

    @property
    def classes(self) -> np.ndarray:
        return self.outcome.classes.names

    def with_other_genes(self, x: Matrix) -> Self:
        """With these values, to which no choice about the present genes applies."""
        return replace(self, x=x, given=None, included=(), level=None)

    @property
    def is_small(self) -> bool:
        """Whether a fit takes milliseconds, much of them outside the kernels."""
        return self.x.shape[0] * self.x.shape[1] <= 5_000_000

    def take(self, rows: np.ndarray) -> Self:
        return replace(
            self,
            x=self.x.take_rows(rows),
            outcome=self.outcome.take(rows),
            groups=None if self.groups is None else self.groups[rows],
            given=None if self.given is None else self.given.take_rows(rows),
            level=None if self.level is None else self.level.take(rows),
        )

    def training_set(self) -> TrainingSet:
        """Fit the expression filter, the imputation and any covariates to these samples."""
        if self.given is None:
            return self._fit_steps(self.x, np.arange(self.x.shape[1]))
        genes = self._expressed_genes(self.given)
        return self._fit_steps(self.x.take_genes(genes), genes)

    def panel_training_set(self, genes: np.ndarray) -> TrainingSet:
        """Fit the normalization and the imputation of a panel of these genes."""
        x = self.x.take_genes(genes)
        panel = Panel.fit(x, evens_depth=self.preprocessing.transform != "none")
        return replace(self._fit_steps(panel.normalized(x), genes), panel=panel)

    def _fit_steps(self, x: Matrix, genes: np.ndarray) -> TrainingSet:
        fill = fill_values(x) if self.preprocessing.impute == "mean" else None
        x = x if fill is None else x.filled(fill)
        strata = self.outcome.strata()
        adjustment = None if x.covariates is None else Adjustment.fit(x, strata)
        x = adjustment.residualize(x) if adjustment else x
        return TrainingSet(
            x=x,
            y=strata,
            classes=self.outcome.classes,
            groups=self.groups,
            moments=x.class_moments(strata, len(self.classes)),
            genes=genes,
            fill=fill,
            is_included=np.isin(genes, self.included),
            adjustment=adjustment,
        )

    def _expressed_genes(self, given: Matrix) -> np.ndarray:
        level, fraction = self.preprocessing.min_expression, self.preprocessing.min_fraction
        genes = np.flatnonzero(given.count_above(level) / len(self.y) >= fraction)
        if not len(genes):
            raise InputError(
                f"No gene exceeds {level:g} in {fraction:.0%} of the training samples. "
                "Lower `preprocessing: {min_expression: ...}` or"
                " `preprocessing: {min_fraction: ...}`."
            )
        return np.union1d(genes, self.included).astype(np.intp)


def encode(values: Any, samples: Sequence[Any], kind: str) -> tuple[np.ndarray, np.ndarray]:
    """The sorted distinct values, and each sample's place among them."""
    from pandas import isna  # Here, as jobs that only fit never need pandas.

    values = np.asarray(values)
    if values.shape != (len(samples),):
        raise InputError(f"There are {len(samples):,} samples but {values.size:,} {kind}s.")
    is_absent = isna(values)
    if values.dtype.kind in "OUT":
        is_absent |= np.isin(
            values, [text for text in set(values[~is_absent]) if not str(text).strip()]
        )
    if absent := np.flatnonzero(is_absent).tolist():
        raise InputError(
            f"The {kind} is missing for {len(absent):,} of the {len(samples):,} samples "
            f"({examples(samples[i] for i in absent)})."
        )
    return np.unique(values, return_inverse=True)
