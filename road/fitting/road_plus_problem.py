"""ROAD on clipped and scaled genes with a shrunk covariance. docs/road-plus.md says why."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from road import solver
from road.fitting.decision_rule import Features, Regularization, RulePath, class_scores
from road.fitting.discriminant import largest_lambda, moment_rules
from road.fitting.statistics import centred_means, overall_mean, ratio, total_squares
from road.preprocessing import TrainingSet
from road.solver.options import Options

USUAL_SIZE = 100
# The default candidate has this place on the path. Those after it have these shares of its lambda.
DEFAULT_CANDIDATE = 15
_RELAXED = np.array([0.7, 0.45, 0.2])
# A large gamma forces every contrast to be fitted, also those that are mostly noise.
_GAMMA = 0.1
# The floor of the shrinkage target: after scaling, the variance of a gene of average SD. Without
# it, a marker that is 0 in one class and clipped in the other would take all the weight.
_LEAST_VARIANCE = 0.25
_HALF_SHRUNK_AT = 250
_CLIPPED_AT_ONE_SD_UP_TO = 50
_SEARCH_LAMBDAS = 60
# The search runs past the size, so that a coarse grid still fills the signature.
_OVERSHOOT = 1.5
# A share of the largest lambda, so small that genes chosen in another way all keep a weight.
_LIGHT_PENALTY = 0.02


@dataclass(frozen=True)
class Shortlist:
    """Columns of a training set with their class means and within-class covariance."""

    genes: np.ndarray
    means: np.ndarray
    covariance: np.ndarray

    def take(self, places: np.ndarray) -> Self:
        places = np.sort(places)
        covariance = self.covariance[np.ix_(places, places)]
        return type(self)(self.genes[places], self.means[:, places], covariance)


@dataclass(frozen=True)
class RoadPlusProblem:
    train: TrainingSet  # clipped
    lower: np.ndarray
    upper: np.ndarray
    regularization: Regularization

    @classmethod
    def of(cls, train: TrainingSet) -> Self:
        lower, upper = _clipping_range(train)
        train = train.with_values(train.x.clipped(lower, upper))
        regularization = Regularization(
            gamma=_GAMMA,
            shrinkage=shrinkage_for(len(train.y)),
            least_variance=_LEAST_VARIANCE,
            scale=_gene_scale(train),
            is_free=train.is_included,
        )
        return cls(train, lower, upper, regularization)

    def searched(self, size: int) -> RulePath:
        """The candidates on the genes that the path over all genes gives most weight."""
        train = self.train
        settings = self.regularization
        options = Options(
            gamma=settings.gamma,
            shrinkage=settings.shrinkage,
            least_variance=settings.least_variance,
            n_lambdas=_SEARCH_LAMBDAS,
            max_genes=int(_OVERSHOOT * size),
        )
        x = train.x.scaled(settings.scale)
        moments = train.moments.scaled(settings.scale)
        search = solver.solve_path(x, train.y, moments, options)
        merit = np.where(train.is_included, np.inf, 0)
        merit[search.genes] += np.linalg.norm(search.weights[-1], axis=1)
        # Where no gene differs between the classes, the first stands in and gets no weight.
        n_genes = np.clip(np.count_nonzero(merit), 1, size)
        genes = np.argsort(-merit, kind="stable")[:n_genes]
        # With several classes the signature fills up before the weaker contrasts are fitted.
        easing = 1 if train.n_classes == 2 else _RELAXED[0]
        return self.candidates(self.shortlist(genes), easing * search.lambdas[-1])

    def shortlist(self, genes: np.ndarray, most_samples: int | None = None) -> Shortlist:
        """With `most_samples`, only so many give the correlations. All give means and variances."""
        genes = np.unique(genes)
        part = self.train.take_genes(genes)
        x, y, moments = part.x, part.y, part.moments
        if not most_samples or len(y) <= most_samples:
            return Shortlist(genes, moments.means, x.within_covariance(y, moments))
        rows = np.sort(np.random.default_rng(0).choice(len(y), most_samples, replace=False))
        covariance = x.take_rows(rows).within_covariance(y[rows], moments)
        factors = np.sqrt(ratio(moments.variances, covariance.diagonal()))
        covariance *= np.outer(factors, factors)
        np.fill_diagonal(covariance, moments.variances)
        return Shortlist(genes, moments.means, covariance)

    def strongest(self, size: int, besides: np.ndarray) -> np.ndarray:
        """These genes, and those that differ most between the classes, up to `size` in all."""
        merit = (centred_means(self.train.moments) ** 2).sum(axis=0) * self.regularization.scale**2
        merit[besides] = np.inf
        return np.argsort(-merit, kind="stable")[:size]

    def candidates(self, chosen: Shortlist, penalty: float | None = None) -> RulePath:
        """The path on the chosen genes, through `penalty` and on below it.

        Shrinkage spreads the cancelling of shared noise over many genes, so the signature can be
        full before they have the weight that they need. The points below `penalty` give it.
        """
        largest = largest_lambda(chosen.means, self.regularization.take(chosen.genes))
        penalty = min(penalty or _LIGHT_PENALTY * largest, 0.99 * largest)
        descent = np.geomspace(largest, penalty, DEFAULT_CANDIDATE + 2)[1:]
        return self.rules(chosen, np.concatenate([descent, descent[-1] * _RELAXED]))

    def rules(self, chosen: Shortlist, lambdas: np.ndarray) -> RulePath:
        genes = chosen.genes
        means = chosen.means
        path = moment_rules(means, chosen.covariance, self.regularization.take(genes), lambdas)
        # Calibration pools the folds' scores, so all rules put the class means equally far out.
        centroids = class_scores(means @ path.weights + path.intercepts[:, None])
        gap = np.trace(centroids, axis1=1, axis2=2) / len(means) - centroids.mean(axis=(1, 2))
        unit = ratio(0.5, gap)[:, None]
        features = Features(genes, lower=self.lower[genes], upper=self.upper[genes])
        weights = path.weights * unit[:, None]
        intercepts = path.intercepts * unit
        return replace(path, features=features, weights=weights, intercepts=intercepts)


def shrinkage_for(n_samples: int) -> float:
    """How far the covariance is shrunk toward its diagonal."""
    return _HALF_SHRUNK_AT / (_HALF_SHRUNK_AT + n_samples)


def _clipping_range(train: TrainingSet) -> tuple[np.ndarray, np.ndarray]:
    """One SD either side of the mean, and more with many samples, where an outlier counts less."""
    n_samples = len(train.y)
    n_sds = max(n_samples / _CLIPPED_AT_ONE_SD_UP_TO, 1) ** 0.25
    reach = n_sds * np.sqrt(total_squares(train.moments) / n_samples)
    centre = overall_mean(train.moments)
    lower = centre - reach
    upper = centre + reach
    if train.n_classes == 2:
        return lower, upper
    # A marker of one class among many lies far out, and would lose most of its difference.
    low = train.moments.means.min(axis=0)
    high = train.moments.means.max(axis=0)
    room = np.sqrt(train.moments.variances) / 2
    return np.where(low < lower, low - room, lower), np.where(high > upper, high + room, upper)


def _gene_scale(train: TrainingSet) -> np.ndarray:
    """The average SD is added so that a gene cannot win by an SD that is small by chance."""
    sd = np.sqrt(train.moments.variances)
    # Not the median, which is near 0 in single-cell data, where most genes are rarely detected.
    average_sd = sd[sd > 0].mean() if sd.any() else 1
    return 1 / (sd + average_sd)
