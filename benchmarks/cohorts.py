"""A folder of cohorts as h5ad files, with a ``catalogue.tsv`` that says what each is used for."""

import sys
from pathlib import Path

import pandas as pd
from anndata import AnnData, read_h5ad

from road.model.model import Model


def names_for(use: str, folder: Path) -> list[str]:
    """`use` is ``two``, ``multi`` or ``transfer``."""
    if not (folder / "catalogue.tsv").is_file():
        sys.exit(
            f"{folder} has no catalogue.tsv. Name the folder of cohorts: make ... COHORTS=FOLDER"
        )
    catalogue = pd.read_csv(folder / "catalogue.tsv", sep="\t")
    return [row.name for row in catalogue.itertuples() if use in row.uses.split()]


def cohort(name: str, folder: Path) -> AnnData:
    return read_h5ad(folder / f"{name}.h5ad")


def unlabelled(data: AnnData) -> AnnData:
    return AnnData(data.X, data.obs[[]], data.var[[]])


def balanced_error(model: Model, data: AnnData) -> float:
    """In per cent."""
    labels = data.obs["label"].astype(str)
    return 100 * (model.predict(data)["predicted"] != labels).groupby(labels).mean().mean()
