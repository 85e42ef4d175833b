"""How far a cohort's signature genes lie from every possible mix of the training classes."""

import numpy as np
import scipy

from road.matrix import Matrix
from road.model.reduction import SignatureMoments

# In within-class SDs. Parts of one cohort stay below it, and two laboratories seldom do.
LEAST_SHIFT = 0.25
_STANDARD_ERRORS = 3
_VARIANCE_FLOOR = 0.1


def shift(values: Matrix, moments: SignatureMoments, counts: np.ndarray) -> float:
    """The root mean square shift of the genes, less sampling noise; 0 if noise could explain it.

    `values` are as the rule reads them, and `counts` the sizes of the classes behind `moments`.
    """
    n_samples, n_genes = values.shape
    if not n_genes:
        return 0.0
    cohort = values.class_moments(np.zeros(n_samples, dtype=np.intp), 1)
    variances = moments.variances + (_VARIANCE_FLOOR * moments.variances.mean() or 1e-12)
    gaps = (moments.means - cohort.means) / np.sqrt(variances)
    mix = _nearest_mix(gaps)
    mean_square = float(((mix @ gaps) ** 2).mean())
    cohort_noise = np.maximum(cohort.variances / variances, 1).mean() / n_samples
    training_noise = (mix**2 / counts).sum()
    noise = cohort_noise + training_noise
    # Correlated genes count as fewer independent ones (Satterthwaite's degrees of freedom).
    n_independent = n_genes
    if moments.covariance is not None and moments.covariance.any():
        correlations = moments.covariance / np.sqrt(np.outer(variances, variances))
        n_independent = np.trace(correlations) ** 2 / (correlations**2).sum()
    # The last term gives a small cohort a wider margin.
    margin = noise * (_STANDARD_ERRORS * np.sqrt(2 / n_independent) + 2 / n_samples)
    if mean_square > noise + margin:
        return float(np.sqrt(mean_square - noise))
    return 0.0


def _nearest_mix(gaps: np.ndarray) -> np.ndarray:
    """The shares, none negative, at which the classes' gaps come closest to cancelling."""
    # Non-negative least squares. The last row asks for a sum of 1, which rules out all zeros.
    design = np.vstack([gaps.T, np.ones(len(gaps))])
    target = np.r_[np.zeros(gaps.shape[1]), 1]
    weights, _ = scipy.optimize.nnls(design, target)
    return weights / weights.sum()
