"""Predictions for a further cohort."""

from pathlib import Path

from road.base import recorded_warnings
from road.io.notes import recorded
from road.io.results import write_json, write_table
from road.model.cohorts import prediction_table
from road.model.model import load_model, read_for


def predict(
    *, name: str, cohorts: list[str], models: list[Path], predictions: list[Path], description: Path
) -> None:
    loaded = [load_model(source) for source in models]
    with recorded_warnings() as warnings:
        adata = read_for(loaded[0], *cohorts)
        for model, target in zip(loaded, predictions, strict=True):
            write_table(prediction_table(model, adata), target)
    warnings = [f"{Path(*cohorts).name}: {text}" for text in warnings]
    write_json({"name": name, "notes": recorded(adata, "notes"), "warnings": warnings}, description)
