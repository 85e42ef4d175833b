"""Checks of the data given to the public functions."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from road.base import InputError, examples
from road.matrix import ClassMoments, Matrix, view_of


def labelled_samples(data: Any, labels: ArrayLike) -> tuple[Matrix, np.ndarray, ClassMoments]:
    """The matrix, its classes numbered in sorted order, and their moments."""
    x = view_of(data)
    if not all(x.shape):
        raise InputError(f"X is empty: it has {x.shape[0]} samples and {x.shape[1]} genes.")
    classes, codes = _encode(np.asarray(labels), x.shape[0])
    moments = x.class_moments(codes, len(classes))
    # Any value that is not finite shows in the moments, which saves a pass over the matrix.
    finite = np.isfinite(moments.means).all(axis=0) & np.isfinite(moments.squares).all(axis=0)
    if not finite.all():
        genes = np.asarray(getattr(data, "columns", np.arange(x.shape[1])))[~finite]
        raise InputError(
            f"X has missing (NaN), infinite or overflowing values in {len(genes):,} of its "
            f"{x.shape[1]:,} genes (columns {examples(genes)}). Impute them or drop those genes."
        )
    return x, codes, moments


def _encode(labels: np.ndarray, n_samples: int) -> tuple[np.ndarray, np.ndarray]:
    if labels.shape not in ((n_samples,), (n_samples, 1)):
        raise InputError(
            f"X has {n_samples:,} samples, but y has shape {labels.shape}. "
            "Give one label for each row of X, with genes as columns."
        )
    try:
        classes, codes = np.unique(labels.ravel(), return_inverse=True)
        complete = all(label is not None and label == label for label in classes)
    except TypeError:
        complete = False
    if not complete:
        raise InputError("y has missing labels, or mixes text and numbers. Label every sample.")
    if len(classes) < 2:
        raise InputError(f"y has only one class ({classes[0]}). At least two are needed.")
    if len(classes) == n_samples:
        raise InputError(
            "Every sample is in a class of its own, so there is no within-class covariance. "
            "y must hold class labels, with several samples to a class."
        )
    return classes, codes


def population(mean_difference: ArrayLike, covariance: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """D as (genes, classes - 1), and the covariance made exactly symmetric."""
    try:
        d = np.asarray(mean_difference, dtype=np.float64)
        s = np.asarray(covariance, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"The mean difference and covariance must be numbers: {error}.") from error
    if d.ndim not in (1, 2) or not d.size or s.shape != (len(d), len(d)):
        raise InputError(
            f"The mean difference has shape {d.shape} and the covariance {s.shape}. "
            "They must be (genes,) or (genes, classes - 1), and (genes, genes)."
        )
    if not (np.isfinite(d).all() and np.isfinite(s).all()):
        raise InputError("The mean difference or the covariance has missing or infinite values.")
    sds = np.sqrt(np.abs(s.diagonal()))
    sds[sds == 0] = sds.max() or 1.0
    correlation = s / np.outer(sds, sds)
    # The slack admits a singular matrix that was computed or stored in single precision.
    if np.abs(correlation - correlation.T).max() > 1e-6:
        raise InputError("The covariance is not symmetric.")
    correlation.flat[:: len(s) + 1] += 1e-6 * np.sqrt(len(s))
    try:
        np.linalg.cholesky(correlation)
    except np.linalg.LinAlgError:
        raise InputError(
            "The covariance is not positive semi-definite, so the problem has no minimum."
        ) from None
    return d.reshape(len(d), -1), (s + s.T) / 2
