"""Non-detects: qPCR reactions that never reached the threshold, and so have no Ct value."""

import numpy as np

# Runs have 40 to 50 cycles, so no Ct value, nor any difference of two, lies beyond this.
MOST_CYCLES = 60
POLICY = "one cycle above the highest value that was detected for the gene"
LIMIT_COLUMN = "detection_limit"  # of `var`: what the reader set the gene's non-detects to
_USUAL_CYCLES = 40


def fill_non_detects(values: np.ndarray) -> tuple[np.ndarray, int]:
    """Set the placeholders among samples x genes of Ct values, such as 999, to a detection limit.

    A non-detect says that there was little of the gene, which a missing value would not. One limit
    for all genes, such as 40, would be an outlier that decides the mean and the spread of an
    abundant gene. So the limit lies a cycle above the gene's highest detected value, or above that
    of all genes if it was never detected. NaN stays NaN, and ``values`` are not changed.

    Returns the values, and how many were set.
    """
    is_non_detect = np.abs(values) > MOST_CYCLES
    if not is_non_detect.any():
        return values, 0
    highest = np.fmax.reduce(np.where(is_non_detect, np.nan, values), axis=0)
    is_never_detected = np.isnan(highest)
    if is_never_detected.all():
        highest[:] = _USUAL_CYCLES - 1
    else:
        highest[is_never_detected] = np.nanmax(highest)
    return np.where(is_non_detect, highest + 1, values), int(is_non_detect.sum())
