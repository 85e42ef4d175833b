"""Transforming and normalizing the training samples, without erasing the signal of few genes."""

from dataclasses import replace
from typing import Any

import numpy as np
import scipy

from road.base import warn
from road.base.errors import ConstantSampleError
from road.fitting.level import level_is_signal, p_value_of, with_level_settled
from road.matrix import Matrix
from road.matrix.values import are_counts
from road.outcomes import ClassOutcome
from road.preprocessing import LabelledSamples, Prepared, prepare
from road.preprocessing.level import (
    MOST_GENES_WITH_LEVEL,
    LevelChoice,
    Treated,
    keeping_the_level,
    may_keep_the_level,
)
from road.preprocessing.samples import as_values, decided
from road.samples.sample_set import SampleSet
from road.settings import Preprocessing

# So few genes may all have one value in a sound sample, and normalizing over them costs much.
_VERY_FEW_GENES = 10
_REFERENCE_GENES = (
    "add reference genes that do not differ between the classes. Or, if all genes are measured in"
    " new samples too, name yours in `include_genes` in place of `only_genes`, and set"
    " `max_genes` to their number"
)


def preprocessed(
    train: SampleSet, asked: Preprocessing
) -> tuple[LabelledSamples, Prepared, Matrix]:
    """The samples, the steps that gave them, and the merely logged values."""
    train = replace(train, values=as_values(train.values))
    outcome = ClassOutcome.of(train.obs["label"], train.obs.index, train.facts.classes)
    usual = decided(asked, train.values, train.facts.is_linear)
    prepared = _prepared_as_usual(train, asked, usual)
    samples = LabelledSamples.of(prepared, outcome, train.obs.get("group"), train.obs.index)
    logged = samples.x.without_row_scaling()
    if len(train.genes.ids) <= MOST_GENES_WITH_LEVEL and prepared.settings.compares_genes:
        samples, prepared, logged = _of_few_genes(train, asked, samples, prepared)
    elif usual.normalize == "ranks":
        logged = _prepared(train, replace(usual, normalize="none")).matrix()
    if asked.transform == "auto" and prepared.settings.transform != "none":
        _warn_of_transform(train.values, prepared.settings.transform)
    if prepared.settings != usual:
        _warn_of_kept_level(train, samples.y)
    return samples, prepared, logged


def _prepared(train: SampleSet, preprocessing: Preprocessing) -> Prepared:
    return prepare(train.values, preprocessing, train.obs.index, train.genes.ids)


def _prepared_as_usual(train: SampleSet, asked: Preprocessing, usual: Preprocessing) -> Prepared:
    try:
        return _prepared(train, usual)
    except ConstantSampleError as error:
        n_genes, with_level = len(train.genes.ids), keeping_the_level(usual)
        if n_genes > MOST_GENES_WITH_LEVEL:
            raise
        if n_genes <= _VERY_FEW_GENES and may_keep_the_level(asked):
            return _prepared(train, with_level)
        raise ConstantSampleError(
            f"{error} Over so few genes such a sample may be sound. To keep it, set"
            " `preprocessing: {normalize: none}` and"
            f" `preprocessing: {{transform: {with_level.transform}}}`."
        ) from error


def _of_few_genes(
    train: SampleSet, asked: Preprocessing, samples: LabelledSamples, usual: Prepared
) -> tuple[LabelledSamples, Prepared, Matrix]:
    with_level = _prepared(train, keeping_the_level(usual.settings))
    at_one_depth = _at_one_depth(train, with_level.settings)
    logged = with_level.matrix() if at_one_depth is None else at_one_depth
    is_free = may_keep_the_level(asked)
    if is_free:
        kept = Treated(with_level.matrix(), with_level.settings)
        choice = LevelChoice(Treated(samples.x, usual.settings), kept, at_one_depth)
        samples = with_level_settled(replace(samples, level=choice), np.ones(len(train), bool))
        if samples.preprocessing != usual.settings:
            return samples, with_level, logged
    if usual.settings.normalize != "panel":  # A panel is checked once its genes are known.
        _warn_of_lost_level(samples, logged, is_free)
    return samples, usual, logged


def _depths(train: SampleSet) -> np.ndarray | None:
    """Of counts and the like, if they were cut from more genes: each sample's total there."""
    if train.facts.depth and (train.obs["depth"] > 0).all():
        return train.obs["depth"].to_numpy()
    return None


def _at_one_depth(train: SampleSet, preprocessing: Preprocessing) -> Matrix | None:
    """For checks only. A model must not need the other genes."""
    depths = _depths(train)
    if depths is None:
        return None
    scaled = scipy.sparse.diags(np.median(depths) / depths) @ train.values
    return _prepared(replace(train, values=scaled), preprocessing).matrix()


def _warn_of_transform(values: Any, transform: str) -> None:
    kind = "raw counts" if are_counts(values) else "estimated counts, TPM or intensities"
    result = {
        "log": "log2(1 + x)",
        "log_cpm": "log2(1 + counts per million)",
        "log_floored": "log2(1 + counts per million), with negative ones as 0",
    }[transform]
    warn(
        f"The values look like {kind}, so they were turned into {result}. Set"
        " `preprocessing: {transform: none}` to use them as they are."
    )


def _warn_of_kept_level(train: SampleSet, y: np.ndarray) -> None:
    warn(
        f"The samples were not normalized: over so few genes ({len(train.genes.ids):,}), that would"
        " erase much of the difference between the classes. So the model takes each sample's"
        " level as given, and cannot allow for its depth or loading. If your samples were not"
        f" made comparable beforehand, {_REFERENCE_GENES}. To normalize all the same, set"
        " `preprocessing: {normalize: standardize}`."
    )
    depths = _depths(train)
    if depths is not None and p_value_of(np.log(depths), y) < 0.01:
        medians = [np.median(depths[y == code]) for code in np.unique(y)]
        warn(
            f"The classes differ in their total counts over all genes, by a factor of"
            f" {max(medians) / min(medians):.2f}. A model without normalization detects that too,"
            " so its error may be too low. Make the samples comparable first, or"
            f" {_REFERENCE_GENES}."
        )


def _warn_of_lost_level(samples: LabelledSamples, logged: Matrix, is_free: bool) -> None:
    n_genes = logged.shape[1]
    if level_is_signal(samples.x, logged, samples):
        advice = "To keep it," if is_free else "Leave normalize and transform at auto, or"
        warn(
            f"Normalizing each sample over so few genes ({n_genes:,}) erases much of the difference"
            f" between the classes, as it does when markers rise together. {advice}"
            f" {_REFERENCE_GENES}."
        )
    elif is_free and n_genes <= _VERY_FEW_GENES:
        levels = np.nan_to_num(logged.row_moments()[0])
        if p_value_of(levels, samples.y) < 0.05:
            warn(
                f"Each sample was normalized over only {n_genes:,} genes. That takes out its level,"
                " which may differ between the classes, though the data do not show a clear loss."
                " If your samples are comparable as they are, try"
                " `preprocessing: {normalize: none}`."
            )
