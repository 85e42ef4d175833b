"""From a data set's settings to its training and test samples. Every door comes through here."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from anndata import AnnData

from road.base import InputError, listed, recorded_warnings
from road.base.classes import Classes
from road.base.doors import spelt
from road.datasets import splits
from road.datasets.catalogue import catalogue, public_files
from road.datasets.combine import repeated_samples
from road.datasets.ct import decided_ct, with_non_detects_set
from road.datasets.facts import (
    covariate_table,
    decided_facts,
    depths,
    role_names,
    roles_table,
    user_column,
)
from road.datasets.genes import gene_ids
from road.datasets.outcome_copies import warn_of_outcome_copies
from road.datasets.sources import all_samples, training_source
from road.datasets.splits import TEST, TRAIN, UNUSED
from road.datasets.survival import CENSORED
from road.matrix import Chunked
from road.samples.columns import filled_texts
from road.samples.ct import with_placeholders
from road.samples.donors import overlooked_donors
from road.samples.notes import COPIES, Notes, add_note, note_left_out
from road.samples.on_disk import part_of
from road.samples.sample_set import Facts, Origin, SampleSet
from road.settings import Settings

SIMULATED = "These data are simulated. They show how the methods behave, and nothing about biology."


@dataclass(frozen=True)
class Dataset:
    train: SampleSet
    test: SampleSet
    censored: SampleSet  # censored too early to have a class; they count in the survival figures


def load_dataset(
    name: str, settings: Settings, downloads: Path = Path(), is_quick_check: bool = False
) -> Dataset:
    """With `is_quick_check`, only a few rows are read of values that stay on disk."""
    with recorded_warnings() as warnings:
        dataset = _from_source(name, settings, downloads, is_quick_check)
    # Most are among the reader's notes. The others must reach the report too.
    noted = dataset.train.origin.warnings
    others = [text for text in warnings if not any(text in spelt(note) for note in noted)]
    origin = replace(dataset.train.origin, warnings=[*noted, *others])
    parts = dataset.train, dataset.test, dataset.censored
    return Dataset(*(replace(part, origin=origin) for part in parts))


def _from_source(name: str, settings: Settings, downloads: Path, is_quick_check: bool) -> Dataset:
    if settings.public is None:
        return _load(name, settings, is_quick_check)
    entry = catalogue()[settings.public]
    for file in entry.files:
        # A file that was put there by hand has passed no download's check.
        if not file.is_at(downloads / file.name):
            raise InputError(
                f"{downloads / file.name} is not the expected file: its SHA-256 should be "
                f"{file.sha256}. Delete it, or get it again from {file.url}."
            )
    with public_files(entry, downloads) as (matrix, *sheets):
        sheet = str(sheets[0]) if sheets else None
        return _load(name, replace(settings, data=matrix, samples=sheet), is_quick_check)


def _load(name: str, settings: Settings, is_quick_check: bool) -> Dataset:
    source = training_source(name, settings, is_quick_check)
    whole = all_samples(source, settings, is_quick_check)
    is_censored = (whole.obs["label"] == CENSORED).to_numpy() & bool(settings.survival)
    labelled, early = np.flatnonzero(~is_censored), np.flatnonzero(is_censored)
    adata = part_of(whole, labelled) if len(early) else whole
    parts, how_split = _checked_split(adata, settings)
    if settings.test_data is None and not (is_quick_check and isinstance(source.X, Chunked)):
        # All genes are compared, since a few may be the same by chance.
        values = source.X[labelled] if len(early) else source.X
        parts = _without_copies(adata, parts, repeated_samples(values, parts == TRAIN))

    train_rows, test_rows = labelled[parts == TRAIN], labelled[parts == TEST]
    early = early[splits.censored_in_test(whole.obs.iloc[early], adata, parts, settings)]
    undecided = Facts(Classes(), is_linear=False)
    obs, depth = roles_table(whole, settings), depths(source, whole)
    if depth is not None:
        obs["depth"] = depth
    values = whole.X if settings.ct is False else with_placeholders(whole)
    samples = SampleSet(values, gene_ids(whole), obs, covariate_table(whole, settings), undecided)
    train = samples if len(train_rows) == len(samples) else samples.take(train_rows)
    taken = [train, samples.take(test_rows), samples.take(early)]
    ct, limits = decided_ct(train, adata, source.n_vars, settings), None
    if ct:
        taken, limits = with_non_detects_set(taken, adata)
    train = replace(taken[0], facts=replace(undecided, ct=ct, detection_limits=limits))
    facts = decided_facts(train, source, train_rows, settings, is_quick_check)
    if not (is_quick_check and isinstance(source.X, Chunked)):
        warn_of_outcome_copies(adata, train)
    _note_guessed_positive(adata, facts.classes, settings)
    notes = Notes.of(adata)
    n_counted = len(train_rows) + len(test_rows) + sum(notes.left_out.values())
    notes.leave_out(max(notes.n_read - n_counted, 0), "removed after reading")
    origin = _origin(name, settings, notes, how_split, len(test_rows))
    train, test, censored = (replace(part, facts=facts, origin=origin) for part in taken)
    if settings.test_data is not None:
        # What one file showed of itself need not hold for the other.
        test = replace(test, facts=replace(facts, ct=settings.ct))
    return Dataset(train, test, censored)


def _checked_split(adata: AnnData, settings: Settings) -> tuple[np.ndarray, str]:
    """Each sample's part, and how that was settled."""
    roles = {
        role: filled_texts(user_column(adata, name, settings))
        for role, name in role_names(adata, settings).items()
    }
    groups = roles.get("group")
    parts, how_split = splits.split(adata, settings, groups)
    splits.check_split(adata, parts, groups if settings.group else None)
    if groups is not None:
        _warn_of_divided_patients(adata, groups, parts)
    elif not (settings.aggregate or Notes.of(adata).aggregate):
        overlooked = overlooked_donors(adata.obs, adata.obs["label"])
        if overlooked:
            add_note(adata, overlooked, warning=True)
    return parts, how_split


