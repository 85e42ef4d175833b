"""From a data set's settings to one AnnData of all its samples, on the genes to train on."""

import warnings
from collections.abc import Mapping
from typing import Any

from anndata import AnnData

from road.base import InputError, RoadWarning, examples
from road.datasets.cohorts import LAYOUT_KEYS, cohort_settings, reading_options
from road.datasets.combine import combine
from road.datasets.gene_maps import read_gene_map
from road.datasets.genes import chosen_genes, gene_ids
from road.datasets.simulated import simulate_dataset
from road.datasets.survival import label_from_survival
from road.genes.maps import GeneMap
from road.io.read import read_cohort, read_training
from road.io.sheets.labels import out_of_the_genes
from road.io.sheets.tcga import note_patients

_LABEL_KEYS = ("label", "classes", "positive", "drop_unlabelled")
_CELLS_AT_A_GLANCE = 20


def all_samples(settings: Mapping[str, Any], seed: int, is_quick_check: bool) -> AnnData:
    options = {key: settings[key] for key in (*LAYOUT_KEYS, *_LABEL_KEYS) if key in settings}
    options["most_cells"] = _CELLS_AT_A_GLANCE if is_quick_check else None
    if "simulate" in settings:
        adata = simulate_dataset(**settings["simulate"], seed=seed)
    else:
        adata = _labelled(
            read_training(settings["data"], samples=settings.get("samples"), **options), settings
        )
    record, known = adata.uns.get("reading", {}), gene_ids(adata).names()
    gene_map = _gene_map(settings)
    covariates = settings.get("covariates", ())
    cohorts = {}
    for name, cohort in cohort_settings(settings).items():
        try:
            # The job that predicts the cohort gives its warnings.
            with warnings.catch_warnings(action="ignore", category=RoadWarning):
                further = read_cohort(
                    cohort["data"],
                    known,
                    trained_on=record.get("measure"),
                    **reading_options(cohort),
                    most_cells=_CELLS_AT_A_GLANCE,
                )
        except InputError as error:
            raise InputError(f"Cohort '{name}': {error}") from error
        has_same_map = cohort.get("gene_map") == settings.get("gene_map")
        cohorts[name] = gene_ids(further), gene_map if has_same_map else _gene_map(cohort)
    adata = chosen_genes(
        adata,
        covariates,
        gene_map,
        settings.get("only_genes"),
        settings.get("exclude_genes"),
        cohorts,
    )
    if "test_data" not in settings:
        return adata
    sheet = settings.get("test_samples", settings.get("samples"))
    test = read_cohort(
        settings["test_data"], known, samples=sheet, trained_on=record.get("measure"), **options
    )
    both = combine(
        adata, out_of_the_genes(_labelled(test, settings), covariates), gene_map, is_quick_check
    )
    kept = ("measure", "aggregate", "disagreeing")
    both.uns["reading"] |= {key: record[key] for key in kept if key in record}
    note_patients(both)
    return both


def _labelled(adata: AnnData, settings: Mapping[str, Any]) -> AnnData:
    if "survival" in settings:
        return label_from_survival(adata, **settings["survival"], keeps_censored=True)
    if "label" not in adata.obs:
        found = examples(adata.obs.columns, 20)
        advice = f"Set label to one of: {found}." if found else "Give a sample sheet (samples)."
        raise InputError(f"The samples' classes are not known. {advice}")
    return adata


def _gene_map(settings: Mapping[str, Any]) -> GeneMap | None:
    return read_gene_map(settings["gene_map"]) if "gene_map" in settings else None
