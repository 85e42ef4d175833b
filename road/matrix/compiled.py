"""The decorator for compiled kernels, and the folder in which they are cached."""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite
import numba
import numpy as np

from road.base import warn
from road.base.caches import is_writable, user_cache

Function = TypeVar("Function", bound=Callable[..., Any])
# For a literal argument numba would compile the kernel that it is passed to once more.
ZERO: Any = np.intp(0)


def kernel(function: Function) -> Function:
    """Compile on first use, without the GIL, and keep the machine code on disk."""
    return _compile(function, fastmath=False)


def summing_kernel(function: Function) -> Function:
    """A kernel whose sums may be reordered, which lets them use vector instructions."""
    return _compile(function, fastmath={"reassoc", "contract"})


def read_only(array: np.ndarray) -> np.ndarray:
    """A view that cannot be written: numba would compile writable input a second time."""
    view = array.view()
    view.flags.writeable = False
    return view


def _compile(function: Function, fastmath: bool | set[str]) -> Function:
    jit = partial(
        numba.jit, fastmath=fastmath, nogil=True, error_model="numpy", no_cfunc_wrapper=True
    )
    folder = _cache_folder(Path(function.__code__.co_filename).parent)
    compiled = _cached_in(folder, jit(cache=True), function) if folder else None
    if compiled is None:
        compiled = jit()(function)
    return cast(Function, compiled)


def _cached_in(folder: Path, jit: Callable[..., Any], function: Callable[..., Any]) -> Any:
    """None if numba would keep the code elsewhere, where it could outlive a kernel it calls."""
    config: Any = numba.config
    with suppress(AttributeError, RuntimeError):
        # Numba reads the setting while it decorates; other packages must get theirs back.
        previous = config.CACHE_DIR
        config.CACHE_DIR = str(folder)
        try:
            compiled = jit(function)
        finally:
            config.CACHE_DIR = previous
        # Under NUMBA_DISABLE_JIT the function comes back as it is.
        if compiled is function or Path(compiled.stats.cache_path).is_relative_to(folder):
            return compiled
    warn(
        f"numba {numba.__version__} does not keep compiled code where ROAD tells it to, so each "
        "process compiles it again, which is slow. A newer ROAD or an older numba may help."
    )
    return None


@cache
def _cache_folder(package: Path) -> Path | None:
    # Numba notices a change to a kernel's own file, but not to a kernel that it calls.
    sources = [path.read_bytes() for path in sorted(package.glob("*.py"))]
    digest = hashlib.sha256(b"".join(text for text in sources if _is_compiled(text)))
    # Environments that share a copy of ROAD would otherwise overwrite each other's code.
    digest.update(f"{numba.__version__} {llvmlite.__version__} {np.__version__}".encode())
    for parent in _cache_parents(package):
        folder = parent / f"road-{digest.hexdigest()[:12]}"
        if is_writable(folder):
            return folder
    return None


def _is_compiled(source: bytes) -> bool:
    return any(mark in source for mark in (b"kernel\ndef ", b"= intrinsic(", b"(NamedTuple)"))


def _cache_parents(package: Path) -> Iterator[Path]:
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    if chosen:
        yield Path(chosen)
    yield package / "__pycache__"
    shared = user_cache()
    if shared:
        yield shared / "road"
    with suppress(OSError, AttributeError):
        private = Path(tempfile.gettempdir()) / f"road-kernels-{os.getuid()}"
        private.mkdir(mode=0o700, exist_ok=True)
        # Cached code gets executed, so nobody else may be able to write there.
        status = private.lstat()
        if status.st_uid == os.getuid() and not status.st_mode & 0o022:
            yield private
