"""What the plots need, from the results that `road.tl` wrote into an AnnData."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from road.base import InputError, check_count, examples
from road.fitting import Tuning
from road.io.results import with_own_names
from road.matrix import Matrix
from road.matrix.chunked import in_memory
from road.methods import METHODS
from road.model.model import stored_model
from road.plots import (
    expression,
    fitting,
)
from road.plots.subsample import even_rows, gene_values
from road.preprocessing import Preprocessing
from road.preprocessing.samples import as_values
from road.samples.columns import label_texts
from road.samples.donors import aggregated
from road.samples.stored import annotations_of, donors_of_cells, expression_in, result


@dataclass(frozen=True)
class Shown:
    """The labelled samples to show: those not trained on, if there are any."""

    table: pd.DataFrame  # indexed by position in the AnnData
    classes: list[str]
    positive: str
    title: str


def stored_table(adata: AnnData, key: str, name: str) -> pd.DataFrame:
    about = result(adata, key)
    if name not in about:
        raise InputError(
            "This plot needs the results of road.tl.road, which a model alone does not hold. "
            "Give road.tl.predict the training AnnData as its reference."
        )
    return pd.DataFrame(about[name])


def tuning_curve(adata: AnnData, key: str) -> tuple[pd.DataFrame, Tuning]:
    curve = stored_table(adata, key, "cv")
    method = result(adata, key)["params"]["method"]
    if not fitting.is_tuned(curve):
        raise InputError(f"The method {method} fitted a single rule, so there is no path or curve.")
    return curve, METHODS[method].tuning


def leading_genes(adata: AnnData, key: str, n_genes: int) -> pd.DataFrame:
    check_count("n_genes", n_genes)
    signature = stored_table(adata, key, "signature")
    if signature.empty:
        raise InputError("The rule uses no gene, so there is none to show.")
    own_names = stored_model(result(adata, key)).class_facts.own_names
    return expression.leading_genes(with_own_names(signature, own_names), n_genes)


def leading_values(
    adata: AnnData,
    key: str,
    shown: Shown,
    n_genes: int,
    most: int,
    treat: Callable[[Any, Preprocessing], Matrix],
) -> tuple[pd.DataFrame, pd.Series]:
    """The leading genes in some of the samples to show, and those samples' classes."""
    about = result(adata, key)
    genes = leading_genes(adata, key, n_genes)
    labels = shown.table["label"]
    params = about["params"]
    labels = labels.iloc[even_rows(labels, most, seed=0)]
    data = expression_in(adata, params["layer"])
    rows = labels.index.to_numpy()
    donors = donors_of_cells(data, params)
    if donors is not None:
        data = aggregated(data, params["aggregate"], params.get("aggregate_within"))
        rows = data.obs_names.get_indexer(donors[rows])
    x = treat(in_memory(as_values(data.X)[rows]), Preprocessing(**about["preprocessing"]))
    values = gene_values(x, data.var_names, genes)
    if values.empty:
        raise InputError(f"The AnnData has none of the leading genes ({examples(genes['gene'])}).")
    return values, labels


def shown_samples(adata: AnnData, key: str, label: str | None) -> Shown:
    about = result(adata, key)
    probabilities = adata.obsm[f"{key}_probabilities"]
    adata = annotations_of(adata)
    obs = adata.obs
    facts = stored_model(about).class_facts
    classes = list(facts.names)
    name = label or about["params"].get("key", "label")
    if label is None and name not in obs:
        raise InputError(f"There is no column '{name}' in obs. Name the true classes with label=.")
    labels = label_texts(adata, name)
    names = [f"probability_{known}" for known in classes]
    table = pd.DataFrame(probabilities, columns=names).assign(
        label=labels.map(facts.matched(labels.dropna())).to_numpy(),
        predicted=obs[f"{key}_predicted"].to_numpy(object),
        score=obs[f"{key}_score"].to_numpy(),
    )
    is_known = table["label"].isin(classes).to_numpy()
    donors = donors_of_cells(adata, about["params"])
    if donors is not None:
        # A donor is shown once, by its first cell with a label.
        is_known = is_known & table["predicted"].notna().to_numpy()
        is_known[is_known] = ~donors[is_known].duplicated()
    if not is_known.any():
        raise InputError(f"The column '{name}' has none of the classes {examples(classes)}.")
    is_shown = is_known
    title = ""
    if f"{key}_training" in obs:
        is_held_out = is_known & ~np.asarray(obs[f"{key}_training"], dtype=bool)
        is_shown = is_held_out if is_held_out.any() else is_known
        title = "Held-out samples" if is_held_out.any() else "Training samples (optimistic)"
    table = with_own_names(table[is_shown], facts.own_names)
    return Shown(table, facts.shown_names, facts.positive, title)
