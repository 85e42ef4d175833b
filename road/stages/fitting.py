"""The stages that take one step of the fitting procedure, for each method."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from road import solver
from road.analysis import fitting
from road.analysis.work import Files, WorkByMethod
from road.model.training_data import TrainingData
from road.stages.steps import MethodArguments, for_each_method


def compile_kernels() -> Files:
    solver.warm_up()
    return {"kernels.done": ""}


def take_step(
    *,
    step: str,
    data: TrainingData,
    steps: Path,
    methods: MethodArguments,
    threads: int,
    earlier: Sequence[WorkByMethod] = (),
) -> WorkByMethod:
    work = partial(fitting.take_step, step, data=data, earlier=earlier, threads=threads)
    return for_each_method(work, data, methods, steps, step)


def screen(
    *,
    step: str,
    data: TrainingData,
    steps: Path,
    methods: MethodArguments,
    earlier: Sequence[WorkByMethod] = (),
) -> Files:
    taken = take_step(
        step=step, data=data, steps=steps, methods=methods, threads=1, earlier=earlier
    )
    first, *_ = fitting.make_methods(methods).values()
    return fitting.screening_tables(data, fitting.resumed(first, data, [*earlier, taken]))
