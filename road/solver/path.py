"""The result of a fit."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from road.solver.constrained import solve_at_bound
from road.solver.problem import Problem


@dataclass(frozen=True, eq=False)
class SolutionPath:
    """Solutions along a decreasing grid of lambdas.

    Attributes
    ----------
    lambdas
        The grid, of length L.
    lambda_max
        The smallest lambda at which no gene is selected.
    kkt
        At each lambda, the largest violation of optimality over all genes, divided by lambda.
    genes
        The sorted columns that are selected anywhere on the path.
    weights
        Their weights, of shape (L, len(genes), classes - 1).
    """

    lambdas: np.ndarray
    lambda_max: float
    kkt: np.ndarray
    genes: np.ndarray
    weights: np.ndarray
    # Refers to the data, from which `at_bound` solves.
    _problem: Problem = field(repr=False)

    @cached_property
    def n_genes(self) -> np.ndarray:
        """The number of selected genes at each lambda."""
        return np.count_nonzero(self.weights.any(axis=2), axis=1)

    @cached_property
    def coefs(self) -> np.ndarray:
        """The weights of all genes: (L, genes) for two classes, else (L, genes, classes - 1)."""
        q, p = self._problem.contrasts.shape
        coefs = np.zeros((len(self.lambdas), p, q))
        coefs[:, self.genes] = self.weights
        return coefs[:, :, 0] if q == 1 else coefs

    def at_bound(self, c: float) -> np.ndarray:
        """The weights of all genes that minimize w'Sw subject to w'd = 1 and |w|_1 <= c.

        This is equation 9 of Fan, Feng and Tong (2012), solved exactly whatever the grid and
        `max_genes` were. For two classes only; c must be at least 1 / max|d|.
        """
        return solve_at_bound(self._problem, float(c))
