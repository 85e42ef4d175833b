"""Scoring the test samples, and gathering every error estimate."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from itertools import combinations
from typing import Any
from warnings import catch_warnings

import numpy as np
import pandas as pd

from road.analysis.reporting import of_nested, of_test, reporting_tables
from road.analysis.work import Files, WorkByMethod, joined, marked, work_of
from road.base import RoadWarning, recorded_warnings
from road.base.wording import without_repeats
from road.evaluation.batches import confounding, pooled_balanced_error
from road.evaluation.columns import as_columns, measured, share_of
from road.evaluation.metrics import NOT_MEASURED, compare
from road.evaluation.nested import NestedCV, assemble
from road.evaluation.permutation import PermutationTest
from road.fitting.statistics import plug_in_error
from road.methods import METHODS
from road.model.assessment import Assessment
from road.model.export.formula import Formula
from road.model.model import Model
from road.model.prediction import novelty_features, score_table
from road.model.training_data import TrainingData
from road.samples.sample_set import SampleSet
from road.samples.stored import as_cohort
from road.settings import CohortSettings, Settings

_COMPARISON_COLUMNS = ["samples", "method", "other", "difference", "low", "high", "p_value"]


@dataclass(frozen=True)
class Resampled:
    """Each is a list of the jobs' work, which is empty if it was not asked for."""

    nested: Sequence[WorkByMethod] = ()
    permuted: Sequence[WorkByMethod] = ()
    batches: Sequence[WorkByMethod] = ()


@dataclass(frozen=True)
class Delivered:
    """If ROAD drew the split: the models of all samples, and the first method's nested CV there."""

    data: TrainingData
    models: Mapping[str, Model]
    refits: Sequence[WorkByMethod]

    @cached_property
    def nested(self) -> dict[str, NestedCV]:
        by_method = joined(self.refits)
        return {name: assemble(self.data.samples, refits) for name, refits in by_method.items()}


def evaluate(
    data: TrainingData,
    test: SampleSet,
    models: Mapping[str, Model],
    curves: Mapping[str, pd.DataFrame],
    resampled: Resampled,
    final: Delivered | None,
    settings: Settings,
) -> Files:
    """``summary.tsv`` has this data set's rows."""
    samples, classes = data.samples, data.samples.outcome.classes
    nested = {name: assemble(samples, refits) for name, refits in joined(resampled.nested).items()}
    tests = {name: PermutationTest.of(runs) for name, runs in joined(resampled.permuted).items()}
    with recorded_warnings() as batch_warnings:
        by_batch = {
            name: pooled_balanced_error(work.value)
            for job in resampled.batches
            for name, work in job.items()
        }
    with recorded_warnings() as test_warnings:
        tested = {
            name: on_test(model, test, settings) for name, model in models.items() if len(test)
        }

    training = {"label": classes.names[samples.y], "group": samples.groups}
    prevalence = settings.prevalence or share_of(classes.positive, training["label"])
    tables, rows, test_calls = {}, [], {}
    for name, model in models.items():
        scores = model.rule_among(data.genes).scores(samples.x)
        table = _predictions(model, scores, data, tested.get(name), test)
        tables[f"{name}/predictions.tsv"], held_out = table, table[len(data.ids) :]
        test_calls[name] = held_out["predicted"].to_numpy(object)[:, None] == classes.names
        row = _counts(model, data, table)
        row |= measured(
            held_out, classes.names, classes.positive, test.obs.get("group"), settings.prevalence
        )
        row |= _tuning_columns(scores, samples.y, curves[name])
        measures = nested[name].performance if name in nested else NOT_MEASURED
        row |= as_columns(measures, prevalence, "nested_")
        row["permutation_p"] = tests[name].p_value if name in tests else np.nan
        row["batch_balanced_error"] = by_batch.get(name, np.nan)
        row["caveat"] = data.origin.caveat
        row["adapted"] = bool(tested and tested[name].facts["adaptation"])
        rows.append(row | _final_columns(final, name, settings))

    codes = np.arange(len(classes.names))
    nested_calls = {name: result.predicted[..., None] == codes for name, result in nested.items()}
    pairs = _comparisons("test", test_calls, test.obs, classes.names)
    pairs += _comparisons("nested", nested_calls, training, classes.names)
    tables["comparison.tsv"] = pd.DataFrame(pairs, columns=_COMPARISON_COLUMNS)
    tables["nested.tsv"] = _nested_table(nested, data)
    tables["final_nested.tsv"] = (
        _nested_table(final.nested, final.data) if final else _nested_table({}, data)
    )
    tables["permutations.tsv"] = _permutation_table(tests)

    first = next(iter(models))
    source, headline = "", None
    if final and final.nested:
        source, headline = "final", of_nested(final.nested[first], final.data)
    elif pd.notna(rows[0]["balanced_error"]):
        test_table = tables[f"{first}/predictions.tsv"][len(data.ids) :]
        source, headline = "test", of_test(test_table, data, test)
    elif first in nested:
        source, headline = "nested", of_nested(nested[first], data)
    tables |= reporting_tables(data, test, source, headline)

    warnings = [*data.origin.warnings, *batch_warnings]
    warnings += [f"Test samples: {text}" for text in without_repeats(test_warnings)]
    warnings += _method_warnings(models, resampled)
    if final:
        warnings += _further_warnings(final.models[first], models[first], data)
    about = _description(data, test, models) | {
        "warnings": warnings,
        "nested_repeats": max(map(len, nested_calls.values()), default=0),
        "adaptation": tested[first].facts["adaptation"] if tested else None,
        "is_confounded": _is_confounded(final.data if final else data),
        "final": _final_description(final, first) if final else None,
    }
    return marked(tables, data) | {"summary.tsv": pd.DataFrame(rows), "dataset.json": about}


