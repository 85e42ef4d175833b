"""Whether a cohort's covariates and summed cells are what the model was trained with."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from road.base import InputError, examples, warn
from road.base.classes import match_class
from road.base.names import find
from road.model.parts import ModelParts

_LEAST_SAMPLES = 5
_UNIT_FACTOR = 2


def refuse_genes_as_covariates(model: ModelParts, sample_columns: Any, genes: Any) -> None:
    """A covariate may stand among the genes of a matrix, unless a gene has its name."""
    namesakes = [*model.provenance.get("namesakes", ()), *model.gene_ids.names()]
    for covariate in model.covariates:
        is_absent = not find(covariate.name, map(str, sample_columns))
        if (
            is_absent
            and find(covariate.name, map(str, genes))
            and _is_among(covariate.name, namesakes)
        ):
            raise InputError(
                f"The model needs the covariate '{covariate.name}', and the data has only the gene"
                " of that name. Give the covariate in a sample sheet (`samples`), or in the obs of"
                " an AnnData."
            )


def _is_among(name: str, names: list[str]) -> bool:
    return name.casefold() in map(str.casefold, names)


def warn_of_other_units(model: ModelParts, terms: np.ndarray | None) -> None:
    """For a whole cohort whose numbers lie within the training range, but at one end of it."""
    adjustment = model.rule.features.adjustment
    if terms is None or adjustment is None:
        return
    ends = np.cumsum([len(covariate.levels) or 1 for covariate in model.covariates])
    for covariate, end in zip(model.covariates, ends, strict=True):
        numbers, usual = terms[:, end - 1], adjustment.centre[end - 1]
        numbers = numbers[~np.isnan(numbers)]
        is_amount = not covariate.levels and covariate.low >= 0 and len(set(numbers)) > 2
        if not is_amount or len(numbers) < _LEAST_SAMPLES:
            continue
        low, high = np.quantile(numbers, [0.05, 0.95])
        mean = numbers.mean()
        is_far = not usual / _UNIT_FACTOR < mean < usual * _UNIT_FACTOR
        if is_far and not low < usual < high:
            warn(
                f"'{covariate.name}' averaged {usual:.3g} in training, and averages {mean:.3g}"
                " here. Check its unit."
            )


def warn_of_other_cells(model: ModelParts, summed: Mapping[str, Any] | None) -> None:
    """`summed` has the settings by which the cohort's cells were summed, if ROAD did that."""
    if summed is None:
        return
    trained = model.provenance.get("reading", {})
    if trained.get("aggregate", "none") == "none":
        warn(
            "The cohort's cells were summed by donor, but ROAD summed none to train the model."
            " Unless its training samples were such sums already, leave `aggregate` out."
        )
        return
    ours, theirs = _kinds(trained), _kinds(summed)
    is_same = len(ours) == len(theirs) and all(match_class(kind, ours) for kind in theirs)
    if not is_same:
        warn(
            f"The model was trained on sums of {_described(ours)}, and the cohort's are of"
            f" {_described(theirs)}. Unless those are the same cells, the predictions cannot be"
            " trusted: choose them with `aggregate_within`."
        )


def _kinds(reading: Mapping[str, Any]) -> list[str]:
    chosen = (reading.get("aggregate_within") or {}).values()
    return [str(kind) for kinds in chosen for kind in np.atleast_1d(kinds)]


def _described(kinds: list[str]) -> str:
    return f"the cells called {examples(kinds)}" if kinds else "all cells"
