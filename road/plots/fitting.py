"""How a rule was found: screening, the path of candidates, and the choice among them."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from road.fitting import Tuning
from road.plots import PATH_GENES
from road.plots.style import FAINT, INK, MUTED, colour, legend_below, plain_log_ticks

_SIZE = Tuning("n_genes", "Genes", is_log=True)
_NAMED_COLOURS = [colour(place) for place in (0, 1, 2, 4, 10)]  # None is grey, as the rest are.


def screening(table: pd.DataFrame, statistic: str, *, ax: Axes) -> None:
    """`table` is as ``screening.tsv``."""
    ranks = np.arange(1, len(table) + 1)
    threshold = table["threshold"].iloc[0]
    lines = {}
    for name, column, tone in (
        ("True labels", "statistic", colour(0)),
        ("Shuffled labels", "permuted_statistic", MUTED),
    ):
        if table[column].notna().any():
            values = np.sort(table[column].to_numpy())[::-1]
            (lines[name],) = ax.plot(ranks, values, color=tone, marker="o", ms=3, markevery=[0])
    outcome = f"Threshold {threshold:.3g}: keeps {table['kept'].sum():,}"
    lines[outcome] = ax.axhline(threshold, color=colour(2), linestyle="--", linewidth=1)
    ax.set(xscale="log", xlabel="Genes, by rank", ylabel=statistic, ylim=(0, None))
    ax.set_xlim(0.8, max(1.2 * len(table), 10))
    plain_log_ticks(ax.xaxis)
    legend_below(ax, list(lines.values()), list(lines))


def is_tuned(curve: pd.DataFrame) -> bool:
    """Whether the method has candidates to choose from, and so a path and a curve to draw."""
    return len(curve) > 1


def path(weights: pd.DataFrame, curve: pd.DataFrame, tuning: Tuning, *, ax: Axes) -> None:
    """The tables are as ``path.tsv`` and ``cv.tsv``."""
    steps, tuning = _through_choice(curve, tuning)
    wide = weights.pivot(index="gene", columns="step", values="weight")
    wide = wide.reindex(columns=steps["step"]).fillna(0.0)
    sizes = np.abs(wide.to_numpy(float))
    choice = steps["chosen"].to_numpy().argmax()
    # The chosen rule's genes come first, and among them those whose lines stand out.
    order = np.lexsort((-sizes.mean(axis=1), sizes[:, choice] == 0))
    wide = wide.iloc[order[:PATH_GENES]]
    x = _tuning_axis(ax, steps, tuning)
    named, others = np.split(wide.to_numpy(float), [len(_NAMED_COLOURS)])
    # One line with gaps is drawn, and stored, much more cheaply than a line for each gene.
    gapped = np.column_stack([others, np.full(len(others), np.nan)])
    ax.plot(np.tile([*x, x[-1]], len(others)), gapped.ravel(), color=FAINT, linewidth=0.6)
    ax.axhline(0, color=MUTED, linewidth=0.6)
    lines = [
        ax.plot(x, row, color=tone)[0] for row, tone in zip(named, _NAMED_COLOURS, strict=False)
    ]
    ax.set_ylabel("Weight")
    ax.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    if lines:
        legend_below(ax, lines, list(wide.index[: len(lines)]))


def cv_curve(curve: pd.DataFrame, tuning: Tuning, *, ax: Axes) -> None:
    """`curve` is as ``cv.tsv``."""
    steps, tuning = _through_choice(curve, tuning)
    x = _tuning_axis(ax, steps, tuning)
    error = steps["cv_error"]
    spread = steps["cv_se"]
    low, high = (error - spread).clip(lower=0), (error + spread).clip(upper=1)
    band = ax.fill_between(x, low, high, color=colour(0), alpha=0.2, linewidth=0)
    (line,) = ax.plot(x, error, color=colour(0), clip_on=False, zorder=3)
    is_chosen = steps["chosen"].to_numpy()
    (point,) = ax.plot(x[is_chosen], error[is_chosen], "o", color=INK, clip_on=False, zorder=4)
    size = steps["n_genes"][is_chosen].item()
    entries = {
        "Error ± 1 SE": (band, line),
        f"Chosen: {size:,} gene{'' if size == 1 else 's'}": point,
    }
    if tuning.row:
        for _, rest in curve.drop(steps.index).groupby(tuning.row):
            (other,) = ax.plot(rest[tuning.parameter], rest["cv_error"], color=FAINT, linewidth=0.7)
            entries[f"Other {tuning.row_symbol}"] = other
    ax.set(ylabel="Error in the tuning folds", ylim=(0, max(ax.get_ylim()[1], 0.1)))
    ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    legend_below(ax, list(entries.values()), list(entries))


def _through_choice(curve: pd.DataFrame, tuning: Tuning) -> tuple[pd.DataFrame, Tuning]:
    """If the candidates are a grid, the path is the row of it that holds the choice.

    Candidates without a penalty differ in size alone, and are shown only if one was chosen.
    """
    if tuning.is_log and (curve[tuning.parameter] == 0).any():
        is_unpenalized = curve[tuning.parameter] == 0
        if not (is_unpenalized & curve["chosen"]).any():
            return curve[~is_unpenalized], tuning
        by_size = curve.sort_values(["n_genes", "chosen"], kind="stable")
        return by_size.drop_duplicates("n_genes", keep="last").query("n_genes > 0"), _SIZE
    if not tuning.row:
        return curve, tuning
    chosen_row = curve[tuning.row][curve["chosen"]].item()
    return curve[curve[tuning.row] == chosen_row], tuning


def _tuning_axis(ax: Axes, steps: pd.DataFrame, tuning: Tuning) -> np.ndarray:
    """Lay out x from few genes to many, with their numbers above and a line at the choice."""
    x = steps[tuning.parameter].to_numpy(float)
    sizes = steps["n_genes"].to_numpy()
    is_log = tuning.is_log and x.min() > 0
    ax.set_xscale("log" if is_log else "linear")
    ax.axvline(x[steps["chosen"].to_numpy()][0], color=INK, linestyle=":", linewidth=1)
    if x.min() < x.max():
        evened = np.log(x) if is_log else x
        ends = np.array([evened.max(), evened.min()]) + 0.04 * np.ptp(evened) * np.array([1, -1])
        if sizes[x.argmax()] > sizes[x.argmin()]:
            ends = ends[::-1]
        ax.set_xlim(*(np.exp(ends) if is_log else ends))
        marks = np.linspace(evened.min(), evened.max(), 6)
        for place in np.unique(np.abs(evened - marks[:, None]).argmin(axis=1)):
            size = f"{sizes[place]:,}"
            above = ax.get_xaxis_transform()
            ax.text(x[place], 1.02, size, transform=above, ha="center", va="bottom", color=MUTED)
        ax.text(-0.03, 1.02, "Genes", transform=ax.transAxes, ha="right", va="bottom", color=MUTED)
    if is_log:
        plain_log_ticks(ax.xaxis)
    fixed = f", at {tuning.row_symbol} = {steps[tuning.row].iloc[0]:.2f}" if tuning.row else ""
    ax.set_xlabel(tuning.title + fixed)
    return x