def _without_copies(adata: AnnData, parts: np.ndarray, is_repeated: np.ndarray) -> np.ndarray:
    is_dropped = is_repeated & (parts == TEST)
    if is_dropped.any():
        dropped = listed(adata.obs_names[is_dropped], "test sample")
        add_note(adata, f"Dropped {dropped} with a training sample's values.", warning=True)
        note_left_out(adata, is_dropped.sum(), COPIES)
    return np.where(is_dropped, UNUSED, parts)


def _warn_of_divided_patients(adata: AnnData, patients: np.ndarray, parts: np.ndarray) -> None:
    """For patients that ROAD found itself. A divided group that the user set is refused."""
    divided = sorted(set(patients[parts == TRAIN]) & set(patients[parts == TEST]))
    if divided:
        add_note(
            adata,
            f"There are samples of {listed(divided, 'patient')} in both the training and the test "
            "part, which makes the test error too low. Put each on one side.",
            warning=True,
        )


def _note_guessed_positive(adata: AnnData, classes: Classes, settings: Settings) -> None:
    if len(classes.names) != 2 or classes.stated_positive is not None:
        return
    reference = classes.names[1 - classes.positive_code]
    # With a cut-off the guess decides the calls, and not only what the figures are called.
    is_decisive = settings.has_cutoff and not classes.is_positive_evident
    if is_decisive or classes.positive_code == 0:
        what = "the cut-off and sensitivity refer" if settings.has_cutoff else "sensitivity refers"
        add_note(
            adata,
            f"Took '{reference}' as the reference class, so {what} to '{classes.positive}'."
            " Set `reference` to say which class is the control.",
            warning=is_decisive,
        )


def _origin(name: str, settings: Settings, notes: Notes, how_split: str, n_test: int) -> Origin:
    entry = catalogue()[settings.public] if settings.public else None
    caveat = entry.caveat if entry else ""
    return Origin(
        name=name,
        simulated=bool(settings.simulate),
        credit=entry.credit if entry else "",
        caveat=SIMULATED if settings.simulate else caveat,
        test_samples=how_split,
        time_column=settings.survival.time if settings.survival else "",
        n_test=n_test,
        left_out=notes.left_out,
        format="" if notes.format == "AnnData" else notes.format,
        notes=notes.notes,
        warnings=notes.warnings,
    )
