"""Each method's model, and the tables that describe its genes."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from road.analysis.work import Files, WorkByMethod, joined, marked, work_of
from road.base import recorded_warnings
from road.base.provenance import checksums
from road.evaluation.nested import selection_frequency
from road.evaluation.stability import signature_table
from road.fitting import Procedure
from road.fitting.tables import curve_table, path_table
from road.model.model import Model
from road.model.training import trained_model
from road.model.training_data import TrainingData


def input_record(files: Iterable[Any]) -> list[dict[str, str]]:
    return [{"name": file.name, "sha256": digest} for file, digest in checksums(files).items()]


def finished_models(
    data: TrainingData,
    procedures: Mapping[str, Procedure],
    inputs: list[dict[str, str]],
    earlier: Sequence[WorkByMethod] = (),
) -> dict[str, Model]:
    """Each takes the steps that remain, and has its warnings, with those of `earlier` steps."""
    origin = {"dataset": data.origin.name, "simulated": data.origin.simulated}
    origin |= {"caveat": data.origin.caveat, "inputs": inputs}
    models: dict[str, Model] = {}
    for name, procedure in procedures.items():
        make = Model.of if models else trained_model
        with recorded_warnings() as warnings:
            model = make(procedure, data, origin)
        warnings = [text for step in work_of(name, earlier) for text in step.warnings] + warnings
        provenance = model.provenance | {"warnings": list(dict.fromkeys(warnings))}
        models[name] = replace(model, provenance=provenance)
    return models


def model_files(
    data: TrainingData, procedures: Mapping[str, Procedure], models: Mapping[str, Model]
) -> Files:
    tables = {}
    for name, procedure in procedures.items():
        tables[f"{name}/cv.tsv"] = curve_table(procedure)
        tables[f"{name}/path.tsv"] = path_table(procedure.path, data.genes)
    return marked(tables, data) | {f"{name}/model.road": model for name, model in models.items()}


def signature_tables(
    data: TrainingData,
    models: Mapping[str, Model],
    refits: Sequence[WorkByMethod],
    file: str = "signature.tsv",
) -> Files:
    by_method, tables = joined(refits), {}
    symbols = data.gene_ids.aliases.get("symbol", ())
    for name, model in models.items():
        frequency = None
        if name in by_method:
            frequency = selection_frequency(by_method[name], len(data.genes))
        rule = model.rule_among(data.genes)
        table = signature_table(
            data.samples, data.own_values, rule, data.genes, frequency, symbols, model.takes_ct
        )
        tables[f"{name}/{file}"] = table
    return marked(tables, data)
