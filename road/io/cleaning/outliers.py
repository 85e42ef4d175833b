"""Warnings of a sample or gene so unlike the others that it may be a column of annotations."""

import numpy as np
import pandas as pd
from scipy import sparse

from road.base import listed
from road.io import vocabulary
from road.io.cleaning.clinical import NEAR_THE_EDGE
from road.io.cleaning.ids import is_placeholder
from road.io.file_matrix import SAMPLES_IN_ROWS, FileMatrix, Request
from road.io.spellings import loose
from road.io.tables.numbers import NON_DETECT

_LOOKED_AT, _MOST_VALUES = 1000, 100_000
_FEWEST_OTHERS, _FEWEST_VALUES, _FEWEST_TO_CORRELATE = 3, 8, 50
_ANOTHER_SCALE = 100
# The rank correlations with the typical sample: of the others, and of one that is no sample.
_ALIKE, _UNRELATED = 0.7, 0.3


def warn_of_outliers(matrix: FileMatrix, request: Request) -> None:
    if not matrix.is_free_form or sparse.issparse(matrix.values):
        return
    values = matrix.values
    samples = matrix.rows.ids or []
    genes = matrix.columns.ids or []
    n_genes = min(_LOOKED_AT, _MOST_VALUES // len(samples) + 1)
    some_genes = values[:, :: 1 + len(genes) // n_genes]
    # Single cells differ too much for this, and a sheet vouches for the samples that it lists.
    odd = _odd_samples(some_genes) if len(samples) <= _LOOKED_AT else []
    names = [samples[i] for i in odd if loose(samples[i]) not in request.known_ids]
    if names:
        request.notes.add(
            f"{request.name} has {listed(names, 'sample')} with values wholly unlike those of the "
            "others. If such a column is a fact about the genes, remove it.",
            warning=True,
        )
    by_name = [
        n for n in vocabulary.unlike_the_genes(genes, NEAR_THE_EDGE) if not is_placeholder(n)
    ]
    by_values = [genes[j] for j in _odd_genes(values[:: 1 + len(samples) // 100])]
    by_values = [name for name in by_values if not vocabulary.look_like_genes([name] * 2)]
    for names, how in [(by_values, "with values"), (by_name, "named")]:
        if names:
            request.notes.add(
                f"{request.name} has {listed(names, 'gene')} {how} unlike all the others. If such "
                "a name is a fact about the samples, move it to the sample sheet.",
                # Facts are added as columns. A row with an odd name is mostly a transgene.
                warning=names is by_values or matrix.orientation == SAMPLES_IN_ROWS,
            )
            break


def _odd_samples(values: np.ndarray) -> list[int]:
    if len(values) <= _FEWEST_OTHERS or values.shape[1] < _FEWEST_VALUES:
        return []
    sizes, is_whole = _sizes_and_wholeness(values)
    usual = np.median(sizes)
    is_odd = (sizes / _ANOTHER_SCALE > usual) | ((sizes > 0) & (sizes < usual / _ANOTHER_SCALE))
    if values.shape[1] >= _FEWEST_TO_CORRELATE:
        is_odd |= is_whole & (is_whole.mean() < 0.5)
        ranks = pd.DataFrame(values).rank(axis=1, pct=True).fillna(0.5).to_numpy()
        with np.errstate(invalid="ignore", divide="ignore"):
            correlations = np.nan_to_num(np.corrcoef(np.median(ranks, axis=0), ranks)[0, 1:])
        is_odd |= (correlations < _UNRELATED) & (np.median(correlations) > _ALIKE)
    return np.flatnonzero(is_odd).tolist()


def _odd_genes(values: np.ndarray) -> list[int]:
    """Genes differ widely, so only those at either end are checked: columns get added there."""
    size = values.shape[1]
    if len(values) < _FEWEST_VALUES or size < 5 * NEAR_THE_EDGE:
        return []
    sizes, is_whole = _sizes_and_wholeness(values.T)
    inner = slice(NEAR_THE_EDGE, -NEAR_THE_EDGE)
    is_odd = (sizes / _ANOTHER_SCALE > sizes[inner].max()) | (is_whole & ~is_whole[inner].any())
    return np.flatnonzero(is_odd).tolist()


def _sizes_and_wholeness(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each row, the mean size of its values that are not 0, and whether all are whole."""
    finite = np.where(np.abs(values) < NON_DETECT, values, 0)
    sizes = np.abs(finite).sum(axis=1, dtype=float) / np.maximum((finite != 0).sum(axis=1), 1)
    return sizes, (finite == np.round(finite)).all(axis=1) & (sizes > 0)
