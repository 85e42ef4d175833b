"""The paper's equation 9: minimize w'Sw subject to w'd = 1 and |w|_1 <= c.

A penalized solution divided by w'd solves it for c = |w|_1 / w'd, which grows as lambda falls.
Between two solutions with the same signs the path is a straight line. So the search narrows a
bracket of lambdas until the signs agree, and then interpolates without error.
"""

import numpy as np

from road.base import InputError, warn
from road.solver.problem import Problem, Stretch
from road.solver.routes import trace

ROUNDING = 1e-12
DESCENT = np.geomspace(1, 0.1, 17)
# Below this share of lambda_max the gradient is mostly rounding error.
SMALLEST_LAMBDA = 1e-11


def solve_at_bound(problem: Problem, bound: float) -> np.ndarray:
    """The weights of all genes."""
    _check_bound(problem, bound)
    d = problem.contrasts[0]
    upper, lower = problem.lambda_max, None
    lambdas = upper * DESCENT
    while True:
        tol = max(1e-11, 1e-13 * problem.lambda_max / lambdas[-1])
        path = trace(problem, lambdas, "homotopy", tol)
        w = path.weights[:, 0]
        fits = w @ d[path.genes]
        excess = np.abs(w).sum(axis=1) / bound - fits
        beyond = np.flatnonzero(excess > ROUNDING * fits)
        if len(beyond):
            k = beyond[0]
            if k:
                upper = lambdas[k - 1]
            lower = lambdas[k]
            if k and w[k - 1].any():
                if excess[k - 1] >= -ROUNDING * fits[k - 1]:
                    return _normalized(d, path.genes, w[k - 1])
                if _same_signs(w[k - 1], w[k]):
                    share = excess[k - 1] / (excess[k - 1] - excess[k])
                    return _normalized(d, path.genes, w[k - 1] + share * (w[k] - w[k - 1]))
            if upper - lower <= ROUNDING * upper:
                return _normalized(d, path.genes, w[k])
            lambdas = np.linspace(upper, lower, 17)
            continue
        if lower is not None:
            # Solved again, the bracket's lower end meets the bound to within rounding.
            return _normalized(d, path.genes, w[-1])
        end = _end_of_path(problem, lambdas, path)
        if end is not None:
            end_excess = np.abs(end).sum() / bound - end @ d[path.genes]
            if end_excess > ROUNDING:
                end += end_excess / (end_excess - excess[-1]) * (w[-1] - end)
            return _normalized(d, path.genes, end)
        if lambdas[-1] <= SMALLEST_LAMBDA * problem.lambda_max:
            warn(
                f"The covariance is too close to singular to follow the path to c = {bound:g}. "
                "The weights are those of a smaller bound; some shrinkage avoids this."
            )
            return _normalized(d, path.genes, w[-1])
        upper = lambdas[-1]
        lambdas = upper * DESCENT


def _check_bound(problem: Problem, bound: float) -> None:
    if len(problem.contrasts) > 1:
        raise InputError("The bound c is defined for two classes. Choose a lambda or max_genes.")
    if problem.lambda_max == 0:
        raise InputError("No bound c is feasible: the classes have the same mean in every gene.")
    least = problem.gamma / problem.lambda_max
    if not bound >= least * (1 - ROUNDING / 10):
        raise InputError(
            f"The bound c = {bound:.10g} is not feasible: no weights with w'd = 1 have an L1 norm "
            f"below 1 / max|d| = {least:.10g}. Choose c of at least that."
        )


def _end_of_path(problem: Problem, lambdas: np.ndarray, path: Stretch) -> np.ndarray | None:
    """The limit at lambda = 0, if the last two points lie on the segment that leads there."""
    w = path.weights[:, 0]
    if not _same_signs(w[-2], w[-1]):
        return None
    end = w[-1] + (w[-1] - w[-2]) * lambdas[-1] / (lambdas[-2] - lambdas[-1])
    # A weight may reach zero exactly at the end, as where Fisher's direction is sparse.
    end[np.abs(end) < 1e-7 * np.abs(w[-1])] = 0
    if (end * w[-1] < 0).any():
        return None
    gradient = problem.gradients(problem.covariance.block(path.genes), end[None, None])
    allowed = max(1e-8 * lambdas[-1], 1e-13 * problem.lambda_max)
    return end if np.abs(gradient).max() <= allowed else None


def _same_signs(first: np.ndarray, second: np.ndarray) -> bool:
    return np.array_equal(np.sign(first), np.sign(second))


def _normalized(d: np.ndarray, genes: np.ndarray, w: np.ndarray) -> np.ndarray:
    weights = np.zeros(len(d))
    weights[genes] = w / (w @ d[genes])
    return weights
