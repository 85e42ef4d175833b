"""The stage that predicts a further cohort."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from road.analysis.cohorts import cohort_files
from road.analysis.work import Files, by_method
from road.model.model import Model
from road.report.cohort import write_cohort_results
from road.settings import CohortSettings


def predict(
    *, name: str, cohort_name: str, cohort: Mapping[str, Any], models: list[Model], folder: Path
) -> Files:
    files = cohort_files(name, cohort_name, by_method(models), CohortSettings(**cohort))
    about, first_table, *_ = files.values()
    write_cohort_results(about, first_table, folder)
    return files
