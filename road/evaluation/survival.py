"""Whether predictions say anything about the time to an event, with a row for each patient.

`event` is false for a patient who was censored at `time`. `nested` says that the predictions come
from a cross-validation of these patients, which widens intervals as it does for the error.
"""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import scipy

from road.base import InputError
from road.evaluation.intervals import COUNTS, RANKS, UNKNOWN, Estimate, Z, proportion

# Where the likelihood has no maximum, the search ends with a standard error in the thousands.
_MOST_STANDARD_ERROR = 50


@dataclass(frozen=True)
class LogRank:
    chi_squared: float = np.nan
    p_value: float = np.nan


@dataclass(frozen=True)
class HazardRatio:
    n_samples: int  # those with all covariates
    n_events: int
    ratio: Estimate = UNKNOWN
    p_value: float = np.nan
    obstacle: str = ""  # why there is no ratio, to follow "because"


def kaplan_meier(time: Any, event: Any, predicted: Any) -> pd.DataFrame:
    """A row for each predicted class and each time at which one of its patients leaves.

    ``at_risk`` counts those followed until then or longer. ``low`` and ``high`` bound ``survival``
    by Greenwood's variance on the log-log scale, and are missing where it is 0 or 1.
    """
    time, event, predicted = _checked(time, event, predicted)
    header = ["predicted", "time", "at_risk", "events", "censored", "survival", "low", "high"]
    tables = []
    for name in np.unique(predicted):
        is_member = predicted == name
        tables.append(_survival_curve(time[is_member], event[is_member]).assign(predicted=name))
    if not tables:
        return pd.DataFrame(columns=header)
    return pd.concat(tables, ignore_index=True)[header]


def _survival_curve(time: np.ndarray, event: np.ndarray) -> pd.DataFrame:
    curve = scipy.stats.ecdf(scipy.stats.CensoredData.right_censored(time, ~event)).sf
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        band = curve.confidence_interval(method="log-log")
    times, time_codes = np.unique(time, return_inverse=True)
    events = np.bincount(time_codes, event).astype(int)
    censored = np.bincount(time_codes, ~event).astype(int)
    return pd.DataFrame(
        {
            "time": times,
            "at_risk": (events + censored)[::-1].cumsum()[::-1],
            "events": events,
            "censored": censored,
            "survival": curve.evaluate(times),
            "low": band.low.evaluate(times),
            "high": band.high.evaluate(times),
        }
    )


def log_rank(time: Any, event: Any, predicted: Any, *, nested: bool = False) -> LogRank:
    """Whether the predicted classes differ. Missing unless two of them are at risk of an event."""
    from statsmodels.duration.survfunc import survdiff

    time, event, predicted = _checked(time, event, predicted)
    is_at_risk = time >= time[event].min(initial=np.inf)
    names, codes = np.unique(predicted[is_at_risk], return_inverse=True)
    if len(names) < 2:
        return LogRank()
    try:
        statistic = float(survdiff(time[is_at_risk], event[is_at_risk].astype(int), codes)[0])
    except np.linalg.LinAlgError:  # All had their event at one time.
        return LogRank()
    if nested:
        statistic /= 1 + COUNTS.cv_variance_inflation
    return LogRank(statistic, float(scipy.special.chdtrc(len(names) - 1, statistic)))


def concordance(time: Any, event: Any, risk: Any, *, nested: bool = False) -> Estimate:
    """Harrell's index: of two patients, how often the one of higher `risk` has the event first.

    Tied risks count half, and tied events not at all. Missing if no pair can be compared.
    """
    time, event, risk = _checked(time, event, np.asarray(risk, dtype=float))
    # For each patient, the concordant and the comparable pairs that the patient is part of.
    concordant = np.zeros(len(time))
    pairs = np.zeros(len(time))
    for first in np.flatnonzero(event):
        outlives = (time > time[first]) | ((time == time[first]) & ~event)
        wins = outlives * ((risk < risk[first]) + (risk == risk[first]) / 2)
        concordant += wins
        concordant[first] += wins.sum()
        pairs += outlives
        pairs[first] += outlives.sum()
    if not pairs.any():
        return UNKNOWN
    value = float(concordant.sum() / pairs.sum())
    # The infinitesimal jackknife. Each pair was counted for both of its patients.
    variance = ((2 * (concordant - value * pairs) / pairs.sum()) ** 2).sum()
    if variance < 1e-20:
        # All pairs agree, which says no more than as many trials as there are events.
        return proportion(np.full(len(time), value), event, None, nested)
    if nested:
        variance *= 1 + RANKS.cv_variance_inflation
    # The delta method, on the logit scale.
    margin = Z * np.sqrt(variance) / (value * (1 - value))
    low, high = scipy.special.expit(scipy.special.logit(value) + np.array([-margin, margin]))
    return Estimate(value, float(low), float(high))


