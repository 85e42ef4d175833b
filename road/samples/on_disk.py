"""AnnData whose values stay where they are."""

import sys
from typing import Any

import anndata
import numpy as np
from anndata import AnnData
from anndata.abc import CSCDataset, CSRDataset

from road.base import InputError
from road.base.memory import memory_limit
from road.matrix import Chunked

# AnnData accepts only the types that it knows. `Chunked` has all that it uses of a CSRDataset.
CSRDataset.register(Chunked)
_ALL = slice(None)


def usable(values: Any, name: str = "The AnnData") -> Any:
    """Values in HDF5, zarr or Dask as `Chunked`; any others as they are."""
    if isinstance(values, Chunked):
        return values
    if (dask := sys.modules.get("dask.array")) and isinstance(values, dask.Array):
        return Chunked.of_dask(values)
    node: Any = values.group if isinstance(values, CSRDataset | CSCDataset) else values  # type: ignore[union-attr]
    if type(node).__module__.partition(".")[0] not in ("h5py", "zarr"):
        return values
    if node.attrs.get("encoding-type") == "csc_matrix" or isinstance(values, CSCDataset):
        if 2 * stored_bytes(node) > memory_limit():
            raise InputError(
                f"{name} is too large to load, and stores its values gene by gene, so it cannot be "
                "read a few samples at a time. On a machine with enough memory, save it again "
                "after adata.X = adata.X.tocsr()."
                " With Slurm, `on_disk: false` asks for more memory."
            )
        return anndata.io.sparse_dataset(node).to_memory().tocsr()
    return Chunked.of_stored(node)


def part_of(adata: AnnData, rows: Any = _ALL, genes: Any = _ALL) -> AnnData:
    """As ``adata[rows, genes].copy()``, which anndata cannot do for `Chunked` values."""
    if not isinstance(adata.X, Chunked):
        return adata[rows, genes].copy()
    part = AnnData(obs=adata.obs, var=adata.var, uns=adata.uns)[rows, genes].copy()
    return AnnData(adata.X[rows, genes], part.obs, part.var, uns=part.uns)


def stored_bytes(node: Any) -> int:
    """What a dense array or a sparse group takes in memory."""
    arrays = [node["data"], node["indices"]] if hasattr(node, "keys") else [node]
    return sum(int(np.prod(each.shape, dtype=float)) * each.dtype.itemsize for each in arrays)
