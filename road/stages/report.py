"""The stages that show the results. Each imports only what it needs, as imports are most of it."""

import json
from collections.abc import Sequence
from pathlib import Path

import yaml

from road.io.results import read_table
from road.report.html import read_figures
from road.report.page import CohortSection, Section, report_page
from road.report.results import Results


def draw_figures(
    *,
    description: Path,
    rows: Path,
    tables: list[Path],
    train: Path,
    test: Path,
    figures: Path,
    seed: int,
    optional: Sequence[Path] = (),
) -> None:
    from road.report.figures import draw_results
    from road.samples.on_disk import read_part

    results = Results.read(description, rows, [*tables, *optional])
    draw_results(
        results, read_part(train, lazily=True), read_part(test, lazily=True), figures, seed
    )


def write_report(
    *,
    descriptions: list[Path],
    rows: list[Path],
    figures: list[Path],
    tables: list[Path],
    published: Path,
    resolved: Path,
    provenance: Path,
    page: Path,
    cohort_figures: Sequence[Path] = (),
) -> None:
    config, papers = yaml.safe_load(resolved.read_text("utf-8")), read_table(published)
    described = [path for path in tables if path.match("*/cohorts/*.json")]
    cohorts = {
        path: CohortSection(json.loads(path.read_text("utf-8")), read_figures(drawn))
        for path, drawn in zip(described, cohort_figures, strict=True)
    }
    sections = [
        Section(
            Results.read(description, summary, tables),
            read_figures(drawn),
            config,
            papers,
            [own for path, own in cohorts.items() if path.parents[1] == description.parent],
        )
        for description, summary, drawn in zip(descriptions, rows, figures, strict=True)
    ]
    facts = json.loads(provenance.read_text("utf-8"))
    page.write_text(report_page(sections, config, facts), "utf-8")
