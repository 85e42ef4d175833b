"""What the formats in HDF5 and zarr share: opening, and the limit on size."""

import io
import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from road.io.files import HDF5, is_hdf5, wrap_read_errors
from road.io.formats.source import Source
from road.io.limits import check_expansion, check_shape
from road.matrix.files import open_hdf5

# Unwritten chunks take no room, so an array can declare any size. Real zeros pack 1,000-fold.
MOST_EXPANSION = 2000


def hdf5_in(source: Source) -> Path | io.BytesIO | None:
    """The file itself, or what it unpacks to, if that is HDF5."""
    if is_hdf5(source.path):
        return source.path
    return io.BytesIO(source.content) if source.content.startswith(HDF5) else None


@contextmanager
def opened_hdf5(source: Source) -> Iterator[Any]:
    with wrap_read_errors(source.name, "an HDF5 file"), open_hdf5(hdf5_in(source)) as file:
        yield file


def check_size(nodes: list[Any], size: int, name: str, are_loaded: bool = True) -> None:
    arrays = [array for node in nodes for array in _arrays(node)]
    declared = sum(math.prod(a.shape or ()) * max(a.dtype.itemsize, 1) for a in arrays)
    for node in nodes:
        shape = node.attrs.get("shape", ())
        if len(shape) == 2:
            check_shape(name, int(shape[0]), int(shape[1]), stored=0)
    check_expansion(name, size, declared, MOST_EXPANSION, are_loaded)


def _arrays(node: Any) -> Iterator[Any]:
    if hasattr(node, "keys"):
        for key in list(node.keys()):
            yield from _arrays(node[key])
    else:
        yield node
