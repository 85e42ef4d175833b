"""The matrices of DIA-NN: proteins, genes or precursors, with a column for each raw file."""

import re

from road.base import InputError
from road.io.file_matrix import GENES_IN_ROWS, Axis, FileMatrix, Request, texts
from road.io.tables.table import Table

_SIGNATURE = {"n sequences", "n proteotypic sequences", "first protein description"}
_IDS = "precursor id", "protein group", "genes"
_ABOUT_PROTEINS = re.compile(
    r"protein (group|ids|names)|genes|first protein description|n (proteotypic )?sequences"
    r"|proteotypic|(stripped|modified) sequence|precursor (charge|id)|"
)


def read(table: Table, request: Request) -> FileMatrix | None:
    keys = table.keys
    id_column = next((keys.index(key) for key in _IDS if key in keys), None)
    if {"run", "precursor id"} <= set(keys) and request.gene_id is None:
        raise InputError(
            f"{table.name} is DIA-NN's main report, with a row for each precursor in each run. "
            "Give pg_matrix.tsv from the same folder, or set `gene_id` and `layer` to two columns."
        )
    if id_column is None or _SIGNATURE.isdisjoint(keys) or "run" in keys:
        return None
    facts = [
        c for c, key in enumerate(keys) if _ABOUT_PROTEINS.fullmatch(key) or not table.is_numeric(c)
    ]
    runs = sorted(set(range(len(keys))) - set(facts))
    if not runs:
        return None
    values = table.numbers(runs)
    ids = texts(table.series([id_column])[0])
    others = table.annotations(column for column in facts if column != id_column)
    genes = Axis(len(ids), ids, others, table.headings[id_column])
    samples = Axis(len(runs), [table.headings[column] for column in runs])
    return FileMatrix(values, genes, samples, "DIA-NN", GENES_IN_ROWS, is_free_form=True)
