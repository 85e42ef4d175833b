"""Pieces of messages."""

import re
from collections.abc import Iterable
from difflib import get_close_matches


def examples(names: Iterable[object], most: int = 5) -> str:
    """The first few names, for a message: ``S07, S19, S40 and 12 more``."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def suggestion(typed: object, known: Iterable[object]) -> str:
    """`` Did you mean 'label'?``, or nothing when no known name is close."""
    close = get_close_matches(str(typed), [str(name) for name in known], n=3)
    # Two letters swapped is the likeliest slip.
    close.sort(key=lambda name: sorted(name) != sorted(str(typed)))
    return f" Did you mean '{close[0]}'?" if close else ""


def counted(number: int, noun: str) -> str:
    """``1 sample``, ``1,200 samples``."""
    if number != 1:
        noun += "es" if noun.endswith("s") else "s"
    return f"{number:,} {noun}"


def listed(names: Iterable[object], noun: str) -> str:
    """``7 samples (S1, S2, S3, S4, S5 and 2 more)``."""
    texts = [shortened(str(name)) for name in names]
    return f"{counted(len(texts), noun)} ({examples(texts)})"


def without_repeats(messages: Iterable[str]) -> list[str]:
    """Of messages that differ only in their numbers and examples, keep the first."""
    kinds: dict[str, str] = {}
    for text in messages:
        kinds.setdefault(re.sub(r"\(.*?\)|[\d,.]+", "", text), text)
    return list(kinds.values())


def shortened(text: str, most: int = 60) -> str:
    return text if len(text) <= most else text[: most - 3] + "..."
