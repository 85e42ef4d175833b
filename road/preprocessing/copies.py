"""Samples that repeat another. A rule that was trained on one would find its copy too easy."""

from typing import Any

import numpy as np
import scipy

from road.base import examples, warn
from road.matrix import Matrix
from road.matrix.values import row_blocks
from road.preprocessing.samples import fill_values

# With fewer genes, two samples may well be alike by chance.
LEAST_GENES = 20
_MOST_SAMPLES_COMPARED, _GENES_COMPARED = 3_000, 1_000
# A near-copy lies within this share of the distance to a sample's eighth nearest neighbour.
_NEAR, _NEIGHBOURS = 0.25, 8


def marks_of(values: Any) -> np.ndarray:
    """Three random projections of each sample, alike for any storage and precision."""
    probes, marks = _probes(values.shape[1]), [np.empty((0, 3))]
    is_sparse = scipy.sparse.issparse(values)
    values = scipy.sparse.csr_matrix(values) if is_sparse else values
    for rows in row_blocks(values):
        with np.errstate(over="ignore"):
            block = values[rows].astype(np.float32)
        np.nan_to_num(block.data if is_sparse else block, copy=False, posinf=0, neginf=0)
        marks.append(block @ probes)
    return np.vstack(marks)


def _probes(n_genes: int) -> np.ndarray:
    return np.random.default_rng(0).normal(size=(n_genes, 3))


def first_with_same_marks(marks: np.ndarray) -> np.ndarray:
    """For each sample, the first that has its marks, up to rounding. That may be itself."""
    order = np.argsort(marks[:, 0], kind="stable")
    differs = (np.abs(np.diff(marks[order], axis=0)) > 1e-6 * marks.std(axis=0)).any(axis=1)
    starts = np.r_[True, differs]
    firsts = np.minimum.reduceat(order, np.flatnonzero(starts))
    return firsts[starts.cumsum() - 1][np.argsort(order)]


def with_copies_together(
    x: Matrix,
    groups: np.ndarray | None,
    samples: Any,
    remedy: str = "Copies are kept in the same fold.",
) -> np.ndarray | None:
    """The groups, joined wherever two samples have the same values."""
    n_samples, n_genes = x.shape
    if n_genes < LEAST_GENES:
        return groups
    originals = first_with_same_marks(x.filled(0).dot(_probes(n_genes)))
    second = np.flatnonzero(originals != np.arange(n_samples))
    first = originals[second]
    units = np.arange(n_samples) if groups is None else groups
    is_apart = units[first] != units[second]
    if not is_apart.any():
        return groups
    warn(
        "Some samples have the same values as another"
        f" ({_pairs(samples, np.column_stack([first, second])[is_apart], '=')}). {remedy}"
    )
    links = scipy.sparse.coo_array(
        (np.ones(len(first)), (units[first], units[second])), (n_samples, n_samples)
    )
    joined = scipy.sparse.csgraph.connected_components(links, directed=False)[1][units]
    return np.unique(joined, return_inverse=True)[1]


def warn_of_near_copies(
    x: Matrix,
    y: np.ndarray,
    groups: np.ndarray | None,
    samples: Any,
    harm: str = "every error estimate is too optimistic",
) -> None:
    if not _NEIGHBOURS < (n_samples := len(y)) <= _MOST_SAMPLES_COMPARED:
        return
    # Two cells look alike if they happen to share one rarely detected gene.
    is_usual = x.zero_shares() < 0.5
    if is_usual.sum() < 5 * LEAST_GENES:
        return
    x = x.take_genes(is_usual)
    x = x.filled(fill_values(x))
    moments = x.class_moments(y, y.max() + 1)
    genes = np.sort(np.argsort(-moments.variances, kind="stable")[:_GENES_COMPARED])
    values = x.take_genes(genes).dense() - moments.means[:, genes][y]
    values /= np.sqrt(moments.variances[genes]).clip(1e-12)
    values /= np.linalg.norm(values, axis=1, keepdims=True).clip(1e-12)
    distances = 1 - values @ values.T
    units = np.arange(n_samples) if groups is None else groups
    distances[units[:, None] == units] = np.inf
    nearest = distances.argmin(axis=1)
    usual = np.partition(distances, _NEIGHBOURS - 1, axis=1)[:, _NEIGHBOURS - 1]
    limit = _NEAR * np.minimum(usual, usual[nearest])
    is_near = (distances.min(axis=1) < limit) & np.isfinite(usual)
    if pairs := sorted({(min(i, nearest[i]), max(i, nearest[i])) for i in np.flatnonzero(is_near)}):
        warn(
            "Some samples are near-copies of another"
            f" ({_pairs(samples, pairs, 'and')}). If they come from one patient or"
            f" library, set `group`: otherwise {harm}."
        )


def _pairs(samples: Any, pairs: Any, link: str) -> str:
    return examples(f"{samples[i]} {link} {samples[j]}" for i, j in pairs)
