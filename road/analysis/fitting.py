"""The methods of a study, and the steps of their procedures."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from road.analysis.work import Files, WorkByMethod, marked, work_of
from road.fitting import Method, Procedure
from road.methods import make_method
from road.model.training_data import TrainingData


def make_methods(arguments: Mapping[str, Mapping[str, Any]]) -> dict[str, Method]:
    return {name: make_method(name, **settings) for name, settings in arguments.items()}


def resumed(
    method: Method, data: TrainingData, earlier: Sequence[WorkByMethod] = (), threads: int = 1
) -> Procedure:
    """The method's procedure, with the steps that were taken earlier."""
    procedure = Procedure.final(replace(method, n_jobs=threads), data.samples)
    for step in work_of(method.name, earlier):
        procedure.done.update(step.value)
    return procedure


def take_step(
    step: str, method: Method, data: TrainingData, earlier: Sequence[WorkByMethod], threads: int
) -> dict[str, Any]:
    return {step: getattr(resumed(method, data, earlier, threads), step)}


def screening_tables(data: TrainingData, procedure: Procedure) -> Files:
    """The methods that screen do so alike, so one of them shows the steps that it has taken."""
    from road.fitting.tables import STEP_TABLES

    tables = {"screening.tsv": STEP_TABLES["screening"](procedure, data.genes)}
    if len(procedure.done.get("partners", ())):
        tables["expansion.tsv"] = STEP_TABLES["partners"](procedure, data.genes)
    return marked(tables, data)
