"""A model applied to a cohort as the workflow and the command do it: adapted, and validated."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from anndata import AnnData

from road.base import InputError, RoadWarning, examples, listed, warn
from road.base.classes import positive_code
from road.base.names import as_text, find, is_missing
from road.evaluation.columns import measured
from road.io.sheets.labels import column
from road.model.model import MIN_COVERAGE, Model
from road.samples.donors import NO_AGGREGATE


@dataclass(frozen=True)
class Assessment:
    model: Model  # the one that made the predictions
    table: pd.DataFrame
    facts: dict[str, Any]

    @classmethod
    def of(cls, model: Model, adata: AnnData, settings: Mapping[str, Any]) -> Self:
        """`settings` are as for a cohort in the config. Labels serve to measure errors."""
        common = {
            "min_coverage": settings.get("min_coverage", MIN_COVERAGE),
            "gene_map": settings.get("gene_map"),
            "layer": "X",
            "aggregate": NO_AGGREGATE,  # The reader has summed the cells, if that was asked for.
        }
        before, is_given = None, np.zeros(adata.n_obs, dtype=bool)
        if settings.get("adapt"):
            before = _shift_before(model, adata, common)
            given = (
                _classes_of(column(adata, settings["adapt_label"]), model)
                if "adapt_label" in settings
                else None
            )
            model = model.adapt(
                adata, label=given, mix=settings.get("mix"), ct=settings.get("ct"), **common
            )
            is_given = is_given if given is None else given != ""
        predicted = model.predict(adata, **common)
        about, classes = predicted.attrs, model.classes
        table = predicted.reset_index().assign(
            **{key: about[key] for key in ("coverage", "estimated_error")},
            simulated=model.provenance.get("simulated", False),
            adapted=about["adapted"],
        )
        positive = model.provenance.get("positive_class") or (
            classes[positive_code(classes.tolist())] if len(classes) == 2 else ""
        )
        facts = {
            "method": model.provenance["method"],
            "caveat": model.provenance.get("caveat", ""),
            "n_genes": len(model.signature),
            "positive_class": positive,
            "predicted": {name: int((table["predicted"] == name).sum()) for name in classes},
            "novel": int(table["novel"].sum()),
            **{key: about.get(key) for key in ("coverage", "shift", "shifted", "lacks")},
            "shift_before": before,
            "adaptation": model.provenance.get("adapted"),
            "validation": None,
        }
        if "label" in adata.obs and (
            settings.get("label") or (settings.get("samples") and not model.covariates)
        ):
            table["label"] = np.where(is_given, "", _classes_of(adata.obs["label"], model))
            if (is_known := (table["label"] != "").to_numpy()).any():
                groups = (
                    column(adata, settings["group"]).to_numpy()[is_known]
                    if "group" in settings
                    else None
                )
                facts["validation"] = {"n_samples": int(is_known.sum())} | measured(
                    table[is_known], classes, positive, groups, settings.get("prevalence")
                )
        return cls(model, table, facts)

    def describe(self) -> list[str]:
        """The outcome as lines for a terminal."""
        facts, size = self.facts, self.facts["n_genes"]
        counts = ", ".join(f"{name}: {count:,}" for name, count in facts["predicted"].items())
        cause = "The shift may be the cause." if facts["shifted"] else "About 1 in 30 is by chance."
        lines = [
            facts["caveat"] and f"About the training data: {facts['caveat']}",
            facts["lacks"],
            (
                f"Coverage: {round(facts['coverage'] * size):,} of the {size:,} signature genes"
                f" ({facts['coverage']:.0%})."
            ),
            facts["adaptation"] and facts["adaptation"]["summary"],
            f"Predicted {len(self.table):,} samples. {counts}.",
            facts["novel"] and f"Unlike every trained class: {facts['novel']:,}. {cause}",
        ]
        if found := facts["validation"]:
            lines.append(f"On the {found['n_samples']:,} labelled samples, with 95% intervals:")
            titles = {
                "error": "error",
                "balanced_error": "balanced error",
                "sensitivity": f"sensitivity for {facts['positive_class']}",
                "specificity": "specificity",
                "auc": "AUC",
            }
            for key, title in titles.items():
                value, low, high = (
                    format(found[key + end], ".3f" if key == "auc" else ".1%")
                    for end in ("", "_low", "_high")
                )
                lines.append(not np.isnan(found[key]) and f"  {title}: {value} ({low} to {high})")
        return list(filter(None, lines))


def _shift_before(model: Model, adata: AnnData, options: dict[str, Any]) -> float | None:
    """The shift before adapting; None if the model cannot read the values as they are."""
    try:
        with warnings.catch_warnings(action="ignore", category=RoadWarning):
            return model.predict(adata, **options).attrs["shift"]
    except InputError:
        return None


def _classes_of(labels: pd.Series, model: Model) -> np.ndarray:
    """Each label as the model spells it; empty if it is missing or of another class."""
    texts, classes = list(map(as_text, labels)), model.classes.tolist()
    other = "rest" if "rest" in classes and len(classes) == 2 else ""
    names = {
        text: find(text, classes) or ("" if is_missing(text) else other) for text in set(texts)
    }
    if strangers := sorted(
        text for text, name in names.items() if not name and not is_missing(text)
    ):
        if not any(names.values()):
            raise InputError(
                f"The labels are {examples(strangers)}, and the model's classes"
                f" {examples(classes, 20)}. Spell them alike."
            )
        warn(
            f"Left the samples of {listed(strangers, 'class')} out of the errors, as the model does"
            " not know them."
        )
    return np.array([names[text] for text in texts], dtype=object)
