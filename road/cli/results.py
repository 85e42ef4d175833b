"""A finished run, in a few lines for the terminal."""

import math
from pathlib import Path
from typing import Any

import click

from road.base import examples
from road.io.results import read_table
from road.methods import METHODS
from road.report.results import FINAL, NESTED, TEST, Results
from road.report.verdict import findings

_SOURCES = {
    FINAL: "by nested cross-validation of all samples",
    TEST: "on the test samples",
    NESTED: "by nested cross-validation",
}


def show_results(results: Path, has_datasets: bool) -> None:
    if has_datasets:
        for name, rows in read_table(results / "summary.tsv").groupby("folder", sort=False):
            folder = results / str(name)
            tables = [*folder.glob("*/*signature.tsv"), *folder.glob("covariates.tsv")]
            _show_dataset(Results.read(folder, rows, tables), folder)
        click.echo(f"\nReport:  {results / 'report.html'}")
    click.echo(f"Results: {results}")


def _show_dataset(results: Results, folder: Path) -> None:
    first = results.headline
    sizes = f"{first['n_train']:,} training and {first['n_test']:,} test samples"
    click.echo(f"\n{first['dataset']}: {sizes}\n{first['caveat']}".rstrip())
    for finding in findings(results):
        click.echo(f"{finding.claim} {finding.reason}")
    genes = results.gene_names()
    click.echo(f"Model:   {folder / first['method'] / results.model_file}")
    click.echo(f"Genes:   {len(genes):,}, from {results.n_trained_on:,} samples: {examples(genes)}")
    if results.source:
        error = _interval(results.measures(results.source)[0], "balanced_error")
        click.echo(f"Balanced error (95% interval): {error}, {_SOURCES[results.source]}")
    if results.about["final"]:
        click.echo("As a check, each method's model.road was trained without the test samples:")
    _show_methods(results.measures(TEST))


def _show_methods(rows: list[dict[str, Any]]) -> None:
    click.echo(f"{'':14}{'genes':>7}{'test errors':>13}   balanced error")
    click.echo(f"{'':37}{'on the test samples':26}by nested CV in training")
    for row in rows:
        title = METHODS[row["method"]].title
        errors = f"{row['test_errors']:,.0f}" if row["n_test"] else "-"
        test, nested = (_interval(row, f"{prefix}balanced_error") for prefix in ("", "nested_"))
        click.echo(f"{title:14}{row['n_genes']:>7,}{errors:>13}   {test:26}{nested}")
    if rows[0]["adapted"]:
        click.echo("The models were adapted to the test samples, without their labels.")


def _interval(row: dict[Any, Any], name: str) -> str:
    value, low, high = row[name], row[f"{name}_low"], row[f"{name}_high"]
    return "-" if math.isnan(value) else f"{value:.1%} ({low:.1%} to {high:.1%})"
