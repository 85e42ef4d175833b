"""ROAD+, the classifier that we recommend. docs/road-plus.md gives the evidence for each part."""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from road import solver
from road.base import check_count, counted
from road.fitting import PENALTY, CrossValidation, Features, Method, RulePath, class_scores
from road.fitting.decision_rule import Regularization
from road.fitting.discriminant import largest_lambda, moment_rules
from road.fitting.statistics import overall_mean, ratio, total_squares
from road.methods.road import MULTI_CLASS_FORM
from road.preprocessing import TrainingSet
from road.solver.options import Options

# A large gamma forces every contrast to be fitted, also those that are mostly noise.
_GAMMA = 0.1
# The floor of the shrinkage target: after scaling, the variance of a gene of average SD. Without
# it, a marker that is 0 in one class and clipped in the other would take all the weight.
_LEAST_VARIANCE = 0.25
_HALF_SHRUNK_AT = 250
_CLIPPED_AT_ONE_SD_UP_TO = 50
_SEARCH_LAMBDAS = 60
# The search runs past max_genes, so that a coarse grid still fills the signature.
_OVERSHOOT = 1.5
# The candidates' lambdas: so many down to the one that found the genes, then these fractions of it.
_DEFAULT = 15
_RELAXED = np.array([0.7, 0.45, 0.2])
_STANDARD_ERRORS = 2


@dataclass(kw_only=True, eq=False)
class ROADPlusMethod(Method):
    name, title = "road_plus", "ROAD+"
    tuning = PENALTY._replace(
        remark="ROAD+ leaves its default point only on clear evidence, so the choice need not be "
        "the lowest."
    )

    max_genes: int = 100

    def describe(self) -> str:
        return (
            "ROAD+, a variant of {ROAD} that clips and scales each gene and shrinks the covariance "
            f"toward its diagonal, with at most {counted(self.max_genes, 'gene')}"
        )

    def details(self, n_classes: int) -> list[str]:
        return [MULTI_CLASS_FORM] * (n_classes > 2)

    def check_settings(self) -> None:
        super().check_settings()
        check_count("max_genes", self.max_genes)

    def path(self, train: TrainingSet) -> RulePath:
        lower, upper = _clipping_range(train)
        train = train.with_values(train.x.clipped(lower, upper))
        scale = _gene_scale(train)
        shrinkage = _HALF_SHRUNK_AT / (_HALF_SHRUNK_AT + len(train.y))

        options = Options(
            gamma=_GAMMA,
            shrinkage=shrinkage,
            least_variance=_LEAST_VARIANCE,
            n_lambdas=_SEARCH_LAMBDAS,
            max_genes=int(_OVERSHOOT * self.max_genes),
        )
        scaled = train.x.scaled(scale)
        search = solver.solve_path(scaled, train.y, train.moments.scaled(scale), options)
        sizes = np.linalg.norm(search.weights[-1], axis=1)
        largest = np.argsort(-sizes, kind="stable")[: min(self.max_genes, search.n_genes[-1])]
        # Where no gene differs between the classes, the first stands in and gets no weight.
        genes = np.sort(search.genes[largest]) if len(largest) else np.zeros(1, dtype=np.intp)

        regularization = Regularization(_GAMMA, shrinkage, _LEAST_VARIANCE, scale[genes])
        path = _candidates(train.take_genes(genes), regularization, search.lambdas[-1])
        return replace(path, features=Features(genes, lower=lower[genes], upper=upper[genes]))

    def choose(self, path: RulePath, validation: CrossValidation) -> int:
        # With few samples the CV curve is mostly noise, and taking its best point costs accuracy.
        counts = np.bincount(validation.y)
        share = 1 / (len(counts) * counts[validation.y])
        losses = _smooth_errors(validation, share)
        excess = losses - losses[:, [_DEFAULT]]
        mean = share @ excess
        standard_error = np.sqrt(share**2 @ (excess - mean) ** 2)
        better = np.flatnonzero(mean + _STANDARD_ERRORS * standard_error < -1e-9)
        return int(min(better, key=lambda k: (path.n_genes[k], mean[k]), default=_DEFAULT))


def _clipping_range(train: TrainingSet) -> tuple[np.ndarray, np.ndarray]:
    """One SD either side of the mean, and more with many samples, where an outlier counts less."""
    n_samples = len(train.y)
    n_sds = max(n_samples / _CLIPPED_AT_ONE_SD_UP_TO, 1) ** 0.25
    reach = n_sds * np.sqrt(total_squares(train.moments) / n_samples)
    centre = overall_mean(train.moments)
    return centre - reach, centre + reach


def _gene_scale(train: TrainingSet) -> np.ndarray:
    """The average SD is added so that a gene cannot win by an SD that is small by chance."""
    sd = np.sqrt(train.moments.variances)
    # Not the median, which is near 0 in single-cell data, where most genes are rarely detected.
    return 1 / (sd + (sd[sd > 0].mean() if sd.any() else 1))


def _candidates(train: TrainingSet, regularization: Regularization, penalty: float) -> RulePath:
    """The path on the chosen genes, through `penalty` and on below it.

    Shrinkage spreads the cancelling of shared noise over many genes, so the signature can be full
    before they have the weight that they need. The points below `penalty` give it to them.
    """
    means = train.moments.means
    lambda_max = largest_lambda(means, regularization)
    descent = np.geomspace(lambda_max, min(penalty, 0.99 * lambda_max), _DEFAULT + 2)[1:]
    lambdas = np.concatenate([descent, descent[-1] * _RELAXED])
    path = moment_rules(
        means, train.x.within_covariance(train.y, train.moments), regularization, lambdas
    )
    # Calibration pools the folds' scores, so all rules put the class means equally far out.
    centroids = class_scores(means @ path.weights + path.intercepts[:, None])
    gap = np.trace(centroids, axis1=1, axis2=2) / len(means) - centroids.mean(axis=(1, 2))
    unit = ratio(0.5, gap)[:, None]
    return replace(path, weights=path.weights * unit[:, None], intercepts=path.intercepts * unit)


def _smooth_errors(validation: CrossValidation, share: np.ndarray) -> np.ndarray:
    """Samples x candidates: how likely each margin would turn negative under more noise."""
    scores, y = class_scores(validation.scores), validation.y
    is_own = y[:, None] == np.arange(scores.shape[2])
    rivals = scores.max(axis=2, where=~is_own[:, None], initial=-np.inf)
    margins = scores[np.arange(len(y)), :, y] - rivals
    class_means = is_own.T @ margins / is_own.sum(axis=0)[:, None]
    spread = np.sqrt(share @ (margins - class_means[y]) ** 2)
    return scipy.special.ndtr(-margins / np.maximum(spread, 1e-9))
