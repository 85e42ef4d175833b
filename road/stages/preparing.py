"""The stages that read a data set and prepare it for fitting."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from road.analysis.fitting import make_methods
from road.analysis.preparing import all_samples, final_models, samples_to_draw
from road.analysis.selection import input_record
from road.analysis.work import Files
from road.base.memory import loading_within
from road.datasets.load import load_dataset
from road.model.preparing import prepare_training_data
from road.model.training_data import TrainingData
from road.samples.sample_set import SampleSet
from road.settings import Settings
from road.stages.steps import MethodArguments, source_files


def load(*, files: list[Path], name: str, settings: Settings, memory: float) -> Files:
    """`memory` is what the job was given, in bytes, which a user may have set low."""
    with loading_within(memory):
        dataset = load_dataset(name, settings, files[0].parent if files else Path())
    return {
        "train.pickle": dataset.train,
        "test.pickle": dataset.test,
        "censored.pickle": dataset.censored,
        "drawn.pickle": samples_to_draw(dataset, settings.seed),
    }


def standardize(*, train: SampleSet, settings: Settings) -> Files:
    return {"standardized.pickle": prepare_training_data(train, settings)}


def refit_on_all(
    *,
    train: SampleSet,
    test: SampleSet,
    checked: TrainingData,
    files: list[Path],
    stamps: Mapping[str, Any],
    methods: MethodArguments,
    settings: Settings,
    threads: int,
) -> Files:
    inputs = input_record(source_files(files, stamps))
    # They are new only if the training data are, so an added method repeats no other's steps.
    data = replace(all_samples(train, test, settings), token=f"{checked.token} and test")
    return final_models(data, make_methods(methods), inputs, threads) | {"all.pickle": data}
