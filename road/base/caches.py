"""The user's cache folder, which on a cluster may be absent or only to be read."""

import os
import tempfile
from pathlib import Path


def user_cache() -> Path | None:
    try:
        return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    except RuntimeError:
        return None


def is_writable(folder: Path) -> bool:
    """The folder is made, if it can be."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
