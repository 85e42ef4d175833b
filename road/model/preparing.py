"""From a data set's training samples to what a method is fitted to."""

from dataclasses import replace

import numpy as np

from road.base import recorded_warnings
from road.datasets.genes import included_genes
from road.evaluation.batches import warn_of_confounding
from road.genes.ids import GeneIds
from road.genes.maps import known_symbols
from road.matrix.values import tally
from road.model.normalizing import preprocessed
from road.model.reference import Reference
from road.model.training_data import TrainingData
from road.preprocessing.copies import warn_of_near_copies
from road.preprocessing.covariates import Covariate, covariate_texts, design
from road.preprocessing.missing import warn_of_missing_by_class
from road.samples.sample_set import SampleSet
from road.settings import Settings


def prepare_training_data(train: SampleSet, settings: Settings) -> TrainingData:
    with recorded_warnings() as warnings:
        samples, prepared, logged = preprocessed(train, settings.preprocessing)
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
        covariate_texts(covariates, train.covariates),
        train.obs.index.to_numpy(object),
        batches,
        train.facts,
        replace(train.origin, warnings=[*train.origin.warnings, *warnings]),
    )


def _with_symbols(genes: GeneIds) -> GeneIds:
    symbols = known_symbols(genes)
    return replace(genes, aliases=genes.aliases | {"symbol": symbols}) if any(symbols) else genes
