"""Whether a matrix is loaded, or stays on disk."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

# Even where there is room, a larger job would wait long in a cluster's queue.
USUAL_MEMORY = 8e9
_LIBRARY_BYTES = 1e9
_COPIES = 4
_ALWAYS_LOADED = 100e6
_job_memory = ContextVar("job_memory", default=USUAL_MEMORY)


@contextmanager
def loading_within(memory: float) -> Iterator[None]:
    """A job keeps to the bytes that it was given, also where nothing would make it."""
    token = _job_memory.set(memory)
    try:
        yield
    finally:
        _job_memory.reset(token)


def stays_on_disk(n_bytes: float, memory: float | None = None) -> bool:
    """Whether loading and fitting would need more than `memory`, or than this process may use."""
    if memory is None:
        memory = min(memory_limit(), _job_memory.get())
    room = min(USUAL_MEMORY, memory)
    return n_bytes > _ALWAYS_LOADED and _LIBRARY_BYTES + _COPIES * n_bytes > room


def machine_memory() -> float:
    """In bytes; infinite where the system does not say."""
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):
        return float("inf")


def memory_limit() -> float:
    """In bytes: the least of what the machine, ulimit, a control group and Slurm allow."""
    limits = [machine_memory()]
    with suppress(ImportError):
        import resource

        limits += [
            resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_DATA, resource.RLIMIT_AS)
        ]
    with suppress(KeyError, ValueError):
        limits.append(int(os.environ["SLURM_MEM_PER_NODE"]) * 2**20)
    for file in _control_group_files():
        with suppress(OSError, ValueError):
            limits.append(int(file.read_text()))
    return min((limit for limit in limits if limit > 0), default=float("inf"))


def _control_group_files() -> list[Path]:
    """The memory limit files of this process's cgroup (v1 or v2) and of the groups above it."""
    root = Path("/sys/fs/cgroup")
    files = []
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, kind, group = line.split(":", 2)
            name = {"": "memory.max", "memory": "memory.limit_in_bytes"}.get(kind)
            if name:
                path = Path(group.lstrip("/"))
                files += [root / kind / folder / name for folder in (path, *path.parents)]
    return files
