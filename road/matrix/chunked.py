"""Values that stay in a file or a Dask array, and are worked on a chunk of rows at a time.

The functions of this module take such values, and also ordinary ones in memory.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from typing import Any, Self

import numpy as np
import scipy

from road.matrix.files import StoredArray, stacked
from road.matrix.passes import Chunk, Job, PassRequest, serve


@dataclass(frozen=True, eq=False, repr=False)
class Chunked:
    """Samples x genes. Indexing and `mapped` read nothing."""

    chunks: tuple[Chunk, ...]
    places: np.ndarray  # of each row, among the chunks' rows laid end to end
    n_genes: int
    is_sparse: bool
    known: dict[str, Any] = field(default_factory=dict, init=False)  # what a pass has found
    ndim = 2
    dtype = np.dtype(float)

    @classmethod
    def of_stored(cls, node: Any) -> Self:
        """From an array or a CSR group in HDF5 or zarr."""
        stored = StoredArray.of(node)
        chunks = tuple(
            Chunk(stored, np.arange(start, stop), (_storable,))
            for start, stop in pairwise(stored.chunk_starts())
        )
        return cls(chunks, np.arange(stored.shape[0]), stored.shape[1], stored.is_sparse)

    @classmethod
    def of_dask(cls, array: Any) -> Self:
        if np.isnan(array.shape).any():
            array = array.compute_chunk_sizes()
        array = array.rechunk({1: -1})
        blocks = zip(array.to_delayed(optimize_graph=False)[:, 0], array.chunks[0], strict=True)
        chunks = tuple(Chunk(block, np.arange(n), (_storable,)) for block, n in blocks if n)
        is_sparse = scipy.sparse.issparse(array._meta)
        return cls(chunks, np.arange(array.shape[0]), array.shape[1], is_sparse)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.places), self.n_genes

    def __repr__(self) -> str:
        return f"<{self.shape[0]:,} x {self.shape[1]:,} values in {len(self.chunks):,} chunks>"

    def __getitem__(self, index: Any) -> "Chunked":
        rows, genes = index if isinstance(index, tuple) else (index, slice(None))
        genes = np.arange(self.n_genes)[genes]
        used, places = np.unique(self.places[rows], return_inverse=True)
        starts = self._starts()
        used_by_chunk = np.split(used, used.searchsorted(starts[1:]))
        chunks = tuple(
            replace(chunk, rows=chunk.rows[chunk_places - start])
            for chunk, start, chunk_places in zip(self.chunks, starts, used_by_chunk, strict=False)
            if len(chunk_places)
        )
        taken = replace(self, chunks=chunks, places=places)
        if np.array_equal(genes, np.arange(self.n_genes)):
            return taken
        return mapped(taken, partial(_columns, genes), len(genes))

    def to_memory(self) -> Any:
        if not len(self.places):
            return np.empty(self.shape)
        (parts,) = serve([PassRequest(self.chunks, lambda _: _listed)])
        values = stacked(parts)
        return values if (np.diff(self.places) == 1).all() else values[self.places]

    def gather(
        self, rows: np.ndarray | None, job: Callable[[np.ndarray, np.ndarray], Job], by_row: bool
    ) -> Any:
        """The sum of the chunks' results, or with `by_row` their rows in the order of `rows`.

        `job` gets the positions among `rows` that a chunk holds, and their rows in the chunk.
        """
        places = self.places if rows is None else self.places[rows]
        starts = self._starts()
        if not len(places):
            return job(places, places)(np.empty((0, self.n_genes)))
        order = np.argsort(places, kind="stable")
        bounds = places[order].searchsorted(starts)
        places = places.astype(np.int32)

        def job_of_chunk(number: int) -> Job | None:
            positions = order[bounds[number] : bounds[number + 1]]
            if not len(positions):
                return None
            chunk_job = job(positions, places[positions] - starts[number])
            return partial(_listed, then=chunk_job) if by_row else chunk_job

        (total,) = serve([PassRequest(self.chunks, job_of_chunk)])
        if not by_row:
            return total
        # The total is a list with a part for each chunk. Each is freed once it has been copied.
        joined = np.empty((len(order), *total[0].shape[1:]), total[0].dtype)
        for end in np.cumsum([len(part) for part in total]):
            part = total.pop(0)
            joined[order[end - len(part) : end]] = part
        return joined

    def _starts(self) -> np.ndarray:
        return np.cumsum([0, *(len(chunk.rows) for chunk in self.chunks)])


def in_memory(values: Any) -> Any:
    return values.to_memory() if isinstance(values, Chunked) else values


def mapped(values: Any, step: Job, n_genes: int | None = None) -> Any:
    """`step` makes new values of each row on its own. It must be a function that pickles."""
    if not isinstance(values, Chunked):
        return step(values)
    chunks = tuple(replace(chunk, steps=(*chunk.steps, step)) for chunk in values.chunks)
    return replace(values, chunks=chunks, n_genes=values.n_genes if n_genes is None else n_genes)


def summed(values: Any, function: Callable[..., Any], *per_row: np.ndarray) -> Any:
    """`function` of the values and of arrays with an entry for each row. Its results add up."""
    return _gathered(values, function, per_row, by_row=False)


def by_rows(values: Any, function: Callable[..., np.ndarray]) -> np.ndarray:
    """`function` of the values, which gives an entry for each row."""
    return _gathered(values, function, (), by_row=True)


def vstack(parts: Sequence[Any]) -> Any:
    """The rows of all parts, stacked. If any part is in chunks, so is the result."""
    if not any(isinstance(part, Chunked) for part in parts):
        return stacked(list(parts))
    chunks: list[Chunk] = []
    places = []
    is_sparse = False
    for part in parts:
        if not isinstance(part, Chunked):
            rows = np.arange(part.shape[0])
            part_chunks = (Chunk(part, rows, (_storable,)),) if len(rows) else ()
            part = Chunked(part_chunks, rows, part.shape[1], scipy.sparse.issparse(part))
        places.append(part.places + sum(len(chunk.rows) for chunk in chunks))
        chunks += part.chunks
        is_sparse |= part.is_sparse
    return Chunked(tuple(chunks), np.concatenate(places), parts[0].shape[1], is_sparse)


def _gathered(values: Any, function: Any, per_row: Sequence[np.ndarray], by_row: bool) -> Any:
    if not isinstance(values, Chunked):
        return function(values, *per_row)

    def job(positions: np.ndarray, rows: np.ndarray) -> Job:
        return partial(_on_rows, function, rows, [array[positions] for array in per_row])

    return values.gather(None, job, by_row)


def _on_rows(function: Any, rows: np.ndarray, per_row: list[np.ndarray], block: Any) -> Any:
    return function(block if len(rows) == block.shape[0] else block[rows], *per_row)


def _listed(block: Any, then: Job | None = None) -> list[Any]:
    # Lists add up by joining.
    return [then(block) if then else block]


def _columns(genes: np.ndarray, block: Any) -> Any:
    return block[:, genes] if scipy.sparse.issparse(block) else block.take(genes, axis=1)


def _storable(block: Any) -> Any:
    from road.matrix import view_of

    return view_of(block).stored
