"""The interface that all views share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from road.base import InputError
from road.base.parallel import parallel_map
from road.matrix.moments import ClassMoments
from road.matrix.steps import UNUSED, Steps

# The most values held at once as columns of a block, or as scores of the samples (16 MB).
HELD_VALUES = 1 << 21


@dataclass(frozen=True, eq=False, repr=False)
class Matrix(ABC):
    """A samples x genes view that selects and transforms stored values as they are read.

    Whatever the order of the calls, a value goes through `scale_rows`, `filled`, `clipped` and
    `scaled`, in that order. The stored data must not change while a view of it is in use.
    """

    stored: Any
    rows: np.ndarray | None
    genes: np.ndarray | None
    steps: Steps
    covariates: np.ndarray | None = None  # samples x terms; they go wherever their samples go
    is_sparse: ClassVar[bool]
    is_chunked: ClassVar[bool] = False

    @property
    def shape(self) -> tuple[int, int]:
        n, p = self.stored.shape
        return (
            n if self.rows is None else len(self.rows),
            p if self.genes is None else len(self.genes),
        )

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.shape[0]:,} samples x {self.shape[1]:,} genes>"

    def __getstate__(self) -> dict[str, Any]:
        # Cached blocks stay behind.
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def take_rows(self, index: ArrayLike | slice) -> Self:
        """The samples at these positions, or under this mask."""
        chosen = _positions(index, self.shape[0])
        rows = chosen if self.rows is None else self.rows[chosen]
        covariates = None if self.covariates is None else self.covariates[chosen]
        return replace(self, rows=rows, steps=self.steps.take_rows(chosen), covariates=covariates)

    def with_covariates(self, covariates: np.ndarray | None) -> Self:
        return replace(self, covariates=covariates)

    def take_genes(self, index: ArrayLike | slice) -> Self:
        """The genes at these positions, or under this mask."""
        chosen = _positions(index, self.shape[1])
        genes = chosen if self.genes is None else self.genes[chosen]
        return replace(self, genes=genes, steps=self.steps.take_genes(chosen))

    def scale_rows(self, scale: ArrayLike, offset: ArrayLike) -> Self:
        """Each value of sample i times `scale[i]`, plus `offset[i]`."""
        times, plus = _vector(scale, self.shape[0]), _vector(offset, self.shape[0])
        if len(self.steps.scale):
            times, plus = self.steps.scale * times, self.steps.offset * times + plus
        return replace(self, steps=self.steps._replace(scale=times, offset=plus))

    def without_row_scaling(self) -> Self:
        """As if `scale_rows` had never been called."""
        return replace(self, steps=self.steps._replace(scale=UNUSED, offset=UNUSED))

    def filled(self, values: ArrayLike) -> Self:
        """A NaN of gene j reads as `values[j]`."""
        fill = _vector(values, self.shape[1])
        if len(self.steps.fill):
            fill = np.where(np.isnan(self.steps.fill), fill, self.steps.fill)
        return replace(self, steps=self.steps._replace(fill=fill))

    def clipped(self, lower: ArrayLike, upper: ArrayLike) -> Self:
        """Each gene held to its range. A stored 0 is exempt, so that sparse data stays sparse."""
        low, high = _vector(lower, self.shape[1]), _vector(upper, self.shape[1])
        if len(self.steps.lower):
            low, high = np.clip(self.steps.lower, low, high), np.clip(self.steps.upper, low, high)
        return replace(self, steps=self.steps._replace(lower=low, upper=high))

    def scaled(self, factors: ArrayLike) -> Self:
        """Each value of gene j times `factors[j]`."""
        times = _vector(factors, self.shape[1])
        if len(self.steps.factors):
            times *= self.steps.factors
        return replace(self, steps=self.steps._replace(factors=times))

    def summed(self, function: Callable[..., Any], *per_row: Any) -> Any:
        """`function` of a view in memory, added up over the chunks of rows if there are any.

        It also gets those rows of `per_row`: arrays, or views of the same rows of the same values.
        """
        return function(self, *per_row)

    def by_rows(self, function: Callable[..., np.ndarray], *per_row: Any) -> np.ndarray:
        """As `summed`, for a function that gives an entry for each row."""
        return function(self, *per_row)

    def map_parallel(
        self, work: Callable[[Any], Any], tasks: Iterable[Any], **options: Any
    ) -> list[Any]:
        """`parallel_map` for tasks that read these values. Tasks on chunks share each pass."""
        return parallel_map(work, tasks, **options)

    def zero_shares(self) -> np.ndarray:
        """For each gene, the share of the samples whose stored value is 0 or missing."""
        return 1 - replace(self, steps=Steps()).summed(_count_not_zero) / self.shape[0]

    def gene_means(self) -> np.ndarray:
        """Each gene's mean, ignoring NaN; NaN for a gene that is never observed."""
        sums, counts = self.observed_sums()
        return sums / np.where(counts > 0, counts, np.nan)

    def dot(self, weights: ArrayLike) -> np.ndarray:
        """`X @ weights`, for a vector or a (genes, k) matrix."""
        columns = _columns(weights, self.shape[1])
        return self._dot(columns) if np.ndim(weights) == 2 else self._dot(columns)[:, 0]

    def tdot(self, scores: ArrayLike) -> np.ndarray:
        """`X.T @ scores`, for a vector or a (samples, k) matrix."""
        columns = _columns(scores, self.shape[0])
        return self._tdot(columns) if np.ndim(scores) == 2 else self._tdot(columns)[:, 0]

    def class_moments(self, codes: ArrayLike, n_classes: int) -> ClassMoments:
        """The moments of each gene in each class; `codes` numbers the classes from 0."""
        classes = np.array(codes, dtype=np.intp)
        counts = np.bincount(classes, minlength=n_classes)
        if len(classes) != self.shape[0] or len(counts) != n_classes:
            raise ValueError(f"Expected {self.shape[0]} class codes below {n_classes}.")
        return self._class_moments(classes, counts)

    def within_covariance(self, codes: ArrayLike, moments: ClassMoments) -> np.ndarray:
        """The pooled within-class covariance. It is genes x genes, so take few genes first."""
        if moments.means.shape[1] != self.shape[1]:
            raise ValueError(f"Expected the moments of this view's {self.shape[1]} genes.")
        scatter = self._within_scatter(np.asarray(codes), moments)
        scatter /= moments.degrees_of_freedom
        return scatter

    def within_products(
        self, codes: np.ndarray, means: np.ndarray, few: Self, centres: np.ndarray, weights: Any
    ) -> np.ndarray:
        """`X.T @ (few @ weights)` with both sides less their class means, `means` and `centres`.

        `few` shows some genes of the same samples.
        """
        stacked = self.summed(partial(_products, weights=weights, centres=centres), few, codes)
        products, class_sums = np.split(stacked, [-len(means)])
        # The scores add up to almost 0 in each class, so the large factor needs no centring.
        return products - means.T @ class_sums

    @abstractmethod
    def dense(self) -> np.ndarray:
        """The values as a new float64 array."""

    @abstractmethod
    def row_moments(self) -> tuple[np.ndarray, np.ndarray]:
        """Each sample's mean and SD (ddof=1), ignoring NaN. A constant sample's SD is exactly 0."""

    @abstractmethod
    def observed_sums(self) -> np.ndarray:
        """Two rows: for each gene, the sum and the number of its values that are not NaN."""

    @abstractmethod
    def count_above(self, threshold: float) -> np.ndarray:
        """For each gene, the number of samples whose value exceeds the threshold."""

    @abstractmethod
    def _dot(self, weights: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def _tdot(self, scores: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def _class_moments(self, codes: np.ndarray, counts: np.ndarray) -> ClassMoments: ...

    @abstractmethod
    def _within_scatter(self, codes: np.ndarray, moments: ClassMoments) -> np.ndarray: ...

    def _row_index(self) -> np.ndarray:
        return np.arange(self.shape[0]) if self.rows is None else self.rows


def storage_type(data: Any) -> type:
    """The floating-point type in which a two-dimensional array of numbers is kept."""
    if data.ndim != 2:
        raise InputError(f"The matrix must be samples x genes, but has shape {data.shape}.")
    if data.dtype.kind == "c":
        raise InputError("The matrix holds complex numbers. Expression values must be real.")
    # Single precision holds every 16-bit integer exactly.
    return np.float32 if np.can_cast(data.dtype, np.float32) else np.float64


def _count_not_zero(x: Matrix) -> np.ndarray:
    return x.count_above(0) + x.scaled(-1).count_above(0)


def _products(
    x: Matrix, few: Matrix, codes: np.ndarray, weights: np.ndarray, centres: np.ndarray
) -> np.ndarray:
    """`x.T @ scores`, with a further row for each class: the sum of its samples' scores."""
    width = max(HELD_VALUES // len(codes), 8)
    parts = [np.empty((x.shape[1] + len(centres), 0))]
    for first in range(0, weights.shape[1], width):
        columns = slice(first, first + width)
        scores = few.dot(weights[:, columns]) - centres[codes, columns]
        sums = [np.bincount(codes, column, len(centres)) for column in scores.T]
        parts.append(np.vstack([x.tdot(scores), np.transpose(sums)]))
    return np.hstack(parts)


def _positions(index: ArrayLike | slice, size: int) -> np.ndarray:
    # The kernels check no bounds, so numpy does it here.
    if isinstance(index, slice):
        return np.arange(*index.indices(size))
    chosen = np.asarray(index)
    return np.arange(size)[chosen if chosen.size else slice(0)].ravel()


def _vector(values: ArrayLike, size: int) -> np.ndarray:
    vector = np.empty(size)
    vector[:] = values
    return vector


def _columns(values: ArrayLike, size: int) -> np.ndarray:
    array = np.asarray(values, dtype=np.float64)
    if array.ndim not in (1, 2) or len(array) != size:
        raise ValueError(f"Expected {size} rows to multiply with, not shape {array.shape}.")
    return array if array.ndim == 2 else array[:, None]
