"""The stages that show the results. Each imports only what it needs, as imports are most of it."""

from collections.abc import Sequence
from pathlib import Path

import yaml

from road.base.doors import through
from road.io.results import read_json, read_table
from road.report.html import read_figures
from road.report.page import CohortSection, Section, report_page
from road.report.results import Results
from road.samples.sample_set import SampleSet
from road.settings.doors import door_named


def draw_figures(
    *,
    description: Path,
    rows: Path,
    tables: list[Path],
    drawn: tuple[SampleSet, SampleSet],
    figures: Path,
    seed: int,
    optional: Sequence[Path] = (),
) -> None:
    from road.report.figures import draw_results

    draw_results(_results(description, rows, [*tables, *optional]), *drawn, figures, seed)


def write_report(
    *,
    descriptions: list[Path],
    rows: list[Path],
    figures: list[Path],
    tables: list[Path],
    published: Path,
    resolved: Path,
    provenance: Path,
    door: str | None = None,
    cohort_folders: Sequence[Path] = (),
) -> dict[str, str]:
    config, papers = yaml.safe_load(resolved.read_text("utf-8")), read_table(published)
    described = [path for path in tables if path.match("*/cohorts/*.json")]
    cohorts = {
        path: CohortSection(read_json(path), read_figures(folder / "figures"))
        for path, folder in zip(described, cohort_folders, strict=True)
    }
    sections = [
        Section(
            _results(description, summary, [path for path in tables if path not in cohorts]),
            read_figures(drawn),
            config,
            papers,
            [cohort for path, cohort in cohorts.items() if path.parents[1] == description.parent],
        )
        for description, summary, drawn in zip(descriptions, rows, figures, strict=True)
    ]
    with through(door_named(door)):
        return {"report.html": report_page(sections, config, read_json(provenance))}


def _results(description: Path, rows: Path, paths: Sequence[Path]) -> Results:
    return Results.read(description.parent, read_table(rows), paths)
