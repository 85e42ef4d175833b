"""Correlation matrices that are known by their structure, so that none is ever formed.

Each can `draw` normal samples of mean 0, and multiply a vector by itself or by its inverse.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np


@dataclass(frozen=True)
class Blocks:
    """Independent blocks of genes, with correlation `rho` within each."""

    sizes: tuple[int, ...]
    rho: float

    def draw(self, n_samples: int, rng: np.random.Generator) -> np.ndarray:
        # A shared factor could not give a negative correlation; the square root can.
        return self._power(rng.standard_normal((n_samples, sum(self.sizes))), 0.5)

    def dot(self, vector: np.ndarray) -> np.ndarray:
        return self._power(vector, 1)

    def solve(self, vector: np.ndarray) -> np.ndarray:
        return self._power(vector, -1)

    def _power(self, values: np.ndarray, exponent: float) -> np.ndarray:
        """A block of m has the eigenvalue 1 + (m - 1) rho along its mean, and 1 - rho across it."""
        sizes = np.array(self.sizes)
        means = np.add.reduceat(values, sizes.cumsum() - sizes, axis=-1) / sizes
        along = (1 + (sizes - 1) * self.rho) ** exponent
        across = (1 - self.rho) ** exponent
        return across * values + np.repeat((along - across) * means, sizes, axis=-1)


@dataclass(frozen=True)
class Factors:
    """``loadings @ loadings.T + diag(noise)``."""

    loadings: np.ndarray  # genes x factors
    noise: np.ndarray

    @classmethod
    def normalized(cls, omega: np.ndarray) -> Self:
        """The correlations of Omega Omega' + c I, with c the least diagonal entry of the former."""
        shared = (omega**2).sum(axis=1)
        variances = shared + shared.min()
        return cls(omega / np.sqrt(variances)[:, None], shared.min() / variances)

    def draw(self, n_samples: int, rng: np.random.Generator) -> np.ndarray:
        n_genes, n_factors = self.loadings.shape
        shared = rng.standard_normal((n_samples, n_factors)) @ self.loadings.T
        return shared + rng.standard_normal((n_samples, n_genes)) * np.sqrt(self.noise)

    def dot(self, vector: np.ndarray) -> np.ndarray:
        return self.loadings @ (vector @ self.loadings) + self.noise * vector

    def solve(self, vector: np.ndarray) -> np.ndarray:
        # Woodbury's identity.
        scaled = self.loadings / self.noise[:, None]
        core = np.eye(scaled.shape[1]) + self.loadings.T @ scaled
        return vector / self.noise - scaled @ np.linalg.solve(core, vector @ scaled)
