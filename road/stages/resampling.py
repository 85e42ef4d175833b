"""The stages that repeat the whole procedure on parts of the training samples.

`tasks` says which of them are this job's, as the fields of `Resampling` do.
"""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

from road.analysis.fitting import make_methods
from road.analysis.resampling import Resampling, batch_table, curve_tables
from road.analysis.work import Files
from road.model.training_data import TrainingData
from road.settings import Settings
from road.stages.steps import MethodArguments, for_each_method

Tasks = Mapping[str, int]


def nested_cv(
    *,
    data: TrainingData,
    steps: Path,
    methods: MethodArguments,
    title: str,
    repeats: int | None,
    tasks: Tasks,
    threads: int,
) -> None:
    work = partial(Resampling(data, threads, **tasks).nested, repeats=repeats)
    for_each_method(work, data, methods, steps, f"{title}-{tasks['job']}", repeats, tasks)


def permutation_test(
    *,
    data: TrainingData,
    steps: Path,
    methods: MethodArguments,
    number: int,
    tasks: Tasks,
    threads: int,
) -> None:
    work = partial(Resampling(data, threads, **tasks).permuted, n_permutations=number)
    for_each_method(work, data, methods, steps, f"permuted-{tasks['job']}", number, tasks)


def leave_batch_out(
    *, data: TrainingData, steps: Path, methods: MethodArguments, threads: int
) -> Files:
    work = Resampling(data, threads).by_batch
    return batch_table(data, for_each_method(work, data, methods, steps, "batches"))


def trace_curves(
    *, data: TrainingData, methods: MethodArguments, settings: Settings, threads: int
) -> Files:
    return curve_tables(data, make_methods(methods), settings.evaluation, threads)
