"""The samples and the signature's genes."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import MaxNLocator

from road.io.results import shown_names
from road.plots.style import INK, MUTED, colour, dots, legend_below, marker, name_rows

MOST_GENES = 30
_MOST_SDS = 2.5


def pca(
    points: np.ndarray,
    explained: np.ndarray,
    labels: pd.Series,
    names: Sequence[str],
    *,
    ax: Axes,
    first_look: int = 0,
) -> None:
    """`first_look` skips colours and shapes, so that splits are not taken for classes."""
    keys = []
    for place, name in enumerate(names):
        rows = (labels == name).to_numpy()
        tone, shape = colour(first_look + place), marker(first_look + place)
        drawn = dots(ax, points[rows, 0], points[rows, 1], tone, shape, len(points))
        # Small classes go on top, or they would be lost.
        drawn.set_zorder(3 - rows.mean())
        keys.append(Line2D([], [], color=tone, marker=shape, linestyle=""))
    for number, axis in enumerate((ax.xaxis, ax.yaxis)):
        axis.set_label_text(f"PC{number + 1} ({explained[number]:.0%} of the variance)")
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    legend_below(ax, keys, names)


def leading_genes(signature: pd.DataFrame, most: int = MOST_GENES) -> pd.DataFrame:
    """The rows of ``signature.tsv`` to draw, grouped by the class in which they are highest."""
    if signature["highest_in"].nunique() > 2:
        # The classes take turns, so that one with strong markers does not crowd out the rest.
        turns = signature.groupby("highest_in").cumcount().to_numpy()
        signature = signature.iloc[np.argsort(turns, kind="stable")]
    return signature.head(most).sort_values("highest_in", kind="stable")


def weights(genes: pd.DataFrame, classes: Sequence[str], *, ax: Axes) -> None:
    """`genes` is from `leading_genes`."""
    codes = pd.Index(classes).get_indexer(genes["highest_in"])
    tones = [colour(code) for code in codes]
    ax.barh(np.arange(len(genes)), genes["weight"], height=0.7, color=tones)
    ax.axvline(0, color=MUTED, linewidth=0.7)
    ax.set_xlabel("Weight" if len(classes) == 2 else "Size of the gene's weights")
    ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    name_rows(ax, list(shown_names(genes)))
    ax.spines["left"].set_visible(False)
    _class_key(ax, classes, np.unique(codes))


def heatmap(values: pd.DataFrame, labels: pd.Series, classes: Sequence[str], *, ax: Axes) -> None:
    """`values` is samples x genes. Each gene is shown in SDs from its mean over these samples."""
    codes = pd.Index(classes).get_indexer(labels.to_numpy(object))
    spread = values.std(ddof=0)
    z = ((values - values.mean()) / spread.where(spread > 1e-12, 1.0)).to_numpy()
    image = ax.imshow(
        z[np.argsort(codes, kind="stable")].T,
        cmap="RdBu_r",
        vmin=-_MOST_SDS,
        vmax=_MOST_SDS,
        aspect="auto",
        interpolation="none",
        extent=(0, len(z), z.shape[1] - 0.5, -0.5),
    )
    inch = ax.figure.dpi / ax.bbox.height
    counts = np.bincount(codes)
    above = ax.get_xaxis_transform()
    for code, (count, end) in enumerate(zip(counts, counts.cumsum(), strict=True)):
        band = Rectangle((end - count, 1 + 0.03 * inch), count, 0.11 * inch, transform=above)
        band.set(facecolor=colour(code), clip_on=False)
        ax.add_artist(band)
    ax.vlines(counts.cumsum()[:-1], 0, 1, transform=above, color=INK, linewidth=0.5)
    name_rows(ax, list(values.columns))
    ax.set(xticks=[], xlim=(0, len(z)), ylim=(z.shape[1] - 0.5, -0.5))
    ax.spines[:].set_visible(False)
    length = min(1.0, 1.2 * inch)
    scale = ax.inset_axes((1.03, 1 - length, 0.035, length))
    ax.figure.colorbar(image, cax=scale, ticks=[-2, 0, 2], label="z-score")
    _class_key(ax, classes, np.unique(codes))


def _class_key(ax: Axes, classes: Sequence[str], codes: np.ndarray) -> None:
    patches = [Patch(color=colour(code)) for code in codes]
    legend_below(ax, patches, [classes[code] for code in codes])
