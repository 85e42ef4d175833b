"""Transforms that look at one sample at a time. Sparse values stay sparse."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import scipy

from road.base import InputError, examples
from road.base.errors import ConstantSampleError, NegativeValueError
from road.matrix import Chunked, Matrix, view_of
from road.matrix.chunked import by_rows, mapped, summed
from road.matrix.values import tally
from road.preprocessing.scales import fitting_transform, negative_share
from road.settings import Preprocessing

Values = Any  # samples x genes, a NumPy array, a SciPy CSR matrix, or `Chunked`


@dataclass(frozen=True)
class Prepared:
    """Normalized samples, held as ``values * scale + offset`` so that zeros stay zeros."""

    values: Values
    scale: np.ndarray
    offset: np.ndarray
    settings: Preprocessing  # with "auto" decided
    given: Values | None  # the values before any transform, kept only for the expression filter
    level: np.ndarray  # each sample's mean and SD after the transform, before normalization
    spread: np.ndarray
    library_shares: np.ndarray  # each gene's mean share of a sample's counts; 0 unless log-CPM
    negative_share: float  # of the values as given

    def matrix(self) -> Matrix:
        matrix = view_of(self.values)
        is_plain = self.settings.normalize == "none"
        return matrix if is_plain else matrix.scale_rows(self.scale, self.offset)

    def imputed(self) -> Matrix:
        """With any gaps filled from all of these samples. A fold must fill its own instead."""
        matrix = self.matrix()
        return matrix if self.settings.impute == "none" else matrix.filled(fill_values(matrix))


def fill_values(x: Matrix) -> np.ndarray:
    """Each gene's mean; 0 for one that is never observed, which then is constant."""
    return np.nan_to_num(x.gene_means())


def prepare(
    x: Any,
    settings: Preprocessing,
    samples: Sequence[Any] | None = None,
    genes: Sequence[Any] | None = None,
    library_share: float = 1.0,
) -> Prepared:
    """Check, transform and normalize each sample.

    `samples` and `genes` are names for messages. `library_share` is the part of a sample's counts
    that these genes hold, which is below 1 when a new cohort lacks some of a model's genes.
    """
    given = as_matrix(x)
    n_samples, n_genes = given.shape
    settings = decided(settings, given)
    samples = range(n_samples) if samples is None else samples
    _check_values(given, settings, samples, range(n_genes) if genes is None else genes)
    values, shares, name = given, np.zeros(n_genes), settings.transform
    if name in ("log_cpm", "log_floored"):
        sums, counts = summed(given, partial(_share_sums, floors=name == "log_floored"))
        shares = library_share * sums / counts.clip(1)
    if name != "none":
        values = mapped(given, partial(_logged, name=name, total=1e6 * library_share))
    level, spread = view_of(values).row_moments()
    if settings.compares_genes:
        _check_samples_vary(spread, samples, n_genes)
    scale, offset = np.ones(n_samples), np.zeros(n_samples)
    if settings.normalize in ("standardize", "panel"):
        scale, offset = 1 / spread, -level / spread
    elif settings.normalize == "ranks":
        values, offset = mapped(values, _normal_scores), by_rows(values, _scores_of_zero)
    kept = given if settings.min_fraction else None
    return Prepared(
        values, scale, offset, settings, kept, level, spread, shares, negative_share(given)
    )


def decided(
    settings: Preprocessing, values: Values, is_linear: bool | None = None
) -> Preprocessing:
    """With the usual steps in place of ``auto``. `is_linear` is found if it is not known."""
    if settings.transform == "auto":
        settings = replace(settings, transform=fitting_transform(values, is_linear))
    if settings.normalize == "auto":
        settings = replace(settings, normalize="standardize")
    return settings


def as_matrix(x: Any) -> Values:
    values = as_values(x)
    if values.ndim != 2:
        raise InputError(f"X must be a matrix of samples x genes, not of shape {values.shape}.")
    return values


def as_values(x: Any) -> Values:
    """Floats, dense or canonical CSR, copied only if they are not that already."""
    if isinstance(x, Chunked):
        return x
    x = x.tocsr() if scipy.sparse.issparse(x) else np.asarray(x)
    if x.dtype not in (np.float32, np.float64):
        try:
            x = x.astype(np.float64)
        except (TypeError, ValueError) as error:
            raise InputError(f"The expression values must be numbers: {error}.") from error
    if scipy.sparse.issparse(x) and x.indptr.dtype != x.indices.dtype:
        # anndata reads such files as they are, and SciPy then fails to slice them.
        x = type(x)((x.data, x.indices, x.indptr), x.shape)
    if scipy.sparse.issparse(x) and not x.has_canonical_format:
        x = x.copy()
        x.sum_duplicates()
    return x


