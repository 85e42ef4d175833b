"""Views of values in chunks. Each chunk is seen through a view in memory, on the same kernels."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from operator import methodcaller
from typing import Any

import numpy as np
import scipy

from road.matrix.dense import DenseMatrix
from road.matrix.moments import ClassMoments
from road.matrix.passes import Job, sharing_passes
from road.matrix.sparse import SparseMatrix
from road.matrix.view import Matrix


class ChunkedMatrix(Matrix):
    is_chunked = True

    @property
    def is_sparse(self) -> bool:  # type: ignore[override]
        return self.stored.is_sparse

    def summed(self, function: Callable[..., Any], *per_row: Any) -> Any:
        return self.stored.gather(self.rows, partial(_job, function, (self, *per_row)), False)

    def by_rows(self, function: Callable[..., np.ndarray], *per_row: Any) -> np.ndarray:
        return self.stored.gather(self.rows, partial(_job, function, (self, *per_row)), True)

    def map_parallel(self, work: Callable[[Any], Any], tasks: Iterable[Any], **_: Any) -> list[Any]:
        return sharing_passes(work, tasks)

    def dense(self) -> np.ndarray:
        return self.by_rows(methodcaller("dense"))

    def row_moments(self) -> tuple[np.ndarray, np.ndarray]:
        means, sds = self.by_rows(_row_moments).T.copy()
        return means, sds

    def count_above(self, threshold: float) -> np.ndarray:
        return self.summed(methodcaller("count_above", threshold))

    def observed_sums(self) -> np.ndarray:
        return self.summed(methodcaller("observed_sums"))

    def _dot(self, weights: np.ndarray) -> np.ndarray:
        return self.by_rows(methodcaller("dot", weights))

    def _tdot(self, scores: np.ndarray) -> np.ndarray:
        return self.summed(Matrix.tdot, scores)

    def _class_moments(self, codes: np.ndarray, counts: np.ndarray) -> ClassMoments:
        return self.summed(partial(Matrix.class_moments, n_classes=len(counts)), codes)

    def _within_scatter(self, codes: np.ndarray, moments: ClassMoments) -> np.ndarray:
        return self.summed(partial(_within_scatter, moments=moments), codes)


def _job(function: Any, per_row: tuple[Any, ...], positions: np.ndarray, rows: np.ndarray) -> Job:
    """One chunk's work. Its views travel without values, and get them when the chunk is read."""

    def part(whole: Any) -> Any:
        if not isinstance(whole, Matrix):
            return whole[positions]
        covariates = None if whole.covariates is None else whole.covariates[positions]
        return ChunkedMatrix(None, rows, whole.genes, whole.steps.take_rows(positions), covariates)

    return partial(_on_chunk, function, list(map(part, per_row)))


def _on_chunk(function: Any, parts: list[Any], block: Any) -> Any:
    def filled_in(part: Matrix) -> Matrix:
        kind = SparseMatrix if scipy.sparse.issparse(block) else DenseMatrix
        view = kind(block, part.rows, None, type(part.steps)(), part.covariates)
        if part.genes is not None:
            view = view.take_genes(part.genes)
        return replace(view, steps=part.steps)

    return function(*(filled_in(part) if isinstance(part, Matrix) else part for part in parts))


def _row_moments(x: Matrix) -> np.ndarray:
    return np.column_stack(x.row_moments())


def _within_scatter(x: Matrix, codes: np.ndarray, moments: ClassMoments) -> np.ndarray:
    return x._within_scatter(codes, moments)
