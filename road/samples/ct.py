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
_LEAST_PLACEHOLDER = 99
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
    """Whether all that lies beyond the last cycle is one whole number, such as 999, or infinite."""
    if values.shape[1] > MOST_ASSAYS:
        return False
    stored = tally(values)
    if stored.high < _LEAST_PLACEHOLDER or stored.are_counts:
        return False
    dense = view_of(values).dense()
    beyond = np.unique(dense[np.isfinite(dense) & (np.abs(dense) > MOST_CYCLES)])
    return len(beyond) <= 1 and not (beyond % 1).any()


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
    if not has_placeholders(values):
        return values, 0
    dense = view_of(values).dense()
    is_non_detect = dense > MOST_CYCLES
    return np.where(is_non_detect, limits, dense), int(is_non_detect.sum())
