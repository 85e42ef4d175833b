"""The stages that repeat the whole procedure on parts of the training samples.

A job takes its `share`: every `jobs`-th task from the `job`-th on, each with `folds` outer folds.
"""

from pathlib import Path

from road.evaluation.nested import Refit, Refitter
from road.evaluation.permutation import permuted_errors
from road.fitting import Method
from road.preprocessing import LabelledSamples
from road.stages.steps import Methods, for_each_method, load_work


def nested_cv(
    *, data: Path, steps: Path, methods: Methods, repeats: int, share: dict[str, int], threads: int
) -> None:
    samples, part = load_work(data).samples, slice(share["job"], None, share["jobs"])
    # Repeats average out the luck of the folds, and large cohorts have little of it.
    repeats = repeats or (10 if len(samples.y) <= 300 else 3 if len(samples.y) <= 3_000 else 1)

    def refit(method: Method) -> list[Refit]:
        return _refitter(method, samples, threads).outer_folds(repeats, share["folds"], part)

    for_each_method(refit, methods, data, steps, f"nested-{share['job']}", repeats, share)


def permutation_test(
    *, data: Path, steps: Path, methods: Methods, number: int, share: dict[str, int], threads: int
) -> None:
    samples, numbers = load_work(data).samples, range(share["job"], number + 1, share["jobs"])

    def permute(method: Method) -> dict[int, float]:
        return permuted_errors(_refitter(method, samples, threads), numbers, share["folds"])

    for_each_method(permute, methods, data, steps, f"permuted-{share['job']}", number, share)


def leave_batch_out(
    *, data: Path, steps: Path, table: Path, methods: Methods, threads: int
) -> None:
    import pandas as pd

    from road.evaluation.batches import batch_errors

    def leave_out(method: Method) -> pd.DataFrame:
        return batch_errors(_refitter(method, loaded.samples, threads), loaded.batches)

    loaded = load_work(data)
    taken = for_each_method(leave_out, methods, data, steps, "batches")
    tables = {name: step.value for name, step in taken.items()}
    loaded.write_result(pd.concat(tables, names=["method", None]).reset_index("method"), table)


def _refitter(method: Method, samples: LabelledSamples, threads: int) -> Refitter:
    return Refitter(method, samples, method.draw_seed(), threads).checked()
