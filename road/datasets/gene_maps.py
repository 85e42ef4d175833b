"""Reading a gene map: a GEO platform table, a GTF, or any table of ids beside their genes."""

import os
import re
from collections.abc import Iterator, Mapping
from itertools import zip_longest
from pathlib import Path
from typing import Any

from road.base import InputError, examples, listed, warn
from road.base.names import as_text, is_missing, whole, words
from road.genes.ids import plain, symbol_heading
from road.genes.maps import GeneMap, lookup, symbol_lookup
from road.io.files import wrap_read_errors
from road.io.tables.grid import split_lines, text_grid
from road.io.text import read_text
from road.io.vocabulary import DATE

_Columns = dict[str, list[str]]
_GTF_ROW = re.compile(r'^(?:[^\t\n]*\t){8}[^\t\n]*gene_id "', re.MULTILINE)
_GTF_IDS = {
    key: re.compile(rf'\b{key} "([^"]*)"') for key in ("gene_id", "transcript_id", "gene_name")
}
_PLATFORM = re.compile(r"^!platform_table_begin[^\n]*\n(.*?)(^!platform_table_end|\Z)", re.M | re.S)
_SEPARATOR = re.compile(r"\s*(?:///|[|;,])\s*")
_FORMER = ("prev symbol", "prev symbols", "previous symbol", "previous symbols")
_GENE_IDS = ("gene id", "geneid", "gene stable id", "ensembl gene id")
_LONGEST_PREAMBLE = 50


def read_gene_map(source: Any) -> GeneMap:
    """From a file, a data frame, or a mapping of each id to its gene; or from a list of those."""
    if isinstance(source, GeneMap):
        return source
    if isinstance(source, list | tuple) and source:
        return GeneMap([table for part in source for table in read_gene_map(part).lookups])
    if isinstance(source, str | os.PathLike):
        name = Path(source).name
        text = read_text(Path(source))
        if text.startswith("##gff-version 3") and not _GTF_ROW.search(text):
            raise InputError(f"{name} is a GFF3 file. Give the GTF file of the same annotation.")
        with wrap_read_errors(name, "a gene map"):
            return _from_columns(_gtf(text) if _GTF_ROW.search(text) else _table(text, name), name)
    if hasattr(source, "columns"):
        table = source.reset_index(drop=source.index.dtype.kind == "i" and source.shape[1] > 1)
        return _from_columns({str(h): list(map(as_text, table[h])) for h in table}, "gene_map")
    if isinstance(source, Mapping) or hasattr(source, "items"):
        return GeneMap.of((as_text(name), as_text(gene)) for name, gene in source.items())
    raise InputError(f"`gene_map` must be a file, a data frame or a mapping, not {source!r}.")


def _gtf(text: str) -> _Columns:
    def ids_in(line: str) -> tuple[str, ...]:
        matches = (pattern.search(line) for pattern in _GTF_IDS.values())
        return tuple(match[1] if match else "" for match in matches)

    rows = dict.fromkeys(ids_in(line) for line in text.split("\n") if _GTF_ROW.match(line))
    genes, transcripts, names = map(list, zip(*rows, strict=True))
    symbols = [name or gene for name, gene in zip(names, genes, strict=True)]
    return {"gene_id": genes, "transcript_id": transcripts, "symbol": symbols}


def _table(text: str, name: str) -> _Columns:
    platform = _PLATFORM.search(text)
    if platform:
        if not platform[2]:
            raise InputError(f"{name} is cut off within its platform table. Download it again.")
        text = platform[1]
    text = re.sub(r'\A(?:(?:"?(?:[#!^]|sep=).*)?\n)+', "", text)
    if not text.strip():
        return {}
    grid = text_grid(split_lines(text, name), name)
    rows = [list(map(whole, grid.texts(row))) for row in range(len(grid))]
    rows = rows[_first_row(rows[:_LONGEST_PREAMBLE]) :]
    if len(rows) > 1 and len(rows[0]) + 1 == len(rows[1]):
        rows[0].insert(0, "")  # R writes no heading for the row names.
    columns = [list(column) for column in zip_longest(*rows, fillvalue="") if any(column)]
    if len(columns) == 2 and not _are_headings([column[0] for column in columns]):
        return {"id": columns[0], "symbol": columns[1]}
    return {column[0]: column[1:] for column in reversed(columns)}


