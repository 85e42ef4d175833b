"""The independence rule on all genes, with the plain average of the class variances."""

from road.fitting import Method, RulePath
from road.fitting.statistics import class_variances, ratio
from road.methods.comparators import class_offsets, discriminant_rule
from road.preprocessing import TrainingSet


class NaiveBayesMethod(Method):
    name, title = "nb", "Naive Bayes"
    selects_genes = False

    def describe(self) -> str:
        return "naive Bayes on all genes"

    def path(self, train: TrainingSet) -> RulePath:
        variances = class_variances(train.moments).mean(axis=0)
        means = train.moments.means
        return discriminant_rule(means, ratio(class_offsets(means), variances[:, None]))
