"""How good predictions are, and whether one method's are better than another's."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from road.base import InputError, examples, warn
from road.base.classes import Classes, match_class
from road.evaluation.auc import auc_estimate, auc_parts
from road.evaluation.intervals import (
    COUNTS,
    RANKS,
    UNKNOWN,
    Estimate,
    allow_for_learning,
    balanced_proportion,
    paired_difference,
    proportion,
)
from road.evaluation.sampling import Sampling
from road.preprocessing.labelled import encode

_RARE_BELOW = 0.25  # of the largest class


@dataclass(frozen=True)
class Performance:
    """How good some predictions are. It comes from `road.performance` or `road.nested_cv`.

    Attributes
    ----------
    error
        The share of the samples that were put in a wrong class.
    balanced_error
        The mean of the classes' error rates, in which a rare class counts as much as a common one.
        Guessing between two classes gives 50%, whatever their sizes.
    sensitivity
        For two classes, the share of the positive class that was recognized.
    specificity
        For two classes, the share of the other class that was recognized.
    auc
        The area under the ROC curve: how often a case gets a higher probability than a control.
        With more than two classes, it is the mean over each class against the rest.
    brier
        The Brier score, which is the mean squared error of the probabilities. Lower is better.
    brier_baseline
        The Brier score of giving every sample the class frequencies as its probabilities.

    Examples
    --------
    >>> import road
    >>> found = road.performance(["a", "b"], [[0.9, 0.1], [0.3, 0.7]], ["a", "b"])
    >>> found.auc.value, round(found.brier, 2), found.brier_baseline
    (1.0, 0.05, 0.25)
    """

    error: Estimate
    balanced_error: Estimate
    sensitivity: Estimate
    specificity: Estimate
    auc: Estimate
    brier: float
    brier_baseline: float  # of predicting these samples' class frequencies for everyone


@dataclass(frozen=True)
class Comparison:
    """How two methods differ on the same samples. It comes from `road.compare`.

    Attributes
    ----------
    difference
        The first method's balanced error less the second's. Below 0, the first did better.
    p_value
        The p-value of that difference. It is below 0.05 exactly when the interval leaves out 0.
    auc_difference
        The first method's AUC less the second's. Above 0, the first did better.
    auc_p_value
        The p-value of the difference in AUC.

    Examples
    --------
    >>> import road
    >>> same = [[0.9, 0.1], [0.6, 0.4], [0.3, 0.7], [0.2, 0.8]]
    >>> found = road.compare(["a", "a", "b", "b"], same, same, ["a", "b"])
    >>> found.difference.value, found.p_value
    (0.0, 1.0)
    """

    difference: Estimate  # in balanced error
    p_value: float
    auc_difference: Estimate = UNKNOWN
    auc_p_value: float = np.nan

    def without_intervals(self) -> "Comparison":
        return Comparison(
            Estimate(self.difference.value, np.nan, np.nan),
            np.nan,
            Estimate(self.auc_difference.value, np.nan, np.nan),
        )


NOT_MEASURED = Performance(UNKNOWN, UNKNOWN, UNKNOWN, UNKNOWN, UNKNOWN, np.nan, np.nan)


def performance(
    y: Any,
    probabilities: Any,
    classes: Any,
    *,
    groups: Any = None,
    positive: Any = None,
    reference: Any = None,
    nested: bool | None = None,
    predicted: Any = None,
) -> Performance:
    """Measure how good predictions are, with 95% confidence intervals.

    Use it on samples that the classifier was not trained on. The main measure is the balanced
    error: the mean of the classes' error rates, in which a rare class counts as much as a common
    one.

    Parameters
    ----------
    y
        Each sample's true class.
    probabilities
        Samples x classes, as from `predict_proba`. The repeats of a cross-validation go along an
        extra first axis. They reuse the samples, so they do not narrow the intervals.
    classes
        The class of each column of `probabilities`, as from `classes_`.
    groups
        Each sample's patient or donor. The intervals allow for a patient's samples being alike.
    positive
        The class that sensitivity refers to. By default it is the second, unless that has a name
        such as `normal` or `control`.
    reference
        Of two classes, the control, in place of `positive`.
    nested
        Whether the probabilities come from cross-validation, which widens the intervals. By
        default they are taken to if they have the axis of repeats, even for one repeat.
    predicted
        The predicted classes, if a cut-off makes them differ from the most probable ones.

    Returns
    -------
    Performance
        The error, balanced error, sensitivity, specificity and AUC, each with its interval, and
        the Brier score.

    Examples
    --------
    One sample in four is wrong here, but it is the only tumor.

    >>> import road
    >>> y = ["normal", "normal", "normal", "tumor"]
    >>> probabilities = [[0.9, 0.1], [0.8, 0.2], [0.7, 0.3], [0.6, 0.4]]
    >>> found = road.performance(y, probabilities, ["normal", "tumor"])
    >>> found.error.value, found.balanced_error.value
    (0.25, 0.5)
    """
    codes = _codes(y, classes)
    units = _units(groups, len(y))
    repeats = _as_repeats(probabilities, codes, classes)
    if not len(codes):
        return NOT_MEASURED
    nested = np.ndim(probabilities) == 3 if nested is None else nested
    sampling = Sampling.of(codes, units, nested)
    calls = repeats.argmax(axis=2) if predicted is None else _codes(np.ravel(predicted), classes)
    if not calls.size or calls.size % len(codes):
        raise InputError(f"There are {len(codes):,} samples but {calls.size:,} predicted classes.")
    wrong = (calls.reshape(-1, len(codes)) != codes).mean(axis=0)
    is_positive = codes == _positive_code(list(classes), positive, reference)
    is_binary = len(classes) == 2
    truth = np.eye(len(classes))[codes]
    halving = 2 if is_binary else 1  # The custom for two classes counts one column only.
    rates = [balanced_proportion(wrong, sampling)]
    for is_counted in (np.ones(len(codes)), is_positive & is_binary, ~is_positive & is_binary):
        rates.append(proportion(wrong, is_counted, units, nested))
    if nested:
        rates = [allow_for_learning(rate, 1 - 1 / len(classes), COUNTS, sampling) for rate in rates]
    balanced, overall, missed, false_alarms = rates
    return Performance(
        error=overall,
        balanced_error=balanced,
        sensitivity=missed.complement(),
        specificity=false_alarms.complement(),
        auc=auc_estimate(codes, repeats, sampling),
        brier=float(((repeats - truth) ** 2).sum(axis=2).mean() / halving),
        brier_baseline=float(truth.var(axis=0).sum() / halving),
    )


def compare(
    y: Any, first: Any, second: Any, classes: Any, *, groups: Any = None, nested: bool | None = None
) -> Comparison:
    """Test whether two methods differ in balanced error or in AUC on the same samples.

    The balanced error is the mean of the classes' error rates. Each sample counts as predicted to
    be of its most probable class.

    Parameters
    ----------
    y
        Each sample's true class.
    first
        The first method's probabilities, samples x classes. The repeats of a cross-validation go
        along an extra first axis, as `road.nested_cv` gives them.
    second
        The second method's probabilities. If they are cross-validated, use the same folds.
    classes
        The class of each column of the probabilities.
    groups
        Each sample's patient or donor. The tests allow for a patient's samples being alike.
    nested
        As for `road.performance`.

    Returns
    -------
    Comparison
        The first method's figures less the second's, with 95% intervals and p-values.

    Examples
    --------
    >>> import numpy as np
    >>> import road
    >>> y = np.repeat(["normal", "tumor"], 20)
    >>> X = np.random.default_rng(0).normal(8, 1, size=(40, 30))
    >>> X[y == "tumor", :3] += 4
    >>> first = road.nested_cv(road.FAIR(), X, y, n_repeats=1)
    >>> second = road.nested_cv(road.NaiveFisher(), X, y, n_repeats=1)
    >>> found = road.compare(y, first.probabilities, second.probabilities, first.classes)
    >>> found.difference.value < 0
    True
    """
    nested = 3 in (np.ndim(first), np.ndim(second)) if nested is None else nested
    comparison = paired_comparison(y, first, second, classes, groups, nested)
    if not (nested and has_rare_class(_codes(y, classes))):
        return comparison
    warn(
        "With so rare a class, a difference in cross-validation has no interval or p-value. A"
        " method can then fail outright in some studies, which the folds of one cannot show."
        " Compare the methods on test samples."
    )
    return comparison.without_intervals()


def has_rare_class(y: Any) -> bool:
    sizes = np.unique(y, return_counts=True)[1]
    return bool(len(sizes) and _RARE_BELOW * sizes.max() > sizes.min())


def paired_comparison(
    y: Any, first: Any, second: Any, classes: Any, groups: Any, nested: bool
) -> Comparison:
    """`compare`, whatever the classes' sizes."""
    codes = _codes(y, classes)
    units = _units(groups, len(y))
    pair = [_as_repeats(repeats, codes, classes) for repeats in (first, second)]
    if len({len(repeats) for repeats in pair} - {1}) > 1:
        raise InputError(
            f"The first method has {len(pair[0])} repeats and the second {len(pair[1])}. "
            "Cross-validate both with the same n_repeats and random_state."
        )
    if not len(codes):
        return Comparison(UNKNOWN, 1.0)
    sampling = Sampling.of(codes, units, nested)
    wrong = [1.0 * (repeats.argmax(axis=2) != codes) for repeats in pair]
    in_error = paired_difference(wrong[0] - wrong[1], sampling, COUNTS)
    if len(sampling.counts) < 2 or any(np.isnan(repeats).any() for repeats in pair):
        return Comparison(*in_error)
    won = [
        np.array([auc_parts(codes, repeat, sampling)[1] for repeat in repeats]) for repeats in pair
    ]
    return Comparison(*in_error, *paired_difference(won[0] - won[1], sampling, RANKS))


