"""The stages that score the test samples, and answer a clinician's questions."""

from dataclasses import replace
from pathlib import Path

from road.analysis import clinical, evaluation
from road.analysis.fitting import make_methods
from road.analysis.work import Files, WorkByMethod, by_method
from road.io.results import read_table
from road.model.model import Model
from road.model.training_data import TrainingData
from road.samples.sample_set import SampleSet
from road.settings import Settings
from road.stages.steps import MethodArguments


def evaluate(
    *,
    data: TrainingData,
    test: SampleSet,
    models: list[Model],
    curves: list[Path],
    refits: list[WorkByMethod],
    permuted: list[WorkByMethod],
    batches: list[WorkByMethod],
    all_samples: list[TrainingData],
    final: list[Model],
    final_refits: list[WorkByMethod],
    settings: Settings,
) -> Files:
    fitted = by_method(models)
    tuning = dict(zip(fitted, map(read_table, curves), strict=True))
    resampled = evaluation.Resampled(refits, permuted, batches)
    delivered = _delivered(all_samples, final, final_refits)
    return evaluation.evaluate(data, test, fitted, tuning, resampled, delivered, settings)


def _delivered(
    all_samples: list[TrainingData], models: list[Model], refits: list[WorkByMethod]
) -> evaluation.Delivered | None:
    """A rule's inputs are lists, which are empty if the study has no final model."""
    return evaluation.Delivered(all_samples[0], by_method(models), refits) if all_samples else None


def adapt(*, test: SampleSet, models: list[Model], settings: Settings) -> Files:
    return evaluation.adapted_models(by_method(models), test, settings)


def compare_with_covariates(
    *,
    data: TrainingData,
    test: SampleSet,
    scored: Path,
    refits: list[WorkByMethod],
    all_samples: list[TrainingData],
    final_refits: list[WorkByMethod],
    methods: MethodArguments,
    folds: int,
    settings: Settings,
    threads: int,
) -> Files:
    """`folds` comes on its own, so that the settings of the curves do not rerun this job."""
    settings = replace(settings, evaluation=replace(settings.evaluation, nested_folds=folds))
    (method,) = make_methods(methods).values()
    predictions, final = read_table(scored), _delivered(all_samples, [], final_refits)
    return clinical.compare_with_covariates(
        data, test, method, predictions, refits, final, settings, threads
    )


def follow_up(
    *,
    data: TrainingData,
    train: SampleSet,
    test: SampleSet,
    censored: SampleSet,
    model: Model,
    scored: Path,
    nested_table: Path,
    settings: Settings,
) -> Files:
    tables = read_table(scored), read_table(nested_table)
    return clinical.survival_results(data, test or train, censored, model, *tables, settings)
