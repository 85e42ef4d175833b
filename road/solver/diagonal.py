"""D-ROAD for two classes in closed form.

With rho = gamma (1 - w'd), each weight is rho soft(d_j, t) / v_j for t = lambda / rho. So genes
enter in the order of |d|, none leaves, and t follows from running sums.
"""

import numpy as np

from road.solver.problem import Problem, Stretch


def solve_diagonal(problem: Problem, lambdas: np.ndarray, caps: np.ndarray) -> Stretch:
    """The path up to and including the first point with more genes than its cap."""
    gamma = problem.gamma
    d = problem.contrasts[0]
    targets = problem.targets()
    order = np.argsort(-np.abs(d), kind="stable")[: np.count_nonzero(d)]
    sizes = np.abs(d[order])
    # A gene without variance takes all further weight. The floor has the same effect.
    variances = np.maximum(targets[order], 1e-40 * sizes**2)
    # Every sum is of positive terms, so a tiny variance causes no cancellation.
    rates = np.cumsum(sizes / variances)
    fits = np.concatenate([[0.0], np.cumsum(rates[:-1] * -np.diff(sizes))])
    entries = gamma * sizes / (1 + gamma * fits)
    n_genes = np.searchsorted(-entries, -lambdas)
    over = np.flatnonzero(n_genes > caps)
    if len(over):
        lambdas, n_genes = lambdas[: over[0] + 1], n_genes[: over[0] + 1]

    last = np.maximum(n_genes - 1, 0)
    m = n_genes.max()
    # How far t lies below the |d| of the last gene to enter.
    depth = (entries[last] - lambdas) * (1 / gamma + fits[last]) / (1 + lambdas * rates[last])
    rho = gamma / (1 + gamma * (fits[last] + rates[last] * np.maximum(depth, 0)))
    selected = np.arange(m) < n_genes[:, None]
    weights = sizes[:m] - sizes[last, None]
    weights += depth[:, None]
    weights *= selected
    weights *= rho[:, None] / variances[:m]

    # The certificate is computed from the weights alone. Past gene m the largest |d| decides.
    rho = gamma * (1 - weights @ sizes[:m])
    excess = np.outer(rho, sizes[:m]) - weights * targets[order[:m]]
    excess = np.where(
        selected, np.abs(excess - lambdas[:, None]), np.abs(excess) - lambdas[:, None]
    )
    beyond = np.abs(rho) * sizes[m:].max(initial=0) - lambdas
    kkt = np.maximum(excess.max(axis=1, initial=0), beyond) / lambdas
    weights *= np.sign(d[order[:m]])
    return Stretch.join([Stretch(order[:m], weights[:, None, :], kkt)])
