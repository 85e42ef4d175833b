"""Samples of few genes both with and without their level, which may be where the signal is."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from road.matrix import Matrix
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

    def take(self, rows: np.ndarray) -> Self:
        both = (replace(part, x=part.x.take_rows(rows)) for part in (self.removed, self.kept))
        return type(self)(*both)


def keeping_the_level(preprocessing: Preprocessing) -> Preprocessing:
    """These steps, without those that compare a sample's genes with each other."""
    transform = _WITHOUT_SCALING.get(preprocessing.transform, preprocessing.transform)
    return replace(preprocessing, transform=transform, normalize="none")


def may_keep_the_level(asked: Preprocessing) -> bool:
    """Whether the user has left that to ROAD."""
    return asked.normalize in ("auto", "none") and asked.transform not in _WITHOUT_SCALING
