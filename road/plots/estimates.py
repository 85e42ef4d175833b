"""The error estimates: the methods side by side, against chance, and against size and samples."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import MaxNLocator, NullLocator, PercentFormatter

from road.methods import METHODS
from road.plots.style import FAINT, INK, MUTED, colour, legend_below, marker, name_rows

_ESTIMATES = {
    "Test samples": "balanced_error",
    "Nested CV in training": "nested_balanced_error",
}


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
    _error_axis(ax.xaxis, "Balanced error, with its 95% interval")
    ax.grid(axis="x", color=FAINT, linewidth=0.4)
    ax.set_axisbelow(True)
    legend_below(ax, points, list(shown))


def permutations(errors: pd.DataFrame, *, ax: Axes) -> None:
    """`errors` holds one method's rows of ``permutations.tsv``."""
    _against_chance(
        ax,
        errors["balanced_error"],
        errors["permutation"] == 0,
        "Shuffles",
        ["True labels", "Shuffled labels"],
    )


def random_sets(errors: pd.DataFrame, *, ax: Axes) -> None:
    """`errors` is as ``random_sets.tsv``."""
    _against_chance(
        ax,
        errors["balanced_error"],
        errors["gene_set"] == 0,
        "Gene sets",
        ["Chosen genes", "Random genes"],
    )


def size_curve(sizes: pd.DataFrame, *, ax: Axes) -> None:
    """`sizes` is as ``sizes.tsv``."""
    curve = _error_curve(ax, sizes["n_genes"], sizes)
    enough = sizes[sizes["enough"]]
    (point,) = ax.plot(
        enough["n_genes"],
        enough["balanced_error"],
        "o",
        color=INK,
        markersize=7,
        clip_on=False,
        zorder=4,
    )
    ax.set(xscale="log", xlabel="Genes in the signature")
    ax.set_xticks(sizes["n_genes"], [f"{size:,}" for size in sizes["n_genes"]])
    ax.xaxis.set_minor_locator(NullLocator())
    legend_below(
        ax,
        [curve, point],
        ["With its 95% interval", f"About as good as the best: {enough['n_genes'].item():,}"],
    )


def learning_curve(points: pd.DataFrame, *, ax: Axes) -> None:
    """`points` is as ``learning.tsv``."""
    curve = _error_curve(ax, points["n_train"], points)
    ax.set(xlabel="Training samples", xlim=(0, 1.05 * points["n_train"].max()))
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    legend_below(ax, [curve], ["With its 95% interval"])


def _error_curve(ax: Axes, x: pd.Series, errors: pd.DataFrame) -> tuple[Any, Any]:
    band = ax.fill_between(
        x, errors["low"], errors["high"], color=colour(0), alpha=0.2, linewidth=0
    )
    (line,) = ax.plot(x, errors["balanced_error"], "o-", color=colour(0), clip_on=False, zorder=3)
    ax.set_ylim(0, None)
    _error_axis(ax.yaxis, "Balanced error in nested CV")
    return band, line


def _against_chance(
    ax: Axes, errors: pd.Series, is_observed: pd.Series, counted: str, names: list[str]
) -> None:
    counts, edges = np.histogram(errors[~is_observed], bins=40, range=(0, 1))
    bars = ax.stairs(counts, edges, fill=True, color=MUTED, alpha=0.5)
    line = ax.axvline(errors[is_observed].item(), color=colour(2))
    ax.set(xlim=(-0.02, 1), ylabel=counted)
    ax.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    _error_axis(ax.xaxis, "Balanced error in nested cross-validation")
    legend_below(ax, [line, bars], names)


def _error_axis(axis: Axis, label: str) -> None:
    axis.set_label_text(label)
    axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    decimals = 1 if axis.get_view_interval()[1] < 0.06 else 0
    axis.set_major_formatter(PercentFormatter(1, decimals=decimals))
