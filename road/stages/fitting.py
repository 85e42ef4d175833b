"""The stages that take one step of the fitting procedure, for each method."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from road import solver
from road.fitting import Method, Procedure
from road.methods import make_method
from road.stages.steps import Methods, Standardized, for_each_method, load_work


def compile_kernels(*, marker: Path) -> None:
    solver.warm_up()
    marker.touch()


def take_step(
    *, step: str, data: Path, earlier: list[Path], steps: Path, methods: Methods, threads: int = 1
) -> tuple[Standardized, Procedure]:
    """Also returns the data, and the first method's procedure as far as it has come."""
    loaded, before = load_work(data), [load_work(path) for path in earlier]

    def take(method: Method) -> dict[str, Any]:
        return {step: getattr(loaded.resume(replace(method, n_jobs=threads), before), step)}

    taken, first = for_each_method(take, methods, data, steps, step), next(iter(methods))
    return loaded, loaded.resume(make_method(first, **methods[first]), [*before, taken])


def screen(*, data: Path, steps: Path, table: Path, methods: Methods) -> None:
    from road.fitting.tables import screening_table

    loaded, first = take_step(step="screening", data=data, earlier=[], steps=steps, methods=methods)
    loaded.write_result(screening_table(first, loaded.genes), table)


def expand(*, data: Path, earlier: list[Path], steps: Path, table: Path, methods: Methods) -> None:
    from road.fitting.tables import partner_table

    loaded, first = take_step(
        step="partners", data=data, earlier=earlier, steps=steps, methods=methods
    )
    loaded.write_result(partner_table(first, loaded.genes), table)
