"""A whole method in one file."""

import numpy as np

from road.fitting import Features, Method, RulePath, Tuning
from road.fitting.statistics import pooled_statistic


class ToyMethod(Method):
    name, title = "toy", "Top few"
    citation = "This test (2026). A toy. *No journal* 1, 2-3."
    tuning = Tuning("k", "Genes allowed", remark="A toy's choice.")
    two_classes_only = True

    def describe(self):
        return "the mean difference on the genes of largest t (Top few)"

    def details(self, n_classes):
        return ["For {titles}, up to 8 genes were tried."]

    def path(self, train):
        means, sizes = train.moments.means, np.arange(1, 9)
        ranks = np.argsort(np.argsort(-pooled_statistic(train.moments)))
        weights = ((ranks < sizes[:, None]) * (means[1] - means[0]))[:, :, None]
        features = Features(np.arange(len(ranks)))
        return RulePath(features, weights, -means.mean(axis=0) @ weights, {"k": sizes})
