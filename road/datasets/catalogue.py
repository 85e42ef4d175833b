"""The public data sets that ROAD can fetch and load by name."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import yaml

from road.base import ROOT
from road.base.provenance import checksum

_PBMC_IN_SCANPY = "datasets/10x_pbmc68k_reduced.h5ad"


@dataclass(frozen=True)
class PublicFile:
    name: str
    url: str
    sha256: str

    def is_at(self, path: Path) -> bool:
        return path.is_file() and checksum(path) == self.sha256


@dataclass(frozen=True)
class PublicDataset:
    """``files`` are the matrix and then any sample sheet; ``options`` go to `road.read`."""

    name: str
    description: str
    credit: str
    files: tuple[PublicFile, ...] = ()
    caveat: str = ""
    published: bool = False
    split: dict[str, Any] | None = None
    options: dict[str, Any] = field(default_factory=dict)
    survival: dict[str, Any] | None = None

    def defaults_for(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """The data set's default settings. `survival` is left out if the user sets a label."""
        inherits_survival = self.survival and "label" not in settings
        return self.options | ({"survival": self.survival} if inherits_survival else {})


@cache
def catalogue() -> dict[str, PublicDataset]:
    entries = yaml.safe_load((ROOT / "resources" / "datasets.yaml").read_text(encoding="utf-8"))
    for entry in entries.values():
        entry["files"] = tuple(PublicFile(**file) for file in entry.get("files", []))
    return {name: PublicDataset(name, **entry) for name, entry in entries.items()}


@contextmanager
def public_files(dataset: PublicDataset, folder: str | Path) -> Iterator[list[Path]]:
    """The paths of the matrix and of any sample sheet, which last as long as the context."""
    if dataset.files:
        yield [Path(folder) / file.name for file in dataset.files]
    else:
        with _scanpy_pbmc() as path:
            yield [path]


@contextmanager
def _scanpy_pbmc() -> Iterator[Path]:
    """``pbmc68k_reduced`` as a file. The bundled copy is tried first, as scanpy is slow to load."""
    spec = find_spec("scanpy")
    if spec and spec.origin:
        bundled = Path(spec.origin).parent / _PBMC_IN_SCANPY
        if bundled.is_file():
            yield bundled
            return
    import anndata
    import scanpy

    with TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        path = Path(folder) / "pbmc68k_reduced.h5ad"
        with anndata.settings.override(allow_write_nullable_strings=True):
            scanpy.datasets.pbmc68k_reduced().write_h5ad(path)
        yield path
