"""Views of a CSR matrix.

Before the gene factors, a view is its rows' offsets everywhere except at the stored entries.
Each operation handles the offsets in closed form and visits only those entries.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from road.matrix import sparse_kernels as kernels
from road.matrix.compiled import read_only
from road.matrix.intrinsics import aligned_zeros
from road.matrix.moments import ClassMoments
from road.matrix.sparse_kernels import Entries, StoredRows
from road.matrix.view import Matrix, storage_type

BLOCK_ENTRIES = 1 << 17
# Finding a few genes takes a scan of every row, so a view this much smaller is kept once read.
KEPT_SHARE = 1 / 8
_EVERY_GENE = np.empty(0, dtype=np.int32)


class SparseMatrix(Matrix):
    is_sparse = True

    @staticmethod
    def storable(data: Any) -> Any:
        dtype = storage_type(data)
        csr = data.tocsr()
        arrays = (csr.data, csr.indices, csr.indptr)
        if csr.dtype != dtype or not all(array.flags.c_contiguous for array in arrays):
            values: np.ndarray = np.ascontiguousarray(csr.data, dtype=dtype)
            csr = type(csr)((values, *map(np.ascontiguousarray, arrays[1:])), shape=csr.shape)
        # The kernels take unsorted rows as they are; only repeated entries force a copy.
        if not csr.has_canonical_format and kernels.has_repeats(
            read_only(csr.indptr), read_only(csr.indices), csr.shape[1]
        ):
            csr = csr.copy()
            csr.sum_duplicates()
        return csr

    def take_genes(self, index: ArrayLike | slice) -> Self:
        view = super().take_genes(index)
        assert view.genes is not None
        if len(np.unique(view.genes)) == len(view.genes):
            return view
        # A stored entry is read into one column only, so a gene taken twice is stored twice.
        return replace(view, stored=self.stored[:, view.genes], genes=None)

    def dense(self) -> np.ndarray:
        values = np.empty(self.shape)
        for rows, entries in self._blocks():
            kernels.expand(entries, self._factors(), values[rows])
        return values

    def row_moments(self) -> tuple[np.ndarray, np.ndarray]:
        means, sds = np.empty((2, self.shape[0]))
        for rows, entries in self._blocks():
            kernels.row_moments(entries, self._factors(), means[rows], sds[rows])
        return means, sds

    def observed_sums(self) -> np.ndarray:
        sums = np.full(self.shape[1], np.nansum(self._offsets()))
        counts = np.full(self.shape[1], np.count_nonzero(~np.isnan(self._offsets())))
        for _, entries in self._blocks():
            kernels.add_observed(entries, sums, counts)
        return np.array([sums * self._factors(), counts])

    def count_above(self, threshold: float) -> np.ndarray:
        factors, offsets = self._factors(), self._offsets()
        ascending = np.sort(offsets[~np.isnan(offsets)])
        counts = kernels.count_products_above(ascending, factors, float(threshold))
        for _, entries in self._blocks():
            kernels.add_above(entries, factors, float(threshold), counts)
        return counts

    def _dot(self, weights: np.ndarray) -> np.ndarray:
        weights = np.multiply(weights, self._factors()[:, None], order="C")
        product = np.outer(self._offsets(), weights.sum(axis=0))
        for rows, entries in self._blocks():
            kernels.add_dot(entries, weights, product[rows])
        return product

    def _tdot(self, scores: np.ndarray) -> np.ndarray:
        k = scores.shape[1]
        offsets = self._offsets()
        # A table for each eight columns: one for all of them would not stay in the cache.
        tables = [aligned_zeros(self.shape[1], 8) for _ in range(0, max(k, 1), 8)]
        for rows, source in self._sources():
            for number, table in enumerate(tables):
                columns = scores[rows, 8 * number : 8 * number + 8]
                padded = np.zeros((len(source.ends), 8))
                padded[:, : columns.shape[1]] = columns
                kernels.add_tdot(source, offsets[rows], padded, table)
        return (np.hstack(tables)[:, :k] + offsets @ scores) * self._factors()[:, None]

    def _class_moments(self, codes: np.ndarray, counts: np.ndarray) -> ClassMoments:
        shifts, sums, squares = np.zeros((3, len(counts), self.shape[1]))
        unscaled = replace(self, steps=self.steps._replace(factors=np.empty(0)))
        for k in np.flatnonzero(counts):
            # One class at a time keeps the running sums in the cache.
            shifts[k], sums[k], squares[k] = unscaled.take_rows(codes == k)._shifted_sums()
        return ClassMoments.from_shifted(counts, shifts, sums, squares).scaled(self._factors())

    def _shifted_sums(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The first row, and the sums and squares of all rows' deviations from it."""
        shift = self.take_rows([0]).dense()[0]
        offsets = self._offsets()
        tally, covered = aligned_zeros(len(shift), 4), aligned_zeros(len(shift), 2)
        tally[:, 0] = shift
        spread = offsets - offsets[0]
        for rows, source in self._sources():
            kernels.add_shifted(source, spread[rows], tally, covered)
        _, sums, squares, n_stored = tally.T
        covered_sums, covered_squares = covered.T
        # What is left of the offsets' own sums belongs to the entries that are not stored.
        rest = len(offsets) - n_stored
        rest_sums = np.where(rest > 0, spread.sum() - covered_sums, 0.0)
        rest_squares = np.where(rest > 0, spread @ spread - covered_squares, 0.0)
        gap = offsets[0] - shift
        with np.errstate(invalid="ignore", over="ignore"):
            squares = squares + rest_squares + gap * (2 * rest_sums + rest * gap)
            return shift, sums + rest_sums + rest * gap, squares

    def _within_scatter(self, codes: np.ndarray, moments: ClassMoments) -> np.ndarray:
        n, p = self.shape
        scatter = np.zeros((p, p))
        factors = self._factors()
        # Adding up a product costs as much as some hundred rows of it, so rows are collected first.
        height = min(max(BLOCK_ENTRIES // max(p, 1), 256, p), n)
        waiting = np.empty((height, p))
        n_waiting = 0
        for rows, (starts, genes, values, offsets) in self._blocks():
            first = 0
            while first < len(offsets):
                part = slice(first, first + len(waiting) - n_waiting)
                block = waiting[n_waiting : n_waiting + len(offsets[part])]
                kernels.expand(
                    Entries(starts[first:], genes, values, offsets[part]), factors, block
                )
                block -= moments.means[codes[rows][part]]
                first += len(block)
                n_waiting += len(block)
                if n_waiting == len(waiting) or rows.start + first == n:
                    scatter += waiting[:n_waiting].T @ waiting[:n_waiting]
                    n_waiting = 0
        return scatter

    def _factors(self) -> np.ndarray:
        return self.steps.factors if len(self.steps.factors) else np.ones(self.shape[1])

    def _offsets(self) -> np.ndarray:
        return self.steps.offset if len(self.steps.offset) else np.zeros(self.shape[0])

    def _source(self) -> StoredRows:
        csr = self.stored
        rows = self._row_index()
        steps = self.steps
        begins, ends = csr.indptr[rows].astype(np.intp), csr.indptr[rows + 1].astype(np.intp)
        bounds = np.column_stack([steps.lower, steps.upper])
        return StoredRows(
            read_only(csr.data), read_only(csr.indices), begins, ends, *steps[:3], bounds
        )

    def _sources(self) -> Iterator[tuple[slice, StoredRows]]:
        """With all genes shown the stored rows need no copy, which saves a third of a pass."""
        if self.genes is None:
            yield slice(None), self._source()
            return
        for rows, (starts, genes, values, _) in self._blocks():
            # In the types of a stored matrix, for which the kernels are compiled anyway.
            stored = read_only(values), read_only(genes.view(np.int32))
            yield rows, StoredRows(*stored, starts[:-1], starts[1:])

    def _blocks(self) -> Iterator[tuple[slice, Entries]]:
        """Each block is valid until the next is asked for."""
        if "_kept" in self.__dict__:
            yield from self.__dict__["_kept"]
            return
        kept = []
        room = KEPT_SHARE * self.stored.nnz if self.genes is not None else -1
        for rows, entries in self._read():
            room -= len(entries.values)
            if room >= 0:
                kept.append((rows, Entries(*(array.copy() for array in entries))))
            else:
                kept.clear()
            yield rows, entries
        if room >= 0:
            self.__dict__["_kept"] = kept

    def _read(self) -> Iterator[tuple[slice, Entries]]:
        n, p = self.shape
        csr = self.stored
        columns = _EVERY_GENE
        if self.genes is not None:
            columns = np.full(csr.shape[1], -1, dtype=np.int32)
            columns[self.genes] = np.arange(p)
        # A byte for each gene stays in the first-level cache.
        shown = (columns >= 0).view(np.uint8)
        source = self._source()
        offsets = self._offsets()
        capacity = min(BLOCK_ENTRIES, csr.nnz) + p + 1
        starts = np.zeros(n + 1, dtype=np.intp)
        genes, values = np.empty(capacity, dtype=np.uint32), np.empty(capacity)
        first = 0
        while first < n:
            rest = source.from_row(first)
            height = kernels.read_rows(rest, shown, columns, p, (starts, genes, values))
            part = slice(first, first + height)
            size = starts[height]
            yield part, Entries(starts[: height + 1], genes[:size], values[:size], offsets[part])
            first += height
