"""The problems of the speed benchmark."""

from pathlib import Path

import numpy as np
from public import public_data
from speed_peers import Lasso

PROBLEMS = ["leukemia", "lung", "singh", "equal", "wide"]
GAMMA = 10


def load(name: str, downloads: Path) -> tuple[np.ndarray, np.ndarray]:
    """Samples x genes, and class codes."""
    rng = np.random.default_rng(0)
    if name == "equal":
        # The paper's model at a correlation of 0.5.
        y = np.arange(600) % 2
        x = np.sqrt(0.5) * (rng.normal(size=(600, 1000)) + rng.normal(size=(600, 1)))
        x[:, :10] += y[:, None]
        return x, y
    if name == "wide":
        # Modules of 50 genes at a correlation of 0.5; one gene differs in each of the first 20.
        y = np.arange(500) % 2
        x = rng.normal(size=(500, 50_000)) + rng.normal(size=(500, 1000)).repeat(50, axis=1)
        x *= np.sqrt(0.5)
        x[:, :1000:50] += 0.7 * y[:, None]
        return x, y
    return public_data(name, downloads)


def as_lasso(x: np.ndarray, y: np.ndarray, lambdas: np.ndarray) -> Lasso:
    """ROAD as a lasso on n + 1 rows."""
    means = np.array([x[y == k].mean(axis=0) for k in (0, 1)])
    centred = (x - means[y]) / np.sqrt(len(x) - 2)
    design = np.vstack([centred, np.sqrt(GAMMA) * (means[1] - means[0]) / 2])
    return Lasso(design, np.append(np.zeros(len(x)), np.sqrt(GAMMA)), lambdas)
