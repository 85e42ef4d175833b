"""The catalogue's data sets as arrays."""

from pathlib import Path

import numpy as np
from anndata import AnnData
from scipy.stats import zscore

from road.config.plan import resolve, study_settings
from road.datasets.catalogue import catalogue
from road.datasets.download import fetch
from road.datasets.load import load_dataset
from road.matrix import view_of


def public_values(name: str, downloads: Path) -> tuple[np.ndarray, np.ndarray]:
    """All samples as distributed, and their class codes."""
    for file in catalogue()[name].files:
        fetch(file, downloads / file.name)
    config = resolve({"datasets": {name: {"public": name, "split": {"test_fraction": 0}}}})
    samples = load_dataset(name, study_settings(config, name), downloads).train
    return as_arrays(AnnData(samples.values, samples.obs))


def public_data(name: str, downloads: Path) -> tuple[np.ndarray, np.ndarray]:
    """Each sample standardized, as in the paper."""
    x, y = public_values(name, downloads)
    return zscore(x, axis=1, ddof=1), y


def as_arrays(adata: AnnData) -> tuple[np.ndarray, np.ndarray]:
    return (
        view_of(adata.X).dense(),
        np.unique(adata.obs["label"].astype(str), return_inverse=True)[1],
    )