def _check_values(
    values: Values, settings: Preprocessing, samples: Sequence[Any], genes: Sequence[Any]
) -> None:
    """Refuse values that these settings cannot handle, and say where they are."""
    faults: list[tuple[Callable[[np.ndarray], np.ndarray], str, str]] = [
        (np.isinf, "infinite", "Correct them, or mark them as missing.")
    ]
    if settings.impute == "none":
        faults.append(
            (np.isnan, "missing", "Fill them in, or set `preprocessing: {impute: mean}`.")
        )
    if settings.transform in ("log", "log_cpm"):
        advice = f"The {settings.transform} transform needs counts or intensities, not their logs."
        faults.append((partial(np.greater, 0), "negative", advice))
    found = tally(values)
    for is_faulty, kind, advice in faults:
        if count := getattr(found, kind):
            firsts = by_rows(values, partial(_first_faulty, is_faulty=is_faulty))
            gene = firsts[sample := int((firsts >= 0).argmax())]
            error = NegativeValueError if kind == "negative" else InputError
            raise error(
                f"{count:,} {'value is' if count == 1 else 'values are'} {kind}, the first in "
                f"sample {samples[sample]} at gene {genes[gene]}. {advice}"
            )


def _logged(values: Values, name: str, total: float) -> Values:
    from road.matrix.dense_kernels import scale_rows

    result = (
        _copy_values(values) if name == "log" else _shares(values, name == "log_floored", total)
    )
    stored = _flat_values(result)[0]
    np.log1p(stored, out=stored)
    scale_rows(stored, np.array([0, len(stored)]), np.array([1 / np.log(2)]))
    return result


def _shares(values: Values, floors: bool, total: float) -> Values:
    """Each sample scaled to add up to `total`."""
    from road.matrix.dense_kernels import row_sums, scale_rows

    stored, starts = _flat_values(result := _copy_values(values))
    if floors:
        np.maximum(stored, 0, out=stored)
    sums = row_sums(stored, starts)
    scale_rows(stored, starts, total / np.where(sums != 0, sums, 1))
    return result


def _share_sums(values: Values, floors: bool) -> np.ndarray:
    return view_of(_shares(values, floors, 1.0)).observed_sums()


def _normal_scores(values: Values) -> Values:
    """Less the score of zero, so that zeros stay zeros."""
    result = _copy_values(values)
    for row, zero in zip(_rows(result), _scores_of_zero(values), strict=True):
        observed, n_unstored = ~np.isnan(row), values.shape[1] - len(row)
        given = row[observed]
        ordered = np.sort(given)
        below = np.searchsorted(ordered, given, "left") + n_unstored * (given > 0)
        up_to = np.searchsorted(ordered, given, "right") + n_unstored * (given >= 0)
        row[observed] = _normal_score(below, up_to, len(ordered) + n_unstored) - zero
    return result


def _scores_of_zero(values: Values) -> np.ndarray:
    counts = [[(row < 0).sum(), (row > 0).sum(), np.isnan(row).sum()] for row in _rows(values)]
    below, above, missing = np.reshape(counts, (-1, 3)).T
    return _normal_score(below, values.shape[1] - missing - above, values.shape[1] - missing)


def _normal_score(below: np.ndarray, up_to: np.ndarray, size: Any) -> np.ndarray:
    return scipy.special.ndtri((below + up_to + 1) / 2 / (size + 1))


def _check_samples_vary(spread: np.ndarray, samples: Sequence[Any], n_genes: int) -> None:
    if n_genes < 2:
        raise ConstantSampleError(
            "A sample cannot be normalized from one gene. Set `preprocessing: {normalize: none}`"
            " and `preprocessing: {transform: none}`."
        )
    flat = np.flatnonzero(~(spread > 0)).tolist()
    if flat:
        raise ConstantSampleError(
            f"A constant sample, with one value for every gene, cannot be normalized. Remove "
            f"{len(flat):,} of the {len(samples):,} ({examples(samples[i] for i in flat)})."
        )


def _copy_values(values: Values) -> Values:
    if scipy.sparse.issparse(values):
        return type(values)((values.data.copy(), values.indices, values.indptr), values.shape)
    return np.array(values, order="C")


def _flat_values(values: Values) -> tuple[np.ndarray, np.ndarray]:
    """The stored values of a fresh copy as one vector, and where each sample starts in it."""
    if scipy.sparse.issparse(values):
        return values.data, values.indptr.astype(np.intp)
    return values.reshape(-1), np.arange(len(values) + 1) * values.shape[1]


def _rows(values: Values) -> Iterator[np.ndarray]:
    """Each sample's stored values, as a view."""
    return iter(
        np.split(values.data, values.indptr[1:-1]) if scipy.sparse.issparse(values) else values
    )


def _first_faulty(values: Values, is_faulty: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """For each sample, the first such gene, or -1."""
    if not scipy.sparse.issparse(values):
        return np.where((hits := is_faulty(values)).any(axis=1), hits.argmax(axis=1), -1)
    places = np.flatnonzero(is_faulty(values.data))[::-1]
    firsts = np.full(values.shape[0], -1)
    firsts[values.indptr.searchsorted(places, "right") - 1] = values.indices[places]
    return firsts
