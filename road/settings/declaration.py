"""What is stated about a setting, beside its name, type and default."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from enum import Enum, Flag, auto
from typing import Any

Schema = Mapping[str, Any]

TEXT: Schema = {"type": "string"}
FLAG: Schema = {"type": "boolean"}
NAMES: Schema = {"type": "array", "minItems": 1, "items": TEXT}
SHARE: Schema = {"type": "number", "exclusiveMinimum": 0, "exclusiveMaximum": 1}
FRACTION: Schema = {"type": "number", "minimum": 0, "maximum": 1}
POSITIVE: Schema = {"type": "number", "exclusiveMinimum": 0}
# `road.config.schema` puts the registered methods in place of this mark.
METHOD_NAME: Schema = {"$comment": "a method's name"}
METHOD_NAMES: Schema = {"type": "array", "minItems": 1, "uniqueItems": True, "items": METHOD_NAME}


def count(least: int) -> Schema:
    return {"type": "integer", "minimum": least}


def one_of(*choices: str) -> Schema:
    return {"enum": list(choices)}


def optional(schema: Schema) -> Schema:
    """For a setting whose default, empty, is shown in a resolved config."""
    return {**schema, "type": [schema["type"], "null"]}


class Stage(Enum):
    """The first stage that reads a setting. A change reruns that stage, and what follows it."""

    LOAD = auto()
    PREPARE = auto()
    FIT = auto()  # Each method that has a field of the setting's name gets it.
    CURVES = auto()
    EVALUATE = auto()
    NONE = auto()  # It changes no result.


class Scope(Flag):
    """Where a key stands in a config. Under a data set, it replaces the one at the top."""

    RUN = auto()
    DATASET = auto()
    BOTH = RUN | DATASET


@dataclass(frozen=True)
class Option:
    """A setting's option on the command line. That of a list is given once for each item."""

    help: str
    flag: str = ""  # if it is not the setting's name
    commas: bool = False  # The items come in one text instead.


@dataclass(frozen=True)
class Declaration:
    values: Any  # a JSON schema, or the dataclass of a section
    stage: Stage | None = None  # A section leaves this to its fields.
    scope: Scope = Scope.DATASET
    option: Option | None = None
    argument: str = ""  # what the methods call it, if not by its name
    is_for_reader: bool = False  # `road.read` has an argument of its name.
    is_for_cohorts: bool = False  # The cohorts under `predict` inherit it.
    names_files: bool = False

    @property
    def is_section(self) -> bool:
        return isinstance(self.values, type)


def declare(*arguments: Any, **options: Any) -> dict[str, Declaration]:
    """The metadata of a setting's field. The arguments are those of `Declaration`."""
    return {"declaration": Declaration(*arguments, **options)}


def declarations(kind: Any) -> dict[str, Declaration]:
    return {field.name: field.metadata["declaration"] for field in fields(kind)}


def leaves(kind: Any) -> dict[tuple[str, ...], Declaration]:
    """Every setting by its path of keys, such as ``("evaluation", "permutations")``."""
    settings: dict[tuple[str, ...], Declaration] = {}
    for name, declared in declarations(kind).items():
        if declared.is_section:
            settings |= {(name, *path): leaf for path, leaf in leaves(declared.values).items()}
        else:
            settings[(name,)] = declared
    return settings
