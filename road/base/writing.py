"""Writes that leave either the whole file or none of it."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def atomic(target: str | os.PathLike[str]) -> Iterator[Path]:
    """A scratch path beside `target`, file or folder, that takes its place if all goes well."""
    target = Path(target)
    scratch = target.with_name(f".partial-{os.getpid()}-{target.name}")
    try:
        yield scratch
        if scratch.is_file():
            # A full disk or a lost server may only show when the data is flushed.
            with scratch.open("rb+") as written:
                os.fsync(written.fileno())
        scratch.replace(target)
    finally:
        if scratch.is_dir():
            shutil.rmtree(scratch)
        elif scratch.exists():
            scratch.unlink()
