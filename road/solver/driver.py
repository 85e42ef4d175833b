"""Solve a stretch of lambdas on a working set, check it against all genes, and go on."""

import numpy as np

from road.solver.check import check
from road.solver.kernels.block_ccd import descend_blocks
from road.solver.kernels.ccd import descend
from road.solver.kernels.certificate import Task
from road.solver.kernels.gram import gram_matrix
from road.solver.kernels.homotopy import follow_path
from road.solver.problem import Problem, Stretch

# With no more genes than this, all are in the working set and no check is needed.
FEW_GENES = 200
# A stretch ends once this share of the candidates has entered; beyond it, outsiders soon would.
BUDGET = 1 / 3
# On tall data solving costs little beside a check, and looking far ahead finds better candidates.
TALL_BUDGET = 0.8
LONGEST_STRETCH = 100


def solve_on_working_sets(
    problem: Problem, lambdas: np.ndarray, caps: np.ndarray, homotopy: bool, tol: float
) -> Stretch:
    """The path up to and including the first point with more genes than its cap."""
    q, p = problem.contrasts.shape
    support = np.empty(0, dtype=np.intp)
    start = np.empty((q, 0))
    penalty = problem.lambda_max
    # Genes enter for their mean difference; with few samples, also to cancel noise by chance.
    promise = problem.entry_points + 4 * problem.gamma * problem.covariance.standard_errors
    promise[problem.entry_points.argmax()] = np.inf
    retained = support
    tall = problem.covariance.is_tall
    covariance = problem.covariance.remembering()
    parts = []
    done = 0
    pace = np.inf  # genes that entered per lambda in the last stretch
    while done < len(lambdas):
        n_kept = max(len(support), len(retained))
        to_come = pace * (len(lambdas) - done)
        n_candidates = _n_candidates(p, n_kept, to_come, int(caps[-1]), tall)
        genes = _working_set(support, retained, promise, n_candidates)
        block = covariance.block(genes)
        complete = len(genes) == p
        if complete:
            ahead = slice(done, None)
            budget = p
        else:
            ahead = slice(done, done + LONGEST_STRETCH)
            budget = int((TALL_BUDGET if tall else BUDGET) * n_candidates)
        d = problem.contrasts.take(genes, axis=1)
        gram = gram_matrix(
            block.matrix, problem.targets(block), d, problem.gamma, problem.shrinkage
        )
        task = Task(gram, problem.gamma * d, len(support), lambdas[ahead], caps[ahead], budget, tol)
        weights, kkt = _solve(task, start, penalty, homotopy)
        passed = len(kkt)
        if not complete:
            passed, promise = check(
                problem, block, weights, lambdas[done : done + passed], tol, kkt
            )
        # Without progress the working set only grows, so the loop ends.
        retained = support[:0] if passed else genes
        pace = np.inf
        if passed:
            parts.append(Stretch(genes, weights, kkt).take(slice(passed)))
            used = weights[passed - 1].any(axis=0)
            if passed == len(kkt):
                pace = max(int(used.sum()) - len(support), 0) / passed
            support = genes[used]
            start = weights[passed - 1][:, used]
            if tall:
                # The points that failed are still the best guess of the genes to come.
                retained = genes[weights[passed - 1 :].any(axis=(0, 1))]
            done += passed
            penalty = lambdas[done - 1]
            if len(support) > caps[done - 1]:
                break
    return Stretch.join(parts)


def _n_candidates(p: int, n_support: int, to_come: float, cap: int, tall: bool) -> int:
    """A Gram matrix of about sqrt(p) genes costs as much as one pass over the data.

    `to_come` is the number of genes that would yet enter at the last stretch's pace, if it held.
    """
    least = max(1.2 * p**0.5, 64)
    if tall:
        return int(max(least, n_support / 2))
    usual = least + min(n_support / 2, to_come / BUDGET)
    # A cap within reach is worth a larger set, which may finish the path in one stretch.
    to_finish = (cap - n_support) / BUDGET
    return int(to_finish if usual < to_finish < 2 * usual else usual)


def _working_set(
    support: np.ndarray, retained: np.ndarray, promise: np.ndarray, n_candidates: int
) -> np.ndarray:
    """The support, then the retained and the most promising genes in the matrix's order."""
    n_left_out = len(promise) - max(len(support), len(retained)) - n_candidates
    chosen = np.ones(len(promise), dtype=bool)
    if n_left_out > 0 and len(promise) > FEW_GENES:
        promise[support] = promise[retained] = np.inf
        chosen[np.argpartition(promise, n_left_out)[:n_left_out]] = False
    chosen[support] = False
    return np.concatenate([support, np.flatnonzero(chosen)])


def _solve(
    task: Task, start: np.ndarray, penalty: float, homotopy: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The weights and residuals of a stretch. CCD takes over where the homotopy fails."""
    weights = np.zeros(task.linear.shape)
    weights[:, : task.n_support] = start
    out = np.empty((len(task.lambdas), *weights.shape))
    kkt = np.empty(len(task.lambdas))
    solved, certified = 0, False
    if homotopy:
        solved, certified = follow_path(task, weights.copy(), penalty, out, kkt)
    if not certified:
        if solved:
            weights = out[solved - 1].copy()
        rest = task._replace(lambdas=task.lambdas[solved:], caps=task.caps[solved:])
        descent = descend if len(start) == 1 else descend_blocks
        solved += descent(rest, weights, out[solved:], kkt[solved:])
    return out[:solved], kkt[:solved]
