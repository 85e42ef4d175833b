"""Runs one stage as a job: a log, limited threads, whole outputs or none, and plain errors."""

import gc
import os
import pickle
import pkgutil
import sys
import traceback
from collections.abc import Mapping
from contextlib import ExitStack, redirect_stderr, redirect_stdout
from inspect import signature
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from road.base import atomic
from road.base.errors import InputError, system_fault

_ERROR = "Error: "
# Stages spend their threads on folds. One BLAS thread also makes sums repeatable.
_THREAD_LIMITS = ("OMP", "OPENBLAS", "MKL", "BLIS")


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
    """
    os.environ.update({f"{pool}_NUM_THREADS": "1" for pool in _THREAD_LIMITS})
    # Outputs appear whole or not at all, so they need no locks, which some file systems lack.
    os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")
    start = f"Data set '{subject}': " if subject else ""
    with Path(log).open("w", encoding="utf-8") as to, redirect_stdout(to), redirect_stderr(to):
        try:
            with ExitStack() as writes:
                function = _imported(stage)
                named = signature(function).parameters
                arguments = {"threads": threads, **settings}
                for name, paths in inputs.items():
                    # The user's own files are never unpickled, whatever they are called.
                    arguments[name] = _each(Path if name == "files" else _opened, paths)
                for name, paths in outputs.items():
                    arguments[name] = _each(lambda path: writes.enter_context(atomic(path)), paths)
                with threadpool_limits(1):  # For a library that was loaded before the limits.
                    function(**{key: arguments[key] for key in named if key in arguments})
        except InputError as error:
            return _fail(f"{start}{error}")
        except Exception as error:
            traceback.print_exc()
            cause = system_fault(error) or f"{type(error).__name__}: {error}."
            return _fail(f"{start}{cause} The details are in {log}.")
    return 0


def logged_errors(logs: Path, since: float) -> list[str]:
    """The distinct errors that jobs have logged since a time. A failed job leaves nothing else."""
    recent = [log for log in sorted(logs.rglob("*.log")) if log.stat().st_mtime >= since]
    lines = (line for log in recent for line in log.read_text("utf-8", "replace").splitlines())
    return [line for line in dict.fromkeys(lines) if line.startswith(_ERROR)]


def _imported(stage: str) -> Any:
    # Scanning the libraries' objects for garbage, now and at exit, is a third of a short job.
    gc.disable()
    try:
        return pkgutil.resolve_name(f"road.stages.{stage}")
    finally:
        gc.freeze()
        gc.enable()


def _opened(path: str) -> Any:
    """An earlier job's work comes as its value, and any other input as its path."""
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
