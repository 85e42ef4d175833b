"""From a data set's training samples to what a method is fitted to."""

from dataclasses import replace
from typing import Any

import numpy as np

from road.base import recorded_warnings, warn
from road.base.errors import ConstantSampleError
from road.datasets.genes import included_genes
from road.evaluation.batches import warn_of_confounding
from road.fitting.level import level_is_signal, with_level_settled
from road.genes.ids import GeneIds
from road.genes.maps import known_symbols
from road.matrix import Matrix
from road.matrix.values import are_counts, tally
from road.model.reference import Reference
from road.model.training_data import TrainingData
from road.outcomes import ClassOutcome
from road.preprocessing import LabelledSamples, Prepared, prepare
from road.preprocessing.copies import warn_of_near_copies
from road.preprocessing.covariates import Covariate, design
from road.preprocessing.level import (
    MOST_GENES_WITH_LEVEL,
    LevelChoice,
    Treated,
    keeping_the_level,
    may_keep_the_level,
)
from road.preprocessing.missing import warn_of_missing_by_class
from road.preprocessing.samples import as_values, decided
from road.samples.sample_set import SampleSet
from road.settings import Preprocessing, Settings

# Among more genes, a sample with one value throughout has failed. Among so few it may be sound.
_MOST_GENES_ALL_ALIKE = 10
_REFERENCE_GENES = (
    "add reference genes that do not differ between the classes. Or, if all genes are measured in"
    " new samples too, name yours in include_genes in place of only_genes, and set max_genes to"
    " their number"
)


def prepare_training_data(train: SampleSet, settings: Settings) -> TrainingData:
    with recorded_warnings() as warnings:
        samples, prepared, logged = _preprocessed(train, settings.preprocessing)
        warn_of_near_copies(samples.x, samples.y, samples.groups, train.obs.index)
        if tally(prepared.values).missing:
            warn_of_missing_by_class(logged, samples.y, np.array(train.genes.ids))
        batches = train.obs["batch"].to_numpy(object) if "batch" in train.obs else None
        if batches is not None:
            warn_of_confounding(samples.y, batches)
        covariates = [
            Covariate.of(str(name), column, name in train.facts.categories)
            for name, column in train.covariates.items()
        ]
        samples = replace(
            samples,
            x=samples.x.with_covariates(design(covariates, train.covariates)),
            included=included_genes(train.genes, settings.include_genes),
        )
    return TrainingData(
        samples,
        logged,
        Reference.of(prepared),
        _with_symbols(train.genes),
        covariates,
        train.obs.index.to_numpy(object),
        batches,
        train.facts,
        replace(train.origin, warnings=[*train.origin.warnings, *warnings]),
    )


def _preprocessed(
    train: SampleSet, asked: Preprocessing
) -> tuple[LabelledSamples, Prepared, Matrix]:
    """The samples, the steps that gave them, and the merely logged values."""
    values, ids = as_values(train.values), train.obs.index
    outcome = ClassOutcome.of(train.obs["label"], ids, train.facts.classes)
    usual = decided(asked, values, train.facts.is_linear)
    n_genes, is_free = values.shape[1], may_keep_the_level(asked)

    def prepared_with(preprocessing: Preprocessing) -> Prepared:
        return prepare(values, preprocessing, ids, train.genes.ids)

    try:
        prepared = prepared_with(usual)
    except ConstantSampleError:
        if not is_free or n_genes > _MOST_GENES_ALL_ALIKE:
            raise
        prepared = prepared_with(keeping_the_level(usual))
    samples = LabelledSamples.of(prepared, outcome, train.obs.get("group"), ids)
    logged = samples.x.without_row_scaling()
    if n_genes <= MOST_GENES_WITH_LEVEL and prepared.settings.compares_genes:
        with_level = prepared_with(keeping_the_level(usual))
        logged = with_level.matrix()
        if is_free:
            choice = LevelChoice(Treated(samples.x, usual), Treated(logged, with_level.settings))
            samples = with_level_settled(replace(samples, level=choice), np.ones(len(ids), bool))
            prepared = prepared if samples.preprocessing == usual else with_level
        elif usual.normalize != "panel" and level_is_signal(samples.x, logged, samples):
            _warn_of_lost_level(asked, n_genes)
    elif usual.normalize == "ranks":
        logged = prepared_with(replace(usual, normalize="none")).matrix()
    _warn_of_guesses(asked, usual, prepared.settings, values)
    return samples, prepared, logged


def _warn_of_guesses(
    asked: Preprocessing, usual: Preprocessing, taken: Preprocessing, values: Any
) -> None:
    if asked.transform == "auto" and taken.transform != "none":
        kind = "raw counts" if are_counts(values) else "estimated counts, TPM or intensities"
        result = {
            "log": "log2(1 + x)",
            "log_cpm": "log2(1 + counts per million)",
            "log_floored": "log2(1 + counts per million), with negative ones as 0",
        }[taken.transform]
        warn(
            f"The values look like {kind}, so they were turned into {result}. Set transform to none"
            " to use them as they are."
        )
    if taken != usual:
        warn(
            f"The samples were not normalized: over so few genes ({values.shape[1]:,}), that would"
            " erase much of the difference between the classes. So the model takes each sample's"
            " level as given, and cannot allow for its depth or loading. If your samples were not"
            f" made comparable beforehand, {_REFERENCE_GENES}. To normalize all the same, set"
            " normalize to standardize."
        )


def _warn_of_lost_level(asked: Preprocessing, n_genes: int) -> None:
    warn(
        f"Normalizing each sample over so few genes ({n_genes:,}) erases much of the difference"
        " between the classes, as it does when markers rise together. Set normalize and transform"
        f" to auto in place of {asked.normalize} and {asked.transform}, or {_REFERENCE_GENES}."
    )


def _with_symbols(genes: GeneIds) -> GeneIds:
    symbols = known_symbols(genes)
    return replace(genes, aliases=genes.aliases | {"symbol": symbols}) if any(symbols) else genes
