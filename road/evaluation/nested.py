"""Repeated nested cross-validation of the whole procedure."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from road.base.errors import InputError, check_count
from road.base.parallel import parallel_map
from road.base.seeds import derive_seed
from road.evaluation.metrics import Performance, performance
from road.fitting.method import Method
from road.fitting.procedure import Procedure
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
    samples = checked_samples(estimator, X, y, groups, preprocessing)
    tasks = outer_folds(n_repeats, n_folds)
    refits = refit_folds(estimator, samples, tasks, n_folds, random_state, n_jobs, progress)
    return assemble(samples, refits)


def checked_samples(
    estimator: Method, x: Any, y: Any, groups: Any, preprocessing: Preprocessing
) -> LabelledSamples:
    if not isinstance(estimator, Method):
        raise InputError(f"Expected one of ROAD's estimators, not {estimator!r}.")
    samples = LabelledSamples.of(prepare(x, preprocessing), y, groups)
    estimator.check(samples)
    return samples


def outer_folds(n_repeats: int, n_folds: int) -> list[tuple[int, int]]:
    return list(product(range(n_repeats), range(n_folds)))


def check_nestable(samples: LabelledSamples, n_folds: int) -> None:
    check_count("n_folds", n_folds, 2)
    # The inner folds need two of each class once an outer fold is gone.
    least = max(n_folds, 4 if n_folds == 2 else 3)
    purpose = f"nested {n_folds}-fold cross-validation"
    check_class_sizes(samples.y, samples.classes, samples.groups, least, purpose)


def refit_folds(
    estimator: Method,
    samples: LabelledSamples,
    tasks: Iterable[tuple[int, int]],
    n_folds: int,
    seed: int,
    n_jobs: int | None = None,
    progress: bool = False,
) -> list[Refit]:
    """Run some of the (repeat, fold) tasks. Each has its own seed, so any job may take any."""
    check_nestable(samples, n_folds)

    def run(task: tuple[int, int]) -> Refit:
        repeat, fold = task
        folds = assign_folds(samples.y, samples.groups, n_folds, derive_seed(seed, "outer", repeat))
        inner_seed = derive_seed(seed, "inner", repeat, fold)
        return refit(estimator, samples, folds != fold, folds == fold, inner_seed, repeat)

    title = "Outer folds" if progress else None
    return parallel_map(run, tasks, n_jobs=n_jobs, progress=title, holds_gil=samples.is_small)


def refit(
    estimator: Method,
    samples: LabelledSamples,
    is_train: np.ndarray,
    is_held_out: np.ndarray,
    seed: int,
    repeat: int = 0,
) -> Refit:
    procedure = Procedure(estimator, samples.take(np.flatnonzero(is_train)), seed)
    rule, held_out = procedure.rule, np.flatnonzero(is_held_out)
    probabilities = procedure.calibration.probabilities(rule.scores(samples.x.take_rows(held_out)))
    return Refit(repeat, held_out, probabilities, rule.features.genes)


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
