"""95% confidence intervals that hold with few samples, rare classes, groups and overlapping folds.

docs/intervals.md gives the reasons, and the coverage in simulations.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import betaincinv, ndtr, ndtri, stdtr, stdtrit

from road.evaluation.sampling import Sampling

_TAIL = 0.025
# Beyond this many samples, what a signature can still gain from more falls with their number.
_STILL_LEARNING = 2_000
Z = float(ndtri(1 - _TAIL))


@dataclass(frozen=True)
class Estimate:
    """A measured value with its 95% confidence interval. What was not measured is NaN.

    Attributes
    ----------
    value
        The value itself. A rate is a fraction from 0 to 1.
    low
        The lower end of the interval.
    high
        The upper end of the interval.

    Examples
    --------
    No error in two samples says little about the next ones.

    >>> import road
    >>> error = road.performance(["a", "b"], [[0.9, 0.1], [0.2, 0.8]], ["a", "b"]).error
    >>> print(f"{error.value:.0%} ({error.low:.0%} to {error.high:.0%})")
    0% (0% to 84%)
    """

    value: float
    low: float
    high: float

    def complement(self) -> "Estimate":
        return Estimate(1 - self.value, 1 - self.high, 1 - self.low)


UNKNOWN = Estimate(np.nan, np.nan, np.nan)


@dataclass(frozen=True)
class Measure:
    """How the intervals of counts and of ranks differ."""

    extra_hit: float  # what each bound allows for beyond the hits that were seen
    growth: float  # of the intraclass correlation toward a bound
    # In cross-validation i helps to predict j, and j helps to predict i. That adds a covariance
    # which no fold shows: at most the part of a sample's variance that is linear in its score.
    cv_variance_inflation: float
    # How much wider the gap between the classes can be for the rule on all samples than in five
    # outer folds. It grows as the root of their number, and ranks also suffer from pooling folds.
    gain: float


COUNTS = Measure(extra_hit=1.0, growth=1.0, cv_variance_inflation=2 / np.pi, gain=(5 / 4) ** 0.5)
RANKS = Measure(extra_hit=0.5, growth=0.5, cv_variance_inflation=1.0, gain=5 / 4)


def proportion(
    hits: np.ndarray, is_counted: np.ndarray, groups: np.ndarray | None, is_nested: bool = False
) -> Estimate:
    """The mean of values in [0, 1]. For independent samples the interval is Clopper-Pearson's."""
    if not len(rows := np.flatnonzero(is_counted)):
        return UNKNOWN
    units = None if groups is None else groups[rows]
    return balanced_proportion(hits[rows], Sampling.of(np.zeros(len(rows)), units, is_nested))


def balanced_proportion(hits: np.ndarray, sampling: Sampling) -> Estimate:
    """The mean over the classes of their `proportion`."""
    rates = Rates(sampling.class_means(hits), sampling.counts, sampling.least_sizes, COUNTS)
    return rates.mean(sampling.variance(hits), sampling)


