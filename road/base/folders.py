"""The files of a user's folder. They are read, sized and checksummed from this one listing."""

import os
from collections.abc import Iterator
from pathlib import Path


def is_zarr(path: Path) -> bool:
    return (path / ".zgroup").exists() or (path / "zarr.json").exists()


def files_below(folder: Path) -> Iterator[Path]:
    """Symbolic links are followed, but not around a cycle. Only zarr has use for hidden files."""
    seen = set()
    keeps_hidden = is_zarr(folder)

    def fail(error: OSError) -> None:
        raise error

    def listed(names: list[str]) -> list[str]:
        return sorted(name for name in names if keeps_hidden or not name.startswith("."))

    for parent, folders, files in os.walk(folder, onerror=fail, followlinks=True):
        real = Path(parent).resolve()
        if real in seen or real in folder.resolve().parents:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = listed(folders)
        paths = (Path(parent, name) for name in listed(files))
        yield from (path for path in paths if not path.is_fifo())


def files_of(path: Path) -> list[Path]:
    """The file itself, or those of a folder that have content: a broken link has none."""
    if not path.is_dir():
        return [path]
    return sorted(file for file in files_below(path) if file.is_file())


def size_of(path: Path) -> int:
    return sum(file.stat().st_size for file in files_of(path))
