"""95% confidence intervals that hold with few samples, at the bounds, and with groups."""

from dataclasses import dataclass

import numpy as np
import scipy
from scipy.special import betaincinv, ndtri, stdtrit

_TAIL = 0.025
_Z = float(ndtri(1 - _TAIL))


@dataclass(frozen=True)
class Estimate:
    """A value with its 95% confidence interval."""

    value: float
    low: float
    high: float


UNKNOWN = Estimate(np.nan, np.nan, np.nan)


def proportion(hits: np.ndarray, weights: np.ndarray, groups: np.ndarray | None) -> Estimate:
    """A weighted mean of values in [0, 1], with Clopper and Pearson's interval.

    Weights and groups enter through an effective sample size, after Korn and Graubard (1998).
    """
    if not weights.any():
        return UNKNOWN
    weights = weights / weights.sum()
    value = min(float(weights @ hits), 1.0)
    size = 1 / (weights**2).sum()
    if groups is not None:
        totals = np.bincount(groups, weights)
        n_groups, least_size = int(np.count_nonzero(totals)), 1 / (totals**2).sum()
        variance = (np.bincount(groups, weights * (hits - value)) ** 2).sum()
        if n_groups > 1 and variance > 1e-20:
            doubt = (_Z / t_quantile(n_groups - 1)) ** 2 * (n_groups - 1) / n_groups
            size = np.clip(doubt * value * (1 - value) / variance, least_size, size)
        else:
            size = least_size
    good, bad = size * value, size * (1 - value)
    low = betaincinv(good, bad + 1, _TAIL) if good > 1e-9 else 0.0
    high = betaincinv(good + 1, bad, 1 - _TAIL) if bad > 1e-9 else 1.0
    return Estimate(value, float(low), float(high))


def auc_estimate(auc: float, n_positive: int, n_negative: int) -> Estimate:
    """Newcombe's (2006) score interval, which does not collapse at an AUC of 1."""

    def excess(theta: float) -> float:
        pairs = ((n_positive + n_negative) / 2 - 1) * (
            (1 - theta) / (2 - theta) + theta / (1 + theta)
        )
        variance = theta * (1 - theta) * (1 + pairs) / (n_positive * n_negative)
        return abs(auc - theta) - _Z * np.sqrt(variance)

    inside = float(np.clip(auc, 1e-12, 1 - 1e-12))
    low = scipy.optimize.brentq(excess, 0, inside) if auc > 0 else 0.0
    high = scipy.optimize.brentq(excess, inside, 1) if auc < 1 else 1.0
    return Estimate(auc, low, high)


def t_quantile(degrees: int) -> float:
    return float(stdtrit(degrees, 1 - _TAIL))
