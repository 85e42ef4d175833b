"""Compiled steps in building the working set's Gram matrix."""

import numpy as np
from numpy import ndarray

from road.matrix.compiled import kernel


@kernel
def centre_columns(values: ndarray, codes: ndarray, n_classes: int) -> None:
    """Subtract the class means. Subtracting a sample of the class first removes a large offset."""
    n, m = values.shape
    counts = np.zeros(n_classes)
    shifts, sums = np.empty((n_classes, m)), np.empty((n_classes, m))
    for i in range(n):
        row, shift, total = values[i], shifts[codes[i]], sums[codes[i]]
        for j in range(0 if counts[codes[i]] else m):
            shift[j], total[j] = row[j], 0.0
        counts[codes[i]] += 1
        for j in range(m):
            row[j] -= shift[j]
            total[j] += row[j]
    for i in range(n):
        row, total, share = values[i], sums[codes[i]], 1 / counts[codes[i]]
        for j in range(m):
            row[j] -= total[j] * share


@kernel
def merge_blocks(earlier: ndarray, places: ndarray, new_rows: ndarray) -> ndarray:
    """The matrix of genes found at `places` in `earlier`; those at -1 have their `new_rows`."""
    m = len(places)
    merged, new, n_new = np.empty((m, m)), np.empty(m, np.intp), 0
    for i in range(m):
        if places[i] < 0:
            new[n_new] = i
            for j in range(m):
                merged[i, j] = new_rows[n_new, j]
            n_new += 1
    for i in range(m):
        if places[i] >= 0:
            row, source = merged[i], earlier[places[i]]
            for j in range(m):
                row[j] = source[np.uintp(places[j] if places[j] > 0 else 0)]
            for k in range(n_new):
                row[np.uintp(new[k])] = new_rows[k, i]
    return merged


@kernel
def gram_matrix(
    covariance: ndarray, targets: ndarray, contrasts: ndarray, gamma: float, shrinkage: float
) -> ndarray:
    """Q = S + gamma DD', with S shrunk towards the diagonal `targets`."""
    m = len(covariance)
    gram = np.empty((m, m))
    for i in range(m):
        for j in range(m):
            gram[i, j] = (1 - shrinkage) * covariance[i, j]
        gram[i, i] += shrinkage * targets[i]
        for c in range(len(contrasts)):
            d = contrasts[c]
            pull = gamma * d[i]
            for j in range(m):
                gram[i, j] += pull * d[j]
    return gram
