"""What fitting and evaluation need to know of an outcome. `road.outcomes` has its kinds."""

from typing import Any, Protocol, Self

import numpy as np

from road.base.classes import Classes


class Outcome(Protocol):
    """Each sample's outcome, with all that differs between kinds of outcome."""

    @property
    def classes(self) -> Classes: ...

    @property
    def codes(self) -> np.ndarray:
        """What folds, splits and subsamples keep in balance."""

    def take(self, rows: np.ndarray) -> Self: ...

    def with_codes(self, codes: np.ndarray) -> Self:
        """The outcome after a permutation of `codes`."""

    def strata(self) -> np.ndarray:
        """The groups whose means are contrasted, and within which the covariance is pooled.

        Each fold asks its own training part, so they may be learnt from the outcome.
        """

    def losses(self, scores: np.ndarray) -> np.ndarray:
        """Samples x candidates: what tuning minimizes, from scores that were held out."""

    def calibrate(self, scores: np.ndarray, method: Any, priors: np.ndarray, warns: bool) -> Any:
        """From out-of-fold scores, what turns a score into a prediction."""

    def measure(self, probabilities: np.ndarray, predicted: np.ndarray, groups: Any) -> Any:
        """How good some predictions are. Repeats of a cross-validation go along a first axis."""
