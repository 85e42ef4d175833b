"""The subcommands and their options."""

import warnings
from functools import partial
from pathlib import Path
from typing import Any

import click

import road
from road.base import ROOT, InputError, RoadWarning
from road.base.doors import CONFIG, through
from road.base.process import collect_seldom
from road.cli.options import setting_options, typed_keys
from road.settings import CohortSettings, Settings
from road.settings.doors import COMMAND

_PATH = click.Path(path_type=Path)


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        """A user's mistake gets one message, and a warning one line."""
        with warnings.catch_warnings(), through(COMMAND):
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", RoadWarning)
            warnings.showwarning = lambda message, *_: click.echo(f"Warning: {message}", err=True)
            try:
                return super().invoke(ctx)
            except InputError as error:
                raise click.ClickException(str(error)) from error
            except BrokenPipeError:
                raise
            except OSError as error:
                place = error.filename2 or error.filename
                text = f"{place}: {error.strerror}." if place else str(error)
                raise click.ClickException(text) from error


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(road.__version__, prog_name="road")
def main() -> None:
    """From an expression matrix and labels to a gene signature, its error, and predictions."""
    collect_seldom()


@main.command(context_settings={"ignore_unknown_options": True})
@click.option("--out", type=_PATH, help="The folder to work in. Results go to OUT/results.")
@click.option("--configfile", type=_PATH, help="A config; see `road init`. Options win over it.")
@click.option("--name", help="The data set's name.  [default: the matrix's file name]")
@setting_options(Settings)
@click.option("--panel", help="Make a panel of this many genes, which needs no others.")
@click.option("--cores", "-c", help="The cores to use.  [default: up to 4]")
@click.option("--profile", help="'slurm' for the packaged profile, or a profile's folder.")
@click.argument("snakemake_arguments", nargs=-1, type=click.UNPROCESSED)
def run(
    out: Path | None,
    configfile: Path | None,
    name: str | None,
    panel: str | None,
    cores: str | None,
    profile: str | None,
    snakemake_arguments: tuple[str, ...],
    **options: Any,
) -> None:
    """Train, evaluate and write a report. Further arguments go to Snakemake."""
    from road.cli.further import check_further
    from road.cli.launch import launch
    from road.cli.settings import checked_config

    if options["data"] and not out:
        raise click.UsageError("--data needs --out, the folder to work in.")
    if panel is not None:
        if options["max_genes"] or options["preprocessing__normalize"]:
            raise click.UsageError(
                "--panel sets both --max-genes and --normalize, so leave them out."
            )
        options |= {"max_genes": panel, "preprocessing__normalize": "panel"}
    check_further(snakemake_arguments, [flag for option in run.params for flag in option.opts])
    folder = out or Path()
    config = partial(checked_config, typed_keys(Settings, options), name, configfile, folder)
    with through(COMMAND if options["data"] else CONFIG):
        launch(config, folder, cores, profile, snakemake_arguments)


@main.command()
@click.argument("model", type=_PATH)
@click.argument("matrix", type=_PATH)
@click.option("--out", type=_PATH, help="The TSV file to write.  [default: standard output]")
@click.option("--report", type=_PATH, help="An HTML page to write.")
@click.option("--results", type=_PATH, help="A folder for that page's figures and tables.")
@click.option(
    "--save-model",
    type=_PATH,
    help="Where to save the adapted model.  [default: beside --out, ending in .adapted.road]",
)
@click.option(
    "--min-coverage",
    type=click.FloatRange(0, 1),
    help="Refuse data with a smaller share of the signature's genes.  [default: 0.5]",
)
@setting_options(CohortSettings, lambda name, _: name != "data")
def predict(
    model: Path,
    matrix: Path,
    out: Path | None,
    report: Path | None,
    results: Path | None,
    save_model: Path | None,
    min_coverage: float | None,
    **options: Any,
) -> None:
    """Apply MODEL, a model.road file, to the samples of MATRIX."""
    from road.cli.predicting import cohort_settings, predict_cohort

    settings = cohort_settings(typed_keys(CohortSettings, options | {"data": str(matrix)}))
    idle = settings.idle_adapting_keys()
    if save_model and not settings.adapt:
        idle.append("save_model")
    if idle:
        raise click.UsageError(f"--{idle[0].replace('_', '-')} needs --adapt.")
    predict_cohort(model, settings, min_coverage, out, report, save_model, results)


@main.command()
@click.argument("model", type=_PATH)
@click.option("--out", type=_PATH, required=True, help="A file that ends in .xlsx, .R or .tsv.")
def export(model: Path, out: Path) -> None:
    """Write MODEL as a workbook with live formulas, a base-R function, or a table."""
    from road.cli.predicting import check_targets
    from road.model.export import export

    check_targets([out], [model])
    formula = export(road.load_model(model), out)
    click.echo(f"Wrote {out}. It takes {formula.values}.")
    click.echo(f"A sample needs {len(formula.genes):,} genes, and is scored like this:")
    for number, step in enumerate(formula.steps(), 1):
        click.echo(f"  {number}. {step}")


@main.command()
@click.argument("matrix", type=_PATH)
@setting_options(Settings, lambda _, declared: declared.is_for_reader)
def inspect(matrix: Path, **options: Any) -> None:
    """Show what is read from MATRIX, and each guess that is made. Or describe a model file."""
    from road.cli.describe import describe
    from road.cli.describe_model import describe_model
    from road.io.read import read_training
    from road.model.file import is_model_file

    if is_model_file(matrix):
        click.echo(describe_model(matrix))
        return
    with warnings.catch_warnings(action="ignore"):  # The description lists them.
        click.echo(describe(read_training(matrix, **typed_keys(Settings, options))))


@main.command()
@click.argument("folder", type=_PATH)
def init(folder: Path) -> None:
    """Write a commented config.yaml into FOLDER."""
    target = folder / "config.yaml"
    if target.exists():
        raise InputError(f"{target} already exists. Move it, or choose another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    target.write_bytes((ROOT / "resources/config-template.yaml").read_bytes())
    click.echo(f"Wrote {target}. Edit it, and then run this in {folder}:")
    click.echo("  road run --configfile config.yaml")
