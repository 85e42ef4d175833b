"""Signatures shorter and longer than the usual one, both derived from it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy

from road.fitting.decision_rule import Rule, RulePath
from road.fitting.road_plus_problem import DEFAULT_CANDIDATE, USUAL_SIZE, RoadPlusProblem, Shortlist
from road.fitting.statistics import pooled_statistic
from road.preprocessing import LabelledSamples, TrainingSet

MOST_DISTILLED = 50
USUAL_PANEL = 20
_SIZES = (5, 10, 20, 50, USUAL_SIZE, 200, 500, 1000, 2000)
_MOST_SWAPPED = 20
_POOL = 400
_MOST_PER_CLASS = 250
# The correlations of 2,000 genes are most of an atlas's fit. Fifty samples for each gene find a
# rule whose classes lie within 1% as far apart as those of the best rule.
_MOST_CORRELATED = 100_000
# The ridge, as a share of the shrinkage: it too fades as the samples grow many.
_RIDGE = 0.5
# The variance of a made-up shift of all genes, in units of a gene's own. A panel must cancel it.
_LEVEL_NOISE = 3


def distilled(
    problem: RoadPlusProblem, usual: Rule, sizes: Sequence[int], cancels_level: bool = False
) -> list[Shortlist]:
    """For each size, the genes that best rebuild the scores of the `usual` rule.

    Those scores are a far less noisy target than the labels. Genes are added one at a time, and
    in a short list each is then swapped once for the best that could take its place.
    """
    pool = problem.shortlist(problem.strongest(_POOL, usual.features.genes))
    settings = problem.regularization.take(pool.genes)
    offsets = pool.means - pool.means.mean(axis=0)
    total = pool.covariance + offsets.T @ offsets / len(offsets)
    target = total[:, np.searchsorted(pool.genes, usual.features.genes)] @ usual.weights
    # 1 / scale is about twice a gene's SD.
    variances = (0.5 / settings.scale) ** 2
    noise = np.diag(_RIDGE * settings.shrinkage * variances)
    if cancels_level:
        noise += _LEVEL_NOISE * variances.mean()
    total += noise

    def best_addition(chosen: list[int]) -> int:
        # Frisch-Waugh: a gene adds what is left of it after regression on the chosen ones.
        slopes = np.linalg.solve(total[np.ix_(chosen, chosen)], total[chosen])
        residual_variances = total.diagonal() - (slopes * total[chosen]).sum(axis=0)
        partial_covariances = target - slopes.T @ target[chosen]
        gain = (partial_covariances**2).sum(axis=1) / residual_variances.clip(1e-300)
        gain[chosen] = -1
        return int(gain.argmax())

    fixed = np.flatnonzero(settings.is_free).tolist()
    added: list[int] = []
    shortlists = []
    for size in sizes:
        while len(fixed) + len(added) < min(size, len(total)):
            added.append(best_addition(fixed + added))
        swapped = added
        if size <= _MOST_SWAPPED:
            for _ in added:
                swapped = [*swapped[1:], best_addition(fixed + swapped[1:])]
        shortlists.append(pool.take(np.array(fixed + swapped)))
    return shortlists


def larger_rules(problem: RoadPlusProblem, usual: Rule, sizes: Sequence[int]) -> list[RulePath]:
    """For each size, the rule without a penalty on the genes that such a rule leans on most.

    With many classes, a search of the path to so many genes would take most of the time.
    """
    if not sizes:
        return []
    pool = problem.shortlist(problem.strongest(max(sizes), usual.features.genes), _MOST_CORRELATED)
    whole = problem.rules(pool, np.zeros(1))
    merit = np.linalg.norm(whole.weights[0], axis=1) * np.sqrt(pool.covariance.diagonal())
    merit[problem.train.is_included[pool.genes]] = np.inf
    order = np.argsort(-merit, kind="stable")
    smaller = [problem.rules(pool.take(order[:size]), np.zeros(1)) for size in sizes[:-1]]
    return [*smaller, whole]


def sizes_to_show(n_samples: int, n_genes: int, n_classes: int) -> list[int]:
    most = min(n_genes, max(n_samples, 2 * USUAL_SIZE), _MOST_PER_CLASS * n_classes)
    return [size for size in _SIZES if size <= most]


def sizes_to_grow_to(train: TrainingSet) -> list[int]:
    """Up to the number of genes that clearly differ between the classes, if the samples allow."""
    n_samples = len(train.y)
    n_classes = train.n_classes
    if n_samples < 2 * USUAL_SIZE:
        return []
    f = pooled_statistic(train.moments)
    if n_classes == 2:
        f = f**2  # That statistic is t, whose square is F.
    n_differing = (f > scipy.special.fdtri(n_classes - 1, n_samples - n_classes, 0.999)).sum()
    most = min(n_differing, n_samples, _MOST_PER_CLASS * n_classes, _SIZES[-1])
    if most < 2 * USUAL_SIZE:
        return []
    steps = [size for size in _SIZES if USUAL_SIZE < size < most / 1.5]
    return [*steps, int(most)]


def panels(samples: LabelledSamples, sizes: Sequence[int]) -> list[TrainingSet]:
    """For each size, the samples as a panel of that many genes shows them."""
    train = samples.training_set()
    if len(train.genes) <= min(sizes):
        return [samples.panel_training_set(train.genes)] * len(sizes)
    problem = RoadPlusProblem.of(train)
    usual = problem.searched(max(USUAL_SIZE, *sizes)).rule(DEFAULT_CANDIDATE)
    shortlists = distilled(problem, usual, sizes, cancels_level=True)
    return [
        samples.panel_training_set(problem.train.genes[shortlist.genes]) for shortlist in shortlists
    ]


def concat_paths(paths: Sequence[RulePath], problem: RoadPlusProblem) -> RulePath:
    """One path with the candidates of all."""
    genes = np.unique(np.concatenate([path.features.genes for path in paths]))
    paths = [path.spread_over(genes) for path in paths]
    parameters = {
        name: np.concatenate([path.parameters[name] for path in paths])
        for name in paths[0].parameters
    }
    return RulePath(
        replace(paths[0].features, lower=problem.lower[genes], upper=problem.upper[genes]),
        np.concatenate([path.weights for path in paths]),
        np.concatenate([path.intercepts for path in paths]),
        parameters,
        problem.regularization.take(genes),
    )
