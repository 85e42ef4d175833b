"""SCRDA as the R package rda fits it, on a grid of 10 alphas by 10 deltas."""

import numpy as np

from road.fitting import RulePath, Tuning
from road.fitting.statistics import centred_means, overall_mean
from road.methods import comparators
from road.preprocessing import TrainingSet

_ALPHAS = np.linspace(0, 0.99, 10)
_DELTAS = np.linspace(0, 3, 10)


class SCRDAMethod(comparators.CentroidMethod):
    name, title = "scrda", "SCRDA"
    citation = (
        "Guo Y, Hastie T, Tibshirani R (2007). Regularized linear discriminant analysis and its "
        "application in microarrays. *Biostatistics* 8, 86-100."
    )
    tuning = Tuning("delta", "Shrinkage threshold δ", row="alpha", row_symbol="\u03b1")

    def describe(self) -> str:
        return (
            "shrunken centroids regularized discriminant analysis (SCRDA; Guo, Hastie and "
            "Tibshirani 2007)"
        )

    def path(self, train: TrainingSet) -> RulePath:
        values, vectors = comparators.sample_spectrum(train)
        n_samples = len(train.y)
        centroids = centred_means(train.moments).T
        centre = overall_mean(train.moments)
        along = vectors.T @ train.residual_dot(centroids)
        weights = []
        intercepts = []
        for alpha in _ALPHAS:
            # Woodbury's identity for T = alpha W + (1 - alpha) I.
            damping = alpha / (alpha * values + (1 - alpha) * n_samples)
            correction = comparators.gene_loadings(train, vectors @ (along * damping[:, None]))
            b = comparators.soft_threshold((centroids - correction) / (1 - alpha), _DELTAS)
            scatter = (train.residual_dot(np.hstack(list(b))) ** 2).mean(axis=0)
            size = alpha * scatter.reshape(len(b), -1) + (1 - alpha) * (b**2).sum(axis=1)
            weights.append(b)
            intercepts.append(np.log(self.class_priors(train)) - centre @ b - size / 2)
        grid = {"alpha": _ALPHAS.repeat(len(_DELTAS)), "delta": np.tile(_DELTAS, len(_ALPHAS))}
        return comparators.class_rules(np.concatenate(weights), np.concatenate(intercepts), grid)