def _final_columns(final: Delivered | None, name: str, settings: Settings) -> dict[str, Any]:
    if final is None:
        return {"final_n_genes": np.nan} | as_columns(NOT_MEASURED, np.nan, "final_")
    samples = final.data.samples
    share = share_of(samples.outcome.classes.positive, samples.classes[samples.y])
    measures = final.nested[name].performance if name in final.nested else NOT_MEASURED
    columns = as_columns(measures, settings.prevalence or share, "final_")
    return {"final_n_genes": len(final.models[name].signature)} | columns


def _final_description(final: Delivered, name: str) -> dict[str, Any]:
    """Where the first method's final model may differ from the one that was tested."""
    model = final.models[name]
    return {
        "preprocessing": asdict(model.preprocessing),
        "formula": _formula(model),
        "priors": model.provenance["settings"]["priors"],
        "nested_repeats": len(final.nested[name].predicted) if final.nested else 0,
    }


def _is_confounded(data: TrainingData) -> bool:
    return data.batches is not None and bool(confounding(data.samples.y, data.batches))


def on_test(model: Model, test: SampleSet, settings: Settings) -> Assessment:
    return Assessment.of(
        model, as_cohort(test), CohortSettings(adapt=settings.adapt, ct=test.facts.ct)
    )


def adapted_models(models: Mapping[str, Model], test: SampleSet, settings: Settings) -> Files:
    """The models behind the test samples' figures. `evaluate` records their warnings."""
    with catch_warnings(action="ignore", category=RoadWarning):
        tested = {name: on_test(model, test, settings) for name, model in models.items()}
    return {f"{name}/adapted.road": assessment.model for name, assessment in tested.items()}


def _description(data: TrainingData, test: SampleSet, models: Mapping[str, Model]) -> dict:
    classes, first = data.samples.outcome.classes, next(iter(models.values()))
    in_training, in_test = Counter(classes.names[data.samples.y]), Counter(test.obs["label"])
    return asdict(data.origin) | {
        "positive_class": classes.positive,
        "own_names": classes.own_names,
        "reading": dict(data.facts.reading),
        "n_genes": len(data.genes),
        "ct": bool(data.facts.ct),
        "covariates": [covariate.name for covariate in data.covariates],
        "preprocessing": asdict(data.samples.preprocessing),
        "classes": {
            name: {"train": in_training[name], "test": in_test[name]} for name in classes.names
        },
        "methods": {name: model.provenance["settings"] for name, model in models.items()},
        "inputs": first.provenance["inputs"],
        "formula": _formula(first),
    }


def _formula(model: Model) -> dict[str, Any] | None:
    """The formula of a panel, which is short enough for the report to state."""
    if not model.rule.features.panel:
        return None
    formula = Formula.of(model)
    return {
        "steps": formula.steps(),
        "rows": formula.table().drop(columns="kind").to_dict("records"),
    }


