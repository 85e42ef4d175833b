"""Deciding, once, what a data set's columns and values are. Only training samples are looked at."""

from dataclasses import replace

import numpy as np
import pandas as pd
from anndata import AnnData

from road.base import InputError
from road.base.classes import in_order
from road.base.names import find
from road.datasets.genes import gene_ids
from road.datasets.survival import EVENT, TIME
from road.matrix.values import some_rows
from road.preprocessing.covariates import is_category
from road.preprocessing.level import MOST_GENES_WITH_LEVEL, depths_of
from road.preprocessing.samples import as_values
from road.preprocessing.scales import VALUES_LOOKED_AT, is_linear, looks_logged
from road.samples.columns import categorical, cell_texts, column
from road.samples.labels import ORIGINAL_LABEL
from road.samples.notes import Notes
from road.samples.sample_set import Facts, SampleSet
from road.settings import Settings


def user_column(adata: AnnData, name: str, settings: Settings) -> pd.Series:
    """A column that the settings name, also if its name was needed for the classes."""
    if name == "label" and settings.label != "label" and ORIGINAL_LABEL in adata.obs:
        return adata.obs[ORIGINAL_LABEL].rename(name)
    return column(adata, name)


def role_names(adata: AnnData, settings: Settings) -> dict[str, str]:
    """The columns of the groups and of the batches, where there are any."""
    names = {"group": settings.group or Notes.of(adata).group, "batch": settings.batch}
    return {role: name for role, name in names.items() if name}


def roles_table(adata: AnnData, settings: Settings) -> pd.DataFrame:
    roles = {"label": adata.obs["label"].array}
    for role, name in role_names(adata, settings).items():
        roles[role] = categorical(cell_texts(user_column(adata, name, settings)).tolist())
    if settings.survival:
        roles |= {"time": adata.obs[TIME].to_numpy(), "event": adata.obs[EVENT].to_numpy()}
    return pd.DataFrame(roles, adata.obs_names)


def covariate_table(adata: AnnData, settings: Settings) -> pd.DataFrame:
    labels = {column(adata, "label").name, Notes.of(adata).label}
    if settings.label != "label" and ORIGINAL_LABEL in adata.obs:
        labels.remove("label")
    covariates = {}
    for name in settings.covariates:
        values = user_column(adata, name, settings)
        if values.name in labels:
            raise InputError(f"'{values.name}' is the label, so it cannot be a covariate too.")
        covariates[str(values.name)] = values.array
    return pd.DataFrame(covariates, adata.obs_names)


def decided_facts(
    train: SampleSet, source: AnnData, rows: np.ndarray, settings: Settings, is_quick_check: bool
) -> Facts:
    """`rows` are those of `train` in the `source`, which is the first file, with all genes."""
    notes = Notes.of(source)
    names = np.array(in_order(set(train.obs["label"])), dtype=object)
    covariates = covariate_table(source, settings).iloc[rows]
    typed = {"layer": settings.layer, "duplicate_genes": settings.duplicate_genes}
    are_linear = not train.facts.ct and _are_linear(train, source, rows, is_quick_check)
    depth = None
    if are_linear and "depth" in train.obs:
        low, high = np.quantile(train.obs["depth"], [0.05, 0.95]).tolist()
        depth = {"low": low, "high": high, "n_genes": source.n_vars}
    return replace(
        train.facts,
        classes=notes.classes.with_names(names),
        is_linear=are_linear,
        categories=frozenset(name for name in covariates if is_category(covariates[name])),
        reading=notes.cohort_options() | {key: value for key, value in typed.items() if value},
        depth=depth,
        namesakes=tuple(name for name in covariates if find(name, gene_ids(source).names())),
    )


def depths(source: AnnData, whole: AnnData) -> np.ndarray | None:
    """Each sample's total over all genes, if only a few are kept. NaN for any `test_data`."""
    is_cut_short = whole.n_vars <= MOST_GENES_WITH_LEVEL < source.n_vars
    totals = depths_of(source.X) if is_cut_short else None
    if totals is None:
        return None
    return np.concatenate([totals, np.full(whole.n_obs - source.n_obs, np.nan)])


def _are_linear(train: SampleSet, source: AnnData, rows: np.ndarray, is_quick_check: bool) -> bool:
    values = some_rows(train.values, VALUES_LOOKED_AT) if is_quick_check else train.values
    values = as_values(values)
    if is_linear(values):
        return True
    if values.shape[1] == source.n_vars or looks_logged(values):
        return False
    # A few genes may not show the long tail that all of them have.
    step = 1 + len(rows) * source.n_vars // VALUES_LOOKED_AT
    return is_linear(as_values(some_rows(source.X[rows[::step]], VALUES_LOOKED_AT)))
