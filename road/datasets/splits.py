"""Which samples are held out for the test."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from anndata import AnnData

from road.base import InputError, derive_seed, examples, listed
from road.base.names import normalize_name
from road.datasets.sources import file_order
from road.fitting.resampling import hold_out
from road.preprocessing.labelled import encode
from road.samples.columns import column, filled_texts
from road.samples.notes import add_note, note_left_out
from road.settings import Settings
from road.settings.sections import SplitSettings

TRAIN, TEST, UNUSED = "train", "test", ""
_TRAINING_WORDS = {"train", "training", "discovery"}


def split(adata: AnnData, settings: Settings, groups: np.ndarray | None) -> tuple[np.ndarray, str]:
    """Each sample's part, and how that was settled."""
    chosen = settings.split
    if chosen is None:
        if settings.simulate:
            return adata.obs["split"].to_numpy(str), "drawn separately"
        if settings.test_data is not None:
            return adata.obs["split"].to_numpy(str), "given in a separate file"
        return np.full(adata.n_obs, TRAIN), ""
    if chosen.column is not None:
        return by_column(adata, chosen), f"marked by the column '{chosen.column}'"
    if chosen.train_rows is not None:
        parts = by_rows(adata, chosen.train_rows, file_order(adata, settings))
        return parts, "those outside the given training rows"
    fraction = chosen.test_fraction or 0
    parts = by_fraction(adata, fraction, groups, derive_seed(settings.seed, "split"))
    in_groups = "" if groups is None else ", in whole groups"
    return parts, f"a random {fraction:.0%} of each class{in_groups}"


def censored_in_test(
    censored: pd.DataFrame, adata: AnnData, parts: np.ndarray, settings: Settings
) -> np.ndarray:
    """Which of the samples that were censored early go with the test samples.

    They are split as the others were. If all were taken, early events would seem rarer.
    """
    chosen = settings.split or SplitSettings(column="split")
    if not len(censored) or TEST not in parts:
        return np.ones(len(censored), dtype=bool)
    if chosen.column is not None:
        marks = column(adata, chosen.column)
        return censored[marks.name].isin(marks[parts == TEST]).to_numpy()
    if chosen.train_rows is not None:
        return (
            by_rows(AnnData(obs=censored), chosen.train_rows, file_order(adata, settings)) == TEST
        )
    seed = derive_seed(settings.seed, "censored")
    return hold_out(np.zeros(len(censored), np.intp), None, chosen.test_fraction or 0, seed)


def by_fraction(
    adata: AnnData, fraction: float, groups: np.ndarray | None, seed: int
) -> np.ndarray:
    codes = None if groups is None else encode(groups, adata.obs_names, "group")[1]
    is_test = hold_out(
        encode(adata.obs["label"], adata.obs_names, "label")[1], codes, fraction, seed
    )
    return np.where(is_test, TEST, TRAIN)


def by_rows(adata: AnnData, rows: Sequence[int | str], ids_in_file: pd.Index) -> np.ndarray:
    """Rows count from 1 in the file's order, before any sample was dropped."""
    is_train = np.zeros(len(ids_in_file), dtype=bool)
    for entry in rows:
        ends = [int(end) for end in str(entry).split("-")]
        if not ends[0] <= ends[-1] <= len(ids_in_file):
            raise InputError(f"split.train_rows has {entry}, but rows run 1-{len(ids_in_file)}.")
        is_train[ends[0] - 1 : ends[-1]] = True
    return np.where(adata.obs_names.isin(ids_in_file[is_train]), TRAIN, TEST)


def by_column(adata: AnnData, split: SplitSettings) -> np.ndarray:
    name = split.column or ""
    texts = filled_texts(column(adata, name))
    folded = np.array([normalize_name(text) for text in texts])
    shown = examples(sorted(set(texts)))
    train = _TRAINING_WORDS if split.train is None else {normalize_name(split.train)}
    is_train = np.isin(folded, list(train))
    if not is_train.any():
        raise InputError(
            f"The column '{name}' holds {shown}. Set `split: {{train: ...}}` to one of those."
        )
    if split.test is None:
        if len(set(folded[~is_train])) > 1:
            raise InputError(
                f"The column '{name}' holds {shown}. Set `split: {{test: ...}}` to one of those."
            )
        return np.where(is_train, TRAIN, TEST)
    is_test = (folded == normalize_name(split.test)) & ~is_train
    if not is_test.any():
        raise InputError(
            f"The column '{name}' holds {shown}. Set `split: {{test: ...}}` to another of those."
        )
    if len(unused := adata.obs_names[~is_train & ~is_test]):
        add_note(adata, f"Left out {listed(unused, 'sample')} in neither part.")
        note_left_out(adata, len(unused), "in neither part of the split")
    return np.select([is_train, is_test], [TRAIN, TEST], UNUSED)


def check_split(adata: AnnData, parts: np.ndarray, groups: np.ndarray | None) -> None:
    labels = adata.obs["label"].to_numpy()
    is_train = parts == TRAIN
    is_test = parts == TEST
    if unseen := set(labels[is_test]) - set(labels[is_train]):
        raise InputError(
            f"No training sample has the class {examples(sorted(unseen))}, which test samples "
            "have. Change the split, or choose the classes."
        )
    if groups is not None and (shared := set(groups[is_train]) & set(groups[is_test])):
        raise InputError(
            f"There are samples of {listed(sorted(shared), 'group')} in both the training and the "
            "test part, which would make the test error too low. Put each on one side."
        )
