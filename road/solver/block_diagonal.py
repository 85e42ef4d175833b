"""D-ROAD for several classes, whose support may be most of the genes.

Given the small matrix P = gamma (I - V'D), the genes separate: V_j is P D_j, soft-thresholded,
over the variance v_j. So Newton's method looks for P, as the minimum of the convex dual

    |P|^2 / (2 gamma) - tr P + sum_j (|P D_j| - lambda)_+^2 / (2 v_j)
"""

from typing import NamedTuple

import numpy as np

from road.solver.problem import Problem, Stretch

MOST_STEPS = 200
# A variance below this share of gamma |D_j|^2 would turn rounding in P into large errors in V.
LEAST_VARIANCE = 1e-5


class _Genes(NamedTuple):
    """A small variance is raised by `anchoring`, a proximal pull toward the previous weights."""

    d: np.ndarray
    variances: np.ndarray
    anchoring: np.ndarray


class _Point(NamedTuple):
    """A value of P, with the weights that it implies and the dual's gradient there."""

    dual: np.ndarray
    pulls: np.ndarray
    norms: np.ndarray
    weights: np.ndarray
    slope: np.ndarray


def solve_block_diagonal(
    problem: Problem, lambdas: np.ndarray, caps: np.ndarray, tol: float
) -> Stretch:
    """The path up to and including the first point with more genes than its cap."""
    gamma = problem.gamma
    d = problem.contrasts
    variances = problem.targets()
    anchoring = np.maximum(LEAST_VARIANCE * problem.entry_points**2 / gamma - variances, 0)
    dual = gamma * np.eye(len(d))
    weights = np.zeros(d.shape)
    parts = []
    previous = problem.lambda_max
    for penalty, cap in zip(lambdas, caps, strict=True):
        dual = dual * (penalty / previous)
        previous = penalty
        near = weights.any(axis=0) | (_norms(dual @ d) > 0.8 * penalty)
        while True:
            genes = _Genes(d[:, near], variances[near], anchoring[near])
            dual, weights[:, near], kkt = _solve(genes, gamma, penalty, tol, dual, weights[:, near])
            shortfall = gamma * (np.eye(len(d)) - weights[:, near] @ genes.d.T)
            violators = ~near & (_norms(shortfall @ d) > penalty)
            if not violators.any():
                break
            near |= violators
        support = np.flatnonzero(weights.any(axis=0))
        parts.append(Stretch(support, weights[None, :, support], np.array([kkt])))
        if len(support) > cap:
            break
    return Stretch.join(parts)


def _solve(
    genes: _Genes, gamma: float, penalty: float, tol: float, dual: np.ndarray, anchor: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float]:
    """P, the weights and their KKT residual."""
    identity = np.eye(len(dual))
    curvatures = genes.variances + genes.anchoring

    def evaluate(dual: np.ndarray) -> _Point:
        pulls = dual @ genes.d + genes.anchoring * anchor
        norms = np.maximum(_norms(pulls), penalty)
        weights = pulls * ((norms - penalty) / (norms * curvatures))
        return _Point(dual, pulls, norms, weights, dual / gamma - identity + weights @ genes.d.T)

    point = evaluate(dual)
    for _ in range(MOST_STEPS):
        kkt = _residual(genes, gamma, penalty, point.weights)
        if kkt <= tol and point.weights.any():
            break
        drift = _norms(genes.anchoring * (point.weights - anchor)).max()
        if drift > kkt * penalty / 2:
            anchor = point.weights
            point = evaluate(point.dual)
        move = _newton_move(genes.d, curvatures, gamma, penalty, point)
        # The dual's values are too close to compare, so the line search goes by its slope.
        descent = np.vdot(point.slope, move)
        step = 1.0
        trial = evaluate(point.dual + move)
        ascent = np.vdot(trial.slope, move)
        while ascent > -descent / 10 and step > 1e-12:
            step *= max(descent / (descent - ascent), 0.5)
            trial = evaluate(point.dual + step * move)
            ascent = np.vdot(trial.slope, move)
        point = trial
    return point.dual, point.weights, _residual(genes, gamma, penalty, point.weights)


def _newton_move(
    d: np.ndarray, curvatures: np.ndarray, gamma: float, penalty: float, point: _Point
) -> np.ndarray:
    q = len(d)
    active = point.norms > penalty
    d = d[:, active]
    shares = penalty / point.norms[active]
    curvatures = curvatures[active]
    radial = (point.pulls[:, None, active] * d).reshape(q * q, -1) / point.norms[active]
    hessian = (radial * (shares / curvatures)) @ radial.T
    each_row = (d * ((1 - shares) / curvatures)) @ d.T + np.eye(q) / gamma
    hessian.reshape(q, q, q, q)[np.arange(q), :, np.arange(q)] += each_row
    return -np.linalg.solve(hessian, point.slope.ravel()).reshape(q, q)


def _residual(genes: _Genes, gamma: float, penalty: float, weights: np.ndarray) -> float:
    shortfall = gamma * (np.eye(len(weights)) - weights @ genes.d.T)
    norms = _norms(weights)
    pulls = genes.variances + penalty / np.where(norms > 0, norms, np.inf)
    return float(
        (_norms(shortfall @ genes.d - pulls * weights) / penalty - (norms == 0)).max(initial=0)
    )


def _norms(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("cj,cj->j", vectors, vectors))
