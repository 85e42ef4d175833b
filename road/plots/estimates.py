"""The error estimates: the methods side by side, and against shuffled labels."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from road.methods import METHODS
from road.plots.style import FAINT, MUTED, colour, legend_below, marker, name_rows

_ESTIMATES = {"Test samples": "balanced_error", "Nested CV": "nested_balanced_error"}


def methods(summary: pd.DataFrame, *, ax: Axes) -> None:
    """`summary` holds one data set's rows of ``summary.tsv``."""
    shown = {name: column for name, column in _ESTIMATES.items() if summary[column].notna().any()}
    points = []
    for place, column in enumerate(shown.values()):
        heights = np.arange(len(summary)) + 0.3 * (place - (len(shown) - 1) / 2)
        low, high = summary[f"{column}_low"], summary[f"{column}_high"]
        ax.hlines(heights, low, high, color=colour(place), linewidth=1.2)
        points += ax.plot(summary[column], heights, marker(place), color=colour(place), zorder=3)
        points[-1].set_clip_on(False)
    name_rows(ax, [METHODS[method].title for method in summary["method"]])
    ax.set_xlim(0, None)
    _error_axis(ax, "Balanced error, with its 95% interval")
    ax.grid(axis="x", color=FAINT, linewidth=0.4)
    ax.set_axisbelow(True)
    legend_below(ax, points, list(shown))


def permutations(errors: pd.DataFrame, *, ax: Axes) -> None:
    """`errors` holds one method's rows of ``permutations.tsv``."""
    is_true = errors["permutation"] == 0
    counts, edges = np.histogram(errors["balanced_error"][~is_true], bins=40, range=(0, 1))
    bars = ax.stairs(counts, edges, fill=True, color=MUTED, alpha=0.5)
    line = ax.axvline(errors["balanced_error"][is_true].item(), color=colour(2))
    ax.set(xlim=(-0.02, 1), ylabel="Shuffles")
    ax.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    _error_axis(ax, "Balanced error in nested cross-validation")
    legend_below(ax, [line, bars], ["True labels", "Shuffled labels"])


def _error_axis(ax: Axes, label: str) -> None:
    ax.set_xlabel(label)
    ax.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=int(ax.get_xlim()[1] < 0.06)))
