"""Predictive values and decision curves of a rule for two classes, at a given prevalence."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from road.base import InputError, check_positive
from road.evaluation.intervals import Estimate

_N_THRESHOLDS = 100
# Few rules raise the odds by more, and with a rare disease the rest of the axis would be empty.
_MOST_ODDS_RATIO = 20


@dataclass(frozen=True)
class PredictiveValues:
    """The share of the positive calls that are right, and of the negative ones."""

    positive: Estimate
    negative: Estimate


def predictive_values(
    sensitivity: Estimate, specificity: Estimate, prevalence: float
) -> PredictiveValues:
    """The predictive values by Bayes' rule. That of a call that is never made is missing.

    The intervals come from the two that are given, and so keep their allowance for groups and for
    cross-validation. The prevalence counts as known.
    """
    check_positive("prevalence", prevalence, below=1)
    return PredictiveValues(
        _predictive_value(sensitivity, specificity.complement(), prevalence),
        _predictive_value(specificity, sensitivity.complement(), 1 - prevalence),
    )


def at_prevalence(probabilities: Any, prior: float, prevalence: float) -> np.ndarray:
    """Probabilities of being a case that assume `prior`, moved to another `prevalence`."""
    check_positive("prior", prior, below=1)
    check_positive("prevalence", prevalence, below=1)
    probabilities = np.asarray(probabilities, dtype=float)
    case = probabilities * prevalence / prior
    return case / (case + (1 - probabilities) * (1 - prevalence) / (1 - prior))


def decision_curve(
    is_case: Any,
    probabilities: Any,
    *,
    prior: float,
    prevalence: float | None = None,
    thresholds: Any = None,
) -> pd.DataFrame:
    """The net benefit of treating those whose risk reaches a threshold (Vickers and Elkin 2006).

    That is the true positives per patient, less the false ones weighted by the threshold's odds.
    The columns are ``threshold``, ``model``, ``treat_all``, ``treat_none`` and ``prevalence``.

    Parameters
    ----------
    probabilities
        Of being a case. Repeats of a cross-validation go along an extra first axis.
    prior
        The model's prior probability of a case, which is 0.5 under equal priors.
    prevalence
        By default the share of cases among these samples.
    """
    is_case = np.asarray(is_case, dtype=bool)
    probabilities = np.array(probabilities, float, ndmin=2)
    if probabilities.shape[1:] != is_case.shape or not (abs(probabilities - 0.5) <= 0.5).all():
        raise InputError(f"Expected a probability for each of the {is_case.size:,} samples.")
    if is_case.all() or not is_case.any():
        raise InputError("A decision curve needs samples of both classes.")
    if prevalence is None:
        prevalence = float(is_case.mean())
    risks = at_prevalence(probabilities, prior, prevalence)
    if thresholds is None:
        highest = 1 / (1 + (1 - prevalence) / prevalence / _MOST_ODDS_RATIO)
        thresholds = np.linspace(0, highest, _N_THRESHOLDS + 1)
    thresholds = np.array(thresholds, dtype=float, ndmin=1)
    if not ((thresholds >= 0) & (thresholds < 1)).all():
        raise InputError("The thresholds of a decision curve must be at least 0, and below 1.")
    true_positive_rate = _share_reaching(risks[:, is_case], thresholds)
    false_positive_rate = _share_reaching(risks[:, ~is_case], thresholds)
    harm = (1 - prevalence) * thresholds / (1 - thresholds)
    return pd.DataFrame(
        {
            "threshold": thresholds,
            "model": prevalence * true_positive_rate - harm * false_positive_rate,
            "treat_all": prevalence - harm,
            "treat_none": 0.0,
            "prevalence": prevalence,
        }
    )


def _share_reaching(risks: np.ndarray, thresholds: np.ndarray) -> np.ndarray:
    return 1 - np.sort(risks, axis=None).searchsorted(thresholds) / risks.size


def _predictive_value(right: Estimate, wrong: Estimate, share: float) -> Estimate:
    """A call's predictive value, from its rates in the class that it names and in the other."""

    def by_bayes(right_rate: float, wrong_rate: float) -> float:
        calls = share * right_rate + (1 - share) * wrong_rate
        return share * right_rate / calls if calls else np.nan

    value = by_bayes(right.value, wrong.value)
    if np.isnan(value):
        return Estimate(value, value, value)
    # Only the likelihood ratio matters, so its bounds give those of the predictive value.
    low = by_bayes(_least_ratio(right, wrong), 1)
    high = by_bayes(1, _least_ratio(wrong, right))
    return Estimate(value, low, high)


def _least_ratio(top: Estimate, bottom: Estimate) -> float:
    """The lower bound of a ratio by MOVER: Fieller's, with variances recovered from the bounds.

    It holds at a rate of 0.
    """
    above = top.value**2 - (top.value - top.low) ** 2
    below = bottom.value**2 - (bottom.high - bottom.value) ** 2
    product = top.value * bottom.value
    return float(above / (product + np.sqrt(product**2 - above * below))) if above > 0 else 0.0
