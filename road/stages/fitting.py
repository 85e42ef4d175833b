"""The stages that take one step of the fitting procedure, for each method."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from road import solver
from road.fitting import Method
from road.methods import make_method
from road.stages.steps import Methods, Standardized, WorkByMethod


def compile_kernels(*, marker: Path) -> None:
    solver.warm_up()
    marker.touch()


def take_step(
    *,
    step: str,
    data: Standardized,
    steps: Path,
    methods: Methods,
    threads: int,
    earlier: Sequence[WorkByMethod] = (),
    table: Path | None = None,
) -> None:
    """The methods that screen do so alike, so the first one's `table` shows that step for all."""

    def take(method: Method) -> dict[str, Any]:
        return {step: getattr(data.resume(replace(method, n_jobs=threads), earlier), step)}

    taken, name = data.for_each_method(take, methods, steps, step), next(iter(methods))
    if table:
        from road.fitting.tables import STEP_TABLES

        first = data.resume(make_method(name, **methods[name]), [*earlier, taken])
        data.write_result(STEP_TABLES[step](first, data.genes), table)
