"""Settings that are typed on a command line, which win over all that a config file says."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any

from road.settings import Scope, Settings
from road.settings.declaration import declarations

# Typing one of these gives up the other.
_ALTERNATIVES = {
    "min_sensitivity": ["min_specificity"],
    "min_specificity": ["min_sensitivity"],
    "positive": ["reference"],
    "reference": ["positive"],
    "test_data": ["split"],
    "split": ["test_data", "test_samples"],
}
# A cohort's other keys describe its own files, so the training data's do not replace them.
_FOR_EVERY_COHORT = ("adapt", "prevalence")


def with_typed(config: Mapping[str, Any], typed: Mapping[str, Any]) -> dict[str, Any]:
    """`typed` has keys of the config's top, and keys of a data set, which go to every one."""
    config, declared = deepcopy(dict(config)), declarations(Settings)
    datasets = _sections(config.get("datasets"))
    for keys in (config, *datasets):
        for key in typed.keys() & _ALTERNATIVES:
            for alternative in _ALTERNATIVES[key]:
                keys.pop(alternative, None)
    if "methods" in typed and isinstance(config.get("evaluation"), dict):
        _resample_typed_methods(config, typed["methods"])
    for key, value in typed.items():
        scope = declared[key].scope if key in declared else Scope.RUN
        if scope == Scope.DATASET and datasets:
            for dataset in datasets:
                dataset[key] = value
            continue
        is_section = key not in declared or declared[key].is_section
        config |= merged(config, {key: value}) if is_section else {key: value}
        for dataset in datasets if scope == Scope.BOTH else ():
            _give_up(dataset, key, value, is_section)
    return config


def merged(base: Mapping[str, Any], layer: Mapping[str, Any]) -> dict[str, Any]:
    result = dict(base)
    for key, value in layer.items():
        is_section = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        result[key] = merged(base[key], value) if is_section else value
    return result


def _give_up(dataset: dict[str, Any], key: str, value: Any, is_section: bool) -> None:
    """Remove a data set's own value, so that it inherits the typed one."""
    if is_section and isinstance(dataset.get(key), dict) and isinstance(value, Mapping):
        dataset[key] = {name: kept for name, kept in dataset[key].items() if name not in value}
    elif not is_section:
        dataset.pop(key, None)
    for cohort in _sections(dataset.get("predict")) if key in _FOR_EVERY_COHORT else ():
        cohort.pop(key, None)


def _resample_typed_methods(config: dict[str, Any], typed: Any) -> None:
    """The typed methods are all resampled, but for those that the config spares."""
    resampled = config["evaluation"].pop("methods", None)
    if isinstance(resampled, list) and isinstance(typed, list):
        spared = set(config.get("methods") or Settings().methods) - set(resampled)
        config["evaluation"]["methods"] = [name for name in typed if name not in spared] or typed


def _sections(named: Any) -> list[dict[str, Any]]:
    """The config is not checked yet, so anything may stand where sections should."""
    values = named.values() if isinstance(named, Mapping) else ()
    return [section for section in values if isinstance(section, dict)]
