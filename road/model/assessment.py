"""A model applied to a cohort as the workflow and the command do it: adapted, and validated."""

import warnings
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
from anndata import AnnData

from road.base import InputError, RoadWarning, examples, listed, warn
from road.base.classes import Classes
from road.base.names import is_missing
from road.evaluation.characteristics import characteristic_rows
from road.model.adapting.adapt import adapted
from road.model.cohort import Cohort
from road.model.model import MIN_COVERAGE, Model
from road.model.prediction import predictions
from road.model.validation import trained_on, validation
from road.preprocessing.covariates import categories_among, covariate_texts
from road.samples.columns import cell_texts, column
from road.samples.donors import NO_AGGREGATE
from road.settings import CohortSettings


@dataclass(frozen=True)
class Assessment:
    model: Model  # the one that made the predictions
    table: pd.DataFrame
    facts: dict[str, Any]

    @classmethod
    def of(
        cls,
        model: Model,
        adata: AnnData,
        settings: CohortSettings,
        min_coverage: float = MIN_COVERAGE,
    ) -> Self:
        """`adata` is as `read_for` gives it. Its labels serve to measure errors."""
        lay_out = partial(
            Cohort.of,
            data=adata,
            gene_map=settings.gene_map,
            layer="X",
            aggregate=NO_AGGREGATE,
            ct=settings.ct,
        )
        classes, shift_before, trained_size = model.class_facts, None, model.trained_size
        genes, cohort = _signature_rows(model), lay_out(model)
        as_given = model, cohort
        given = np.full(adata.n_obs, "", dtype=object)
        if settings.adapt:
            shift_before = _shift_before(model, cohort, min_coverage)
            if settings.adapt_label:
                given = _classes_of(column(adata, settings.adapt_label), classes)
            codes = pd.Index(classes.names).get_indexer(given)
            model = Model(**vars(adapted(model, cohort, codes, settings.mix, min_coverage)))
            cohort = lay_out(model)
        predicted = predictions(model, cohort, min_coverage)
        about = predicted.attrs
        table = predicted.reset_index().assign(
            coverage=about["coverage"],
            estimated_error=about["estimated_error"],
            simulated=model.provenance.get("simulated", False),
            adapted=about["adapted"],
        )
        facts = {
            "method": model.provenance["method"],
            "caveat": model.provenance.get("caveat", ""),
            "n_genes": trained_size,
            "genes": genes,
            "absent_genes": about["absent_genes"],
            "training": _training_facts(model),
            "positive_class": classes.positive,
            "own_names": classes.own_names,
            "predicted": {name: int((table["predicted"] == name).sum()) for name in classes.names},
            "novel": int(table["novel"].sum()),
            **{key: about.get(key) for key in ("coverage", "shift", "shifted", "lacks")},
            "shift_before": shift_before,
            "adaptation": model.provenance.get("adapted"),
            "validation": None,
            "subgroups": [],
            "calibration": [],
        }
        values, labels = covariate_texts(model.covariates, cohort.obs), None
        if "label" in adata.obs and (settings.label or (settings.samples and not model.covariates)):
            table["label"] = np.where(given != "", "", _classes_of(adata.obs["label"], classes))
            is_labelled = (table["label"] != "").to_numpy()
            table["trained_on"] = trained_on(*as_given, is_labelled, settings)
            is_used = is_labelled & ~table["trained_on"].to_numpy()
            levels = categories_among(model.covariates, values)
            facts |= validation(table, adata, is_used, classes, levels, settings)
            labels = table["label"].to_numpy(object)
        facts["characteristics"] = characteristic_rows("cohort", labels, model.covariates, values)
        return cls(model, table, facts)

    def describe(self) -> list[str]:
        """The outcome as lines for a terminal."""
        facts, size, lines = self.facts, self.facts["n_genes"], []
        if facts["caveat"]:
            lines.append(f"About the training data: {facts['caveat']}")
        if facts["lacks"]:
            lines.append(facts["lacks"])
        lines.append(
            f"Coverage: {round(facts['coverage'] * size):,} of the {size:,} signature genes"
            f" ({facts['coverage']:.0%})."
        )
        if facts["adaptation"]:
            lines.append(facts["adaptation"]["summary"])
        shown = {name: f"{name} ({own_name})" for name, own_name in facts["own_names"].items()}
        counts = (f"{shown.get(name, name)}: {n:,}" for name, n in facts["predicted"].items())
        lines.append(f"Predicted {len(self.table):,} samples. {', '.join(counts)}.")
        if facts["novel"]:
            is_shifted = facts["shifted"]
            cause = "The shift may be the cause." if is_shifted else "About 1 in 30 is by chance."
            lines.append(f"Unlike every trained class: {facts['novel']:,}. {cause}")
        if facts["validation"]:
            lines += _validation_lines(facts["validation"], facts["positive_class"])
        return lines


def _signature_rows(model: Model) -> list[dict[str, str]]:
    """The signature as it was trained."""
    symbols = dict(zip(model.genes, model.gene_ids.aliases.get("symbol", ()), strict=False))
    ids = [*model.signature.index, *model.lost_genes]
    return [{"gene": gene, "symbol": symbols.get(gene, "")} for gene in ids]


def _training_facts(model: Model) -> dict[str, Any]:
    """For a Methods text."""
    settings = model.provenance["settings"]
    return {
        "samples": model.provenance["training_samples"],
        "version": model.provenance["versions"].get("road"),
        "preprocessing": asdict(model.preprocessing),
        "covariates": [covariate.name for covariate in model.covariates],
        "min_sensitivity": settings.get("min_sensitivity"),
        "min_specificity": settings.get("min_specificity"),
        "priors": settings.get("priors"),
    }


def _validation_lines(measures: dict[str, float], positive: str) -> list[str]:
    lines = [f"On the {measures['n_samples']:,} labelled samples, with 95% intervals:"]
    titles = {
        "error": "error",
        "balanced_error": "balanced error",
        "sensitivity": f"sensitivity for {positive}",
        "specificity": "specificity",
        "auc": "AUC",
    }
    for key, title in titles.items():
        if not np.isnan(measures[key]):
            form = ".3f" if key == "auc" else ".1%"
            value, low, high = (format(measures[key + end], form) for end in ("", "_low", "_high"))
            lines.append(f"  {title}: {value} ({low} to {high})")
    return lines


def _shift_before(model: Model, cohort: Cohort, min_coverage: float) -> float | None:
    """The shift before adapting; None if the model cannot read the values as they are."""
    try:
        with warnings.catch_warnings(action="ignore", category=RoadWarning):
            return predictions(model, cohort, min_coverage).attrs["shift"]
    except InputError:
        return None


def _classes_of(labels: pd.Series, classes: Classes) -> np.ndarray:
    """Each label as the model spells it; empty if it is missing or of another class."""
    texts = cell_texts(labels)
    names = classes.matched(texts)
    unknown = sorted(text for text, name in names.items() if name is None and not is_missing(text))
    if unknown and not any(names.values()):
        raise InputError(
            f"The labels are {examples(unknown)}, and the model's classes"
            f" {examples(classes.names, 20)}. Spell them alike."
        )
    if unknown:
        warn(
            f"Left the samples of {listed(unknown, 'class')} out of the errors, as the model does"
            " not know them."
        )
    return np.array([names[text] or "" for text in texts], dtype=object)
