"""`road predict`, from its files to its files."""

import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import click

from road.analysis.cohorts import assess_cohort
from road.base import InputError, atomic, warn
from road.base.doors import spelt
from road.config.schema import checked, schema_of
from road.io.results import write_table
from road.model.model import MIN_COVERAGE, Model, load_model
from road.settings import CohortSettings


def cohort_settings(typed: Mapping[str, Any]) -> CohortSettings:
    return CohortSettings(**checked(typed, schema_of(CohortSettings), "the options"))


def predict_cohort(
    model: Path,
    settings: CohortSettings,
    min_coverage: float | None,
    out: Path | None,
    report: Path | None,
    save_model: Path | None,
    results: Path | None,
) -> None:
    targets = [path for path in (out, report, save_model, results) if path]
    sources = [model, settings.data, settings.samples, *(settings.gene_map or ())]
    check_targets(targets, filter(None, sources))
    name = Path(settings.data).resolve().name
    coverage = MIN_COVERAGE if min_coverage is None else min_coverage
    (assessed,), about = assess_cohort(name, [load_model(model)], settings, coverage)
    for path in targets:
        path.parent.mkdir(parents=True, exist_ok=True)
    if out:
        with atomic(out) as scratch:
            write_table(assessed.table, scratch)
    else:
        write_table(assessed.table, sys.stdout)
    lines = about["notes"] + assessed.describe()
    if save_model:
        assessed.model.save(save_model)
    elif settings.adapt:
        save_model = _saved_beside(assessed.model, out or report or results or Path(name), model)
        lines += [f"The adapted model is in {save_model}."] if save_model else []
    if results:
        from road.report.cohort import write_cohort_results

        write_cohort_results(about, assessed.table, results)
    if report:
        from road.report.cohort import cohort_page

        files = {"Model": model, "Adapted model": save_model, "Data": settings.data}
        files["Sample sheet"] = settings.samples
        given = {role: Path(path) for role, path in files.items() if path}
        with atomic(report) as scratch:
            scratch.write_text(cohort_page(about, assessed.table, given), "utf-8")
    click.echo(spelt("\n".join(lines)), err=True)


def _saved_beside(adapted: Model, result: Path, source: Path) -> Path | None:
    """No adapted figure should be left without its model."""
    path = result.resolve().with_suffix(".adapted.road")
    if path == source.resolve():
        path = result.with_suffix(".adapted-again.road")
    try:
        adapted.save(path)
    except OSError as error:
        warn(f"The adapted model could not be saved ({error}). Give --save-model.")
        return None
    return path


def check_targets(targets: list[Path], sources: Iterable[str | Path]) -> None:
    taken = {Path(path).resolve() for path in sources}
    for path in targets:
        if path.resolve() in taken:
            raise InputError(f"That would overwrite {path}, which is an input or another output.")
        taken.add(path.resolve())
