"""Text out of bytes, whatever program saved them."""

import codecs
import re
from itertools import islice
from pathlib import Path

from road.base import InputError, shortened, warn
from road.io.files import existing, read_bytes
from road.samples.notes import Notes

# UTF-32's marks begin with those of UTF-16, so they come first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_CODE_PAGES = ["cp1251", "gbk", "cp932", "cp949", "cp950", "cp1253", "cp1250", "cp1252"]
_STRAY_BYTES = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}
# Half-width kana, or Cyrillic capitals within a word, are what the wrong code page gives.
_GARBLED = re.compile("[\\uff61-\\uff9f]|[\\u0430-\\u045f][\\u0400-\\u042f]")
_QUOTED_CELL = re.compile(r'(?<![^\t,;])"[^"\t]*"(?![^\t,;\r])')
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,20}(?:[\x80-\xff]+[@-~ ]{0,12}){1,40}")


def read_text(path: str | Path, notes: Notes | None = None) -> str:
    """The text of a file, unpacked and decoded, with every line end as ``\\n``."""
    path = existing(path)
    fallback_notes = Notes()
    text = decode(read_bytes(path), path.name, notes or fallback_notes)
    for message in fallback_notes.warnings:
        warn(message)
    return text


def decode(content: bytes, name: str, notes: Notes) -> str:
    encoding = _wide_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"{name} is damaged or cut off at byte {error.start:,} of its {encoding.upper()} "
                "text. Save it again as UTF-8."
            ) from error
        _refuse_binary(content, name)
        text = _from_code_page(content.removeprefix(codecs.BOM_UTF8), name, notes)
    if not encoding:
        _refuse_binary(content, name)
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return _with_plain_line_ends(text) if "\r" in text else text


def _with_plain_line_ends(text: str) -> str:
    """Where lines end in ``\\n``, a carriage return within a cell is no line end. GEO has such."""
    text = text.replace("\r\n", "\n")
    if "\r" in text and "\n" in text:
        lines = text.split("\n")
        text = "\n".join(_without_returns_in_cells(line) for line in lines)
    return text.replace("\r", "\n")


def _without_returns_in_cells(line: str) -> str:
    if "\r" not in line:
        return line
    if line.startswith("!Sample_") and "\r!" not in line:
        return line.replace("\r", " ")
    return _QUOTED_CELL.sub(lambda cell: cell[0].replace("\r", " "), line)


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each digit and separator.
    start = content[:4096]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _refuse_binary(content: bytes, name: str) -> None:
    start = content[:4096]
    controls = len(re.findall(rb"[\x01-\x08\x0e-\x19]", start))
    if controls > 2 + len(start) / 100 or start.count(0) > len(start) / 2:
        raise InputError(
            f"{name} is neither text nor a format that ROAD reads. Export the table as CSV or TSV."
        )


def _from_code_page(content: bytes, name: str, notes: Notes) -> str:
    lines = (line for line in content.splitlines() if not line.isascii())
    words = [word for line in islice(lines, 500) for word in _FOREIGN_WORD.findall(line)[:50]]
    sample = b" ".join(dict.fromkeys(words))
    as_utf8 = sample.decode("utf-8", "surrogateescape")
    stray = sum(ord(letter) in _STRAY_BYTES for letter in as_utf8)
    sound = [c for c in as_utf8 if not c.isascii() and ord(c) not in _STRAY_BYTES]
    # Other code pages pass as UTF-8 here and there by chance, but then give odd letters.
    if len(sound) > 5 * stray or (
        sound
        and all("\xc0" <= c <= "\u017f" for c in sound[: stray + 1])
        and 2 * len(sound) >= stray
    ):
        notes.add(f"{name} is UTF-8 with stray bytes, which were read as Windows-1252.")
        return content.decode("utf-8", "surrogateescape").translate(_STRAY_BYTES)

    # Western words have an accent here and there. In other scripts, high bytes come in runs.
    western = not re.search(rb"[\x80-\xff]{3}|(?:[\x81-\x9f].){2}|[\x81\x8d\x8f\x90\x9d]", sample)
    western &= (
        len(re.findall(rb"[\x80-\xff]{2}", sample)) <= len(re.findall(rb"[A-Za-z]", sample)) / 3
    )
    encoding = "cp1252" if western else _likeliest_code_page(sample)
    word = shortened(words[0].decode(encoding, "replace").strip())
    notes.add(
        f"{name} is not UTF-8 and was read in the code page {encoding}, which gives '{word}'. "
        "If that is misspelt, save the file as UTF-8.",
        warning=not western,
    )
    # Escapes keep two names apart even where the code page was the wrong one.
    return content.decode(encoding, "backslashreplace")


def _likeliest_code_page(sample: bytes) -> str:
    from charset_normalizer import from_bytes

    # A few names are too little to tell code pages apart, so the commoner one wins a near tie.
    fits = {page: from_bytes(sample, cp_isolation=[page]).best() for page in _OTHER_CODE_PAGES}
    mess = {page: fit.chaos for page, fit in fits.items() if fit and not _GARBLED.search(str(fit))}
    return next((page for page in mess if mess[page] <= min(mess.values()) + 0.05), "cp1252")
