"""The problem, and the form in which each route returns its solutions.

minimize  tr(V'SV) / 2 + lambda sum_j |V_j| + gamma |D'V - I|^2 / 2
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from road.solver.covariance import Block, GivenCovariance, PooledCovariance


def contrasts(means: np.ndarray) -> np.ndarray:
    """D, of shape (genes, classes - 1), from the class means; `(mean2 - mean1) / 2` for two.

    Column k compares class k + 1 with the classes before it (Helmert's orthonormal contrasts).
    """
    means = np.asarray(means, dtype=np.float64)
    n_classes = len(means)
    # Differences first, so that a constant gene gets exact zeros.
    gaps = means[1:] - means[0]
    k = np.arange(1, n_classes)[:, None]
    gaps[1:] = k[1:] * gaps[1:] - np.cumsum(gaps[:-1], axis=0)
    gaps /= np.sqrt(k * (k + 1) * n_classes)
    return gaps.T


@dataclass(frozen=True, eq=False)
class Problem:
    """`contrasts` is D', of shape (classes - 1, genes).

    S is the covariance shrunk towards its diagonal, in which no entry is below `least_variance`.
    """

    covariance: GivenCovariance | PooledCovariance
    contrasts: np.ndarray
    gamma: float
    shrinkage: float
    least_variance: float

    @cached_property
    def entry_points(self) -> np.ndarray:
        """The lambda below which each gene would enter an empty model."""
        return self.gamma * np.sqrt(np.square(self.contrasts).sum(axis=0))

    @cached_property
    def lambda_max(self) -> float:
        return float(self.entry_points.max(initial=0.0))

    @cached_property
    def typical_variance(self) -> float:
        return float(self.covariance.variances.mean()) or 1.0

    def targets(self, block: Block | None = None) -> np.ndarray:
        """The diagonal that S is shrunk towards, for a block's genes or for all."""
        variances = self.covariance.variances if block is None else block.matrix.diagonal()
        return np.maximum(variances, self.least_variance)

    def shortfalls(self, block: Block, weights: np.ndarray) -> np.ndarray:
        """gamma (I - V'D), from weights of shape (lambdas, contrasts, block's genes)."""
        n_points, q, m = weights.shape
        fits = weights.reshape(-1, m) @ self.contrasts[:, block.genes].T
        return self.gamma * (np.eye(q) - fits.reshape(n_points, q, q))

    def gradients(
        self, block: Block, weights: np.ndarray, outside: np.ndarray | None = None
    ) -> np.ndarray:
        """gamma D(I - D'V) - SV, shaped as `weights`, for genes `outside` the block or for all."""
        n_points, q, m = weights.shape
        flat = weights.reshape(-1, m)
        d = self.contrasts if outside is None else self.contrasts[:, outside]
        gradients = np.dot(self.shortfalls(block, weights).reshape(-1, q), d)
        if self.shrinkage < 1:
            gradients += self.covariance.times(block, (self.shrinkage - 1) * flat, outside)
        if outside is None:
            gradients[:, block.genes] -= self.shrinkage * self.targets(block) * flat
        return gradients.reshape(n_points, q, -1)

    def take_genes(self, genes: np.ndarray) -> "Problem":
        covariance = self.covariance.take_genes(genes)
        return replace(self, covariance=covariance, contrasts=self.contrasts[:, genes].copy())


class Stretch(NamedTuple):
    """Solutions at consecutive lambdas; `weights` is (lambdas, contrasts, len(genes))."""

    genes: np.ndarray
    weights: np.ndarray
    kkt: np.ndarray

    @property
    def n_genes(self) -> np.ndarray:
        return np.count_nonzero(self.weights.any(axis=1), axis=1)

    def take(self, points: np.ndarray | slice) -> "Stretch":
        """These points, on the genes that they use."""
        weights = self.weights[points]
        used = weights.any(axis=(0, 1))
        return Stretch(self.genes[used], weights[:, :, used], self.kkt[points])

    @staticmethod
    def join(parts: list["Stretch"]) -> "Stretch":
        """One after the other, on the sorted union of their genes."""
        genes = np.unique(np.concatenate([part.genes for part in parts]))
        kkt = np.concatenate([part.kkt for part in parts])
        weights = np.zeros((len(kkt), parts[0].weights.shape[1], len(genes)))
        first = 0
        for part in parts:
            points = slice(first, first + len(part.kkt))
            weights[points, :, genes.searchsorted(part.genes)] = part.weights
            first = points.stop
        return Stretch(genes, weights, kkt)
