"""Values that are missing in some classes far more than in others."""

import numpy as np
import scipy

from road.base import listed, warn
from road.matrix import Matrix

_SIGNIFICANCE = 0.01
# Between the classes' shares of missing values. A smaller difference would make a poor marker.
_LEAST_DIFFERENCE = 0.3


def warn_of_missing_by_class(x: Matrix, y: np.ndarray, genes: np.ndarray) -> None:
    """By a chi-squared test for each gene with gaps, with Bonferroni's correction."""
    counts = np.bincount(y)
    observed = x.map_parallel(
        lambda code: x.take_rows(y == code).observed_sums()[1], range(len(counts))
    )
    shares = 1 - np.array(observed) / counts[:, None]
    overall = counts @ shares / len(y)
    tested = np.flatnonzero((overall > 0) & (overall < 1))
    shares, overall = shares[:, tested], overall[tested]
    chi_squared = counts @ (shares - overall) ** 2 / (overall * (1 - overall))
    is_significant = (
        scipy.special.chdtrc(len(counts) - 1, chi_squared) * len(tested) < _SIGNIFICANCE
    )
    is_named = is_significant & (np.ptp(shares, axis=0) >= _LEAST_DIFFERENCE)
    if is_named.any():
        strongest_first = tested[is_named][np.argsort(-chi_squared[is_named], kind="stable")]
        warn(
            f"The values of {listed(genes[strongest_first], 'gene')} are missing far more often in"
            " one class than in another. That is a signal, and impute: mean erases it. If a missing"
            " value means that nothing was detected, put the detection limit in its place, in the"
            " training data and in new samples alike."
        )
