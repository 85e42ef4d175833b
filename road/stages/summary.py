"""The stages that span all data sets."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from road.analysis.summary import run_record, summary_tables
from road.base import recorded_warnings
from road.config.outputs import set_leftovers_aside
from road.io.results import read_table


def summarize(*, rows: list[Path], datasets: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    return summary_tables([read_table(path) for path in rows], datasets)


def record(
    *,
    files: list[Path],
    stamps: Mapping[str, Any],
    results: str,
    config: Mapping[str, Any],
    engine: Mapping[str, str],
) -> dict[str, Any]:
    with recorded_warnings() as warnings:
        set_leftovers_aside(config, Path(results))
    record = run_record(config, [*files, *stamps], engine)
    record["provenance.json"]["warnings"] = warnings
    return record
