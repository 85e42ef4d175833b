"""The analyses that repeat the whole procedure on parts of the training samples."""

from dataclasses import dataclass
from typing import Any

from road.analysis.work import Files, Methods, WorkByMethod, marked
from road.evaluation.nested import Refit, Refitter
from road.evaluation.permutation import permuted_errors
from road.fitting import Method
from road.methods.road_plus import ROADPlusMethod
from road.model.training_data import TrainingData
from road.settings.sections import EvaluationSettings

_MOST_CURVE_REPEATS = 4
# With this many test samples the error is known to half a point, so nested CV is not worth it.
_TEST_SET_SUFFICES = 50_000


@dataclass(frozen=True)
class Resampling:
    """It takes every `jobs`-th task from the `job`-th on. Each has `folds` outer folds."""

    data: TrainingData
    threads: int
    folds: int = 5
    job: int = 0
    jobs: int = 1

    def refitter(self, method: Method) -> Refitter:
        return Refitter(method, self.data.samples, method.draw_seed(), self.threads).checked()

    def nested(self, method: Method, repeats: int | None) -> list[Refit]:
        tasks = slice(self.job, None, self.jobs)
        return self.refitter(method).outer_folds(self.repeats(repeats), self.folds, tasks)

    def permuted(self, method: Method, n_permutations: int) -> list[Any]:
        numbers = range(self.job, n_permutations + 1, self.jobs)
        return permuted_errors(self.refitter(method), numbers, self.folds)

    def by_batch(self, method: Method) -> Any:
        from road.evaluation.batches import batch_errors

        return batch_errors(self.refitter(method), self.data.batches)

    def repeats(self, asked: int | None) -> int:
        """Repeats average out the luck of the folds, and large cohorts have little of it."""
        if asked is not None:
            return asked
        if self.data.origin.n_test >= _TEST_SET_SUFFICES:
            return 0
        if len(self.data.ids) <= 300:
            return 10
        return 3 if len(self.data.ids) <= 3_000 else 1


def batch_table(data: TrainingData, batches: WorkByMethod) -> Files:
    import pandas as pd

    tables = {name: work.value for name, work in batches.items()}
    table = pd.concat(tables, names=["method", None]).reset_index("method")
    return marked({"batches.tsv": table}, data)


def curve_tables(
    data: TrainingData, methods: Methods, settings: EvaluationSettings, threads: int
) -> Files:
    """The size curve is that of ROAD+, and the others are those of the first method."""
    import pandas as pd

    from road.evaluation import curves

    def table(rows: curves.Rows, columns: list[str], refitter: Refitter) -> pd.DataFrame:
        return pd.DataFrame(rows, columns=columns).assign(method=refitter.method.name)

    resampling, folds = Resampling(data, threads), settings.nested_folds
    repeats = min(resampling.repeats(settings.nested_repeats) or 1, _MOST_CURVE_REPEATS)
    first = resampling.refitter(next(iter(methods.values())))
    sized = resampling.refitter(methods.get(ROADPlusMethod.name, first.method))
    sizes = curves.size_curve(sized, repeats, folds) if settings.size_curve else []
    learning = curves.learning_curve(first, repeats, folds) if settings.learning_curve else []
    n_sets = settings.random_sets
    random_sets = curves.random_gene_sets(first, n_sets, folds) if n_sets else []
    tables = {
        "sizes.tsv": table(sizes, curves.SIZE_COLUMNS, sized),
        "learning.tsv": table(learning, curves.LEARNING_COLUMNS, first),
        "random_sets.tsv": table(random_sets, curves.RANDOM_COLUMNS, first),
    }
    return marked(tables, data)
