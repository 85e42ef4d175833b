"""From Python's arguments to settings, and from those to training data by the one route."""

import os
from collections.abc import Mapping
from dataclasses import asdict, is_dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from road.base import InputError, examples
from road.config.plan import IN_MEMORY, resolve, study_keys
from road.config.schema import checked, schema_of
from road.datasets.load import load_dataset
from road.fitting import Method
from road.model.preparing import prepare_training_data
from road.model.training_data import TrainingData
from road.settings import Scope, Settings
from road.settings.declaration import declarations
from road.settings.source import SourceSettings

CUTOFF_KEYS = ("min_sensitivity", "min_specificity")
_ONLY_FOR_FILES = ("samples", "orientation", "sample_id", "gene_id", "table", "duplicate_genes")
_CLASS_NAMES = ("classes", "positive", "reference")


def training_data(adata: AnnData, method: Method, **keys: Any) -> TrainingData:
    """All samples of `adata`, ready for the method. `keys` are those of `Settings`."""
    if not isinstance(adata, AnnData):
        raise InputError("Training needs an AnnData with values in X, as `road.read` gives.")
    for key in ("covariates", "classes"):
        if keys.get(key) is not None:
            keys[key] = [keys[key]] if isinstance(keys[key], str) else list(keys[key])
    keys |= {key: getattr(method, key) for key in CUTOFF_KEYS}
    settings = Settings.of(keys | {"data": adata})
    return prepare_training_data(load_dataset("", settings).train, settings)


def with_cutoff(method: Method, keys: Mapping[str, Any]) -> Method:
    """A cut-off among `keys` takes the place of the method's own."""
    cutoff: dict[str, Any] = {key: keys.get(key) for key in CUTOFF_KEYS}
    is_given = any(value is not None for value in cutoff.values())
    return replace(method, **cutoff) if is_given else method


def study_config(name: str, keys: Mapping[str, Any]) -> tuple[dict[str, Any], Settings]:
    """The resolved config of a run with this one data set, and its settings with their objects."""
    objects: dict[tuple[str, ...], Any] = {}
    typed = checked(_plain(keys, (), objects), schema_of(Settings), "the settings")
    declared = declarations(Settings)
    config = {key: value for key, value in typed.items() if declared[key].scope == Scope.RUN}
    dataset = {key: value for key, value in typed.items() if key not in config}
    config = resolve(config | {"datasets": {name: dataset}})
    with_objects = _plain(study_keys(config, name), (), {})
    for (*sections, key), value in objects.items():
        section = with_objects
        for part in sections:
            section = section[part]
        section[key] = value
    settings = Settings.of(with_objects)
    if not isinstance(settings.test_data, str):
        _check_keys_have_a_file(settings)
    for cohort in settings.predict.values():
        _check_keys_have_a_file(cohort)
    return config, settings


def _plain(value: Any, path: tuple[str, ...], objects: dict[tuple[str, ...], Any]) -> Any:
    """As a config file would hold it. What no file could hold is moved to `objects`."""
    key = path[-1] if path else ""
    is_map = key == "gene_map" and not isinstance(value, str | os.PathLike | None)
    if isinstance(value, AnnData) or (is_map and not _are_paths(value)):
        objects[path] = value
        return IN_MEMORY
    if is_dataclass(value) and not isinstance(value, type):
        value = asdict(value)
    if isinstance(value, Mapping):
        return {
            str(name): _plain(item, (*path, str(name)), objects) for name, item in value.items()
        }
    if isinstance(value, list | tuple | range | np.ndarray | pd.Index | pd.Series):
        return [_plain(item, path, objects) for item in value]
    if isinstance(value, set | frozenset):
        return _plain(sorted(value), path, objects)
    if isinstance(value, os.PathLike) or (key in _CLASS_NAMES and value is not None):
        return str(value)
    return value.item() if isinstance(value, np.generic) else value


def _are_paths(value: Any) -> bool:
    return isinstance(value, list | tuple) and all(isinstance(v, str | os.PathLike) for v in value)


def _check_keys_have_a_file(settings: SourceSettings) -> None:
    given = [key for key in _ONLY_FOR_FILES if getattr(settings, key) is not None]
    if given and isinstance(settings.data, AnnData):
        raise InputError(
            f"{examples(given)}: this is for reading a file, and the data is an AnnData. Give it to"
            " road.read instead."
        )
