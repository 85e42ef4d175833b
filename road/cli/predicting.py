"""`road predict`, from its files to its files."""

import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import click

from road.base import InputError, atomic, recorded_warnings
from road.datasets.cohorts import reading_options
from road.datasets.gene_maps import read_gene_map
from road.io.results import write_table
from road.model.assessment import Assessment
from road.model.cohort import read_for
from road.model.model import load_model
from road.samples.notes import recorded


def predict_cohort(
    model: Path,
    matrix: Path,
    options: Mapping[str, Any],
    out: Path | None,
    report: Path | None,
    save_model: Path | None,
) -> None:
    targets = [path for path in (out, report, save_model) if path]
    settings = dict(options)
    check_targets(
        targets,
        [model, matrix, *filter(None, [options.get("samples")]), *options.get("gene_map", [])],
    )
    loaded = load_model(model)
    if "mix" in options:
        settings["mix"] = _mix(options["mix"])
    with recorded_warnings() as warnings:
        if "gene_map" in options:
            settings["gene_map"] = read_gene_map(options["gene_map"])
        adata = read_for(loaded, matrix, **reading_options(options))
        assessed = Assessment.of(loaded, adata, settings)
    notes = recorded(adata, "notes")
    for path in targets:
        path.parent.mkdir(parents=True, exist_ok=True)
    if out:
        with atomic(out) as scratch:
            write_table(assessed.table, scratch)
    else:
        write_table(assessed.table, sys.stdout)
    if save_model:
        assessed.model.save(save_model)
    if report:
        from road.report.cohort import cohort_page

        with atomic(report) as scratch:
            scratch.write_text(
                cohort_page(matrix.resolve().name, assessed, notes, warnings), "utf-8"
            )
    click.echo("\n".join(notes + assessed.describe()), err=True)


def check_targets(targets: list[Path], sources: Iterable[str | Path]) -> None:
    taken = {Path(path).resolve() for path in sources}
    for path in targets:
        if path.resolve() in taken:
            raise InputError(f"That would overwrite {path}, which is an input or another output.")
        taken.add(path.resolve())


def _mix(text: str) -> dict[str, float]:
    try:
        return {
            name.strip(): float(share)
            for name, share in (part.rsplit("=", 1) for part in text.split(","))
        }
    except ValueError:
        raise InputError(f"--mix must be like tumor=30,normal=10, not '{text}'.") from None
