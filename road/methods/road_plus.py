"""ROAD+, the classifier that we recommend. docs/road-plus.md gives the evidence for each part."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from road.base import check_count, counted
from road.fitting import PENALTY, CrossValidation, Method, Rule, RulePath, class_scores, sizes
from road.fitting.road_plus_problem import DEFAULT_CANDIDATE, USUAL_SIZE, RoadPlusProblem
from road.fitting.selection import balanced_weights, is_clearly_lower, smooth_errors
from road.methods.road import MULTI_CLASS_FORM
from road.preprocessing import LabelledSamples, TrainingSet

_DEFAULT_SIZE = f"{USUAL_SIZE} genes unless cross-validation clearly favoured another number"
_DISTILLED = (
    f"The genes of {{titles}} were those that best rebuilt the scores of a {USUAL_SIZE}-gene rule, "
    "found by forward selection and one round of swaps."
)
# The least gain in balanced error that is worth more genes.
_WORTH_GROWING = 0.005


@dataclass(kw_only=True, eq=False)
class ROADPlusMethod(Method):
    name, title = "road_plus", "ROAD+"
    tuning = PENALTY._replace(
        remark="ROAD+ leaves its default point only on clear evidence, so the choice need not be "
        "the lowest."
    )
    includes_genes = True

    max_genes: int | None = None

    def describe(self) -> str:
        size = f"at most {counted(self.max_genes, 'gene')}" if self.max_genes else _DEFAULT_SIZE
        return (
            "ROAD+, a variant of {ROAD} that clips and scales each gene and shrinks the covariance "
            f"toward its diagonal, with {size}"
        )

    def details(self, n_classes: int) -> list[str]:
        sentences = []
        if n_classes > 2:
            sentences.append(MULTI_CLASS_FORM)
        if (self.max_genes or USUAL_SIZE) <= sizes.MOST_DISTILLED:
            sentences.append(_DISTILLED)
        return sentences

    def check_settings(self) -> None:
        super().check_settings()
        if self.max_genes is not None:
            check_count("max_genes", self.max_genes)

    def path(self, train: TrainingSet) -> RulePath:
        problem = RoadPlusProblem.of(train)
        size = self.max_genes or USUAL_SIZE
        if train.panel or len(train.genes) <= size <= sizes.MOST_DISTILLED:
            return problem.candidates(problem.shortlist(np.arange(len(train.genes))))
        if size <= sizes.MOST_DISTILLED:
            usual = problem.searched(USUAL_SIZE).rule(DEFAULT_CANDIDATE)
            return problem.candidates(sizes.distilled(problem, usual, [size])[0])
        path = problem.searched(size)
        if self.max_genes:
            return path
        larger_sizes = sizes.sizes_to_grow_to(train)
        if not larger_sizes:
            return path
        larger_paths = sizes.larger_rules(problem, path.rule(DEFAULT_CANDIDATE), larger_sizes)
        return sizes.concat_paths([path, *larger_paths], problem)

    def choose(self, path: RulePath, validation: CrossValidation) -> int:
        # With few samples the CV curve is mostly noise, and taking its best point costs accuracy.
        losses = smooth_errors(class_scores(validation.scores), validation.y)
        of_default = losses[:, [DEFAULT_CANDIDATE]]
        mean = balanced_weights(validation.y) @ (losses - of_default)
        is_better = is_clearly_lower(losses, of_default, validation.y, least_gain=0)
        errors = validation.curve()["cv_balanced_error"]
        n_genes = path.n_genes

        def shortest(is_eligible: np.ndarray) -> int:
            eligible = np.flatnonzero(is_eligible)
            return int(
                min(eligible, key=lambda k: (n_genes[k], mean[k]), default=DEFAULT_CANDIDATE)
            )

        is_grown = path.parameters["lambda"] == 0
        usual = shortest(is_better & ~is_grown)
        good_enough = errors[is_better & is_grown].min(initial=1) + _WORTH_GROWING
        if errors[usual] <= good_enough:
            return usual
        return shortest(is_better & is_grown & (errors <= good_enough))

    def rules_by_size(self, samples: LabelledSamples, wanted: Sequence[int]) -> list[Rule]:
        if samples.preprocessing.normalize == "panel":
            return [
                self.path(panel).located(panel).on_panel(panel).rule(DEFAULT_CANDIDATE)
                for panel in sizes.panels(samples, wanted)
            ]
        train = samples.training_set()
        problem = RoadPlusProblem.of(train)
        usual_path = problem.searched(USUAL_SIZE)
        usual = usual_path.rule(DEFAULT_CANDIDATE)
        short = [size for size in wanted if size < USUAL_SIZE]
        shortlists = sizes.distilled(problem, usual, short)
        paths = [problem.candidates(shortlist) for shortlist in shortlists]
        if USUAL_SIZE in wanted:
            paths.append(usual_path)
        paths += sizes.larger_rules(problem, usual, [size for size in wanted if size > USUAL_SIZE])
        return [path.located(train).rule(min(DEFAULT_CANDIDATE, len(path) - 1)) for path in paths]
