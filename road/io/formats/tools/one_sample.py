"""The file of one sample, whose columns are measures: Salmon, kallisto, RSEM, STAR and the like."""

import re

import numpy as np

from road.base import InputError
from road.io import vocabulary
from road.io.file_matrix import GENES_IN_ROWS, Axis, FileMatrix, Request, texts
from road.io.measures import best_measure, choose_layer, kind_of
from road.io.spellings import sample_name
from road.io.tables.grid import Grid
from road.io.tables.header import skipped_note
from road.io.tables.numbers import NUMBER, kind_in_any_notation
from road.io.tables.table import Table, TextTable

_SIGNATURES = {
    "Salmon": {"numreads"},
    "kallisto": {"est counts"},
    "RSEM": {"expected count"},
    "GDC STAR counts": {"gene type", "unstranded"},
    "STAR": {"unstranded"},
    "GDC miRNA": {"mirna id", "read count"},
    "StringTie": {"reference", "coverage", "fpkm"},
    "Cufflinks": {"tracking id", "fpkm"},
    "TCGA RSEM": {"raw count", "scaled estimate"},
    "TCGA RPKM": {"raw counts", "median length normalized"},
    "GEO sample table": {"id ref", "value"},
}
_STRANDS = ["unstranded", "stranded_first", "stranded_second"]
_WIDEST = 40
# In a stranded library, nearly all reads in genes lie on one strand.
_ONE_STRAND = 0.8


def read(table: Table, request: Request) -> FileMatrix | None:
    if len(table.headings) > _WIDEST or not any(map(kind_of, table.headings)):
        return None
    unspaced = {key.replace(" ", "") for key in table.keys}
    tools = (t for t, keys in _SIGNATURES.items() if {k.replace(" ", "") for k in keys} <= unspaced)
    return read_measures(table, request, next(tools, None))


def read_star(grid: Grid, request: Request) -> FileMatrix | None:
    """ReadsPerGene.out.tab has no header, and begins with its tallies."""
    if grid.width() > _WIDEST:
        return None
    top = [list(filter(None, grid.texts(row))) for row in range(min(len(grid), 20))]
    wide = [row for row, cells in enumerate(top) if len(cells) >= len(_STRANDS)]
    if not wide or len(top[wide[0]]) != 1 + len(_STRANDS):
        return None
    start = wide[0]
    first, *counts = top[start]
    # A header names three samples, or the strands.
    has_header = vocabulary.is_id_heading(first) or {*map(kind_in_any_notation, counts)} != {NUMBER}
    if has_header or not any(vocabulary.READ_TALLY.fullmatch(top[row][0]) for row in wide):
        return None
    if start:
        request.notes.add(skipped_note(grid, range(start), "above the values"))
    return read_measures(
        TextTable(grid, ["gene_id", *_STRANDS], start, request.notes), request, "STAR"
    )


def read_measures(table: Table, request: Request, tool: str | None) -> FileMatrix | None:
    columns = range(len(table.headings))
    named = [c for c in columns if table.keys[c] and vocabulary.is_id_heading(table.headings[c])]
    # Cufflinks fills the columns that it has no value for with dashes.
    ids = [c for c in columns if c in named or not (table.is_numeric(c) or kind_of(table.keys[c]))]
    measures = [
        c for c in columns if c not in ids and table.keys[c] and not _is_fact(table.keys[c])
    ]
    names = [table.headings[column] for column in measures]
    is_of_measures = len(names) > 1 and all(map(kind_of, names))
    if not names or not (tool or is_of_measures):
        return None
    ids = ids or [column for column in columns if not table.keys[column]]
    if not ids:
        raise InputError(f"{table.name} has no column of gene ids. Export it again.")
    # R and pandas number a heading that repeats.
    if len({re.sub(r"[._]+\d+$", "", name) for name in names}) < len(names):
        raise InputError(
            f"{table.name} has the columns of several samples side by side, without their names. "
            "Give the folder of the samples' own files."
        )
    layer = choose_layer(names, best_measure(names), request)
    values = table.numbers([measures[names.index(layer)]])

    others = table.annotations(named + [column for column in ids if column not in named])
    heading = max([*others][: len(named) or 1], key=lambda heading: others[heading].nunique())
    gene_ids = others.pop(heading)
    id_texts = gene_ids.tolist() if gene_ids.dtype == object else texts(gene_ids)
    genes = Axis(len(gene_ids), id_texts, others, heading)
    if len(gene_ids) > 1 and gene_ids.nunique() <= len(gene_ids) / 2:
        raise InputError(
            f"{table.name} lists its genes several times, as if it held several samples. Give "
            "the folder of the samples' own files, or add a column called sample."
        )
    if layer in _STRANDS and set(_STRANDS) <= set(names):
        _check_strand(table, genes, layer, request)
    sample = Axis(1, [sample_name(request.path)])
    return FileMatrix(values, genes, sample, tool or "table of one sample", GENES_IN_ROWS)


def _is_fact(key: str) -> bool:
    return bool(
        vocabulary.GENE_ANNOTATION.fullmatch(key) or vocabulary.GENE_POSITION.fullmatch(key)
    )


def _check_strand(table: Table, genes: Axis, layer: str, request: Request) -> None:
    is_gene = [not name.startswith("N_") for name in genes.ids or []]
    reads = np.nansum(table.numbers(list(map(table.headings.index, _STRANDS[1:])))[is_gene], axis=0)
    fitting = _STRANDS[0]
    if reads.max() > _ONE_STRAND * reads.sum():
        fitting = _STRANDS[1 + reads.argmax()]
    if layer == fitting or not reads.any():
        return
    if layer == _STRANDS[0]:
        if request.layer is None:
            request.notes.add(
                f"Most reads lie on one strand, so layer: {fitting} would tell overlapping genes "
                "apart better."
            )
    elif fitting == _STRANDS[0]:
        request.notes.add(
            f"The library of {table.name} is not stranded, so '{layer}' has only about half of its "
            f"reads. Set `layer` to {fitting}.",
            warning=True,
        )
    else:
        request.notes.add(
            f"In {table.name}, '{layer}' is the antisense strand, with few of the reads, and does "
            f"not measure the genes. Set `layer` to {fitting}.",
            warning=True,
        )
