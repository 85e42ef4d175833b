"""Batch effects: confounding with the label, and the error on a batch never seen."""

from typing import Any

import numpy as np
import pandas as pd

from road.base import derive_seed, warn
from road.evaluation.metrics import balanced_error
from road.evaluation.nested import Refitter
from road.fitting import Method
from road.fitting.resampling import class_sizes
from road.preprocessing import AS_GIVEN, LabelledSamples, Preprocessing, prepare
from road.preprocessing.labelled import encode

_LEAST_ASSOCIATION, _MOST_P = 0.3, 0.05


def leave_batch_out(
    estimator: Method,
    X: Any,
    y: Any,
    batches: Any,
    *,
    groups: Any = None,
    preprocessing: Preprocessing = AS_GIVEN,
    random_state: int = 0,
    n_jobs: int | None = None,
) -> pd.DataFrame:
    """Train without each batch in turn and test on it; a row for each batch.

    A group that reaches into the batch is left out of training too. The errors are missing for a
    batch without which a class has fewer than two samples or groups.
    """
    samples = LabelledSamples.of(prepare(X, preprocessing), y, groups)
    refitter = Refitter(estimator, samples, random_state, n_jobs).checked()
    warn_of_confounding(samples.y, batches)
    return batch_errors(refitter, batches)


def warn_of_confounding(labels: Any, batches: Any) -> None:
    """Warn if the batch says much about the class."""
    from scipy.stats.contingency import association, chi2_contingency, crosstab

    codes = encode(batches, range(len(labels)), "batch")[1]
    table = crosstab(np.asarray(labels), codes).count
    if min(table.shape) < 2:
        return
    strength = association(table, method="cramer")
    if strength < _LEAST_ASSOCIATION or chi2_contingency(table, correction=False).pvalue > _MOST_P:
        return
    warn(
        f"The batch is confounded with the label (Cramér's V {strength:.2f}; "
        f"{(np.count_nonzero(table, axis=0) == 1).sum()} of {table.shape[1]} batches hold a single "
        "class). The signature may detect the batch, and errors within these batches may flatter."
    )


def batch_errors(refitter: Refitter, batches: Any) -> pd.DataFrame:
    samples = refitter.samples
    names, codes = encode(batches, range(len(samples.y)), "batch")

    def run(code: int) -> dict[str, Any]:
        in_batch, groups = codes == code, samples.groups
        is_train = ~in_batch if groups is None else ~np.isin(groups, groups[in_batch])
        row = {"batch": names[code], "n_train": is_train.sum(), "n_test": in_batch.sum()}
        sizes = class_sizes(samples.y[is_train], None if groups is None else groups[is_train])
        if (sizes >= 2).sum() < len(samples.classes):
            return row | {"error": np.nan, "balanced_error": np.nan}
        result = refitter.refit(is_train, in_batch, derive_seed(refitter.seed, "batch", code))
        y, predicted = samples.y[in_batch], result.probabilities.argmax(axis=1)
        error = (y != predicted).mean()
        return row | {"error": error, "balanced_error": balanced_error(y, predicted)}

    return pd.DataFrame(refitter.map(run, range(len(names)), "Batches"))
