"""Fisher's discriminant on all genes, with the pseudo-inverse of the pooled covariance."""

from road.fitting import Method, RulePath
from road.methods import comparators
from road.preprocessing import TrainingSet


class NaiveFisherMethod(Method):
    name, title = "nfr", "Naive Fisher"
    selects_genes = False

    def describe(self) -> str:
        return "Fisher\u2019s discriminant with a pseudo-inverse (naive Fisher)"

    def path(self, train: TrainingSet) -> RulePath:
        values, vectors = comparators.sample_spectrum(train)
        means = train.moments.means
        along = vectors.T @ train.residual_dot(comparators.class_offsets(means))
        degrees = len(train.y) - train.n_classes
        weights = comparators.gene_loadings(
            train, vectors @ (along * degrees / values[:, None] ** 2)
        )
        return comparators.discriminant_rule(means, weights)
