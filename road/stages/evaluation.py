"""The stage that scores the test samples, and gathers every error estimate."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from road.base import recorded_warnings
from road.base.wording import without_repeats
from road.datasets.load import with_covariates
from road.evaluation.batches import pooled_balanced_error
from road.evaluation.columns import as_columns, measured, share_of
from road.evaluation.metrics import NOT_MEASURED, compare
from road.evaluation.nested import NestedCV, assemble
from road.evaluation.permutation import PermutationTest
from road.fitting.statistics import plug_in_error
from road.io.results import read_table, write_json, write_table
from road.methods import METHODS
from road.model.assessment import Assessment
from road.model.export.formula import Formula
from road.model.model import Model, load_model
from road.model.prediction import novelty_features, score_table
from road.samples.on_disk import read_part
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
    use: Mapping[str, Any],
) -> None:
    """`use` may hold ``adapt`` and ``prevalence``."""
    held_out = read_part(test)
    samples = data.samples
    fitted = list(map(load_model, models))
    names = [each.provenance["method"] for each in fitted]
    positive = data.description["positive_class"]
    nested = {name: assemble(samples, own) for name, own in joined(refits).items()}
    tests = {name: PermutationTest.of(own) for name, own in joined(permuted).items()}
    training = {"label": samples.classes[samples.y], "group": samples.groups}
    prevalence, summary, on_test = use.get("prevalence"), [], {}
    with recorded_warnings() as doubts:
        by_batch = {
            name: pooled_balanced_error(step.value) for job in batches for name, step in job.items()
        }
    with recorded_warnings() as test_doubts:
        assessed = [on_held_out(model, held_out, use) for model in fitted if held_out.n_obs]
    for place, (name, model) in enumerate(zip(names, fitted, strict=True)):
        scores = model.rule_among(data.genes).scores(samples.x)
        own = assessed[place] if assessed else None
        table = _predictions(model, scores, data, own, held_out.obs)
        data.write_result(table, predictions[place])
        tested = table[len(data.ids) :]
        on_test[name] = tested["predicted"].to_numpy(object)[:, None] == samples.classes
        row = _counts(model, data, table) | measured(
            tested, model.classes, positive, held_out.obs.get("group"), prevalence
        )
        row |= _tuning_columns(scores, samples.y, read_table(curves[place]))
        found = nested[name].performance if name in nested else NOT_MEASURED
        row |= as_columns(found, prevalence or share_of(positive, training["label"]), "nested_")
        row["permutation_p"] = tests[name].p_value if name in tests else np.nan
        row |= {
            "batch_balanced_error": by_batch.get(name, np.nan),
            "caveat": data.description["caveat"],
        }
        summary.append(row | {"adapted": bool(own and own.facts["adaptation"])})
    write_table(pd.DataFrame(summary), rows)
    on_folds = {
        name: each.predicted[..., None] == np.arange(len(each.classes))
        for name, each in nested.items()
    }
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
        "adaptation": assessed[0].facts["adaptation"] if assessed else None,
        "formula": _formula(fitted[0]),
    }
    facts["warnings"] += doubts + [f"Test samples: {text}" for text in without_repeats(test_doubts)]
    facts["warnings"] += _method_warnings(fitted, [*refits, *permuted, *batches])
    write_json(facts, description)


def on_held_out(model: Model, held_out: AnnData, use: Mapping[str, Any]) -> Assessment:
    return Assessment.of(model, with_covariates(held_out), {"adapt": use.get("adapt")})


def _formula(model: Model) -> dict[str, Any] | None:
    """The formula of a panel, which is short enough for the report to state."""
    if not model.rule.features.panel:
        return None
    formula = Formula.of(model)
    return {
        "steps": formula.steps(),
        "rows": formula.table().drop(columns="kind").to_dict("records"),
    }


def _method_warnings(models: list[Model], resampled: list[WorkByMethod]) -> list[str]:
    """Each warning once, with its methods. Of the refits' warnings, only the first is kept."""
    concerned: dict[str, list[str]] = {}
    for model in models:
        name = model.provenance["method"]
        in_refits = [f"In a refit: {t}" for step in work_of(name, resampled) for t in step.warnings]
        for text in dict.fromkeys(model.provenance["warnings"] + in_refits[:1]):
            concerned.setdefault(text, []).append(METHODS[name].title)
    return [f"{', '.join(titles)}: {text}" for text, titles in concerned.items()]


def _predictions(
    model: Model,
    scores: np.ndarray,
    data: Standardized,
    tested: Assessment | None,
    test: pd.DataFrame,
) -> pd.DataFrame:
    assert model.profiles
    fitted = score_table(model.classes, scores, model.calibration, data.ids).reset_index()
    x = data.samples.x.take_genes(pd.Index(data.genes).get_indexer(model.genes))
    fitted["novel"] = model.profiles.is_novel(novelty_features(model, x))
    parts = [(fitted, "train", model.classes[data.samples.y])]
    if tested:
        parts.append((tested.table[fitted.columns].copy(), "test", test["label"].to_numpy(object)))
    for table, split, labels in parts:
        table.insert(1, "label", labels)
        table.insert(1, "split", split)
        table["adapted"] = bool(tested and split == "test" and tested.facts["adaptation"])
    return pd.concat([table for table, _, _ in parts], ignore_index=True)


def _counts(model: Model, data: Standardized, table: pd.DataFrame) -> dict[str, Any]:
    about, is_test = data.description, table["split"] == "test"
    is_wrong = table["label"] != table["predicted"]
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
        result = compare(obs["label"], *pair, classes, groups=obs.get("group"))
        rows.append([samples, first, second, *asdict(result.difference).values(), result.p_value])
    return rows


def _nested_table(nested: Mapping[str, NestedCV], data: Standardized) -> pd.DataFrame:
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
