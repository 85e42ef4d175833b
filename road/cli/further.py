"""The arguments that `road run` passes on to Snakemake, as Snakemake itself understands them."""

import io
from collections.abc import Sequence
from contextlib import redirect_stderr

from road.base import InputError, suggestion

# These say where and how the jobs run. Any other option may ask Snakemake to print something.
_HOW_JOBS_RUN = (
    *("software_deployment_method", "use_conda", "conda_prefix", "conda_base_path"),
    *("executor", "jobs", "local_cores", "retries", "keep_going", "latency_wait"),
    *("resources", "default_resources", "set_resources", "set_threads"),
    *("max_jobs_per_timespan", "seconds_between_status_checks", "slurm_"),
)


def check_further(further: Sequence[str], own_options: list[str]) -> None:
    """A mistyped option is named now, and not under Snakemake's page of usage."""
    if not further:
        return
    from snakemake.cli import get_argument_parser

    _, unknown = get_argument_parser().parse_known_args(list(further))
    options = [argument.split("=")[0] for argument in unknown if argument.startswith("-")]
    if options:
        raise InputError(
            f"Neither road run nor Snakemake has the option {options[0]}."
            f"{suggestion(options[0], own_options)}"
        )


def is_whole_run(further: Sequence[str]) -> bool:
    """Whether Snakemake is to make all results, and to show nothing of its own."""
    if not further:
        return True
    from snakemake.cli import get_argument_parser

    defaults = vars(get_argument_parser().parse_args([]))
    given, unknown = get_argument_parser().parse_known_args(list(further))
    changed = [name for name, value in vars(given).items() if value != defaults.get(name)]
    return not unknown and all(name.startswith(_HOW_JOBS_RUN) for name in changed)


def uses_conda(arguments: Sequence[str]) -> bool:
    """By these arguments, or by a profile."""
    from snakemake.cli import parse_args
    from snakemake.settings.types import DeploymentMethod

    with redirect_stderr(io.StringIO()):  # It names the profile.
        _, given = parse_args(list(arguments))
    return given.use_conda or DeploymentMethod.CONDA in given.software_deployment_method
