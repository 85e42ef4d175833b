"""The subcommands and their options."""

import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click

import road
from road.base import ROOT, InputError, RoadWarning
from road.base.process import collect_seldom

_PATH = click.Path(path_type=Path)


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        """A user's mistake gets one message, and a warning one line."""
        with warnings.catch_warnings():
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


def _options(*options: Callable[..., Any]) -> Callable[..., Any]:
    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _kinds_of_cell(_: Any, __: Any, texts: tuple[str, ...]) -> dict[str, list[str]] | None:
    kinds: dict[str, list[str]] = {}
    for column, equals, kind in (text.partition("=") for text in texts):
        if not equals:
            raise click.BadParameter(f"it must be like 'cell_type=B cell', not '{column}'.")
        kinds.setdefault(column.strip(), []).append(kind.strip())
    return kinds or None


_layout_options = _options(
    click.option("--layer", help="The measure, assay or layer to read, such as TPM."),
    click.option("--orientation", help="genes_in_rows or samples_in_rows, if ids do not show it."),
    click.option("--sample-id", help="The column of sample ids, if there are several."),
    click.option("--gene-id", help="The column of gene ids, if there are several."),
    click.option("--table", help="The sheet, R object, GEO platform or kind of file to read."),
    click.option("--duplicate-genes", help="auto, mean, sum, first, keep or refuse."),
    click.option("--aggregate", help="A column of donors, whose cells' counts are summed."),
    click.option(
        "--aggregate-within",
        multiple=True,
        callback=_kinds_of_cell,
        help="Sum only such cells: 'cell_type=B cell'; give once for each.",
    ),
    click.option(
        "--on-disk/--in-memory",
        default=None,
        help="Read an h5ad file or zarr store in chunks, or load it.  [default: by its size]",
    ),
)
_gene_map = click.option(
    "--gene-map", multiple=True, help="A GEO platform table, a GTF, or a table of ids and genes."
)
_label_options = _options(
    click.option("--samples", type=_PATH, help="The sample sheet."),
    click.option("--label", help="The column that holds the classes."),
    click.option("--classes", multiple=True, help="Keep only this class; give once for each."),
    click.option("--positive", help="Set this class against the rest."),
    click.option("--drop-unlabelled", is_flag=True, help="Drop samples that have no label."),
)


def _given(options: dict[str, Any]) -> dict[str, Any]:
    return {
        name: list(value) if isinstance(value, tuple) else value
        for name, value in options.items()
        if value is not None and value != () and (value is not False or name in ("ct", "on_disk"))
    }


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(road.__version__, prog_name="road")
def main() -> None:
    """From an expression matrix and labels to a gene signature, its error, and predictions."""
    collect_seldom()


@main.command(context_settings={"ignore_unknown_options": True})
@click.option(
    "--data", type=_PATH, help="The expression matrix, or a folder with a file for each sample."
)
@_label_options
@click.option("--out", type=_PATH, help="The folder to work in. Results go to OUT/results.")
@click.option("--configfile", type=_PATH, help="A config, in place of --data; see `road init`.")
@click.option("--name", help="The data set's name.  [default: the matrix's file name]")
@click.option("--test-data", type=_PATH, help="A second matrix, to test on.")
@click.option("--test-samples", type=_PATH, help="Its sample sheet, if it has its own.")
@click.option("--test-fraction", help="The share to hold out; 0 for none.  [default: a third]")
@click.option("--split-column", help="A column that marks samples as train or test.")
@click.option("--group", help="A column, such as the patient, whose samples stay together.")
@click.option("--batch", help="A column of batches, to check and to leave out in turn.")
@click.option("--methods", help="Method names, with commas. The first is the report's headline.")
@click.option("--max-genes", help="The most genes in a ROAD signature.")
@click.option("--panel", help="Make a panel of this many genes, which needs no others.")
@_gene_map
@click.option(
    "--only-genes", help="Keep only these: names with commas, a list's file, or a matrix."
)
@click.option("--exclude-genes", help="Drop these: names or patterns with commas, or a file.")
@click.option("--include-genes", help="Always have these in the signature.")
@click.option("--covariates", help="Columns, with commas, that enter the rule beside the genes.")
@click.option("--min-sensitivity", help="Set the cut-off to find this share of the cases.")
@click.option("--min-specificity", help="Set the cut-off to recognize this share of the controls.")
@click.option("--prevalence", help="The share of cases, for the predictive values.")
@click.option("--adapt", is_flag=True, help="Adapt the models to --test-data, without its labels.")
@click.option("--transform", help="auto, none, log, log_cpm or log_floored.  [default: auto]")
@click.option("--normalize", help="standardize, ranks, panel or none.  [default: standardize]")
@click.option("--impute", help="none or mean.  [default: none]")
@click.option("--permutations", help="Run a permutation test with this many.  [default: 0]")
@click.option("--random-sets", help="Compare with this many random gene sets.  [default: 0]")
@click.option("--learning-curve", is_flag=True, help="Show whether more samples would help.")
@click.option("--seed", help="The seed of every random step.  [default: 0]")
@click.option("--cores", "-c", help="The cores to use.  [default: up to 4]")
@click.option("--profile", help="'slurm' for the packaged profile, or a profile's folder.")
@_layout_options
@click.argument("snakemake_arguments", nargs=-1, type=click.UNPROCESSED)
def run(
    out: Path | None,
    configfile: Path | None,
    cores: str | None,
    profile: str | None,
    snakemake_arguments: tuple[str, ...],
    **options: Any,
) -> None:
    """Train, evaluate and write a report. Further arguments go to Snakemake."""
    from road.cli.launch import check_further, launch
    from road.cli.settings import checked_config

    if options["data"] and not out:
        raise click.UsageError("--data needs --out, the folder to work in.")
    own = [name for option in run.params for name in option.opts]
    check_further(snakemake_arguments, own)
    folder = out or Path()
    config = partial(checked_config, _given(options), configfile, folder)
    launch(config, folder, cores, profile, snakemake_arguments)


