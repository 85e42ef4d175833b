"""The fitted rule that every method ends in, and a path of candidates to choose it from.

A rule has one column of scores for two classes (positive means the second), else one per class.
"""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from road.fitting.basis import Basis
from road.matrix import Matrix
from road.preprocessing import TrainingSet
from road.preprocessing.covariates import Adjustment
from road.preprocessing.panel import Panel

_MOST_WEIGHTS_AT_ONCE = 200_000


@dataclass(frozen=True)
class Features:
    """How a rule reads a sample: pick genes, normalize a panel, fill gaps, adjust, clip, expand."""

    genes: np.ndarray
    fill: np.ndarray | None = None
    lower: np.ndarray | None = None
    upper: np.ndarray | None = None
    basis: Basis | None = None
    panel: Panel | None = None
    adjustment: Adjustment | None = None

    def unclipped(self, x: Matrix) -> Matrix:
        x = x.take_genes(self.genes)
        if self.panel:
            x = self.panel.normalized(x)
        if self.fill is not None:
            x = x.filled(self.fill)
        return x

    def gene_values(self, x: Matrix) -> Matrix:
        x = self.unclipped(x)
        if self.adjustment:
            x = self.adjustment.residualize(x)
        if self.lower is not None and self.upper is not None:
            x = x.clipped(self.lower, self.upper)
        return x

    def dot(self, x: Matrix, weights: np.ndarray) -> np.ndarray:
        if not len(self.genes):
            return np.zeros((x.shape[0], weights.shape[1]))
        values = self.gene_values(x)
        if self.basis:
            return self.basis.transform(values.dense()) @ weights
        return values.dot(weights)

    def take(self, is_kept: np.ndarray) -> Self:
        return type(self)(
            genes=self.genes[is_kept],
            fill=None if self.fill is None else self.fill[is_kept],
            lower=None if self.lower is None else self.lower[is_kept],
            upper=None if self.upper is None else self.upper[is_kept],
            basis=self.basis.take(is_kept) if self.basis and is_kept.any() else None,
            panel=self.panel.take(is_kept) if self.panel else None,
            adjustment=self.adjustment.take_genes(is_kept) if self.adjustment else None,
        )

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
    is_free: np.ndarray  # the genes that are spared the penalty

    def take(self, index: np.ndarray) -> Self:
        return replace(self, scale=self.scale[index], is_free=self.is_free[index])


@dataclass(frozen=True)
class Rule:
    features: Features
    weights: np.ndarray  # terms x score columns; the terms are the genes unless there is a basis
    intercept: np.ndarray
    parameters: dict[str, float] = field(default_factory=dict)
    regularization: Regularization | None = None

    def scores(self, x: Matrix) -> np.ndarray:
        scores = self.gene_scores(x)
        if self.features.adjustment:
            return scores + self.features.adjustment.scores(x)
        return scores

    def gene_scores(self, x: Matrix) -> np.ndarray:
        return self.features.dot(x, self.weights) + self.intercept

    def blended(self, of_genes: float, of_covariates: float) -> Self:
        """With each part of the score times its factor."""
        adjustment = self.features.adjustment
        assert adjustment
        adjustment = replace(
            adjustment,
            weights=of_covariates * adjustment.weights,
            intercept=of_covariates * adjustment.intercept,
        )
        features = replace(self.features, adjustment=adjustment)
        return replace(
            self,
            features=features,
            weights=of_genes * self.weights,
            intercept=of_genes * self.intercept,
        )

    def with_columns(self, columns: np.ndarray) -> Self:
        """The same rule, for a matrix that has its genes in these columns."""
        return replace(self, features=replace(self.features, genes=columns))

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
        return np.count_nonzero(self._is_used(self.weights), axis=1)

    def scores(self, x: Matrix) -> np.ndarray:
        """Samples x candidates x score columns, from the genes alone."""
        return x.by_rows(self._scores)

    def _scores(self, x: Matrix) -> np.ndarray:
        if self.weights.size > _MOST_WEIGHTS_AT_ONCE and x.is_sparse:
            # Most candidates use few of the genes, and a sparse product would not skip the rest.
            return np.stack([self.rule(k).gene_scores(x) for k in range(len(self))], axis=1)
        scores = self.features.dot(x, np.hstack(list(self.weights)))
        return scores.reshape(-1, *self.intercepts.shape) + self.intercepts

    def located(self, train: TrainingSet) -> Self:
        """The path fitted to `train`, made to read the columns of all genes."""
        columns = self.features.genes
        fill = None if train.fill is None else train.fill[columns]
        adjustment = train.adjustment.take_genes(columns) if train.adjustment else None
        features = replace(
            self.features, genes=train.genes[columns], fill=fill, adjustment=adjustment
        )
        return replace(self, features=features)

    def spread_over(self, genes: np.ndarray) -> Self:
        """The same rules, reading these sorted genes, which include their own."""
        features = self.features
        regularization = self.regularization
        places = np.searchsorted(genes, features.genes)

        def spread(values: Any, rest: Any) -> Any:
            if values is None:
                return None
            result = np.full((len(genes), *values.shape[1:]), rest, values.dtype)
            result[places] = values
            return result

        lower = spread(features.lower, -np.inf)
        upper = spread(features.upper, np.inf)
        if regularization:
            scale = spread(regularization.scale, 1)
            is_free = spread(regularization.is_free, False)
            regularization = replace(regularization, scale=scale, is_free=is_free)
        return replace(
            self,
            features=Features(genes, spread(features.fill, 0), lower, upper),
            weights=spread(self.weights.swapaxes(0, 1), 0).swapaxes(0, 1),
            regularization=regularization,
        )

    def on_panel(self, train: TrainingSet) -> Self:
        """The path on all genes of a panel, since those without weight help to normalize it."""
        path = self.spread_over(train.genes)
        features = replace(
            path.features, fill=train.fill, panel=train.panel, adjustment=train.adjustment
        )
        return replace(path, features=features)

    def rule(self, index: int) -> Rule:
        """One candidate, without the genes that it does not use."""
        weights = self.weights[index]
        is_used = self._is_used(weights)
        if self.features.basis:
            has_unused_gene = self.features.basis.membership()[:, ~is_used].any(axis=1)
            weights = weights[~has_unused_gene]
        else:
            weights = weights[is_used]
        parameters = {name: float(values[index]) for name, values in self.parameters.items()}
        regularization = self.regularization.take(is_used) if self.regularization else None
        features = self.features.take(is_used)
        return Rule(features, weights, self.intercepts[index], parameters, regularization)

    def _is_used(self, weights: np.ndarray) -> np.ndarray:
        return self.features.per_gene(np.asarray(weights.any(axis=-1))) | bool(self.features.panel)


def score_columns(per_class: np.ndarray) -> np.ndarray:
    """Turn a last axis of classes into score columns."""
    if per_class.shape[-1] == 2:
        return per_class[..., 1:] - per_class[..., :1]
    return per_class


def class_scores(scores: np.ndarray) -> np.ndarray:
    """Turn a last axis of score columns into classes."""
    if scores.shape[-1] == 1:
        return np.concatenate([-scores, scores], axis=-1) / 2
    return scores


def predicted_codes(scores: np.ndarray) -> np.ndarray:
    if scores.shape[-1] == 1:
        return (scores[..., 0] > 0).astype(np.intp)
    return scores.argmax(-1)
