"""What the comparators share: rules from class weights, and the covariance's spectrum."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from road.base import InputError
from road.fitting import Method
from road.fitting.decision_rule import Features, RulePath, score_columns
from road.preprocessing import TrainingSet

MOST_SAMPLES = 10_000


@dataclass(kw_only=True, eq=False)
class CentroidMethod(Method):
    """As in pamr and rda, the class frequencies are the default priors and enter the scores."""

    scores_hold_priors = True

    priors: Any = "observed"


def class_rules(
    weights: np.ndarray, intercepts: np.ndarray, parameters: dict[str, np.ndarray] | None = None
) -> RulePath:
    """A path from weights of shape candidates x genes x classes."""
    features = Features(np.arange(weights.shape[1]))
    return RulePath(features, score_columns(weights), score_columns(intercepts), parameters or {})


def discriminant_rule(means: np.ndarray, weights: np.ndarray) -> RulePath:
    """Linear discriminant analysis, given `weights` = inverse covariance x `class_offsets`."""
    intercepts = -((means + means.mean(axis=0)).T * weights).sum(axis=0) / 2
    return class_rules(weights[None], intercepts[None])


def class_offsets(means: np.ndarray) -> np.ndarray:
    """Genes x classes: each class mean less the plain average of them."""
    shifted = means - means[0]
    return (shifted - shifted.mean(axis=0)).T


def soft_threshold(values: np.ndarray, thresholds: np.ndarray) -> np.ndarray:
    """`values` shrunk toward 0 by each of the thresholds, along a new first axis."""
    return np.sign(values) * np.maximum(np.abs(values) - thresholds[:, None, None], 0)


def sample_spectrum(train: TrainingSet) -> tuple[np.ndarray, np.ndarray]:
    """The positive eigenvalues of C C', with C the class-centred samples, and their vectors."""
    n_samples, n_genes = train.x.shape
    if n_samples > MOST_SAMPLES:
        raise InputError(
            f"SCRDA and naive Fisher take at most {MOST_SAMPLES:,} training samples, and there "
            f"are {n_samples:,}. Leave them out of the methods."
        )
    gram = np.zeros((n_samples, n_samples))
    for block in np.array_split(np.arange(n_genes), 1 + n_samples * n_genes // 8_000_000):
        residuals = train.residuals(block)
        gram += residuals @ residuals.T
    values, vectors = np.linalg.eigh(gram)
    is_positive = values > values[-1] * max(train.x.shape) * np.finfo(float).eps
    return values[is_positive], vectors[:, is_positive]


def gene_loadings(train: TrainingSet, combination: np.ndarray) -> np.ndarray:
    """C' times `combination`, which sums to 0 within each class as every eigenvector does."""
    return train.x.tdot(combination) * (train.moments.variances > 0)[:, None]
