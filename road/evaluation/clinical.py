"""Whether the genes add anything to the covariates: the same procedure with each alone."""

from collections.abc import Mapping
from dataclasses import astuple, dataclass, replace
from typing import Any

import numpy as np

from road.evaluation.metrics import Comparison, paired_comparison, performance
from road.fitting import Features, Method, RulePath
from road.preprocessing import AS_GIVEN, LabelledSamples, TrainingSet

CLINICAL, GENES, BOTH = "clinical", "genes", "both"


@dataclass(kw_only=True, eq=False)
class _NoGenes(Method):
    name, title = CLINICAL, "Covariates only"

    def path(self, train: TrainingSet) -> RulePath:
        n_scores = 1 if train.n_classes == 2 else train.n_classes
        return RulePath(
            Features(np.empty(0, np.intp)), np.zeros((1, 0, n_scores)), np.zeros((1, n_scores))
        )


@dataclass(frozen=True)
class Predicted:
    probabilities: np.ndarray
    classes: np.ndarray  # the predicted ones, which a cut-off may set apart from the likeliest


def reference_fits(
    method: Method, samples: LabelledSamples
) -> dict[str, tuple[Method, LabelledSamples]]:
    """The covariates alone and the genes alone, with the method's priors, cut-off and folds."""
    shared = {name: getattr(method, name) for name in Method.setting_names()}
    # A rule reads its covariates from a matrix of genes, so it is given one that it does not use.
    one_gene = samples.with_other_genes(samples.x.take_genes([0]).filled(0))
    one_gene = replace(one_gene, preprocessing=AS_GIVEN)
    return {
        CLINICAL: (_NoGenes(**shared), one_gene),
        GENES: (method, replace(samples, x=samples.x.with_covariates(None))),
    }


def added_value_rows(
    source: str,
    rules: Mapping[str, Predicted],
    y: Any,
    classes: np.ndarray,
    groups: Any,
    has_intervals: bool = True,
) -> list[dict[str, Any]]:
    """A row for each rule, with how much better than it the rule of both did on these samples."""
    rows, both = [], rules[BOTH]

    def compare(first: np.ndarray, second: np.ndarray) -> Comparison:
        comparison = paired_comparison(y, first, second, classes, groups, first.ndim == 3)
        return comparison if has_intervals else comparison.without_intervals()

    for name in (CLINICAL, GENES, BOTH):
        rule = rules[name]
        measures = performance(
            y, rule.probabilities, classes, groups=groups, predicted=rule.classes
        )
        estimates = {"balanced_error": measures.balanced_error, "auc": measures.auc}
        tests = {}
        if name != BOTH:
            in_auc = compare(both.probabilities, rule.probabilities)
            calls = [predicted.classes[..., None] == classes for predicted in (rule, both)]
            in_error = compare(calls[0], calls[1])
            estimates |= {"auc_gain": in_auc.auc_difference, "error_gain": in_error.difference}
            tests = {"auc_gain_p": in_auc.auc_p_value, "error_gain_p": in_error.p_value}
        columns = {
            key + end: value
            for key, estimate in estimates.items()
            for end, value in zip(("", "_low", "_high"), astuple(estimate), strict=True)
        }
        rows.append({"samples": source, "rule": name} | columns | tests)
    return rows
