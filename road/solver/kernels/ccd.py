"""The paper's constrained coordinate descent for two classes, on a working set.

The gamma term correlates all coordinates, so cycles alone crawl. Here they find the genes and
their signs, and an exact solve on that support follows each one.
"""

import numpy as np
from numpy import ndarray

from road.matrix.compiled import ZERO, kernel, summing_kernel
from road.solver.kernels.certificate import Task, certify, copy_weights
from road.solver.kernels.cholesky import append, remove, solve_lower, solve_upper, start_factor

# Cycles without a new best residual, after which rounding is taken to be the obstacle.
PATIENCE = 200


@summing_kernel
def cycle(gram: ndarray, weights: ndarray, gradient: ndarray, penalty: float) -> None:
    """Soft-threshold each gene in turn: one weight, or the block of a gene's several."""
    q, m = weights.shape
    for j in range(m):
        curvature, norm = gram[j, j], 0.0
        for c in range(q):
            norm += (gradient[c, j] + curvature * weights[c, j]) ** 2
        norm = np.sqrt(norm)
        # The margin keeps rounding from admitting the duplicate of an active gene.
        shrink = (1 - penalty / norm) / curvature if norm > penalty * (1 + 1e-12) else 0.0
        for c in range(q):
            updated = shrink * (gradient[c, j] + curvature * weights[c, j])
            change, weights[c, j] = updated - weights[c, j], updated
            if change != 0:
                for k in range(m):
                    gradient[c, k] -= change * gram[j, k]


@kernel
def descend(task: Task, weights: ndarray, out: ndarray, kkt: ndarray) -> int:
    """As `follow_path`, from any `weights`. A point that misses `tol` is returned as it is."""
    gram, linear, n_support, lambdas, caps, budget, tol = task
    m = len(gram)
    factor, independent = start_factor(gram, n_support)
    size = n_support if independent else ZERO
    active, gradient = np.empty(m, np.intp), np.empty((1, m))
    for j in range(m):
        active[j] = j
    certify(gram, linear, weights, lambdas[0], gradient)
    for point in range(len(lambdas)):
        penalty, waited, n_genes = lambdas[point], 0, 0
        kkt[point] = np.inf
        while waited < PATIENCE:
            size = _match_support(factor, size, active, gram, weights[0], gradient[0], penalty)
            size = _solve_support(factor, size, active, weights[0], gradient[0], penalty)
            residual, n_selected = certify(gram, linear, weights, penalty, gradient)
            waited += 1
            if residual <= kkt[point]:
                waited = 0 if residual < kkt[point] else waited
                kkt[point], n_genes = residual, n_selected
                copy_weights(weights, out[point])
            if residual <= tol and n_selected:
                break
            cycle(gram, weights, gradient, penalty)
        entered = 0
        for j in range(n_support, m):
            entered += weights[0, j] != 0
        if n_genes > caps[point] or entered > budget:
            return point + 1
    return len(lambdas)


@kernel
def _match_support(
    factor: ndarray,
    size: int,
    active: ndarray,
    gram: ndarray,
    w: ndarray,
    gradient: ndarray,
    penalty: float,
) -> int:
    """Bring the factor to the support of `w`, which is thinned until its genes are independent."""
    work, missing = np.empty(len(w)), w.copy()
    for k in range(size - 1, -1, -1):
        missing[active[k]] = 0.0
        if w[active[k]] == 0:
            remove(factor, size, active, k, work)
            size -= 1
    for gene in range(len(w)):
        while missing[gene] != 0 and w[gene] != 0:
            if append(factor, size, active, gram, gene, work):
                size += 1
                break
            # The gene equals `work` times the others, so weight can pass between them without
            # changing the fit. Pass it the way the penalty falls, until some weight is zero.
            solve_upper(factor, size, work)
            gain = gradient[gene] - np.copysign(penalty, w[gene])
            for k in range(size):
                gain -= work[k] * (gradient[active[k]] - np.copysign(penalty, w[active[k]]))
            grows = gain * np.copysign(1.0, w[gene]) > 1e-12 * penalty
            step, leaving = np.copysign(np.inf, w[gene]) if grows else -w[gene], -1
            for k in range(size):
                reach = w[active[k]] / work[k]
                if reach * step > 0 and abs(reach) < abs(step):
                    step, leaving = reach, k
            step = -w[gene] if leaving < 0 else step
            w[gene] += step
            for k in range(size):
                w[active[k]] -= step * work[k]
            if leaving >= 0:
                w[active[leaving]] = 0.0
                remove(factor, size, active, leaving, work)
                size -= 1
    return size


@kernel
def _solve_support(
    factor: ndarray, size: int, active: ndarray, w: ndarray, gradient: ndarray, penalty: float
) -> int:
    """Minimize over the support with its signs held; a weight that reaches zero leaves."""
    half_solved, move = np.empty(size), np.empty(size)
    for k in range(size):
        half_solved[k] = gradient[active[k]] - np.copysign(penalty, w[active[k]])
    solve_lower(factor, size, half_solved)
    while True:
        for k in range(size):
            move[k] = half_solved[k]
        solve_upper(factor, size, move)
        step, leaving = 1.0, -1
        for k in range(size):
            if (w[active[k]] + step * move[k]) * w[active[k]] <= 0:
                step, leaving = -w[active[k]] / move[k] if w[active[k]] != 0 else 0.0, k
        for k in range(size):
            w[active[k]] += step * move[k]
            half_solved[k] *= 1 - step
        if leaving < 0:
            return size
        w[active[leaving]] = 0.0
        remove(factor, size, active, leaving, half_solved)
        size -= 1
