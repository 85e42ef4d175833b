"""The only stage that scores the test samples."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData, read_h5ad

from road.base import recorded_warnings
from road.evaluation.metrics import NOT_MEASURED, Performance, compare, performance
from road.evaluation.nested import NestedCV, assemble
from road.evaluation.permutation import PermutationTest
from road.fitting.statistics import plug_in_error
from road.io.results import read_table, write_json, write_table
from road.methods import METHODS
from road.model.model import Model, load_model, score_table
from road.stages.steps import Standardized, WorkByMethod, joined, work_of

_COMPARISON_COLUMNS = ["samples", "method", "other", "difference", "low", "high", "p_value"]


def evaluate(
    *,
    data: Standardized,
    test: Path,
    models: list[Path],
    curves: list[Path],
    refits: list[WorkByMethod],
    permuted: list[WorkByMethod],
    batches: list[WorkByMethod],
    predictions: list[Path],
    rows: Path,
    comparison: Path,
    nested_table: Path,
    permutation_table: Path,
    description: Path,
) -> None:
    held_out, samples, fitted = read_h5ad(test), data.samples, list(map(load_model, models))
    names = [each.provenance["method"] for each in fitted]
    positive, caveat = data.description["positive_class"] or None, data.description["caveat"]
    nested = {name: assemble(samples, own, positive) for name, own in joined(refits).items()}
    tests = {name: PermutationTest.of(own) for name, own in joined(permuted).items()}
    by_batch = {name: step.value for job in batches for name, step in job.items()}
    summary, on_test = [], {}
    with recorded_warnings() as doubts:
        for name, model, curve, target in zip(names, fitted, curves, predictions, strict=True):
            scores = model.rule.scores(samples.x)
            data.write_result(table := _predictions(model, scores, data, held_out), target)
            on_test[name] = table[len(data.ids) :].filter(regex="^probability_").to_numpy()
            row = _held_out_columns(model, data, table, on_test[name], held_out.obs)
            row |= _tuning_columns(scores, samples.y, read_table(curve))
            row |= _flat(nested[name].performance if name in nested else NOT_MEASURED, "nested_")
            row["permutation_p"] = tests[name].p_value if name in tests else np.nan
            errors = by_batch[name]["balanced_error"] if name in by_batch else pd.Series()
            summary.append(row | {"batch_balanced_error": errors.mean(), "caveat": caveat})
    write_table(pd.DataFrame(summary), rows)
    on_folds = {name: result.probabilities for name, result in nested.items()}
    training = {"label": samples.classes[samples.y], "group": samples.groups}
    pairs = _comparisons("test", on_test, held_out.obs, samples.classes)
    pairs += _comparisons("nested", on_folds, training, samples.classes)
    data.write_result(pd.DataFrame(pairs, columns=_COMPARISON_COLUMNS), comparison)
    data.write_result(_nested_table(nested, data), nested_table)
    data.write_result(_permutation_table(tests), permutation_table)
    sizes, in_test = Counter(training["label"]), Counter(held_out.obs["label"])
    facts: dict[str, Any] = data.description | {
        "classes": {name: {"train": sizes[name], "test": in_test[name]} for name in sorted(sizes)},
        "methods": {each.provenance["method"]: each.provenance["settings"] for each in fitted},
        "inputs": fitted[0].provenance["inputs"],
        "nested_repeats": max(map(len, on_folds.values()), default=0),
    }
    facts["warnings"] += [f"Test samples: {text}" for text in doubts]
    facts["warnings"] += _method_warnings(fitted, [*refits, *permuted, *batches])
    write_json(facts, description)


def _method_warnings(models: list[Model], resampled: list[WorkByMethod]) -> list[str]:
    """Each once, with the methods that it concerns. A method's first refit stands for the rest."""
    concerned: dict[str, list[str]] = {}
    for model in models:
        name = model.provenance["method"]
        in_refits = [f"In a refit: {t}" for step in work_of(name, resampled) for t in step.warnings]
        for text in dict.fromkeys(model.provenance["warnings"] + in_refits[:1]):
            concerned.setdefault(text, []).append(METHODS[name].title)
    return [f"{', '.join(titles)}: {text}" for text, titles in concerned.items()]


