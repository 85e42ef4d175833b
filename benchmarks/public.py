"""The catalogue's data sets as arrays."""

from pathlib import Path

import numpy as np

from road.datasets.catalogue import catalogue
from road.datasets.download import fetch
from road.datasets.load import load_dataset
from road.matrix import view_of


def public_data(name: str, downloads: Path) -> tuple[np.ndarray, np.ndarray]:
    """All samples, each standardized as in the paper, and their class codes."""
    for file in catalogue()[name].files:
        fetch(file, downloads / file.name)
    adata = load_dataset(name, {"public": name, "split": {"test_fraction": 0}}, downloads, 0).train
    x = view_of(adata.X).dense()
    x = (x - x.mean(axis=1, keepdims=True)) / x.std(axis=1, ddof=1, keepdims=True)
    return x, np.unique(adata.obs["label"].astype(str), return_inverse=True)[1]
