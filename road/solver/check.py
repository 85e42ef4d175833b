"""Check a stretch of solutions against the genes outside the working set."""

from typing import NamedTuple

import numpy as np

from road.solver.covariance import Block
from road.solver.kernels.certificate import check_outside
from road.solver.kernels.sketch import compress, largest_norms, unexplained_spreads
from road.solver.problem import Problem

# Bounds are made this tight for a gene of typical variance, as a share of lambda.
SLACK = 0.1
RANK_PER_CONTRAST = 12
# A pass over sparse rows takes eight directions at a time, and on tall data it is the main cost.
TALL_STEP = 8
TALL_RANK_PER_CONTRAST = 2
# A gene is cleared when its bound on |gradient| / lambda is below this.
SAFE = 1 - 1e-6
# Past this share of the genes, picking out their columns costs more than a pass over all.
MOST_SUSPECTS = 0.15
# The next candidates are those whose gradient would be largest at this share of the last lambda.
AHEAD = 0.85


class Verdict(NamedTuple):
    """How many points pass in a row, and how strongly each gene asks to enter after them."""

    passed: int
    promise: np.ndarray


def check(
    problem: Problem,
    block: Block,
    weights: np.ndarray,
    lambdas: np.ndarray,
    tol: float,
    kkt: np.ndarray,
) -> Verdict:
    """Clear most genes by a safe bound, and compute the others exactly. Updates `kkt`."""
    coefs, vectors, errors, spreads = _sketch(problem, block, weights, lambdas)
    bounds = largest_norms(coefs, vectors, errors, spreads, SAFE)
    bounds[block.genes] = 0
    suspects = np.flatnonzero(~(bounds < SAFE))
    passed = len(lambdas)
    if len(suspects):
        estimates = np.linalg.norm(coefs @ vectors[:, suspects], axis=1)
        margins = errors[:, None] * spreads[suspects]
        may_violate = ~(estimates + margins < SAFE)
        violating = estimates - margins > 1 + np.maximum(kkt, tol)[:, None]
        cleared = _n_points_before(may_violate)
        doomed = _n_points_before(violating)
        if problem.covariance.is_tall and cleared and doomed < len(lambdas):
            # Another stretch must follow, and can take the undecided points without an extra pass.
            passed = cleared
            violations = may_violate[cleared] * estimates[cleared]
        elif cleared < len(lambdas):
            points = slice(cleared, doomed + 1)
            suspects = suspects[may_violate[points].any(axis=0)]
            gradients = _exact_gradients(problem, block, weights[points], suspects)
            violations = np.zeros(len(suspects))
            passed = cleared + check_outside(
                gradients, lambdas[points], tol, kkt[points], violations
            )
    if passed < len(lambdas) or passed == 1:
        first = min(passed, len(lambdas) - 1)
        ahead = coefs[first :: (len(lambdas) - first) // 6 + 1].copy()
    else:
        # The gradient is linear in lambda until the support changes.
        before, last = coefs[-2] * lambdas[-2], coefs[-1] * lambdas[-1]
        reach = lambdas[-1] * (1 - AHEAD) / (lambdas[-2] - lambdas[-1])
        ahead = (last + reach * (last - before))[None]
    promise = largest_norms(ahead, vectors, np.zeros(len(ahead)), spreads, 0.0)
    if passed < len(lambdas):
        # Whatever stopped the path comes first, so that the next attempt gets further.
        promise[suspects[violations > 0]] = promise.max() + violations[violations > 0]
    return Verdict(passed, promise)


def _n_points_before(flags: np.ndarray) -> int:
    """The number of points before the first at which a gene is flagged."""
    flagged = flags.any(axis=1)
    return int(flagged.argmax()) if flagged.any() else len(flags)


def _exact_gradients(
    problem: Problem, block: Block, weights: np.ndarray, suspects: np.ndarray
) -> np.ndarray:
    if len(suspects) > MOST_SUSPECTS * problem.contrasts.shape[1]:
        return problem.gradients(block, weights).take(suspects, axis=2)
    return problem.gradients(block, weights, suspects)


def _sketch(
    problem: Problem, block: Block, weights: np.ndarray, lambdas: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The arguments of `largest_norms` that bound |gradient| / lambda outside the block."""
    n_points, q, m = weights.shape
    variances = problem.covariance.variances
    flat = (weights * ((problem.shrinkage - 1) / lambdas[:, None, None])).reshape(-1, m)
    rounding = 1e-12 * np.square(np.abs(flat) @ np.sqrt(block.matrix.diagonal()))
    if_tall = TALL_STEP * (1 + TALL_RANK_PER_CONTRAST * (q + 2) // TALL_STEP)
    room = min(if_tall if problem.covariance.is_tall else RANK_PER_CONTRAST * q, len(flat))
    basis = np.empty((room, m))
    along = np.empty((room, len(flat)))
    remainders = np.empty(len(flat))
    target = SLACK**2 / (q * problem.typical_variance)
    rank = compress(flat, flat @ block.matrix, target, basis, along, remainders)

    vectors = np.empty((q + rank, len(variances)))
    vectors[:q] = problem.contrasts
    if rank:
        vectors[q:] = problem.covariance.times(block, basis[:rank])
    coefs = np.empty((n_points, q, q + rank))
    coefs[:, :, :q] = problem.shortfalls(block, weights) / lambdas[:, None, None]
    coefs[:, :, q:] = along[:rank].T.reshape(n_points, q, rank)
    errors = np.sqrt((np.abs(remainders) + rounding).reshape(n_points, q).sum(axis=1))
    return coefs, vectors, errors, unexplained_spreads(variances, vectors[q:])
