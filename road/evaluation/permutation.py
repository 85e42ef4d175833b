"""Could labels that mean nothing have given so low an error?"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from road.base.errors import check_count
from road.base.parallel import parallel_map
from road.base.seeds import derive_seed
from road.evaluation.metrics import balanced_error
from road.evaluation.nested import checked_samples, outer_folds, refit_folds
from road.fitting.method import Method
from road.fitting.resampling import permute_labels
from road.preprocessing import AS_GIVEN, LabelledSamples, Preprocessing


@dataclass(frozen=True)
class PermutationTest:
    observed: float  # the balanced error of one nested cross-validation
    permuted: np.ndarray  # the same for each permutation of the labels
    p_value: float

    @classmethod
    def of(cls, errors: Mapping[int, float]) -> Self:
        observed, *permuted = (errors[number] for number in sorted(errors))
        as_low = np.array(permuted) <= observed + 1e-12
        return cls(observed, np.array(permuted), float((as_low.sum() + 1) / len(errors)))


def permutation_test(
    estimator: Method,
    X: Any,
    y: Any,
    *,
    groups: Any = None,
    preprocessing: Preprocessing = AS_GIVEN,
    n_folds: int = 5,
    n_permutations: int = 99,
    random_state: int = 0,
    n_jobs: int | None = None,
    progress: bool = False,
) -> PermutationTest:
    """Run one nested cross-validation on the true labels and on each permutation of them.

    Groups of one class trade labels as wholes; a group with several classes shuffles its own.
    """
    check_count("n_permutations", n_permutations)
    samples = checked_samples(estimator, X, y, groups, preprocessing)
    numbers = range(n_permutations + 1)
    return PermutationTest.of(
        permuted_errors(estimator, samples, numbers, n_folds, random_state, n_jobs, progress)
    )


def permuted_errors(
    estimator: Method,
    samples: LabelledSamples,
    numbers: Iterable[int],
    n_folds: int,
    seed: int,
    n_jobs: int | None = None,
    progress: bool = False,
) -> dict[int, float]:
    """The error under each numbered permutation. Number 0 is the true labelling."""

    def run(number: int) -> tuple[int, float]:
        rng = np.random.default_rng(derive_seed(seed, "labels", number))
        y = permute_labels(samples.y, samples.groups, rng) if number else samples.y
        predicted = np.empty_like(y)
        tasks = outer_folds(1, n_folds)
        for each in refit_folds(estimator, replace(samples, y=y), tasks, n_folds, seed):
            predicted[each.held_out] = each.probabilities.argmax(axis=1)
        return number, balanced_error(y, predicted)

    title = "Permutations" if progress else None
    return dict(
        parallel_map(run, numbers, n_jobs=n_jobs, progress=title, holds_gil=samples.is_small)
    )
