"""How well labelled samples are classified.

`table` has ``label``, ``predicted`` and ``probability_<class>``; ``score`` is optional.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, PercentFormatter

from road.evaluation.intervals import proportion
from road.plots import style
from road.plots.style import FAINT, INK, MUTED, PANEL, colour, legend_below, literal, name_rows

_SHARES = LinearSegmentedColormap.from_list("shares", ["#ffffff", "#17609f"])
_LEAST_PER_BIN = 10
_MOST_BINS = 10
_MOST_CLASSES_WITH_COUNTS = 20


def scores_panel(classes: Sequence[str]) -> tuple[float, float]:
    return style.rows_panel(len(classes), 0.28, PANEL[1])


def confusion_panel(classes: Sequence[str]) -> tuple[float, float]:
    side = max(PANEL[1], 0.17 * len(classes), min(0.27 * len(classes), 3.0))
    return side, side


def scores(table: pd.DataFrame, classes: Sequence[str], *, ax: Axes) -> None:
    codes = _codes(table["label"], classes)
    if len(classes) > 2:
        values = _probabilities(table, classes)[np.arange(len(table)), codes]
        ax.set(xlabel="Probability given to the true class", xlim=(-0.04, 1.04))
    elif "score" in table:
        values = table["score"].to_numpy()
        ax.set_xlabel(f"Score (above 0: {literal(classes[1])})")
        ax.axvline(0, color=MUTED, linestyle="--", linewidth=0.8)
    else:
        values = _probabilities(table, classes)[:, 1]
        ax.set(xlabel=f"Probability of {literal(classes[1])}", xlim=(-0.04, 1.04))
        # A cut-off for a sensitivity or specificity lies elsewhere.
        if ((values > 0.5) == _codes(table["predicted"], classes)).all():
            ax.axvline(0.5, color=MUTED, linestyle="--", linewidth=0.8)
    heights = codes + np.random.default_rng(0).uniform(-0.3, 0.3, len(table))
    is_right = codes == _codes(table["predicted"], classes)
    for code in np.unique(codes):
        for shape, is_shown in (("o", is_right), ("x", ~is_right)):
            rows = is_shown & (codes == code)
            style.dots(ax, values[rows], heights[rows], colour(code), shape, len(table))
        median = np.median(values[codes == code])
        ax.plot([median, median], [code - 0.38, code + 0.38], color=INK, linewidth=1.2)
    name_rows(ax, classes)
    keys = [Line2D([], [], color=MUTED, marker=shape, linestyle="") for shape in "ox|"]
    keys[-1].set(color=INK, markersize=9)
    legend_below(ax, keys, ["Right", "Wrong", "Median"])


def unlabelled_scores(table: pd.DataFrame, classes: Sequence[str], *, ax: Axes) -> None:
    """`table` needs no ``label``."""
    values = table["score"].to_numpy()
    codes = _codes(table["predicted"], classes)
    # No bar lies across 0, where the class changes.
    width = np.ptp(np.r_[values, 0]) / 30 or 1.0
    edges = width * np.arange(values.min() // width, values.max() // width + 2)
    counts = [np.histogram(values[codes == code], edges)[0] for code in np.unique(codes)]
    tops = np.cumsum(counts, axis=0)
    bars = [
        ax.stairs(top, edges, baseline=top - heights, fill=True, color=colour(code))
        for code, heights, top in zip(np.unique(codes), counts, tops, strict=True)
    ]
    if len(classes) == 2:
        x_label = f"Score (above 0: {literal(classes[1])})"
    else:
        x_label = "Lead of the predicted class over the next"
    ax.set(xlabel=x_label, ylabel="Samples")
    ax.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    legend_below(ax, bars, [classes[code] for code in np.unique(codes)])


def confusion(table: pd.DataFrame, classes: Sequence[str], *, ax: Axes) -> None:
    size = len(classes)
    cells = size * _codes(table["label"], classes) + _codes(table["predicted"], classes)
    counts = np.bincount(cells, minlength=size**2).reshape(size, size)
    shares = counts / counts.sum(axis=1, keepdims=True).clip(1)
    edges = np.arange(size + 1) - 0.5
    ax.pcolormesh(edges, edges, shares, cmap=_SHARES, vmin=0, vmax=1, ec=FAINT, linewidth=0.4)
    cell_points = 72 * ax.bbox.width / ax.figure.dpi / size
    font = min(11, 1.6 * cell_points / max(len(f"{counts.max():,}"), 2.5))
    for (row, column), count in np.ndenumerate(counts):
        if size <= 4 or (count and size <= _MOST_CLASSES_WITH_COUNTS):
            ink = "white" if shares[row, column] > 0.65 else INK
            ax.text(column, row, f"{count:,}", ha="center", va="center", color=ink, size=font)
    names = [literal(name) for name in classes]
    name_rows(ax, classes)
    if max(map(len, names)) * 5 < cell_points:
        ax.set_xticks(range(size), names)
    else:
        ax.set_xticks(range(size), names, rotation=45, ha="right", rotation_mode="anchor")
    ax.set(xlabel="Predicted class", ylabel="True class", ylim=(size - 0.5, -0.5))
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)


def roc(table: pd.DataFrame, classes: Sequence[str], positive: str, *, ax: Axes) -> None:
    """For two classes the curve of `positive`; for more, each class against the rest."""
    _unit_square(ax, "False positives (1 \N{MINUS SIGN} specificity)", "Sensitivity")
    lines = []
    names = []
    for code, name in enumerate(classes):
        is_member = (table["label"] == name).to_numpy()
        if (len(classes) == 2 and name != positive) or is_member.all() or not is_member.any():
            continue
        fpr, tpr = _roc_points(table[f"probability_{name}"].to_numpy(), is_member)
        dash = style.DASHES[code % len(style.DASHES)] if len(classes) > 2 else "-"
        lines += ax.plot(fpr, tpr, color=colour(code), linestyle=dash)
        auc = np.trapezoid(tpr, fpr)
        prefix = "AUC " if len(classes) == 2 else ""
        names.append(f"{name} ({prefix}{auc:.2f})")
    if lines:
        legend_below(ax, lines, names)
    else:
        ax.text(0.5, 0.9, "Needs samples of two classes", ha="center", color=MUTED)


def calibration(table: pd.DataFrame, classes: Sequence[str], positive: str, *, ax: Axes) -> None:
    """For two classes the probability of `positive`; for more, that of the predicted class."""
    if len(classes) == 2:
        stated = table[f"probability_{positive}"].to_numpy()
        came_true = table["label"] == positive
        name = literal(positive)
        _unit_square(ax, f"Predicted probability of {name}", "Share truly of that class")
    else:
        stated = _probabilities(table, classes).max(axis=1)
        came_true = table["label"].to_numpy(object) == table["predicted"].to_numpy(object)
        _unit_square(ax, "Probability of the predicted class", "Share predicted rightly")
    n_bins = int(np.clip(len(table) // _LEAST_PER_BIN, 2, _MOST_BINS))
    # Edges rather than equal parts, so that samples of equal probability share a bin.
    bins = np.searchsorted(np.quantile(stated, np.arange(1, n_bins) / n_bins), stated)
    points = []
    for place in np.unique(bins):
        hits = np.asarray(came_true, dtype=float)[bins == place]
        share = proportion(hits, np.ones(len(hits)), None)
        points.append([stated[bins == place].mean(), share.value, share.low, share.high])
    x, y, low, high = np.transpose(points)
    ax.vlines(x, low, high, color=MUTED, linewidth=1, alpha=0.6)
    ax.plot(x, y, "o-", color=INK, linewidth=1)


def _roc_points(values: np.ndarray, is_member: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    # Tied samples make one step together.
    _, levels = np.unique(-values, return_inverse=True)
    false_positives = np.r_[0, np.bincount(levels, ~is_member).cumsum()]
    true_positives = np.r_[0, np.bincount(levels, is_member).cumsum()]
    return false_positives / false_positives[-1], true_positives / true_positives[-1]


def _unit_square(ax: Axes, x_label: str, y_label: str) -> None:
    ax.plot([0, 1], [0, 1], color=FAINT, linestyle="--", linewidth=1)
    ax.set(xlabel=x_label, ylabel=y_label, xlim=(-0.03, 1.03), ylim=(-0.03, 1.03))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_ticks([0, 0.25, 0.5, 0.75, 1])
        axis.set_major_formatter(PercentFormatter(1, decimals=0))


def _codes(names: pd.Series, classes: Sequence[str]) -> np.ndarray:
    return pd.Index(classes).get_indexer(names.to_numpy(object))


def _probabilities(table: pd.DataFrame, classes: Sequence[str]) -> np.ndarray:
    return table[[f"probability_{name}" for name in classes]].to_numpy()
