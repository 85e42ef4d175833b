"""AnnData in HDF5 or zarr. Only the matrix asked for is read, and a large one may stay on disk."""

import warnings
import zipfile
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

import anndata
import pandas as pd
from scipy import sparse

from road.base import InputError
from road.base.folders import is_zarr, size_of
from road.base.memory import stays_on_disk
from road.io.file_matrix import (
    GENES_IN_ROWS,
    SAMPLES_IN_ROWS,
    Axis,
    FileMatrix,
    Request,
    named_columns,
    texts,
)
from road.io.files import wrap_read_errors
from road.io.formats.source import Format, Source
from road.io.formats.stores import MOST_EXPANSION, check_size, hdf5_in, opened_hdf5
from road.io.formats.unread import refuse_hdf5
from road.io.limits import check_expansion
from road.io.measures import choose_layer
from road.matrix import Chunked
from road.matrix.files import open_hdf5
from road.samples.notes import Notes
from road.samples.on_disk import stored_bytes, usable

# Values that take this many times the file's size in memory must have been compressed.
_PACKED = 1.5


def _from_hdf5(source: Source, request: Request) -> FileMatrix:
    with opened_hdf5(source) as file:
        if "obs" not in file:
            refuse_hdf5(file, request.name)
        whole = partial(anndata.read_h5ad, hdf5_in(source))
        if not isinstance(hdf5_in(source), Path):
            request = replace(request, on_disk=False)
        return _read_store(file, file.id.get_filesize(), whole, "h5ad", request)


def _from_zarr(source: Source, request: Request) -> FileMatrix:
    import zarr

    path = source.path
    with wrap_read_errors(request.name, "AnnData in zarr"):
        size = size_of(path)
        store = zarr.open_group(str(path), mode="r")
        return _read_store(store, size, lambda: anndata.read_zarr(path), "zarr", request)


def _zarr_root(source: Source) -> PurePosixPath | None:
    """Where a zarr store lies in an archive or a folder, if it is all that they hold."""
    paths = [member.path for member in source.members or []]
    roots = [path.parent for path in paths if path.name in (".zgroup", "zarr.json")]
    root = min(roots, key=lambda root: len(root.parts), default=None)
    return root if root is not None and all(path.is_relative_to(root) for path in paths) else None


def _from_packed_zarr(source: Source, request: Request) -> FileMatrix:
    import zarr

    if source.path.is_dir() or not zipfile.is_zipfile(source.path):
        raise InputError(
            f"{request.name} holds a zarr store. Give the store's own folder, unpacked, or a zip."
        )
    size = source.path.stat().st_size
    with zipfile.ZipFile(source.path) as archive:
        unpacked = sum(part.file_size for part in archive.infolist())
    check_expansion(request.name, size, unpacked, MOST_EXPANSION)
    if request.on_disk:
        request.notes.add(f"{request.name} was loaded. Unpack it for its values to stay on disk.")
    root = "/".join(PurePosixPath(_zarr_root(source) or "").parts)
    with zarr.storage.ZipStore(source.path, mode="r") as zipped:
        store = zarr.open_group(zipped, mode="r", path=root)
        whole = partial(anndata.read_zarr, store)
        return _read_store(store, size, whole, "zarr", replace(request, on_disk=False))


