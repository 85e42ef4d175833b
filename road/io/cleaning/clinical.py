"""Telling clinical columns from the genes, in a table that holds both.

A well-known name such as ``age`` or ``overall_survival`` is enough. Any other column needs two
of three signs: a name in words among symbols, values unlike those of the genes, and a place among
the clinical columns at either end of the table.
"""

import numpy as np

from road.base.names import normalize_name
from road.io import vocabulary
from road.io.file_matrix import FileMatrix
from road.io.tables.numbers import NON_DETECT

NEAR_THE_EDGE = 10
_MOST_CLINICAL = 300  # At each end.
_LOOKED_AT = 200
_FEWEST_VALUES = 8
_ANOTHER_SCALE = 3


def clinical_columns(matrix: FileMatrix, known_genes: frozenset[str]) -> list[int]:
    """The positions of the "genes" that are facts about the samples."""
    names = matrix.columns.ids or []
    size = len(names)
    named = {
        position
        for position, name in enumerate(names)
        if vocabulary.names_sample_fact(name)
        # Among the genes of the fly, y and os are genes.
        and (len(name) > 2 or min(position, size - 1 - position) < NEAR_THE_EDGE)
    }
    outcomes = {position for position, name in enumerate(names) if vocabulary.names_outcome(name)}
    guessed = set(outcomes)
    for inwards in (np.arange(size), np.arange(size)[::-1]):
        guessed.update(_at_one_end(matrix, inwards, named | outcomes))
    # A model that was trained with such a column as a gene must get it.
    return sorted(named | {i for i in guessed if normalize_name(names[i]) not in known_genes})


def _at_one_end(matrix: FileMatrix, inwards: np.ndarray, named: set[int]) -> list[int]:
    """``inwards`` gives the positions of all columns, from that end on."""
    names = matrix.columns.ids or []
    end = inwards[: min(_MOST_CLINICAL, 3 * len(names) // 4)]
    genes = [i for i in range(0, len(names), 1 + len(names) // _LOOKED_AT) if i not in named]
    symbols = [i for i in genes if not vocabulary.is_in_words(names[i])]
    if not (len(end) and genes):
        return []
    # Species, metabolites and pathways are named in words too.
    is_in_words = np.zeros(len(end), dtype=bool)
    if len(symbols) > len(genes) / 2:
        genes = symbols
        is_in_words = np.array([vocabulary.is_in_words(names[i]) for i in end])
    is_of_outcome = np.array([vocabulary.mentions_outcome(names[i]) for i in end])
    is_unlike = _unlike_the_genes(matrix.values[:: 1 + matrix.rows.size // _LOOKED_AT], end, genes)
    is_clinical = np.isin(end, list(named)) | (is_in_words & (is_unlike | is_of_outcome))

    texts_after = np.zeros(len(end), dtype=int)
    if matrix.columns.texts_before is not None:
        texts_after = np.abs(np.diff(matrix.columns.texts_before[inwards[: len(end) + 1]]))
    has_sign = is_clinical | is_in_words | is_unlike
    for place in range(_block_size(is_clinical, has_sign, texts_after)):
        # A gene such as ESR1 may have been put among the clinical columns.
        is_clinical[place] = has_sign[place] or not vocabulary.may_be_gene(names[end[place]])
    return end[is_clinical].tolist()


def _block_size(is_clinical: np.ndarray, has_sign: np.ndarray, texts_after: np.ndarray) -> int:
    """How many columns from the end lie in the clinical part of the table.

    That part closes with a clinical column or one of text, and half of it shows some sign. The
    columns next to it belong to it for as long as they show one.
    """
    signs = np.cumsum(has_sign + texts_after)
    is_dense = 2 * signs >= np.cumsum(1 + texts_after)
    ends = np.flatnonzero((is_clinical | (texts_after > 0)) & is_dense & (np.cumsum(has_sign) > 0))
    size = ends[-1] + 1 if len(ends) else 0
    while 0 < size < len(has_sign) and has_sign[size]:
        size += 1
    return int(size)


def _unlike_the_genes(values: np.ndarray, columns: np.ndarray, genes: list[int]) -> np.ndarray:
    """Whole numbers among fractions, fractions among counts, or values on another scale."""
    if len(values) < _FEWEST_VALUES:
        return np.zeros(len(columns), dtype=bool)
    sizes, is_whole = sizes_and_wholeness(values[:, columns].T)
    gene_sizes, are_genes_whole = sizes_and_wholeness(values[:, genes].T)
    whole_share = are_genes_whole.sum() / max(np.count_nonzero(gene_sizes), 1)
    is_unlike = np.zeros(len(columns), dtype=bool)
    if whole_share < 0.2:
        is_unlike = is_whole
    elif whole_share > 0.8:
        is_unlike = ~is_whole & (sizes > 0)
    # Counts differ a thousandfold between genes, so only logs and z-scores have one scale.
    low, high = np.percentile(gene_sizes, [25, 90])
    if high < _ANOTHER_SCALE * low:
        is_unlike = is_unlike | (sizes > _ANOTHER_SCALE * high)
    return is_unlike


def sizes_and_wholeness(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each row, the mean size of its values that are not 0, and whether all are whole."""
    finite = np.where(np.abs(values) < NON_DETECT, values, 0)
    sizes = np.abs(finite).sum(axis=1, dtype=float) / np.maximum((finite != 0).sum(axis=1), 1)
    return sizes, (finite == np.round(finite)).all(axis=1) & (sizes > 0)
