"""The options that follow from the settings, and their values as keys of a config."""

import os
import re
from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any

import click

from road.settings.declaration import Declaration, leaves
from road.settings.doors import flag_of

# Names of genes and columns may hold spaces, and those of methods do not.
_SEPARATORS = {"methods": r"[,\s]+"}


def setting_options(
    kind: type, is_wanted: Callable[[str, Declaration], bool] = lambda *_: True
) -> Callable[..., Any]:
    """A decorator with an option for each of the settings of `kind` that has one."""

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for path, declared in reversed(leaves(kind).items()):
            if declared.option and is_wanted(path[-1], declared):
                command = _option(path, declared, _default(kind, path))(command)
        return command

    return decorate


def typed_keys(kind: type, options: Mapping[str, Any]) -> dict[str, Any]:
    """Those that were typed, under their sections. They are text until the schema is applied."""
    keys: dict[str, Any] = {}
    for path, declared in leaves(kind).items():
        value = options.get("__".join(path))
        if value is None or value == ():
            continue
        section = keys
        for name in path[:-1]:
            section = section.setdefault(name, {})
        section[path[-1]] = _parsed(value, path, declared)
    return keys


def _option(path: tuple[str, ...], declared: Declaration, default: Any) -> Callable[..., Any]:
    assert declared.option
    kind, text = declared.values.get("type"), declared.option.help
    if isinstance(default, str | int) and not isinstance(default, bool):
        text += f"  [default: {default}]"
    names = flag_of(path[-1], declared), "__".join(path)
    if kind == "boolean":
        return click.option(*names, is_flag=True, default=None, help=text)
    is_repeated = kind in ("array", "object") and not declared.option.commas
    metavar = "PATH" if declared.names_files and not declared.option.commas else None
    return click.option(*names, multiple=is_repeated, metavar=metavar, help=text)


def _default(kind: Any, path: tuple[str, ...]) -> Any:
    field = next(field for field in fields(kind) if field.name == path[0])
    return _default(field.metadata["declaration"].values, path[1:]) if path[1:] else field.default


def _parsed(value: Any, path: tuple[str, ...], declared: Declaration) -> Any:
    assert declared.option
    if isinstance(value, tuple):
        value = list(value)
    # A long list of names is no valid path, which pathlib would raise an error for.
    elif declared.option.commas and not (declared.names_files and os.path.exists(value)):  # noqa: PTH110
        parts = map(str.strip, re.split(_SEPARATORS.get(path[-1], ","), value))
        value = list(filter(None, parts))
    if declared.values.get("type") != "object":
        return value
    takes_lists = declared.values["additionalProperties"]["type"] == "array"
    pairs: dict[str, Any] = {}
    for text in value:
        name, equals, item = text.partition("=") if takes_lists else text.rpartition("=")
        if not equals:
            raise click.UsageError(
                f"{flag_of(path[-1], declared)} must be like NAME=VALUE, not '{text}'."
            )
        if takes_lists:
            pairs.setdefault(name.strip(), []).append(item.strip())
        else:
            pairs[name.strip()] = item.strip()
    return pairs
