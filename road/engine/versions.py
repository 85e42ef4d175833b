"""Snakemake watches an environment's file, but not the versions that it was solved to."""

import json
from pathlib import Path
from typing import Any

from road.base import InputError, examples
from road.base.provenance import NUMERICAL_PACKAGES

_RECORD = Path(".snakemake/road-environment.json")


def environment_changes() -> str:
    """Differs each time that `check_environment` has found other versions."""
    return str(_recorded().get("changes") or "")


def check_environment(prefix: Path) -> None:
    """The jobs are already planned by now, so after a change the run must be started again."""
    patterns = (f"{name.replace('-', '_')}-*-info" for name in NUMERICAL_PACKAGES)
    found = [prefix.glob(f"lib/python*/site-packages/{pattern}") for pattern in patterns]
    found.append(prefix.glob("conda-meta/python-[0-9]*.json"))
    packages = sorted({"-".join(path.stem.split("-")[:2]) for paths in found for path in paths})
    before = _recorded()
    if before.get("packages") == packages:
        return
    changes = before["changes"] + 1 if before else 0
    _RECORD.parent.mkdir(exist_ok=True)
    _RECORD.write_text(json.dumps({"packages": packages, "changes": changes}))
    if before:
        others = sorted(set(packages) - set(before["packages"])) or packages
        raise InputError(
            f"The conda environment has changed since the last run, and now has {examples(others)}."
            " Start the run again, and it will repeat every step with these versions."
        )


def _recorded() -> dict[str, Any]:
    return json.loads(_RECORD.read_text()) if _RECORD.exists() else {}
