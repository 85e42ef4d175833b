"""From transcripts to genes, where the file says which gene each belongs to."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from road.base import counted
from road.base.names import find, normalize_name, words
from road.io.cleaning.duplicates import merge_columns
from road.io.file_matrix import Axis, FileMatrix, Request, named_columns, texts

_OF_TRANSCRIPTS = "Salmon", "kallisto", "RSEM"
# transcript|gene|Havana's gene|Havana's transcript|transcript name|symbol|length|type|
_GENCODE = re.compile(r"ENS\w*T\d[^|]*\|(ENS\w*G\d[^|]*)(?:(?:\|[^|]*){3}\|([^|]*))?")
_ENSEMBL_GENE = re.compile(r"ENS[A-Z]*G\d")


def sum_transcripts(matrix: FileMatrix, request: Request) -> FileMatrix:
    """Sum the rows of a transcripts x samples matrix by gene. Counts, TPM and FPKM all add up."""
    rows = matrix.rows
    ids = rows.ids or []
    is_by_gene = words(rows.heading) == "gene id" or any(map(_ENSEMBL_GENE.match, ids[:10]))
    if matrix.format not in _OF_TRANSCRIPTS or is_by_gene:
        return matrix
    genes = _genes(rows)
    if genes is None:
        request.notes.add(
            f"The ids in {request.name} do not name a gene beside each transcript, so they were "
            "kept as they are. `gene_map` sums transcripts to genes."
        )
        return matrix
    is_known = sum(normalize_name(name) in request.known_ids for name in ids) > sum(
        normalize_name(name) in request.known_ids for name in genes.ids or []
    )
    if find(request.gene_id, [rows.heading]) or is_known:
        return matrix
    groups = pd.factorize(np.array(genes.ids, dtype=object))[0]
    genes = genes.take(np.unique(groups, return_index=True)[1])
    request.notes.add(
        f"Summed {counted(rows.size, 'transcript')} to {counted(genes.size, 'gene')}."
        f" Set `gene_id` to {rows.heading} to keep the transcripts."
    )
    return replace(matrix, values=merge_columns(matrix.values.T, groups, False).T, rows=genes)


def _genes(rows: Axis) -> Axis | None:
    """The gene of each transcript. A spike-in without a gene keeps its own id."""
    ids = rows.ids or []
    column = find("gene_id", rows.annotations)
    if column:
        named = texts(rows.annotations[column])
        return Axis(rows.size, [a or b for a, b in zip(named, ids, strict=True)], heading=column)
    matches = list(map(_GENCODE.match, ids))
    if not any(matches):
        return None
    genes = [match[1] if match else name for match, name in zip(matches, ids, strict=True)]
    symbols = [(match and match[2]) or "" for match in matches]
    return Axis(rows.size, genes, named_columns([("symbol", symbols)]), "gene_id")
