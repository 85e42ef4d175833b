"""Fisher's discriminant on all genes, with the pseudo-inverse of the pooled covariance."""

from road.fitting import Method, RulePath
from road.methods.comparators import (
    class_offsets,
    discriminant_rule,
    gene_loadings,
    sample_spectrum,
)
from road.preprocessing import TrainingSet


class NaiveFisherMethod(Method):
    name, title = "nfr", "Naive Fisher"
    selects_genes = False

    def describe(self) -> str:
        return "Fisher\u2019s discriminant with a pseudo-inverse (naive Fisher)"

    def path(self, train: TrainingSet) -> RulePath:
        values, vectors = sample_spectrum(train)
        means = train.moments.means
        along = vectors.T @ train.residual_dot(class_offsets(means))
        degrees = len(train.y) - train.n_classes
        weights = gene_loadings(train, vectors @ (along * degrees / values[:, None] ** 2))
        return discriminant_rule(means, weights)
