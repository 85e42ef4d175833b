"""The columns of the samples' table, found by the names that people type."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from road.base import InputError, listed
from road.base.names import as_text, clean, find, require
from road.matrix import view_of
from road.samples.notes import Notes, add_note
from road.samples.on_disk import part_of


def column(adata: AnnData, name: str) -> pd.Series:
    """A sample column, whatever the case and spaces of its name."""
    is_absent = find(name, map(str, adata.obs.columns)) is None
    if is_absent and find(name, Notes.of(adata).disagreeing):
        raise InputError(
            "A sample has several rows, in the sample sheet or as cells, which disagree in the "
            f"column '{name}'. Make them agree, or use another column."
        )
    return adata.obs[require(name, map(str, adata.obs.columns), "column", "the samples' table")]


def cell_texts(values: Any) -> np.ndarray:
    """Each cell as clean text, which is empty for a gap. Each distinct value is converted once."""
    codes, distinct = pd.factorize(values)
    return np.array([*map(as_text, distinct), ""], dtype=object)[codes]


def filled_texts(values: pd.Series) -> np.ndarray:
    """A column that every sample must have, such as the group."""
    texts = cell_texts(values)
    if len(empty := values.index[texts == ""]):
        raise InputError(
            f"The column '{values.name}' is empty for {listed(empty, 'sample')}. Fill it in."
        )
    return texts


def label_texts(adata: AnnData, name: str) -> pd.Series:
    """A sample column as text, with NaN for a blank and for what `astype(str)` makes of a gap."""
    # Through categories, since a gap would turn 1 into "1.0".
    labels = column(adata, name).astype("category").map(str, na_action="ignore").astype(object)
    blank = [label for label in labels.dropna().unique() if clean(label) in ("", "nan", "<NA>")]
    return labels.mask(labels.isin(blank))


def out_of_the_genes(adata: AnnData, names: Iterable[str], noun: str = "covariate") -> AnnData:
    """Move these columns to ``obs``, if a matrix with samples in rows has them among its genes."""
    absent = [name for name in names if not find(name, map(str, adata.obs.columns))]
    among_genes = [gene for gene in (find(name, adata.var_names) for name in absent) if gene]
    if not among_genes:
        return adata
    clinical = view_of(adata.X[:, adata.var_names.get_indexer(among_genes)]).dense()
    adata = part_of(adata, genes=~adata.var_names.isin(among_genes))
    adata.obs[among_genes] = clinical
    add_note(adata, f"Took {listed(among_genes, noun)} out of the genes.")
    return adata


def text_index(names: list[str]) -> pd.Index:
    # The dtype is spelt out because pandas 3 would choose one that older anndata cannot write.
    return pd.Index(names, dtype=object)


def categorical(cells: list[str]) -> pd.Categorical:
    """Text with sorted categories; an empty cell is missing."""
    categories = text_index(sorted(set(cells) - {""}))
    return pd.Categorical.from_codes(categories.get_indexer(text_index(cells)), categories)
