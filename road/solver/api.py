"""The ways into the solver."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from road.base import InputError, warn
from road.matrix import ClassMoments, Matrix, view_of
from road.solver import inputs
from road.solver.covariance import GivenCovariance, PooledCovariance
from road.solver.options import Options
from road.solver.path import SolutionPath
from road.solver.problem import Problem, contrasts
from road.solver.routes import trace
from road.solver.size_cap import within_cap


def road_path(
    X: Any,
    y: ArrayLike,
    *,
    gamma: float = 10,
    solver: str = "auto",
    covariance: str = "full",
    shrinkage: float = 0.0,
    n_lambdas: int = 100,
    lambda_min_ratio: float = 1e-3,
    lambdas: ArrayLike | None = None,
    max_genes: int | None = None,
    tol: float | None = None,
) -> SolutionPath:
    """Solve ROAD for a whole series of penalties, from a rule with one gene to one with many.

    This is the bare solver: nothing is preprocessed, and no penalty is chosen. For two classes it
    finds the weights w that minimize `w'Sw / 2 + lambda |w|_1 + gamma (w'd - 1)^2 / 2`. Here S is
    the covariance of the genes within the classes, `d = (mean2 - mean1) / 2`, and class 2 is the
    later one in sorted order. With more classes, each gene has a vector of weights.

    Parameters
    ----------
    X
        The expression values, samples x genes: an array, a data frame or a sparse matrix.
    y
        The class of each sample.
    gamma
        The weight of the constraint w'd = 1. For two classes it only changes which lambda gives
        which rule.
    solver
        `"homotopy"` follows the exact path, and is for two classes. `"ccd"` is the paper's
        constrained coordinate descent. `"auto"` takes the homotopy wherever it applies.
    covariance
        `"full"`, or `"diagonal"` to ignore the correlation between genes, which gives D-ROAD.
    shrinkage
        A number from 0 to 1. S is replaced by `(1 - shrinkage) S + shrinkage diag(S)`.
    n_lambdas
        The number of penalties. They are evenly spaced on a log scale, and start just below the
        penalty at which the first gene enters.
    lambda_min_ratio
        The last penalty as a share of the first.
    lambdas
        Your own penalties, in decreasing order, in place of those.
    max_genes
        End the path before the first rule with more genes than this. If that is the very first
        rule, the path is a single rule at a larger penalty.
    tol
        How closely each rule must meet the conditions of optimality (the KKT residual). By default
        it is 1e-8 for the homotopy and 1e-7 otherwise. A miss gives a warning.

    Returns
    -------
    SolutionPath
        The weights at each penalty, with the proof that they are optimal.

    References
    ----------
    Fan J, Feng Y, Tong X (2012). A road to classification in high dimensional space: the
    regularized optimal affine discriminant. *Journal of the Royal Statistical Society B* 74,
    745-771.

    Examples
    --------
    >>> import numpy as np
    >>> import road
    >>> y = np.repeat(["normal", "tumor"], 20)
    >>> X = np.random.default_rng(0).normal(8, 1, size=(40, 30))
    >>> X[y == "tumor", :3] += 4
    >>> path = road.road_path(X, y, n_lambdas=20)
    >>> path.coefs.shape, int(path.n_genes[0])
    ((20, 30), 1)
    """
    options = Options(
        gamma, shrinkage, solver, n_lambdas, lambda_min_ratio, lambdas, max_genes, tol, covariance
    )
    x, codes, moments = inputs.labelled_samples(X, y)
    return _path(PooledCovariance(x, codes, moments), contrasts(moments.means), options)


def population_path(
    mean_difference: ArrayLike,
    covariance: ArrayLike,
    *,
    gamma: float = 10,
    solver: str = "auto",
    shrinkage: float = 0.0,
    n_lambdas: int = 100,
    lambda_min_ratio: float = 1e-3,
    lambdas: ArrayLike | None = None,
    max_genes: int | None = None,
    tol: float | None = None,
) -> SolutionPath:
    """Solve ROAD for a known mean difference and covariance, with no samples.

    Parameters
    ----------
    mean_difference
        For two classes, half the difference of each gene's class means, `(mean2 - mean1) / 2`. For
        more, a matrix of genes x (classes - 1), as `road.solver.contrasts` makes from the means.
    covariance
        The covariance matrix of the genes within the classes.
    gamma, solver, n_lambdas, lambda_min_ratio, lambdas, max_genes, tol
        As for `road.road_path`.
    shrinkage
        As for `road.road_path`. 1 ignores the correlation between genes, which gives D-ROAD.

    Returns
    -------
    SolutionPath
        The weights at each penalty, with the proof that they are optimal.

    Examples
    --------
    The second gene does not differ between the classes. It is still chosen, because it cancels
    noise that it shares with the first.

    >>> import road
    >>> path = road.population_path([1, 0], [[1, 0.8], [0.8, 1]])
    >>> path.at_bound(2).round(2).tolist()
    [1.0, -0.8]
    """
    options = Options(
        gamma, shrinkage, solver, n_lambdas, lambda_min_ratio, lambdas, max_genes, tol
    )
    d, matrix = inputs.population(mean_difference, covariance)
    return _path(GivenCovariance(matrix), d, options)


def solve_path(
    x: Matrix, codes: np.ndarray, moments: ClassMoments, options: Options
) -> SolutionPath:
    """`road_path` for a caller that has checked the view, and has its class moments already."""
    covariance = PooledCovariance(x, np.array(codes, dtype=np.intp), moments)
    return _path(covariance, contrasts(moments.means), options)


def warm_up() -> None:
    """Compile the kernels that most runs need, so that parallel jobs find them on disk."""
    from scipy.sparse import csr_array

    from road.matrix.dense_kernels import row_sums, scale_rows

    values = np.random.default_rng(0).normal(size=(12, 400))
    single = values.astype(np.float32)
    for row in (values[0].copy(), single[0].copy()):
        ends = np.array([0, len(row)])
        scale_rows(row, ends, row_sums(row, ends))
    for data in (values, single, csr_array(values), csr_array(single)):
        x = view_of(data).scaled(2.0)
        x.row_moments()
        x.gene_means()
        x.zero_shares()
        x.tdot(x.dot(np.ones((400, 2))))
        for n_classes, solver in ((2, "homotopy"), (2, "ccd"), (3, "ccd")):
            road_path(x, np.arange(12) % n_classes, solver=solver, n_lambdas=3)


def _path(
    covariance: GivenCovariance | PooledCovariance, d: np.ndarray, options: Options
) -> SolutionPath:
    n_classes = d.shape[1] + 1
    if options.solver == "homotopy" and n_classes > 2:
        raise InputError(
            f"The homotopy solver is for two classes, and there are {n_classes}. "
            "Use the solver 'auto' or 'ccd'."
        )
    shrinkage = 1.0 if options.covariance == "diagonal" else float(options.shrinkage)
    problem = Problem(
        covariance, d.T.copy(), float(options.gamma), shrinkage, options.least_variance
    )
    lambdas = options.grid(problem.lambda_max)
    tol = options.tolerance(n_classes)
    solved = trace(problem, lambdas, options.solver, tol, options.max_genes)
    if options.max_genes is not None:
        lambdas, solved = within_cap(
            problem, lambdas, solved, options.solver, tol, options.max_genes
        )
    missed = ~(solved.kkt <= tol)
    if missed.any():
        warn(
            f"The solver missed its tolerance of {tol:g} at {missed.sum()} of {len(lambdas)} "
            f"lambdas; the largest KKT residual is {solved.kkt.max():.2g}. Rounding error does "
            "this when lambda is very small or the covariance is close to singular."
        )
    weights = np.ascontiguousarray(solved.weights.transpose(0, 2, 1))
    return SolutionPath(lambdas, problem.lambda_max, solved.kkt, solved.genes, weights, problem)
