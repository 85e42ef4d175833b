"""The fitted rule that every method ends in, and a path of candidates to choose it from.

A rule has one column of scores for two classes (positive means the second), else one per class.
"""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from road.fitting.basis import Basis
from road.matrix import Matrix
from road.preprocessing import TrainingSet


@dataclass(frozen=True)
class Features:
    """How a rule reads a sample: pick genes, fill gaps, clip, and expand."""

    genes: np.ndarray
    fill: np.ndarray | None = None
    lower: np.ndarray | None = None
    upper: np.ndarray | None = None
    basis: Basis | None = None

    def gene_values(self, x: Matrix) -> Matrix:
        x = x.take_genes(self.genes)
        if self.fill is not None:
            x = x.filled(self.fill)
        if self.lower is not None and self.upper is not None:
            x = x.clipped(self.lower, self.upper)
        return x

    def dot(self, x: Matrix, weights: np.ndarray) -> np.ndarray:
        if not len(self.genes):
            return np.zeros((x.shape[0], weights.shape[1]))
        values = self.gene_values(x)
        return self.basis.transform(values.dense()) @ weights if self.basis else values.dot(weights)

    def take(self, is_kept: np.ndarray) -> Self:
        fill, lower, upper = (
            None if values is None else values[is_kept]
            for values in (self.fill, self.lower, self.upper)
        )
        basis = self.basis.take(is_kept) if self.basis and is_kept.any() else None
        return type(self)(self.genes[is_kept], fill, lower, upper, basis)

    def gene_weights(self, weights: np.ndarray) -> np.ndarray:
        """A number per gene: its weight, or the norm of its weights if it has several."""
        if weights.shape[-1] == 1 and not self.basis:
            return weights[..., 0]
        return np.sqrt(self.per_gene((weights**2).sum(axis=-1)))

    def per_gene(self, per_term: np.ndarray) -> np.ndarray:
        """Sum a quantity of the terms, on the last axis, over the terms of each gene."""
        return per_term @ self.basis.membership() if self.basis else per_term


@dataclass(frozen=True)
class Regularization:
    """The settings behind a ROAD rule, kept so that it can be solved again on fewer genes."""

    gamma: float
    shrinkage: float
    least_variance: float  # of a scaled gene, in the diagonal that the covariance is shrunk toward
    scale: np.ndarray  # each gene's factor before solving; the rule's weights include it

    def take(self, index: np.ndarray) -> Self:
        return replace(self, scale=self.scale[index])


@dataclass(frozen=True)
class Rule:
    features: Features
    weights: np.ndarray  # terms x score columns; the terms are the genes unless there is a basis
    intercept: np.ndarray
    parameters: dict[str, float] = field(default_factory=dict)
    regularization: Regularization | None = None

    def scores(self, x: Matrix) -> np.ndarray:
        return self.features.dot(x, self.weights) + self.intercept

    def gene_weights(self) -> np.ndarray:
        return self.features.gene_weights(self.weights)


@dataclass(frozen=True)
class RulePath:
    features: Features
    weights: np.ndarray  # candidates x terms x score columns
    intercepts: np.ndarray
    parameters: dict[str, np.ndarray] = field(default_factory=dict)
    regularization: Regularization | None = None

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def n_genes(self) -> np.ndarray:
        return np.count_nonzero(self.features.per_gene(np.any(self.weights, axis=2)), axis=1)

    def scores(self, x: Matrix) -> np.ndarray:
        """Samples x candidates x score columns."""
        scores = self.features.dot(x, np.hstack(list(self.weights)))
        return scores.reshape(-1, *self.intercepts.shape) + self.intercepts

    def located(self, train: TrainingSet) -> Self:
        """The path fitted to `train`, made to read the columns of all genes."""
        columns = self.features.genes
        fill = None if train.fill is None else train.fill[columns]
        return replace(self, features=replace(self.features, genes=train.genes[columns], fill=fill))

    def rule(self, index: int) -> Rule:
        """One candidate, without the genes that it does not use."""
        weights, basis = self.weights[index], self.features.basis
        is_used = self.features.per_gene(weights.any(axis=1))
        weights = weights[~basis.membership()[:, ~is_used].any(axis=1) if basis else is_used]
        parameters = {name: float(values[index]) for name, values in self.parameters.items()}
        kept = self.regularization.take(is_used) if self.regularization else None
        return Rule(self.features.take(is_used), weights, self.intercepts[index], parameters, kept)


def score_columns(per_class: np.ndarray) -> np.ndarray:
    """Turn a last axis of classes into score columns."""
    return per_class[..., 1:] - per_class[..., :1] if per_class.shape[-1] == 2 else per_class


def class_scores(scores: np.ndarray) -> np.ndarray:
    """Turn a last axis of score columns into classes."""
    return np.concatenate([-scores, scores], axis=-1) / 2 if scores.shape[-1] == 1 else scores


def predicted_codes(scores: np.ndarray) -> np.ndarray:
    return (scores[..., 0] > 0).astype(np.intp) if scores.shape[-1] == 1 else scores.argmax(-1)