def _read_store(
    store: Any, size: int, read_whole: Callable[[], Any], file_format: str, request: Request
) -> FileMatrix:
    # The libraries warn of old layouts and repeated names; the latter get a note of their own.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if store.attrs.get("encoding-type") == "anndata":
            nodes = _chosen_nodes(store, request)
            stays = _stays_on_disk(nodes[1], request)
            check_size(nodes[::2] if stays else nodes, size, request.name)
            check_size(nodes[1:2], size, request.name, are_loaded=False)
            obs, var = map(anndata.io.read_elem, nodes[::2])
            _carry_facts(store, request)
            values = usable(nodes[1], request.name) if stays else anndata.io.read_elem(nodes[1])
            if isinstance(values, Chunked):
                _note_staying(stored_bytes(nodes[1]) > _PACKED * size, request)
        else:
            check_size([store], size, request.name)
            adata = read_whole()
            available = []
            if adata.X is not None:
                available.append("X")
            if adata.raw is not None:
                available.append("raw")
            layer = _choose([*available, *filter(None, adata.layers)], request)
            source = adata.raw if layer == "raw" else adata
            values = source.X if layer in ("X", "raw") else adata.layers[layer]
            obs, var = adata.obs, source.var
    if values.shape != (len(obs), len(var)):
        raise InputError(
            f"{request.name} has a matrix of shape {values.shape} for {len(obs):,} samples and "
            f"{len(var):,} genes. It is damaged: save it again."
        )
    if sparse.issparse(values):
        values.check_format()
    return FileMatrix(values, _axis(obs), _axis(var), file_format, SAMPLES_IN_ROWS, is_anndata=True)


def planned_storage(path: Path, request: Request, memory: float) -> tuple[int, bool]:
    """The bytes that the values take, and whether a reader with this memory leaves them on disk."""
    with wrap_read_errors(request.name, "AnnData"), ExitStack() as opened:
        if is_zarr(path):
            import zarr

            store: Any = zarr.open_group(str(path), mode="r")
        else:
            store = opened.enter_context(open_hdf5(path))
        if store.attrs.get("encoding-type") != "anndata":
            return size_of(path), False
        _, values, _ = _chosen_nodes(store, request)
        is_by_gene = values.attrs.get("encoding-type") == "csc_matrix"
        return stored_bytes(values), _stays_on_disk(values, request, memory) and not is_by_gene


def _chosen_nodes(store: Any, request: Request) -> list[Any]:
    """The samples' table, the values, and the genes' table."""
    paths = {"X": ("X", "var"), "raw": ("raw/X", "raw/var")}
    available = [name for name, (path, _) in paths.items() if _holds(store, path)]
    layer = _choose([*available, *store.get("layers", [])], request)
    return [store[path] for path in ("obs", *paths.get(layer, (f"layers/{layer}", "var")))]


def _carry_facts(store: Any, request: Request) -> None:
    """What `road.read` found of the classes and of Ct values holds when it is saved and read."""
    if _holds(store, "uns/reading/ct") and request.notes.measure == "X":
        request.notes.ct = bool(anndata.io.read_elem(store["uns/reading/ct"]))
    if _holds(store, "uns/reading/classes"):
        record = anndata.io.read_elem(store["uns/reading"])
        earlier = Notes.of(anndata.AnnData(uns={"reading": record}))
        request.notes.classes = earlier.classes
        request.notes.label = earlier.label


def _stays_on_disk(node: Any, request: Request, memory: float | None = None) -> bool:
    if request.orientation == GENES_IN_ROWS:
        return False
    if request.on_disk is None:
        return stays_on_disk(stored_bytes(node), memory)
    return request.on_disk


def _note_staying(is_compressed: bool, request: Request) -> None:
    text = f"The values of {request.name} stay on disk, and are read a chunk at a time."
    if is_compressed:
        text += " Every pass must unpack them, so a copy without compression would be quicker."
    request.notes.add(text)


def _holds(store: Any, path: str) -> bool:
    node = store
    for part in path.split("/"):
        if not hasattr(node, "keys") or part not in node:
            return False
        node = node[part]
    return bool(node.attrs.get("encoding-type") != "null")


def _choose(available: list[str], request: Request) -> str:
    return choose_layer(available, "X" if "X" in available else None, request, "matrix")


def _axis(table: pd.DataFrame) -> Axis:
    heading = str(table.index.name or "")
    return Axis(len(table), texts(table.index), named_columns(table.items()), heading)


HDF5: Format = Format(lambda source: hdf5_in(source) is not None, _from_hdf5)
ZARR: Format = Format(lambda source: is_zarr(source.path), _from_zarr)
PACKED_ZARR: Format = Format(lambda source: _zarr_root(source) is not None, _from_packed_zarr)
