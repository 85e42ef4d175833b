"""Telling clinical columns from the genes, in a table that holds both.

Names decide, and so does a place in the midst of clinical columns. Values do not: an analyte may
be a thousand times as abundant as the rest of its panel.
"""

from itertools import takewhile

import numpy as np

from road.base import listed
from road.base.names import normalize_name
from road.io import vocabulary
from road.io.file_matrix import GENES_IN_ROWS, LONG_TABLE, FileMatrix, Request

NEAR_THE_EDGE = 10
_MOST_CLINICAL = 300  # At each end.
_LOOKED_AT = 200


def named_facts(matrix: FileMatrix, request: Request) -> list[int]:
    """The positions of the "genes" with a well-known name such as ``age``."""
    names = matrix.columns.ids or []
    return [
        position
        for position, name in enumerate(names)
        if vocabulary.names_sample_fact(name)
        # Among the genes of the fly, y and os are genes.
        and (len(name) > 2 or min(position, len(names) - 1 - position) < NEAR_THE_EDGE)
        and normalize_name(name) not in request.known_genes
    ]


def guessed_facts(matrix: FileMatrix, named: set[int], request: Request) -> list[int]:
    """The positions of more such columns. Both these and any doubtful ones are warned of."""
    has_facts_elsewhere = matrix.orientation == GENES_IN_ROWS and request.samples is not None
    if has_facts_elsewhere or matrix.format == LONG_TABLE:
        return []
    names = matrix.columns.ids or []
    evident = named | {i for i, name in enumerate(names) if vocabulary.names_clinical(name)}
    facts = set(evident)
    doubtful = list[str]()
    # In alphabetical order, a column's place says nothing.
    if names != sorted(names, key=str.casefold):
        for inwards in (np.arange(len(names)), np.arange(len(names))[::-1]):
            size = _block_size(matrix, inwards, evident)
            # A gene such as ESR1 may have been put among the clinical columns.
            facts.update(i for i in inwards[:size].tolist() if not vocabulary.may_be_gene(names[i]))
            if size:
                doubtful += takewhile(vocabulary.is_in_words, (names[i] for i in inwards[size:]))
    guessed = [
        i for i in sorted(facts - named) if normalize_name(names[i]) not in request.known_genes
    ]
    if guessed:
        request.notes.add(
            f"Took {listed((names[i] for i in guessed), 'name')} of {request.name} for clinical "
            "data, and out of the genes. To keep one as a gene, list it in `only_genes` or "
            "`include_genes`, or rename it to letters and a number, such as ABC1.",
            warning=True,
        )
    _warn_of_doubtful(doubtful, names, request)
    return guessed


def _block_size(matrix: FileMatrix, inwards: np.ndarray, evident: set[int]) -> int:
    """How many columns from one end lie in the clinical part of the table.

    Columns of text are evidently clinical too. The part closes with an evident column, and these
    are at least two, and half of it.
    """
    end = inwards[: min(_MOST_CLINICAL, 3 * len(inwards) // 4)]
    texts_after = np.zeros(len(end), dtype=int)
    if matrix.columns.texts_before is not None:
        texts_after = np.abs(np.diff(matrix.columns.texts_before[inwards[: len(end) + 1]]))
    signs = np.isin(end, list(evident)) + texts_after
    needed = np.maximum(2, np.cumsum(1 + texts_after) / 2)
    closings = np.flatnonzero((signs > 0) & (np.cumsum(signs) >= needed))
    return int(closings[-1]) + 1 if len(closings) else 0


def _warn_of_doubtful(doubtful: list[str], names: list[str], request: Request) -> None:
    doubtful = [name for name in doubtful if normalize_name(name) not in request.known_genes]
    some = names[:: 1 + len(names) // _LOOKED_AT]
    # Species, metabolites and pathways are all named in words.
    if doubtful and sum(map(vocabulary.is_in_words, some)) < len(some) / 2:
        request.notes.add(
            f"{request.name} has {listed(doubtful, 'gene')} named in words, next to its clinical "
            "columns. If such a name is a fact about the samples, list it in `exclude_genes`.",
            warning=True,
        )
