"""The one error and the one warning that ROAD gives, and the checks of settings."""

import errno
import math
import warnings
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from numbers import Integral, Real

from road.base.wording import examples, suggestion


class InputError(ValueError):
    """The data or the settings cannot be used. The message names the cause and the way out."""


class RoadWarning(UserWarning):
    """The run goes on, but the user should know."""


def warn(message: str) -> None:
    warnings.warn(message, RoadWarning, stacklevel=3)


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


def system_fault(error: Exception) -> str | None:
    """The cause and the way out, if the machine is at fault and not ROAD or the data."""
    if isinstance(error, MemoryError | BrokenExecutor):
        return "The job ran out of memory, or was killed. Give it more memory, or fewer cores."
    if getattr(error, "errno", None) == errno.ENOSPC or "No space left" in str(error):
        return "The disk is full. Free some space and run again."
    if "unable to lock file" in str(error):
        return (
            "HDF5 cannot lock the file: another program is writing it, or this file system has no "
            "locks. For the latter, run `export HDF5_USE_FILE_LOCKING=FALSE` and try again."
        )
    return None


@contextmanager
def recorded_warnings() -> Iterator[list[str]]:
    """Collect the distinct messages of ROAD's warnings; the list is filled on leaving.

    They are also passed on, once each.
    """
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RoadWarning)
        yield messages
    for message, category in dict.fromkeys((str(each.message), each.category) for each in caught):
        warnings.warn(message, category, stacklevel=3)
        if issubclass(category, RoadWarning):
            messages.append(message)
