"""Class means and within-class sums of squares."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class ClassMoments:
    """`counts` is (classes,); `means` and `squares`, of deviations, are (classes, genes)."""

    counts: np.ndarray
    means: np.ndarray
    squares: np.ndarray

    @classmethod
    def from_shifted(
        cls, counts: np.ndarray, shifts: np.ndarray, sums: np.ndarray, squares: np.ndarray
    ) -> "ClassMoments":
        """From the sums and squares of `value - shift`.

        The shift is one of the class's own values. That keeps a large offset from cancelling,
        in a single pass, and gives a constant gene exact zeros.
        """
        excess = sums / np.maximum(counts, 1)[:, None]
        with np.errstate(invalid="ignore", over="ignore"):
            return cls(counts, shifts + excess, np.maximum(squares - sums * excess, 0.0))

    def __add__(self, other: "ClassMoments") -> "ClassMoments":
        """The moments of both sets of samples together, by Chan's pairwise update."""
        counts = self.counts + other.counts
        gaps = other.means - self.means
        share = (other.counts / np.maximum(counts, 1))[:, None]
        squares = self.squares + other.squares + gaps**2 * (share * self.counts[:, None])
        return ClassMoments(counts, self.means + share * gaps, squares)

    @property
    def degrees_of_freedom(self) -> int:
        """Samples less classes, and at least 1."""
        return max(int(self.counts.sum()) - int(np.count_nonzero(self.counts)), 1)

    @property
    def variances(self) -> np.ndarray:
        """The pooled within-class variance of each gene."""
        return self.squares.sum(axis=0) / self.degrees_of_freedom

    def take_genes(self, index: np.ndarray) -> "ClassMoments":
        return ClassMoments(self.counts, self.means[:, index], self.squares[:, index])

    def scaled(self, factors: np.ndarray) -> "ClassMoments":
        """The moments of `Matrix.scaled(factors)`, without another pass over the data."""
        return ClassMoments(self.counts, self.means * factors, self.squares * np.square(factors))
