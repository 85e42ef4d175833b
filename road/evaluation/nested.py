"""Repeated nested cross-validation of the whole procedure."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import product
from typing import Any, Self

import numpy as np

from road.base import InputError, check_count, derive_seed
from road.base.parallel import parallel_map
from road.evaluation.metrics import Performance, balanced_error
from road.fitting import Method, Procedure
from road.fitting.decision_rule import predicted_codes
from road.fitting.level import with_level_settled
from road.fitting.resampling import assign_folds, check_class_sizes
from road.matrix.passes import passes_with
from road.preprocessing import LabelledSamples


@dataclass(frozen=True)
class Refit:
    """The whole procedure run without some samples, and what it says of them."""

    repeat: int
    held_out: np.ndarray
    probabilities: np.ndarray
    predicted: np.ndarray
    signature: np.ndarray


@dataclass(frozen=True)
class Refitter:
    """Runs a method's whole procedure again on parts of the samples."""

    method: Method
    samples: LabelledSamples
    seed: int
    n_jobs: int | None = None
    progress: bool = False

    def checked(self) -> Self:
        if not isinstance(self.method, Method):
            raise InputError(f"Expected one of ROAD's estimators, not {self.method!r}.")
        self.method.check(self.samples)
        return self

    def map(
        self, work: Callable[[Any], Any], tasks: Iterable[Any], title: str, at_once: int = 1
    ) -> list[Any]:
        """`work` of each task. For data on disk, `at_once` tasks share each pass over it."""
        bar, is_small = title if self.progress else None, self.samples.is_small
        if (x := self.samples.x).is_chunked:
            tasks = list(tasks)
            batches = [tasks[first : first + at_once] for first in range(0, len(tasks), at_once)]
            with passes_with(self.n_jobs, self.progress):
                return [result for batch in batches for result in x.map_parallel(work, batch)]
        return parallel_map(work, tasks, n_jobs=self.n_jobs, progress=bar, holds_gil=is_small)

    def refit(self, is_train: np.ndarray, is_test: np.ndarray, seed: int, repeat: int = 0) -> Refit:
        samples = with_level_settled(self.samples, is_train)
        procedure = Procedure(self.method, samples.take(np.flatnonzero(is_train)), seed)
        rule = procedure.rule
        held_out = np.flatnonzero(is_test)
        calibration = procedure.calibration
        scores = rule.scores(samples.x.take_rows(held_out))
        predicted = predicted_codes(calibration.decision(scores))
        return Refit(
            repeat, held_out, calibration.probabilities(scores), predicted, rule.features.genes
        )

    def is_held_out(self, repeat: int, fold: int, n_folds: int) -> np.ndarray:
        seed = derive_seed(self.seed, "outer", repeat)
        return assign_folds(self.samples.y, self.samples.groups, n_folds, seed) == fold

    def outer_folds(self, n_repeats: int, n_folds: int, share: slice = slice(None)) -> list[Refit]:
        """Each (repeat, fold) has its own seed, so any job may take any `share` of them."""
        check_nestable(self.samples, n_folds)

        def run(task: tuple[int, int]) -> Refit:
            repeat, fold = task
            held = self.is_held_out(repeat, fold, n_folds)
            return self.refit(~held, held, derive_seed(self.seed, "inner", repeat, fold), repeat)

        return self.map(run, list(product(range(n_repeats), range(n_folds)))[share], "Outer folds")


@dataclass(frozen=True)
class NestedCV:
    """The result of `road.nested_cv`.

    Attributes
    ----------
    performance
        The error, balanced error, AUC and other measures, averaged over the repeats.
    classes
        The classes, in sorted order.
    probabilities
        Repeats x samples x classes. Each sample's come from a rule that was fitted without it.
    selection_frequency
        For each gene, the share of all the fitted rules that used it.
    predicted
        Repeats x samples. Each entry is the position of the predicted class in `classes`.

    Examples
    --------
    >>> import numpy as np
    >>> import road
    >>> y = np.repeat(["normal", "tumor"], 20)
    >>> X = np.random.default_rng(0).normal(8, 1, size=(40, 30))
    >>> X[y == "tumor", :3] += 4
    >>> result = road.nested_cv(road.FAIR(), X, y, n_repeats=1)
    >>> result.classes[result.predicted[0, [0, -1]]].tolist()
    ['normal', 'tumor']
    """

    performance: Performance
    classes: np.ndarray
    probabilities: np.ndarray  # repeats x samples x classes, each from a fit without the sample
    selection_frequency: np.ndarray  # for each gene, the share of the fits that used it
    predicted: np.ndarray  # repeats x samples, as places in `classes`


def check_nestable(samples: LabelledSamples, n_folds: int) -> None:
    check_count("n_folds", n_folds, 2)
    # The inner folds need two of each class once an outer fold is gone.
    least = max(n_folds, 4 if n_folds == 2 else 3)
    purpose = f"nested {n_folds}-fold cross-validation"
    check_class_sizes(samples.y, samples.classes, samples.groups, least, purpose, _fewer_folds)


def _fewer_folds(size: int) -> str:
    return f"`evaluation: {{nested_folds: {size}}}`" if size >= 3 else ""


def selection_frequency(refits: list[Refit], n_genes: int) -> np.ndarray:
    uses = np.bincount(np.concatenate([refit.signature for refit in refits]), minlength=n_genes)
    return uses / len(refits)


def out_of_fold_error(y: np.ndarray, refits: list[Refit]) -> float:
    """The balanced error of one repeat's outer folds."""
    predicted = np.empty_like(y)
    for refit in refits:
        predicted[refit.held_out] = refit.predicted
    return balanced_error(y, predicted)


def assemble(samples: LabelledSamples, refits: list[Refit]) -> NestedCV:
    (n_samples, n_genes), classes = samples.x.shape, samples.classes
    n_repeats = 1 + max(refit.repeat for refit in refits)
    probabilities = np.full((n_repeats, n_samples, len(classes)), np.nan)
    predicted = np.zeros((n_repeats, n_samples), dtype=np.intp)
    for refit in refits:
        probabilities[refit.repeat, refit.held_out] = refit.probabilities
        predicted[refit.repeat, refit.held_out] = refit.predicted
    measured = samples.outcome.measure(probabilities, predicted, samples.groups)
    return NestedCV(
        measured, classes, probabilities, selection_frequency(refits, n_genes), predicted
    )
