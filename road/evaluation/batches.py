"""Batch effects: confounding with the label, and the error on a batch never seen."""

from typing import Any

import numpy as np
import pandas as pd

from road.base import derive_seed, examples, warn
from road.base.classes import in_order
from road.evaluation.metrics import balanced_error
from road.evaluation.nested import Refitter
from road.fitting.resampling import class_sizes
from road.preprocessing.labelled import encode

_LEAST_ASSOCIATION, _MOST_P = 0.3, 0.05


def warn_of_confounding(labels: Any, batches: Any) -> None:
    evidence = confounding(labels, batches)
    if evidence:
        warn(
            f"The batch is confounded with the label ({evidence}). The signature may detect the"
            " batch, and its errors here may be too low."
        )


def confounding(labels: Any, batches: Any) -> str | None:
    """The evidence, if the batch says much about the class."""
    from scipy.stats.contingency import association, chi2_contingency, crosstab

    codes = encode(batches, range(len(labels)), "batch")[1]
    table = crosstab(np.asarray(labels), codes).count
    if min(table.shape) < 2:
        return None
    strength = association(table, method="cramer")
    if strength < _LEAST_ASSOCIATION or chi2_contingency(table, correction=False).pvalue > _MOST_P:
        return None
    n_single = (np.count_nonzero(table, axis=0) == 1).sum()
    return f"Cramér's V {strength:.2f}; {n_single} of {table.shape[1]} batches hold a single class"


def batch_errors(refitter: Refitter, batches: Any) -> pd.DataFrame:
    samples = refitter.samples
    names, codes = encode(batches, range(len(samples.y)), "batch")

    def run(code: int) -> dict[str, Any]:
        in_batch, groups = codes == code, samples.groups
        is_train = ~in_batch if groups is None else ~np.isin(groups, groups[in_batch])
        row = {"batch": names[code], "n_train": is_train.sum(), "n_test": in_batch.sum()}
        sizes = class_sizes(samples.y[is_train], None if groups is None else groups[is_train])
        y, n_classes = samples.y[in_batch], len(samples.classes)
        if (sizes >= 2).sum() < n_classes:
            row |= {"error": np.nan, "balanced_error": np.nan}
            errors = np.full(n_classes, np.nan)
        else:
            result = refitter.refit(is_train, in_batch, derive_seed(refitter.seed, "batch", code))
            predicted = result.predicted
            row |= {
                "error": (y != predicted).mean(),
                "balanced_error": balanced_error(y, predicted),
            }
            errors = np.bincount(y[y != predicted], minlength=n_classes)
        for place, name in enumerate(samples.classes):
            row |= {f"samples_{name}": (y == place).sum(), f"errors_{name}": errors[place]}
        return row

    ordered = [names.tolist().index(name) for name in in_order(names.tolist())]
    return pd.DataFrame(refitter.map(run, ordered, "Batches"))


def pooled_balanced_error(table: pd.DataFrame) -> float:
    """The mean of the classes' errors, each over all batches of `batch_errors` that were tested.

    The mean over batches is not balanced if they hold one class each. If a class was never tested
    there is no such error, and a warning says so.
    """
    tested = table[table["error"].notna()]
    sizes, errors = (tested.filter(regex=f"^{kind}_").sum() for kind in ("samples", "errors"))
    if untested := [name.removeprefix("samples_") for name in sizes.index[sizes == 0]]:
        warn(
            f"There is no balanced error on new batches, as no sample of {examples(untested)} "
            "could be tested: without its batch, a class has too few samples left to train on."
        )
        return np.nan
    return float(np.mean(errors.to_numpy() / sizes.to_numpy()))
