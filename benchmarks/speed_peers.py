"""Time one lasso solver on one problem, tightening it until its path is accurate.

Usage: speed_peers.py PEER PROBLEM.npz SECONDS. Prints a line of JSON for each tolerance.
It imports nothing of ROAD, because some of the peers need an environment of their own.
"""

import json
import signal
import sys
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from measuring import timed

ACCURATE = 1e-3
# A peer returns a function that gives its lambdas x genes weights, so conversion is not timed.
Weights = Callable[[], np.ndarray]


@dataclass(frozen=True)
class Lasso:
    """Minimize |response - design w|^2 / 2 + lambda |w|_1 at each lambda."""

    design: np.ndarray
    response: np.ndarray
    lambdas: np.ndarray

    @property
    def alphas(self) -> np.ndarray:
        """The peers divide the squared error by the number of rows."""
        return self.lambdas / len(self.design)

    def kkt(self, weights: np.ndarray) -> float:
        """The largest violation over all genes and lambdas, as a share of lambda."""
        if len(weights) < len(self.lambdas):
            return np.inf
        gradients = (self.response - weights @ self.design.T) @ self.design / self.lambdas[:, None]
        return max(float((np.abs(gradients - np.sign(weights)) - (weights == 0)).max()), 0.0)


def lars_path(lasso: Lasso, tol: float) -> Weights:
    from sklearn import linear_model

    # Its one tolerance is a fixed, absolute one on alpha; a larger response tightens it.
    alphas = lasso.alphas / tol
    knots, _, coefs = linear_model.lars_path(
        lasso.design, lasso.response / tol, method="lasso", alpha_min=alphas[-1], max_iter=10**5
    )
    return lambda: tol * np.array([np.interp(-alphas, -knots, gene) for gene in coefs]).T


def glmnet(lasso: Lasso, tol: float) -> Weights:
    from glmnet import ElasticNet

    # With a given grid, glmnet takes no early exit.
    model = ElasticNet(
        lambda_path=lasso.alphas,
        standardize=False,
        fit_intercept=False,
        n_splits=0,
        tol=tol,
        max_iter=10**9,
    ).fit(lasso.design, lasso.response)
    return lambda: model.coef_path_.T


def adelie(lasso: Lasso, tol: float) -> Weights:
    from adelie import glm, grpnet

    state = grpnet(
        lasso.design,
        glm.gaussian(lasso.response),
        lmda_path=lasso.alphas,
        intercept=False,
        early_exit=False,
        tol=tol,
        max_iters=10**9,
        progress_bar=False,
    )
    return state.betas.toarray


def celer(lasso: Lasso, tol: float) -> Weights:
    from celer import celer_path

    problem = lasso.design, lasso.response, "lasso"
    coefs = celer_path(*problem, alphas=lasso.alphas, tol=tol, max_iter=100, prune=True)[1]
    return lambda: coefs.T


def skglm(lasso: Lasso, tol: float) -> Weights:
    import skglm

    model = skglm.Lasso(tol=tol, fit_intercept=False)
    coefs = model.path(lasso.design, lasso.response, lasso.alphas)[1]
    return lambda: coefs.T


# Each peer's default tolerance, then tighter ones.
PEERS: dict[str, tuple[Callable[[Lasso, float], Weights], list[float]]] = {
    "lars_path": (lars_path, [1, 1e-3, 1e-6]),
    "glmnet": (glmnet, [10.0**-k for k in (7, *range(10, 17))]),
    "adelie": (adelie, [10.0**-k for k in (7, *range(10, 17))]),
    "celer": (celer, [10.0**-k for k in range(6, 13)]),
    "skglm": (skglm, [10.0**-k for k in range(4, 12)]),
}


# Slow work is repeated less.
best_time = partial(timed, runs=7, patience=1.5)


def main(peer: str, file: str, limit: str) -> None:
    warnings.simplefilter("ignore")
    solve, tolerances = PEERS[peer]
    arrays: Any = np.load(file)
    lasso = Lasso(np.asfortranarray(arrays["design"]), arrays["response"], arrays["lambdas"])
    # Imports and compilation happen here, untimed.
    solve(Lasso(lasso.design, lasso.response, lasso.lambdas[:3]), tolerances[0])

    def limited(tol: float) -> Weights:
        # The signal's default action ends the process, even inside compiled code.
        signal.setitimer(signal.ITIMER_PROF, float(limit))
        weights = solve(lasso, tol)
        signal.setitimer(signal.ITIMER_PROF, 0)
        return weights

    for tol in tolerances:
        seconds, weights = best_time(partial(limited, tol))
        kkt = lasso.kkt(weights())
        print(json.dumps({"seconds": seconds, "kkt": kkt, "tol": tol}), flush=True)
        if kkt <= ACCURATE:
            break


if __name__ == "__main__":
    main(*sys.argv[1:])
