"""Plots of the results that `road.tl` wrote into an AnnData. They are the report's own.

Plots of samples show those that were not trained on. If there are none, they show the training
samples, and the title says that the picture is optimistic.

Examples
--------
The examples of all plots continue from this one. It trains on three samples in every four.

>>> import numpy as np
>>> import road
>>> from anndata import AnnData
>>> y = np.repeat(["normal", "tumor"], 20)
>>> X = np.random.default_rng(0).normal(8, 1, size=(40, 30))
>>> X[y == "tumor", :3] += 4
>>> adata = AnnData(X, obs={"label": y}, var={"var_names": [f"G{i}" for i in range(30)]})
>>> road.tl.road(adata, "label", mask_obs=np.arange(40) % 4 > 0, max_genes=10)
"""

from collections.abc import Iterator
from contextlib import contextmanager

from anndata import AnnData
from matplotlib.axes import Axes

from road.base import InputError
from road.plots import (
    HEATMAP_SAMPLES,
    PCA_SAMPLES,
    dots,
    estimates,
    expression,
    fitting,
    predictions,
    style,
)
from road.plots.from_anndata import (
    leading_genes,
    leading_values,
    shown_samples,
    stored_table,
    tuning_curve,
)
from road.plots.subsample import logged, own_values
from road.samples.stored import result

__all__ = [
    "calibration",
    "confusion",
    "cv_curve",
    "dotplot",
    "heatmap",
    "path",
    "roc",
    "scores",
    "size_curve",
    "weights",
]

_TITLE_PAD = 14  # Points; clears the heatmap's band of classes.


def path(adata: AnnData, key: str = "road", *, ax: Axes | None = None) -> Axes:
    """Plot how each gene's weight grows as the penalty falls. A line marks the chosen rule.

    Parameters
    ----------
    adata
        An AnnData with the results of `road.tl.road` or `road.tl.predict`.
    key
        The `key_added` that those results were stored under.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    Axes
        The axes that hold the plot.

    Examples
    --------
    >>> ax = road.pl.path(adata)
    """
    curve, tuning = tuning_curve(adata, key)
    with _drawing(ax) as ax:
        fitting.path(stored_table(adata, key, "path"), curve, tuning, ax=ax)
    return ax


def cv_curve(adata: AnnData, key: str = "road", *, ax: Axes | None = None) -> Axes:
    """Plot the error of each candidate rule in the cross-validation that chose among them.

    The chosen rule's error is too low to report, since it was chosen for it.

    Parameters
    ----------
    adata
        An AnnData with the results of `road.tl.road` or `road.tl.predict`.
    key
        The `key_added` that those results were stored under.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    Axes
        The axes that hold the plot.

    Examples
    --------
    >>> ax = road.pl.cv_curve(adata)
    """
    curve, tuning = tuning_curve(adata, key)
    with _drawing(ax) as ax:
        fitting.cv_curve(curve, tuning, ax=ax)
    return ax


def size_curve(adata: AnnData, key: str = "road", *, ax: Axes | None = None) -> Axes:
    """Plot the error against the number of genes, and mark the smallest that is good enough.

    It shows the balanced error (the mean of the classes' error rates) in nested cross-validation,
    and needs `road.tl.road` to have been run with `size_curve=True`.

    Parameters
    ----------
    adata
        An AnnData with the results of `road.tl.road` or `road.tl.predict`.
    key
        The `key_added` that those results were stored under.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    Axes
        The axes that hold the plot.

    Examples
    --------
    >>> road.tl.road(adata, "label", size_curve=True, key_added="sized")
    >>> ax = road.pl.size_curve(adata, "sized")
    """
    if "sizes" not in result(adata, key):
        raise InputError("There is no size curve yet. Run road.tl.road with size_curve=True.")
    with _drawing(ax) as ax:
        estimates.size_curve(stored_table(adata, key, "sizes"), ax=ax)
    return ax


def weights(
    adata: AnnData, key: str = "road", *, n_genes: int = 30, ax: Axes | None = None
) -> Axes:
    """Plot the weights of the genes that move the score most, as bars.

    Each bar has the colour of the class in which the gene is highest.

    Parameters
    ----------
    adata
        An AnnData with the results of `road.tl.road` or `road.tl.predict`.
    key
        The `key_added` that those results were stored under.
    n_genes
        The most genes to show.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    Axes
        The axes that hold the plot.

    Examples
    --------
    >>> ax = road.pl.weights(adata, n_genes=5)
    """
    genes = leading_genes(adata, key, n_genes)
    with _drawing(ax, style.rows_panel(len(genes), 0.15)) as ax:
        expression.weights(genes, list(result(adata, key)["classes"]), ax=ax)
    return ax


def heatmap(
    adata: AnnData,
    key: str = "road",
    *,
    label: str | None = None,
    n_genes: int = 30,
    ax: Axes | None = None,
) -> Axes:
    """Plot the expression of the genes that move the score most, with the samples by class.

    Each gene is shown in standard deviations from its mean. At most 300 samples are drawn, evenly
    from the classes.

    Parameters
    ----------
    adata
        An AnnData with the results of `road.tl.road` or `road.tl.predict`.
    key
        The `key_added` that those results were stored under.
    label
        The column of `obs` with the true classes. By default it is the one that was trained on.
    n_genes
        The most genes to show.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    Axes
        The axes that hold the plot.

    Examples
    --------
    >>> ax = road.pl.heatmap(adata, n_genes=5)
    """
    shown = shown_samples(adata, key, label)
    values, labels = leading_values(adata, key, shown, n_genes, HEATMAP_SAMPLES, own_values)
    with _drawing(ax, style.rows_panel(values.shape[1], 0.15), shown.title) as ax:
        expression.heatmap(values, labels, shown.classes, ax=ax)
    return ax


