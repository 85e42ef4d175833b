"""Naive Bayes on the genes of largest Welch t, as many as Fan and Fan (2008) advise."""

from dataclasses import replace

import numpy as np
import scipy

from road.fitting import Features, Method, RulePath
from road.fitting.statistics import ratio, welch_t
from road.methods.naive_bayes import NaiveBayesMethod
from road.preprocessing import TrainingSet

_MOST_GENES_FOR_DIRECT_EIGENVALUE = 64


class FAIRMethod(Method):
    name, title = "fair", "FAIR"
    citation = (
        "Fan J, Fan Y (2008). High dimensional classification using features annealed independence"
        " rules. *Annals of Statistics* 36, 2605-2637."
    )
    two_classes_only = True

    def describe(self) -> str:
        return "the features annealed independence rule (FAIR; Fan and Fan 2008)"

    def path(self, train: TrainingSet) -> RulePath:
        t = welch_t(train.moments)
        order = np.argsort(-t, kind="stable")
        genes = np.sort(order[: _fair_size(train, order, t[order])])
        return replace(NaiveBayesMethod().path(train.take_genes(genes)), features=Features(genes))


def _fair_size(train: TrainingSet, order: np.ndarray, t: np.ndarray) -> int:
    """The m that maximizes (Q + m (n1 - n2) / n)^2 / (L (m + Q)).

    The top eigenvalue L never falls as m grows, so each one computed bounds all later ones,
    and bisecting toward the best bound needs few of them.
    """
    n1, n2 = train.moments.counts
    m = np.arange(1, len(t) + 1)
    q = np.cumsum(t**2)
    power = (q + m * (n1 - n2) / (n1 + n2)) ** 2 / (m + q)
    least_eigenvalue = np.ones(len(t))
    known: set[int] = set()
    while True:
        best = int((power / least_eigenvalue).argmax())
        if best in known:
            return best + 1
        below = max((place for place in known if place < best), default=-1)
        probe = min((below + best + 1) // 2, 2 * below + 2)
        known.add(probe)
        eigenvalue = _top_eigenvalue(train.take_genes(order[: probe + 1]))
        least_eigenvalue[probe:] = np.maximum(least_eigenvalue[probe:], eigenvalue)


def _top_eigenvalue(train: TrainingSet) -> float:
    """Of the within-class correlation matrix."""
    scale = ratio(1.0, np.sqrt(train.moments.squares.sum(axis=0)))[:, None]
    size = len(scale)

    def multiply(vectors: np.ndarray) -> np.ndarray:
        return scale * train.x.tdot(train.residual_dot(scale * vectors.reshape(size, -1)))

    if not scale.any():
        return 1.0
    if size <= _MOST_GENES_FOR_DIRECT_EIGENVALUE:
        return float(np.linalg.eigvalsh(multiply(np.eye(size)))[-1])
    operator = scipy.sparse.linalg.LinearOperator((size, size), multiply, dtype=float)
    start = np.random.default_rng(0).standard_normal(size)
    return float(
        scipy.sparse.linalg.eigsh(operator, 1, v0=start, tol=1e-6, return_eigenvectors=False)[0]
    )
