"""From a data set's settings to its training and test samples."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from road.base import InputError, derive_seed, listed
from road.base.classes import positive_code
from road.base.names import as_text, normalize_name
from road.datasets import splits
from road.datasets.catalogue import catalogue, public_files
from road.datasets.cohorts import LAYOUT_KEYS
from road.datasets.combine import repeated_samples
from road.datasets.genes import gene_ids
from road.datasets.sources import all_samples
from road.datasets.splits import TEST, TRAIN, UNUSED
from road.datasets.survival import CENSORED
from road.fitting.resampling import hold_out
from road.genes.ids import MAPPED_FROM
from road.io.columns import categorical
from road.io.read import read_cohort
from road.io.sheets.labels import column
from road.matrix import Chunked
from road.samples.donors import overlooked_donors
from road.samples.notes import add_note
from road.samples.on_disk import part_of

SIMULATED = "These data are simulated. They show how the methods behave, and nothing about biology."


@dataclass(frozen=True)
class Dataset:
    """``obs`` holds the label, group, batch and outcome, and the covariates under their numbers.

    ``uns["dataset"]`` describes the whole.
    """

    train: AnnData
    test: AnnData
    censored: AnnData  # censored too early to have a class; they count in the survival figures


def with_covariates(part: AnnData) -> AnnData:
    """The covariates under their own names, and the other columns in brackets."""
    names = {role: f"({role})" for role in ("label", "group", "batch")}
    names |= {f"covariate {k}": str(name) for k, name in enumerate(part.uns["covariates"])}
    return AnnData(part.X, part.obs.rename(columns=names), part.var, uns=dict(part.uns))


def load_dataset(
    name: str, settings: Mapping[str, Any], downloads: Path, seed: int, is_quick_check: bool = False
) -> Dataset:
    """With `is_quick_check`, only a few rows are read of values that stay on disk."""
    if "public" not in settings:
        return _load(name, settings, seed, is_quick_check)
    entry = catalogue()[settings["public"]]
    for file in entry.files:
        # A file that was put there by hand has passed no download's check.
        if not file.is_at(downloads / file.name):
            raise InputError(
                f"{downloads / file.name} is not the expected file: its SHA-256 should be "
                f"{file.sha256}. Delete it, or get it again from {file.url}."
            )
    with public_files(entry, downloads) as paths:
        source = dict(zip(("data", "samples"), paths, strict=False))
        return _load(
            name, source | entry.defaults_for(settings) | dict(settings), seed, is_quick_check
        )


def _load(name: str, settings: Mapping[str, Any], seed: int, is_quick_check: bool) -> Dataset:
    whole = all_samples(settings, derive_seed(seed, "simulate", name), is_quick_check)
    is_censored = (whole.obs["label"] == CENSORED).to_numpy() & ("survival" in settings)
    adata = part_of(whole, ~is_censored) if is_censored.any() else whole
    columns = {
        key: splits.column_texts(adata, settings[key])
        for key in ("group", "batch")
        if key in settings
    }
    chosen_group = columns.get("group")
    patients_column = adata.uns.get("reading", {}).get("group")
    if chosen_group is None and patients_column:
        columns["group"] = splits.column_texts(adata, patients_column)
    parts, how = _split(adata, settings, columns.get("group"), seed)
    splits.check_split(adata, parts, chosen_group)
    if "group" in columns:
        _warn_of_divided_patients(adata, columns["group"], parts)
    elif "aggregate" not in settings and (
        doubt := overlooked_donors(adata.obs, adata.obs["label"])
    ):
        add_note(adata, doubt, warning=True)
    looks = not (is_quick_check and isinstance(adata.X, Chunked))
    if twins := looks and repeated_samples(adata, parts == TRAIN):
        is_twin = adata.obs_names.isin(twins) & (parts == TEST)
        parts = np.where(is_twin, UNUSED, parts)
        if is_twin.any():
            dropped = listed(adata.obs_names[is_twin], "test sample")
            add_note(adata, f"Dropped {dropped} with a training sample's values.", warning=True)

    covariates = [column(whole, name) for name in settings.get("covariates", ())]
    if any(each.name in ("label", settings.get("label")) for each in covariates):
        raise InputError("The label cannot be a covariate too.")
    obs = pd.DataFrame({"label": whole.obs["label"].astype(str)})
    roles = {key: settings.get(key, patients_column) for key in columns}
    obs = obs.assign(
        **{key: list(map(as_text, column(whole, name))) for key, name in roles.items()}
    )
    obs = obs.join(whole.obs.filter(["(time)", "(event)"]))
    obs = obs.assign(**{f"covariate {k}": each for k, each in enumerate(covariates)})
    classes = sorted(set(adata.obs["label"][parts == TRAIN]))
    description = _describe(name, settings, classes, how) | {"n_test": int((parts == TEST).sum())}
    if description["positive_class"] == classes[0] and not {"positive", "survival"} & set(settings):
        add_note(
            adata,
            f"Took '{classes[1]}' as the reference class, so sensitivity refers to '{classes[0]}'."
            " Set positive to change that.",
        )
    uns = {
        "reading": adata.uns.get("reading", {}),
        "dataset": description,
        "covariates": [str(each.name) for each in covariates],
    }
    genes = gene_ids(whole)
    var = whole.var.filter([MAPPED_FROM]).assign(**genes.aliases)
    labelled, early = np.flatnonzero(~is_censored), np.flatnonzero(is_censored)
    early = early[_are_evaluated(whole.obs.iloc[early], adata, parts, settings, seed)]
    rows = labelled[parts == TRAIN], labelled[parts == TEST], early
    return Dataset(*(AnnData(whole.X[own], _storable(obs.iloc[own]), var, uns=uns) for own in rows))


def _storable(obs: pd.DataFrame) -> pd.DataFrame:
    texts = obs.select_dtypes(exclude="number")
    return obs.assign(**{name: categorical(list(map(as_text, texts[name]))) for name in texts})


def _are_evaluated(
    censored: pd.DataFrame,
    adata: AnnData,
    parts: np.ndarray,
    settings: Mapping[str, Any],
    seed: int,
) -> np.ndarray:
    """Which of the samples that were censored early go with the test samples.

    They are split as the others were. If all were taken, early events would seem rarer.
    """
    split = settings.get("split", {"column": "split"})
    if not len(censored) or TEST not in parts:
        return np.ones(len(censored), dtype=bool)
    if "column" in split:
        marks = column(adata, split["column"])
        return censored[marks.name].isin(marks[parts == TEST]).to_numpy()
    if "train_rows" in split:
        return (
            splits.by_rows(AnnData(obs=censored), split["train_rows"], _file_order(adata, settings))
            == TEST
        )
    return hold_out(
        np.zeros(len(censored), np.intp),
        None,
        split["test_fraction"],
        derive_seed(seed, "censored"),
    )


def _warn_of_divided_patients(adata: AnnData, patients: np.ndarray, parts: np.ndarray) -> None:
    """For patients that ROAD found itself. A divided group that the user set is refused."""
    if divided := sorted(set(patients[parts == TRAIN]) & set(patients[parts == TEST])):
        add_note(
            adata,
            f"There are samples of {listed(divided, 'patient')} in both the training and the test "
            "part, which makes the test error too low. Put each on one side.",
            warning=True,
        )


def _split(
    adata: AnnData, settings: Mapping[str, Any], groups: np.ndarray | None, seed: int
) -> tuple[np.ndarray, str]:
    """Each sample's part, and how that was settled."""
    if "split" not in settings:
        how = "drawn separately" if "simulate" in settings else "given in a separate file"
        return adata.obs["split"].to_numpy(str), how
    split = settings["split"]
    if "column" in split:
        return splits.by_column(adata, split), f"marked by the column '{split['column']}'"
    if "train_rows" in split:
        parts = splits.by_rows(adata, split["train_rows"], _file_order(adata, settings))
        return parts, "those outside the given training rows"
    parts = splits.by_fraction(adata, split["test_fraction"], groups, derive_seed(seed, "split"))
    in_groups = "" if groups is None else ", in whole groups"
    return parts, f"a random {split['test_fraction']:.0%} of each class{in_groups}"


def _file_order(adata: AnnData, settings: Mapping[str, Any]) -> pd.Index:
    if not any(settings.get(key) for key in ("classes", "drop_unlabelled", "survival")):
        return adata.obs_names
    options = {key: settings[key] for key in (*LAYOUT_KEYS, "samples", "label") if key in settings}
    return read_cohort(settings["data"], adata.var_names, **options).obs_names


def _describe(
    name: str, settings: Mapping[str, Any], classes: list[str], how: str
) -> dict[str, Any]:
    entry = catalogue().get(settings.get("public", ""))
    wanted = "event" if "survival" in settings else settings.get("positive", "")
    named = [label for label in classes if normalize_name(label) == normalize_name(wanted)]
    is_simulated = "simulate" in settings
    return {
        "name": name,
        "simulated": is_simulated,
        "credit": entry.credit if entry else "",
        "caveat": SIMULATED if is_simulated else entry.caveat if entry else "",
        "test_samples": how,
        "positive_class": (
            (named or [classes[positive_code(classes)]])[0] if len(classes) == 2 else ""
        ),
        "time_column": settings.get("survival", {}).get("time", ""),
    }
