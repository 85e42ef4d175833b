"""The stages that answer a clinician's questions, for the first method."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from road.base import recorded_warnings
from road.datasets.load import with_covariates
from road.evaluation import survival
from road.evaluation.clinical import BOTH, CLINICAL, Predicted, added_value_rows, reference_fits
from road.evaluation.columns import probabilities_in
from road.evaluation.nested import Refitter, assemble
from road.fitting import Procedure
from road.io.results import read_table, write_json
from road.matrix import view_of
from road.methods import make_method
from road.model.model import Model, load_model
from road.model.prediction import score_table
from road.preprocessing.covariates import design
from road.samples.on_disk import read_part
from road.stages.evaluation import on_held_out
from road.stages.steps import Methods, Standardized, WorkByMethod, joined


def compare_with_covariates(
    *,
    data: Standardized,
    test: Path,
    scored: Path,
    refits: list[WorkByMethod],
    table: Path,
    methods: Methods,
    folds: int,
    use: Mapping[str, Any],
    threads: int,
) -> None:
    ((name, settings),), held_out = methods.items(), read_part(test)
    method, classes, rows = make_method(name, **settings), data.samples.classes, []
    others = reference_fits(method, data.samples)
    if held_out.n_obs:
        tables = {BOTH: read_table(scored)[len(data.ids) :]}
        for rule, (own, samples) in others.items():
            procedure = Procedure.final(own, samples)
            if rule == CLINICAL:
                x = view_of(np.zeros((held_out.n_obs, 1))).with_covariates(
                    design(data.covariates, with_covariates(held_out).obs)
                )
                tables[rule] = score_table(
                    classes, procedure.rule.scores(x), procedure.calibration, held_out.obs_names
                )
            else:
                tables[rule] = on_held_out(
                    Model.of(procedure, replace(data, covariates=()), {}), held_out, use
                ).table
        found = {
            rule: Predicted(probabilities_in(each, classes), each["predicted"].to_numpy(object))
            for rule, each in tables.items()
        }
        rows += added_value_rows(
            "test", found, held_out.obs["label"], classes, held_out.obs.get("group")
        )
    if own_refits := joined(refits).get(name):
        nested = {BOTH: assemble(data.samples, own_refits)}
        for rule, (own, samples) in others.items():
            refitter = Refitter(own, samples, method.draw_seed(), threads)
            nested[rule] = assemble(
                samples, refitter.outer_folds(len(nested[BOTH].predicted), folds)
            )
        found = {
            rule: Predicted(each.probabilities, classes[each.predicted])
            for rule, each in nested.items()
        }
        rows += added_value_rows(
            "nested", found, classes[data.samples.y], classes, data.samples.groups
        )
    data.write_result(pd.DataFrame(rows or {"samples": [], "rule": []}).assign(method=name), table)


def follow_up(
    *,
    data: Standardized,
    train: Path,
    test: Path,
    censored: Path,
    model: Path,
    scored: Path,
    nested_table: Path,
    table: Path,
    description: Path,
    name: str,
    use: Mapping[str, Any],
) -> None:
    """The survival of the patients whom the rule had not seen, with those censored early."""
    fitted, held_out, early = load_model(model), read_part(test), read_part(censored)
    if is_nested := not held_out.n_obs:
        held_out, predicted = read_part(train), read_table(nested_table)
        predicted = predicted[
            (predicted["method"] == fitted.provenance["method"]) & (predicted["repeat"] == 1)
        ]
    else:
        predicted = read_table(scored)[len(data.ids) :]
        fitted = on_held_out(fitted, held_out, use).model if use.get("adapt") else fitted
    facts: dict[str, Any] = {
        "name": name,
        "source": "nested" if is_nested else "test",
        "warnings": [],
    }
    patients = pd.DataFrame(columns=["sample", "time", "event", "predicted", "risk"])
    if len(predicted):
        with recorded_warnings() as doubts:
            if early.n_obs:
                predicted = pd.concat(
                    [predicted, fitted.predict(with_covariates(early), layer="X")]
                )
        obs = pd.concat([with_covariates(part).obs for part in (held_out, early) if part.n_obs])
        columns = (
            obs.index,
            obs["(time)"],
            obs["(event)"],
            predicted["predicted"],
            predicted["probability_event"],
        )
        patients = pd.DataFrame(
            {key: np.asarray(each) for key, each in zip(patients, columns, strict=True)}
        )
        is_used = once_per_patient(obs)
        patients = patients[is_used].astype({"event": bool})
        facts |= _survival_facts(patients, design(data.covariates, obs[is_used]), is_nested)
        facts |= {
            "n_censored_early": int(is_used[held_out.n_obs :].sum()),
            "warnings": [f"Patients censored early: {text}" for text in doubts],
        }
    data.write_result(patients, table)
    write_json(facts, description)


def _survival_facts(
    patients: pd.DataFrame, covariates: np.ndarray | None, nested: bool
) -> dict[str, Any]:
    outcome = (patients["time"], patients["event"])
    is_high_risk = patients["predicted"] == "event"
    adjusted = covariates is not None and survival.hazard_ratio(
        *outcome, is_high_risk, covariates, nested=nested
    )
    return {
        "n_patients": len(patients),
        "n_events": int(patients["event"].sum()),
        "log_rank": asdict(survival.log_rank(*outcome, patients["predicted"], nested=nested)),
        "concordance": asdict(survival.concordance(*outcome, patients["risk"], nested=nested)),
        "hazard_ratio": asdict(survival.hazard_ratio(*outcome, is_high_risk, nested=nested)),
        "adjusted_hazard_ratio": asdict(adjusted) if adjusted else None,
    }


def once_per_patient(obs: pd.DataFrame) -> np.ndarray:
    """Marks each patient's first sample that has an outcome."""
    has_outcome = (obs["(time)"].notna() & obs["(event)"].notna()).to_numpy()
    patients = obs.get("(group)", obs.index.to_series()).where(has_outcome)
    return has_outcome & ~(patients.duplicated() & patients.notna()).to_numpy()
