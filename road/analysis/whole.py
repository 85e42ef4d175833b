"""All parts of a study in turn, in one process. The workflow runs the same parts as jobs."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from tqdm import tqdm

from road.analysis import clinical, fitting, selection
from road.analysis.cohorts import cohort_files
from road.analysis.evaluation import Delivered, Resampled, adapted_models, evaluate
from road.analysis.preparing import all_samples, check_study, final_models
from road.analysis.resampling import Resampling, batch_table, curve_tables
from road.analysis.work import Files, Work, WorkByMethod
from road.base.parallel import n_cores
from road.config.plan import input_files, method_arguments, screening_methods
from road.datasets.load import Dataset
from road.io.results import as_stored
from road.model.preparing import prepare_training_data
from road.settings import Settings


def run_study(dataset: Dataset, settings: Settings, progress: bool) -> Files:
    """The data set's results, as they would come back from their files."""
    parts = _Parts(dataset, settings)
    steps = parts.steps()
    with tqdm(total=len(steps), unit="step", leave=False, disable=not progress) as bar:
        for title, step in steps.items():
            bar.set_description(title)
            parts.files |= {path: as_stored(result, path) for path, result in step().items()}
            bar.update()
    return parts.files


class _Parts:
    def __init__(self, dataset: Dataset, settings: Settings) -> None:
        self.dataset, self.settings = dataset, settings
        self.threads = min(settings.threads, n_cores(-1))
        self.data = prepare_training_data(dataset.train, settings)
        self.methods = fitting.make_methods(method_arguments(settings))
        check_study(self.data, dataset.test, self.methods, settings)
        self.first = settings.methods[0]
        self.inputs = selection.input_record(input_files(settings))
        self.resampling = Resampling(self.data, self.threads, settings.evaluation.nested_folds)
        self.resampled: dict[str, list[WorkByMethod]] = {}
        self.final: Delivered | None = None
        self.files: Files = {}

    def steps(self) -> dict[str, Callable[[], Files]]:
        settings, evaluation = self.settings, self.settings.evaluation
        steps: dict[str, Callable[[], Files]] = {"Fitting": self.fit}
        if settings.has_final_model:
            steps["Fitting to all samples"] = self.fit_to_all
        for name in settings.predict:
            steps[f"Predicting {name}"] = partial(self.predict, name)
        if evaluation.nested_repeats != 0:
            steps["Nested cross-validation"] = self.nest
            steps["Curves"] = partial(
                curve_tables, self.data, self.methods, evaluation, self.threads
            )
        if evaluation.permutations:
            steps["Permutations"] = self.permute
        if settings.batch:
            steps["Leaving out batches"] = self.leave_out_batches
        steps["Evaluating"] = self.evaluate
        if settings.adapts_to_test:
            steps["Saving the adapted models"] = self.adapt
        if settings.covariates:
            steps["Comparing with the covariates"] = self.compare_with_covariates
        if settings.survival:
            steps["Survival"] = self.follow_up
        return steps

    def by_method(self, file: str) -> dict[str, Any]:
        return {name: self.files[f"{name}/{file}"] for name in self.methods}

    def fit(self) -> Files:
        procedures = {
            name: fitting.resumed(method, self.data, threads=self.threads)
            for name, method in self.methods.items()
        }
        models = selection.finished_models(self.data, procedures, self.inputs)
        files = selection.model_files(self.data, procedures, models)
        names = self.settings.methods
        for name in [*screening_methods(names, expanding=True), *screening_methods(names)][:1]:
            files |= fitting.screening_tables(self.data, procedures[name])
        return files

    def fit_to_all(self) -> Files:
        data = all_samples(self.dataset.train, self.dataset.test, self.settings)
        files = final_models(data, self.methods, self.inputs, self.threads)
        models = {name: files[f"{name}/final.road"] for name in self.methods}
        refits = []
        if self.settings.nests_final_model:
            resampling = replace(self.resampling, data=data)
            repeats = self.settings.evaluation.nested_repeats
            work = partial(resampling.nested, self.methods[self.first], repeats)
            refits = [{self.first: Work.do(work)}]
        self.final = Delivered(data, models, refits)
        return files | selection.signature_tables(data, models, refits, "final_signature.tsv")

    def predict(self, cohort: str) -> Files:
        models = self.by_method(self.settings.delivered_model)
        return cohort_files(self.data.origin.name, cohort, models, self.settings.predict[cohort])

    def nest(self) -> Files:
        repeats = self.settings.evaluation.nested_repeats
        self._resample("nested", partial(self.resampling.nested, repeats=repeats))
        return {}

    def permute(self) -> Files:
        number = self.settings.evaluation.permutations
        self._resample("permuted", partial(self.resampling.permuted, n_permutations=number))
        return {}

    def leave_out_batches(self) -> Files:
        return batch_table(self.data, self._resample("batches", self.resampling.by_batch))

    def evaluate(self) -> Files:
        models, resampled = self.by_method("model.road"), Resampled(**self.resampled)
        curves = self.by_method("cv.tsv")
        files = evaluate(
            self.data, self.dataset.test, models, curves, resampled, self.final, self.settings
        )
        return files | selection.signature_tables(self.data, models, resampled.nested)

    def adapt(self) -> Files:
        return adapted_models(self.by_method("model.road"), self.dataset.test, self.settings)

    def compare_with_covariates(self) -> Files:
        return clinical.compare_with_covariates(
            self.data,
            self.dataset.test,
            self.methods[self.first],
            self.files[f"{self.first}/predictions.tsv"],
            self.resampled.get("nested", []),
            self.final,
            self.settings,
            self.threads,
        )

    def follow_up(self) -> Files:
        return clinical.survival_results(
            self.data,
            self.dataset.test or self.dataset.train,
            self.dataset.censored,
            self.files[f"{self.first}/model.road"],
            self.files[f"{self.first}/predictions.tsv"],
            self.files["nested.tsv"],
            self.settings,
        )

    def _resample(self, kind: str, work: Callable[[Any], Any]) -> WorkByMethod:
        names = self.settings.evaluation.methods or self.settings.methods
        done = {name: Work.do(partial(work, self.methods[name])) for name in names}
        self.resampled[kind] = [done]
        return done
