"""The exact two-class path on a working set, followed from kink to kink."""

import numpy as np
from numpy import ndarray

from road.matrix.compiled import kernel
from road.solver.kernels.certificate import Task, add_rows, certify, copy_weights
from road.solver.kernels.cholesky import append, remove, solve_lower, solve_upper, start_factor

FREE, ACTIVE, DEPENDENT = 0, 1, 2
# A duplicate of an active gene moves along the boundary; rounding must not make it cross.
PARALLEL = 1e-12


@kernel
def follow_path(
    task: Task, weights: ndarray, penalty: float, out: ndarray, kkt: ndarray
) -> tuple[int, bool]:
    """From the solution `weights` at `penalty`.

    Fills `out` and `kkt` up to the first point with more genes than its cap, or at which more
    than `budget` genes have entered. Returns the number of points, and False if the point after
    them could not be certified.
    """
    gram, linear, n_support, lambdas, caps, budget, tol = task
    m, size = len(gram), n_support
    factor, independent = start_factor(gram, size)
    if not independent:
        return 0, False
    gradients = np.empty((1, m))
    certify(gram, linear, weights, penalty, gradients)
    w, gradient = weights[0], gradients[0]
    active, state = np.empty(m, np.intp), np.empty(m, np.intp)
    # As lambda falls by 1, the active weights gain `direction` and the gradient loses `slope`.
    direction, slope = np.empty(m), np.empty(m)
    signs, half_solved, work = np.empty(m), np.empty(m), np.empty(m)
    for j in range(m):
        active[j], state[j] = j, ACTIVE if j < size else FREE
        signs[j] = half_solved[j] = 1.0 if w[j] > 0 else -1.0
    solve_lower(factor, size, half_solved)
    entered, turned = 0, True
    for point in range(len(lambdas)):
        for _ in range(10 * m + 100):
            if turned:
                for k in range(size):
                    direction[k] = half_solved[k]
                solve_upper(factor, size, direction)
                _slopes(gram, active[:size], direction, state, n_support, slope)
            step, gene, sign = _next_entry(gradient, slope, state, penalty, lambdas[point])
            leaving = -1
            for k in range(size):
                j = active[k]
                if (w[j] + step * direction[k]) * signs[j] < 0 and direction[k] * signs[j] < 0:
                    step, leaving = -w[j] / direction[k] if w[j] * signs[j] > 0 else 0.0, k
            for k in range(size):
                w[active[k]] += step * direction[k]
            for j in range(m):
                gradient[j] -= step * slope[j]
            penalty -= step
            if leaving >= 0:
                gene = active[leaving]
                remove(factor, size, active, leaving, half_solved)
                size, turned = size - 1, True
                w[gene], gradient[gene] = 0.0, signs[gene] * penalty
                for j in range(m):
                    state[j] = FREE if state[j] == DEPENDENT or j == gene else state[j]
            elif gene >= 0:
                turned = append(factor, size, active, gram, gene, work)
                state[gene] = ACTIVE if turned else DEPENDENT
                if turned:
                    signs[gene] = sign
                    for k in range(size):
                        sign -= work[k] * half_solved[k]
                    half_solved[size] = sign / factor[size, size]
                    size, entered = size + 1, entered + 1
            else:
                turned = False
                break
        penalty = lambdas[point]
        kkt[point], n_genes = certify(gram, linear, weights, penalty, gradients)
        if kkt[point] > tol / 100:
            # One step of iterative refinement removes the rounding gathered along the way.
            for k in range(size):
                work[k] = gradient[active[k]] - penalty * signs[active[k]]
            solve_lower(factor, size, work)
            solve_upper(factor, size, work)
            for k in range(size):
                w[active[k]] += work[k]
            kkt[point], n_genes = certify(gram, linear, weights, penalty, gradients)
        if kkt[point] > tol:
            return point, False
        copy_weights(weights, out[point])
        if n_genes > caps[point] or entered > budget:
            return point + 1, True
    return len(lambdas), True


@kernel
def _slopes(
    gram: ndarray, active: ndarray, direction: ndarray, state: ndarray, first: int, slope: ndarray
) -> None:
    """Few genes before `first` have left the support, so those are done one by one."""
    for j in range(len(slope)):
        slope[j] = 0.0
    add_rows(gram, active, direction, first, slope)
    for j in range(first):
        if state[j] != ACTIVE:
            total = 0.0
            for k in range(len(active)):
                total += gram[j, np.uintp(active[k])] * direction[k]
            slope[j] = total


@kernel
def _next_entry(
    gradient: ndarray, slope: ndarray, state: ndarray, penalty: float, target: float
) -> tuple[float, int, float]:
    """How far lambda can fall before a gene enters, that gene (or -1) and its sign."""
    step, gene, sign = penalty - target, -1, 0.0
    for j in range(len(gradient)):
        reached = gradient[j] - step * slope[j]
        if abs(reached) > penalty - step and state[j] == FREE:
            side = 1.0 if reached > 0 else -1.0
            gap, rate = penalty - side * gradient[j], 1 - side * slope[j]
            if rate > PARALLEL and step > 0:
                step, gene, sign = gap / rate if gap > 0 else 0.0, j, side
    return step, gene, sign