def _predictions(
    model: Model, scores: np.ndarray, data: Standardized, held_out: AnnData
) -> pd.DataFrame:
    fitted = score_table(model.classes, scores, model.calibration, data.ids)
    parts = [(fitted, "train", model.classes[data.samples.y])]
    if held_out.n_obs:
        parts.append((model.predict(held_out), "test", held_out.obs["label"].to_numpy(object)))
    for table, split, labels in parts:
        table.insert(0, "label", labels)
        table.insert(0, "split", split)
    return pd.concat([table for table, _, _ in parts]).reset_index()


def _held_out_columns(
    model: Model, data: Standardized, table: pd.DataFrame, on_test: np.ndarray, test: pd.DataFrame
) -> dict[str, Any]:
    about, is_test = data.description, table["split"] == "test"
    is_wrong = table["label"] != table["predicted"]
    groups, positive = test.get("group"), about["positive_class"] or None
    measured = performance(test["label"], on_test, model.classes, groups=groups, positive=positive)
    return {
        "dataset": about["name"],
        "method": model.provenance["method"],
        "simulated": about["simulated"],
        "n_train": (~is_test).sum(),
        "n_test": is_test.sum(),
        "train_errors": is_wrong[~is_test].sum(),
        "test_errors": is_wrong[is_test].sum() if is_test.any() else np.nan,
        "n_genes": len(model.signature),
        "positive_class": about["positive_class"],
    } | _flat(measured, "")


def _tuning_columns(scores: np.ndarray, y: np.ndarray, curve: pd.DataFrame) -> dict[str, Any]:
    return {
        "cv_error": curve["cv_error"][curve["chosen"]].item(),
        "plug_in_error": plug_in_error(scores, y),
        "kkt": curve["kkt"].max() if "kkt" in curve else np.nan,
    }


def _flat(measured: Performance, prefix: str) -> dict[str, float]:
    columns = {}
    for name, value in asdict(measured).items():
        for part, number in (value if isinstance(value, dict) else {"value": value}).items():
            columns[prefix + name + ("" if part == "value" else f"_{part}")] = number
    return columns


def _comparisons(
    samples: str, probabilities: Mapping[str, np.ndarray], obs: Any, classes: np.ndarray
) -> list[list[Any]]:
    rows = []
    for first, second in combinations(probabilities if len(obs["label"]) else [], 2):
        pair = probabilities[first], probabilities[second]
        result = compare(obs["label"], *pair, classes, groups=obs.get("group"))
        rows.append([samples, first, second, *asdict(result.difference).values(), result.p_value])
    return rows


def _nested_table(nested: Mapping[str, NestedCV], data: Standardized) -> pd.DataFrame:
    classes, tables = data.samples.classes, []
    header = ["method", "repeat", "sample", "label", "predicted"]
    header += [f"probability_{name}" for name in classes]
    for method, result in nested.items():
        for repeat, chances in enumerate(result.probabilities, 1):
            labels, predicted = classes[data.samples.y], classes[chances.argmax(axis=1)]
            columns = method, repeat, data.ids, labels, predicted, *chances.T
            tables.append(pd.DataFrame(dict(zip(header, columns, strict=True))))
    return pd.concat(tables) if tables else pd.DataFrame(columns=header)


def _permutation_table(tests: Mapping[str, PermutationTest]) -> pd.DataFrame:
    rows = [
        (method, number, error)
        for method, test in tests.items()
        for number, error in enumerate([test.observed, *test.permuted])
    ]
    return pd.DataFrame(rows, columns=["method", "permutation", "balanced_error"])
