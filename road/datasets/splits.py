"""Which samples are held out for the test."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from road.base import InputError, examples, listed
from road.base.names import as_text, normalize_name
from road.fitting.resampling import hold_out
from road.io.sheets.labels import column
from road.preprocessing.labelled import encode
from road.samples.notes import add_note

TRAIN, TEST, UNUSED = "train", "test", ""
_TRAINING_WORDS = {"train", "training", "discovery"}


def column_texts(adata: AnnData, name: str) -> np.ndarray:
    """A column that every sample must have, such as the group."""
    values = column(adata, name)
    texts = np.array(["" if pd.isna(value) else as_text(value) for value in values], dtype=object)
    if len(empty := adata.obs_names[texts == ""]):
        raise InputError(f"The column '{name}' is empty for {listed(empty, 'sample')}. Fill it in.")
    return texts


def by_fraction(
    adata: AnnData, fraction: float, groups: np.ndarray | None, seed: int
) -> np.ndarray:
    codes = None if groups is None else encode(groups, adata.obs_names, "group")[1]
    is_test = hold_out(
        encode(adata.obs["label"], adata.obs_names, "label")[1], codes, fraction, seed
    )
    return np.where(is_test, TEST, TRAIN)


def by_rows(adata: AnnData, rows: Sequence[int | str], file_order: pd.Index) -> np.ndarray:
    """Rows count from 1 in the file's order, before any sample was dropped."""
    is_train = np.zeros(len(file_order), dtype=bool)
    for entry in rows:
        ends = [int(end) for end in str(entry).split("-")]
        if not ends[0] <= ends[-1] <= len(file_order):
            raise InputError(f"split.train_rows has {entry}, but rows run 1-{len(file_order)}.")
        is_train[ends[0] - 1 : ends[-1]] = True
    return np.where(adata.obs_names.isin(file_order[is_train]), TRAIN, TEST)


def by_column(adata: AnnData, split: Mapping[str, Any]) -> np.ndarray:
    name = split["column"]
    texts = column_texts(adata, name)
    folded = np.array([normalize_name(text) for text in texts])
    shown = examples(sorted(set(texts)))
    train = {normalize_name(split["train"])} if "train" in split else _TRAINING_WORDS
    is_train = np.isin(folded, list(train))
    if not is_train.any():
        raise InputError(f"The column '{name}' holds {shown}. Set split.train to one of those.")
    if "test" not in split:
        if len(set(folded[~is_train])) > 1:
            raise InputError(f"The column '{name}' holds {shown}. Set split.test to one of those.")
        return np.where(is_train, TRAIN, TEST)
    is_test = (folded == normalize_name(split["test"])) & ~is_train
    if not is_test.any():
        raise InputError(f"The column '{name}' holds {shown}. Set split.test to another of those.")
    if len(unused := adata.obs_names[~is_train & ~is_test]):
        add_note(adata, f"Left out {listed(unused, 'sample')} in neither part.")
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
