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
# A method's AUC also varies with the groups that it was trained on. The size is from simulations.
_GROUPED_RANKS_INFLATION = 2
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

    extra_hit: float  # a pseudo-count that each bound adds to the hits that were seen
    growth: float  # the exponent with which the intraclass correlation grows toward a rate of 0.5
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
    rows = np.flatnonzero(is_counted)
    if not len(rows):
        return UNKNOWN
    units = None if groups is None else groups[rows]
    return balanced_proportion(hits[rows], Sampling.of(np.zeros(len(rows)), units, is_nested))


def balanced_proportion(hits: np.ndarray, sampling: Sampling) -> Estimate:
    """The mean over the classes of their `proportion`."""
    rates = Rates(sampling.class_means(hits), sampling.counts, sampling.least_sizes, COUNTS)
    return rates.mean(sampling.variance(hits), sampling)


@dataclass(frozen=True)
class Rates:
    """A rate for each class, and the range of its effective sample size.

    That is `sizes` if the samples are independent, and `least_sizes` if those of a unit are
    perfectly correlated.
    """

    values: np.ndarray
    sizes: np.ndarray
    least_sizes: np.ndarray
    measure: Measure

    def mean(
        self, variance: float, sampling: Sampling, intraclass_correlation: float = 0.0
    ) -> Estimate:
        """Korn and Graubard's (1998) beta interval, at the design effect that `variance` implies.

        `intraclass_correlation` is an estimate from other evidence, for a rate of a half.
        """
        spreads = self.values * (1 - self.values) / len(self.values) ** 2
        if_independent = spreads @ (1 / self.sizes)
        if_correlated = spreads @ (1 / self.least_sizes)
        variance_range = if_correlated - if_independent
        if variance_range > 1e-15:
            # Korn and Graubard's adjustment for the degrees of freedom of `variance`.
            inflation = (t_quantile(max(sampling.degrees, 1)) / Z) ** 2
            correlation = max((inflation * variance - if_independent) / variance_range, 0)
        else:
            correlation = intraclass_correlation or float(sampling.has_groups)
        complement = replace(self, values=1 - self.values)
        low = 1 - complement._upper_bound(correlation, intraclass_correlation, sampling)
        high = self._upper_bound(correlation, intraclass_correlation, sampling)
        return Estimate(float(self.values.mean()), low, high)

    def _upper_bound(
        self, correlation: float, intraclass_correlation: float, sampling: Sampling
    ) -> float:
        # Units differ in their log odds, so their rates differ more the nearer they are to a half.
        # Without this, a few lucky units would suggest both a low rate and a small variance.
        observed = float(self.values.mean())
        first_bound = self._beta_bound(max(correlation, intraclass_correlation), sampling)
        # The rate nearest to a half that the first bound allows.
        rate = np.clip(0.5, observed, first_bound)
        if 0 < observed < 0.5:
            correlation *= (rate * (1 - rate) / (observed * (1 - observed))) ** self.measure.growth
        least_correlation = 4 * rate * (1 - rate) * intraclass_correlation
        return self._beta_bound(max(correlation, least_correlation), sampling)

    def _beta_bound(self, correlation: float, sampling: Sampling) -> float:
        """Like Clopper and Pearson's bound, it allows for one more hit, in the worst class."""
        if self.values.min() == 1:
            return 1.0
        # Nothing shows how far the only unit of a class differs from the next.
        has_several_units = sampling.class_units[: len(self.values)] > 1
        correlations = np.where(has_several_units, min(correlation, 1), 1)
        # Effective sample sizes: Kish's design effect is linear in the correlation.
        sizes = 1 / ((1 - correlations) / self.sizes + correlations / self.least_sizes)
        if sampling.is_nested:
            sizes /= 1 + self.measure.cv_variance_inflation
        # Row k gives the extra hit to class k.
        extra = np.eye(len(sizes))
        rates = (self.values * sizes + self.measure.extra_hit * extra) / (sizes + extra)
        variance = (rates * (1 - rates) / (sizes + extra)).sum(axis=1) / len(sizes) ** 2
        mean = rates.mean(axis=1)[variance > 0]
        variance = variance[variance > 0]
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
    """The balanced mean of differences (repeats x samples), and its paired t-test's p-value."""
    weights = sampling.weights
    differences = repeats.mean(axis=0)
    value = float(weights @ differences)
    if not sampling.degrees:
        return Estimate(value, np.nan, np.nan), 1.0
    # A standard error of at least one sample's weight keeps the interval open when the methods
    # agree on all samples.
    typical_weight = (weights**3).sum() / (weights**2).sum()
    ungrouped = Sampling.of(sampling.codes, None)
    # Repeats reuse the samples, so they do not narrow the interval.
    within_repeats = [
        max(sampling.variance(repeat), ungrouped.variance(repeat), typical_weight**2)
        for repeat in repeats
    ]
    # A fit that fails in some folds moves their samples together, which only the repeats show.
    between_repeats = np.var(repeats @ weights, ddof=1) if len(repeats) > 1 else 0
    variance = max(np.mean(within_repeats), between_repeats)
    if sampling.is_nested:
        variance *= 1 + measure.cv_variance_inflation
        if measure is RANKS and sampling.has_groups:
            variance *= _GROUPED_RANKS_INFLATION
    error = float(np.sqrt(variance))
    correction = 0.0
    if measure is COUNTS:
        # A continuity correction of one disagreement, as in McNemar's test.
        parts = np.abs(weights * differences)
        correction = float(parts @ parts / parts.sum() if parts.any() else typical_weight)
    margin = correction + t_quantile(sampling.degrees) * error
    p_value = 2 * stdtr(sampling.degrees, -max(abs(value) - correction, 0) / error)
    return Estimate(value, max(value - margin, -1.0), min(value + margin, 1.0)), float(p_value)


def t_quantile(degrees: float) -> float:
    return float(stdtrit(degrees, 1 - _TAIL))
