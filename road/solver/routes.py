"""Hand a problem to the route that suits it."""

import numpy as np

from road.solver.block_diagonal import solve_block_diagonal
from road.solver.diagonal import solve_diagonal
from road.solver.driver import solve_on_working_sets
from road.solver.problem import Problem, Stretch

NO_CAP = np.iinfo(np.intp).max
# A warm start, and the guess of which genes come next, hold only over a modest fall in lambda.
WIDEST_STEP = np.log(1.5)


def trace(
    problem: Problem, lambdas: np.ndarray, solver: str, tol: float, max_genes: int | None = None
) -> Stretch:
    """Solutions at decreasing lambdas, up to and including the first with too many genes."""
    q = len(problem.contrasts)
    n_empty = np.count_nonzero(lambdas >= problem.lambda_max)
    empty = Stretch(np.empty(0, dtype=np.intp), np.empty((n_empty, q, 0)), np.zeros(n_empty))
    if n_empty == len(lambdas):
        return empty
    grid, wanted = _with_stepping_stones(lambdas[n_empty:], problem.lambda_max)
    caps = np.where(wanted, NO_CAP if max_genes is None else max_genes, NO_CAP)
    if problem.shrinkage == 1 and q == 1:
        solved = solve_diagonal(problem, grid, caps)
    elif problem.shrinkage == 1:
        solved = solve_block_diagonal(problem, grid, caps, tol)
    else:
        solved = solve_on_working_sets(problem, grid, caps, q == 1 and solver != "ccd", tol)
    if not wanted.all():
        solved = solved.take(wanted[: len(solved.kkt)])
    return Stretch.join([empty, solved]) if n_empty else solved


def _with_stepping_stones(lambdas: np.ndarray, lambda_max: float) -> tuple[np.ndarray, np.ndarray]:
    """A grid without wide steps, and which of its points were asked for."""
    logs = np.log(np.concatenate([[lambda_max], lambdas]))
    pieces = (logs[:-1] - logs[1:]) // WIDEST_STEP + 1
    if pieces.max() == 1:
        return lambdas, np.ones(len(lambdas), dtype=bool)
    positions = np.concatenate([[0], np.cumsum(pieces)]).astype(np.intp)
    grid = np.exp(np.interp(np.arange(1, positions[-1] + 1), positions, logs))
    wanted = np.zeros(len(grid), dtype=bool)
    grid[positions[1:] - 1] = lambdas
    wanted[positions[1:] - 1] = True
    return grid, wanted
