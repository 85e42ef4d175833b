"""A model's errors on a labelled cohort, and the checks that they can be trusted."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from road.base import InputError, examples, listed, warn
from road.base.classes import Classes
from road.base.provenance import checksum
from road.evaluation.columns import measured
from road.evaluation.subgroups import HeldOut
from road.matrix import Chunked
from road.model.cohort import Cohort
from road.model.fingerprints import Fingerprints
from road.model.parts import ModelParts
from road.preprocessing import Preprocessing, prepare
from road.preprocessing.copies import warn_of_near_copies, with_copies_together
from road.samples.columns import column, filled_texts
from road.samples.donors import repeated_donors
from road.samples.notes import Notes
from road.settings import CohortSettings

_MOST_SAMPLES_COMPARED = 3_000
_SWAPPED_AUC = 0.3
_MOST_MISSED = 0.1


def trained_on(
    model: ModelParts, cohort: Cohort, is_labelled: np.ndarray, settings: CohortSettings
) -> np.ndarray:
    """Marks the samples that the model was trained on. All count as such, if only some can tell."""
    n_helped = model.provenance.get("adapted", {}).get("labelled")
    if n_helped:
        warn(
            f"The model was adapted with the labels of {n_helped:,} samples. If those are in this"
            " cohort, leave their labels empty, or the errors are too low."
        )
    record, is_seen = model.provenance.get("fingerprints"), None
    if record:
        fingerprints = Fingerprints.from_record(record)
        values = (
            replace(cohort, ct=True).at_limits_of(model).values if model.takes_ct else cohort.values
        )
        is_seen = fingerprints.found_in(values, model.genes[cohort.is_present])
    if is_seen is None:
        if _is_training_file(model, settings):
            warn(
                "The model was trained on this very file, and cannot tell on which of its samples."
                " Unless these are others, their errors are too low, and no validation."
            )
        elif record and not cohort.is_present.all():
            warn(
                "The cohort lacks too many genes to check whether the model was trained on some of"
                " its samples. If it was, the errors are too low."
            )
        return np.zeros_like(is_labelled)
    if not (is_seen & is_labelled).any():
        return is_seen
    seen = listed(cohort.obs.index[is_seen & is_labelled], "sample")
    # So few among so many are likelier to be training samples that were missed.
    is_rest_doubtful = 0 < (is_labelled & ~is_seen).sum() < _MOST_MISSED * is_seen.sum()
    if is_rest_doubtful or not fingerprints.is_complete:
        seen, is_seen = f"at least {seen}", np.ones_like(is_seen)
    if (is_labelled & ~is_seen).any():
        warn(f"The model was trained on {seen} of this cohort. They are left out of the errors.")
    else:
        warn(
            f"The model was trained on {seen} of this cohort, so its errors here would be no"
            " validation, and none are given."
        )
    return is_seen


def _is_training_file(model: ModelParts, settings: CohortSettings) -> bool:
    inputs = model.provenance.get("inputs", [])
    if not inputs or not isinstance(settings.data, str):
        return False
    return checksum(Path(settings.data)) in [file["sha256"] for file in inputs]


def validation(
    table: pd.DataFrame,
    adata: AnnData,
    is_used: np.ndarray,
    classes: Classes,
    levels: Mapping[str, np.ndarray],
    settings: CohortSettings,
) -> dict[str, Any]:
    """`table` has each sample's prediction and `label`, and `levels` its subgroups."""
    if not is_used.any():
        return {}
    table = table[is_used]
    groups = _groups(adata, is_used, table["label"], settings)
    measures = measured(table, classes.names, classes.positive, groups, settings.prevalence)
    absent = sorted(set(classes.names) - set(table["label"]))
    if len(absent) == len(classes.names) - 1:
        warn(f"No labelled sample is of {examples(absent)}, so there is no balanced error.")
    elif absent:
        warn(f"No labelled sample is of {examples(absent)}. The errors cover the other classes.")
    if measures["auc"] < _SWAPPED_AUC and measures["auc_high"] < 0.5:
        warn(
            f"The AUC is {measures['auc']:.2f}, far worse than guessing. The labels may be swapped"
            " or coded the other way round, or lower values may mean more (`ct: true`)."
        )
    held_out = HeldOut.of_table(table, classes, groups)
    return {
        "validation": {"n_samples": len(table)} | measures,
        "chance": 1 - 1 / (len(classes.names) - len(absent)),
        "subgroups": held_out.subgroup_rows({name: of[is_used] for name, of in levels.items()}),
        "calibration": held_out.calibration_rows(),
    }


def _groups(
    adata: AnnData, is_used: np.ndarray, labels: pd.Series, settings: CohortSettings
) -> np.ndarray | None:
    """Samples that are not independent: those of one patient, and copies."""
    name, groups = settings.group or Notes.of(adata).group, None
    if name:
        groups = pd.factorize(filled_texts(column(adata, name)[is_used]))[0]
    elif not Notes.of(adata).aggregate:
        donors = repeated_donors(adata.obs[is_used], pd.Series(labels.array, name="label"))
        if donors:
            warn(
                f"Several samples share a value of '{donors}', which looks like a column of"
                " patients. If so, set `group` to it: otherwise the intervals are too"
                " narrow."
            )
    if isinstance(adata.X, Chunked) or is_used.sum() > _MOST_SAMPLES_COMPARED:
        return groups
    try:
        x = prepare(adata.X[np.flatnonzero(is_used)], Preprocessing(impute="mean")).matrix()
    except InputError:  # The samples that cannot be normalized have been named.
        return groups
    samples = adata.obs_names[is_used]
    groups = with_copies_together(x, groups, samples, "Copies count as one in the intervals.")
    codes = pd.factorize(labels)[0]
    warn_of_near_copies(x, codes, groups, samples, "the intervals are too narrow")
    return groups
