"""The files in ``results/`` that a config asks for, and those that it no longer does."""

import json
import shutil
import time
from collections.abc import Mapping
from itertools import product
from pathlib import Path
from typing import Any

from road.base import examples, warn
from road.config.plan import folder_name, screening_methods, study_settings
from road.methods import METHODS
from road.settings import Settings

# What a data set's folder holds in some runs only, beside its methods' folders.
CURVES = ("sizes.tsv", "learning.tsv", "random_sets.tsv")
_SURVIVAL = ("survival.tsv", "survival.json")
_FINAL = ("final.road", "final_signature.tsv")
REPORTING = ("flow.tsv", "characteristics.tsv", "subgroups.tsv", "calibration.tsv")
_OPTIONAL = (
    *("screening.tsv", "expansion.tsv", "batches.tsv", "covariates.tsv", *CURVES, *_SURVIVAL),
    *(
        "cohorts/*",
        "*/cohorts/*.tsv",
        "*/cohorts/*.road",
        *(f"*/{file}" for file in _FINAL),
        "*/adapted.road",
    ),
)
_OF_ALL_DATASETS = ["summary.tsv", "published.tsv", "report.html"]


def planned(config: Mapping[str, Any]) -> list[str]:
    """Paths within the results. Making these makes the others on the way."""
    files = [
        "config.yaml",
        "provenance.json",
        "environment.yaml",
        "requirements.txt",
        "road.tar.gz",
    ]
    if config["datasets"]:
        files += _OF_ALL_DATASETS
    if "simulations" in config:
        files += ["simulations/report.html", "simulations/simulations.json"]
    for name in config["datasets"]:
        folder = folder_name(name)
        files += [f"{folder}/{file}" for file in planned_for(study_settings(config, name))]
    return files


def planned_for(settings: Settings) -> list[str]:
    """Paths within one data set's folder."""
    methods, files = settings.methods, ["dataset.json", "comparison.tsv", *REPORTING]
    if settings.batch:
        files.append("batches.tsv")
    if screening_methods(methods):
        files.append("screening.tsv")
    if screening_methods(methods, expanding=True):
        files.append("expansion.tsv")
    if settings.evaluation.nested_repeats != 0:
        files += CURVES
    if settings.covariates:
        files.append("covariates.tsv")
    if settings.survival:
        files += _SURVIVAL
    files += [f"{method}/signature.tsv" for method in methods]
    if settings.has_final_model:
        files += [f"{method}/{file}" for method in methods for file in _FINAL]
    if settings.adapts_to_test:
        files += [f"{method}/adapted.road" for method in methods]
    for cohort in map(folder_name, settings.predict):
        files += [f"{method}/cohorts/{cohort}.tsv" for method in methods]
        files += [f"{method}/cohorts/{cohort}.road" for method in methods]
        files += [f"cohorts/{cohort}.json", f"cohorts/{cohort}"]
    return files


def result_warnings(config: Mapping[str, Any], results: Path, since: float = 0) -> list[str]:
    """The warnings of a run, as lines for a terminal. Each JSON file holds those of its part."""
    lines = []
    for file in (results / name for name in planned(config) if name.endswith(".json")):
        if file.exists() and file.stat().st_mtime >= since:
            about = json.loads(file.read_text("utf-8"))
            start = f"Data set '{about['name']}': " if "name" in about else ""
            lines += [f"Warning: {start}{text}" for text in about["warnings"]]
    return lines


def set_leftovers_aside(config: Mapping[str, Any], results: Path) -> None:
    """Move old files that could pass for this run's results, and warn of other old ones.

    Nothing is deleted.
    """
    wanted = {results / file for file in planned(config)}
    aside = results.with_name("superseded") / time.strftime("%Y-%m-%d_%H-%M-%S")
    moved = []
    dropped = [method for method in METHODS if method not in config["methods"]]
    for folder, pattern in product(map(folder_name, config["datasets"]), [*dropped, *_OPTIONAL]):
        for path in sorted(set((results / folder).glob(pattern)) - wanted):
            moved.append(path.relative_to(results))
            (aside / moved[-1]).parent.mkdir(parents=True, exist_ok=True)
            shutil.move(path, aside / moved[-1])
    if moved:
        warn(f"Moved to {aside}, as this run no longer makes them: {examples(moved, 20)}.")
    patterns = ["*/dataset.json", "simulations/report.html", *_OF_ALL_DATASETS]
    others = {path for pattern in patterns for path in results.glob(pattern)} - wanted
    names = sorted(path.relative_to(results).parts[0] for path in others)
    if names:
        warn(
            f"Left in {results} by an earlier run, and not part of this one: {examples(names, 20)}."
        )
