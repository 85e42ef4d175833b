"""Views of a dense array, read in float64 blocks of rows."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from road.base import InputError
from road.matrix import dense_kernels as kernels
from road.matrix.compiled import read_only
from road.matrix.moments import ClassMoments
from road.matrix.view import Matrix, storage_type

# A view of up to this many values is computed once and kept (32 MB).
KEPT_VALUES = 1 << 22
BLOCK_VALUES = 1 << 16
# Thinner blocks would spend more on adding up their products than on forming them.
BLOCK_ROWS = 16
# Up to this many columns of scores, a kernel of our own beats BLAS.
THIN = 16
_EVERY_GENE = np.empty(0, dtype=np.intp)


class DenseMatrix(Matrix):
    is_sparse = False

    @staticmethod
    def storable(data: Any) -> np.ndarray:
        try:
            array = np.asarray(data)
            if array.dtype.kind not in "biufc":
                array = array.astype(np.float64)
        except (TypeError, ValueError) as error:
            raise InputError(f"The matrix must hold only numbers: {error}.") from error
        array = array.astype(storage_type(array), copy=False)
        return array if array.flags.forc and array.flags.aligned else array.copy()

    def dense(self) -> np.ndarray:
        if "_kept" in self.__dict__:
            return self.__dict__["_kept"].copy()
        return self._read(slice(None), slice(None), np.empty(self.shape))

    def row_moments(self) -> tuple[np.ndarray, np.ndarray]:
        means, sds = np.empty((2, self.shape[0]))
        for rows, block in self._blocks(keep=False):
            kernels.row_moments(block, means[rows], sds[rows])
        return means, sds

    def observed_sums(self) -> np.ndarray:
        both = np.zeros((2, self.shape[1]))
        sums, counts = both
        for _, block in self._blocks(keep=False):
            observed = ~np.isnan(block)
            sums += block.sum(axis=0, where=observed)
            counts += observed.sum(axis=0)
        return both

    def count_above(self, threshold: float) -> np.ndarray:
        counts = np.zeros(self.shape[1], dtype=np.intp)
        for _, block in self._blocks(keep=False):
            counts += (block > threshold).sum(axis=0)
        return counts

    def _dot(self, weights: np.ndarray) -> np.ndarray:
        if self._is_plain:
            return self.stored @ weights
        product = np.empty((self.shape[0], weights.shape[1]))
        for rows, block in self._blocks():
            np.matmul(block, weights, out=product[rows])
        return product

    def _tdot(self, scores: np.ndarray) -> np.ndarray:
        k = scores.shape[1]
        thin = 1 < k <= THIN and self.shape[1] > 300
        if self._is_plain and not (thin and self.stored.flags.c_contiguous):
            # BLAS is faster with the long axis last.
            return (scores.T @ self.stored).T
        strips = []
        for genes in self._strips():
            product = np.zeros((_padded_to_four(k) if thin else k, genes.stop - genes.start))
            for rows, block in self._blocks(genes):
                if thin:
                    padded = np.zeros((_padded_to_four(len(block)), len(product)))
                    padded[: len(block), :k] = scores[rows]
                    kernels.add_thin_product(block, padded, product)
                else:
                    product += scores[rows].T @ block
            strips.append(product[:k])
        return _join_strips(strips).T

    def _class_moments(self, codes: np.ndarray, counts: np.ndarray) -> ClassMoments:
        strips = []
        for genes in self._strips():
            strips.append(np.zeros((3, len(counts), genes.stop - genes.start)))
            shifts, sums, squares = strips[-1]
            seen = np.zeros(len(counts), dtype=np.bool_)
            for rows, block in self._blocks(genes):
                kernels.add_class_sums(block, codes[rows], seen, shifts, sums, squares)
        return ClassMoments.from_shifted(counts, *_join_strips(strips))

    def _within_scatter(self, codes: np.ndarray, moments: ClassMoments) -> np.ndarray:
        scatter = np.zeros((self.shape[1], self.shape[1]))
        for rows, block in self._blocks(least_rows=512):
            centred = block - moments.means[codes[rows]]
            scatter += centred.T @ centred
        return scatter

    @property
    def _is_plain(self) -> bool:
        whole = self.rows is None and self.genes is None
        return whole and self.steps.change_nothing and self.stored.dtype == np.float64

    def _is_one_block(self, keep: bool = True) -> bool:
        size = self.shape[0] * self.shape[1]
        small = "_kept" in self.__dict__ or size <= (KEPT_VALUES if keep else 0)
        return small or (self._is_plain and self.stored.flags.c_contiguous)

    def _strips(self) -> list[slice]:
        """Ranges of genes, so narrow that a block of each stays in the cache."""
        p = self.shape[1]
        if self._is_one_block():
            return [slice(0, p)]
        return [slice(j, min(j + kernels.TILE, p)) for j in range(0, p, kernels.TILE)]

    def _blocks(
        self, strip: slice = slice(None), *, keep: bool = True, least_rows: int = BLOCK_ROWS
    ) -> Iterator[tuple[slice, np.ndarray]]:
        """At least one block; each is valid until the next is asked for."""
        if self._is_plain and self.stored.flags.c_contiguous:
            yield slice(None), read_only(self.stored)
        elif self._is_one_block(keep):
            if "_kept" not in self.__dict__:
                self.__dict__["_kept"] = read_only(self.dense())
            yield slice(None), self.__dict__["_kept"]
        else:
            n = self.shape[0]
            width = len(range(self.shape[1])[strip])
            height = min(max(BLOCK_VALUES // width, least_rows), n)
            buffer = np.empty((height, width))
            for start in range(0, n, height):
                rows = slice(start, start + height)
                yield rows, read_only(self._read(rows, strip, buffer[: n - start]))

    def _read(self, rows: slice, strip: slice, out: np.ndarray) -> np.ndarray:
        n, p = self.stored.shape
        strides = (p, 1) if self.stored.flags.c_contiguous else (1, n)
        skipped = (strip.start or 0) * strides[1] if self.genes is None else 0
        stored = read_only(self.stored.ravel(order="K")[skipped:])
        samples = np.arange(*rows.indices(n)) if self.rows is None else self.rows[rows]
        genes = _EVERY_GENE if self.genes is None else self.genes[strip]
        steps = self.steps.take_rows(rows).take_genes(strip)
        kernels.read_block(stored, strides, samples, genes, out, steps)
        return out


def _padded_to_four(size: int) -> int:
    """The size, rounded up to a multiple of 4."""
    return size + -size % 4


def _join_strips(strips: list[np.ndarray]) -> np.ndarray:
    return strips[0] if len(strips) == 1 else np.concatenate(strips, axis=-1)
