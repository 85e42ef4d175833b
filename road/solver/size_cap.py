"""Hold a path to `max_genes`, also when ties put its very first point over the cap."""

import numpy as np

from road.solver.problem import Problem, Stretch
from road.solver.routes import trace

# This close to lambda_max, leaving out a tied gene violates optimality by less than the tolerance.
SMALLEST_GAP = 1e-9


def within_cap(
    problem: Problem, lambdas: np.ndarray, solved: Stretch, solver: str, tol: float, max_genes: int
) -> tuple[np.ndarray, Stretch]:
    """The points before the first with too many genes; failing that, one at a larger lambda."""
    n_points = _n_within(solved, max_genes)
    if n_points:
        return lambdas[:n_points], solved.take(slice(n_points))
    widest = max(1 - lambdas[0] / problem.lambda_max, 2 * SMALLEST_GAP)
    lambdas = problem.lambda_max * (1 - np.geomspace(SMALLEST_GAP, widest, 200))
    solved = trace(problem, lambdas, solver, tol, max_genes)
    n_points = _n_within(solved, max_genes)
    if n_points:
        last = slice(n_points - 1, n_points)
        return lambdas[last], solved.take(last)
    return lambdas[:1], _break_tie(
        problem, lambdas[:1], solved.take(slice(1)), solver, tol, max_genes
    )


def _n_within(solved: Stretch, max_genes: int) -> int:
    return len(solved.kkt) - int(solved.n_genes[-1] > max_genes)


def _break_tie(
    problem: Problem, lambdas: np.ndarray, tied: Stretch, solver: str, tol: float, max_genes: int
) -> Stretch:
    """Solve again on the tied genes of largest weight, and certify that against all genes."""
    norms = np.linalg.norm(tied.weights[0], axis=0)
    genes = np.sort(tied.genes[np.argsort(-norms, kind="stable")[:max_genes]])
    solved = trace(problem.take_genes(genes), lambdas, solver, tol)
    genes = genes[solved.genes]
    gradient = problem.gradients(problem.covariance.block(genes), solved.weights)[0]
    gradient[:, genes] = 0
    violation = np.linalg.norm(gradient, axis=0).max() / lambdas - 1
    return Stretch(genes, solved.weights, np.maximum(solved.kkt, violation))
