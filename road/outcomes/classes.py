"""Classes as an outcome."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from road.base import InputError, examples
from road.base.classes import Classes
from road.fitting import Method
from road.fitting.calibration import Calibration, calibrate
from road.fitting.decision_rule import predicted_codes
from road.fitting.held_out import cutoff
from road.preprocessing.labelled import encode

if TYPE_CHECKING:
    from road.evaluation.metrics import Performance


@dataclass(frozen=True)
class ClassOutcome:
    classes: Classes
    codes: np.ndarray  # each sample's place among the classes' names

    @classmethod
    def of(
        cls, labels: Any, samples: Sequence[Any] | None = None, classes: Classes | None = None
    ) -> Self:
        """`samples` names them in messages, and `classes` has what was decided about them."""
        names, codes = encode(labels, range(len(labels)) if samples is None else samples, "label")
        if len(names) < 2:
            raise InputError(
                f"The training samples hold only one class ({examples(names)}); "
                "a classifier needs at least two."
            )
        if classes is not None and set(classes.names) == set(names):
            # Their order was decided too. Bare labels keep scikit-learn's.
            places = {name: code for code, name in enumerate(classes.names)}
            return cls(classes, np.array([places[name] for name in names])[codes])
        return cls((classes or Classes()).with_names(names), codes)

    def take(self, rows: np.ndarray) -> Self:
        return self.with_codes(self.codes[rows])

    def with_codes(self, codes: np.ndarray) -> Self:
        return replace(self, codes=codes)

    def strata(self) -> np.ndarray:
        return self.codes

    def losses(self, scores: np.ndarray) -> np.ndarray:
        return predicted_codes(scores) != self.codes[:, None]

    def calibrate(
        self, scores: np.ndarray, method: Method, priors: np.ndarray, warns: bool
    ) -> Calibration:
        calibration = calibrate(scores, self.codes, priors, method.scores_hold_priors)
        least = method.min_sensitivity or method.min_specificity
        if not least:
            return calibration
        positive = self.classes.positive_code
        protected = positive if method.min_sensitivity else 1 - positive
        name = str(self.classes.names[protected]) if warns else None
        return replace(calibration, cutoff=cutoff(scores[:, 0], self.codes, protected, least, name))

    def measure(
        self, probabilities: np.ndarray, predicted: np.ndarray, groups: Any
    ) -> "Performance":
        # It loads scipy.special, which a job that only fits does not need.
        from road.evaluation.metrics import performance

        names = self.classes.names
        return performance(
            names[self.codes],
            probabilities,
            names,
            groups=groups,
            positive=names[self.classes.positive_code],
            predicted=names[predicted],
        )
