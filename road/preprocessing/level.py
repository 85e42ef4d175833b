"""Samples of few genes both with and without their level, which may be where the signal is."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import scipy

from road.matrix import Chunked, Matrix
from road.preprocessing.samples import as_values
from road.settings import Preprocessing

# Over more genes, a level that differs between the classes is technical, and must go.
MOST_GENES_WITH_LEVEL = 200
_WITHOUT_SCALING = {"log_cpm": "log", "log_floored": "none"}


@dataclass(frozen=True)
class Treated:
    x: Matrix
    preprocessing: Preprocessing


@dataclass(frozen=True)
class LevelChoice:
    removed: Treated
    kept: Treated
    at_one_depth: Matrix | None  # as `kept`, of counts that were scaled by all of their genes

    def take(self, rows: np.ndarray) -> Self:
        removed = replace(self.removed, x=self.removed.x.take_rows(rows))
        kept = replace(self.kept, x=self.kept.x.take_rows(rows))
        at_one_depth = None if self.at_one_depth is None else self.at_one_depth.take_rows(rows)
        return type(self)(removed, kept, at_one_depth)


def keeping_the_level(preprocessing: Preprocessing) -> Preprocessing:
    """These steps, without those that compare a sample's genes with each other."""
    transform = _WITHOUT_SCALING.get(preprocessing.transform, preprocessing.transform)
    return replace(preprocessing, transform=transform, normalize="none")


def describes_as_logged(preprocessing: Preprocessing, n_genes: int) -> bool:
    """Whether a gene's own values, in tables and plots, are those before normalizing.

    Few genes would normalize each other away, and counts per million are comparable already.
    """
    return n_genes <= MOST_GENES_WITH_LEVEL or preprocessing.transform == "log_cpm"


def may_keep_the_level(asked: Preprocessing) -> bool:
    """Whether the user has left that to ROAD."""
    return asked.normalize in ("auto", "none") and asked.transform not in _WITHOUT_SCALING


def depths_of(values: Any) -> np.ndarray | None:
    """Each sample's total over all genes. None for values on disk, which are not read for it."""
    if isinstance(values, Chunked):
        return None
    values = as_values(values)
    if not scipy.sparse.issparse(values):
        return np.nansum(values, axis=1)
    parts = np.nan_to_num(values.data), values.indices, values.indptr
    return np.ravel(type(values)(parts, values.shape).sum(axis=1))
