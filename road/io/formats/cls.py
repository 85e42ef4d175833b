"""GenePattern's CLS: a class for each sample, by position."""

import re

from road.base import InputError, examples
from road.base.names import clean, normalize_name
from road.io.file_matrix import Axis, named_columns
from road.io.formats.source import Format, Source
from road.io.sheets.sheet import Sheet
from road.samples.notes import Notes

_START = re.compile(r"\s*(\d+[ \t]+\d+[ \t]+1[ \t]*\n\s*#|#numeric\b)", re.IGNORECASE)


def _labels(text: str, name: str, notes: Notes) -> list[str]:
    sizes, heading, *rest = [*filter(None, map(clean, text.split("\n"))), ""]
    if sizes.startswith("#"):
        raise InputError(f"{name} holds a numeric profile. Give a CLS file of classes.")
    samples, n_classes = map(int, sizes.split()[:2])
    classes = heading.lstrip("#").split()
    marks = " ".join(rest).split()
    if (len(marks), len(classes)) != (samples, n_classes):
        raise InputError(
            f"{name} declares {samples:,} samples in {n_classes} classes, but has {len(marks):,} "
            f"labels and {len(classes)} class names. Correct it; a name cannot hold a space."
        )
    used = list(dict.fromkeys(marks))
    by_name = {normalize_name(label): label for label in classes}
    if all(normalize_name(mark) in by_name for mark in used):
        return [by_name[normalize_name(mark)] for mark in marks]

    by_order = dict(zip(used, classes, strict=False))
    by_code = {str(code): label for code, label in enumerate(classes)}
    if not by_code.keys() >= set(used):
        by_code = {str(code): label for code, label in enumerate(classes, 1)}
    is_coded = by_code.keys() >= set(used)
    if not is_coded and len(used) != len(classes):
        raise InputError(
            f"{name} names the classes {examples(classes)} but labels the samples with "
            f"{examples(used)}. Use the class names themselves as labels."
        )
    meaning = by_code if is_coded else by_order
    key = examples(f"{mark} is {meaning[mark]}" for mark in sorted(used))
    if any(meaning[mark] != by_order[mark] for mark in used):
        notes.add(
            f"In {name}, {key}, as GenePattern reads it. GSEA gives the first name to the first "
            "sample instead. If that was meant, use the class names themselves as labels.",
            warning=True,
        )
    else:
        notes.add(f"In {name}, {key}.")
    return [meaning[mark] for mark in marks]


def _sheets(source: Source, _: list[str]) -> list[Sheet]:
    labels = _labels(source.text, source.name, source.notes)
    return [Sheet(source.name, Axis(len(labels), None, named_columns([("class", labels)])), True)]


FORMAT: Format = Format(lambda source: _START.match(source.text) is not None, sheets=_sheets)
