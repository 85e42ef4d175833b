"""The one error and the one warning that ROAD gives."""

import errno
import warnings
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager

from road.base.doors import spelt


class InputError(ValueError):
    """The data or the settings cannot be used. The message names the cause and the way out.

    It is a kind of `ValueError`.

    Examples
    --------
    >>> import road
    >>> try:
    ...     road.load_model("absent.road")
    ... except road.InputError as error:
    ...     print(error)
    There is no model file at absent.road.
    """

    def __init__(self, message: str = "") -> None:
        super().__init__(spelt(message))


class NegativeValueError(InputError):
    """Values that were to be logged are negative, so they are on another scale."""


class ConstantSampleError(InputError):
    """A sample has one value for every gene, so it cannot be normalized."""


class RoadWarning(UserWarning):
    """ROAD goes on, but has made a guess or seen a problem that you should know about.

    Examples
    --------
    To make a script stop at any such warning:

    >>> import warnings
    >>> import road
    >>> warnings.simplefilter("error", road.RoadWarning)
    """


def warn(message: str) -> None:
    warnings.warn(spelt(message), RoadWarning, stacklevel=3)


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
    distinct = dict.fromkeys((str(warning.message), warning.category) for warning in caught)
    for message, category in distinct:
        warnings.warn(message, category, stacklevel=3)
        if issubclass(category, RoadWarning):
            messages.append(message)
