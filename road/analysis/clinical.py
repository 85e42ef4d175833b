"""The analyses that answer a clinician's questions, for the first method."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from road.analysis.evaluation import Delivered, on_test
from road.analysis.work import Files, WorkByMethod, joined, marked
from road.base import recorded_warnings
from road.evaluation import survival
from road.evaluation.clinical import BOTH, CLINICAL, Predicted, added_value_rows, reference_fits
from road.evaluation.columns import probabilities_in
from road.evaluation.metrics import has_rare_class
from road.evaluation.nested import Refitter, assemble
from road.fitting import Method, Procedure
from road.matrix import view_of
from road.methods.road_plus import ROADPlusMethod
from road.model.model import Model
from road.model.prediction import score_table
from road.model.training_data import TrainingData
from road.preprocessing.covariates import design
from road.samples.donors import NO_AGGREGATE
from road.samples.sample_set import SampleSet
from road.samples.stored import as_cohort
from road.settings import Settings

_PATIENT_COLUMNS = ["sample", "time", "event", "predicted", "risk"]


def compare_with_covariates(
    data: TrainingData,
    test: SampleSet,
    method: Method,
    predictions: pd.DataFrame,
    refits: Sequence[WorkByMethod],
    final: Delivered | None,
    settings: Settings,
    threads: int,
) -> Files:
    """The covariates alone and the genes alone, on the same samples and folds as both."""
    classes, rows = data.samples.classes, []
    if len(test):
        tables = {BOTH: predictions[len(data.ids) :]}
        for rule, (other, samples) in reference_fits(method, data.samples).items():
            tables[rule] = _test_table(rule, Procedure.final(other, samples), data, test, settings)
        predicted = {
            rule: Predicted(probabilities_in(table, classes), table["predicted"].to_numpy(object))
            for rule, table in tables.items()
        }
        labels, groups = test.obs["label"], test.obs.get("group")
        rows += added_value_rows("test", predicted, labels, classes, groups)
    n_folds = settings.evaluation.nested_folds
    rows += _nested_rows("nested", data, method, refits, n_folds, threads)
    if final:
        rows += _nested_rows("final", final.data, method, final.refits, n_folds, threads)
    table = pd.DataFrame(rows or {"samples": [], "rule": []}).assign(method=method.name)
    return marked({"covariates.tsv": table}, data)


def _nested_rows(
    source: str,
    data: TrainingData,
    method: Method,
    refits: Sequence[WorkByMethod],
    n_folds: int,
    threads: int,
) -> list[dict[str, Any]]:
    if method.name not in joined(refits):
        return []
    classes = data.samples.classes
    nested = {BOTH: assemble(data.samples, joined(refits)[method.name])}
    n_repeats = len(nested[BOTH].predicted)
    for rule, (other, samples) in reference_fits(method, data.samples).items():
        refitter = Refitter(other, samples, method.draw_seed(), threads)
        nested[rule] = assemble(samples, refitter.outer_folds(n_repeats, n_folds))
    predicted = {
        rule: Predicted(result.probabilities, classes[result.predicted])
        for rule, result in nested.items()
    }
    # ROAD+ counts the classes equally when it tunes, so a rare one does not make it fail outright.
    holds = isinstance(method, ROADPlusMethod) or not has_rare_class(data.samples.y)
    labels, groups = classes[data.samples.y], data.samples.groups
    return added_value_rows(source, predicted, labels, classes, groups, has_intervals=holds)


def _test_table(
    rule: str, procedure: Procedure, data: TrainingData, test: SampleSet, settings: Settings
) -> pd.DataFrame:
    if rule != CLINICAL:
        return on_test(Model.of(procedure, replace(data, covariates=()), {}), test, settings).table
    no_genes = view_of(np.zeros((len(test), 1)))
    scores = procedure.rule.scores(
        no_genes.with_covariates(design(data.covariates, test.covariates))
    )
    return score_table(data.samples.classes, scores, procedure.calibration, test.obs.index)


def survival_results(
    data: TrainingData,
    held_out: SampleSet,
    censored: SampleSet,
    model: Model,
    predictions: pd.DataFrame,
    nested_table: pd.DataFrame,
    settings: Settings,
) -> Files:
    """The survival of the patients whom the rule had not seen, with those censored early.

    `held_out` are the test samples, or if there are none the training samples.
    """
    is_nested = not data.origin.n_test
    if is_nested:
        is_of_model = nested_table["method"] == model.provenance["method"]
        predicted = nested_table[is_of_model & (nested_table["repeat"] == 1)]
    else:
        predicted = predictions[len(data.ids) :]
        model = on_test(model, held_out, settings).model if settings.adapt else model
    facts: dict[str, Any] = {
        "name": data.origin.name,
        "source": "nested" if is_nested else "test",
        "warnings": [],
    }
    patients = pd.DataFrame(columns=_PATIENT_COLUMNS)
    if len(predicted):
        with recorded_warnings() as warnings:
            if len(censored):
                early = model.predict(as_cohort(censored), layer="X", aggregate=NO_AGGREGATE)
                predicted = pd.concat([predicted, early])
        both = held_out.followed_by(censored)
        columns = [both.obs.index, both.obs["time"], both.obs["event"]]
        columns += [predicted["predicted"], predicted["probability_event"]]
        is_used = once_per_patient(both.obs)
        patients = pd.DataFrame(dict(zip(_PATIENT_COLUMNS, map(np.asarray, columns), strict=True)))
        patients = patients[is_used].astype({"event": bool})
        covariates = design(data.covariates, both.covariates[is_used])
        facts |= _survival_facts(patients, covariates, is_nested)
        facts["n_censored_early"] = int(is_used[len(held_out) :].sum())
        facts["warnings"] = [f"Patients censored early: {text}" for text in warnings]
    return marked({"survival.tsv": patients}, data) | {"survival.json": facts}


def _survival_facts(
    patients: pd.DataFrame, covariates: np.ndarray | None, nested: bool
) -> dict[str, Any]:
    outcome = (patients["time"], patients["event"])
    is_high_risk = patients["predicted"] == "event"
    adjusted = None
    if covariates is not None:
        adjusted = asdict(survival.hazard_ratio(*outcome, is_high_risk, covariates, nested=nested))
    return {
        "n_patients": len(patients),
        "n_events": int(patients["event"].sum()),
        "log_rank": asdict(survival.log_rank(*outcome, patients["predicted"], nested=nested)),
        "concordance": asdict(survival.concordance(*outcome, patients["risk"], nested=nested)),
        "hazard_ratio": asdict(survival.hazard_ratio(*outcome, is_high_risk, nested=nested)),
        "adjusted_hazard_ratio": adjusted,
    }


def once_per_patient(obs: pd.DataFrame) -> np.ndarray:
    """Marks each patient's first sample that has an outcome."""
    has_outcome = (obs["time"].notna() & obs["event"].notna()).to_numpy()
    patients = obs.get("group", obs.index.to_series()).where(has_outcome)
    return has_outcome & ~(patients.duplicated() & patients.notna()).to_numpy()
