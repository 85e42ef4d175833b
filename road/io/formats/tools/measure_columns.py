"""Several columns for each sample, as GenomeStudio, MaxQuant and many supplements have them."""

import re
from collections import Counter, defaultdict

import numpy as np

from road.base import InputError, listed
from road.base.names import words
from road.io import vocabulary
from road.io.file_matrix import GENES_IN_ROWS, Axis, FileMatrix, Request, texts
from road.io.formats.tools.one_sample import read_measures
from road.io.measures import best_measure, choose_layer, kind_of, split_measure
from road.io.tables.table import Table

# In these tables, no column without the name of a measure is a sample.
_SIGNATURES = {
    "Illumina": re.compile(r"(.* )?avg signal( .*)?"),
    "MaxQuant": re.compile(r"(t )?majority protein ids|(lfq|reporter) intensity .+|evidence ids"),
    "FragPipe": re.compile(r".+ maxlfq intensity|protein probability"),
    "Spectronaut": re.compile(r".+ pg quantity"),
}
_UNNAMED = "plain"


def read(table: Table, request: Request) -> FileMatrix | None:
    samples, measures = _measures(table)
    # Without experiments, MaxQuant has one Intensity, and "MS/MS count" is of no sample.
    if "majority protein ids" in table.keys and all(words(s) == "ms ms" for s in samples):
        return read_measures(table, request, "MaxQuant") if "intensity" in table.keys else None
    if not measures:
        return None
    tool = next((t for t, key in _SIGNATURES.items() if any(map(key.fullmatch, table.keys))), None)
    used = {column for columns in measures.values() for column in columns}
    others = [column for column in range(len(table.headings)) if column not in used]
    if not tool and (len(measures) < 2 or len(used) <= sum(map(table.is_numeric, others))):
        return None
    repeated = [name for name, times in Counter(samples).items() if times > 1]
    if repeated:
        raise InputError(
            f"{table.name} repeats {listed(repeated, 'sample')}. Give each its own id."
        )

    first, *_ = measures
    names = [n for n, columns in measures.items() if n == first or table.is_numeric(columns[0])]
    values = table.numbers(measures[choose_layer(names, first, request)])
    unread = [c for c in others if not tool and table.is_numeric(c) and not _is_fact(table, c)]
    if unread:
        request.notes.add(
            f"{table.name} has {listed((table.headings[c] for c in unread), 'column')} of "
            "numbers without the measures that the samples have. They were not read as samples.",
            warning=True,
        )
    genes = Axis(len(values), annotations=table.annotations(others))
    file_format = tool or "table of several measures"
    matrix = FileMatrix(values, genes, Axis(len(samples), samples), file_format, GENES_IN_ROWS)
    return _without_decoys(matrix, request) if tool == "MaxQuant" else matrix


def _measures(table: Table) -> tuple[list[str], dict[str, list[int]]]:
    """The samples that have the preferred measure, and each measure's columns for them."""
    known: dict[str, list[tuple[str, int]]] = defaultdict(list)
    spellings: dict[str, str] = {}
    for column, heading in enumerate(table.headings):
        sample, measure = split_measure(heading)
        if measure and table.keys[column] != "ibaq peptides":
            known[spellings.setdefault(words(measure), measure)].append((sample, column))
    best = best_measure(known)
    if best is None:
        return [], {}
    best_columns = known[best]
    if kind_of(best) == "reporter":
        # Beside "1 liver" and "1 lung", the channel "1" is their sum.
        best_columns = [pair for pair in best_columns if not pair[0].isdecimal()] or best_columns
    samples = [sample for sample, _ in best_columns]
    measures = {best: [column for _, column in best_columns]}
    # Headings that were edited may differ in case and punctuation, but so may two samples.
    position = {key: column for column, key in enumerate(table.keys)}
    position |= {heading: column for column, heading in enumerate(table.headings)}
    longest = re.escape(max(samples, key=len))
    around = re.compile(rf"(.*[\W_]|){longest}([\W_].*|)", re.IGNORECASE)
    for match in filter(None, map(around.fullmatch, table.headings)):
        headings = (f"{match[1]}{sample}{match[2]}" for sample in samples)
        columns = [position.get(heading, position.get(words(heading), -1)) for heading in headings]
        if -1 not in columns and columns[0] not in measures[best]:
            name = f"{match[1]} {match[2]}".strip(" ._-:()[]%")
            measures.setdefault(name or _UNNAMED, columns)
    return samples, measures


def _is_fact(table: Table, column: int) -> bool:
    patterns = vocabulary.GENE_ANNOTATION, vocabulary.GENE_POSITION
    key = table.keys[column]
    return vocabulary.is_id_heading(key) or any(pattern.fullmatch(key) for pattern in patterns)


def _without_decoys(matrix: FileMatrix, request: Request) -> FileMatrix:
    """Drop decoy (reversed) hits. Contaminants stay, since one such as albumin may be real."""
    facts = matrix.rows.annotations

    def marked(*keys: str) -> np.ndarray:
        pattern = re.compile(f"(c )?({'|'.join(keys)})")
        flags = [texts(v) for h, v in facts.items() if vocabulary.heading_is(pattern, h)]
        return np.array(flags[0]) == "+" if flags else np.zeros(matrix.rows.size, dtype=bool)

    is_decoy = marked("reverse", "decoy")
    if is_decoy.any():
        request.notes.add(f"Left out the decoy hits ({is_decoy.sum():,}), marked as Reverse.")
    kept = (marked("(potential )?contaminant") & ~is_decoy).sum()
    if kept:
        request.notes.add(f"Kept the rows that are marked as contaminants ({kept:,}).")
    if (matrix.values == 0).any():
        request.notes.add("MaxQuant writes 0 for a protein that it did not quantify. It stays 0.")
    return matrix.take_rows(np.flatnonzero(~is_decoy))
