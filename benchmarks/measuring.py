"""Timers and tables. The peers' environment imports this too, so it needs no library."""

import time
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

Result = TypeVar("Result")


def timed(
    work: Callable[[], Result],
    runs: int = 1,
    patience: float = float("inf"),
    clock: Callable[[], float] = time.process_time,
) -> tuple[float, Result]:
    """The least time of up to `runs` runs, CPU time by default; none starts after `patience`."""
    times: list[float] = []
    while not times or (len(times) < runs and sum(times) < patience):
        start = clock()
        result = work()
        times.append(clock() - start)
    return min(times), result


def markdown(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    rule = ["---", *["---:"] * (len(header) - 1)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in [header, rule, *rows])
