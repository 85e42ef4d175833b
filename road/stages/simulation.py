"""The stages of the paper's simulation studies.

Each imports the solver or the plotting library only if it needs it, since that takes seconds.
"""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

import pandas as pd

from road.io.results import read_table, write_json, write_table
from road.simulation.comparison import beside_published
from road.simulation.design import cells
from road.stages.steps import Step, load_work, save_work


def simulate(
    *,
    step: Path,
    studies: list[str],
    methods: list[str],
    first: int,
    last: int,
    sizes: Mapping[str, int],
    seed: int,
) -> None:
    from road.simulation.replicates import run_replicates

    numbers = range(first, last + 1)
    work = partial(run_replicates, cells(studies, methods), numbers, **sizes, seed=seed)
    save_work(Step.take(work), step)


def tabulate(
    *,
    batches: list[Path],
    replicates: Path,
    summary: Path,
    description: Path,
    sizes: Mapping[str, int],
) -> None:
    steps = [load_work(batch) for batch in batches]
    write_json(
        {"warnings": sorted({text for step in steps for text in step.warnings})}, description
    )
    joined = pd.concat([step.value for step in steps], ignore_index=True)
    _write(joined, replicates)
    _write(beside_published(joined, **sizes), summary)


def illustrate(*, population: Path, paths: Path, sizes: Mapping[str, int], seed: int) -> None:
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
    sizes: Mapping[str, int],
    seed: int,
) -> None:
    from road.report.simulation_figures import draw_studies
    from road.report.simulation_page import simulation_page

    table = read_table(summary)
    draw_studies(table, read_table(population), read_table(paths), figures)
    page.write_text(simulation_page(table, figures, sizes, seed), "utf-8")


def _write(table: pd.DataFrame, target: Path) -> None:
    write_table(table.assign(simulated=True), target)
