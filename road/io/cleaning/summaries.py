"""Telling the samples from the columns beside them that summarize each gene."""

import numpy as np

from road.io.tables.numbers import NON_DETECT

_MOST_BESIDE = 12  # At each end.
_LOOKED_AT = 40
_FEWEST_DISTINCT = 8
_MOST_SAMPLES_FITTED = 500


def summaries(values: np.ndarray, names: list[str]) -> list[int]:
    """The "samples" at either end that are the mean, the maximum or the like of those further in.

    A statistic that depends on every sample shows where the samples begin, in any language. What
    else lies beyond is no sample either, unless it has a number in its name.
    """
    some = _some_genes(values, _LOOKED_AT)
    if some.shape[1] < _FEWEST_DISTINCT:
        return []
    quantiles = set[int]()
    for inwards in (np.arange(len(some)), np.arange(len(some))[::-1]):
        for size in range(min(_MOST_BESIDE, len(some) - 3), 0, -1):
            beside = [
                row for row in inwards[:size].tolist() if not any(map(str.isdigit, names[row]))
            ]
            if not beside:
                continue
            samples = some[inwards[size:]]
            if _matching(some, beside, _moments(samples)):
                return sorted(quantiles.union(beside))
            quantiles.update(_matching(some, beside, _quantiles(samples)))
    return sorted(quantiles)


def group_means(values: np.ndarray, suspects: list[int], samples: list[int]) -> list[int]:
    """Those of the ``suspects`` that are the mean of some of the ``samples``."""
    if not suspects or len(samples) > _MOST_SAMPLES_FITTED:
        return []
    some = _some_genes(values, _LOOKED_AT + 4 * len(samples))
    if some.shape[1] < max(len(samples), _FEWEST_DISTINCT):
        return []
    weights = np.linalg.lstsq(some[samples].T, some[suspects].T, rcond=None)[0].T
    groups = [some[samples][row > row.max() / 2] for row in weights]
    return _matching(some, suspects, [group.mean(axis=0) for group in groups if len(group) > 1])


def _some_genes(values: np.ndarray, size: int) -> np.ndarray:
    some = values[:, :: 1 + values.shape[1] // size]
    return some[:, (np.abs(some) < NON_DETECT).all(axis=0)]


def _moments(values: np.ndarray) -> list[np.ndarray]:
    mean, deviation = values.mean(axis=0), values.std(axis=0, ddof=1)
    with np.errstate(all="ignore"):
        variation = deviation / mean
        geometric = [np.exp(np.log(values + shift).mean(axis=0)) for shift in (0, 1)]
    spreads = [deviation, values.std(axis=0), deviation**2, deviation / np.sqrt(len(values))]
    return [mean, values.sum(axis=0), *geometric, *spreads, variation, 100 * variation]


def _quantiles(values: np.ndarray) -> list[np.ndarray]:
    least, lower, median, upper, greatest = np.percentile(values, [0, 25, 50, 75, 100], axis=0)
    return [least, median, greatest, upper - lower, greatest - least]


def _matching(values: np.ndarray, rows: list[int], statistics: list[np.ndarray]) -> list[int]:
    return [row for row in rows if any(_is_rounded(values[row], exact) for exact in statistics)]


def _is_rounded(written: np.ndarray, exact: np.ndarray) -> bool:
    decimals = next((n for n in range(6) if (written == written.round(n)).all()), 5)
    # The samples' own values may have been rounded too, but a whole step is another number.
    is_close = np.abs(written - exact) <= 0.9 * 10.0**-decimals + 1e-6 * np.abs(written)
    return bool(is_close.all()) and len(np.unique(written)) >= _FEWEST_DISTINCT