@main.command()
@click.argument("model", type=_PATH)
@click.argument("matrix", type=_PATH)
@click.option("--out", type=_PATH, help="The TSV file to write.  [default: standard output]")
@click.option(
    "--min-coverage",
    type=click.FloatRange(0, 1),
    help="Refuse data with a smaller share of the signature's genes.  [default: 0.5]",
)
@_gene_map
@click.option("--adapt", is_flag=True, help="First fit the model to this cohort's scale.")
@click.option("--save-model", type=_PATH, help="Save the adapted model, for later samples.")
@click.option("--mix", help="The cohort's classes, if known, to adapt with: tumor=30,normal=10.")
@click.option("--adapt-label", help="A column with some samples' classes, to adapt with.")
@click.option(
    "--ct/--no-ct", default=None, help="Lower values mean more.  [default: found from the values]"
)
@click.option("--samples", type=_PATH, help="A sample sheet, with classes or covariates.")
@click.option("--label", help="The column of true classes, to measure the errors with.")
@click.option("--group", help="A column, such as the patient, for the intervals to allow for.")
@click.option(
    "--prevalence",
    type=click.FloatRange(0, 1, min_open=True, max_open=True),
    help="The share of cases, for the predictive values.",
)
@click.option("--report", type=_PATH, help="An HTML page to write.")
@_layout_options
def predict(
    model: Path,
    matrix: Path,
    out: Path | None,
    report: Path | None,
    save_model: Path | None,
    **options: Any,
) -> None:
    """Apply MODEL, a model.road file, to the samples of MATRIX."""
    from road.cli.predicting import predict_cohort

    for name in ("save_model", "mix", "adapt_label", "ct"):
        if options.get(name, save_model) is not None and not options["adapt"]:
            raise click.UsageError(f"--{name.replace('_', '-')} needs --adapt.")
    predict_cohort(model, matrix, _given(options), out, report, save_model)


@main.command()
@click.argument("model", type=_PATH)
@click.option("--out", type=_PATH, required=True, help="A file that ends in .xlsx, .R or .tsv.")
def export(model: Path, out: Path) -> None:
    """Write MODEL as a workbook with live formulas, a base-R function, or a table."""
    from road.cli.predicting import check_targets
    from road.model.export import export

    check_targets([out], [model])
    formula = export(road.load_model(model), out)
    click.echo(
        f"Wrote {out}. A sample needs {len(formula.genes):,} genes, and is scored like this:"
    )
    for number, step in enumerate(formula.steps(), 1):
        click.echo(f"  {number}. {step}")


@main.command()
@click.argument("matrix", type=_PATH)
@_label_options
@_layout_options
def inspect(matrix: Path, **options: Any) -> None:
    """Show what is read from MATRIX, and each guess that is made."""
    from road.cli.describe import describe
    from road.io.read import read_training

    with warnings.catch_warnings(action="ignore"):  # The description lists them.
        click.echo(describe(read_training(matrix, **_given(options))))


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