def _method_warnings(models: Mapping[str, Model], resampled: Resampled) -> list[str]:
    """Each warning once, with its methods. Of the refits' warnings, only the first is kept."""
    jobs = [*resampled.nested, *resampled.permuted, *resampled.batches]
    concerned: dict[str, list[str]] = {}
    for name, model in models.items():
        in_refits = [
            f"In a refit: {text}" for work in work_of(name, jobs) for text in work.warnings
        ]
        for text in dict.fromkeys(model.provenance["warnings"] + in_refits[:1]):
            concerned.setdefault(text, []).append(METHODS[name].title)
    return [f"{', '.join(titles)}: {text}" for text, titles in concerned.items()]


def _further_warnings(final: Model, tested: Model, data: TrainingData) -> list[str]:
    """Those of the model on all samples, of a kind that the tested model does not have."""
    known = without_repeats([*data.origin.warnings, *tested.provenance["warnings"]])
    further = without_repeats([*known, *final.provenance["warnings"]])[len(known) :]
    return [f"final.road: {text}" for text in further]


def _predictions(
    model: Model, scores: np.ndarray, data: TrainingData, tested: Assessment | None, test: SampleSet
) -> pd.DataFrame:
    assert model.profiles
    fitted = score_table(model.classes, scores, model.calibration, data.ids).reset_index()
    x = data.samples.x.take_genes(pd.Index(data.genes).get_indexer(model.genes))
    fitted["novel"] = model.profiles.is_novel(novelty_features(model, x))
    parts = [(fitted, "train", model.classes[data.samples.y], False)]
    if tested:
        labels, is_adapted = test.obs["label"].to_numpy(object), bool(tested.facts["adaptation"])
        parts.append((tested.table[fitted.columns].copy(), "test", labels, is_adapted))
    for table, split, labels, is_adapted in parts:
        table.insert(1, "label", labels)
        table.insert(1, "split", split)
        table["adapted"] = is_adapted
    return pd.concat([part[0] for part in parts], ignore_index=True)


def _counts(model: Model, data: TrainingData, table: pd.DataFrame) -> dict[str, Any]:
    is_test, is_wrong = table["split"] == "test", table["label"] != table["predicted"]
    return {
        "dataset": data.origin.name,
        "method": model.provenance["method"],
        "simulated": data.origin.simulated,
        "n_train": (~is_test).sum(),
        "n_test": is_test.sum(),
        "train_errors": is_wrong[~is_test].sum(),
        "test_errors": is_wrong[is_test].sum() if is_test.any() else np.nan,
        "n_genes": len(model.signature),
        "positive_class": model.class_facts.positive,
    }


def _tuning_columns(scores: np.ndarray, y: np.ndarray, curve: pd.DataFrame) -> dict[str, Any]:
    return {
        "cv_error": curve["cv_error"][curve["chosen"]].item(),
        "plug_in_error": plug_in_error(scores, y),
        "kkt": curve["kkt"].max() if "kkt" in curve else np.nan,
    }


def _comparisons(
    samples: str, probabilities: Mapping[str, np.ndarray], obs: Any, classes: np.ndarray
) -> list[list[Any]]:
    rows = []
    for first, second in combinations(probabilities if len(obs["label"]) else [], 2):
        pair = probabilities[first], probabilities[second]
        # The report says why an interval is withheld, beside the table.
        with catch_warnings(action="ignore", category=RoadWarning):
            result = compare(obs["label"], *pair, classes, groups=obs.get("group"))
        rows.append([samples, first, second, *asdict(result.difference).values(), result.p_value])
    return rows


def _nested_table(nested: Mapping[str, NestedCV], data: TrainingData) -> pd.DataFrame:
    classes, tables = data.samples.classes, []
    header = ["method", "repeat", "sample", "label", "predicted"]
    header += [f"probability_{name}" for name in classes]
    for method, result in nested.items():
        for repeat, chances in enumerate(result.probabilities):
            labels, predicted = classes[data.samples.y], classes[result.predicted[repeat]]
            columns = method, repeat + 1, data.ids, labels, predicted, *chances.T
            tables.append(pd.DataFrame(dict(zip(header, columns, strict=True))))
    return pd.concat(tables) if tables else pd.DataFrame(columns=header)


def _permutation_table(tests: Mapping[str, PermutationTest]) -> pd.DataFrame:
    rows = [
        (method, number, error)
        for method, test in tests.items()
        for number, error in enumerate([test.observed, *test.permuted])
    ]
    return pd.DataFrame(rows, columns=["method", "permutation", "balanced_error"])
