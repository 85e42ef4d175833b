"""From the options of `road run` to a config whose input has been checked."""

import os
import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from road.base import InputError, RoadWarning
from road.base.doors import spelt
from road.config.plan import name_of_file, resolve, study_settings
from road.config.text import read_config
from road.config.typed import with_typed
from road.settings import Settings
from road.settings.declaration import declarations

# The jobs' conda environment has these.
_NEEDS_AN_EXTRA = re.compile(r"needs the package pyarrow|extra 'genes'")


def checked_config(
    typed: dict[str, Any],
    name: str | None,
    configfile: Path | None,
    folder: Path,
    uses_conda: Callable[[], bool] = lambda: False,
) -> dict[str, Any]:
    given, folders = _with_config_file(typed, name, configfile, folder)
    config = resolve(given, folders)
    for name, dataset in config["datasets"].items():
        if "data" not in dataset:
            continue
        from road.analysis.preparing import ONLY_ROAD_PLUS, is_too_large_for_all, quick_check

        click.echo(f"Checking {dataset['data']}", err=True)
        try:
            # The results have the warnings.
            with warnings.catch_warnings(action="ignore", category=RoadWarning):
                train = quick_check(name, study_settings(config, name))
        except InputError as error:
            if _NEEDS_AN_EXTRA.search(str(error)) and uses_conda():
                click.echo(
                    "  Left to the jobs, which have a package that is missing here.", err=True
                )
                continue
            raise InputError(f"Data set '{name}': {error}") from error
        sizes = f"{len(train):,} training and {train.origin.n_test:,} test samples"
        notes = [*train.origin.notes, f"{sizes}, {len(train.genes.ids):,} genes."]
        if "methods" not in given and not configfile and is_too_large_for_all(train):
            config["methods"], config["evaluation"]["methods"] = ["road_plus"], ["road_plus"]
            notes.append(f"{ONLY_ROAD_PLUS} --methods adds others.")
        for note in notes:
            click.echo(f"  {spelt(note)}", err=True)
    return config


def _with_config_file(
    typed: dict[str, Any], name: str | None, configfile: Path | None, folder: Path
) -> tuple[dict[str, Any], list[Path]]:
    """The settings as the user gave them, and the folders that relative paths start from."""
    if "data" in typed:
        config = read_config(configfile) if configfile else {}
        config["datasets"] = {name or name_of_file(Path(typed["data"])): {}}
        return with_typed(config, typed), [Path()]
    if name:
        raise click.UsageError("--name needs --data.")
    if not configfile:
        configfile = folder / "config.yaml"
        if not configfile.exists():
            raise click.UsageError("Give --data and --out, or --configfile.")
    # A file's paths start from beside it.
    return with_typed(read_config(configfile), _from_here(typed)), [
        configfile.parent,
        Path(),
        folder,
    ]


def _from_here(typed: dict[str, Any]) -> dict[str, Any]:
    """Paths that were typed start from here, also if the config has such a file beside it."""

    def absolute(text: Any) -> Any:
        if isinstance(text, list):
            return list(map(absolute, text))
        return str(Path(text).absolute()) if os.path.isfile(text) else text  # noqa: PTH113

    declared = declarations(Settings)
    return typed | {key: absolute(typed[key]) for key in typed if declared[key].names_files}
