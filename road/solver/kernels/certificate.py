"""The gradient and the KKT residual, inside the working set and outside it.

Kernels hold weights and gradients as (contrasts, genes), so that their loops run along genes.
"""

from typing import NamedTuple

import numpy as np
from numpy import ndarray

from road.matrix.compiled import ZERO, kernel, summing_kernel


class Task(NamedTuple):
    """A stretch to solve on a working set, whose first `n_support` genes are the support."""

    gram: ndarray
    linear: ndarray
    n_support: int
    lambdas: ndarray
    caps: ndarray
    budget: int
    tol: float


@summing_kernel
def add_rows(gram: ndarray, rows: ndarray, coefs: ndarray, first: int, out: ndarray) -> None:
    """Add `coefs @ gram[rows]` to `out`, from column `first` on."""
    begin, end, whole = np.uintp(first), np.uintp(len(out)), len(rows) - len(rows) % 4
    for k in range(0, whole, 4):
        r0, r1, r2, r3 = gram[rows[k]], gram[rows[k + 1]], gram[rows[k + 2]], gram[rows[k + 3]]
        a, b, c, d = coefs[k], coefs[k + 1], coefs[k + 2], coefs[k + 3]
        for j in range(begin, end):
            out[j] += a * r0[j] + b * r1[j] + c * r2[j] + d * r3[j]
    for k in range(whole, len(rows)):
        r0, a = gram[rows[k]], coefs[k]
        for j in range(begin, end):
            out[j] += a * r0[j]


@kernel
def gene_norm(values: ndarray, gene: int) -> float:
    if len(values) == 1:
        return abs(values[0, gene])
    total = 0.0
    for c in range(len(values)):
        total += values[c, gene] ** 2
    return np.sqrt(total)


@kernel
def certify(
    gram: ndarray, linear: ndarray, weights: ndarray, penalty: float, gradient: ndarray
) -> tuple[float, int]:
    """Compute the gradient afresh. Return the working set's KKT residual and the support's size."""
    q, m = weights.shape
    support, coefs, size = np.empty(m, np.intp), np.empty(m), 0
    for j in range(m):
        support[size] = j
        size += gene_norm(weights, j) != 0
    for c in range(q):
        for j in range(m):
            gradient[c, j] = linear[c, j]
        for k in range(size):
            coefs[k] = -weights[c, support[k]]
        add_rows(gram, support[:size], coefs, ZERO, gradient[c])
    worst = 0.0
    for j in range(m):
        norm = gene_norm(weights, j)
        if norm == 0:
            violation = gene_norm(gradient, j) - penalty
        elif q == 1:
            violation = abs(gradient[0, j] - (penalty if weights[0, j] > 0 else -penalty))
        else:
            violation = 0.0
            for c in range(q):
                violation += (gradient[c, j] - penalty * weights[c, j] / norm) ** 2
            violation = np.sqrt(violation)
        if not violation <= worst:
            worst = violation if violation == violation else np.inf
    return worst / penalty, size


@kernel
def copy_weights(source: ndarray, target: ndarray) -> None:
    # Numba takes seconds to compile `target[:] = source`.
    for c in range(source.shape[0]):
        for j in range(source.shape[1]):
            target[c, j] = source[c, j]


@kernel
def check_outside(
    gradients: ndarray, lambdas: ndarray, tol: float, kkt: ndarray, violations: ndarray
) -> int:
    """Raise `kkt` to the violations of unselected genes; return how many points pass in a row.

    `gradients` is (lambdas, contrasts, genes). `violations` gets those of the point that fails.
    """
    n_points, q, p = gradients.shape
    for point in range(n_points):
        for j in range(p):
            violations[j] = 0.0
        for c in range(q):
            for j in range(p):
                violations[j] += (gradients[point, c, j] / lambdas[point]) ** 2
        worst = kkt[point]
        for j in range(p):
            violations[j] = np.sqrt(violations[j]) - 1 if violations[j] > 1 else 0.0
            worst = violations[j] if violations[j] > worst else worst
        # More genes cannot help a point whose own residual, from rounding, is larger still.
        if worst > tol and worst > kkt[point]:
            return point
        kkt[point] = worst
    return n_points
