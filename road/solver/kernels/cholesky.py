"""A Cholesky factor that follows the support: R'R = gram[active][:, active], R upper triangular.

The loops take four rows at a time, so that a vector is loaded once for four products.
"""

import numpy as np
from numpy import ndarray

from road.matrix.compiled import kernel, summing_kernel
from road.solver.kernels.lapack import factorize

# A gene counts as a combination of the support when this share of its Gram diagonal is left.
DEPENDENT = 1e-13


@kernel
def start_factor(gram: ndarray, size: int) -> tuple[ndarray, bool]:
    """Room for all genes, holding the factor of the first `size`; and whether that exists."""
    # A row length that is an odd number of cache lines spreads the columns over the cache.
    factor = np.empty((len(gram), len(gram) // 16 * 16 + 24))
    for i in range(size):
        target, source = factor[i, i:size], gram[i, i:size]
        for j in range(len(target)):
            target[j] = source[j]
    independent = factorize(factor, size, np.bool_(False))
    for i in range(size):
        independent &= factor[i, i] ** 2 > DEPENDENT * gram[i, i]
    return factor, independent


@summing_kernel
def solve_lower(factor: ndarray, size: int, x: ndarray) -> None:
    """Replace x by the solution of R'z = x."""
    whole = size - size % 4
    for i in range(0, whole, 4):
        r0, r1, r2, r3 = factor[i], factor[i + 1], factor[i + 2], factor[i + 3]
        a = x[i] / r0[i]
        b = (x[i + 1] - a * r0[i + 1]) / r1[i + 1]
        c = (x[i + 2] - a * r0[i + 2] - b * r1[i + 2]) / r2[i + 2]
        d = (x[i + 3] - a * r0[i + 3] - b * r1[i + 3] - c * r2[i + 3]) / r3[i + 3]
        x[i], x[i + 1], x[i + 2], x[i + 3] = a, b, c, d
        for j in range(np.uintp(i + 4), np.uintp(size)):
            x[j] -= a * r0[j] + b * r1[j] + c * r2[j] + d * r3[j]
    for i in range(whole, size):
        x[i] /= factor[i, i]
        for k in range(i + 1, size):
            x[k] -= x[i] * factor[i, k]


@summing_kernel
def solve_upper(factor: ndarray, size: int, x: ndarray) -> None:
    """Replace x by the solution of Rz = x."""
    whole = size - size % 4
    for i in range(size - 1, whole - 1, -1):
        for k in range(i + 1, size):
            x[i] -= factor[i, k] * x[k]
        x[i] /= factor[i, i]
    for i in range(whole - 4, -1, -4):
        r0, r1, r2, r3 = factor[i], factor[i + 1], factor[i + 2], factor[i + 3]
        a, b, c, d = x[i], x[i + 1], x[i + 2], x[i + 3]
        for j in range(np.uintp(i + 4), np.uintp(size)):
            a -= r0[j] * x[j]
            b -= r1[j] * x[j]
            c -= r2[j] * x[j]
            d -= r3[j] * x[j]
        d = d / r3[i + 3]
        c = (c - d * r2[i + 3]) / r2[i + 2]
        b = (b - d * r1[i + 3] - c * r1[i + 2]) / r1[i + 1]
        a = (a - d * r0[i + 3] - c * r0[i + 2] - b * r0[i + 1]) / r0[i]
        x[i], x[i + 1], x[i + 2], x[i + 3] = a, b, c, d


@summing_kernel
def append(
    factor: ndarray, size: int, active: ndarray, gram: ndarray, gene: int, column: ndarray
) -> bool:
    """Add a gene unless it depends on the others. `column` gets the solution of R'z = its Gram."""
    for k in range(size):
        column[k] = gram[gene, np.uintp(active[k])]
    solve_lower(factor, size, column)
    pivot = gram[gene, gene]
    for k in range(size):
        pivot -= column[k] * column[k]
    if not pivot > DEPENDENT * gram[gene, gene]:
        return False
    for k in range(size):
        factor[k, size] = column[k]
    factor[size, size], active[size] = np.sqrt(pivot), gene
    return True


@summing_kernel
def remove(factor: ndarray, size: int, active: ndarray, position: int, z: ndarray) -> None:
    """Take a gene out by Givens rotations. A solution `z` of R'z = b remains one."""
    last, one = np.uintp(size - 1), np.uintp(1)
    for i in range(position):
        row = factor[i]
        for j in range(np.uintp(position), last):
            row[j] = row[j + one]
    # The rotated lower row travels in a buffer, so that no loop reads what it has just written.
    carried = factor[position].copy()
    for i in range(position, size - 1):
        upper, lower = factor[i], factor[i + 1]
        length = np.sqrt(carried[i + 1] ** 2 + lower[i + 1] ** 2)
        cos, sin = carried[i + 1] / length, lower[i + 1] / length
        for j in range(np.uintp(i), last):
            a, b = carried[j + one], lower[j + one]
            upper[j], carried[j + one] = cos * a + sin * b, cos * b - sin * a
        z[i], z[i + 1] = cos * z[i] + sin * z[i + 1], cos * z[i + 1] - sin * z[i]
        active[i] = active[i + 1]
