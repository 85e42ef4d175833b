"""Recognizing a model's training samples in a cohort, without storing their values.

A fingerprint is a hash of the coarse differences between a sample's logged values of a few genes.
So it is the same at another depth or precision, and has too few bits to give the values back.
"""

import base64
import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import scipy

from road.matrix import Matrix, view_of

_GENES_PER_BLOCK, _LEAST_GENES = 12, 3
# Each block of genes gives a fingerprint. Few need to match, so a cohort may lack some genes.
_MOST_BLOCKS = 8
_MOST_FINGERPRINTS = 40_000
# A gene's value has about five bits at this coarseness, of which the hash keeps fewer.
_STEPS_PER_SD, _BITS_PER_GENE, _MOST_BITS = 8, 4, 40
_LEAST_AMOUNT = 1e-9
_SIGNIFICANCE = 1e-3
_MOST_CHANCE = 0.1
_ENOUGH_FOR_TWO = 4  # With so many blocks, a sample must match in two.
_LEAST_KNOWN, _NEARLY_ALL = 0.6, 0.95
_TOO_FEW = np.iinfo(np.uint64).max


@dataclass(frozen=True)
class Fingerprints:
    blocks: list[list[str]]  # the genes' ids
    step: float
    hashes: np.ndarray  # blocks x samples, each row sorted
    is_complete: bool  # A model of very many cells remembers only some.

    @classmethod
    def of(cls, logged: Matrix, was_logged: bool, ids: list[str], merit: np.ndarray) -> Self | None:
        """From the genes of most `merit`. `was_logged` says that ROAD took log2(1 + x)."""
        n_samples, n_genes = logged.shape
        if n_genes < _LEAST_GENES:
            return None
        room = min(n_genes // _GENES_PER_BLOCK, _MOST_FINGERPRINTS // n_samples, _MOST_BLOCKS)
        n_blocks = max(room, 1)
        genes = np.argsort(-merit, kind="stable")[: n_blocks * _GENES_PER_BLOCK]
        every = math.ceil(n_samples / _MOST_FINGERPRINTS)
        values = logged.take_rows(slice(None, None, every)).take_genes(genes).dense()
        spread = np.median(np.nan_to_num(values).std(axis=0))
        # Odd digits keep the steps' edges off the round numbers that files hold.
        step = float(f"{spread or 1:.1g}") / _STEPS_PER_SD * 1.01373
        values = _log(np.exp2(values) - 1) if was_logged else _detected(values)
        columns = np.array_split(np.arange(len(genes)), n_blocks)
        hashes = np.array([_hashes(values[:, block], step) for block in columns])
        is_complete = every == 1 and (hashes != _TOO_FEW).any(axis=0).mean() > _NEARLY_ALL
        if n_blocks > 1:
            hashes = np.unique(hashes, axis=1)  # Copies agree in all blocks, and not by chance.
        blocks = [[ids[gene] for gene in genes[block]] for block in columns]
        return cls(blocks, step, np.sort(hashes), bool(is_complete))

    def record(self) -> dict[str, Any]:
        hashes = base64.b64encode(self.hashes.astype("<u8").tobytes()).decode()
        return vars(self) | {"hashes": hashes}

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Self:
        hashes = np.frombuffer(base64.b64decode(record["hashes"]), "<u8")
        by_block = hashes.reshape(len(record["blocks"]), -1)
        return cls(record["blocks"], record["step"], by_block, record["is_complete"])

    def found_in(self, values: Any, ids: np.ndarray) -> np.ndarray | None:
        """Marks the training samples among these; None if the fingerprints cannot tell."""
        place = {name: column for column, name in enumerate(ids)}
        chances = np.array([self._chance(number) for number in range(len(self.blocks))])
        is_present = np.array([set(block) <= place.keys() for block in self.blocks])
        usable = np.flatnonzero(is_present & (chances < _MOST_CHANCE))
        if not len(usable):
            return None
        columns = [place[name] for number in usable for name in self.blocks[number]]
        given = np.split(view_of(values).take_genes(columns).dense(), len(usable), axis=1)
        n_matches = np.zeros(values.shape[0], dtype=np.intp)
        for number, block in zip(usable, given, strict=True):
            readings = _detected(block), _log(block)
            hashes = np.array([_hashes(logs, self.step) for logs in readings])
            n_matches += (np.isin(hashes, self.hashes[number]) & (hashes != _TOO_FEW)).any(axis=0)
        is_found = n_matches >= (2 if len(usable) >= _ENOUGH_FOR_TWO else 1)
        by_chance = scipy.special.bdtrc(is_found.sum() - 1, len(is_found), chances[usable].sum())
        return is_found & (by_chance < _SIGNIFICANCE)

    def _chance(self, block: int) -> float:
        """That a new sample has a training sample's fingerprint, as given or logged."""
        hashes = self.hashes[block]
        counts = np.unique(hashes[hashes != _TOO_FEW], return_counts=True)[1]
        if not len(counts):
            return 1.0
        # Where values are few, as small counts are, different samples share a fingerprint.
        shared = counts[counts > 1].sum() / counts.sum()
        return float(shared + 2 * len(counts) / 2 ** _bits(len(self.blocks[block])))


def _log(amounts: np.ndarray) -> np.ndarray:
    return np.log2(np.where(amounts > _LEAST_AMOUNT, amounts, np.nan))


def _detected(logs: np.ndarray) -> np.ndarray:
    return np.where(logs == 0, np.nan, logs)


def _bits(n_genes: int) -> int:
    return min(_BITS_PER_GENE * (n_genes - 1), _MOST_BITS)


def _hashes(logs: np.ndarray, step: float) -> np.ndarray:
    """`_TOO_FEW` for a sample in which most of these genes are missing."""
    is_known = np.isfinite(logs)
    logs = np.where(is_known, logs, np.nan)
    below_highest = np.fmax.reduce(logs, axis=1, keepdims=True) - logs
    steps = np.nan_to_num(np.round(below_highest / step) + 1).astype(np.uint64)
    # FNV-1a over the genes, and then a multiplication that carries every bit to the top.
    hashes = np.full(len(logs), 0xCBF29CE484222325, dtype=np.uint64)
    for column in steps.T:
        hashes = (hashes ^ column) * np.uint64(0x100000001B3)
    hashes = (hashes ^ (hashes >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
    hashes >>= np.uint64(64 - _bits(logs.shape[1]))
    return np.where(is_known.mean(axis=1) >= _LEAST_KNOWN, hashes, _TOO_FEW)
