"""What would change a reader's mind about a signature. The report and the terminal say it first."""

import math
from dataclasses import dataclass

from road.report.results import Results

# With less, most of the genes would be others in a second study like this one.
_LEAST_STABILITY = 0.5


@dataclass(frozen=True)
class Finding:
    claim: str
    reason: str


def findings(results: Results) -> list[Finding]:
    checks = (_no_signal, _nothing_added, _confounded, _unstable)
    return [finding for finding in (check(results) for check in checks) if finding]


def _no_signal(results: Results) -> Finding | None:
    if not results.source:
        return Finding(
            "The error of this signature is not known.",
            "There are no test samples of two classes, and nested cross-validation was not run for"
            " this method.",
        )
    if results.measures(results.source)[0]["balanced_error_high"] < results.chance:
        return None
    return Finding(
        "Not shown to be better than guessing.",
        f"The interval of the balanced error reaches {results.chance:.0%}. There may be no signal,"
        " or too few samples to tell.",
    )


def _nothing_added(results: Results) -> Finding | None:
    gain = results.covariate_gain
    if gain is None or gain["auc_gain_low"] > 0:
        return None
    names = " and ".join(results.about["covariates"])
    return Finding(
        f"The genes are not shown to add anything to {names}.",
        f"Without the genes the AUC is {gain['auc']:.2f}, and with them"
        f" {gain['auc'] + gain['auc_gain']:.2f}.",
    )


def _confounded(results: Results) -> Finding | None:
    if not results.about["is_confounded"]:
        return None
    return Finding(
        "Batch and class are confounded.", "The signature may detect the batch, and not the class."
    )


def _unstable(results: Results) -> Finding | None:
    stability = results.signature()["stability"].astype(float).mean()
    if math.isnan(stability) or stability >= _LEAST_STABILITY:
        return None
    return Finding(
        "The gene list is unstable.",
        f"Leaving out some samples keeps only {stability:.0%} of it, so read little into single"
        " genes.",
    )
