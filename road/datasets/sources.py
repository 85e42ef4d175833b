"""From a data set's settings to its labelled samples: a file, an AnnData, or a simulation."""

import warnings
from dataclasses import asdict, replace
from typing import Any

import pandas as pd
from anndata import AnnData

from road.base import InputError, RoadWarning, derive_seed, examples
from road.datasets.combine import combine
from road.datasets.gene_maps import read_gene_map
from road.datasets.genes import chosen_genes, gene_ids, listed_names
from road.datasets.simulated import simulate_dataset
from road.datasets.survival import label_from_survival
from road.genes.ids import GeneIds
from road.io.read import read_cohort, read_training
from road.io.sheets.tcga import note_patients
from road.samples.columns import out_of_the_genes
from road.samples.donors import aggregated
from road.samples.labels import with_label
from road.samples.notes import Notes
from road.samples.stored import expression_in, source_like, value_sources
from road.settings import CohortSettings, Settings

_CELLS_AT_A_GLANCE = 20


def training_source(name: str, settings: Settings, is_quick_check: bool) -> AnnData:
    """With all of its genes, and without the samples of any `test_data`."""
    if settings.simulate:
        seed = derive_seed(settings.seed, "simulate", name)
        adata = _labelled(simulate_dataset(**asdict(settings.simulate), seed=seed), settings)
    elif isinstance(settings.data, AnnData):
        adata = _labelled(_samples_in(settings.data, settings), settings)
    else:
        options = _reading_options(settings, is_quick_check)
        lists = [
            genes for genes in (settings.only_genes, settings.include_genes) if genes is not None
        ]
        names = [name for genes in map(listed_names, lists) if genes is not None for name in genes]
        adata = _labelled_by_reader(read_training(settings.data, names, **options), settings)
    if adata.var_names.has_duplicates:
        repeated = adata.var_names[adata.var_names.duplicated()].unique()
        raise InputError(
            f"Gene ids must be unique, but {examples(repeated)} repeat. "
            "Call adata.var_names_make_unique()."
        )
    return out_of_the_genes(adata, settings.covariates)


def all_samples(source: AnnData, settings: Settings, is_quick_check: bool) -> AnnData:
    """On the genes to train on, and followed by any `test_data`."""
    notes = Notes.of(source)
    gene_map = None if settings.gene_map is None else read_gene_map(settings.gene_map)
    cohorts = {}
    for name, cohort in settings.predict.items():
        cohort_map = gene_map
        if cohort.gene_map is not settings.gene_map:
            cohort_map = read_gene_map(cohort.gene_map)
        cohorts[name] = _genes_of_cohort(name, cohort, source), cohort_map
    adata = chosen_genes(source, gene_map, settings.only_genes, settings.exclude_genes, cohorts)
    if settings.test_data is None:
        return adata
    if isinstance(settings.test_data, AnnData):
        test = _labelled(_samples_in(settings.test_data, settings), settings, is_cohort=True)
    else:
        options = _reading_options(settings, is_quick_check)
        options["samples"] = settings.test_samples or settings.samples
        known = gene_ids(source).names()
        test = read_cohort(settings.test_data, known, trained_on=notes.measure, **options)
        test = _labelled_by_reader(test, settings)
    both = combine(adata, out_of_the_genes(test, settings.covariates), gene_map, is_quick_check)
    note_patients(both)
    return both


def file_order(adata: AnnData, settings: Settings) -> pd.Index:
    """The ids of the samples as they were given, before any was dropped."""
    if not (settings.classes or settings.drop_unlabelled or settings.survival):
        return adata.obs_names
    with warnings.catch_warnings(action="ignore", category=RoadWarning):  # They have been given.
        if isinstance(settings.data, AnnData):
            return _samples_in(settings.data, settings).obs_names
        options = replace(settings, classes=None, drop_unlabelled=False).reading_options()
        return read_cohort(settings.data, adata.var_names, **options).obs_names


def _reading_options(settings: Settings, is_quick_check: bool) -> dict[str, Any]:
    most_cells = _CELLS_AT_A_GLANCE if is_quick_check else None
    return settings.reading_options() | {"most_cells": most_cells}


def _samples_in(adata: AnnData, settings: Settings) -> AnnData:
    """The values of the chosen layer, with a row for each donor if cells are summed."""
    chosen = expression_in(adata, settings.layer or "X")
    notes = Notes.of(chosen)
    # A layer that has the name of the measure that was once read is not what X holds now.
    if settings.layer or notes.measure in value_sources(adata):
        notes.measure = settings.layer or "X"
        notes.attach(chosen)
    return aggregated(chosen, settings.aggregate, settings.aggregate_within)


def _labelled(adata: AnnData, settings: Settings, is_cohort: bool = False) -> AnnData:
    if settings.survival:
        return _labelled_by_reader(adata, settings)
    return with_label(adata, settings, is_cohort)


def _labelled_by_reader(adata: AnnData, settings: Settings) -> AnnData:
    if settings.survival:
        return label_from_survival(adata, **asdict(settings.survival), keeps_censored=True)
    if "label" not in adata.obs:
        columns = examples(adata.obs.columns, 20)
        advice = (
            f"Set `label` to one of: {columns}." if columns else "Give a sample sheet (`samples`)."
        )
        raise InputError(f"The samples' classes are not known. {advice}")
    return adata


def _genes_of_cohort(name: str, cohort: CohortSettings, source: AnnData) -> GeneIds:
    measure = Notes.of(source).measure
    try:
        # Predicting the cohort gives its warnings.
        with warnings.catch_warnings(action="ignore", category=RoadWarning):
            if isinstance(cohort.data, AnnData):
                layer = cohort.layer or source_like(cohort.data, measure or "X")
                return gene_ids(expression_in(cohort.data, layer))
            options = cohort.reading_options() | {"most_cells": _CELLS_AT_A_GLANCE}
            known = gene_ids(source).names()
            return gene_ids(read_cohort(cohort.data, known, trained_on=measure, **options))
    except InputError as error:
        raise InputError(f"Cohort '{name}': {error}") from error
