"""Rows of a matrix in AnnData's layout, read from HDF5 or zarr when they are needed."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any, Self

import numpy as np
import scipy

from road.base import InputError

# The values in one chunk of rows: 64 MB in single precision with their gene numbers.
CHUNK_VALUES = 8_000_000
_MOST_ROWS = 50_000
# Past this many unwanted values, a second read is quicker than reading through them.
_WIDEST_GAP = 250_000


def open_hdf5(file: Any) -> Any:
    import h5py

    # Locks fail on some network file systems, but a file open elsewhere must keep its setting.
    try:
        return h5py.File(file, "r")
    except OSError:
        return h5py.File(file, "r", locking=False)


def sparse_shape(group: Any) -> Any:
    """Before version 0.7, anndata gave its attributes other names."""
    return group.attrs["shape" if "shape" in group.attrs else "h5sparse_shape"]


@dataclass(frozen=True)
class StoredArray:
    """A dense array or a CSR group. It can be pickled, and keeps no file open."""

    node: Any  # a zarr object, or a name in the HDF5 file
    path: Path | None  # None for a store that is not on this machine
    shape: tuple[int, int]
    is_sparse: bool
    stamp: tuple[int, int] | None

    @classmethod
    def of(cls, node: Any) -> Self:
        is_sparse = hasattr(node, "keys")
        is_hdf5 = hasattr(node, "file")
        n, p = map(int, sparse_shape(node) if is_sparse else node.shape)
        if is_hdf5:
            path: Path | None = Path(node.file.filename).absolute()
        else:
            root = getattr(node.store, "root", None) or getattr(node.store, "path", None)
            path = Path(root, node.path).absolute() if root and Path(root).exists() else None
            if root and path and path.is_dir() and not Path(root).is_absolute():
                import zarr

                # From another folder, zarr would find no chunks, and take them to be zeros.
                node = zarr.open(str(path), mode="r")
        return cls(node.name if is_hdf5 else node, path, (n, p), is_sparse, _stamp(path))

    def chunk_starts(self) -> np.ndarray:
        """The first row of each chunk, and the number of rows."""
        n, p = self.shape
        with self._opened() as node:
            pointers = node["indptr"][: n + 2] if self.is_sparse else np.arange(n + 1) * p
            pointers = pointers.astype(np.int64)
            sizes = np.diff(pointers, prepend=0)
            if len(pointers) != n + 1 or (sizes < 0).any() or sizes.max() > max(p, CHUNK_VALUES):
                raise ValueError("its row pointers do not fit its shape")
        number = pointers[:-1] // CHUNK_VALUES + np.arange(n) // _MOST_ROWS
        return np.r_[np.flatnonzero(np.diff(number, prepend=-1)), n]

    def read(self, rows: np.ndarray) -> Any:
        """These rows, which are sorted."""
        first, last = int(rows[0]), int(rows[-1])
        with self._opened() as node:
            if self.is_sparse:
                pointers = node["indptr"][first : last + 2].astype(np.int64)
            else:
                pointers = np.arange(last - first + 2) * self.shape[1]
            gaps = pointers[rows[1:] - first] - pointers[rows[:-1] - first + 1]
            parts = []
            for start, stop in pairwise([0, *np.flatnonzero(gaps > _WIDEST_GAP) + 1, len(rows)]):
                low, high = int(rows[start]), int(rows[stop - 1]) + 1
                if self.is_sparse:
                    part = self._sparse(node, pointers[low - first : high - first + 1])
                else:
                    part = node[low:high]
                parts.append(part if high - low == stop - start else part[rows[start:stop] - low])
        return stacked(parts)

    def _sparse(self, node: Any, pointers: np.ndarray) -> Any:
        n_genes = self.shape[1]
        span = slice(int(pointers[0]), int(pointers[-1]))
        values, genes = node["data"][span], node["indices"][span]
        # The kernels check no bounds.
        if len(genes) and not 0 <= genes.min() <= genes.max() < n_genes:
            raise ValueError("it has values outside its genes")
        parts = values, genes.astype(np.int32, copy=False), pointers - pointers[0]
        return scipy.sparse.csr_matrix(parts, (len(pointers) - 1, n_genes))

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        name = self.path or "The store"
        if _stamp(self.path) != self.stamp:
            raise InputError(
                f"{name} was changed or moved while ROAD was using it, or cannot be seen from this "
                "machine. Start again, and leave the file as it is until the run has ended."
            )
        try:
            if isinstance(self.node, str):
                with open_hdf5(self.path) as file:
                    yield file[self.node]
            else:
                yield self.node
        except (OSError, KeyError, ValueError, RuntimeError) as error:
            raise InputError(f"{name} is damaged ({error}). Copy or save it again.") from error


def stacked(parts: list[Any]) -> Any:
    if len(parts) == 1:
        return parts[0]
    if any(map(scipy.sparse.issparse, parts)):
        return scipy.sparse.vstack(list(map(scipy.sparse.csr_matrix, parts)), format="csr")
    return np.vstack(parts)


def _stamp(path: Path | None) -> tuple[int, int] | None:
    if path is None or not path.exists():
        return None
    facts = path.stat()
    return facts.st_size, facts.st_mtime_ns
