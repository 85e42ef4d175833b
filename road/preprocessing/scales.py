"""Whether values are linear, as counts and intensities are, or already logged."""

from typing import Any

import numpy as np
import scipy

from road.matrix.chunked import in_memory
from road.matrix.values import some_rows, tally

# Counts that stay below this may be genotypes or scores, which have no depth to correct for.
_LEAST_TOP_COUNT = 10
# No logged expression comes near this.
_MOST_LOGGED = 100
# Linear expression has a few values far above the rest. After a log, the largest are at most
# about three times the ninth decile.
_LONG_TAIL = 6
_ENOUGH_TO_TELL = 50
VALUES_LOOKED_AT = 2_000_000


def fitting_transform(values: Any, are_linear: bool | None = None) -> str:
    """What ``auto`` stands for."""
    if not (is_linear(values) if are_linear is None else are_linear):
        return "none"
    return "log_floored" if tally(values).negative else "log_cpm"


def is_linear(values: Any) -> bool:
    if (found := tally(values)).are_counts:
        return found.high >= _LEAST_TOP_COUNT
    seen = _some_values(values)
    if not len(positive := seen[seen > 0]):
        return False
    median, high, top = np.quantile(positive, [0.5, 0.9, 0.9999])
    negative = negative_share(values)
    if top > _MOST_LOGGED:
        # Arrays that subtract a background have negative intensities; z-scores have more.
        return top > _LONG_TAIL * median and negative < 0.45
    totals = np.asarray(in_memory(values[:100]).sum(axis=1))
    are_shares = any(np.allclose(totals, whole, rtol=1e-3) for whole in (1, 100))
    return (are_shares or top > _LONG_TAIL * high) and not negative


def looks_logged(values: Any) -> bool:
    """Surer than `not is_linear`, which one shallow sample or a few genes may be."""
    seen = _some_values(values)
    return (
        len(seen) >= _ENOUGH_TO_TELL
        and seen.max() < _MOST_LOGGED / 3
        and not tally(values).are_counts
        and not is_linear(values)
    )


def negative_share(values: Any) -> float:
    """Among the values that are neither 0 nor missing."""
    seen = _some_values(values)
    return float((seen < 0).mean()) if len(seen) else 0.0


def _some_values(values: Any) -> np.ndarray:
    """Those of evenly spaced samples, without zeros and gaps."""
    part = some_rows(values, VALUES_LOOKED_AT)
    part = part.data if scipy.sparse.issparse(part) else part
    return part[np.isfinite(part) & (part != 0)]
