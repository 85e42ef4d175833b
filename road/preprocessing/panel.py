"""Normalizing a sample from a panel's genes alone."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from road.matrix import Matrix, view_of


@dataclass(frozen=True)
class Panel:
    """Takes out a sample's level: the weighted mean of how far its genes lie above `typical`.

    Where ROAD took the log, the depth is evened out first. Otherwise the 1 in log2(1 + x) would
    count for more in a shallow sample.
    """

    typical: np.ndarray
    shares: np.ndarray  # each gene's part in the level
    evens_depth: bool

    @classmethod
    def fit(cls, x: Matrix, evens_depth: bool) -> Self:
        """The steadier a gene is among these samples, the more it says of the level."""
        panel = cls(x.without_row_scaling().gene_means(), np.ones(x.shape[1]), evens_depth)
        variances = np.nanvar(x.dense(), axis=0)
        precision = 1 / (variances + (0.1 * variances.mean() or 1))
        return replace(panel, shares=precision / precision.sum())

    def take(self, is_kept: np.ndarray) -> Self:
        shares = self.shares[is_kept]
        return replace(self, typical=self.typical[is_kept], shares=shares / shares.sum())

    def normalized(self, x: Matrix) -> Matrix:
        """`x` holds the panel's genes. How its samples were normalized before is ignored."""
        values = x.without_row_scaling().dense()
        shares = self.shares * ~np.isnan(values)
        shares /= shares.sum(axis=1, keepdims=True).clip(1e-300)
        if self.evens_depth:
            amounts, unit = np.exp2(values) - 1, np.exp2(-self.typical)
            usual = (shares @ (1 - unit))[:, None]
            found = np.nansum(shares * amounts * unit, axis=1, keepdims=True)
            values = np.log2(1 + amounts * usual / np.where(found > 0, found, 1))
        level = np.nansum(shares * (values - self.typical), axis=1, keepdims=True)
        return view_of(values - level).with_covariates(x.covariates)
