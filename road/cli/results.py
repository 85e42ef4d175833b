"""A finished run, in a few lines for the terminal."""

import math
from pathlib import Path
from typing import Any

import click

from road.io.results import read_table
from road.methods import METHODS


def show_results(results: Path, has_datasets: bool) -> None:
    if has_datasets:
        for _, rows in read_table(results / "summary.tsv").groupby("dataset", sort=False):
            _show_dataset(rows.to_dict("records"), results)
        click.echo(f"\nReport:  {results / 'report.html'}")
    click.echo(f"Results: {results}")


def _show_dataset(rows: list[dict[Any, Any]], results: Path) -> None:
    first = rows[0]
    sizes = f"{first['n_train']:,} training and {first['n_test']:,} test samples"
    click.echo(f"\n{first['dataset']}: {sizes}\n{first['caveat']}".rstrip())
    click.echo(f"{'':14}{'genes':>7}{'test errors':>13}   balanced error (95% interval)")
    click.echo(f"{'':37}{'on the test samples':26}by nested CV")
    for row in rows:
        title = METHODS[row["method"]].title
        errors = f"{row['test_errors']:,.0f}" if row["n_test"] else "-"
        test, nested = (_interval(row, f"{prefix}balanced_error") for prefix in ("", "nested_"))
        click.echo(f"{title:14}{row['n_genes']:>7,}{errors:>13}   {test:26}{nested}")
    if first["adapted"]:
        click.echo("The models were adapted to the test samples, without their labels.")
    folder = results / first["folder"] / first["method"]
    click.echo(f"Model:   {folder / 'model.road'}")
    if (folder / "final.road").exists():
        click.echo(f"For new samples, refitted with the test samples too: {folder / 'final.road'}")


def _interval(row: dict[Any, Any], name: str) -> str:
    value, low, high = row[name], row[f"{name}_low"], row[f"{name}_high"]
    return "-" if math.isnan(value) else f"{value:.1%} ({low:.1%} to {high:.1%})"
