"""The one look of all figures, and how they are saved. Nothing here imports pyplot."""

import io
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_svg import FigureCanvasSVG, RendererSVG
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator
from matplotlib.transforms import ScaledTranslation

from road.methods import METHODS

INK, MUTED, FAINT = "#1c2430", "#5b6675", "#c9cfd8"
# Petroff's ten colours, which stay apart under colour-vision deficiency, and black.
COLOURS = (
    *("#3f90da", "#ffa90e", "#bd1f01", "#94a4a2", "#832db6", "#a96b59"),
    *("#e76300", "#b9ac70", "#717581", "#92dadd", "#000000"),
)
# Shapes repeat what colour says. Their number is coprime to the colours', so pairs stay distinct.
MARKERS = ("o", "^", "s", "D", "v", "P", "X", "<", "p", ">")
DASHES = ("-", "--", "-.", ":")
PANEL = (3.3, 2.4)

_LONGEST_NAME = 40
_MOST_VECTOR_POINTS = 1_000
_POINTS_PER_INCH = 72
_STAMP_LETTERS_PER_INCH = 21
_LEGEND: Any = {"frameon": False, "borderpad": 0, "borderaxespad": 0, "labelspacing": 0.3}
_LEGEND |= {"handlelength": 1.4, "handletextpad": 0.4, "columnspacing": 1.2}
_RC: Any = {
    "font.size": 9,
    "font.sans-serif": ["Arial", "Helvetica", "Liberation Sans", "DejaVu Sans"],
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": MUTED,
    "axes.linewidth": 0.7,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    # A fixed place spares matplotlib a measurement of all the ticks.
    "axes.titley": 1.0,
    "axes.prop_cycle": f"cycler(color={list(COLOURS)})",
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "lines.markersize": 4.5,
    "savefig.dpi": 200,
    # Text stays text, for search and for editing; a fixed salt makes a figure the same bytes.
    "svg.fonttype": "none",
    "svg.hashsalt": "road",
}


@contextmanager
def styled() -> Iterator[None]:
    """The report's look, whatever the user's matplotlibrc says."""
    with mpl.rc_context(), warnings.catch_warnings():
        mpl.rcdefaults()
        mpl.rcParams.update(_RC)
        # The viewer's fonts draw the text, so a glyph that ours lack does no harm.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        warnings.filterwarnings("ignore", "Matplotlib currently does not support")
        yield


@contextmanager
def saved_axes(path: Path, stamp: str, size: tuple[float, float] = PANEL) -> Iterator[Axes]:
    """Axes of this size in inches, which are saved with room for their labels."""
    with styled():
        figure = Figure(figsize=size)
        yield figure.add_axes((0, 0, 1, 1))
        _save(figure, path, stamp)


def rows_panel(n_rows: int, row_height: float, least_height: float = 0.7) -> tuple[float, float]:
    """The size for a plot with a named row for each item; narrow, to leave room for the names."""
    return 2.7, max(n_rows * row_height, least_height)


def _save(figure: Any, path: Path, stamp: str) -> None:
    """Write an SVG that holds all labels, with `stamp` (such as "Simulated data") below them."""
    FigureCanvasSVG(figure)
    figure.set_dpi(_POINTS_PER_INCH)
    # Measuring here costs half of what bbox_inches="tight" or a layout engine does.
    renderer = RendererSVG(figure.bbox.width, figure.bbox.height, io.StringIO())
    box = figure.get_tightbbox(renderer)
    if stamp:
        x, y = (box.x0, box.y0 - 0.08) / figure.get_size_inches()
        lines = textwrap.fill(stamp, max(40, int(_STAMP_LETTERS_PER_INCH * box.width)))
        text = figure.text(x, y, literal(lines, None), va="top", size=7, color=MUTED)
        extent = text.get_window_extent(renderer).transformed(figure.dpi_scale_trans.inverted())
        box = box.union([box, extent])
    figure.savefig(path, format="svg", bbox_inches=box.padded(0.06), metadata={"Date": None})


def grow_to_fit(figure: Any) -> None:
    """Enlarge a figure that its axes fill, until it holds their labels too."""
    old = figure.get_size_inches()
    box = figure.get_tightbbox().padded(0.1)
    places = {ax: ax.get_position() for ax in figure.axes}
    figure.set_size_inches(box.size)
    for ax, place in places.items():
        ax.set_position((*((place.p0 * old - box.p0) / box.size), *(place.size * old / box.size)))


def colour(place: int) -> str:
    return COLOURS[place % len(COLOURS)]


def marker(place: int) -> str:
    return MARKERS[place % len(MARKERS)]


def method_style(method: str) -> dict[str, Any]:
    """Arguments for ``ax.plot`` that give a method the same look in every figure."""
    place = list(METHODS).index(method)
    return {
        "label": METHODS[method].title,
        "color": colour(place),
        "marker": marker(place),
        "linestyle": DASHES[place % len(DASHES)],
    }


def literal(name: object, longest: int | None = _LONGEST_NAME) -> str:
    """A name as matplotlib must be given it to draw it as typed, shortened if it is very long."""
    text = "".join(char if char.isprintable() or char == "\n" else " " for char in str(name))
    if longest and len(text) > longest:
        text = f"{text[: longest // 2]}…{text[1 - longest // 2 :]}"
    return text.replace("$", r"\$") if mpl.rcParams["text.parse_math"] else text


def name_rows(ax: Axes, names: Sequence[object]) -> None:
    """Label the heights 0, 1, 2 and so on, from the top down."""
    ax.set_yticks(range(len(names)), [literal(name) for name in names])
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)


def dots(ax: Axes, x: Any, y: Any, tone: str, shape: str, n_in_plot: int) -> Line2D:
    """A point for each sample. A crowd gets smaller points, and is stored as an image."""
    size = min(4.5, max(1.0, 22 / n_in_plot**0.3))
    edge = size / 4 if shape == "x" else 0
    (line,) = ax.plot(x, y, shape, color=tone, markersize=size, markeredgewidth=edge)
    line.set(alpha=0.85 if n_in_plot < 5_000 else 0.4, rasterized=n_in_plot > _MOST_VECTOR_POINTS)
    return line


def legend_below(ax: Axes, handles: Sequence[Any], names: Sequence[object]) -> None:
    """A legend under the axis label, where it hides no data and leaves a phone the full width."""
    labels = [literal(name) for name in names]
    width = ax.bbox.width / ax.figure.dpi * _POINTS_PER_INCH
    size = mpl.rcParams["font.size"]
    column = size * (0.55 * max(map(len, labels)) + 3)
    drop = size * (3.8 if ax.get_xlabel() else 0.8) / _POINTS_PER_INCH
    below = ax.transAxes + ScaledTranslation(0, -drop, ax.figure.dpi_scale_trans)
    place: Any = {"loc": "upper left", "bbox_to_anchor": (0, 0), "bbox_transform": below}
    ax.legend(handles, labels, ncols=max(1, int(1.1 * width / column)), **place, **_LEGEND)


def plain_log_ticks(axis: Axis) -> None:
    """0.01 and 0.1 for powers of ten: easier to read, and mathtext is slow to start."""
    low, high = sorted(axis.get_view_interval())
    if high > 200 * low:
        multiples = [1]
    elif high > 20 * low:
        multiples = [1, 3]
    else:
        multiples = [1, 2, 5]
    axis.set_major_locator(LogLocator(subs=multiples))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_locator(NullLocator())
