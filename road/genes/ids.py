"""The ids of a source's genes, with the other names that it gives them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from road.base.names import as_text, is_missing, words

ENSEMBL = re.compile(r"(ENS[A-Z]*[GT]\d{11})(?:\.\d+(?:_\d+)?)?(_PAR_Y)?", re.IGNORECASE)
_VERSIONED_REFSEQ = re.compile(r"([NX][MR]_\d+)\.\d+")
# TP53|7157, ENSG00000141510.18|TP53, ENSG00000141510_TP53, TP53 (7157)
_JOINED = re.compile(
    r"([^|]*)\|([^|]*)|(ENS\w+?\d{11}(?:\.\d+(?:_\d\d?)?)?(?:_PAR_Y)?)[_:](.+)|(\S+) \((\S+)\)"
)
# GENCODE's own endings are no second name: _2 of an id lifted to GRCh37, and _PAR_Y.
_WITH_GENCODE_ENDING = re.compile(r"ENS[A-Z]*\d{11}(\.\d+(_\d\d?)?)?(_PAR_Y)?")
# The likelier heading comes first: beside a symbol, "gene name" is a description.
SYMBOL_HEADINGS = (
    *("symbol", "gene symbol", "gene symbols", "genesymbol", "symbols", "approved symbol"),
    *("hgnc symbol", "mgi symbol", "hugo symbol", "marker symbol", "pr gene symbol", "ilmn gene"),
    *("gene name", "gene names", "external gene name", "feature name", "gene short name"),
    *("genes", "gene"),
)
_ENTREZ_HEADING = re.compile(r".*entrez.*|ncbi gene( id)?")
# The annotation that holds the ids that a gene was mapped from, with tabs between them.
MAPPED_FROM = "mapped_from"
_ON_Y = "_PAR_Y"
KINDS = ("ensembl", "entrez", "symbol")


@dataclass(frozen=True)
class GeneIds:
    ids: list[str]
    aliases: dict[str, list[str]] = field(default_factory=dict)  # by kind; empty where unknown
    mapped_from: dict[str, str] = field(default_factory=dict)  # the gene map that led to the ids

    @classmethod
    def of(cls, ids: Iterable[Any], annotations: Any = None) -> Self:
        """`annotations` is a data frame with a row for each gene, such as an AnnData's ``var``."""
        names = list(map(str, ids))
        aliases = _aliases_in_ids(names)
        for kind, column in _aliases_in_annotations(annotations).items():
            from_ids = aliases.get(kind, [""] * len(names))
            aliases[kind] = [known or other for known, other in zip(from_ids, column, strict=True)]
        mapped_from: dict[str, str] = {}
        if MAPPED_FROM in getattr(annotations, "columns", ()):
            for name, sources in zip(names, annotations[MAPPED_FROM], strict=False):
                mapped_from |= dict.fromkeys(sources.split("\t"), name)
        return cls(names, aliases, mapped_from)

    def take(self, index: Iterable[int]) -> Self:
        places = list(index)
        ids = [self.ids[i] for i in places]
        aliases = {kind: [names[i] for i in places] for kind, names in self.aliases.items()}
        kept = set(ids)
        mapped_from = {old: new for old, new in self.mapped_from.items() if new in kept}
        return type(self)(ids, aliases, mapped_from)

    def with_y_copies_unnamed(self) -> Self:
        """GENCODE lists some genes of X again for Y, without reads. A symbol means the first."""
        accessions = self.aliases.get("ensembl", self.ids)
        if not any(name.endswith(_ON_Y) for name in [*accessions, *self.ids]):
            return self
        accessions = self.keys("ensembl")
        on_y = {name + _ON_Y for name in accessions}
        aliases = dict(self.aliases)
        for kind in aliases.keys() - {"ensembl"}:
            pairs = zip(aliases[kind], accessions, strict=True)
            aliases[kind] = ["" if accession in on_y else alias for alias, accession in pairs]
        return replace(self, aliases=aliases)

    def names(self) -> list[str]:
        """Every name of these genes but their Entrez ids, which could be taken for sample ids."""
        names = [*self.ids, *self.mapped_from]
        for kind, aliases in self.aliases.items():
            if kind != "entrez":
                names += filter(None, aliases)
        return names

    def keys(self, kind: str) -> list[str]:
        """Each gene's name of this kind, which may be its id."""
        known = self.aliases.get(kind, [""] * len(self.ids))
        if kind == "entrez" and kind in self.aliases:
            # Models of ROAD 0.2 hold the ending of a lifted id as its Entrez id.
            known = [
                "" if name.endswith(f"_{alias}") and _WITH_GENCODE_ENDING.fullmatch(name) else alias
                for alias, name in zip(known, self.ids, strict=True)
            ]
        if kind == "entrez" and _are_row_numbers(self.ids):
            return known
        return [
            alias or (plain(name) if _kind_of(name) == kind else "")
            for alias, name in zip(known, self.ids, strict=True)
        ]


def plain(name: str) -> str:
    """The name without the version of an Ensembl or RefSeq accession."""
    ensembl = ENSEMBL.fullmatch(name)
    if ensembl:
        accession, par_y_suffix = ensembl.groups(default="")
        return (accession + par_y_suffix).upper()
    refseq = _VERSIONED_REFSEQ.fullmatch(name)
    return refseq[1] if refseq else name


def symbol_heading(headings: Iterable[Any]) -> Any:
    by_words = {words(str(heading)): heading for heading in headings}
    return next((by_words[name] for name in SYMBOL_HEADINGS if name in by_words), None)


def _kind_of(name: str) -> str:
    if name.isdecimal():
        return "entrez"
    if ENSEMBL.fullmatch(name):
        return "ensembl"
    return "symbol"


def _are_row_numbers(ids: list[str]) -> bool:
    numbers = [int(name) for name in ids if name.isdecimal()]
    return len(numbers) == len(ids) > 0 and max(numbers) <= 1.2 * len(ids)


def _aliases_in_ids(ids: list[str]) -> dict[str, list[str]]:
    """The aliases in ids that join two kinds of name, such as TP53|7157."""
    aliases: dict[str, list[str]] = {}
    for place, name in enumerate(ids):
        joined = _JOINED.fullmatch(name)
        if not joined or _WITH_GENCODE_ENDING.fullmatch(name):
            continue
        parts = {_kind_of(part): part for part in joined.groups() if part}
        if len(parts) != 2:
            continue
        for kind, part in parts.items():
            if kind not in aliases:
                aliases[kind] = [""] * len(ids)
            aliases[kind][place] = "" if is_missing(part) else plain(part)
    return aliases


def _aliases_in_annotations(table: Any) -> dict[str, list[str]]:
    if table is None:
        return {}
    headings: dict[str, Any] = {}
    for heading in table.columns:
        first_cells = table[heading].dropna().iloc[:200].astype(str)
        if (
            len(first_cells)
            and np.mean([bool(ENSEMBL.fullmatch(text)) for text in first_cells]) > 0.5
        ):
            headings.setdefault("ensembl", heading)
        elif _ENTREZ_HEADING.fullmatch(words(str(heading))):
            headings.setdefault("entrez", heading)
    heading = symbol_heading(h for h in table.columns if h not in headings.values())
    if heading is not None:
        headings["symbol"] = heading
    return {
        kind: [_alias(as_text(cell), kind) for cell in table[heading].tolist()]
        for kind, heading in headings.items()
    }


def _alias(text: str, kind: str) -> str:
    if is_missing(text) or text == "---" or _kind_of(text) != kind:
        return ""
    return plain(text)
