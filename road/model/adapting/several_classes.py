"""Adapting a model of more than two classes, and whether that is better than leaving it alone."""

from dataclasses import replace

import numpy as np
import scipy

from road.fitting import Rule
from road.model.adapting.mix import UNLABELLED, FromMeans
from road.model.adapting.scaled import Correction, Fitted, Scaled
from road.model.shift import LEAST_SHIFT, shift

_ROUNDS = 10
# A class of this many samples counts half as much as a very large one.
_HALF_WEIGHT_AT = 10
# This share of the signature's mean variance is added. Markers of absent classes hardly vary.
_VARIANCE_FLOOR = 0.3
_NEARLY_ALL = 0.9
_MOST_STRETCH = 0.1
# So many calls change by the noise of adapting alone, and as often for the worse as for the better.
_FEW_CHANGES = 0.05
_CLEARLY_WORSE = 0.9


def fit_several_classes(scaled: Scaled, labels: np.ndarray, known_mix: np.ndarray | None) -> Fitted:
    """From a guess of the mix and from the uncorrected calls. The clearer classes win."""
    model = scaled.model
    assert model.profiles
    starts, plain_mix = [_guessed_mix(scaled) if known_mix is None else known_mix], None
    if scaled.sign > 0:
        calls = _calls(scaled, model.rule)
        plain_mix = np.bincount(calls, minlength=len(model.classes)) / len(calls)
        if _fits_once_transformed(scaled):
            unchanged = Correction(np.ones(len(scaled.means)), np.zeros(len(scaled.means)))
            return Fitted(unchanged, plain_mix, model.rule, model.calibration, is_unsure=False)
        if known_mix is None:
            starts.append(plain_mix)
    fits = [_settled(scaled, start, labels, known_mix) for start in starts]
    best = max(fits, key=lambda fit: _explained_variance(scaled, _calls(scaled, fit.rule)))
    lacks_classes = _stretches_the_signature(scaled, best.correction) or scaled.lacks_classes(
        best.mix
    )
    if known_mix is not None or not lacks_classes:
        return best
    if plain_mix is None or (labels != UNLABELLED).any():
        return replace(best, is_unsure=True)
    # A few classes may have been pulled apart into all of them, so the mix stays as it was called.
    correction = scaled.at_mix(plain_mix)
    rule = correction.folded_into(model.rule)
    return Fitted(correction, plain_mix, rule, model.calibration, is_unsure=True)


def _fits_once_transformed(scaled: Scaled) -> bool:
    """As values do that differ from those of training only in not being logged."""
    model = scaled.model
    assert model.profiles
    values = model.rule.features.gene_values(scaled.x)
    is_normalized = model.preprocessing.normalize in ("standardize", "ranks")
    return is_normalized and shift(values, model.moments, model.profiles.counts) < LEAST_SHIFT


def _stretches_the_signature(scaled: Scaled, correction: Correction) -> bool:
    """Whether its genes vary too little beside the others, as they do if classes are absent."""
    stretches = np.log(np.abs(correction.slopes))
    return stretches[scaled.model.rule.features.genes].mean() - stretches.mean() > _MOST_STRETCH


def reason_to_leave_alone(scaled: Scaled, fitted: Fitted, plain_calls: np.ndarray) -> str | None:
    calls = _calls(scaled, fitted.rule)
    changed = (calls != plain_calls).mean()
    if changed <= _FEW_CHANGES:
        return f"would change only {changed:.1%} of the calls, as often for the worse as the better"
    adapted_fit = _explained_variance(scaled, calls)
    if adapted_fit < _CLEARLY_WORSE * _explained_variance(scaled, plain_calls):
        return "would give classes that fit the cohort's own clusters worse"
    return None


def _guessed_mix(scaled: Scaled) -> np.ndarray:
    assert scaled.model.profiles
    n_classes = len(scaled.model.classes)
    shares = np.full(n_classes, 1 / n_classes)
    from_means = FromMeans.of(scaled.sign * scaled.means, scaled.model.profiles)
    if from_means:
        trust = 1 / (1 + (n_classes * from_means.error) ** 2)
        shares = trust * from_means.mix.clip(0) + (1 - trust) * shares
    return shares / shares.sum()


def _settled(
    scaled: Scaled, start: np.ndarray, labels: np.ndarray, known_mix: np.ndarray | None
) -> Fitted:
    """Call the samples, match the genes within the called classes, and repeat until they stay."""
    model, n_samples = scaled.model, len(labels)
    n_classes, is_labelled = len(start), labels != UNLABELLED
    most = n_samples * (np.ones(n_classes) if known_mix is None else known_mix)
    correction, before = scaled.at_mix(start), np.full(n_samples, UNLABELLED)
    for _ in range(_ROUNDS):
        scores = correction.folded_into(model.rule).scores(scaled.x)
        calls = np.where(is_labelled, labels, scores.argmax(axis=1))
        if (calls == before).all():
            break
        chances = scipy.special.softmax(model.calibration.slope * scores, axis=1).max(axis=1)
        counts = np.bincount(calls, minlength=n_classes)
        sureness = np.bincount(calls, np.where(is_labelled, 1, chances), n_classes) / counts.clip(1)
        # A class that the cohort lacks still gets some calls, but few and unsure ones.
        sizes = np.minimum(counts, most)
        weights = sureness**2 * sizes / (sizes + _HALF_WEIGHT_AT)
        if not weights.any():
            break
        correction, before = _within_classes(scaled, calls, weights / weights.sum()), calls
    shares = np.bincount(calls, minlength=n_classes) / n_samples if known_mix is None else known_mix
    is_unsure = shares.max() > _NEARLY_ALL
    rule = correction.folded_into(model.rule)
    return Fitted(correction, shares, rule, model.calibration, bool(is_unsure))


def _within_classes(scaled: Scaled, calls: np.ndarray, weights: np.ndarray) -> Correction:
    """Match the genes as if both cohorts had the mix `weights`.

    At the cohort's own mix, the marker of a rare class would be matched by its noise in the common
    ones, and a mistaken share would grow with each round until the class is lost.
    """
    assert scaled.model.profiles
    moments = scaled.values.class_moments(calls, len(weights))
    class_means = np.nan_to_num(moments.means)
    class_variances = moments.squares / moments.counts.clip(1)[:, None]
    means = weights @ class_means
    variances = weights @ (class_variances + (class_means - means) ** 2)
    trained_means, trained_variances = scaled.model.profiles.at_mix(weights)
    signature = scaled.model.rule.features.genes

    def floored(values: np.ndarray) -> np.ndarray:
        return values + (_VARIANCE_FLOOR * values[signature].mean() or 1)

    slopes = scaled.sign * np.sqrt(floored(trained_variances) / floored(variances))
    return Correction(slopes, trained_means - slopes * means)


def _calls(scaled: Scaled, rule: Rule) -> np.ndarray:
    return rule.scores(scaled.x).argmax(axis=1)


def _explained_variance(scaled: Scaled, calls: np.ndarray) -> float:
    """The variance between the called classes, over the standardized signature genes.

    It is the same on any scale, so calls with and without adapting can be compared by it.
    """
    signature = scaled.model.rule.features.genes
    moments = scaled.values.take_genes(signature).class_moments(calls, calls.max() + 1)
    between = moments.counts @ np.nan_to_num(moments.means - scaled.means[signature]) ** 2
    total = scaled.variances[signature]
    return float((between / (total + (0.1 * total.mean() or 1))).sum())
