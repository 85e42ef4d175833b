"""Locks on an open file, which end with their process. Where the system has none, all may go on."""

from typing import IO


def is_held(lock: IO[str]) -> bool:
    """Whether another process holds the lock. If not, take it."""
    try:
        import fcntl

        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (ImportError, OSError) as error:
        return isinstance(error, BlockingIOError)
    return False


def wait_for(lock: IO[str]) -> None:
    """Take a lock that `is_held`, as soon as it is free."""
    import fcntl

    fcntl.flock(lock, fcntl.LOCK_EX)
