"""The files of a user's folder. They are read, sized and checksummed from this one listing."""

import os
from collections.abc import Iterator
from pathlib import Path


def is_zarr(path: Path) -> bool:
    return (path / ".zgroup").exists() or (path / "zarr.json").exists()


def files_below(folder: Path) -> Iterator[Path]:
    """Symbolic links are followed, but not around a cycle. Only zarr has use for hidden files."""
    keeps_hidden = is_zarr(folder)

    def fail(error: OSError) -> None:
        raise error

    def listed(names: list[str]) -> list[str]:
        return sorted(name for name in names if keeps_hidden or not name.startswith("."))

    for parent, folders, files in os.walk(folder, onerror=fail, followlinks=True):
        if _leads_up(Path(parent), folder):
            folders.clear()
            continue
        folders[:] = listed(folders)
        paths = (Path(parent, name) for name in listed(files))
        yield from (path for path in paths if not path.is_fifo())


def _leads_up(path: Path, top: Path) -> bool:
    if path == top or not path.is_symlink():
        return False
    real = path.resolve()
    return any(above.resolve().is_relative_to(real) for above in path.parents)


def files_of(path: Path) -> list[Path]:
    """The file itself, or those of a folder that have content: a broken link has none."""
    if not path.is_dir():
        return [path]
    return sorted(file for file in files_below(path) if file.is_file())


def size_of(path: Path) -> int:
    return sum(file.stat().st_size for file in files_of(path))
