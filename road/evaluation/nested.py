"""Repeated nested cross-validation of the whole procedure."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import product
from typing import Any, Self

import numpy as np

from road.base import InputError, check_count, derive_seed
from road.base.parallel import parallel_map
from road.evaluation.metrics import Performance, performance
from road.fitting import Method, Procedure
from road.fitting.resampling import assign_folds, check_class_sizes
from road.preprocessing import AS_GIVEN, LabelledSamples, Preprocessing, prepare


@dataclass(frozen=True)
class Refit:
    """The whole procedure run without some samples, and what it says of them."""

    repeat: int
    held_out: np.ndarray
    probabilities: np.ndarray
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

    def map(self, work: Callable[[Any], Any], tasks: Iterable[Any], title: str) -> list[Any]:
        bar, is_small = title if self.progress else None, self.samples.is_small
        return parallel_map(work, tasks, n_jobs=self.n_jobs, progress=bar, holds_gil=is_small)

    def refit(self, is_train: np.ndarray, is_test: np.ndarray, seed: int, repeat: int = 0) -> Refit:
        procedure = Procedure(self.method, self.samples.take(np.flatnonzero(is_train)), seed)
        rule, held_out = procedure.rule, np.flatnonzero(is_test)
        scores = rule.scores(self.samples.x.take_rows(held_out))
        return Refit(
            repeat, held_out, procedure.calibration.probabilities(scores), rule.features.genes
        )

    def outer_folds(self, n_repeats: int, n_folds: int, share: slice = slice(None)) -> list[Refit]:
        """Each (repeat, fold) has its own seed, so any job may take any `share` of them."""
        check_nestable(self.samples, n_folds)
        y, groups, seed = self.samples.y, self.samples.groups, self.seed

        def run(task: tuple[int, int]) -> Refit:
            repeat, fold = task
            held = assign_folds(y, groups, n_folds, derive_seed(seed, "outer", repeat)) == fold
            return self.refit(~held, held, derive_seed(seed, "inner", repeat, fold), repeat)

        return self.map(run, list(product(range(n_repeats), range(n_folds)))[share], "Outer folds")


@dataclass(frozen=True)
class NestedCV:
    performance: Performance
    classes: np.ndarray
    probabilities: np.ndarray  # repeats x samples x classes, each from a fit without the sample
    selection_frequency: np.ndarray  # for each gene, the share of the fits that used it


def nested_cv(
    estimator: Method,
    X: Any,
    y: Any,
    *,
    groups: Any = None,
    preprocessing: Preprocessing = AS_GIVEN,
    n_folds: int = 5,
    n_repeats: int = 10,
    random_state: int = 0,
    n_jobs: int | None = None,
    progress: bool = False,
) -> NestedCV:
    """Estimate the error of one of ROAD's estimators without a separate test set.

    Preprocessing, screening, tuning and calibration are all repeated without each outer fold.
    The folds depend on `random_state` alone, so two estimators can be compared sample by sample.
    """
    check_count("n_repeats", n_repeats)
    samples = LabelledSamples.of(prepare(X, preprocessing), y, groups)
    refitter = Refitter(estimator, samples, random_state, n_jobs, progress).checked()
    return assemble(samples, refitter.outer_folds(n_repeats, n_folds))


def check_nestable(samples: LabelledSamples, n_folds: int) -> None:
    check_count("n_folds", n_folds, 2)
    # The inner folds need two of each class once an outer fold is gone.
    least = max(n_folds, 4 if n_folds == 2 else 3)
    purpose = f"nested {n_folds}-fold cross-validation"
    check_class_sizes(samples.y, samples.classes, samples.groups, least, purpose)


def selection_frequency(refits: list[Refit], n_genes: int) -> np.ndarray:
    uses = np.bincount(np.concatenate([each.signature for each in refits]), minlength=n_genes)
    return uses / len(refits)


def assemble(samples: LabelledSamples, refits: list[Refit], positive: Any = None) -> NestedCV:
    n_samples, n_genes = samples.x.shape
    n_repeats = 1 + max(each.repeat for each in refits)
    probabilities = np.full((n_repeats, n_samples, len(samples.classes)), np.nan)
    for each in refits:
        probabilities[each.repeat, each.held_out] = each.probabilities
    labels = samples.classes[samples.y]
    measured = performance(
        labels, probabilities, samples.classes, groups=samples.groups, positive=positive
    )
    return NestedCV(measured, samples.classes, probabilities, selection_frequency(refits, n_genes))
