"""Predictions for a further cohort."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from road.analysis.work import Files
from road.base import InputError, recorded_warnings
from road.base.wording import without_repeats
from road.config.plan import folder_name
from road.datasets.gene_maps import read_gene_map
from road.model.assessment import Assessment
from road.model.cohort import read_for
from road.model.model import MIN_COVERAGE, Model
from road.samples.notes import Notes
from road.settings import CohortSettings


def assess_cohort(
    name: str, models: Sequence[Model], settings: CohortSettings, min_coverage: float = MIN_COVERAGE
) -> tuple[list[Assessment], dict[str, Any]]:
    """What each model makes of the cohort, and the facts that a page shows of it."""
    with recorded_warnings() as warnings:
        adata = read_for(models[0], settings.data, **settings.reading_options())
        if settings.gene_map is not None:
            settings = replace(settings, gene_map=read_gene_map(settings.gene_map))
        assessed = [Assessment.of(model, adata, settings, min_coverage) for model in models]
    return assessed, {
        "cohort": name,
        "grouped_by": settings.group or Notes.of(adata).group,
        "notes": Notes.of(adata).notes,
        "warnings": without_repeats(warnings),
        "methods": [assessment.facts for assessment in assessed],
    }


def cohort_files(
    dataset: str, name: str, models: Mapping[str, Model], settings: CohortSettings
) -> Files:
    """The cohort's JSON file, and then each method's predictions with the model that made them."""
    try:
        assessed, facts = assess_cohort(name, list(models.values()), settings)
    except InputError as error:
        raise InputError(f"Cohort '{name}': {error}") from error
    source = Path(settings.data).name if isinstance(settings.data, str) else name
    facts["warnings"] = [f"{source}: {text}" for text in facts["warnings"]]
    folder = folder_name(name)
    files: Files = {f"cohorts/{folder}.json": {"name": dataset} | facts}
    for method, assessment in zip(models, assessed, strict=True):
        files[f"{method}/cohorts/{folder}.tsv"] = assessment.table
        files[f"{method}/cohorts/{folder}.road"] = assessment.model
    return files
