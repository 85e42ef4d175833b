"""Folds and resamples side by side, with results that do not depend on the number of workers."""

import gc
import multiprocessing
import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from importlib import import_module
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController
from tqdm import TMonitor, tqdm

from road.base.errors import InputError
from road.base.process import keep_freed_memory

Item = TypeVar("Item")
Result = TypeVar("Result")
_worker = threading.local()


def parallel_map(
    function: Callable[[Item], Result],
    tasks: Iterable[Item],
    *,
    n_jobs: int | None = 1,
    progress: str | None = None,
    holds_gil: bool = False,
) -> list[Result]:
    """`function` of each task, in order, on at most `n_jobs` cores, BLAS included.

    Workers are threads, which share one matrix while the kernels release the GIL. Many small fits
    spend too long in Python for that: with `holds_gil` they get forked processes where it is safe.
    BLAS is held to one thread whatever `n_jobs` is, so the results are the same to the last bit.
    """
    tasks = list(tasks)
    if _is_worker():
        return [function(task) for task in tasks]
    n_workers = min(n_cores(n_jobs), len(tasks))
    run = _in_processes if holds_gil and can_fork() else _in_threads
    with one_blas_thread():
        results = run(function, tasks, n_workers) if n_workers > 1 else map(function, tasks)
        if progress:
            return list(tqdm(results, progress, len(tasks)))
        return list(results)


def one_blas_thread() -> AbstractContextManager[Any]:
    # A worker is under its caller's limit, which its own exit must not lift.
    if _is_worker():
        return nullcontext()
    return _thread_pools().limit(limits=1)


def n_cores(n_jobs: int | None) -> int:
    """As in scikit-learn, -1 is all the cores that this process may use, and -2 all but one."""
    if n_jobs == 0:
        raise InputError("n_jobs must be 1 or more, or -1 for all cores, not 0.")
    if n_jobs is None:
        return 1
    if n_jobs > 0:
        return n_jobs
    from joblib import cpu_count

    return max(cpu_count() + 1 + n_jobs, 1)


@cache
def _thread_pools() -> ThreadpoolController:
    # Finding the loaded BLAS libraries takes longer than a small fit. SciPy has its own.
    import_module("scipy.linalg")
    return ThreadpoolController()


def can_fork() -> bool:
    # A lock that another thread holds would stay locked in the child. tqdm's is never used there.
    threads = [thread for thread in threading.enumerate() if not isinstance(thread, TMonitor)]
    return sys.platform == "linux" and len(threads) == 1 and not multiprocessing.parent_process()


def _is_worker() -> bool:
    return hasattr(_worker, "function")


def _become_worker(function: Callable[[Any], Any]) -> None:
    _worker.function = function


def _in_threads(function: Callable[[Any], Any], tasks: list[Any], n_workers: int) -> Iterator[Any]:
    with ThreadPoolExecutor(n_workers, initializer=_become_worker, initargs=(function,)) as pool:
        yield from pool.map(function, tasks)


def _in_processes(
    function: Callable[[Any], Any], tasks: list[Any], n_workers: int
) -> Iterator[Any]:
    # The first task loads the kernels, which the children then inherit, as they do `function`.
    yield function(tasks[0])
    # Unlike a multiprocessing pool, an executor raises an error when a worker is killed.
    fork = multiprocessing.get_context("fork")
    with ProcessPoolExecutor(n_workers, fork, _become_child, (function,)) as pool:
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            # Python counts BLAS's idle threads as a danger to a fork, but BLAS allows for one.
            results = pool.map(_run_in_child, tasks[1:])
        for result, caught in results:
            for warning in caught:
                warnings.warn(warning, stacklevel=2)
            yield result


def _become_child(function: Callable[[Any], Any]) -> None:
    def end_with_parent(parent: Any) -> None:
        parent.join()
        os._exit(1)

    _become_worker(function)
    # A collection would also copy every page that the child shares with its parent.
    gc.freeze()
    keep_freed_memory()
    parent = multiprocessing.parent_process()
    threading.Thread(target=end_with_parent, args=(parent,), daemon=True).start()


def _run_in_child(task: Any) -> tuple[Any, list[Any]]:
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = _worker.function(task)
    return result, [warning.message for warning in caught or []]
