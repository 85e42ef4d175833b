"""Coordinate descent for several classes: a block per gene, and Newton steps on the support.

With u_j the direction of gene j's weights and c_j = lambda / |V_j|, the Hessian on the support is
(Q + diag c) x I, less c_j u_j u_j' for each gene. Woodbury's identity solves it with two matrices
of the support's size, however many classes there are.
"""

import numpy as np
from numpy import ndarray

from road.matrix.compiled import ZERO, kernel, summing_kernel
from road.solver.kernels.ccd import PATIENCE, cycle
from road.solver.kernels.certificate import Task, add_rows, certify, copy_weights, gene_norm
from road.solver.kernels.cholesky import solve_lower, solve_upper
from road.solver.kernels.lapack import factorize

DAMPING = 0.01
Hessian = tuple[ndarray, ndarray, ndarray]  # as `_factorize_hessian` fills it in


@kernel
def descend_blocks(task: Task, weights: ndarray, out: ndarray, kkt: ndarray) -> int:
    """As `ccd.descend`, for weights of shape (contrasts, genes)."""
    gram, linear, n_support, lambdas, caps, budget, tol = task
    q, m = weights.shape
    gradient = np.empty((q, m))
    for point in range(len(lambdas)):
        penalty, waited, n_genes = lambdas[point], 0, 0
        if point > 1:
            reach = (lambdas[point - 1] - penalty) / (lambdas[point - 2] - lambdas[point - 1])
            _extrapolate(out[point - 2], reach, weights)
        residual, n_selected = certify(gram, linear, weights, penalty, gradient)
        kkt[point], settled = np.inf, point > 1
        while waited < PATIENCE:
            if settled:
                cycle(gram, weights, gradient, penalty)
            residual, n_selected, settled = _newton(task, weights, gradient, penalty, residual)
            waited += 1
            if residual <= kkt[point]:
                waited = 0 if residual < kkt[point] else waited
                kkt[point], n_genes = residual, n_selected
                copy_weights(weights, out[point])
            if residual <= tol and n_selected:
                break
        entered = 0
        for j in range(n_support, m):
            entered += gene_norm(weights, j) != 0
        if n_genes > caps[point] or entered > budget:
            return point + 1
    return len(lambdas)


@kernel
def _extrapolate(earlier: ndarray, reach: float, weights: ndarray) -> None:
    """Continue the line from the earlier solution, dropping the genes that it takes past zero."""
    for j in range(weights.shape[1]):
        agreement = 0.0
        for c in range(len(weights)):
            last = weights[c, j]
            weights[c, j] += reach * (last - earlier[c, j])
            agreement += last * weights[c, j]
        for c in range(len(weights) if agreement <= 0 else 0):
            weights[c, j] = 0.0


@kernel
def _newton(
    task: Task, weights: ndarray, gradient: ndarray, penalty: float, residual: float
) -> tuple[float, int, bool]:
    """Step with one factorization for as long as it pays.

    Returns what `certify` does, and False if a gene left: a cycle would only bring it back.
    """
    (q, m), gram, linear, tol = weights.shape, task.gram, task.linear, task.tol
    support, size = np.empty(m, np.intp), 0
    for j in range(m):
        support[size] = j
        size += gene_norm(weights, j) != 0
    support = support[:size]
    hessian = np.empty((q, size)), np.empty((size, size)), np.empty((size, size))
    move, trial, trial_gradient = np.empty((q, size)), np.empty((q, m)), np.empty((q, m))
    # Duplicate genes make the Hessian singular. Damping that fades with the residual bounds the
    # step and keeps the convergence quadratic.
    damping = DAMPING * (residual if residual < 1 else 1.0)
    while not _factorize_hessian(gram, weights, support, penalty, damping, hessian):
        damping = 100 * damping + 1e-10
        if damping > 1e6:
            return (*certify(gram, linear, weights, penalty, gradient), True)
    residual, n_selected, step = np.inf, size, 1.0
    while True:
        _newton_move(weights, gradient, support, penalty, hessian, move)
        before = residual
        for _ in range(12):
            first_zero = _take_step(weights, support, move, step, trial)
            residual, n_selected = certify(gram, linear, trial, penalty, trial_gradient)
            if residual <= tol or _gain(weights, gradient, trial, trial_gradient, penalty) > 0:
                break
            step = first_zero if first_zero < step else step / 3
        else:
            return (*certify(gram, linear, weights, penalty, gradient), True)
        copy_weights(trial, weights)
        copy_weights(trial_gradient, gradient)
        if residual <= tol or step < 1 or n_selected < size or not residual < before / 3:
            return residual, n_selected, n_selected == size


