"""The tables that reviewers ask for (TRIPOD+AI, REMARK): flow, patients, subgroups, calibration."""

from typing import Any

import numpy as np
import pandas as pd

from road.analysis.work import Files
from road.evaluation.characteristics import CHARACTERISTIC_COLUMNS, characteristic_rows
from road.evaluation.nested import NestedCV
from road.evaluation.subgroups import CALIBRATION_COLUMNS, SUBGROUP_COLUMNS, HeldOut
from road.model.training_data import TrainingData
from road.preprocessing.covariates import categories_among, covariate_texts
from road.samples.sample_set import SampleSet

BATCH = "batch"
# Predictions, with each sample's level of every variable that makes subgroups.
Subgrouped = tuple[HeldOut, dict[str, np.ndarray]]


def of_nested(result: NestedCV, data: TrainingData) -> Subgrouped:
    classes, names = data.samples.outcome.classes, data.samples.classes
    labels, predicted = names[data.samples.y], names[result.predicted]
    held_out = HeldOut(classes, labels, result.probabilities, predicted, data.samples.groups, True)
    return held_out, _variables(data, data.batches, data.covariate_values)


def of_test(table: pd.DataFrame, data: TrainingData, test: SampleSet) -> Subgrouped:
    held_out = HeldOut.of_table(table, data.samples.outcome.classes, test.obs.get("group"))
    values = covariate_texts(data.covariates, test.covariates)
    return held_out, _variables(data, test.obs.get("batch"), values)


def _variables(data: TrainingData, batches: Any, values: Any) -> dict[str, np.ndarray]:
    variables = {} if batches is None else {BATCH: np.asarray(batches, object)}
    return variables | categories_among(data.covariates, values)


def reporting_tables(
    data: TrainingData, test: SampleSet, source: str, headline: Subgrouped | None
) -> Files:
    """`source` names the samples of the `headline` predictions."""
    subgroups, calibration = [], []
    if headline:
        held_out, variables = headline
        subgroups, calibration = held_out.subgroup_rows(variables), held_out.calibration_rows()
    return {
        "flow.tsv": _flow(data, len(test)),
        "characteristics.tsv": _characteristics(data, test),
        "subgroups.tsv": pd.DataFrame(subgroups, columns=SUBGROUP_COLUMNS).assign(samples=source),
        "calibration.tsv": pd.DataFrame(calibration, columns=CALIBRATION_COLUMNS).assign(
            samples=source
        ),
    }


def _flow(data: TrainingData, n_test: int) -> pd.DataFrame:
    left_out, n_analysed = data.origin.left_out, len(data.ids) + n_test
    rows = [("given", "", n_analysed + sum(left_out.values()))]
    rows += [("left out", reason, count) for reason, count in left_out.items()]
    rows += [("analysed", "", n_analysed), ("training", "", len(data.ids)), ("test", "", n_test)]
    return pd.DataFrame(rows, columns=["step", "reason", "n_samples"])


def _characteristics(data: TrainingData, test: SampleSet) -> pd.DataFrame:
    parts = {"training": (data.samples.classes[data.samples.y], data.covariate_values)}
    if len(test):
        labels, values = parts["training"]
        test_labels = test.obs["label"].to_numpy(object)
        test_values = covariate_texts(data.covariates, test.covariates)
        both = {name: np.concatenate([values[name], test_values[name]]) for name in values}
        parts = {"all": (np.concatenate([labels, test_labels]), both)} | parts
        parts["test"] = test_labels, test_values
    rows = []
    for part, (labels, values) in parts.items():
        rows += characteristic_rows(part, labels, data.covariates, values)
    return pd.DataFrame(rows, columns=CHARACTERISTIC_COLUMNS)