@dataclass(frozen=True)
class Rates:
    """A rate for each class, which is worth between `least_sizes` and `sizes` trials."""

    values: np.ndarray
    sizes: np.ndarray
    least_sizes: np.ndarray
    measure: Measure

    def mean(
        self, variance: float, sampling: Sampling, intraclass_correlation: float = 0.0
    ) -> Estimate:
        """After Korn and Graubard (1998): a beta interval at the size that `variance` implies.

        `intraclass_correlation` is that at a rate of a half, if something else shows it.
        """
        spreads = self.values * (1 - self.values) / len(self.values) ** 2
        apart, alike = spreads @ (1 / self.sizes), spreads @ (1 / self.least_sizes)
        if alike - apart > 1e-15:
            doubt = (t_quantile(max(sampling.degrees, 1)) / Z) ** 2
            correlation = max((doubt * variance - apart) / (alike - apart), 0)
        else:
            correlation = intraclass_correlation or float(sampling.has_groups)
        low = 1 - replace(self, values=1 - self.values)._high(
            correlation, intraclass_correlation, sampling
        )
        return Estimate(
            float(self.values.mean()),
            low,
            self._high(correlation, intraclass_correlation, sampling),
        )

    def _high(self, correlation: float, intraclass_correlation: float, sampling: Sampling) -> float:
        # Units differ in their log odds, so their rates differ more the nearer they are to a half.
        # Without this, a few lucky units would suggest both a low rate and a small variance.
        seen = float(self.values.mean())
        rate = np.clip(
            0.5, seen, self._beta_bound(max(correlation, intraclass_correlation), sampling)
        )
        if 0 < seen < 0.5:
            correlation *= (rate * (1 - rate) / (seen * (1 - seen))) ** self.measure.growth
        return self._beta_bound(
            max(correlation, 4 * rate * (1 - rate) * intraclass_correlation), sampling
        )

    def _beta_bound(self, correlation: float, sampling: Sampling) -> float:
        """Like Clopper and Pearson's bound, it allows for one more hit, in the worst class."""
        if self.values.min() == 1:
            return 1.0
        # Nothing shows how far the only unit of a class differs from the next.
        share = np.where(sampling.class_units[: len(self.values)] > 1, min(correlation, 1), 1)
        sizes = 1 / ((1 - share) / self.sizes + share / self.least_sizes)
        sizes /= 1 + sampling.is_nested * self.measure.cv_variance_inflation
        extra = np.eye(len(sizes))
        rates = (self.values * sizes + self.measure.extra_hit * extra) / (sizes + extra)
        variance = (rates * (1 - rates) / (sizes + extra)).sum(axis=1) / len(sizes) ** 2
        mean, variance = rates.mean(axis=1)[variance > 0], variance[variance > 0]
        size = mean * (1 - mean) / variance
        bound = betaincinv(size * mean, size * (1 - mean), 1 - _TAIL).max(initial=0)
        return float(max(bound, self.values.mean()))


def allow_for_learning(
    mistakes: Estimate, by_chance: float, measure: Measure, sampling: Sampling
) -> Estimate:
    """Widen an error's interval downward: the rule on all samples can beat those of the folds."""
    if not 0 < mistakes.low < by_chance:
        return mistakes
    gap = ndtri(by_chance) - ndtri(mistakes.low)
    gain = 1 + (measure.gain - 1) * min(1, _STILL_LEARNING / sampling.n_units)
    return replace(mistakes, low=float(ndtr(ndtri(by_chance) - gain * gap)))


def paired_difference(
    repeats: np.ndarray, sampling: Sampling, measure: Measure
) -> tuple[Estimate, float]:
    """The balanced mean of differences (repeats x samples), and the p-value of the same t."""
    weights, differences = sampling.weights, repeats.mean(axis=0)
    value = float(weights @ differences)
    if not sampling.degrees:
        return Estimate(value, np.nan, np.nan), 1.0
    # One sample's worth keeps the interval open when the methods agree on all.
    typical = (weights**3).sum() / (weights**2).sum()
    ungrouped = Sampling.of(sampling.codes, None)
    # Repeats reuse the samples, so they do not narrow the interval.
    seen = [max(sampling.variance(each), ungrouped.variance(each), typical**2) for each in repeats]
    # A fit that fails in some folds moves their samples together, which only the repeats show.
    between = np.var(repeats @ weights, ddof=1) if len(repeats) > 1 else 0
    variance = max(np.mean(seen), between)
    error = float(np.sqrt(variance * (1 + sampling.is_nested * measure.cv_variance_inflation)))
    step = 0.0
    if measure is COUNTS:
        # A continuity correction of one disagreement, as in McNemar's test.
        parts = np.abs(weights * differences)
        step = float(parts @ parts / parts.sum() if parts.any() else typical)
    margin = step + t_quantile(sampling.degrees) * error
    p_value = 2 * stdtr(sampling.degrees, -max(abs(value) - step, 0) / error)
    return Estimate(value, max(value - margin, -1.0), min(value + margin, 1.0)), float(p_value)


def t_quantile(degrees: float) -> float:
    return float(stdtrit(degrees, 1 - _TAIL))
