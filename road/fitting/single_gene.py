"""The best single gene, as the least that a signature must match."""

from dataclasses import dataclass

import numpy as np

from road.fitting.decision_rule import class_scores, score_columns
from road.fitting.procedure import Procedure
from road.fitting.resampling import at_most
from road.fitting.selection import is_clearly_lower, smooth_errors
from road.fitting.statistics import pooled_statistic
from road.matrix import Matrix
from road.preprocessing.samples import fill_values

_MOST_PER_CLASS = 1_000
_LEAST_GAIN = 0.05  # in balanced error


@dataclass(frozen=True)
class BetterGene:
    gene: int  # the one that most folds chose
    error: float  # balanced, and out of fold
    error_of_rule: float


def clearly_better_gene(procedure: Procedure, logged: Matrix) -> BetterGene | None:
    """Compare the rule with the best gene of the merely `logged` values, in the tuning folds."""
    validation, method = procedure.validation, procedure.method
    chosen = at_most(validation.y, _MOST_PER_CLASS, 0)
    y, folds = validation.y[chosen], validation.folds[chosen]
    of_rule = procedure.held_out[0][chosen]
    if method.scores_hold_priors and procedure.samples.x.covariates is None:
        of_rule = of_rule - score_columns(np.log(method.class_priors(procedure.samples)))
    x = logged.take_rows(validation.rows[chosen])
    has_gaps = procedure.samples.preprocessing.impute != "none"

    def score_fold(fold: int) -> tuple[int, np.ndarray]:
        is_held_out = folds == fold
        filled = x.filled(fill_values(x.take_rows(~is_held_out))) if has_gaps else x
        moments = filled.take_rows(~is_held_out).class_moments(y[~is_held_out], y.max() + 1)
        gene = int(pooled_statistic(moments).argmax())
        values = filled.take_rows(is_held_out).take_genes([gene]).dense()
        return gene, -((values - moments.means[:, gene]) ** 2) / (moments.variances[gene] or 1)

    genes, parts = zip(*x.map_parallel(score_fold, np.unique(folds)), strict=True)
    of_gene = np.vstack(parts)[np.argsort(np.argsort(folds, kind="stable"))]
    scores = np.stack([of_gene, class_scores(of_rule)], axis=1)
    is_wrong = scores.argmax(axis=2) != y[:, None]
    error, error_of_rule = np.mean([is_wrong[y == code].mean(axis=0) for code in np.unique(y)], 0)
    smooth = smooth_errors(scores, y, noise=0.5)
    is_clear = is_clearly_lower(smooth[:, 0], smooth[:, 1], y, _LEAST_GAIN)
    if error_of_rule - error < _LEAST_GAIN or not is_clear:
        return None
    return BetterGene(max(genes, key=genes.count), float(error), float(error_of_rule))