@summing_kernel
def _factorize_hessian(
    gram: ndarray,
    weights: ndarray,
    support: ndarray,
    penalty: float,
    damping: float,
    hessian: Hessian,
) -> bool:
    """Fill in U, M = (Q + diag c)^-1, and the Cholesky factor of diag(1 / c) - M * U'U."""
    units, inverse, coupling = hessian
    size, norms = len(support), np.empty(len(support))
    for k in range(size):
        gene = support[k]
        norms[k] = gene_norm(weights, gene)
        for c in range(len(units)):
            units[c, k] = weights[c, gene] / norms[k]
        for j in range(np.uintp(k), np.uintp(size)):
            inverse[k, j] = gram[gene, np.uintp(support[j])]
        inverse[k, k] = inverse[k, k] + (1 + damping) * penalty / norms[k]
    if not factorize(inverse, size, np.bool_(True)):
        return False
    for k in range(size):
        begin, end = np.uintp(k), np.uintp(size)
        for j in range(begin, end):
            coupling[k, j] = 0.0
            inverse[j, k] = inverse[k, j]
        for c in range(len(units)):
            unit = units[c, k]
            for j in range(begin, end):
                coupling[k, j] -= unit * units[c, j] * inverse[k, j]
        coupling[k, k] += norms[k] / penalty
    return factorize(coupling, size, np.bool_(False))


@kernel
def _newton_move(
    weights: ndarray,
    gradient: ndarray,
    support: ndarray,
    penalty: float,
    hessian: Hessian,
    move: ndarray,
) -> None:
    units, inverse, coupling = hessian
    q, size = move.shape
    rows, radial, work = np.empty(size, np.intp), np.empty(size), np.empty(size)
    pulls = np.empty(size)
    for k in range(size):
        rows[k], radial[k], pulls[k] = k, 0.0, penalty / gene_norm(weights, support[k])
    for c in range(q):
        for k in range(size):
            work[k], move[c, k] = gradient[c, support[k]] - pulls[k] * weights[c, support[k]], 0.0
        add_rows(inverse, rows, work, ZERO, move[c])
        for k in range(size):
            radial[k] += units[c, k] * move[c, k]
    solve_lower(coupling, size, radial)
    solve_upper(coupling, size, radial)
    for c in range(q):
        for k in range(size):
            work[k] = units[c, k] * radial[k]
        add_rows(inverse, rows, work, ZERO, move[c])


@kernel
def _take_step(
    weights: ndarray, support: ndarray, move: ndarray, step: float, trial: ndarray
) -> float:
    """A gene whose weights would turn around stops at zero. Returns the first step that does so."""
    copy_weights(weights, trial)
    first_zero = np.inf
    for k in range(len(support)):
        gene, square, inward = support[k], 0.0, 0.0
        for c in range(len(move)):
            square += weights[c, gene] ** 2
            inward -= weights[c, gene] * move[c, k]
        reach = square / inward if inward > 0 else np.inf
        first_zero = reach if reach < first_zero else first_zero
        for c in range(len(move)):
            trial[c, gene] = 0.0 if reach <= step else weights[c, gene] + step * move[c, k]
    return first_zero


@kernel
def _gain(
    weights: ndarray, gradient: ndarray, trial: ndarray, trial_gradient: ndarray, penalty: float
) -> float:
    """The fall in the objective, summed from differences so that a small one is not lost."""
    gain = 0.0
    for j in range(weights.shape[1]):
        norms = gene_norm(weights, j) + gene_norm(trial, j)
        for c in range(len(weights) if norms != 0 else 0):
            pull = penalty * (weights[c, j] + trial[c, j]) / norms
            push = (gradient[c, j] + trial_gradient[c, j]) / 2
            gain += (trial[c, j] - weights[c, j]) * (push - pull)
    return gain
