"""Nearest shrunken centroids, as the R package pamr fits them."""

import numpy as np

from road.fitting import CrossValidation, RulePath, Tuning, least_error
from road.fitting.statistics import centred_means, overall_mean, ratio
from road.methods.comparators import CentroidMethod, class_rules, soft_threshold
from road.preprocessing import TrainingSet

_N_THRESHOLDS = 30


class NSCMethod(CentroidMethod):
    name, title = "nsc", "NSC"
    citation = (
        "Tibshirani R, Hastie T, Narasimhan B, Chu G (2002). Diagnosis of multiple cancer types by"
        " shrunken centroids of gene expression. *PNAS* 99, 6567-6572."
    )
    tuning = Tuning("threshold", "Shrinkage threshold")

    def describe(self) -> str:
        return "nearest shrunken centroids (NSC; Tibshirani et al. 2002)"

    def path(self, train: TrainingSet) -> RulePath:
        counts = train.moments.counts
        offsets = centred_means(train.moments).T
        sd = np.sqrt(train.moments.variances)[:, None]
        sd = sd + np.median(sd)
        standard_error = sd * np.sqrt(1 / counts - 1 / counts.sum())
        differences = ratio(offsets, standard_error)
        thresholds = np.linspace(0, np.abs(differences).max(), _N_THRESHOLDS)
        # For two classes the differences mirror each other; rounding must not keep one alive.
        thresholds[-1] *= 1 + 1e-12
        centroids = soft_threshold(differences, thresholds) * standard_error
        weights = ratio(centroids, sd**2)
        centre = overall_mean(train.moments)
        intercepts = -centre @ weights - (centroids * weights).sum(axis=1) / 2
        return class_rules(
            weights, intercepts + np.log(self.class_priors(train)), {"threshold": thresholds}
        )

    def choose(self, path: RulePath, validation: CrossValidation) -> int:
        return least_error(validation, path.parameters["threshold"])