def dotplot(
    adata: AnnData,
    key: str = "road",
    *,
    label: str | None = None,
    n_genes: int = 30,
    ax: Axes | None = None,
) -> Axes:
    """Draw scanpy's dot plot of the genes that move the score most.

    A dot's size is the share of a class's cells in which the gene was detected, and its colour is
    their mean expression. An undetected gene must be 0, so scaled values are refused. At most
    2,000 cells are used, drawn evenly from the classes.

    Parameters
    ----------
    adata
        An AnnData with the results of `road.tl.road` or `road.tl.predict`.
    key
        The `key_added` that those results were stored under.
    label
        The column of `obs` with the true classes. By default it is the one that was trained on.
    n_genes
        The most genes to show.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    Axes
        The axes that hold the plot.

    Examples
    --------
    >>> ax = road.pl.dotplot(adata, n_genes=5)
    """
    shown = shown_samples(adata, key, label)
    values, labels = leading_values(adata, key, shown, n_genes, PCA_SAMPLES, logged)
    if (values < 0).any(axis=None):
        raise InputError(
            "A dot plot needs 0 for an undetected gene, and these values are scaled. Use heatmap."
        )
    with _drawing(ax, dots.panel(values.shape[1], len(shown.classes)), shown.title) as ax:
        dots.dot_plot(values, labels, shown.classes, ax=ax)
    return ax


def scores(
    adata: AnnData, key: str = "road", *, label: str | None = None, ax: Axes | None = None
) -> Axes:
    """Plot each sample's score by its true class, with the wrong predictions as crosses.

    With more than two classes, it shows the probability that each sample's true class was given.

    Parameters
    ----------
    adata
        An AnnData with the results of `road.tl.road` or `road.tl.predict`.
    key
        The `key_added` that those results were stored under.
    label
        The column of `obs` with the true classes. By default it is the one that was trained on.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    Axes
        The axes that hold the plot.

    Examples
    --------
    >>> ax = road.pl.scores(adata)
    """
    shown = shown_samples(adata, key, label)
    with _drawing(ax, predictions.scores_panel(shown.classes), shown.title) as ax:
        predictions.scores(shown.table, shown.classes, ax=ax)
    return ax


def confusion(
    adata: AnnData, key: str = "road", *, label: str | None = None, ax: Axes | None = None
) -> Axes:
    """Plot the confusion matrix: how many samples of each true class went to each predicted class.

    Parameters
    ----------
    adata
        An AnnData with the results of `road.tl.road` or `road.tl.predict`.
    key
        The `key_added` that those results were stored under.
    label
        The column of `obs` with the true classes. By default it is the one that was trained on.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    Axes
        The axes that hold the plot.

    Examples
    --------
    >>> ax = road.pl.confusion(adata)
    """
    shown = shown_samples(adata, key, label)
    with _drawing(ax, predictions.confusion_panel(shown.classes), shown.title) as ax:
        predictions.confusion(shown.table, shown.classes, ax=ax)
    return ax


def roc(
    adata: AnnData, key: str = "road", *, label: str | None = None, ax: Axes | None = None
) -> Axes:
    """Plot the ROC curve: the sensitivity against the share of false alarms, at every cut-off.

    With more than two classes, there is a curve for each class against the rest.

    Parameters
    ----------
    adata
        An AnnData with the results of `road.tl.road` or `road.tl.predict`.
    key
        The `key_added` that those results were stored under.
    label
        The column of `obs` with the true classes. By default it is the one that was trained on.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    Axes
        The axes that hold the plot.

    Examples
    --------
    >>> ax = road.pl.roc(adata)
    """
    shown = shown_samples(adata, key, label)
    with _drawing(ax, title=shown.title) as ax:
        predictions.roc(shown.table, shown.classes, shown.positive, ax=ax)
    return ax


def calibration(
    adata: AnnData, key: str = "road", *, label: str | None = None, ax: Axes | None = None
) -> Axes:
    """Plot the predicted probabilities against how often they came true.

    Probabilities that can be taken at their word lie along the diagonal.

    Parameters
    ----------
    adata
        An AnnData with the results of `road.tl.road` or `road.tl.predict`.
    key
        The `key_added` that those results were stored under.
    label
        The column of `obs` with the true classes. By default it is the one that was trained on.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    Axes
        The axes that hold the plot.

    Examples
    --------
    >>> ax = road.pl.calibration(adata)
    """
    shown = shown_samples(adata, key, label)
    with _drawing(ax, title=shown.title) as ax:
        predictions.calibration(shown.table, shown.classes, shown.positive, ax=ax)
    return ax


@contextmanager
def _drawing(
    ax: Axes | None, size: tuple[float, float] = style.PANEL, title: str = ""
) -> Iterator[Axes]:
    """The user's axes keep the user's look. New ones get the report's."""
    if ax is not None:
        yield ax
        if title:
            ax.set_title(title, pad=_TITLE_PAD)
        return
    from matplotlib import pyplot

    figure = pyplot.figure(figsize=size)
    with style.styled():
        ax = figure.add_axes((0, 0, 1, 1))
        yield ax
        ax.set_title(title, pad=_TITLE_PAD)
        style.grow_to_fit(figure)