def _first_row(rows: list[list[str]]) -> int:
    """The index of the header row, or else of the first data row, below any titles."""

    def fitness(row: int) -> tuple[bool, bool]:
        cells = list(filter(None, rows[row]))
        names_genes = symbol_heading(cells) is not None or any(words(c) in _GENE_IDS for c in cells)
        # R's heading for one column beside the row names stands alone too.
        is_wide = len(cells) > 1 or (names_genes and row == 0 and len(rows[-1]) == 2)
        return names_genes and is_wide and not any(map(str.isdecimal, cells)), is_wide

    return max(range(len(rows)), key=fitness)


def _are_headings(cells: list[str]) -> bool:
    return symbol_heading(cells) is not None or not any(re.search(r"\d", cell) for cell in cells)


def _from_columns(columns: _Columns, name: str) -> GeneMap:
    genes = _without_dates(_genes(columns, name), name)

    def pairs(cells: list[str]) -> Iterator[tuple[str, str]]:
        for cell, row_genes in zip(cells, genes, strict=True):
            yield from ((alias, gene) for alias in _names(cell) for gene in row_genes)

    former = [
        pair for heading in columns if words(heading) in _FORMER for pair in pairs(columns[heading])
    ]
    lookups = [symbol_lookup((gene for row_genes in genes for gene in row_genes), former)]
    for heading, cells in columns.items():
        some = [alias for cell in cells[:: len(cells) // 200 + 1] for alias in _names(cell)]
        is_prose = 2 * sum(" " in alias for alias in some) > len(some)
        if not is_prose and heading != symbol_heading(columns):
            lookups.append(lookup(pairs(cells)))
    return GeneMap(lookups)


def _genes(columns: _Columns, name: str) -> list[list[str]]:
    """Each row's genes, by their symbols if the table has them."""
    by_words = {words(heading): cells for heading, cells in columns.items()}
    if len(columns) < 2 or not any(map(any, columns.values())):
        raise InputError(f"{name} needs a column of ids and a column of their genes.")
    heading = symbol_heading(columns)
    if heading is not None:
        return [_names(cell) for cell in columns[heading]]
    if "gene assignment" in by_words:
        # Affymetrix: accession // symbol // description, with /// between the transcripts.
        assigned = (
            re.findall(r"(?:^|///)[^/]+// (\S+)", cell) for cell in by_words["gene assignment"]
        )
        return [_names(";".join(symbols)) for symbols in assigned]
    for heading in _GENE_IDS:
        if heading in by_words:
            return [[plain(gene) for gene in _names(cell)] for cell in by_words[heading]]
    raise InputError(
        f"{name} has no column of genes among {examples(columns, 12)}. Head the one that names "
        "each row's gene 'symbol'."
    )


def _without_dates(genes: list[list[str]], name: str) -> list[list[str]]:
    """Drop symbols that became dates: MARCH1 and MARC1 both give 1-Mar, and must not be merged."""
    dates = sorted(filter(DATE.fullmatch, {gene for row_genes in genes for gene in row_genes}))
    if dates:
        warn(
            f"{name} has {listed(dates, 'gene')} that a spreadsheet seems to have turned into a"
            " date, so their ids count as having no gene. Export the map again, with its symbols as"
            " text."
        )
    return [[gene for gene in row_genes if gene not in dates] for row_genes in genes]


def _names(cell: str) -> list[str]:
    return [name for name in _SEPARATOR.split(cell) if not is_missing(name) and name != "---"]
