"""The stages that choose each method's rule, and describe its genes."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from road.analysis.fitting import make_methods, resumed
from road.analysis.selection import finished_models, input_record, model_files, signature_tables
from road.analysis.work import Files, WorkByMethod, by_method
from road.model.model import Model
from road.model.training_data import TrainingData
from road.stages.steps import MethodArguments, source_files


def select(
    *,
    data: TrainingData,
    files: list[Path],
    stamps: Mapping[str, Any],
    earlier: list[WorkByMethod],
    methods: MethodArguments,
) -> Files:
    procedures = {
        name: resumed(method, data, earlier) for name, method in make_methods(methods).items()
    }
    inputs = input_record(source_files(files, stamps))
    models = finished_models(data, procedures, inputs, earlier)
    return model_files(data, procedures, models)


def stability(
    *, data: TrainingData, models: list[Model], refits: list[WorkByMethod], file: str
) -> Files:
    return signature_tables(data, by_method(models), refits, file)
