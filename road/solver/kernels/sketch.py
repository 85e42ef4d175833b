"""Safe bounds on every gene's gradient along a stretch of the path, from a few directions.

Neighbouring solutions are nearly dependent. Write them as W = CB + E, with a few rows B that are
orthonormal under S, and a remainder E orthogonal to those. One pass over the data gives BS, and
by Cauchy-Schwarz gene j's entry of ES is at most sqrt(E S E') sqrt(S_jj - |BS_j|^2).
"""

import numpy as np
from numpy import ndarray

from road.matrix.compiled import ZERO, kernel, summing_kernel
from road.solver.kernels.certificate import add_rows

# Genes are scanned in tiles that stay in the first-level cache.
TILE = 256


@summing_kernel
def compress(
    weights: ndarray,
    images: ndarray,
    target: float,
    basis: ndarray,
    coefs: ndarray,
    remainders: ndarray,
) -> int:
    """Fill B, C' and the diagonal of E S E' from W and WS, which are overwritten.

    Returns the rank: a multiple of 4 that brings the remainders below `target`, if B has room.
    """
    k, m = weights.shape
    rows, image = np.empty(k, np.intp), np.empty(m)
    rank = 0
    while True:
        largest = 0
        for i in range(k):
            rows[i], remainders[i] = i, _dot(weights[i], images[i])
            largest = i if remainders[i] > remainders[largest] else largest
        if rank == 0:
            # Below this, what is left of a row is mostly rounding error.
            floor = 1e-8 * remainders[largest]
        enough = remainders[largest] <= target and rank % 4 == 0
        if enough or rank == len(basis) or not remainders[largest] > floor:
            return rank
        direction, along = basis[rank], coefs[rank]
        for i in range(k):
            along[i] = i == largest
        # Two power iterations turn the largest row into nearly the best direction for all rows.
        for _ in range(3):
            for j in range(m):
                direction[j] = image[j] = 0.0
            add_rows(weights, rows, along, ZERO, direction)
            add_rows(images, rows, along, ZERO, image)
            unit = 1 / np.sqrt(_dot(direction, image))
            for j in range(m):
                direction[j] *= unit
                image[j] *= unit
            for i in range(k):
                along[i] = _dot(weights[i], image)
        for i in range(k):
            for j in range(m):
                weights[i, j] -= along[i] * direction[j]
                images[i, j] -= along[i] * image[j]
        rank += 1


@summing_kernel
def _dot(a: ndarray, b: ndarray) -> float:
    total = 0.0
    for j in range(len(a)):
        total += a[j] * b[j]
    return total


@kernel
def largest_norms(
    coefs: ndarray, vectors: ndarray, errors: ndarray, spreads: ndarray, least: float
) -> ndarray:
    """For each gene j, the largest `|coefs[l] @ vectors[:, j]| + errors[l] * spreads[j]`.

    `coefs` is (lambdas, contrasts, len(vectors)). Below `least`, an upper bound may stand in.
    """
    n_points, q, rank = coefs.shape
    largest = _ceilings(coefs, vectors, errors, spreads)
    open_genes, n_open = np.empty(len(largest), np.intp), 0
    for j in range(len(largest)):
        open_genes[n_open] = j
        n_open += not largest[j] < least
    tile, rows = np.empty((rank + 4, TILE)), np.empty(rank, np.intp)
    spread, best, values, squares = tile[rank], tile[rank + 1], tile[rank + 2], tile[rank + 3]
    for first in range(0, n_open, TILE):
        genes = open_genes[first : first + TILE if first + TILE < n_open else n_open]
        width = len(genes)
        for r in range(rank):
            rows[r] = r
            for j in range(width):
                tile[r, j] = vectors[r, np.uintp(genes[j])]
        for j in range(width):
            spread[j] = spreads[np.uintp(genes[j])]
            best[j] = values[j] = squares[j] = 0.0
        for point in range(n_points):
            for c in range(q):
                add_rows(tile, rows, coefs[point, c], ZERO, values[:width])
                for j in range(width if q > 1 else 0):
                    squares[j] += values[j] ** 2
                    values[j] = 0.0
            for j in range(width if q > 1 else 0):
                values[j], squares[j] = np.sqrt(squares[j]), 0.0
            error = errors[point]
            for j in range(width):
                bound, values[j] = abs(values[j]) + error * spread[j], 0.0
                best[j] = best[j] if bound <= best[j] else bound
        for j in range(width):
            largest[np.uintp(genes[j])] = best[j]
    return largest


@kernel
def _ceilings(coefs: ndarray, vectors: ndarray, errors: ndarray, spreads: ndarray) -> ndarray:
    """A cruder bound, for all lambdas at once, from the largest size of each coefficient."""
    n_points, q, rank = coefs.shape
    ceilings, peak = np.empty(len(spreads)), 0.0
    for point in range(n_points):
        peak = errors[point] if errors[point] > peak else peak
    for j in range(len(spreads)):
        ceilings[j] = peak * spreads[j]
    for r in range(rank):
        peak = 0.0
        for point in range(n_points):
            square = 0.0
            for c in range(q):
                square += coefs[point, c, r] ** 2
            peak = np.sqrt(square) if square > peak**2 else peak
        for j in range(len(spreads)):
            ceilings[j] += peak * abs(vectors[r, j])
    return ceilings


@kernel
def unexplained_spreads(variances: ndarray, products: ndarray) -> ndarray:
    """sqrt(S_jj - |BS_j|^2), with a margin for rounding in the orthogonality of B."""
    spreads = np.empty(len(variances))
    for j in range(len(spreads)):
        spreads[j] = 1.001 * variances[j]
    for r in range(len(products)):
        for j in range(len(spreads)):
            spreads[j] -= products[r, j] ** 2
    for j in range(len(spreads)):
        spreads[j] = np.sqrt(abs(spreads[j]))
    return spreads
