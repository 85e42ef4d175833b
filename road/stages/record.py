"""The record of the run."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from road.base import recorded_warnings
from road.base.provenance import checksums, package_versions, source_checksum
from road.config.outputs import set_leftovers_aside
from road.io.results import write_json


def record(
    *,
    files: list[Path],
    stamps: Mapping[str, Any],
    resolved: Path,
    provenance: Path,
    config: Mapping[str, Any],
    engine: Mapping[str, str],
) -> None:
    resolved.write_text(yaml.safe_dump(config, sort_keys=False, allow_unicode=True), "utf-8")
    with recorded_warnings() as warnings:
        set_leftovers_aside(config, resolved.parent)
    sources = checksums([*files, *stamps])
    facts = {
        "versions": package_versions() | dict(engine),
        "source_checksum": source_checksum(),
        "inputs": [{"path": str(file), "sha256": digest} for file, digest in sources.items()],
        "warnings": warnings,
    }
    write_json(facts, provenance)
