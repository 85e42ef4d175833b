"""Runs Snakemake on a config, and tells the user how it goes."""

import json
import re
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from subprocess import PIPE, STDOUT, Popen, call
from tempfile import TemporaryDirectory
from typing import IO, Any

import click
import yaml
from tqdm import tqdm

from road.base import ROOT, InputError, atomic, suggestion
from road.base.parallel import n_cores
from road.cli.results import show_results
from road.config.outputs import result_warnings
from road.stages.runner import logged_errors, logged_progress

_MOST_DEFAULT_CORES = 4
_LINES_TO_EXPLAIN = 15
_STALE_PROGRESS = 10
_SLURM_PROFILE = ROOT / "workflow/profiles/slurm"
# -P keeps the user's own scripts in this folder from being imported in place of a library.
_PYTHON = [sys.executable, "-P"]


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


def launch(
    get_config: Callable[[], Any],
    folder: Path,
    cores: str | None,
    profile: str | None,
    further: Sequence[str],
) -> None:
    options = ["--snakefile", ROOT / "workflow/Snakefile", "--directory", folder.absolute()]
    if profile:
        options += ["--profile", _SLURM_PROFILE if profile == "slurm" else profile]
    if cores or not profile:
        options += ["--cores", cores or min(n_cores(-1), _MOST_DEFAULT_CORES)]
    with ExitStack() as stack:
        # Further arguments may ask Snakemake to print something, so then it gets the terminal.
        engine = None if further else stack.enter_context(_waiting_engine())
        config = get_config()
        started = time.time() - 1
        results = folder / "results"
        file = stack.enter_context(_written_config(config, folder, may_share=bool(further)))
        arguments = [*map(str, options), "--configfile", str(file), "--rerun-incomplete", *further]
        if engine:
            _run_with_progress(engine, arguments, folder / "logs", started)
            for line in result_warnings(config, results):
                click.echo(line, err=True)
        else:
            status = call([*_PYTHON, "-m", "snakemake", *arguments])
            if status:
                sys.exit(status)
    summary = results / "summary.tsv"
    if not further or (summary.exists() and summary.stat().st_mtime >= started):
        show_results(results, bool(config["datasets"]))


@contextmanager
def _waiting_engine() -> Iterator[Popen[str]]:
    command = [*_PYTHON, str(ROOT / "workflow/scripts/engine.py")]
    with Popen(
        command, stdin=PIPE, stdout=PIPE, stderr=STDOUT, text=True, errors="replace"
    ) as engine:
        try:
            yield engine
        finally:
            # If it was given no arguments, a mistake's message need not wait for it to load.
            if engine.stdin and not engine.stdin.closed:
                engine.kill()


@contextmanager
def _written_config(config: dict[str, Any], folder: Path, may_share: bool) -> Iterator[Path]:
    """A run's jobs read its config again, so a second run in the folder must leave it alone.

    Snakemake takes its own lock only seconds later. It decides whether `--unlock` and the like may
    share a busy folder; they get a config of their own.
    """
    text = yaml.safe_dump(config, sort_keys=False, allow_unicode=True)
    state = folder / ".snakemake"
    state.mkdir(parents=True, exist_ok=True)
    with (state / "road-run.lock").open("a") as lock, TemporaryDirectory(dir=state) as private:
        is_busy = _is_held(lock) or any(state.glob("locks/*"))
        if is_busy and not may_share:
            raise InputError(
                f"Another run is working in {folder.absolute()}, or was killed there. Wait for it, "
                "or choose another --out. If none of its jobs still runs, add --unlock once."
            )
        configfile = (Path(private) if is_busy else folder) / "run-config.yaml"
        with atomic(configfile) as scratch:
            scratch.write_text(text, "utf-8")
        yield configfile.absolute()


def _is_held(lock: IO[str]) -> bool:
    """Whether another process holds the lock. If not, take it, where the system has locks."""
    try:
        import fcntl

        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (ImportError, OSError) as error:
        return isinstance(error, BlockingIOError)
    return False


@contextmanager
def _showing_passes(logs: Path, bar: Any) -> Iterator[None]:
    """A job on data on disk may run for long, and its log says how far it is."""
    ended = threading.Event()
    interval = 60 if bar.disable else 2

    def watch() -> None:
        while not ended.wait(interval):
            text = logged_progress(logs, time.time() - _STALE_PROGRESS)
            if not text:
                continue
            if bar.disable:
                click.echo(f"    {text}", err=True)
            else:
                bar.set_postfix_str(text)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        ended.set()


def _run_with_progress(engine: Any, arguments: list[str], logs: Path, started: float) -> None:
    logs.mkdir(exist_ok=True)
    with engine.stdin:
        json.dump(arguments, engine.stdin)
    transcript = logs / "snakemake.txt"
    rule = ""
    bar = tqdm(desc="Running", unit="step", leave=False, disable=None)
    with transcript.open("w", encoding="utf-8") as file, bar, _showing_passes(logs, bar):
        for line in engine.stdout:
            file.write(line)
            finished_job = re.search(r"^Finished jobid: .*\(Rule: (\w+)\)", line)
            steps = re.match(r"(\d+) of (\d+) steps", line)
            if finished_job:
                rule = finished_job[1]
            elif line.startswith("Nothing to be done"):
                click.echo("Nothing to be done: the results are up to date.", err=True)
            elif steps:
                done, total = steps.groups()
                if bar.disable:
                    click.echo(f"  [{done}/{total}] {rule}", err=True)
                else:
                    bar.total = int(total)
                    bar.set_postfix_str(rule, refresh=False)
                    bar.update(int(done) - bar.n)
    if engine.wait():
        tail = transcript.read_text("utf-8").splitlines()[-_LINES_TO_EXPLAIN:]
        tail.append(f"Error: Snakemake stopped; see {transcript}.")
        click.echo("\n".join(logged_errors(logs, started) or tail), err=True)
        sys.exit(engine.returncode)
