"""Passes over chunks of rows: here or on Dask's workers, and shared between fits."""

import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial, reduce
from itertools import chain, count
from queue import SimpleQueue
from typing import Any, NamedTuple

import numpy as np
from tqdm import tqdm

from road.base.parallel import n_cores, one_blas_thread
from road.matrix.files import StoredArray

Job = Callable[[Any], Any]
_SUMMED_AT_ONCE = 4
_fit = threading.local()


@dataclass(frozen=True, eq=False)
class Chunk:
    source: Any  # a `StoredArray`, a delayed block of a Dask array, or values in memory
    rows: np.ndarray  # of the source, sorted
    steps: tuple[Job, ...]  # from a block to a block, each row on its own

    @property
    def is_delayed(self) -> bool:
        return hasattr(self.source, "dask")


class PassRequest(NamedTuple):
    """The sum, over the chunks, of what each one's job makes of its values."""

    chunks: tuple[Chunk, ...]
    job: Callable[[int], Job | None]  # by the chunk's number; None skips it


@dataclass(frozen=True)
class _Settings:
    n_jobs: int | None = 1
    progress: bool = False
    numbers: Iterator[int] = field(default_factory=partial(count, 1))


_USUAL = _Settings()
_settings = ContextVar("passes", default=_USUAL)


@contextmanager
def passes_with(n_jobs: int | None, progress: bool = False) -> Iterator[None]:
    """Set the cores for passes in this context. Without `progress`, only a terminal gets a bar."""
    outer = _settings.get()
    numbers = count(1) if outer is _USUAL else outer.numbers
    token = _settings.set(_Settings(n_jobs or outer.n_jobs, progress or outer.progress, numbers))
    try:
        yield
    finally:
        _settings.reset(token)


def serve(requests: list[PassRequest]) -> list[Any]:
    """The result of each request. Those for the same chunks share one pass."""
    if hasattr(_fit, "replies"):
        _fit.asked.put(requests)
        results = _fit.replies.get()
        if results is None:
            raise CancelledError
        return results
    totals: dict[int, Any] = {}
    distinct_chunks = {id(request.chunks): request.chunks for request in requests}
    for chunks in distinct_chunks.values():
        places = [place for place, request in enumerate(requests) if request.chunks is chunks]
        uses_dask = _has_client() or any(chunk.is_delayed for chunk in chunks)
        run_pass = _with_dask if uses_dask else _here
        with one_blas_thread():
            pass_totals = run_pass(chunks, [requests[place].job for place in places])
        totals.update(zip(places, pass_totals, strict=True))
    return [totals[place] for place in range(len(requests))]


def sharing_passes(work: Callable[[Any], Any], tasks: Iterable[Any]) -> list[Any]:
    """`work` of each task. Each runs until it needs a pass, and one pass then serves them all.

    Each task has a thread only so that it can wait. One runs at a time, in a fixed order.
    """
    asked: SimpleQueue[list[PassRequest]] = SimpleQueue()

    def run(task: Any, replies: SimpleQueue[Any]) -> Any:
        _fit.asked, _fit.replies = asked, replies
        try:
            if replies.get() is not None:
                return work(task)
        finally:
            asked.put([])

    tasks = list(tasks)
    # A task resumes when its queue gets the results that it asked for, and stops at None.
    queues: list[SimpleQueue[Any]] = [SimpleQueue() for _ in tasks]
    with one_blas_thread(), ThreadPoolExecutor(max(len(tasks), 1)) as pool:
        try:
            futures = [
                pool.submit(run, task, replies) for task, replies in zip(tasks, queues, strict=True)
            ]
            due: dict[int, list[Any]] = {place: [] for place in range(len(tasks))}
            while due:
                waiting = {}
                for place in list(due):
                    queues[place].put(due.pop(place))
                    requests = asked.get()
                    if requests:
                        waiting[place] = requests
                    else:
                        futures[place].result()  # It has ended; this raises its error, if any.
                if waiting:
                    results = serve(list(chain.from_iterable(waiting.values())))
                    for place, requests in waiting.items():
                        due[place] = [results.pop(0) for _ in requests]
        finally:
            for replies in queues:
                replies.put(None)
    return [future.result() for future in futures]


def _here(chunks: Sequence[Chunk], makers: list[Callable[[int], Job | None]]) -> list[Any]:
    """One chunk is read while the jobs work on the one before, so two are in memory."""
    settings = _settings.get()
    totals = [None] * len(makers)

    def add(place: int, job: Job | None, block: Any) -> None:
        if job:
            totals[place] = _added(totals[place], job(block))

    bar = tqdm(
        desc=f"Pass {next(settings.numbers)} over the data",
        total=len(chunks),
        unit="chunk",
        leave=False,
        delay=1,
        mininterval=1,
        disable=False if settings.progress else None,
    )
    with bar, ThreadPoolExecutor(n_cores(settings.n_jobs)) as pool:
        running: list[Any] = []
        for number, chunk in enumerate(chunks):
            jobs = [make(number) for make in makers]
            if any(jobs):
                block = pool.submit(_load, chunk.source, chunk.rows, chunk.steps).result()
                for future in running:
                    future.result()
                running = [pool.submit(add, place, job, block) for place, job in enumerate(jobs)]
            bar.update()
        for future in running:
            future.result()
    return totals


def _with_dask(chunks: Sequence[Chunk], makers: list[Callable[[int], Job | None]]) -> list[Any]:
    """The sums are added up on the workers, in an order that does not depend on them."""
    import dask

    parts = []
    for number, chunk in enumerate(chunks):
        jobs = [make(number) for make in makers]
        if any(jobs):
            task = dask.delayed(partial(_results, chunk.rows, chunk.steps, jobs))
            parts.append(task(chunk.source if chunk.is_delayed else _Opaque(chunk.source)))
    while len(parts) > 1:
        groups = range(0, len(parts), _SUMMED_AT_ONCE)
        parts = [dask.delayed(_totals)(*parts[k : k + _SUMMED_AT_ONCE]) for k in groups]
    if not parts:
        return [None] * len(makers)
    if not _has_client():
        return parts[0].compute(num_workers=n_cores(_settings.get().n_jobs))
    with warnings.catch_warnings():
        # Each sample's class and scale go out with its chunk, which Dask takes for a mistake.
        warnings.filterwarnings("ignore", "Sending large graph")
        return parts[0].compute()


class _Opaque:
    """Hides a source from Dask, which would take a dataclass apart to look for its own objects."""

    def __init__(self, source: Any) -> None:
        self.source = source


def _has_client() -> bool:
    distributed = sys.modules.get("distributed")
    if distributed:
        with suppress(ValueError):
            return distributed.default_client().status == "running"
    return False


def _load(source: Any, rows: np.ndarray, steps: Sequence[Job]) -> Any:
    if isinstance(source, StoredArray):
        block = source.read(rows)
    else:
        block = source.tocsr() if hasattr(source, "tocsr") else source
        if len(rows) != block.shape[0]:
            block = block[rows]
    return reduce(lambda values, step: step(values), steps, block)


def _results(rows: np.ndarray, steps: Sequence[Job], jobs: list[Job | None], source: Any) -> Any:
    block = _load(source.source if isinstance(source, _Opaque) else source, rows, steps)
    return [job(block) if job else None for job in jobs]


def _totals(*parts: list[Any]) -> list[Any]:
    return [reduce(_added, job_results) for job_results in zip(*parts, strict=True)]


def _added(total: Any, part: Any) -> Any:
    if total is None:
        return part
    if part is None:
        return total
    return total + part
