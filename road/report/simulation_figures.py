"""Draws the figures of the simulation studies, each into its own file."""

from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from road.plots import style
from road.simulation.design import ORACLE, method_title

_RULES = {
    "naive_bayes": "Naive Bayes",
    "fisher_10_genes": "Fisher, 10 genes",
    "fisher_20_genes": "Fisher, 20 genes",
    "fisher": "Fisher, all genes",
}
_LEAST_PERCENT = 1e-12
_RHO = "Correlation \N{GREEK SMALL LETTER RHO}"
_TALL = (style.PANEL[0], 3.0)


def draw_studies(
    summary: pd.DataFrame, population: pd.DataFrame, paths: pd.DataFrame, folder: Path
) -> None:
    def axes(name: str, subject: str, size: tuple[float, float] = style.PANEL) -> Any:
        return style.saved_axes(folder / f"{name}.svg", f"{subject} · Simulated data", size)

    folder.mkdir()
    for name, is_log in (("population_errors", False), ("population_errors_log", True)):
        with axes(name, "Equal correlation, true parameters") as ax:
            population_errors(population, is_log, ax=ax)
    for method, path in paths.groupby("method"):
        with axes(f"path_{method}", f"{method_title(method)} · Equal correlation 0.5") as ax:
            solution_path(path, ax=ax)
    for study, title in (("equal", "Equal correlation"), ("block", "Two blocks")):
        cells = summary[summary["study"] == study]
        top = cells[["error_percent", "published_error_percent"]].max().max()
        for prefix, source in (("", "This run"), ("published_", "Published")):
            if len(shown := cells.dropna(subset=f"{prefix}error_percent")):
                with axes(f"{prefix}errors_{study}", f"{title} · {source}", _TALL) as ax:
                    median_errors(shown, f"{prefix}error_percent", top, ax=ax)


def population_errors(errors: pd.DataFrame, is_log: bool, *, ax: Axes) -> None:
    for place, rule in enumerate(_RULES):
        curve = errors[errors["rule"] == rule]
        look: dict[str, Any] = {"color": style.colour(place), "linestyle": style.DASHES[place]}
        ax.plot(curve["rho"], curve["population_error_percent"], **look)
    ax.set(xlabel=_RHO, ylabel="Population error, %", xlim=(0, 1))
    if is_log:
        ax.set(yscale="log", ylim=(_LEAST_PERCENT, 100))
        style.plain_log_ticks(ax.yaxis)
    style.legend_below(ax, ax.lines, list(_RULES.values()))


def solution_path(path: pd.DataFrame, *, ax: Axes) -> None:
    handles = []
    for is_shifted, tone, width in ((False, style.colour(3), 0.4), (True, style.colour(0), 1.1)):
        genes = path[path["shifted"] == is_shifted]
        weights = genes.pivot(index="step", columns="gene", values="weight")
        weights = weights.reindex(path["step"].unique()).fillna(0)
        # Stretches along zero would hide each other, and be most of the file.
        is_active = weights.ne(0).astype(float).rolling(3, min_periods=1, center=True).max()
        weights = weights.where(is_active > 0)
        if weights.size:
            ax.plot(weights.index + 1, weights.to_numpy(), color=tone, linewidth=width)
        handles.append(Line2D([], [], color=tone))
    ax.set(xlabel="Step on the path (the penalty falls)", ylabel="Weight")
    style.legend_below(ax, handles[::-1], ["Shifted genes", "Other genes"])


def median_errors(cells: pd.DataFrame, column: str, top: float, *, ax: Axes) -> None:
    for method, curve in cells.groupby("method", sort=False):
        ax.plot(curve["rho"], curve[column], **_look(method), linewidth=1.1, markersize=3.5)
    ax.set(xlabel=_RHO, ylabel="Median test error, %", ylim=(-0.02 * top, 1.04 * top))
    style.legend_below(ax, ax.lines, [line.get_label() for line in ax.lines])


def _look(method: str) -> dict[str, Any]:
    if method == ORACLE:
        return {"label": method_title(method), "color": style.INK}
    # ROAD is the subject, so no other line may cover it.
    return style.method_style(method) | {"zorder": 3 if method == "road" else 2}
