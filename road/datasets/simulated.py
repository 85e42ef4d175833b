"""Example data: genes in correlated modules, a few of which differ between the classes."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from anndata import AnnData

from road.base import InputError

_MODULE_SIZE = 50
_MODULES_PER_CLASS = 3
_MARKERS_PER_MODULE = 5


def simulate_dataset(
    *, n_genes: int, train: Mapping[str, int], test: Mapping[str, int], effect: float, seed: int
) -> AnnData:
    """Log-like expression values, with ``obs["label"]`` and ``obs["split"]``.

    Genes of a module correlate at about 0.5. Each class after the first shifts five genes in each
    of three modules by `effect` SDs, so that their neighbours can cancel their noise.
    """
    if set(train) != set(test):
        raise InputError("simulate.train and simulate.test must name the same classes.")
    rng = np.random.default_rng(seed)
    parts = [
        (label, part)
        for part, sizes in (("train", train), ("test", test))
        for label, size in sizes.items()
        for _ in range(size)
    ]
    obs = pd.DataFrame(parts, columns=["label", "split"], dtype="category")
    obs.index = [f"simulated_sample_{number + 1}" for number in range(len(obs))]

    module = np.arange(n_genes) // _MODULE_SIZE
    loading = np.sqrt(rng.uniform(0.3, 0.7, n_genes))
    values = rng.normal(size=(len(obs), module[-1] + 1))[:, module] * loading
    values += rng.normal(size=values.shape) * np.sqrt(1 - loading**2)
    for label in list(train)[1:]:
        for chosen in rng.permutation(module[-1] + 1)[:_MODULES_PER_CLASS]:
            markers = rng.permutation(np.flatnonzero(module == chosen))[:_MARKERS_PER_MODULE]
            values[np.ix_(obs["label"] == label, markers)] += effect * rng.choice([-1, 1])
    values = rng.normal(7, 1.5, n_genes) + values * rng.uniform(0.4, 0.8, n_genes)
    genes = pd.DataFrame(index=[f"simulated_gene_{number + 1}" for number in range(n_genes)])
    return AnnData(values, obs, genes)
