"""The one way in which a method is fitted: screen, path, cross-validate, choose, calibrate."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Generic, Self, TypeVar

import numpy as np

from road.base import derive_seed, warn
from road.base.parallel import one_blas_thread
from road.fitting.calibration import Calibration
from road.fitting.decision_rule import Rule, RulePath
from road.fitting.held_out import blend, covariate_scores
from road.fitting.method import Method
from road.fitting.resampling import assign_folds
from road.fitting.screening import Screening, screen
from road.fitting.selection import CrossValidation, rows_to_score
from road.fitting.sizes import panels
from road.preprocessing import LabelledSamples, TrainingSet

Value = TypeVar("Value")


class _Step(Generic[Value]):
    """Taken when it is first asked for. `cached_property` would lock out other threads' folds."""

    def __init__(self, take: Callable[[Any], Value]) -> None:
        self.take = take

    def __get__(self, procedure: "Procedure", _: type) -> Value:
        if (name := self.take.__name__) not in procedure.done:
            procedure.done[name] = self.take(procedure)
        return procedure.done[name]


@dataclass(frozen=True, eq=False)
class Procedure:
    """A method on some samples. Asking for a step takes the steps that it needs, each once.

    `done` holds the steps by name, so a workflow's job can go on from those of an earlier job.
    """

    method: Method
    samples: LabelledSamples
    seed: int
    is_final: bool = False  # Folds and refits use one core, and give no warnings.
    progress: bool = False
    done: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def final(
        cls, method: Method, samples: LabelledSamples, lenient: bool = False, progress: bool = False
    ) -> Self:
        """The checked procedure whose rule the user gets."""
        method.check(samples, lenient)
        return cls(method, samples, method.draw_seed(), True, progress)

    @_Step
    def training_set(self) -> TrainingSet:
        if self.samples.preprocessing.normalize != "panel":
            return self.samples.training_set()
        with one_blas_thread():
            return panels(self.samples, [self.method.panel_size])[0]

    @_Step
    def screening(self) -> Screening | None:
        if (screener := self.method.screener()) is None:
            return None
        screening = screen(self.training_set, screener, derive_seed(self.seed, "screening"))
        if screening.nothing_passed and self.is_final:
            warn(
                f"No gene reaches the permutation threshold ({screening.threshold:.3g}), so "
                "screening keeps only the best one. The classes may not differ."
            )
        return screening

    @_Step
    def partners(self) -> np.ndarray:
        screener = self.method.screener()
        if screener and self.screening:
            return screener.partners(self.training_set, self.screening.kept)
        return np.empty(0, dtype=np.intp)

    @_Step
    def path(self) -> RulePath:
        with one_blas_thread():
            train = self.training_set
            if self.screening:
                genes = np.concatenate([self.screening.kept, self.partners[self.partners >= 0]])
                train = train.take_genes(np.sort(genes))
            path = self.method.path(train).located(train)
            return path.on_panel(self.training_set) if train.panel else path

    @_Step
    def folds(self) -> np.ndarray:
        samples, seed = self.samples, derive_seed(self.seed, "folds")
        return assign_folds(samples.y, samples.groups, self.method.cv, seed)

    @_Step
    def validation(self) -> CrossValidation:
        """All steps up to the path, again in each fold. They never see its held-out samples."""
        method, samples, seed, folds = self.method, self.samples, self.seed, self.folds
        scored = rows_to_score(samples.y, derive_seed(seed, "scored"))

        def held_out_scores(fold: int) -> np.ndarray:
            rest = samples.take(np.flatnonzero(folds != fold))
            path = Procedure(method, rest, derive_seed(seed, "fold", fold)).path
            return path.scores(samples.x.take_rows(scored[folds[scored] == fold]))

        n_jobs = method.n_jobs if self.is_final else 1
        bar = "Folds" if self.progress else None
        parts = samples.x.map_parallel(
            held_out_scores, np.unique(folds), n_jobs=n_jobs, progress=bar
        )
        return CrossValidation.of(parts, samples.outcome, folds, scored)

    @_Step
    def choice(self) -> int:
        if self.samples.x.is_chunked:
            # Taken together, the path and its folds share their passes over the data.
            self.samples.x.map_parallel(partial(getattr, self), ["path", "validation"])
        return self.method.choose(self.path, self._along_path()) if len(self.path) > 1 else 0

    @_Step
    def held_out(self) -> tuple[np.ndarray, tuple[float, float]]:
        """The chosen rule's out-of-fold scores, and the factors of genes and covariates in them."""
        scores = self._along_path().scores[:, self.choice]
        if self.samples.x.covariates is None:
            return scores, (1, 0)
        clinical = covariate_scores(self.samples, self.folds)[self.validation.rows]
        factors = blend(scores, clinical, self.validation.y)
        return factors[0] * scores + factors[1] * clinical, factors

    @_Step
    def rule(self) -> Rule:
        choice = self.choice
        rule = self.path.rule(choice)
        return rule.blended(*self.held_out[1]) if rule.features.adjustment else rule

    @_Step
    def calibration(self) -> Calibration:
        priors = self.method.class_priors(self.samples)
        return self.validation.outcome.calibrate(
            self.held_out[0], self.method, priors, self.is_final
        )

    @_Step
    def curve(self) -> dict[str, np.ndarray]:
        """For each candidate: its parameters, size and CV error."""
        return self.path.parameters | {"n_genes": self.path.n_genes} | self._along_path().curve()

    def _along_path(self) -> CrossValidation:
        return self.validation.resized(len(self.path))
