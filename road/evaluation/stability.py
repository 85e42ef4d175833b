"""Why each gene is in the signature, how often it is chosen, and what could replace it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from road.base.classes import Classes
from road.fitting.decision_rule import Rule, score_columns
from road.fitting.screening import correlations_with
from road.fitting.statistics import centred_means, pooled_statistic
from road.matrix import ClassMoments, Matrix
from road.preprocessing import LabelledSamples, TrainingSet
from road.preprocessing.samples import fill_values

_LEAST_CORRELATION = 0.7
_MOST_SUBSTITUTES = 3
# Rules on thousands of genes are no signatures; only their strongest genes get the search.
_MOST_GENES_SEARCHED = 300
# With this many, a correlation is known to two digits.
_MOST_SAMPLES_SEARCHED = 20_000


def signature_table(
    samples: LabelledSamples,
    own_values: Matrix,
    rule: Rule,
    names: np.ndarray,
    frequency: np.ndarray | None,
    symbols: Sequence[str] = (),
    is_ct: bool = False,
) -> pd.DataFrame:
    """A row for each gene, the one that moves the score most first.

    A gene is described by its `own_values`, not by what a panel or the covariates leave of them.
    """
    train, genes = samples.training_set(), rule.features.genes
    columns = np.searchsorted(train.genes, genes)
    values = own_values.take_genes(genes)
    moments = values.filled(fill_values(values)).class_moments(samples.y, train.n_classes)
    weights = rule.gene_weights()
    means = moments.means
    is_binary = train.n_classes == 2
    as_read = rule.features.gene_values(samples.x).class_moments(samples.y, train.n_classes)
    spread = np.sqrt(as_read.variances + as_read.means.var(axis=0))
    order = np.argsort(-np.abs(weights) * spread, kind="stable")
    table = pd.DataFrame({"gene": names[genes], "weight": weights}).assign(
        mean_difference=means[1] - means[0] if is_binary else np.ptp(means, axis=0),
        highest_in=samples.classes[means.argmin(axis=0) if is_ct else means.argmax(axis=0)],
        statistic=pooled_statistic(moments),
        role=np.where(_is_marker(moments, rule), "marker", "cancels noise"),
        stability=np.nan if frequency is None else frequency[genes],
    )
    table = table.iloc[order].copy()
    if rule.features.panel:
        table.loc[table["weight"] == 0, "role"] = "sets the level"
    shown = np.where(np.array(symbols, object) != "", symbols, names) if len(symbols) else names
    substitutes = _substitutes(train, columns[order], shown[train.genes])
    table["substitutes"] = substitutes + [""] * (len(genes) - len(substitutes))
    if not is_binary and not rule.features.basis:
        for name, class_weights in zip(samples.classes, rule.weights[order].T, strict=True):
            table[f"weight_{name}"] = class_weights
    if len(symbols):
        table["symbol"] = np.array(symbols, object)[genes[order]]
    if is_ct:
        table["ct"] = True
    return table.reset_index(drop=True)


def _is_marker(moments: ClassMoments, rule: Rule) -> np.ndarray:
    """Whether the gene differs between the classes at 5%, and is weighted in that direction."""
    n_classes, statistic = len(moments.counts), pooled_statistic(moments)
    f = statistic**2 if n_classes == 2 else statistic
    differs = fdtrc(n_classes - 1, moments.degrees_of_freedom, f) < 0.05
    if rule.features.basis:
        return differs
    offsets = score_columns(centred_means(moments).T)
    return differs & ((rule.weights * offsets).sum(axis=1) > 0)


def _substitutes(train: TrainingSet, signature: np.ndarray, names: np.ndarray) -> list[str]:
    # A stand-in must follow the gene between classes too, so all samples count as one class.
    step = slice(None, None, 1 + len(train.y) // _MOST_SAMPLES_SEARCHED)
    pooled = replace(train, y=np.zeros_like(train.y[step]), classes=Classes(["all"]))
    texts = []
    for correlations in correlations_with(
        pooled.with_values(train.x.take_rows(step)), signature[:_MOST_GENES_SEARCHED]
    ):
        correlations[signature] = 0
        close = np.flatnonzero(np.abs(correlations) >= _LEAST_CORRELATION)
        best = close[np.argsort(-np.abs(correlations[close]), kind="stable")[:_MOST_SUBSTITUTES]]
        texts.append("; ".join(f"{names[gene]} ({correlations[gene]:.2f})" for gene in best))
    return texts
