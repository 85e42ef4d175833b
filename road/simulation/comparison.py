"""Each cell's median and SD over the replicates, beside the published ones."""

from dataclasses import asdict

import numpy as np
import pandas as pd
import yaml

from road.base import ROOT
from road.simulation.design import PAPER_CLASS_SIZE, PAPER_N_GENES, Cell

LEAST_BAND = 0.5  # percentage points
_CELL = ["study", "rho", "gamma", "method"]
_PUBLISHED_COLUMNS = {
    "error_percent": ("published_error_percent", "published_error_sd"),
    "genes": ("published_n_genes", "published_n_genes_sd"),
}


def beside_published(replicates: pd.DataFrame, *, n_genes: int, class_size: int) -> pd.DataFrame:
    """A row for each cell. The published columns are empty unless the sizes are the paper's.

    `within_band` says whether the median error lies within one published SD of the published
    median, or within `LEAST_BAND` if that is more.
    """
    ours = replicates.groupby(_CELL, sort=False, dropna=False).agg(
        replicates=("replicate", "size"),
        error_percent=("error_percent", "median"),
        error_sd=("error_percent", "std"),
        population_error_percent=("population_error_percent", "median"),
        n_genes=("n_genes", "median"),
        n_genes_sd=("n_genes", "std"),
    )
    published = _published()
    if (n_genes, class_size) != (PAPER_N_GENES, PAPER_CLASS_SIZE):
        published = published[:0]
    table = ours.reset_index().merge(published, how="left", on=_CELL)
    # Rounded, so that a gap of exactly one SD does not fall to either side by chance.
    gap = (table["error_percent"] - table["published_error_percent"]).abs().round(6)
    is_within = (gap <= np.maximum(table["published_error_sd"], LEAST_BAND)).astype("boolean")
    # The paper's draw of the random scenario is unknown, so those errors need not agree.
    return table.assign(within_band=is_within.mask(gap.isna() | (table["study"] == "random")))


def _published() -> pd.DataFrame:
    studies = yaml.safe_load((ROOT / "resources/published.yaml").read_text("utf-8"))["simulated"]
    figures: dict[Cell, dict[str, float]] = {}
    for study, rows in studies.items():
        for row in rows:
            rho, gamma = row["setting"].get("rho"), row["setting"].get("gamma")
            for measure, columns in _PUBLISHED_COLUMNS.items():
                for method, pair in row.get(measure, {}).items():
                    cell = Cell(study, rho, gamma, method)
                    figures.setdefault(cell, {}).update(zip(columns, pair, strict=True))
    return pd.DataFrame([asdict(cell) | values for cell, values in figures.items()])
