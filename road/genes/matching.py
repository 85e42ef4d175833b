"""Which genes of one source are those of another."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from road.base.pairing import OF_ANY_NAME, pair_ids


@dataclass(frozen=True)
class GeneMatch:
    ours: np.ndarray  # the positions of the shared genes, in our order
    theirs: np.ndarray
    respelt: list[str]  # such as "Actb = ACTB"


def match_genes(ours: Sequence[str], theirs: Sequence[str]) -> GeneMatch:
    """Only letter case and R's spelling may set two ids of one gene apart."""
    if list(ours) == list(theirs):
        return GeneMatch(np.arange(len(ours)), np.arange(len(ours)), [])
    pairs = [(i, j) for i, (j, _) in pair_ids(ours, theirs, OF_ANY_NAME).items()]
    respelt = [f"{ours[i]} = {theirs[j]}" for i, j in pairs if ours[i] != theirs[j]]
    positions = np.array(pairs, dtype=np.intp).reshape(-1, 2)
    return GeneMatch(positions[:, 0], positions[:, 1], respelt)
