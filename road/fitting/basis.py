"""Quadratic and spline terms of a few genes, for nonlinear ROAD."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from road.base import InputError
from road.fitting.statistics import ratio

MOST_TERMS = 20_000
_N_KNOTS = 4


@dataclass(frozen=True)
class Basis:
    """Each gene is mapped from its training range to [-1, 1], and then expanded."""

    kind: str  # "quadratic" or "spline"
    low: np.ndarray
    high: np.ndarray

    @classmethod
    def fit(cls, kind: str, values: np.ndarray) -> Self:
        basis = cls(kind, values.min(axis=0), values.max(axis=0))
        n_genes = values.shape[1]
        n_terms = n_genes * (n_genes + 3) // 2 if kind == "quadratic" else 5 * n_genes
        if n_terms > MOST_TERMS:
            raise InputError(
                f"A {kind} expansion of {n_genes:,} genes has over {MOST_TERMS:,} terms. "
                "Screen to fewer genes with `screening: {top_k: ...}`."
            )
        return basis

    def transform(self, values: np.ndarray) -> np.ndarray:
        scaled = ratio(2 * values - self.low - self.high, self.high - self.low)
        return self._transformer().transform(scaled)

    def membership(self) -> np.ndarray:
        """Terms x genes: whether the term depends on the gene."""
        transformer = self._transformer()
        if self.kind == "quadratic":
            return transformer.powers_ > 0
        n_genes = len(self.low)
        return np.repeat(np.eye(n_genes, dtype=bool), transformer.n_features_out_ // n_genes, 0)

    def take(self, is_kept: np.ndarray) -> Self:
        """The basis of fewer genes. Its terms are those that involve no other, in their order."""
        return type(self)(self.kind, self.low[is_kept], self.high[is_kept])

    def _transformer(self) -> Any:
        from sklearn.preprocessing import PolynomialFeatures, SplineTransformer

        ends = np.outer([-1.0, 1.0], np.ones(len(self.low)))
        if self.kind == "quadratic":
            return PolynomialFeatures(2, include_bias=False).fit(ends)
        return SplineTransformer(n_knots=_N_KNOTS, include_bias=False).fit(ends)