def hazard_ratio(
    time: Any, event: Any, is_high_risk: Any, covariates: Any = None, *, nested: bool = False
) -> HazardRatio:
    """Cox's hazard of the high-risk patients over the others', with Efron's handling of ties.

    `covariates` is a numeric matrix, patients x columns. Patients with a gap in it are left out,
    and so are columns that add nothing to the earlier ones. The interval and p-value are Wald's.
    """
    time, event, is_high_risk = _checked(time, event, is_high_risk)
    others = np.empty((len(time), 0)) if covariates is None else np.asarray(covariates, dtype=float)
    if len(others) != len(time):
        raise InputError(f"There are {len(time):,} times but covariates for {len(others):,}.")
    x = np.column_stack([others, is_high_risk.astype(bool)])
    is_complete = np.isfinite(x).all(axis=1)
    time, event, x = time[is_complete], event[is_complete], x[is_complete]
    counts = len(time), int(event.sum())
    if len(np.unique(x[:, -1])) < 2:
        return HazardRatio(*counts, obstacle="all patients are in one predicted class")
    if len(np.unique(x[event, -1])) < 2:
        return HazardRatio(*counts, obstacle="a predicted class has no event")
    log_ratio, error = _last_coefficient(time, event, x)
    if not error < _MOST_STANDARD_ERROR:
        obstacle = "the covariates or the order of the events leave it undetermined"
        return HazardRatio(*counts, obstacle=obstacle)
    if nested:
        error *= np.sqrt(1 + COUNTS.cv_variance_inflation)
    ratio = Estimate(*np.exp(log_ratio + Z * error * np.array([0, -1, 1])).tolist())
    return HazardRatio(*counts, ratio, float(2 * scipy.special.ndtr(-abs(log_ratio) / error)))


def _last_coefficient(time: np.ndarray, event: np.ndarray, x: np.ndarray) -> tuple[float, float]:
    """The log hazard ratio of the last column, and its standard error."""
    from statsmodels.duration.hazard_regression import PHReg

    # Those censored before the first event are in no risk set, and cannot tell columns apart.
    is_at_risk = time >= time[event].min()
    time, event, x = time[is_at_risk], event[is_at_risk], x[is_at_risk]
    x = x - x[0]  # A constant column becomes exactly 0.
    x = (x - x.mean(axis=0)) / np.where(np.ptp(x, axis=0) > 0, np.ptp(x, axis=0), 1)
    ranks = [np.linalg.matrix_rank(x[:, : end + 1], tol=1e-8) for end in range(x.shape[1])]
    is_independent = np.diff(ranks, prepend=0) > 0
    if not is_independent[-1]:
        return np.nan, np.nan
    model = PHReg(time, x[:, is_independent], event.astype(int), ties="efron")
    # The model's own Newton steps run away when some level of a covariate has no event.
    best = scipy.optimize.minimize(
        lambda weights: -model.loglike(weights),
        np.zeros(is_independent.sum()),
        jac=lambda weights: -model.score(weights),
        hess=lambda weights: -model.hessian(weights),
        method="trust-exact",
        options={"gtol": 1e-7, "max_trust_radius": 5},
    )
    information, directions = np.linalg.eigh(best.hess)
    variance = directions[-1] ** 2 @ (1 / np.maximum(information, 1e-12))
    return float(best.x[-1]), float(np.sqrt(variance))


def _checked(time: Any, event: Any, predictions: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    time, event, predictions = np.asarray(time, float), np.asarray(event), np.asarray(predictions)
    if not time.shape == event.shape == predictions.shape == (time.size,):
        raise InputError("Each patient needs one time, one event and one prediction.")
    if not (np.isfinite(time) & (time >= 0)).all():
        raise InputError("Survival times must be numbers of at least 0, and none may be missing.")
    if pd.isna(event).any() or not np.isin(event, [0, 1]).all():
        raise InputError("Each event must be true or false (1 or 0), and none may be missing.")
    if pd.isna(predictions).any():
        raise InputError("Each patient needs a prediction, but some are missing.")
    return time, event.astype(bool), predictions
