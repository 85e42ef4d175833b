"""The only stage that scores the test samples."""

from collections import ChainMap, Counter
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
from road.stages.steps import Standardized, Step, load_work, steps_of

_COMPARISON_COLUMNS = ["samples", "method", "other", "difference", "low", "high", "p_value"]


def evaluate(
    *,
    data: Path,
    test: Path,
    models: list[Path],
    curves: list[Path],
    refits: list[Path],
    permuted: list[Path],
    batches: list[Path],
    predictions: list[Path],
    rows: Path,
    comparison: Path,
    nested_table: Path,
    permutation_table: Path,
    description: Path,
) -> None:
    loaded, held_out = load_work(data), read_h5ad(test)
    samples, positive = loaded.samples, loaded.description["positive_class"] or None
    resampled = [[load_work(path) for path in paths] for paths in (refits, permuted, batches)]
    summary, on_test, nested, permutations = [], {}, {}, {}
    concerned: dict[str, list[str]] = {}
    with recorded_warnings() as of_test:
        for model, curve, target in zip(map(load_model, models), curves, predictions, strict=True):
            method, scores = model.provenance["method"], model.rule.scores(samples.x)
            table = _predictions(model, scores, loaded, held_out)
            loaded.write_result(table, target)
            on_test[method] = (
                table[table["split"] == "test"].filter(regex="^probability_").to_numpy()
            )
            folds, shuffles, by_batch = (steps_of(method, jobs) for jobs in resampled)
            if folds:
                nested[method] = assemble(
                    samples, [each for step in folds for each in step.value], positive
                )
            if shuffles:
                permutations[method] = PermutationTest.of(
                    ChainMap(*(step.value for step in shuffles))
                )
            summary.append(
                _held_out_columns(model, loaded, table, on_test[method], held_out.obs)
                | _tuning_columns(scores, samples.y, read_table(curve))
                | _flat(nested[method].performance if folds else NOT_MEASURED, "nested_")
                | {
                    "permutation_p": permutations[method].p_value if shuffles else np.nan,
                    "batch_balanced_error": by_batch[0].value["balanced_error"].mean()
                    if by_batch
                    else np.nan,
                    "caveat": loaded.description["caveat"],
                }
            )
            for text in _method_warnings(model, folds + shuffles + by_batch):
                concerned.setdefault(text, []).append(METHODS[method].title)
    write_table(pd.DataFrame(summary), rows)
    on_folds = {method: result.probabilities for method, result in nested.items()}
    training = pd.DataFrame({"label": samples.classes[samples.y]})
    training = training if samples.groups is None else training.assign(group=samples.groups)
    comparisons = [
        *_comparisons("test", on_test, held_out.obs, samples.classes),
        *_comparisons("nested", on_folds, training, samples.classes),
    ]
    loaded.write_result(pd.DataFrame(comparisons, columns=_COMPARISON_COLUMNS), comparison)
    loaded.write_result(_nested_table(nested, loaded), nested_table)
    loaded.write_result(_permutation_table(permutations), permutation_table)
    warnings = [f"Test samples: {text}" for text in of_test]
    warnings += [f"{', '.join(titles)}: {text}" for text, titles in concerned.items()]
    write_json(_description(loaded, held_out, nested, warnings), description)


def _method_warnings(model: Model, resampled: list[Step]) -> list[str]:
    """Hundreds of refits may each give a warning of their own, so the first stands for them."""
    in_refits = [f"In a refit: {text}" for step in resampled for text in step.warnings]
    return list(dict.fromkeys(model.provenance["warnings"] + in_refits[:1]))


def _predictions(
    model: Model, scores: np.ndarray, loaded: Standardized, held_out: AnnData
) -> pd.DataFrame:
    fitted = score_table(model.classes, scores, model.calibration, loaded.ids)
    parts = [(fitted, "train", model.classes[loaded.samples.y])]
    if held_out.n_obs:
        parts.append((model.predict(held_out), "test", held_out.obs["label"].to_numpy(object)))
    for table, split, labels in parts:
        table.insert(0, "label", labels)
        table.insert(0, "split", split)
    return pd.concat([table for table, _, _ in parts]).reset_index()


def _held_out_columns(
    model: Model, loaded: Standardized, table: pd.DataFrame, on_test: np.ndarray, test: pd.DataFrame
) -> dict[str, Any]:
    about, is_test = loaded.description, table["split"] == "test"
    is_wrong = table["label"] != table["predicted"]
    measured = performance(
        test["label"],
        on_test,
        model.classes,
        groups=test.get("group"),
        positive=about["positive_class"] or None,
    )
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
    samples: str, probabilities: Mapping[str, np.ndarray], obs: pd.DataFrame, classes: np.ndarray
) -> list[list[Any]]:
    rows = []
    for first, second in combinations(probabilities if len(obs) else [], 2):
        pair = probabilities[first], probabilities[second]
        result = compare(obs["label"], *pair, classes, groups=obs.get("group"))
        rows.append([samples, first, second, *asdict(result.difference).values(), result.p_value])
    return rows


def _nested_table(nested: Mapping[str, NestedCV], loaded: Standardized) -> pd.DataFrame:
    names = [f"probability_{name}" for name in loaded.samples.classes]
    tables = [
        pd.DataFrame(
            {
                "method": method,
                "repeat": repeat + 1,
                "sample": loaded.ids,
                "label": result.classes[loaded.samples.y],
                "predicted": result.classes[probabilities.argmax(axis=1)],
                **dict(zip(names, probabilities.T, strict=True)),
            }
        )
        for method, result in nested.items()
        for repeat, probabilities in enumerate(result.probabilities)
    ]
    header = ["method", "repeat", "sample", "label", "predicted", *names]
    return pd.concat(tables) if tables else pd.DataFrame(columns=header)


def _permutation_table(tests: Mapping[str, PermutationTest]) -> pd.DataFrame:
    rows = [
        (method, number, error)
        for method, test in tests.items()
        for number, error in enumerate([test.observed, *test.permuted])
    ]
    return pd.DataFrame(rows, columns=["method", "permutation", "balanced_error"])


def _description(
    loaded: Standardized, held_out: AnnData, nested: Mapping[str, NestedCV], warnings: list[str]
) -> dict[str, Any]:
    sizes = zip(loaded.samples.classes, np.bincount(loaded.samples.y).tolist(), strict=True)
    in_test = Counter(held_out.obs["label"])
    return loaded.description | {
        "classes": {name: {"train": size, "test": in_test[name]} for name, size in sizes},
        "nested_repeats": max((len(each.probabilities) for each in nested.values()), default=0),
        "warnings": loaded.description["warnings"] + warnings,
    }
