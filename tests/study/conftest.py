import warnings

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData


@pytest.fixture(scope="session")
def draw():
    """A function that draws logged values, in which six markers rise in the first class."""

    def make(classes=("case", "control"), n_samples=80, n_genes=250, effect=2.0, seed=0):
        rng, codes = np.random.default_rng(seed), np.arange(n_samples) % len(classes)
        values = np.linspace(7, 11, n_genes) + rng.normal(0, 0.7, (n_samples, n_genes))
        values[codes == 0, :6] += effect
        samples = [f"S{seed}_{row}" for row in range(n_samples)]
        obs = pd.DataFrame({"label": np.array(classes)[codes]}, samples)
        return AnnData(values, obs, pd.DataFrame(index=[f"G{gene}" for gene in range(n_genes)]))

    return make


@pytest.fixture(scope="session")
def heard():
    """A function that calls another, and gives its result and the text of all its warnings."""

    def call(function, *arguments, **options):
        with warnings.catch_warnings(record=True, action="always") as caught:
            result = function(*arguments, **options)
        return result, " ".join(str(warning.message) for warning in caught)

    return call
