"""Runs Snakemake on a config, and tells the user how it went."""

import json
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from subprocess import PIPE, STDOUT, Popen
from tempfile import TemporaryDirectory
from typing import Any

import click
import yaml

from road.base import ROOT, InputError, atomic
from road.base.caches import is_writable, user_cache
from road.base.doors import current_door, spelt
from road.base.locks import is_held
from road.base.parallel import n_cores
from road.base.process import PASSED_STOP, stop_signals
from road.base.provenance import PACKAGE
from road.cli.further import is_whole_run, uses_conda
from road.cli.progress import show_progress
from road.cli.results import show_results
from road.config.outputs import result_warnings
from road.settings.doors import DOOR_VARIABLE
from road.stages.runner import logged_errors

_MOST_DEFAULT_CORES = 4
_LINES_TO_EXPLAIN = 15
_SLURM_PROFILE = ROOT / "workflow/profiles/slurm"
# -P keeps the user's own scripts in this folder from being imported in place of a library.
_ENGINE = [sys.executable, "-P", str(ROOT / "workflow/scripts/engine.py")]


def launch(
    get_config: Callable[[Callable[[], bool]], Any],
    folder: Path,
    cores: str | None,
    profile: str | None,
    further: Sequence[str],
) -> None:
    """`get_config` is given a way to ask whether the jobs will run under conda."""
    options = _snakemake_options(folder, cores, profile)
    environment = _environment(folder)
    results = folder / "results"
    with ExitStack() as stack:
        engine = None
        if is_whole_run(further):
            engine = stack.enter_context(_waiting_engine(environment))
        config = get_config(partial(uses_conda, [*options, *further]))
        started = time.time() - 1
        file = stack.enter_context(_written_config(config, folder, may_share=not engine))
        arguments = [*options, "--configfile", str(file), "--rerun-incomplete", *further]
        if engine:
            _run_with_progress(engine, arguments, folder / "logs", started)
            for line in result_warnings(config, results):
                click.echo(spelt(line), err=True)
        else:
            _run_on_terminal(arguments, environment)
    summary = results / "summary.tsv"
    if engine or (summary.exists() and summary.stat().st_mtime >= started):
        show_results(results, bool(config["datasets"]))


def _snakemake_options(folder: Path, cores: str | None, profile: str | None) -> list[str]:
    options = ["--snakefile", ROOT / "workflow/Snakefile", "--directory", folder.absolute()]
    if profile:
        options += ["--profile", _SLURM_PROFILE if profile == "slurm" else profile]
    if cores or not profile:
        options += ["--cores", cores or min(n_cores(-1), _MOST_DEFAULT_CORES)]
    return list(map(str, options))


def _environment(folder: Path) -> dict[str, str]:
    environment = dict(os.environ, ROAD_LIBRARY=str(PACKAGE.parent))
    environment[DOOR_VARIABLE] = current_door().kind
    # Snakemake cannot start without a cache, so the study's folder stands in for the home.
    cache = user_cache()
    if not (cache and is_writable(cache / "snakemake")):
        environment["XDG_CACHE_HOME"] = str(folder.absolute() / ".snakemake/cache")
    return environment


@contextmanager
def _waiting_engine(environment: dict[str, str]) -> Iterator[Popen[str]]:
    with Popen(
        _ENGINE,
        stdin=PIPE,
        stdout=PIPE,
        stderr=STDOUT,
        text=True,
        errors="replace",
        env=environment,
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
        is_busy = is_held(lock) or any(state.glob("locks/*"))
        if is_busy and not may_share:
            raise InputError(
                f"Another run is working in {folder.absolute()}, or was killed there. Wait for it, "
                "or choose another --out. If none of its jobs still runs, add --unlock once."
            )
        configfile = (Path(private) if is_busy else folder) / "run-config.yaml"
        with atomic(configfile) as scratch:
            scratch.write_text(text, "utf-8")
        yield configfile.absolute()


def _run_on_terminal(arguments: list[str], environment: dict[str, str]) -> None:
    engine = Popen([*_ENGINE, *arguments], env=environment)
    with _until_ended(engine):
        engine.wait()
    if engine.returncode:
        sys.exit(engine.returncode)


def _run_with_progress(engine: Any, arguments: list[str], logs: Path, started: float) -> None:
    logs.mkdir(exist_ok=True)
    transcript = logs / "snakemake.txt"
    with _until_ended(engine):
        with engine.stdin:
            json.dump(arguments, engine.stdin)
        show_progress(engine.stdout, transcript)
        engine.wait()
    if engine.returncode:
        after_header = transcript.read_text("utf-8").split("Building DAG of jobs...\n")[-1]
        tail = after_header.splitlines()[-_LINES_TO_EXPLAIN:]
        tail.append(f"Error: Snakemake stopped; see {transcript}.")
        click.echo(spelt("\n".join(logged_errors(logs, started) or tail)), err=True)
        sys.exit(engine.returncode)


@contextmanager
def _until_ended(engine: Popen[Any]) -> Iterator[None]:
    """Pass a stop on to Snakemake, and stay while it cancels its jobs and unlocks the folder."""
    received = []

    def pass_on(number: int, _: Any) -> None:
        received.append(number)
        engine.send_signal(PASSED_STOP)

    handlers = {}
    with suppress(ValueError):  # Only the main thread gets signals.
        handlers = {number: signal.signal(number, pass_on) for number in stop_signals()}
    try:
        yield
    finally:
        # It is still running if the progress could not be shown, as when the terminal has gone.
        engine.send_signal(PASSED_STOP)
        if engine.stdout:
            engine.stdout.read()
        engine.wait()
        for number, handler in handlers.items():
            signal.signal(number, handler)
    if received:
        with suppress(OSError):
            click.echo("Stopped. The same command goes on from the finished steps.", err=True)
        sys.exit(128 + received[0])
