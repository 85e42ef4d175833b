"""Whether the genes of two sources are of different species, as far as their ids tell."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from road.genes.ids import GeneIds

_CAPITALS, _CAPITALIZED, _LOWER_CASE = "in capitals", "capitalized", "in lower case"
_SPELLINGS = {
    _CAPITALS: re.compile(r"[A-Z][A-Z\d-]+"),
    _CAPITALIZED: re.compile(r"[A-Z][a-z\d-]+"),
    _LOWER_CASE: re.compile(r"[a-z][a-z\d-]+"),
}
_USUAL_FOR = {_CAPITALS: "human", _CAPITALIZED: "mouse and rat", _LOWER_CASE: "zebrafish"}
# A symbol needs two letters to show its spelling. Probes and accessions have long numbers, and
# miRBase spells its names alike for all species.
_TELLS_NO_SPELLING = re.compile(r".[\d-]*|.*\d{5}.*|(\w{3}-)?(mir|let)-.*", re.IGNORECASE)
_ACCESSION = re.compile(r"(ENS[A-Z]*)[GT]\d{11}(?:_PAR_Y)?|(FBgn|WBGene)\d+")
_LEAST_ENTREZ_IDS = 2


@dataclass(frozen=True)
class _Species:
    name: str
    spelling: str | None = None  # of its symbols, if it has one way


_BY_PREFIX = {
    "ENS": _Species("human", _CAPITALS),
    "ENSMUS": _Species("mouse", _CAPITALIZED),
    "ENSRNO": _Species("rat", _CAPITALIZED),
    "ENSDAR": _Species("zebrafish", _LOWER_CASE),
    "ENSMMU": _Species("rhesus macaque", _CAPITALS),
    "ENSSSC": _Species("pig", _CAPITALS),
    "ENSBTA": _Species("cattle", _CAPITALS),
    "ENSCAF": _Species("dog", _CAPITALS),
    "ENSGAL": _Species("chicken", _CAPITALS),
    "FBgn": _Species("fruit fly"),
    "WBGene": _Species("C. elegans", _LOWER_CASE),
}


@dataclass(frozen=True)
class _Signs:
    """What a source's ids show of its species."""

    species: _Species | None
    spelling: str | None
    in_words: str


def species_difference(ours: GeneIds, theirs: GeneIds, are_paired: bool) -> str:
    """The evidence that they differ, in words, or an empty text. The surest sign decides.

    `are_paired` says that each of our genes was matched with theirs in the same place.
    """
    our_signs, their_signs = _signs(ours), _signs(theirs)
    evidence = f"{our_signs.in_words}, against {their_signs.in_words}"
    if our_signs.species and their_signs.species:
        return evidence if our_signs.species != their_signs.species else ""
    if are_paired:
        by_entrez = _entrez_difference(ours, theirs)
        if by_entrez is not None:
            return by_entrez
    elif not (our_signs.species or their_signs.species):
        return ""  # Names that have nothing in common may be no symbols at all.
    if our_signs.spelling and their_signs.spelling and our_signs.spelling != their_signs.spelling:
        return evidence
    return ""


def _signs(genes: GeneIds) -> _Signs:
    accessions = [
        known or name for known, name in zip(genes.keys("ensembl"), genes.ids, strict=True)
    ]
    prefixes = [_prefix(name) for name in accessions]
    prefix = _majority(prefixes)
    symbols = [name for name in genes.keys("symbol") if name]
    symbols = [name for name in symbols if not _TELLS_NO_SPELLING.fullmatch(name)]
    spellings = [_spelling(symbol) for symbol in symbols]
    spelling = _majority(spellings)
    if prefix:
        species = _BY_PREFIX.get(prefix, _Species(prefix))
        example = accessions[prefixes.index(prefix)]
        return _Signs(species, spelling or species.spelling, f"{species.name} ids ({example})")
    if not spelling:
        return _Signs(None, None, "")
    example = symbols[spellings.index(spelling)]
    in_words = f"symbols that are {spelling} as {_USUAL_FOR[spelling]} ones are ({example})"
    return _Signs(None, spelling, in_words)


def _prefix(name: str) -> str | None:
    accession = _ACCESSION.fullmatch(name)
    if not accession:
        return None
    return accession[1] or accession[2]


def _spelling(symbol: str) -> str | None:
    return next((name for name, form in _SPELLINGS.items() if form.fullmatch(symbol)), None)


def _majority(values: Sequence[str | None]) -> str | None:
    for value, times in Counter(values).most_common(1):
        if 2 * times > len(values):
            return value
    return None


def _entrez_difference(ours: GeneIds, theirs: GeneIds) -> str | None:
    """Each species has Entrez ids of its own. None if too few genes have one on both sides."""
    # Only those that a source calls so, since other numbers may be probes.
    columns = (ours.ids, ours.aliases.get("entrez", []), theirs.aliases.get("entrez", []))
    known = [row for row in zip(*columns, strict=False) if all(row)]
    if len(known) < _LEAST_ENTREZ_IDS:
        return None
    differing = [(gene, our_id, their_id) for gene, our_id, their_id in known if our_id != their_id]
    if 2 * len(differing) <= len(known):
        return ""
    gene, our_id, their_id = differing[0]
    return f"most have different Entrez ids ({our_id} against {their_id} for {gene})"
