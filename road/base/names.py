"""Cleaning, comparing and finding the names that people type."""

import re
import unicodedata
from collections.abc import Iterable

from road.base.errors import InputError
from road.base.wording import examples, suggestion

_SPREADSHEET_ERRORS = {"#n/a", "#na", "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!"}
# How TCGA, cBioPortal, the GDC and the sequence archives say that they have no value.
_REASONS = "not available", "not applicable", "not reported", "not collected", "not provided"
_TCGA_REASONS = "not evaluated", "unknown", "discrepancy", "pending", "redacted"
PORTAL_MARKS = frozenset(
    {"'--", "n/d", "restricted access", "missing: restricted access"}
    | {f"[{text}]" for text in _REASONS + _TCGA_REASONS}
    | {form for text in _REASONS for form in (text, text.replace(" ", "_"), f"missing: {text}")}
)
MISSING = frozenset(
    {"", "na", "n/a", "nan", "-nan", "<na>", "null", "?", *_SPREADSHEET_ERRORS, *PORTAL_MARKS}
)
# These may be a class too, such as a double knockout, or cells of no known type.
DOUBTFUL_MARKS = frozenset({"unknown", "not known", "missing", "n.a.", "--", "."})
_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f\u200b\u2060\ufeff\u00ad]")
_WHOLE_NUMBER = re.compile(r"(-?(?:0|[1-9]\d*))[.,]0+")
# Where a setting takes either a name or a file.
FILE_NAME = re.compile(r".*(/.*\..*|\.(txt|csv|tsv|gz|h5ad|xlsx|rds|gct))", re.IGNORECASE)


def clean(text: str) -> str:
    """Without stray spaces and invisible characters, and with accents in one form."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return " ".join(text.split())


def as_text(value: object) -> str:
    """A cell of any type as clean text: 3.0 gives ``3``, and a missing value nothing."""
    if isinstance(value, bytes):
        return clean(decoded(value))
    if isinstance(value, str):
        return clean(str(value))
    text = str(value)
    return "" if value is None or text in ("nan", "<NA>", "NaT") else clean(whole(text))


def decoded(text: bytes) -> str:
    """Bytes of no stated encoding: UTF-8 if they can be, and else what Windows writes."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("cp1252", "replace")


def whole(text: str) -> str:
    """``3`` for ``3.0``; any other text as it is."""
    match = _WHOLE_NUMBER.fullmatch(text)
    return match[1] if match else text


def normalize_name(text: str) -> str:
    """What two spellings of one name have in common."""
    return whole(unicodedata.normalize("NFKC", clean(text))).casefold()


def words(text: str) -> str:
    """A heading without case or punctuation: ``Gene.ID`` gives ``gene id``."""
    return " ".join(re.findall(r"[^\W_]+", normalize_name(text)))


def is_missing(text: str) -> bool:
    return text.casefold() in MISSING


def find(name: object, known: Iterable[str]) -> str | None:
    """The one known name that ``name`` means, forgiving case, spaces and punctuation."""
    typed, known = as_text(name), list(known)
    if typed in known:
        return typed
    for key in (normalize_name, lambda text: re.sub(r"[\s_./]", "", normalize_name(text)), words):
        wanted = key(typed)
        matches = [candidate for candidate in known if wanted and key(candidate) == wanted]
        if matches:
            return matches[0] if len(matches) == 1 else None
    return None


def find_by_position(name: str | None, known: Iterable[str]) -> str | None:
    """A column V1, V2, ... of a file without a header: by number, ``first`` or ``last``."""
    numbers = sorted(int(heading[1:]) for heading in known if re.fullmatch(r"V\d+", heading))
    if name is None or not numbers:
        return None
    ends = {"first": str(numbers[0]), "last": str(numbers[-1]), "-1": str(numbers[-1])}
    number = ends.get(name.lower(), name.lower().removeprefix("v"))
    return f"V{number}" if number in map(str, numbers) else None


def require(name: object, known: Iterable[str], noun: str, place: str) -> str:
    """As `find`, but an unknown name is an error that lists the known ones."""
    known = list(known)
    found = find(name, known)
    if found is None:
        raise unknown_name(name, known, noun, place)
    return found


def unknown_name(name: object, known: list[str], noun: str, place: str) -> InputError:
    choice = f"Choose from: {examples(known, 30)}." if known else "There is none to choose."
    return InputError(f"There is no {noun} '{name}' in {place}.{suggestion(name, known)} {choice}")


def numbered(names: Iterable[str]) -> list[str]:
    """Unique names: a repeated ``A`` becomes ``A (2)``."""
    names = list(names)
    taken, last, unique = set(names), dict[str, int](), []
    for name in names:
        candidate = name
        if name in last:
            while candidate in taken:
                last[name] += 1
                candidate = f"{name} ({last[name]})"
            taken.add(candidate)
        else:
            last[name] = 1
        unique.append(candidate)
    return unique
