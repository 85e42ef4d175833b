"""GenePattern's GCT 1.2, and GCT 1.3 with its row and column metadata."""

import re

from road.base import InputError
from road.io.file_matrix import GENES_IN_ROWS, Axis, FileMatrix, Request, named_columns
from road.io.formats.source import Format, Source
from road.io.limits import check_shape
from road.io.tables.layout import fixed_values

# How the Connectivity Map writes a missing annotation.
_NO_ANNOTATION = "-666"


def _is_gct(source: Source) -> bool:
    return re.fullmatch(r"#1[.,][23]", "".join(source.grid.texts(0))) is not None


def _matrix(source: Source, request: Request) -> FileMatrix:
    grid = source.grid
    version = "".join(grid.texts(0))[-1]
    sizes = " ".join(grid.texts(1)).split() if len(grid) > 2 else []
    if len(sizes) not in (2, 4) or not all(size.isdecimal() for size in sizes):
        raise InputError(
            f"{grid.name} is a GCT file, so its second line must give the numbers of genes and "
            "samples, and a header must follow. Mend it, or export it again."
        )
    plain = [1 if version == "2" else 0, 0]
    genes, samples, gene_fields, sample_fields = [*map(int, sizes), *plain][:4]
    check_shape(grid.name, genes, samples)

    headings = grid.texts(2)
    while not headings[-1]:
        headings.pop()
    first = 1 + gene_fields
    held = len(grid) - 3 - sample_fields, len(headings) - first
    if held != (genes, samples) or not genes:
        raise InputError(
            f"{grid.name} declares {genes:,} genes and {samples:,} samples on its second line, "
            f"but holds {max(held[0], 0):,} and {max(held[1], 0):,}. If it was edited, correct "
            "that line; otherwise it is cut off, so copy it again."
        )

    body = grid.take(range(3 + sample_fields, len(grid)))
    values = fixed_values(body, headings, first, request.notes)
    ids, *about_genes = body.columns(range(first))
    of_genes = named_columns(zip(headings[1:first], map(_known, about_genes), strict=True))
    about_samples = [grid.texts(3 + field) + [""] * len(headings) for field in range(sample_fields)]
    of_samples = named_columns((r[0], _known(r[first : len(headings)])) for r in about_samples)
    axes = Axis(genes, ids, of_genes, headings[0]), Axis(samples, headings[first:], of_samples)
    return FileMatrix(values, *axes, f"GCT 1.{version}", GENES_IN_ROWS)


def _known(annotations: list[str]) -> list[str]:
    return ["" if text == _NO_ANNOTATION else text for text in annotations]


FORMAT: Format = Format(_is_gct, _matrix)