def balanced_error(y: np.ndarray, predicted: np.ndarray) -> float:
    weights = 1 / np.bincount(y)[y]
    return float(weights / weights.sum() @ (predicted != y))


def _positive_code(classes: list[Any], positive: Any, reference: Any) -> int:
    if positive is not None and reference is not None:
        raise InputError("Give positive or reference, and not both.")
    if positive is not None:
        return _codes([positive], classes)[0]
    if reference is not None:
        return 1 - _codes([reference], classes)[0]
    return Classes(classes).positive_code


def _codes(y: Any, classes: Any) -> np.ndarray:
    places = {name: code for code, name in enumerate(classes)}
    matches = {label: match_class(label, places) for label in dict.fromkeys(y)}
    unknown = [label for label, name in matches.items() if name is None]
    if unknown:
        raise InputError(f"{examples(unknown)} is not among the classes ({examples(classes)}).")
    return np.array([places[matches[label]] for label in y], dtype=np.intp)


def _units(groups: Any, n_samples: int) -> np.ndarray | None:
    return None if groups is None else encode(groups, range(n_samples), "group")[1]


def _as_repeats(probabilities: Any, codes: np.ndarray, classes: Any) -> np.ndarray:
    repeats = np.array(probabilities, dtype=float, ndmin=3)
    if repeats.shape[1:] != (len(codes), len(classes)):
        raise InputError(
            f"Expected probabilities for {len(codes):,} samples x {len(classes)} classes, "
            f"not of shape {np.shape(probabilities)}."
        )
    return repeats
