"""The stages that repeat the whole procedure on parts of the training samples.

A job takes its `share`: every `jobs`-th task from the `job`-th on, each with `folds` outer folds.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from road.evaluation.nested import Refit, Refitter
from road.evaluation.permutation import permuted_errors
from road.fitting import Method
from road.stages.steps import Methods, Standardized

Share = Mapping[str, int]


def nested_cv(
    *, data: Standardized, steps: Path, methods: Methods, repeats: int, share: Share, threads: int
) -> None:
    size, part = len(data.ids), slice(share["job"], None, share["jobs"])
    # Repeats average out the luck of the folds, and large cohorts have little of it.
    repeats = repeats or (10 if size <= 300 else 3 if size <= 3_000 else 1)

    def refit(method: Method) -> list[Refit]:
        return _refitter(method, data, threads).outer_folds(repeats, share["folds"], part)

    data.for_each_method(refit, methods, steps, f"nested-{share['job']}", repeats, share)


def permutation_test(
    *, data: Standardized, steps: Path, methods: Methods, number: int, share: Share, threads: int
) -> None:
    numbers = range(share["job"], number + 1, share["jobs"])

    def permute(method: Method) -> list[Any]:
        return permuted_errors(_refitter(method, data, threads), numbers, share["folds"])

    data.for_each_method(permute, methods, steps, f"permuted-{share['job']}", number, share)


def leave_batch_out(
    *, data: Standardized, steps: Path, table: Path, methods: Methods, threads: int
) -> None:
    import pandas as pd

    from road.evaluation.batches import batch_errors

    def leave_out(method: Method) -> pd.DataFrame:
        return batch_errors(_refitter(method, data, threads), data.batches)

    taken = data.for_each_method(leave_out, methods, steps, "batches")
    tables = {name: step.value for name, step in taken.items()}
    data.write_result(pd.concat(tables, names=["method", None]).reset_index("method"), table)


def _refitter(method: Method, data: Standardized, threads: int) -> Refitter:
    return Refitter(method, data.samples, method.draw_seed(), threads).checked()
