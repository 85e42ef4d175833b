"""Advice names a setting as it is spelt at the door that the user came through.

A message writes it as a config does, in backticks: `group`, `ct: true` or `split: {test: ...}`.
"""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

_SETTING = re.compile(
    r"`(?:(?P<section>[a-z_]+): \{)?(?P<key>[a-z_]+)(?:: (?P<value>[^`}]+))?\}?`(?! in a config)"
)
_ANY_VALUE = "..."
# Where an estimator or a function has another name for it.
_ARGUMENTS = {"folds": "cv", "nested_folds": "n_folds", "adapt_label": "label"}
_OF_ESTIMATORS = ("folds", "max_genes")


@dataclass(frozen=True)
class Door:
    kind: str  # "config", "command", "study", or "python" for the other functions
    flags: Mapping[str, str] = field(default_factory=dict)  # such as "--ct/--no-ct", by the key

    def spelt(self, message: str) -> str:
        return message if self.kind == "config" else _SETTING.sub(self._setting, message)

    def _setting(self, match: re.Match[str]) -> str:
        section, key, value = match.group("section", "key", "value")
        if self.kind != "command":
            return self._argument(section, key, value)
        if key not in self.flags:
            return f"{match[0]} in a config (--configfile)"
        flag, _, negation = self.flags[key].partition("/")
        if value == "false":
            return negation or f"no {flag}"
        return flag if value in (None, "true", _ANY_VALUE) else f"{flag} {value}"

    def _argument(self, section: str | None, key: str, value: str | None) -> str:
        if section and (self.kind == "study" or section in ("survival", "split")):
            return f'{section}={{"{key}": {_literal(value)}}}'
        if section == "preprocessing":
            return f"preprocessing=road.Preprocessing({key}={_literal(value)})"
        name = key if self.kind == "study" else _ARGUMENTS.get(key, key)
        owner = "the estimator's " if self.kind == "python" and key in _OF_ESTIMATORS else ""
        return owner + (name if value is None else f"{name}={_literal(value)}")


def _literal(value: str | None) -> str:
    with suppress(ValueError):
        return repr(json.loads(value or ""))
    return _ANY_VALUE if value in (None, _ANY_VALUE) else f'"{value}"'


CONFIG, STUDY = Door("config"), Door("study")
# Not a context variable, which the threads of the folds would not inherit.
_doors = [Door("python")]


def current_door() -> Door:
    return _doors[-1]


def spelt(message: str) -> str:
    return current_door().spelt(message)


@contextmanager
def through(door: Door) -> Iterator[None]:
    _doors.append(door)
    try:
        yield
    finally:
        _doors.pop()
