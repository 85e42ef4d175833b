"""The two things the solver asks of a covariance: a small block, and products with its rows."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from road.matrix import ClassMoments, Matrix
from road.matrix.view import HELD_VALUES
from road.solver.kernels.gram import centre_columns, merge_blocks

# With more samples than this, passes are the main cost, and sparse columns are never held dense.
TALL = 2000


class Block(NamedTuple):
    """The covariance of a few genes, and their columns of the data if there is any.

    The columns are a class-centred array where that is small, else a view.
    """

    genes: np.ndarray
    matrix: np.ndarray
    columns: np.ndarray | Matrix | None = None


@dataclass(frozen=True, eq=False)
class GivenCovariance:
    matrix: np.ndarray
    is_tall = False

    @cached_property
    def variances(self) -> np.ndarray:
        return self.matrix.diagonal().copy()

    @property
    def standard_errors(self) -> np.ndarray:
        return np.zeros(len(self.matrix))

    def remembering(self) -> "GivenCovariance":
        return self

    def block(self, genes: np.ndarray) -> Block:
        return Block(genes, self.matrix[np.ix_(genes, genes)])

    def times(
        self, block: Block, weights: np.ndarray, genes: np.ndarray | None = None
    ) -> np.ndarray:
        """`weights @ S[block.genes]`, in the columns `genes` or in all."""
        used = np.flatnonzero(weights.any(axis=0))
        rows = block.genes[used]
        return weights[:, used] @ self.matrix[rows if genes is None else np.ix_(rows, genes)]

    def take_genes(self, genes: np.ndarray) -> "GivenCovariance":
        return GivenCovariance(self.block(genes).matrix)


@dataclass(frozen=True, eq=False)
class PooledCovariance:
    """The pooled within-class covariance of the samples, which is never formed in full."""

    x: Matrix
    codes: np.ndarray
    moments: ClassMoments
    memory: list[Block] | None = field(default=None, kw_only=True)

    @cached_property
    def variances(self) -> np.ndarray:
        return self.moments.variances

    @property
    def standard_errors(self) -> np.ndarray:
        """Of each gene's mean."""
        return np.sqrt(self.variances / len(self.codes))

    @property
    def is_tall(self) -> bool:
        return len(self.codes) > TALL

    def remembering(self) -> "PooledCovariance":
        """A copy, for one thread, that builds each block from what the last one shares with it."""
        return replace(self, memory=[])

    def block(self, genes: np.ndarray) -> Block:
        n = len(self.codes)
        if n * len(genes) > HELD_VALUES or (self.x.is_sparse and self.is_tall):
            view = self.x.take_genes(genes)
            matrix = view.within_covariance(self.codes, self.moments.take_genes(genes))
            return Block(genes, matrix, view)
        if self.memory:
            block = self._block_from(self.memory.pop(), genes)
        else:
            columns = self._centred(genes)
            block = Block(genes, (columns @ columns.T) / self._divisor, columns)
        if self.memory is not None:
            self.memory.append(block)
        return block

    def times(
        self, block: Block, weights: np.ndarray, genes: np.ndarray | None = None
    ) -> np.ndarray:
        """`weights @ S[block.genes]`, in the columns `genes` or in all."""
        x = self.x if genes is None else self.x.take_genes(genes)
        if isinstance(block.columns, Matrix):
            means = self.moments.means
            factors = weights.T / self._divisor
            centres = means[:, block.genes] @ factors
            x_means = means if genes is None else means[:, genes]
            return x.within_products(self.codes, x_means, block.columns, centres, factors).T
        height = max(HELD_VALUES // len(self.codes), 8)
        parts = [
            x.tdot(((weights[first : first + height] / self._divisor) @ block.columns).T).T
            for first in range(0, len(weights), height)
        ]
        return parts[0] if len(parts) == 1 else np.vstack(parts)

    def take_genes(self, genes: np.ndarray) -> "PooledCovariance":
        return replace(self, x=self.x.take_genes(genes), moments=self.moments.take_genes(genes))

    @cached_property
    def _divisor(self) -> int:
        return self.moments.degrees_of_freedom

    def _block_from(self, earlier: Block, genes: np.ndarray) -> Block:
        assert isinstance(earlier.columns, np.ndarray)
        places = np.full(self.x.shape[1], -1)
        places[earlier.genes] = np.arange(len(earlier.genes))
        places = places[genes]
        new = np.flatnonzero(places < 0)
        columns = earlier.columns[places]
        columns[new] = fresh = self._centred(genes[new])
        new_rows = (fresh / self._divisor) @ columns.T
        return Block(genes, merge_blocks(earlier.matrix, places, new_rows), columns)

    def _centred(self, genes: np.ndarray) -> np.ndarray:
        values = self.x.take_genes(genes).dense()
        centre_columns(values, self.codes, len(self.moments.counts))
        return values.T.copy()
