"""Predictions for a further cohort."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from road.base import InputError, recorded_warnings
from road.base.wording import without_repeats
from road.datasets.cohorts import reading_options
from road.datasets.gene_maps import read_gene_map
from road.io.results import write_json, write_table
from road.model.assessment import Assessment
from road.model.cohort import read_for
from road.model.model import load_model
from road.report.cohort import cohort_facts, draw_cohort
from road.samples.notes import recorded


def predict(
    *,
    name: str,
    cohort: Mapping[str, Any],
    models: list[Path],
    predictions: list[Path],
    description: Path,
    figures: Path,
) -> None:
    loaded, settings = [load_model(source) for source in models], dict(cohort)
    try:
        with recorded_warnings() as warnings:
            adata = read_for(loaded[0], cohort["data"], **reading_options(cohort))
            if "gene_map" in cohort:
                settings["gene_map"] = read_gene_map(cohort["gene_map"])
            assessed = [Assessment.of(model, adata, settings) for model in loaded]
    except InputError as error:
        raise InputError(f"Cohort '{cohort['name']}': {error}") from error
    for each, target in zip(assessed, predictions, strict=True):
        write_table(each.table, target)
    warnings = [f"{Path(cohort['data']).name}: {text}" for text in without_repeats(warnings)]
    write_json(
        {"name": name} | cohort_facts(cohort["name"], assessed, recorded(adata, "notes"), warnings),
        description,
    )
    draw_cohort(cohort["name"], assessed[0], figures)
