"""Pairing the ids of two files, when programs have respelt them on the way."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from road.base.names import normalize_name


def _r_spelling(name: str) -> str:
    """What R's ``make.names`` makes of a name."""
    # R's names start with a letter, or with a dot that no digit follows.
    if not re.match(r"[^\W\d_]|\.(?!\d)", name):
        name = f"X{name}"
    return re.sub(r"[^\w.]", ".", name).casefold()


@dataclass(frozen=True)
class Respelling:
    """One way for two ids to differ. ``theirs_is_original`` says which one to show."""

    reason: str
    ours: Callable[[str], str]
    theirs: Callable[[str], str]
    theirs_is_original: bool = True


OF_ANY_NAME = (
    Respelling("", str, str),
    Respelling("letter case or number format", normalize_name, normalize_name),
    Respelling("R's X prefix and dots", str.casefold, _r_spelling),
    Respelling("R's X prefix and dots", _r_spelling, str.casefold, theirs_is_original=False),
)


def pair_ids(
    ours: Sequence[str], theirs: Sequence[str], respellings: Sequence[Respelling]
) -> dict[int, tuple[int, Respelling]]:
    """For each of our positions that has one, its partner's position and how the two differ.

    The strictest respelling comes first, and each pairs only ids that it cannot confuse.
    """
    pairs: dict[int, tuple[int, Respelling]] = {}
    free_ours = {i for i, name in enumerate(ours) if name}
    free_theirs = {j for j, name in enumerate(theirs) if name}
    for respelling in respellings:
        if not (free_ours and free_theirs):
            break
        our_keys = _unambiguous({i: respelling.ours(ours[i]) for i in free_ours})
        their_keys = _unambiguous({j: respelling.theirs(theirs[j]) for j in free_theirs})
        for key in our_keys.keys() & their_keys.keys():
            pairs[our_keys[key]] = their_keys[key], respelling
            free_ours.remove(our_keys[key])
            free_theirs.remove(their_keys[key])
    return dict(sorted(pairs.items()))


def _unambiguous(keys: dict[int, str]) -> dict[str, int]:
    times = Counter(keys.values())
    return {key: position for position, key in keys.items() if times[key] == 1}
