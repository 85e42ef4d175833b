"""qPCR's Ct values, in which lower means more: how they show, and their non-detects in a model."""

from typing import TYPE_CHECKING, Any

import numpy as np

from road.matrix import Chunked, view_of
from road.matrix.values import some_rows, tally
from road.samples.non_detects import LIMIT_COLUMN, MOST_CYCLES, fill_non_detects
from road.samples.notes import Notes

if TYPE_CHECKING:
    from anndata import AnnData

CT_RANGE = (15, 40)
# The largest qPCR arrays have about 750 assays.
MOST_ASSAYS = 800
_LEAST_PLACEHOLDER, _MOST_PLACEHOLDERS = 99, 3
_LEAST_RAW_CT = 12
_FEW_GENES = 3
_VALUES_LOOKED_AT = 200_000


def lie_in_ct_range(values: Any) -> bool:
    """Logged protein intensities do too, so this is no proof."""
    if isinstance(values, Chunked) or values.shape[1] > MOST_ASSAYS or tally(values).are_counts:
        return False
    seen = view_of(some_rows(values, _VALUES_LOOKED_AT)).dense()
    seen = seen[~np.isnan(seen)]
    low, high = CT_RANGE
    if not len(seen) or np.mean(seen < low / 3) > 0.01:
        return False
    seen = seen[seen < MOST_CYCLES] if has_placeholders(values) else seen
    return bool(len(seen) and low < np.median(seen) < high and seen.max() < MOST_CYCLES)


def has_placeholders(values: Any) -> bool:
    return _non_detects(values) is not None


def _non_detects(values: Any) -> np.ndarray | None:
    """Marks infinity, and whole numbers that no run gives: 999, or 0 among raw Ct values."""
    if values.shape[1] > MOST_ASSAYS:
        return None
    stored = tally(values)
    if stored.are_counts or (stored.high < _LEAST_PLACEHOLDER and stored.low > 0):
        return None
    dense = view_of(values).dense()
    is_marked = np.abs(dense) > MOST_CYCLES
    others = dense[~is_marked & (dense > 0)]
    if len(others) and np.quantile(others, 0.05) > _LEAST_RAW_CT and (others % 1).any():
        is_marked |= dense <= 0
    marks = np.unique(dense[is_marked & np.isfinite(dense)])
    are_placeholders = len(marks) <= _MOST_PLACEHOLDERS and not (marks % 1).any()
    return is_marked if is_marked.any() and are_placeholders else None


def with_placeholders(adata: "AnnData") -> Any:
    """The values, with the non-detects that the reader filled as infinite again.

    Its limits come from one file, which may be a few samples or hold the test samples too.
    """
    if LIMIT_COLUMN not in adata.var or not Notes.of(adata).ct:
        return adata.X
    values = view_of(adata.X).dense()
    limits = adata.var[LIMIT_COLUMN].to_numpy(float)
    # Any value above a limit shows that the values have since been changed.
    if (values > limits + 1e-4).any():
        return adata.X
    return np.where(values > limits - 1e-4, np.inf, values)


def detection_limits(values: Any) -> np.ndarray:
    """For each gene, in whole cycles, so that it gives away no sample's value."""
    none_detected = np.full(values.shape[1], np.inf)
    return fill_non_detects(np.vstack([view_of(values).dense(), none_detected]))[0][-1].round()


def at_limits(values: Any, limits: np.ndarray) -> tuple[Any, int]:
    """The values with each non-detect at its gene's limit, and how many those are."""
    is_non_detect = _non_detects(values)
    if is_non_detect is None:
        return values, 0
    filled = np.where(is_non_detect, limits, view_of(values).dense())
    # A sample in which nothing was detected has failed, and says nothing of its class.
    filled[is_non_detect.all(axis=1) & (values.shape[1] > _FEW_GENES)] = np.nan
    return filled, int(is_non_detect.sum())
