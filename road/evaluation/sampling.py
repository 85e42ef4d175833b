"""How much a mean over classes varies from one cohort to the next, when samples come in groups."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np


@dataclass(frozen=True)
class Sampling:
    """The sampling design of a mean in which each class counts the same.

    A unit is a cluster, such as a patient's samples. Different units are independent.
    """

    codes: np.ndarray  # each sample's class, from 0 and without gaps
    units: np.ndarray  # its group, or else its own number
    is_nested: bool  # whether the predictions come from a cross-validation of these samples

    @classmethod
    def of(cls, y: np.ndarray, groups: np.ndarray | None, is_nested: bool = False) -> Self:
        units = np.arange(len(y)) if groups is None else np.unique(groups, return_inverse=True)[1]
        return cls(np.unique(y, return_inverse=True)[1], units, is_nested)

    @property
    def has_groups(self) -> bool:
        return bool(self.units.max() + 1 < len(self.units))

    @cached_property
    def counts(self) -> np.ndarray:
        return np.bincount(self.codes)

    @cached_property
    def weights(self) -> np.ndarray:
        return 1 / (len(self.counts) * self.counts[self.codes])

    @cached_property
    def n_units(self) -> float:
        """Kish's effective number of units, which allows for their unequal weights."""
        return float(1 / (np.bincount(self.units, self.weights) ** 2).sum())

    @cached_property
    def class_units(self) -> np.ndarray:
        """The effective number of units within each class."""
        return 1 / self.class_means(self._shares)

    @cached_property
    def least_sizes(self) -> np.ndarray:
        """Each class's effective sample size at the largest design effect.

        All samples of a unit are then perfectly correlated, whatever their class.
        """
        overlap = self.n_units * (1 / self.class_units).sum() / len(self.counts) ** 2
        return self.class_units * min(overlap, 1)

    @cached_property
    def degrees(self) -> float:
        """Satterthwaite's degrees of freedom of `variance`; 0 if no class has a second unit."""
        units = self.class_units[self.class_units > 1]
        if not len(units):
            return 0.0
        degrees = (1 / units).sum() ** 2 / (1 / (units**2 * (units - 1))).sum()
        return max(1.0, min(float(degrees), self.n_units - 1))

    def class_means(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.codes, values) / self.counts

    def variance(self, values: np.ndarray) -> float:
        """The cluster-robust (sandwich) variance of the mean of `values`."""
        return float((np.bincount(self.units, self._residuals(values)) ** 2).sum())

    def intraclass_correlation(self, values: np.ndarray) -> float:
        """The correlation between two values of one class in one unit; 0 if there are no such."""
        squares = (self.weights * (values - self.class_means(values)[self.codes])) ** 2
        cell_sums = np.bincount(self._cells, self._residuals(values))
        cross_products = (cell_sums**2).sum() - squares.sum()
        if_identical = squares @ (np.bincount(self._cells)[self._cells] - 1)
        if not if_identical:
            return 0.0
        return float(np.clip(cross_products / if_identical, 0, 1))

    def _residuals(self, values: np.ndarray) -> np.ndarray:
        # A leverage correction, as in CR2: a unit draws its class's mean toward itself.
        shrinkage = np.sqrt(np.maximum(1 - self._shares, 1e-12))
        return self.weights * (values - self.class_means(values)[self.codes]) / shrinkage

    @cached_property
    def _cells(self) -> np.ndarray:
        """For each sample, a number for its combination of unit and class."""
        return np.unique(self.units * len(self.counts) + self.codes, return_inverse=True)[1]

    @cached_property
    def _shares(self) -> np.ndarray:
        """For each sample, the share of its class that its unit holds."""
        return np.bincount(self._cells)[self._cells] / self.counts[self.codes]
