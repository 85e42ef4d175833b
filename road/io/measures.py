"""Choosing among the measures, assays or layers of one file, in the same way for every format."""

import re
from collections.abc import Iterable

from road.base import InputError, examples
from road.base.names import find, require, words
from road.io.file_matrix import Request
from road.io.qpcr_terms import qpcr_kind

# What programs call each kind of measure, the most suitable first. Counts come before TPM, since
# ROAD normalizes them itself, but after intensities, beside which they are counts of spectra.
MEASURES = {
    "ratio": r"ratio h l normali[sz]ed",
    "LFQ": r"(max ?)?lfq intensity|pg maxlfq",
    "reporter": r"reporter intensity corrected",
    "quantity": r"pg quantity",
    "signal": r"(avg )?signal",
    "NPX": r"npx",
    "intensity": r"intensity",
    "part of an intensity": r"(unique|total|razor) intensity|ibaq",
    "counts": r"((raw|read|est|estimated|expected) ?)?counts?|num ?reads|unstranded",
    "value": r"(beta )?value|expression",
    "normalized": r"norm(ali[sz]ed)? counts?",
    "TPM": r"tpm( unstranded)?",
    "FPKM-UQ": r"fpkm uq( unstranded)?",
    "FPKM": r"fpkm( unstranded)?|rpkm",
    "CPM": r"cpm|rpm|reads per million mirna mapped",
}
_ANY = "|".join(MEASURES.values()).replace(" ", r"[\W_]")
_AFFIXES = (
    re.compile(rf"(?P<sample>.+?)[\W_]+(?P<measure>{_ANY})\)?", re.IGNORECASE),
    re.compile(rf"(?P<measure>{_ANY})[\W_]+(?P<sample>.+)", re.IGNORECASE),
)
# Most names are of genes, and these few letters rule them out several times faster.
_MENTION = re.compile(r"count|reads|[tcr]pm|pkm|lfq|inten|sig|val|npx|ratio|quant|ibaq|expr|unstr")
_LONGEST_HEADING = 300


def kind_of(measure: str) -> str | None:
    """The key of `MEASURES` that a name matches, such as ``counts`` for ``NumReads``."""
    key = words(measure)
    return next((kind for kind, names in MEASURES.items() if re.fullmatch(names, key)), None)


def best_measure(names: Iterable[str]) -> str | None:
    kinds = {name: kind_of(name) for name in names}
    ranks = {name: list(MEASURES).index(kind) for name, kind in kinds.items() if kind}
    return min(ranks, key=ranks.__getitem__, default=None)


def split_measure(heading: str) -> tuple[str, str]:
    """The sample and the measure of ``S1.AVG_Signal`` or ``TPM_S1``. The latter may be empty."""
    if (
        len(heading) < _LONGEST_HEADING
        and _MENTION.search(heading.lower())
        and not kind_of(heading)
    ):
        for pattern in _AFFIXES:
            match = pattern.fullmatch(heading)
            if match:
                return match["sample"], match["measure"]
    return heading, ""


def choose_layer(
    available: Iterable[str], default: str | None, request: Request, noun: str = "measure"
) -> str:
    """Choose the layer to read, and record it in the notes. ``X`` stands for the default."""
    names = list(available)

    def offered(name: str) -> str | None:
        if name == "X":
            return find(name, names) or default
        kind = kind_of(name) or qpcr_kind(name)
        alike = [other for other in names if kind and (kind_of(other) or qpcr_kind(other)) == kind]
        # Without their punctuation, -dCt and dCt would be one name.
        if qpcr_kind(name):
            return find(name, alike) or next(iter(alike), None)
        return find(name, names) or next(iter(alike), None)

    if request.layer is not None:
        chosen = offered(request.layer) or require(request.layer, names, "layer", request.name)
    else:
        earlier = request.trained_on and offered(request.trained_on)
        chosen = earlier or default or ""
        if not chosen:
            way_out = (
                f"Set `layer` to one of: {examples(names, 30)}." if names else "Save it again."
            )
            missing = "matrix X" if noun == "matrix" else f"{noun} that is plainly the expression"
            raise InputError(f"{request.name} has no {missing}. {way_out}")
        # A panel is made to be measured by qPCR, whatever it was trained on.
        is_new_assay = qpcr_kind(chosen) and not qpcr_kind(request.trained_on or "")
        if request.trained_on and not earlier and chosen != "X" and not is_new_assay:
            request.notes.add(
                f"The training data were '{request.trained_on}', which {request.name} does not "
                f"have, so its '{chosen}' was read. Check that the two are alike, or set `layer`.",
                warning=True,
            )
    others = [name for name in names if name != chosen]
    if others:
        request.notes.add(
            f"Read the {noun} {chosen}. Set `layer` to read {examples(others, 12)} instead."
        )
    request.notes.measure = chosen
    return chosen
