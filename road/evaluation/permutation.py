"""Could labels that mean nothing have given so low an error?"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from road.base import derive_seed
from road.evaluation.nested import Refitter, out_of_fold_error
from road.fitting.resampling import permute_labels


@dataclass(frozen=True)
class PermutationTest:
    """The result of `road.permutation_test`.

    Attributes
    ----------
    observed
        The balanced error of one nested cross-validation with the true labels.
    permuted
        The same for each shuffle of the labels.
    p_value
        The share of all labellings, the true one included, whose error is as low as `observed`.

    Examples
    --------
    >>> import numpy as np
    >>> import road
    >>> y = np.repeat(["normal", "tumor"], 20)
    >>> X = np.random.default_rng(0).normal(8, 1, size=(40, 30))
    >>> X[y == "tumor", :3] += 4
    >>> test = road.permutation_test(road.NaiveBayes(), X, y, n_folds=2, n_permutations=3)
    >>> (test.permuted > test.observed).tolist()
    [True, True, True]
    """

    observed: float  # the balanced error of one nested cross-validation
    permuted: np.ndarray  # the same for each permutation of the labels
    p_value: float

    @classmethod
    def of(cls, errors: list[tuple[int, float]]) -> Self:
        observed, *permuted = (error for _, error in sorted(errors))
        as_low = np.array(permuted) <= observed + 1e-12
        return cls(observed, np.array(permuted), float((as_low.sum() + 1) / len(errors)))


def permuted_errors(refitter: Refitter, numbers: Iterable[int], n_folds: int) -> list[Any]:
    """The number of each permutation, and the error under it. Number 0 is the true labelling."""
    samples, seed = refitter.samples, refitter.seed

    def run(number: int) -> tuple[int, float]:
        rng = np.random.default_rng(derive_seed(seed, "labels", number))
        y = permute_labels(samples.y, samples.groups, rng) if number else samples.y
        permuted = replace(samples, outcome=samples.outcome.with_codes(y))
        refits = Refitter(refitter.method, permuted, seed).outer_folds(1, n_folds)
        return number, out_of_fold_error(y, refits)

    return refitter.map(run, numbers, "Permutations")
