"""The checks of a single setting."""

import math
from numbers import Integral, Real

from road.base.errors import InputError
from road.base.wording import examples, suggestion


def check_choice(name: str, value: object, choices: list[str | None]) -> None:
    if not isinstance(value, str | None) or value not in choices:
        hint = suggestion(value, choices)
        raise InputError(f"{name} must be one of {examples(choices, 20)}, not {value!r}.{hint}")


def check_positive(name: str, value: object, below: float = math.inf) -> None:
    if not (isinstance(value, Real) and 0 < float(value) < below):
        limit = f" and below {below}" if below < math.inf else ""
        raise InputError(f"{name} must be positive{limit}, not {value!r}.")


def check_share(name: str, value: object) -> None:
    if not (isinstance(value, Real) and 0 <= float(value) <= 1):
        raise InputError(f"{name} must be a number from 0 to 1, not {value!r}.")


def check_count(name: str, value: object, least: int = 1) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
