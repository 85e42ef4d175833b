"""Runs one stage as a job: a log, limited threads, whole outputs or none, and plain errors."""

import pickle
import pkgutil
import re
import sys
import traceback
from collections.abc import Mapping
from contextlib import ExitStack, redirect_stderr, redirect_stdout, suppress
from inspect import signature
from pathlib import Path
from typing import Any

from road.base import atomic
from road.base.doors import CONFIG, through
from road.base.errors import InputError, system_fault
from road.base.process import set_up_job
from road.io.results import write_result
from road.settings import Settings

_ERROR = "Error: "
_PASS = re.compile(r"Pass (\d+) over the data: +(\d+%)")


def run_stage(
    *,
    stage: str,
    subject: str,
    inputs: Mapping[str, Any],
    outputs: Mapping[str, Any],
    settings: Mapping[str, Any],
    threads: int,
    log: str,
) -> int:
    """Call ``road.stages.<stage>`` with the arguments that it names. Returns the exit status.

    A stage need not name all that it is given: some inputs and settings only order or rerun jobs.
    It writes the outputs that it names, and returns the others by the ends of their paths.
    """
    set_up_job()
    start = f"Data set '{subject}': " if subject else ""
    with Path(log).open("w", encoding="utf-8") as to, redirect_stdout(to), redirect_stderr(to):
        try:
            with through(CONFIG), ExitStack() as writes:
                _run(stage, inputs, outputs, {"threads": threads, **settings}, writes)
        except InputError as error:
            return _fail(f"{start}{error}")
        except Exception as error:
            traceback.print_exc()
            cause = system_fault(error) or f"{type(error).__name__}: {error}."
            return _fail(f"{start}{cause} The details are in {log}.")
    return 0


def _run(
    stage: str,
    inputs: Mapping[str, Any],
    outputs: Mapping[str, Any],
    given: dict[str, Any],
    writes: ExitStack,
) -> None:
    # NumPy loads after the set-up.
    from road.matrix.passes import passes_with

    function = pkgutil.resolve_name(f"road.stages.{stage}")
    named = signature(function).parameters
    arguments = {name: given[name] for name in named if name in given}
    if "settings" in arguments:
        arguments["settings"] = Settings.of(arguments["settings"])
    for name in inputs.keys() & named:
        # The user's own files are never unpickled, whatever they are called.
        arguments[name] = _each(Path if name == "files" else _opened, inputs[name])
    for name in outputs.keys() & named:
        arguments[name] = writes.enter_context(atomic(outputs[name]))
    writes.enter_context(passes_with(given["threads"], progress=True))
    results = function(**arguments)
    for name in outputs.keys() - named:
        paths = [outputs[name]] if isinstance(outputs[name], str) else outputs[name]
        for path in map(Path, paths):
            end = max((end for end in results if f"/{path}".endswith(f"/{end}")), key=len)
            write_result(results[end], writes.enter_context(atomic(path)))


def logged_errors(logs: Path, since: float) -> list[str]:
    """The distinct errors that jobs have logged since a time. A failed job leaves nothing else."""
    recent = [log for log in sorted(logs.rglob("*.log")) if log.stat().st_mtime >= since]
    lines = (line for log in recent for line in log.read_text("utf-8", "replace").splitlines())
    return [line for line in dict.fromkeys(lines) if line.startswith(_ERROR)]


def logged_progress(logs: Path, since: float) -> str:
    """How far each job is, of those that have logged a pass over their data since a time."""
    jobs = []
    for log in sorted(logs.rglob("*.log")):
        with suppress(OSError), log.open("rb") as file:
            if log.stat().st_mtime < since:
                continue
            file.seek(max(log.stat().st_size - 500, 0))
            passes = _PASS.findall(file.read().decode("utf-8", "replace"))
            if passes:
                number, percent = passes[-1]
                job = log.relative_to(logs).with_suffix("").as_posix()
                jobs.append(f"{job}: pass {number}, {percent}")
    return "; ".join(jobs)


def _opened(path: str) -> Any:
    """An earlier job's work or model comes as its value, and any other input as its path."""
    if Path(path).suffix == ".road":
        from road.model.model import load_model

        return load_model(path)
    if Path(path).suffix != ".pickle":
        return Path(path)
    with Path(path).open("rb") as file:
        return pickle.load(file)


def _each(convert: Any, paths: Any) -> Any:
    return convert(str(paths)) if isinstance(paths, str) else [convert(str(path)) for path in paths]


def _fail(message: str) -> int:
    line = _ERROR + " ".join(message.split("\n"))
    try:
        print(line, flush=True)
    except OSError:
        # With no room for the log, the terminal is the only place left.
        print(line, file=sys.__stderr__)
    return 1
