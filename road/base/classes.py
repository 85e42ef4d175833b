"""The classes of a study, and the one way in which a label is matched with them."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from road.base.errors import warn
from road.base.names import as_text, is_missing, normalize_name, words
from road.base.wording import examples

REST = "rest"
_REFERENCE = re.compile(
    r"(.* )?(neg(ative)?|normal|controls?|ctrl|ctl|healthy|benign|wt|wild ?type|reference|baseline"
    r"|untreated|unaffected|uninfected|unstimulated|vehicle|placebo|mock|sham|free|absent)( .*)?"
    r"|non.+|(no|not|without) .+|rest|others?|no|none|false|0|alive|hc"
)
# A hyphen separates only within a word. At its end, as in ER-, it is a sign.
_SEPARATORS = re.compile(r"""(?:[\s_/.,;:()\[\]'"]|(?<=[^\W_])-(?=[^\W_])|(?<=\s)-(?=\s+\w))+""")
_DASHES = str.maketrans(dict.fromkeys("\N{MINUS SIGN}\N{EN DASH}\N{HYPHEN}", "-"))


def match_class(label: Any, known: Iterable[Any]) -> Any:
    """The one known class that `label` means, or None.

    Case, separators and the spelling of a number are forgiven. Signs are not: ER+ is not ER-.
    """
    known = list(known)
    for key in (str, _normalized, _number, _without_separators):
        wanted = key(label)
        matches = [name for name in known if wanted is not None and key(name) == wanted]
        if matches:
            return matches[0] if len(matches) == 1 else None
    return None


def in_order(names: Iterable[Any]) -> list[Any]:
    """Sorted, and by their values if all are numbers: 10 comes after 9. An empty name is last."""
    ordered = sorted(names, key=lambda name: (name == "", name))
    numbers = {name: math.inf if name == "" else _number(name) for name in ordered}
    if any(number is None or math.isnan(number) for number in numbers.values()):
        return ordered
    return sorted(ordered, key=lambda name: numbers[name] or 0)


def _normalized(label: Any) -> str:
    return normalize_name(as_text(label)).translate(_DASHES)


def _number(label: Any) -> float | None:
    try:
        return float(label)
    except (TypeError, ValueError):
        return None


def _without_separators(label: Any) -> str | None:
    def replacement(separator: re.Match[str]) -> str:
        # Before a digit it may hold a meaning: 1.5 is not 15, and .5 is not 5.
        before = separator.string[: separator.start()][-1:]
        after = separator.string[separator.end() :][:1]
        return " " if after.isdigit() and not before.isalpha() else ""

    return _SEPARATORS.sub(replacement, _normalized(label)) or None


@dataclass(frozen=True, eq=False)
class Classes:
    """What is decided about the classes when the data comes in. It travels on into the model."""

    names: Any = ()  # an array, `in_order`
    stated_positive: Any = None  # from `positive` or `reference`
    rest: str | None = None  # the class that stands for all but the positive one, if there is one
    rest_members: tuple[str, ...] = ()  # the classes that it stood for in the data

    def with_names(self, names: Any) -> Self:
        return replace(self, names=names)

    @property
    def positive_code(self) -> int:
        """Of two classes, the one to find. Unless stated, the second, if that is no reference."""
        if self.stated_positive is not None:
            return int(self.names[1] == self.stated_positive)
        first_is_reference, second_is_reference = self._look_like_references()
        return int(first_is_reference or not second_is_reference)

    @property
    def positive(self) -> Any:
        """Its name; an empty text unless there are two classes."""
        return self.names[self.positive_code] if len(self.names) == 2 else ""

    @property
    def is_positive_evident(self) -> bool:
        return self.stated_positive is not None or sum(self._look_like_references()) == 1

    @property
    def own_names(self) -> dict[str, str]:
        """For pages and exports: the own name of `rest`, if it stands for a single class."""
        if self.rest is None or len(self.rest_members) != 1:
            return {}
        return {self.rest: self.rest_members[0]}

    @property
    def shown_names(self) -> list[Any]:
        return [self.own_names.get(name, name) for name in self.names]

    def named(self, name: Any) -> Any:
        """The class that a setting means by this name, or None."""
        by_own_name = {own_name: rest for rest, own_name in self.own_names.items()}
        match = match_class(name, dict.fromkeys([*self.names, *by_own_name]))
        return by_own_name.get(match, match)

    def matched(
        self, labels: Iterable[str], report: Callable[[str], None] = warn
    ) -> dict[str, Any]:
        """For each distinct label its class; None if it is missing, or of an unknown class."""
        classes, unseen = {}, []
        for label in dict.fromkeys(labels):
            name = match_class(label, dict.fromkeys([*self.names, *self.rest_members]))
            if name is None and self.rest is not None and not is_missing(label):
                unseen.append(label)
                name = self.rest
            classes[label] = self.rest if name in self.rest_members else name
        if unseen:
            report(
                f"Counted {examples(sorted(unseen))} as '{self.rest}', which stands for all other"
                " classes. The model has no record of such a label, so check that it is not"
                " misspelt."
            )
        return classes

    def record(self) -> dict[str, Any]:
        """All but the names, for JSON. `from_record` reads it."""
        return {
            "positive": self.stated_positive,
            "rest": self.rest,
            "rest_members": list(self.rest_members),
        }

    @classmethod
    def from_record(cls, record: Mapping[str, Any], names: Any = ()) -> Self:
        return cls(names, record["positive"], record["rest"], tuple(record["rest_members"]))

    def _look_like_references(self) -> tuple[bool, bool]:
        first, second = (str(name).strip() for name in self.names[:2])
        return _is_reference(first, second), _is_reference(second, first)


def _is_reference(name: str, other: str) -> bool:
    if name.endswith("-") and other.endswith("+"):
        return True
    return words(name) == f"no{words(other)}" or bool(_REFERENCE.fullmatch(words(name)))
