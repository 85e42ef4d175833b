"""Folds, splits and permutations that keep the classes balanced and each group together."""

from collections.abc import Callable

import numpy as np

from road.base import InputError


def class_sizes(y: np.ndarray, groups: np.ndarray | None) -> np.ndarray:
    """Independent units in each class: groups if there are any, else samples."""
    if groups is None:
        return np.bincount(y)
    return np.bincount(np.unique(np.column_stack([y, groups]), axis=0)[:, 0])


def check_class_sizes(
    y: np.ndarray,
    classes: np.ndarray,
    groups: np.ndarray | None,
    least: int,
    purpose: str,
    remedy: Callable[[int], str],
) -> None:
    """`remedy` gives the setting that suits a class of that size, or an empty text."""
    sizes = class_sizes(y, groups)
    if sizes.min() < least:
        unit = "sample" if groups is None else "group"
        if sizes.min() != 1:
            unit += "s"
        setting = remedy(int(sizes.min()))
        advice = f"Set {setting}, or leave" if setting else "Hold out fewer samples, or leave"
        raise InputError(
            f"Class '{classes[sizes.argmin()]}' has only {sizes.min()} training "
            f"{unit}, too few for {purpose}. "
            f"{advice} the class out with `classes`."
        )


def assign_folds(y: np.ndarray, groups: np.ndarray | None, n_folds: int, seed: int) -> np.ndarray:
    """The fold that holds out each sample. Every class of two or more units spans two folds.

    Units are shuffled, ordered by class and dealt like cards. A class smaller than `n_folds` is
    absent from some held-out parts, which nested resampling of a small class needs.
    """
    unit, place = _shuffled_units(y, groups, seed)
    folds = place[unit] % n_folds
    if groups is None:
        return folds
    return _spread_rare_classes(folds, y, unit, n_folds)


def hold_out(y: np.ndarray, groups: np.ndarray | None, fraction: float, seed: int) -> np.ndarray:
    """A mask of about `fraction` of each class, in whole groups."""
    unit, place = _shuffled_units(y, groups, seed)
    taken = np.floor(np.arange(len(place) + 1) * fraction + 0.5)
    return (np.diff(taken) > 0)[place[unit]]


def at_most(y: np.ndarray, per_class: int, seed: int) -> np.ndarray:
    """Rows in order: all of a small class, and this many of a large one."""
    counts = np.bincount(y)
    if counts.max() <= per_class:
        return np.arange(len(y))
    order = np.lexsort((np.random.default_rng(seed).random(len(y)), y))
    class_starts = counts.cumsum() - counts
    rank_in_class = np.arange(len(y)) - class_starts[y[order]]
    return np.sort(order[rank_in_class < per_class])


def permute_labels(
    y: np.ndarray, groups: np.ndarray | None, rng: np.random.Generator
) -> np.ndarray:
    """Labels under the null: groups of one class trade labels, and mixed ones shuffle their own."""
    if groups is None:
        return rng.permutation(y)
    _, first, unit = np.unique(groups, return_index=True, return_inverse=True)
    labels = y[first]
    is_mixed = np.bincount(unit, y != labels[unit]) > 0
    labels[~is_mixed] = rng.permutation(labels[~is_mixed])
    shuffled = np.empty_like(y)
    shuffled[np.argsort(unit, kind="stable")] = y[np.lexsort((rng.random(len(y)), unit))]
    return np.where(is_mixed[unit], shuffled, labels[unit])


def _shuffled_units(
    y: np.ndarray, groups: np.ndarray | None, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each sample's unit, and each unit's place in a shuffle sorted by the classes it holds."""
    if groups is None:
        unit = np.arange(len(y))
        kind = y
    else:
        unit = np.unique(groups, return_inverse=True)[1]
        holds = np.zeros((unit.max() + 1, y.max() + 1), dtype=bool)
        holds[unit, y] = True
        kind = np.unique(holds, axis=0, return_inverse=True)[1].ravel()
    # Kinds are sorted by first appearance, so that renaming the classes changes no fold.
    _, first, kind = np.unique(kind, return_index=True, return_inverse=True)
    order = np.lexsort((np.random.default_rng(seed).random(len(kind)), first[kind]))
    return unit, np.argsort(order)


def _spread_rare_classes(
    folds: np.ndarray, y: np.ndarray, unit: np.ndarray, n_folds: int
) -> np.ndarray:
    """Groups of different kinds can put all of a rare class in one fold; move one of them on."""
    for _ in range(n_folds * (y.max() + 1)):
        members = (np.flatnonzero(y == code) for code in np.unique(y))
        stuck = [rows for rows in members if np.ptp(folds[rows]) == 0 and np.ptp(unit[rows]) > 0]
        if not stuck:
            break
        moved = unit == unit[stuck[0][0]]
        folds[moved] = (folds[moved] + 1) % n_folds
    return folds
