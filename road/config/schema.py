"""The JSON schema that follows from the settings. It gives each key its type and its error."""

import math
import re
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import MISSING, fields
from functools import cache
from typing import Any

from jsonschema import Draft202012Validator, ValidationError

from road.base import InputError, examples, suggestion
from road.methods import METHODS
from road.settings import CohortSettings, Scope, Settings
from road.settings.declaration import METHOD_NAME, declarations, leaves
from road.settings.sections import SimulationSettings

_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_KINDS = {"object": "keys with values", "array": "a list", "string": "text", "null": "empty"}


@cache
def schema() -> dict[str, Any]:
    config = _settings_in(Scope.RUN)
    config["properties"]["datasets"] = {
        "type": "object",
        "default": {},
        "propertyNames": {"minLength": 1},
        "additionalProperties": _settings_in(Scope.DATASET),
    }
    config["properties"]["simulations"] = schema_of(SimulationSettings)
    return config


def _settings_in(scope: Scope) -> dict[str, Any]:
    """Only the run's own keys and the sections show their defaults in a resolved config."""
    part, declared = schema_of(Settings), declarations(Settings)
    properties = {}
    for name, key in part["properties"].items():
        if scope in declared[name].scope:
            properties[name] = key
        if declared[name].scope != Scope.RUN and key.get("default") != {}:
            key.pop("default", None)
    return part | {"properties": properties}


def schema_of(values: Any) -> Any:
    """Of a dataclass of settings, or of what one setting declares."""
    if values == METHOD_NAME:
        return {"enum": list(METHODS)}
    if isinstance(values, Mapping):
        return {key: schema_of(value) for key, value in values.items()}
    if not isinstance(values, type):
        return values
    properties, required = {}, []
    for field in fields(values):
        declared = field.metadata["declaration"]
        key = properties[field.name] = schema_of(declared.values)
        if field.default_factory is not MISSING:
            key["default"] = {}
        elif field.default is MISSING:
            required.append(field.name)
        elif isinstance(field.default, tuple):
            key["default"] = list(field.default)
        elif field.default is not None or "null" in key.get("type", ""):
            key["default"] = field.default
    part = {"type": "object", "additionalProperties": False, "required": required}
    if values is CohortSettings:
        # A path stands for `data`, and what a cohort leaves out it inherits.
        part |= {"type": ["string", "object"], "required": ["data"]}
        del properties["adapt"]["default"]
    return part | {"properties": properties}


def checked(
    config: Mapping[str, Any], part: dict[str, Any] | None = None, place: str = "the config"
) -> dict[str, Any]:
    """The config with the schema's types, or an error that lists all that is wrong with it."""
    part = part or schema()
    typed = _typed(config, part)
    errors = Draft202012Validator(part).iter_errors(typed)
    if messages := sorted({_message(error) for error in errors}):
        raise InputError(f"In {place}, " + "\nAlso, ".join(messages))
    return typed


def with_defaults(value: Any, part: dict[str, Any] | None = None) -> Any:
    part = schema() if part is None else part
    if not isinstance(value, dict):
        return value
    properties = part.get("properties", {})
    defaults = {
        name: deepcopy(key["default"]) for name, key in properties.items() if "default" in key
    }
    return {key: with_defaults(item, _child(part, key)) for key, item in (defaults | value).items()}


def _child(part: dict[str, Any], key: str) -> dict[str, Any]:
    return part.get("properties", {}).get(key) or part.get("additionalProperties") or {}


def _typed(value: Any, part: dict[str, Any]) -> Any:
    kinds = part.get("type", [])
    kinds = [kinds] if isinstance(kinds, str) else kinds
    if isinstance(value, Mapping):
        # A known key left empty is as good as absent.
        known = part.get("properties", {})
        return {
            str(key): _typed(item, _child(part, str(key)))
            for key, item in value.items()
            if item is not None or key not in known
        }
    if "array" in kinds:
        items = value if isinstance(value, list) else [value]
        return [_typed(item, part["items"]) for item in items]
    if isinstance(value, str):
        return _from_text(value, kinds, part.get("enum") or part.get("then", {}).get("enum", []))
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    if is_number and kinds == ["string"]:
        return str(value)
    return _from_text(str(value), kinds, []) if is_number and kinds else value


def _from_text(text: str, kinds: list[str], choices: list[Any]) -> Any:
    plain = text.strip().lower()
    if plain in choices:
        return plain
    if "boolean" in kinds:
        return _TRUTH.get(plain, text)
    if "integer" in kinds and re.fullmatch(r"[+-]?\d+(\.0*)?", plain):
        return int(plain.split(".")[0])
    if "number" in kinds and re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", plain):
        return float(plain) if math.isfinite(float(plain)) else text
    return text


def _message(error: ValidationError) -> str:
    place = ".".join(map(str, error.absolute_path))
    value, expected = error.instance, error.validator_value
    assert isinstance(error.schema, Mapping)
    if error.validator == "additionalProperties":
        assert isinstance(value, dict)
        known = list(error.schema["properties"])
        unknown = [key for key in value if key not in known]
        names = ", ".join(f"'{place}.{key}'" if place else f"'{key}'" for key in unknown)
        hint = key_advice(unknown[0], known)
        return f"{names} {'is not a known key' if len(unknown) == 1 else 'are unknown keys'}.{hint}"
    if error.validator == "enum":
        assert isinstance(expected, list)
        return (
            f"'{place}' is {value!r}, but must be one of: {examples(filter(None, expected), 20)}."
        )
    if error.validator == "type":
        kinds = expected if isinstance(expected, list) else [expected]
        wanted = " or ".join(_KINDS.get(str(kind), f"of type {kind}") for kind in kinds)
        message = f"'{place}' is {value!r}, but must be {wanted}."
        if isinstance(value, bool) and "string" in kinds:
            message += " YAML reads yes, no, on and off as truth values: put quotes around it."
        return message
    if error.validator == "pattern":
        return f"'{place}' is {value!r}, but must be a row number or a range such as 35-72."
    return f"'{place}': {error.message}."


def key_advice(key: str, known: list[str]) -> str:
    """Where a key belongs, if it is known in another place; or else what may have been meant."""
    homes = [path for path in leaves(Settings) if path[-1] == key]
    if not homes and key in declarations(Settings):
        homes = [(key,)]
    if not homes and key in declarations(CohortSettings):
        return " It belongs to a cohort under 'predict'."
    if not homes:
        return suggestion(key.lower(), known) or f" Known keys: {examples(known, 30)}."
    section = homes[0][0]
    where = {
        Scope.RUN: "at the top of the config",
        Scope.DATASET: "under a data set",
        Scope.BOTH: "at the top of the config or under a data set",
    }[declarations(Settings)[section].scope]
    if section == key:
        return f" It belongs {where}."
    advice = f" It belongs in the section '{section}', as in {section}: {{{key}: ...}}"
    return f"{advice}." if section in known else f"{advice}, {where}."
