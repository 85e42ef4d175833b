"""Checking a data set before the long steps, and preparing all of it for the final models."""

from dataclasses import replace

import numpy as np

from road.analysis.fitting import make_methods, resumed
from road.analysis.selection import finished_models
from road.analysis.work import Files, Methods, Work
from road.base import InputError, derive_seed
from road.base.errors import NegativeValueError
from road.config.plan import method_arguments
from road.datasets.load import Dataset, load_dataset
from road.evaluation.nested import check_nestable
from road.fitting.resampling import at_most
from road.matrix import Chunked
from road.model.preparing import prepare_training_data
from road.model.training_data import TrainingData
from road.plots import PCA_SAMPLES
from road.plots.subsample import even_rows
from road.preprocessing import prepare
from road.samples.sample_set import SampleSet
from road.settings import Settings

_ROWS_AT_A_GLANCE, _LEAST_OF_A_CLASS = 1_000, 50
# With more samples the paper's methods follow their path to thousands of genes.
_MOST_SAMPLES_FOR_ALL_METHODS = 2_000
ONLY_ROAD_PLUS = "With this many samples only ROAD+ is run."


def is_too_large_for_all(train: SampleSet) -> bool:
    """Whether ROAD+ runs alone, if the user names no methods."""
    return len(train) > _MOST_SAMPLES_FOR_ALL_METHODS


def quick_check(name: str, settings: Settings) -> SampleSet:
    """Read and check a data set as its jobs will, but only a few rows of values on disk."""
    dataset = load_dataset(name, settings, is_quick_check=True)
    data = prepare_training_data(at_a_glance(dataset.train), settings)
    check_study(data, dataset.test, make_methods(method_arguments(settings)), settings)
    return dataset.train


def check_study(data: TrainingData, test: SampleSet, methods: Methods, settings: Settings) -> None:
    """Refuse now what a later step would."""
    for method in methods.values():
        method.check(data.samples)
    evaluation = settings.evaluation
    if evaluation.nested_repeats != 0 or evaluation.permutations:
        check_nestable(data.samples, evaluation.nested_folds)
    if len(test) and not settings.adapt:
        test = at_a_glance(test)
        try:
            prepare(test.values, data.samples.preprocessing, test.obs.index, test.genes.ids)
        except NegativeValueError as error:
            advice = "For test data on another scale, set `adapt: true`."
            raise InputError(f"{error} {advice}") from error


def at_a_glance(part: SampleSet) -> SampleSet:
    """The part itself, or a few of its rows if its values are on disk.

    Every class of every group is among them, so that no class fails a check of its size.
    """
    if not isinstance(part.values, Chunked) or not len(part):
        return part
    cells = part.obs.groupby([*part.obs.filter(["label", "group"])], observed=True).ngroup()
    least = 1 if "group" in part.obs else _LEAST_OF_A_CLASS
    few = part.take(at_most(cells.to_numpy(), max(_ROWS_AT_A_GLANCE // cells.nunique(), least), 0))
    return replace(few, values=few.values.to_memory())


def samples_to_draw(dataset: Dataset, seed: int) -> tuple[SampleSet, SampleSet]:
    """Some of the training and of the test samples, spread evenly over the classes of both."""
    train, test = dataset.train, dataset.test
    parts = np.repeat(["Training", "Test"], [len(train), len(test)])
    labels = np.array([*train.obs["label"], *test.obs["label"]], dtype=object)
    rows = even_rows(labels + parts, PCA_SAMPLES, derive_seed(seed, "figures"))
    return train.take(rows[rows < len(train)]), test.take(rows[rows >= len(train)] - len(train))


def all_samples(train: SampleSet, test: SampleSet, settings: Settings) -> TrainingData:
    both = train.followed_by(test)
    return prepare_training_data(replace(both, origin=replace(both.origin, warnings=())), settings)


def final_models(
    data: TrainingData, methods: Methods, inputs: list[dict[str, str]], threads: int
) -> Files:
    """The same procedure on `all_samples`."""
    procedures = {name: resumed(method, data, threads=threads) for name, method in methods.items()}
    preparation = dict.fromkeys(methods, Work({}, list(data.origin.warnings)))
    models = finished_models(data, procedures, inputs, [preparation])
    return {f"{name}/final.road": model for name, model in models.items()}
