"""The stages that repeat the whole procedure on parts of the training samples."""

from pathlib import Path

from road.evaluation.nested import Refit, outer_folds, refit_folds
from road.evaluation.permutation import permuted_errors
from road.fitting.method import Method
from road.stages.steps import Methods, for_each_method, load_work


def nested_cv(
    *,
    data: Path,
    steps: Path,
    methods: Methods,
    repeats: int | None,
    folds: int,
    job: int,
    jobs: int,
    seed: int,
    threads: int,
) -> None:
    samples = load_work(data).samples
    tasks = outer_folds(repeats or _repeats_for(len(samples.y)), folds)[job::jobs]

    def refit(method: Method) -> list[Refit]:
        method.check(samples)
        return refit_folds(method, samples, tasks, folds, seed, threads)

    for_each_method(refit, methods, data, steps, f"nested-{job}", tasks, folds, seed)


def permutation_test(
    *,
    data: Path,
    steps: Path,
    methods: Methods,
    permutations: int,
    folds: int,
    job: int,
    jobs: int,
    seed: int,
    threads: int,
) -> None:
    samples, numbers = load_work(data).samples, range(job, permutations + 1, jobs)

    def permute(method: Method) -> dict[int, float]:
        method.check(samples)
        return permuted_errors(method, samples, numbers, folds, seed, threads)

    for_each_method(permute, methods, data, steps, f"permuted-{job}", numbers, folds, seed)


def leave_batch_out(
    *, data: Path, steps: Path, table: Path, methods: Methods, seed: int, threads: int
) -> None:
    import pandas as pd

    from road.evaluation.batches import batch_errors

    loaded = load_work(data)

    def leave_out(method: Method) -> pd.DataFrame:
        method.check(loaded.samples)
        return batch_errors(method, loaded.samples, loaded.batches, seed, threads)

    taken = for_each_method(leave_out, methods, data, steps, "batches", seed)
    tables = {name: step.value for name, step in taken.items()}
    loaded.write_result(pd.concat(tables, names=["method", None]).reset_index("method"), table)


def _repeats_for(n_samples: int) -> int:
    # Repeats average out the luck of the folds, and large cohorts have little of it.
    return 10 if n_samples <= 300 else 3 if n_samples <= 3_000 else 1
