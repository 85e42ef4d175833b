"""How good predictions are, and whether one method's are better than another's."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

from road.base import InputError, examples
from road.evaluation.intervals import UNKNOWN, Estimate, auc_estimate, proportion, t_quantile
from road.fitting.resampling import class_sizes
from road.preprocessing.labelled import encode

_N_SIGN_FLIPS = 9_999
_MOST_UNITS_TO_FLIP = 200


@dataclass(frozen=True)
class Performance:
    """Sensitivity and specificity are for two classes; with more, AUC is the mean over classes."""

    error: Estimate
    balanced_error: Estimate
    sensitivity: Estimate
    specificity: Estimate
    auc: Estimate
    brier: float
    brier_baseline: float  # of predicting these samples' class frequencies for everyone


@dataclass(frozen=True)
class Comparison:
    difference: Estimate  # in balanced error: the first method's less the second's
    p_value: float


NOT_MEASURED = Performance(UNKNOWN, UNKNOWN, UNKNOWN, UNKNOWN, UNKNOWN, np.nan, np.nan)


def performance(
    y: Any, probabilities: Any, classes: Any, *, groups: Any = None, positive: Any = None
) -> Performance:
    """Error, balanced error, sensitivity, specificity and AUC with 95% intervals, and Brier score.

    Parameters
    ----------
    y, groups
        Each sample's true label, and its patient or donor.
    probabilities, classes
        As from ``predict_proba`` and ``classes_``. Repeats of a cross-validation go along an
        extra first axis, and do not narrow the intervals.
    positive
        The class that sensitivity refers to; by default the second.
    """
    codes, units = _codes(y, classes), _units(groups, len(y))
    repeats = _as_repeats(probabilities, codes, classes)
    if not len(codes):
        return NOT_MEASURED
    wrong = (repeats.argmax(axis=2) != codes).mean(axis=0)
    is_positive = codes == (1 if positive is None else _codes([positive], classes)[0])
    is_binary = len(classes) == 2
    truth = np.eye(len(classes))[codes]
    halving = 2 if is_binary else 1  # The custom for two classes counts one column only.
    return Performance(
        error=proportion(wrong, np.ones(len(codes)), units),
        balanced_error=proportion(wrong, _balancing(codes), units),
        sensitivity=proportion(1 - wrong, is_positive * is_binary, units),
        specificity=proportion(1 - wrong, ~is_positive * is_binary, units),
        auc=_auc(codes, repeats, units),
        brier=float(((repeats - truth) ** 2).sum(axis=2).mean() / halving),
        brier_baseline=float(truth.var(axis=0).sum() / halving),
    )


def compare(y: Any, first: Any, second: Any, classes: Any, *, groups: Any = None) -> Comparison:
    """The difference in balanced error between two methods' probabilities for the same samples.

    The p-value is from swapping the two methods within each sample or group, which is McNemar's
    exact test when the classes are of equal size. Arguments are as for `performance`.
    """
    codes, units = _codes(y, classes), _units(groups, len(y))
    units = np.arange(len(codes)) if units is None else units
    first_wrong, second_wrong = (
        (_as_repeats(each, codes, classes).argmax(axis=2) != codes).mean(axis=0)
        for each in (first, second)
    )
    weights = _balancing(codes)
    parts = np.bincount(units, weights * (first_wrong - second_wrong))
    value, n_units = float(parts.sum()), len(parts)
    if n_units < 2:
        return Comparison(Estimate(value, np.nan, np.nan), 1.0)
    shares = np.bincount(units, weights)
    # One more disagreement of typical weight keeps the interval open when the methods all agree.
    variance = ((parts - value * shares) ** 2).sum() + (shares**2).mean()
    margin = t_quantile(n_units - 1) * float(np.sqrt(variance))
    interval = Estimate(value, max(value - margin, -1.0), min(value + margin, 1.0))
    return Comparison(interval, _sign_flip_p(parts[parts != 0]))


def balanced_error(y: np.ndarray, predicted: np.ndarray) -> float:
    return float(_balancing(y) @ (predicted != y))


def _sign_flip_p(parts: np.ndarray) -> float:
    if len(parts) > _MOST_UNITS_TO_FLIP:
        return float(2 * ndtr(-abs(parts.sum()) / np.linalg.norm(parts)))
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (_N_SIGN_FLIPS, len(parts)))
    as_large = np.abs(signs @ parts) >= abs(parts.sum()) - 1e-12
    return float((as_large.sum() + 1) / (_N_SIGN_FLIPS + 1))


def _auc(codes: np.ndarray, repeats: np.ndarray, units: np.ndarray | None) -> Estimate:
    present = np.unique(codes)
    if len(present) < 2:
        return UNKNOWN
    estimates = []
    for code in present[1:] if repeats.shape[2] == 2 else present:
        is_member, values = codes == code, repeats[:, :, code]
        wins = np.mean([_wins(each[is_member], np.sort(each[~is_member])) for each in values])
        auc = wins / is_member.sum() / (~is_member).sum()
        estimate = auc_estimate(float(auc), *class_sizes(is_member.astype(np.intp), units))
        estimates.append([estimate.value, estimate.low, estimate.high])
    return Estimate(*np.mean(estimates, axis=0).tolist())


def _wins(members: np.ndarray, sorted_others: np.ndarray) -> float:
    """Mann and Whitney's U. Importing scipy.stats for it would take longer than the whole job."""
    if np.isnan(members).any() or np.isnan(sorted_others[-1]):
        return np.nan
    below, up_to = sorted_others.searchsorted(members), sorted_others.searchsorted(members, "right")
    return float((below + up_to).sum() / 2)


def _balancing(codes: np.ndarray) -> np.ndarray:
    weights = 1 / np.bincount(codes)[codes]
    return weights / weights.sum()


def _codes(y: Any, classes: Any) -> np.ndarray:
    place = {label: code for code, label in enumerate(classes)}
    if unknown := set(y) - set(place):
        raise InputError(f"{examples(unknown)} is not among the classes ({examples(classes)}).")
    return np.array([place[label] for label in y], dtype=np.intp)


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
