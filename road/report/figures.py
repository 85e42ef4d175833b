"""Draws the figures that a data set's results allow, each into its own file."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from road.base import derive_seed
from road.base.parallel import can_fork, parallel_map
from road.evaluation.decisions import decision_curve
from road.evaluation.survival import kaplan_meier
from road.matrix import view_of
from road.matrix.chunked import in_memory, vstack
from road.matrix.values import tally
from road.methods import METHODS
from road.plots import (
    HEATMAP_SAMPLES,
    decisions,
    dots,
    estimates,
    expression,
    fitting,
    survival,
)
from road.plots.style import PANEL, rows_panel, saved_axes
from road.plots.subsample import (
    even_rows,
    gene_values,
    logged,
    normalized,
    own_values,
    principal_components,
)
from road.preprocessing import Preprocessing, prepare
from road.report.captions import figure_name
from road.report.cohort import draw_predictions
from road.report.results import TEST, Results
from road.samples.sample_set import SampleSet

_SPLITS = ("Training", "Test")
_CURVES = {
    "sizes": estimates.size_curve,
    "learning": estimates.learning_curve,
    "random_sets": estimates.random_sets,
}


@dataclass(frozen=True)
class _Folder:
    path: Path
    results: Results

    def axes(self, name: str, *subject: str, size: tuple[float, float] = PANEL) -> Any:
        """A figure is often copied out alone, so its stamp says what it is of, and any caveat."""
        about = self.results.about
        caveat = "Simulated data" if about["simulated"] else about["caveat"]
        stamp = " · ".join(filter(None, [about["name"], *subject, caveat]))
        return saved_axes(self.path / f"{name}.svg", stamp, size)


def draw_results(
    results: Results, train: SampleSet, test: SampleSet, target: Path, seed: int, threads: int = 1
) -> None:
    """`train` and `test` hold the samples to draw, and no others."""
    target.mkdir()
    folder = _Folder(target, results)
    parts = [
        partial(_draw_screening, folder),
        partial(_draw_expression, folder, train, test, derive_seed(seed, "figures")),
        partial(_draw_predictions, folder),
        *(partial(_draw_fitting, folder, method) for method in results.methods),
        partial(_draw_estimates, folder),
    ]
    # Matplotlib's settings are global, so only processes may draw side by side.
    n_jobs = threads if can_fork() else 1
    parallel_map(lambda part: parts[part](), range(len(parts)), n_jobs=n_jobs, holds_gil=True)


def _draw_expression(folder: _Folder, train: SampleSet, test: SampleSet, seed: int) -> None:
    results, classes = folder.results, folder.results.classes
    labels = pd.Series([*train.obs["label"], *test.obs["label"]], dtype=object)
    labels = labels.replace(results.about["own_names"])
    splits = pd.Series(np.repeat(_SPLITS, [len(train), len(test)]))
    parts = [in_memory(part.values) for part in (train, test) if len(part)]
    gene_ids = pd.Index(train.genes.ids)
    settings = Preprocessing(**results.about["preprocessing"])
    adapted = results.about["adaptation"]
    if adapted and adapted["changed"]:
        # The test samples need their own transform. Their shift stays, to be seen.
        transforms = settings.transform, adapted["transform"]
        parts = [
            prepare(
                part, Preprocessing(transform=transform, normalize="none", impute="mean")
            ).values
            for part, transform in zip(parts, transforms, strict=True)
        ]
        settings = replace(settings, transform="none")
    given = vstack(parts)
    x = normalized(given, settings)

    components = principal_components(x)
    with folder.axes("pca_class") as ax:
        expression.pca(components.points, components.explained, labels, classes, ax=ax)
    if len(test):
        with folder.axes("pca_split") as ax:
            points, explained = components.points, components.explained
            expression.pca(points, explained, splits, _SPLITS, ax=ax, first_look=3)

    method = results.headline["method"]
    genes = expression.leading_genes(results.signature())
    if not len(genes):
        return
    title, size = f"{METHODS[method].title}, {results.model_file}", rows_panel(len(genes), 0.15)
    with folder.axes("weights", title, size=size) as ax:
        expression.weights(genes, classes, ax=ax)
    # The genes were chosen to separate the training samples, so test samples say more.
    split = "Test" if len(test) and not results.about["final"] else "Training"
    rows = np.flatnonzero(splits == split) if split == "Test" else np.arange(len(splits))
    shown = rows[even_rows(labels.iloc[rows], HEATMAP_SAMPLES, seed)]
    values = gene_values(own_values(given[shown], settings), gene_ids, genes)
    with folder.axes("heatmap", title, f"{split} samples", size=size) as ax:
        expression.heatmap(values, labels.iloc[shown], classes, ax=ax)
    if len(classes) > 2 and _are_cells(given[rows]):
        values = gene_values(logged(given[rows], settings), gene_ids, genes)
        size = dots.panel(len(genes), len(classes))
        with folder.axes("dots", title, f"{split} samples", size=size) as ax:
            dots.dot_plot(values, labels.iloc[rows], classes, ax=ax)


def _are_cells(values: Any) -> bool:
    """Whether most genes go undetected in a sample, and an undetected gene is 0."""
    return not tally(values).negative and view_of(values).zero_shares().mean() > 0.5


def _draw_estimates(folder: _Folder) -> None:
    summary, method = folder.results.summary, folder.results.headline["method"]
    if summary[["balanced_error", "nested_balanced_error"]].notna().to_numpy().any():
        with folder.axes("methods", size=(PANEL[0], 0.3 * len(summary) + 0.3)) as ax:
            estimates.methods(summary, ax=ax)
    errors = folder.results.tables["permutations.tsv"]
    errors = errors[errors["method"] == method]
    if len(errors):
        with folder.axes("permutations", METHODS[method].title) as ax:
            estimates.permutations(errors, ax=ax)
    for name, draw in _CURVES.items():
        table = folder.results.tables.get(f"{name}.tsv", [])
        if len(table):
            with folder.axes(name, METHODS[table["method"].iloc[0]].title) as ax:
                draw(table, ax=ax)


def _draw_screening(folder: _Folder) -> None:
    results = folder.results
    statistic = "Absolute t statistic" if len(results.classes) == 2 else "F statistic"
    if "screening.tsv" in results.tables:
        with folder.axes("screening") as ax:
            fitting.screening(results.tables["screening.tsv"], statistic, ax=ax)


def _draw_fitting(folder: _Folder, method: str) -> None:
    results = folder.results
    curve, title = results.tables[f"{method}/cv.tsv"], METHODS[method].title
    if not fitting.is_tuned(curve):
        return
    weights = results.tables[f"{method}/path.tsv"]
    if method == results.headline["method"]:
        names = (
            weights["gene"]
            .map(results.gene_names(f"{method}/signature.tsv"))
            .fillna(weights["gene"])
        )
        weights = weights.assign(gene=names)
    with folder.axes(figure_name("path", method), title) as ax:
        fitting.path(weights, curve, METHODS[method].tuning, ax=ax)
    with folder.axes(figure_name("cv_curve", method), title) as ax:
        fitting.cv_curve(curve, METHODS[method].tuning, ax=ax)


def _draw_predictions(folder: _Folder) -> None:
    results = folder.results
    if not results.source:
        return
    row = results.measures(results.source)[0]
    table, positive = results.held_out(), results.about["positive_class"]
    samples = "Test samples" if results.source == TEST else "Nested cross-validation"
    subject = METHODS[row["method"]].title, samples
    draw_predictions(
        lambda name, size: folder.axes(name, *subject, size=size), table, results.classes, positive
    )
    if pd.notna(row["prevalence"]):
        prior = results.delivered["priors"][results.classes.index(positive)]
        curve = decision_curve(
            table["label"] == positive,
            table[f"probability_{positive}"],
            prior=prior,
            prevalence=row["prevalence"],
        )
        with folder.axes("decisions", *subject) as ax:
            decisions.net_benefit(curve, ax=ax)
    patients = results.tables.get("survival.tsv", [])
    if len(patients):
        unseen = "Test samples" if row["n_test"] else "Nested cross-validation"
        with folder.axes("survival", subject[0], unseen) as ax:
            curves = kaplan_meier(patients["time"], patients["event"], patients["predicted"])
            survival.curves(curves, results.classes, results.about["time_column"], ax=ax)
