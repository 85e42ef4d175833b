"""What a method supplies to the procedure, and what it says of itself to the report."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from numbers import Integral
from typing import Any, ClassVar, NamedTuple

import numpy as np

from road.base import InputError, check_count, check_positive, warn
from road.fitting.calibration import class_priors
from road.fitting.decision_rule import Rule, RulePath
from road.fitting.resampling import check_class_sizes, class_sizes
from road.fitting.road_plus_problem import USUAL_SIZE
from road.fitting.screening import Screener
from road.fitting.selection import CrossValidation, least_error
from road.fitting.sizes import USUAL_PANEL
from road.preprocessing import LabelledSamples, TrainingSet

_LEAST_CLASS_SIZE = 3


class Tuning(NamedTuple):
    """The parameter that sets a path's candidates apart, for the axis of its plots."""

    parameter: str
    title: str
    is_log: bool = False
    row: str = ""  # for a grid, the parameter that is the same along each of its rows
    row_symbol: str = ""
    remark: str = ""  # for the caption, if the choice need not be the least error


PENALTY = Tuning("lambda", "Penalty λ", is_log=True)


@dataclass(kw_only=True, eq=False)
class Method:
    """A method needs `name`, `title`, `describe` and `path`. Its fields are its settings."""

    name: ClassVar[str]
    title: ClassVar[str]
    citation: ClassVar[str] = ""  # with the journal between asterisks
    tuning: ClassVar[Tuning] = Tuning("step", "Candidate rule")
    selects_genes: ClassVar[bool] = True
    includes_genes: ClassVar[bool] = False  # whether it obeys include_genes outside a panel
    two_classes_only: ClassVar[bool] = False
    # True where the published rule has the log priors in its scores, and tunes with them.
    scores_hold_priors: ClassVar[bool] = False

    cv: int = 5
    priors: Any = "equal"
    min_sensitivity: float | None = None
    min_specificity: float | None = None
    random_state: Any = 0
    n_jobs: int | None = None

    def describe(self) -> str:
        """For the Methods text: "The classifier was ...". ``{ROAD}`` is spelt out on first use."""
        raise NotImplementedError

    def details(self, n_classes: int) -> list[str]:
        """More sentences. Each is printed once, with ``{titles}`` for the methods that give it."""
        return []

    def screener(self) -> Screener | None:
        return None

    def path(self, train: TrainingSet) -> RulePath:
        """The candidate rules."""
        raise NotImplementedError

    def choose(self, path: RulePath, validation: CrossValidation) -> int:
        return least_error(validation, -path.n_genes)

    def rules_by_size(self, samples: LabelledSamples, wanted: Sequence[int]) -> list[Rule]:
        """Its untuned rule with each number of genes, if it can give one, for the size curve."""
        return []

    @property
    def panel_size(self) -> int:
        return getattr(self, "max_genes", None) or USUAL_PANEL

    def check_settings(self) -> None:
        check_count("cv", self.cv, 2)
        for name in ("min_sensitivity", "min_specificity"):
            if getattr(self, name) is not None:
                check_positive(name, getattr(self, name), below=1)
        if self.min_sensitivity and self.min_specificity:
            raise InputError(
                "One cut-off cannot promise both: set `min_sensitivity` or `min_specificity`."
            )

    def check(self, samples: LabelledSamples, lenient: bool = False) -> None:
        """`lenient` lets a small class pass with a warning, as resampling around `fit` needs."""
        self.check_settings()
        y, classes, groups = samples.y, samples.classes, samples.groups
        if self.two_classes_only and len(classes) > 2:
            raise InputError(
                f"Only binary classification is supported by {self.title}, and there are "
                f"{len(classes)} classes. Choose two classes, or another method."
            )
        if (self.min_sensitivity or self.min_specificity) and len(classes) > 2:
            raise InputError(
                f"A cut-off is for two classes, and there are {len(classes)}. Set one against the"
                " rest, with `positive`."
            )
        purpose = f"{self.cv}-fold cross-validation"
        least = min(self.cv, _LEAST_CLASS_SIZE) if lenient else self.cv
        check_class_sizes(y, classes, groups, least, purpose, _fewer_folds)
        if (sizes := class_sizes(y, groups)).min() < self.cv:
            warn(
                f"Class '{classes[sizes.argmin()]}' has only {sizes.min()} members, so some "
                f"folds of the {purpose} hold out none of it."
            )
        self.class_priors(samples)
        self._check_size(samples)

    def _check_size(self, samples: LabelledSamples) -> None:
        is_panel = samples.preprocessing.normalize == "panel"
        n_included = len(samples.included)
        size = self.panel_size if is_panel else getattr(self, "max_genes", None) or USUAL_SIZE
        if is_panel and (size < 2 or getattr(self, "basis", None)):
            raise InputError(
                "A panel needs at least 2 genes, to set a sample's level from, and takes no basis."
            )
        if n_included and not (is_panel or self.includes_genes):
            warn(f"`include_genes` is ignored: {self.title} chooses its genes as published.")
        elif n_included > size:
            raise InputError(
                f"`include_genes` names {n_included:,} genes, and the signature has room for "
                f"{size:,}. Raise `max_genes`."
            )

    def class_priors(self, samples: LabelledSamples | TrainingSet) -> np.ndarray:
        classes = samples.classes if isinstance(samples, TrainingSet) else samples.outcome.classes
        return class_priors(self.priors, np.bincount(samples.y), classes)

    def draw_seed(self) -> int:
        if isinstance(self.random_state, Integral):
            return int(self.random_state)
        from sklearn.utils import check_random_state

        return int(check_random_state(self.random_state).randint(2**31))

    @classmethod
    def setting_names(cls) -> list[str]:
        return sorted(each.name for each in fields(cls))


def _fewer_folds(size: int) -> str:
    return f"`cross_validation: {{folds: {size}}}`" if size >= _LEAST_CLASS_SIZE else ""
