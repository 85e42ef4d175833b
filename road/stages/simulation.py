"""The stages of the paper's simulation studies.

Each imports the solver or the plotting library only if it needs it, since that takes seconds.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from road.analysis.work import Work
from road.io.results import read_table, write_json, write_result, write_table
from road.simulation.comparison import beside_published
from road.simulation.design import cells

Sizes = Mapping[str, int]


def simulate(*, step: Path, design: Any, first: int, last: int, sizes: Sizes, seed: int) -> None:
    from road.simulation.replicates import run_replicates

    numbers = range(first, last + 1)
    write_result(
        Work.do(lambda: run_replicates(cells(**design), numbers, **sizes, seed=seed)), step
    )


def tabulate(
    *, batches: list[Work], replicates: Path, summary: Path, description: Path, sizes: Sizes
) -> None:
    warnings = {text for batch in batches for text in batch.warnings}
    write_json({"warnings": sorted(warnings)}, description)
    table = pd.concat([batch.value for batch in batches], ignore_index=True)
    _write(table, replicates)
    _write(beside_published(table, **sizes), summary)


def illustrate(*, population: Path, paths: Path, sizes: Sizes, seed: int) -> None:
    from road.simulation.illustrations import population_errors, solution_paths

    _write(population_errors(sizes["n_genes"]), population)
    _write(solution_paths(**sizes, seed=seed), paths)


def report(
    *,
    summary: Path,
    population: Path,
    paths: Path,
    figures: Path,
    page: Path,
    sizes: Sizes,
    seed: int,
) -> None:
    from road.report.simulation_figures import draw_studies
    from road.report.simulation_page import simulation_page

    table = read_table(summary)
    draw_studies(table, read_table(population), read_table(paths), figures)
    page.write_text(simulation_page(table, figures, sizes, seed), "utf-8")


def _write(table: pd.DataFrame, target: Path) -> None:
    write_table(table.assign(simulated=True), target)
