"""Naming a "gene" that is the outcome in disguise, and would make a perfect signature."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse
from scipy.special import comb

from road.base import listed
from road.io.vocabulary import names_outcome
from road.matrix.chunked import in_memory
from road.samples.notes import add_note
from road.samples.sample_set import SampleSet

_MOST_SAMPLES = 300
_GENES_AT_ONCE = 5000
_CANDIDATES = 50
# The share of a gene's variance that the outcome explains: classes some nine standard deviations
# apart. If several genes reach that, the classes are simply far apart, as tissues are.
_ALL_BUT_EQUAL, _EQUAL = 0.95, 0.9999
_FEW_GENES = 3
_MOST_CODES = 5
_LEAST_AGREEMENT = 0.9
_BY_CHANCE = 0.01
# A gene may well part a few samples perfectly, and a true marker has others close behind it.
_FAR_BEYOND_CHANCE, _NEXT_BEST_AUC = 1e-6, 0.95


def warn_of_outcome_copies(adata: AnnData, train: SampleSet) -> None:
    """Add the warnings to the notes of ``adata``. Only the training samples are looked at."""
    rows = _some_of_each_class(train.obs["label"])
    values = in_memory(train.values[rows])
    obs = train.obs.iloc[rows]
    genes = np.asarray(train.genes.ids, dtype=object)
    copies = {}
    if "time" in obs:
        copies["the survival time"] = _copies_of_time(values, obs["time"])
        copies["the survival status"] = _copies_of_classes(values, obs["event"])
    copies["the label"] = _copies_of_classes(values, obs["label"])
    said = set[int]()
    for outcome, columns in copies.items():
        new = [column for column in columns if column not in said]
        said.update(new)
        if new:
            _warn(adata, f"The values of {listed(genes[new], 'gene')} all but copy {outcome}.")
    lone = [column for column in _lone_separators(values, obs["label"]) if column not in said]
    said.update(lone)
    if lone:
        _warn(
            adata,
            f"The values of {listed(genes[lone], 'gene')} separate the classes perfectly, and no "
            "other gene comes close. The label may have been cut from them.",
        )
    named = [gene for i, gene in enumerate(genes) if names_outcome(gene) and i not in said]
    if named:
        _warn(adata, f"The data has {listed(named, 'gene')} named like a clinical outcome.")


def _warn(adata: AnnData, finding: str) -> None:
    add_note(
        adata,
        f"{finding} An outcome among the genes predicts itself, and makes every error estimate "
        "too low. Unless it is a true gene, list it under `exclude_genes`.",
        warning=True,
    )


def _some_of_each_class(labels: pd.Series) -> np.ndarray:
    codes = pd.factorize(labels)[0]
    most = max(_MOST_SAMPLES // (codes.max() + 1), 10)
    members = (np.flatnonzero(codes == code) for code in range(codes.max() + 1))
    return np.sort(np.concatenate([rows[:: 1 + len(rows) // (most + 1)] for rows in members]))


def _columns(values: Any, columns: slice | list[int]) -> np.ndarray:
    """Dense, with NaN in place of what is not finite."""
    block = values[:, columns]
    block = np.asarray(block.toarray() if sparse.issparse(block) else block, dtype=float)
    return np.where(np.isfinite(block), block, np.nan)


def _candidates(values: Any, targets: np.ndarray) -> tuple[np.ndarray, int]:
    """The genes that correlate best with a column of ``targets``; and how many hold integers."""
    targets = targets - targets.mean(axis=0)
    targets = targets / np.maximum(np.linalg.norm(targets, axis=0), 1e-300)
    correlations = []
    n_whole = 0
    for block in _blocks(values):
        n_whole += int((~(block > np.floor(block)).any(axis=0)).sum())
        is_known = ~np.isnan(block)
        block[~is_known] = 0
        block -= block.sum(axis=0) / np.maximum(is_known.sum(axis=0), 1)
        block *= is_known
        sizes = np.maximum(np.linalg.norm(block, axis=0), 1e-300)
        correlations.append(np.abs(targets.T @ block).max(axis=0) / sizes)
    strength = np.concatenate(correlations)
    strongest = np.argsort(-strength)[:_CANDIDATES]
    return strongest[strength[strongest] > 0.5], n_whole


def _copies_of_time(values: Any, times: pd.Series) -> list[int]:
    """By their ranks, so that days match years and their logarithm."""
    ranks = times.rank().to_numpy()
    copies = []
    for column in _candidates(values, np.column_stack([times, ranks]))[0]:
        pairs = pd.DataFrame({"gene": _columns(values, [column])[:, 0], "time": ranks}).dropna()
        explained = pairs.corr("spearman").iloc[0, 1] ** 2
        if explained >= _ALL_BUT_EQUAL and _is_beyond_chance(
            explained, len(pairs), values.shape[1]
        ):
            copies.append(int(column))
    return copies


def _copies_of_classes(values: Any, labels: pd.Series) -> list[int]:
    """Codes for the classes or for one of them, with a few slips; or such codes with some noise."""
    codes = pd.factorize(labels)[0]
    members = codes[:, None] == np.arange(codes.max() + 1)
    if members.shape[1] < 2:
        return []
    candidates, n_whole = _candidates(values, members.astype(float))
    coded, explained = [], {}
    for column in candidates.tolist():
        gene = _columns(values, [column])[:, 0]
        is_known = ~np.isnan(gene) & (codes >= 0)
        gene = gene[is_known]
        if len(np.unique(gene)) <= max(_MOST_CODES, members.shape[1]):
            if any(_is_code_for(gene, is_member, n_whole) for is_member in members[is_known].T):
                coded.append(column)
        else:
            means = pd.Series(gene).groupby(codes[is_known]).transform("mean")
            share = float(np.var(means) / np.var(gene))
            size = len(gene) - members.shape[1] + 2
            if share >= _ALL_BUT_EQUAL and _is_beyond_chance(share, size, values.shape[1]):
                explained[column] = share
    if len(explained) > _FEW_GENES:
        return coded + [column for column, share in explained.items() if share >= _EQUAL]
    return coded + list(explained)


def _lone_separators(values: Any, labels: pd.Series) -> list[int]:
    """Genes that alone rank a class wholly above or below the rest, as a stage or a time does."""
    codes = pd.factorize(labels)[0]
    classes = [codes == code for code in range(codes.max() + 1)]
    if len(classes) < 2:
        return []
    is_perfect = np.hstack([_are_apart(block, classes) for block in _blocks(values)])
    lone = set[int]()
    for is_member, perfect in zip(classes, map(np.flatnonzero, is_perfect), strict=True):
        if len(perfect) != 1 or perfect[0] in lone:
            continue
        is_known = ~np.isnan(_columns(values, [perfect[0]])[:, 0])
        orders = comb(is_known.sum(), is_member[is_known].sum())
        if 2 * values.shape[1] / orders < _FAR_BEYOND_CHANCE:
            areas = np.concatenate([_areas(block, is_member) for block in _blocks(values)])
            if np.delete(areas, perfect).max(initial=0) <= _NEXT_BEST_AUC:
                lone.add(int(perfect[0]))
    return sorted(lone)


def _blocks(values: Any) -> Iterator[np.ndarray]:
    for start in range(0, values.shape[1], _GENES_AT_ONCE):
        yield _columns(values, slice(start, start + _GENES_AT_ONCE))


def _are_apart(block: np.ndarray, classes: list[np.ndarray]) -> np.ndarray:
    """Classes x genes: whether the values of the class and those of the rest do not overlap."""
    lows = np.array([np.fmin.reduce(block[is_member]) for is_member in classes])
    highs = np.array([np.fmax.reduce(block[is_member]) for is_member in classes])
    are_apart = np.empty(lows.shape, dtype=bool)
    for code in range(len(classes)):
        is_above = lows[code] > np.fmax.reduce(np.delete(highs, code, axis=0))
        is_below = highs[code] < np.fmin.reduce(np.delete(lows, code, axis=0))
        are_apart[code] = is_above | is_below
    # A gene that is mostly missing is apart by chance.
    return are_apart & (np.isnan(block).mean(axis=0) < 0.5)


def _areas(block: np.ndarray, is_member: np.ndarray) -> np.ndarray:
    """Each gene's area under the ROC curve, in its better direction. A gap has the middle rank."""
    ranks = np.nan_to_num(pd.DataFrame(block).rank(pct=True).to_numpy(), nan=0.5)
    return 0.5 + np.abs(ranks[is_member].mean(axis=0) - ranks[~is_member].mean(axis=0))


def _is_beyond_chance(explained: float, n_samples: int, n_genes: int) -> bool:
    """Noise explains that much with a chance of about (1 - explained) ** (n / 2 - 1)."""
    return n_samples > 4 and n_genes * (1 - explained) ** (n_samples / 2 - 1) < _BY_CHANCE


def _is_code_for(gene: np.ndarray, is_member: np.ndarray, n_tried: int) -> bool:
    """Whether nearly all of a class have one value, and hardly any others do, beyond chance."""
    if is_member.all() or not is_member.any():
        return False
    values, sizes = np.unique(gene[is_member], return_counts=True)
    has_code = gene == values[sizes.argmax()]
    counts = np.bincount(2 * is_member + has_code, minlength=4).reshape(2, 2)
    shares = counts.diagonal() / counts.sum(axis=1)
    if shares.mean() < _LEAST_AGREEMENT:
        return False
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()
    # Half of the G statistic, which is about minus the logarithm of the chance.
    evidence = (counts * np.log(np.maximum(counts, 1) / expected)).sum()
    return bool(evidence > np.log(max(n_tried, 1) / _BY_CHANCE))
