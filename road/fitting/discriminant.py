"""From the solver's directions to a path of classification rules."""

from collections.abc import Callable

import numpy as np

from road import solver
from road.fitting.decision_rule import Features, Regularization, RulePath
from road.preprocessing import TrainingSet
from road.solver.options import Options

# With few genes or few samples the projected covariance is singular; this keeps it invertible.
_RIDGE = 1e-3


def road_rules(train: TrainingSet, options: Options) -> RulePath:
    """The ROAD path on training samples."""
    path = solver.solve_path(train.x, train.y, train.moments, options)
    shrinkage = options.shrinkage
    support = train.take_genes(path.genes)
    weights, intercepts = _nearest_centroid(
        path.weights, support.moments.means, lambda: _covariances(support, path.weights, shrinkage)
    )
    regularization = Regularization(
        gamma=options.gamma,
        shrinkage=shrinkage,
        least_variance=0.0,
        scale=np.ones(len(path.genes)),
        is_free=np.zeros(len(path.genes), dtype=bool),
    )
    parameters = {"lambda": path.lambdas, "kkt": path.kkt}
    return RulePath(Features(path.genes), weights, intercepts, parameters, regularization)


def moment_rules(
    means: np.ndarray, covariance: np.ndarray, regularization: Regularization, lambdas: np.ndarray
) -> RulePath:
    """The ROAD path on a few genes' class means and covariance, both before scaling."""
    scale = regularization.scale
    shrunk = shrunk_covariance(covariance, regularization)
    # Without a penalty, every gene is free of it.
    is_free = regularization.is_free | (not lambdas.any())
    contrasts = solver.contrasts(means * scale)
    scaled_covariance = shrunk * np.outer(scale, scale)
    directions, kkt = _directions(
        contrasts, scaled_covariance, is_free, regularization.gamma, lambdas
    )
    directions *= scale[:, None]
    weights, intercepts = _nearest_centroid(
        directions, means, lambda: directions.transpose(0, 2, 1) @ shrunk @ directions
    )
    parameters = {"lambda": lambdas, "kkt": kkt}
    return RulePath(
        Features(np.arange(len(scale))), weights, intercepts, parameters, regularization
    )


def shrunk_covariance(covariance: np.ndarray, regularization: Regularization) -> np.ndarray:
    target = np.maximum(
        covariance.diagonal(), regularization.least_variance / regularization.scale**2
    )
    return (1 - regularization.shrinkage) * covariance + regularization.shrinkage * np.diag(target)


def _directions(
    d: np.ndarray, covariance: np.ndarray, is_free: np.ndarray, gamma: float, lambdas: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Candidates x genes x contrasts, and each candidate's KKT residual.

    As in the Frisch-Waugh theorem, the free genes are partialled out: the path is solved for what
    the penalized genes add to them, and their own weights then have a closed form.
    """
    free = np.flatnonzero(is_free)
    rest = np.flatnonzero(~is_free)
    directions = np.zeros((len(lambdas), *d.shape))
    kkt = np.zeros(len(lambdas))
    across = covariance[np.ix_(free, rest)]
    solved = np.linalg.solve(covariance[np.ix_(free, free)], np.hstack([d[free], across]))
    alone, slopes = np.hsplit(solved, [d.shape[1]])
    added = d[rest] - across.T @ alone
    if len(rest):
        partial_covariance = covariance[np.ix_(rest, rest)] - across.T @ slopes
        symmetric = (partial_covariance + partial_covariance.T) / 2
        path = solver.population_path(added, symmetric, gamma=gamma, lambdas=lambdas)
        directions[:, rest[path.genes]] = path.weights
        kkt = path.kkt
    pull = gamma * (np.eye(d.shape[1]) - added.T @ directions[:, rest])
    directions[:, free] = alone @ pull - slopes @ directions[:, rest]
    return directions, kkt


def largest_lambda(means: np.ndarray, regularization: Regularization) -> float:
    """Where the first gene enters; 1 if no gene differs between the classes, and none ever does."""
    differences = solver.contrasts(means * regularization.scale)
    return float(regularization.gamma * np.linalg.norm(differences, axis=1).max()) or 1


def _nearest_centroid(
    directions: np.ndarray, means: np.ndarray, covariances: Callable[[], np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Weights and intercepts for directions of shape candidates x genes x (K - 1).

    Two classes are cut at the midpoint. More go to the nearest centroid after whitening by the
    projections' within-class `covariances`.
    """
    centre = means.mean(axis=0)
    if len(means) == 2:
        return directions, -centre @ directions
    within = covariances()
    rank = within.shape[1]
    # At unit trace the scores keep the directions' scale, which is alike in every fold.
    size = np.trace(within, axis1=1, axis2=2)[:, None, None] / rank
    metric = within / np.where(size > 0, size, 1) + _RIDGE * np.eye(rank)
    centroids = ((means - centre) @ directions).transpose(0, 2, 1)
    whitened = np.linalg.solve(metric, centroids)
    weights = directions @ whitened
    return weights, -centre @ weights - (centroids * whitened).sum(axis=1) / 2


def _covariances(support: TrainingSet, directions: np.ndarray, shrinkage: float) -> np.ndarray:
    """V' S V for each candidate V, with S shrunk toward its diagonal."""
    transposed = directions.transpose(0, 2, 1)
    diagonal = (transposed * support.moments.variances) @ directions
    n_samples, n_genes = support.x.shape
    if shrinkage == 1 or n_genes == 0:
        return diagonal
    if n_genes < n_samples:
        full = transposed @ support.x.within_covariance(support.y, support.moments) @ directions
    else:
        projected = support.residuals() @ directions
        full = projected.transpose(0, 2, 1) @ projected / max(n_samples - support.n_classes, 1)
    return (1 - shrinkage) * full + shrinkage * diagonal
