"""Olink's wide export: rows about the assays, a row for each sample, and footers."""

import re

import numpy as np

from road.base import InputError, listed
from road.base.names import numbered, words
from road.io.file_matrix import SAMPLES_IN_ROWS, Axis, FileMatrix, Request, named_columns
from road.io.tables.grid import Grid
from road.io.tables.table import TextTable

_SIGNATURE = re.compile("Olink ?ID", re.IGNORECASE)
_LAST_HEADER_ROW = 20
_ABOUT_ASSAYS = re.compile(
    r"panel|assay|uniprot ?id|olink ?id|unit|(max|plate)? ?lod|missing data freq|normalization"
    r"|[lu]loq|assay warning|lowest quantifiable level"
)
_CONTROL_ASSAY = re.compile(r".*\b(ctrl|control)\b.*|qc .*|plate id")
_CONTROL_SAMPLE = re.compile(r"(neg(ative)? |plate |sample )?(control|ctrl) sample.*|(ipc|neg)\b.*")


def read(grid: Grid, request: Request) -> FileMatrix | None:
    lines = enumerate(grid.records[:_LAST_HEADER_ROW])
    marked = next((row for row, line in lines if _SIGNATURE.search(line)), None)
    if marked is None:
        return None
    key = next((c for c, cell in enumerate(grid.texts(marked)) if _SIGNATURE.fullmatch(cell)), 0)
    firsts = grid.columns([key])[0]
    top = [words(name) for name in firsts[:_LAST_HEADER_ROW]]
    if "assay" not in top or not _SIGNATURE.fullmatch(firsts[marked]):
        return None
    start = top.index("assay")
    headings = grid.texts(start)
    headings[key] = "SampleID"
    while not headings[-1]:
        headings.pop()
    about = [row for row, name in enumerate(firsts) if _ABOUT_ASSAYS.fullmatch(words(name))]
    rows = [row for row in range(start, len(grid)) if row not in about]
    facts = [(firsts[row], grid.texts(row) + [""] * len(headings)) for row in about]
    codes = next(cells for name, cells in facts if words(name).startswith("olink"))
    columns = [column for column in range(len(headings)) if column != key]
    assays = [
        c
        for c in columns
        if codes[c].upper().startswith("OID") and not _CONTROL_ASSAY.fullmatch(words(headings[c]))
    ]

    if not (rows and assays):
        raise InputError(
            f"{grid.name} has no samples, or no assay with an OlinkID. Export it again."
        )
    table = TextTable(grid.take(rows), headings, 0, request.notes)
    values = table.numbers(assays)
    (_, names), *others = table.annotations([key, *np.setdiff1d(columns, assays)]).items()
    ids = list(names)
    controls = [name for name in ids if _CONTROL_SAMPLE.fullmatch(words(name))]
    if controls:
        request.notes.add(
            f"{grid.name} has {listed(controls, 'control sample')}. Leave them out of the sample "
            "sheet, and set `drop_unlabelled: true`."
        )
        # Each plate has the same controls.
        ids = [new if old in controls else old for old, new in zip(ids, numbered(ids), strict=True)]
    annotations = named_columns((name, [cells[c] for c in assays]) for name, cells in facts)
    # A protein that is on two panels is measured twice.
    is_unique = len({headings[column] for column in assays}) == len(assays)
    id_heading = next(
        h for h in annotations if words(h).startswith("assay" if is_unique else "olink")
    )
    genes = Axis(len(assays), list(annotations.pop(id_heading)), annotations, id_heading)
    samples = Axis(len(ids), ids, dict(others), "SampleID")
    return FileMatrix(values, samples, genes, "Olink", SAMPLES_IN_ROWS)
