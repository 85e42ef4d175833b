"""Time a peer's 5-fold cross-validated logistic lasso, down to a signature of a given size.

Usage: scale_peers.py PEER FOLDER SIZE. It imports nothing of ROAD. The peer is spared the
conversion to its own format, and the search for the lambda that gives that size.
"""

import json
import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from measuring import timed
from scipy import sparse
from threadpoolctl import threadpool_limits

N_FOLDS, N_LAMBDAS = 5, 20


def glmnet_path(x: Any, y: np.ndarray, is_train: np.ndarray, lambdas: np.ndarray) -> np.ndarray:
    from glmnet import LogitNet

    model = LogitNet(lambda_path=lambdas, standardize=False, n_splits=0)
    return model.fit(x[is_train], y[is_train]).coef_path_[0]


def adelie_path(x: Any, y: np.ndarray, is_train: np.ndarray, lambdas: np.ndarray) -> np.ndarray:
    from adelie import glm, grpnet, matrix

    # Its own cross-validation leaves samples out by weight too.
    family = glm.binomial(y.astype(float), weights=is_train / is_train.sum())
    state = grpnet(
        matrix.sparse(x), family, lmda_path=lambdas, early_exit=False, progress_bar=False
    )
    return state.betas.toarray().T


def main(peer: str, folder: str, size: str) -> None:
    fit_path = {"glmnet": glmnet_path, "adelie": adelie_path}[peer]
    x = sparse.load_npz(Path(folder) / "x.npz").astype(float).tocsc()
    y = np.load(Path(folder) / "y.npy")
    everyone, folds = np.ones(len(y), dtype=bool), np.arange(len(y)) % N_FOLDS

    pulls = np.sort(np.abs(x.T @ (y - y.mean())))[::-1] / len(y)
    wide = np.geomspace(pulls[0], pulls[2 * int(size)] / 2, 60)
    sizes = np.count_nonzero(fit_path(x, y, everyone, wide), axis=0)
    lambdas = np.geomspace(pulls[0], wide[np.abs(sizes - int(size)).argmin()], N_LAMBDAS)

    def cross_validated() -> np.ndarray:
        for fold in range(N_FOLDS):
            path = fit_path(x, y, folds != fold, lambdas)
            used = path.any(axis=1)
            x[:, used][folds == fold] @ path[used]
        return fit_path(x, y, everyone, lambdas)

    seconds, weights = timed(cross_validated)
    print(json.dumps({"seconds": seconds, "genes": int(np.count_nonzero(weights[:, -1]))}))


if __name__ == "__main__":
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        main(*sys.argv[1:])
