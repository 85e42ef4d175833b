"""The survival of the predicted classes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from road.plots.style import DASHES, MUTED, colour, literal

_MOST_CENSORING_MARKS = 300
# In points below the axes: where the numbers at risk start, and the height of a line of them.
_TABLE_TOP, _LINE = 40, 11.5


def curves(table: pd.DataFrame, classes: Sequence[str], time_label: str, *, ax: Axes) -> None:
    """`table` is from `kaplan_meier`. A class has the colour of its place in `classes`."""
    end = float(table["time"].max()) if table["time"].any() else 1.0
    ticks = np.array(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(0, end))
    ticks = ticks[ticks <= end]
    ax.set(xlabel=literal(time_label), ylabel="Share without an event", ylim=(0, 1.03))
    ax.set_xticks(ticks, [f"{tick:,g}" for tick in ticks])
    ax.set_xlim(-0.06 * end, 1.03 * end)
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    for code, name in enumerate(classes):
        curve = table[table["predicted"] == name]
        tone = colour(code)
        dash = DASHES[code % len(DASHES)]
        if len(curve):
            steps = np.r_[0, curve["time"]], np.r_[1, curve["survival"]]
            ax.step(*steps, where="post", color=tone, linestyle=dash)
            band = curve["time"], curve["low"], curve["high"]
            ax.fill_between(*band, step="post", color=tone, alpha=0.15, linewidth=0)
        censored = curve[curve["censored"] > 0]
        if len(censored) <= _MOST_CENSORING_MARKS:
            ax.plot(censored["time"], censored["survival"], "|", color=tone, markeredgewidth=0.6)
        # Each name is above its numbers and serves as the legend, so a phone keeps the full width.
        key = ax.annotate(
            f"Predicted {literal(name, 26)}, at risk:",
            (0, 0),
            (20, -_TABLE_TOP - 2.3 * _LINE * code),
            xycoords="axes fraction",
            textcoords="offset points",
            va="center",
        )
        line = {"arrowstyle": "-", "color": tone, "linestyle": dash, "linewidth": 1.4}
        line |= {"shrinkA": 0, "shrinkB": 5}
        place: Any = {"xycoords": key, "textcoords": "offset points", "annotation_clip": False}
        ax.annotate("", (0, 0.5), (-20, 0), arrowprops=line, **place)
        for tick in ticks:
            at_risk = (curve["events"] + curve["censored"])[curve["time"] >= tick].sum()
            ax.annotate(
                f"{at_risk:,}",
                (tick, 0),
                (0, -_TABLE_TOP - _LINE * (2.3 * code + 1)),
                xycoords=("data", "axes fraction"),
                textcoords="offset points",
                ha="center",
                va="center",
                color=MUTED,
            )
