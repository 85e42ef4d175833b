"""The settings of a path, and their checks."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from road.base import InputError, check_choice, check_count, check_positive, check_share

# Starting just below lambda_max leaves no model empty.
FIRST_LAMBDA = 0.999


@dataclass(frozen=True, eq=False)
class Options:
    """As in `road_path`. The diagonal that S shrinks toward has nothing below `least_variance`."""

    gamma: float = 10
    shrinkage: float = 0.0
    solver: str = "auto"
    n_lambdas: int = 100
    lambda_min_ratio: float = 1e-3
    lambdas: ArrayLike | None = None
    max_genes: int | None = None
    tol: float | None = None
    covariance: str = "full"
    least_variance: float = 0.0

    def __post_init__(self) -> None:
        check_choice("solver", self.solver, ["auto", "ccd", "homotopy"])
        check_choice("covariance", self.covariance, ["full", "diagonal"])
        check_positive("gamma", self.gamma)
        check_positive("lambda_min_ratio", self.lambda_min_ratio, below=1)
        check_count("n_lambdas", self.n_lambdas)
        check_share("shrinkage", self.shrinkage)
        if self.max_genes is not None:
            check_count("max_genes", self.max_genes)
        if self.tol is not None:
            check_positive("tol", self.tol, below=1)
        if self.lambdas is not None and not _is_decreasing_grid(self.lambdas):
            raise InputError("lambdas must be one or more positive numbers in decreasing order.")

    def grid(self, lambda_max: float) -> np.ndarray:
        if self.lambdas is not None:
            return np.array(self.lambdas, dtype=np.float64, ndmin=1)
        # When no gene differs between the classes, zero is the solution on any grid.
        first = FIRST_LAMBDA * (lambda_max or 1.0)
        return first * self.lambda_min_ratio ** (
            np.arange(self.n_lambdas) / max(self.n_lambdas - 1, 1)
        )

    def tolerance(self, n_classes: int) -> float:
        if self.tol is not None:
            return float(self.tol)
        return 1e-8 if n_classes == 2 and self.solver != "ccd" else 1e-7


def _is_decreasing_grid(lambdas: ArrayLike) -> bool:
    try:
        grid = np.array(lambdas, dtype=np.float64, ndmin=1)
    except (TypeError, ValueError):
        return False
    if grid.ndim != 1 or not len(grid) or not np.isfinite(grid).all():
        return False
    return bool(grid[-1] > 0 and (np.diff(grid) < 0).all())
