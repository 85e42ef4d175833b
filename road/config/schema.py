"""The schema gives each setting its type, its default and its error message."""

import math
import re
from collections.abc import Mapping
from copy import deepcopy
from functools import cache
from typing import Any

import yaml
from jsonschema import Draft202012Validator, ValidationError

from road.base import ROOT, InputError, examples, suggestion
from road.methods import METHODS

_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_KINDS = {"object": "keys with values", "array": "a list", "string": "text", "null": "empty"}


@cache
def schema() -> dict[str, Any]:
    whole = yaml.safe_load((ROOT / "workflow/schemas/config.schema.yaml").read_text("utf-8"))
    whole["$defs"]["methods"]["items"]["enum"] = list(METHODS)
    return whole


def checked(config: Mapping[str, Any]) -> dict[str, Any]:
    """The config with the schema's types, or an error that lists all that is wrong with it."""
    typed = _typed(config, schema())
    errors = Draft202012Validator(schema()).iter_errors(typed)
    if messages := sorted({_message(error) for error in errors}):
        raise InputError("In the config, " + "\nAlso, ".join(messages))
    return typed


def with_defaults(value: Any, part: dict[str, Any] | None = None) -> Any:
    part = definition(schema() if part is None else part)
    if not isinstance(value, dict):
        return value
    properties = part.get("properties", {})
    defaults = {key: deepcopy(p["default"]) for key, p in properties.items() if "default" in p}
    return {key: with_defaults(item, _child(part, key)) for key, item in (defaults | value).items()}


def definition(part: dict[str, Any]) -> dict[str, Any]:
    return schema()["$defs"][part["$ref"].split("/")[-1]] | part if "$ref" in part else part


def _child(part: dict[str, Any], key: str) -> dict[str, Any]:
    return part.get("properties", {}).get(key) or part.get("additionalProperties") or {}


def _typed(value: Any, part: dict[str, Any]) -> Any:
    part = definition(part)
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
        hint = suggestion(unknown[0].lower(), known) or f" Known keys: {examples(known, 30)}."
        return f"{names} {'is not a known key' if len(unknown) == 1 else 'are unknown keys'}.{hint}"
    if error.validator == "enum":
        assert isinstance(expected, list)
        return (
            f"'{place}' is {value!r}, but must be one of: {examples(filter(None, expected), 20)}."
        )
    if error.validator == "type":
        kinds = expected if isinstance(expected, list) else [expected]
        wanted = " or ".join(_KINDS.get(str(kind), f"of type {kind}") for kind in kinds)
        is_misread = isinstance(value, bool) and "string" in kinds
        hint = " YAML reads yes, no, on and off as truth values: put quotes around it." * is_misread
        return f"'{place}' is {value!r}, but must be {wanted}.{hint}"
    if error.validator == "pattern":
        return f"'{place}' is {value!r}, but must be a row number or a range such as 35-72."
    return f"'{place}': {error.message}."
