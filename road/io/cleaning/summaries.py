"""Telling the samples from the columns beside them that summarize each gene."""

import numpy as np

from road.io.tables.numbers import NON_DETECT

_MOST_BESIDE = 12  # At each end.
_LOOKED_AT = 40
_FEWEST_DISTINCT = 8


def summaries(values: np.ndarray, names: list[str]) -> list[int]:
    """The "samples" at either end that are the mean, the sum or the like of all those further in.

    That shows where the samples begin, in any language. What else lies beyond is no sample either,
    unless it has a number in its name.
    """
    some = values[:, :: 1 + values.shape[1] // _LOOKED_AT]
    some = some[:, (np.abs(some) < NON_DETECT).all(axis=0)]
    if some.shape[1] < _FEWEST_DISTINCT:
        return []
    for inwards in (np.arange(len(some)), np.arange(len(some))[::-1]):
        for size in range(min(_MOST_BESIDE, len(some) - 3), 0, -1):
            beside = [
                row for row in inwards[:size].tolist() if not any(map(str.isdigit, names[row]))
            ]
            statistics = _statistics(some[inwards[size:]]) if beside else []
            if any(_is_rounded(some[row], statistic) for row in beside for statistic in statistics):
                return sorted(beside)
    return []


def _statistics(values: np.ndarray) -> list[np.ndarray]:
    """Those that depend on every sample, as the least and the greatest value do not."""
    mean, deviation = values.mean(axis=0), values.std(axis=0, ddof=1)
    return [mean, values.sum(axis=0), deviation, values.std(axis=0), deviation**2]


def _is_rounded(written: np.ndarray, exact: np.ndarray) -> bool:
    decimals = next((n for n in range(6) if (written == written.round(n)).all()), 5)
    is_close = np.abs(written - exact) <= 10.0**-decimals + 1e-6 * np.abs(exact)
    return bool(is_close.all()) and len(np.unique(written)) >= _FEWEST_DISTINCT
