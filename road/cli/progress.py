"""A progress bar in place of Snakemake's log."""

import re
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click
from tqdm import tqdm

from road.stages.runner import logged_progress

_STALE_PROGRESS = 10


def show_progress(lines: Iterable[str], transcript: Path) -> None:
    """Follow Snakemake's output to its end, and keep it in the transcript, among the logs."""
    rule = ""
    bar = tqdm(desc="Running", unit="step", leave=False, disable=None)
    with (
        transcript.open("w", encoding="utf-8", buffering=1) as file,
        bar,
        _showing_passes(transcript.parent, bar),
    ):
        for line in lines:
            file.write(line)
            finished_job = re.search(r"^Finished jobid: .*\(Rule: (\w+)\)", line)
            steps = re.match(r"(\d+) of (\d+) steps", line)
            if finished_job:
                rule = finished_job[1]
            elif steps:
                _show_step(bar, rule, *map(int, steps.groups()))
            elif _news(line):
                with bar.external_write_mode():
                    click.echo(_news(line), err=True)


def _news(line: str) -> str:
    """What to tell the user of this line, if anything."""
    if line.startswith("Nothing to be done"):
        return "Nothing to be done: the results are up to date."
    if line.startswith("Creating conda environment"):
        return "Creating the jobs' conda environment, which takes a few minutes."
    if line.startswith(("Waiting for another run", "Waiting for conda")):
        return line.strip()
    return ""


def _show_step(bar: Any, rule: str, done: int, total: int) -> None:
    if bar.disable:
        click.echo(f"  [{done}/{total}] {rule}", err=True)
    else:
        bar.total = total
        bar.set_postfix_str(rule, refresh=False)
        bar.update(done - bar.n)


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
