"""The area under the ROC curve, and each sample's part in it."""

import numpy as np

from road.evaluation.intervals import RANKS, UNKNOWN, Estimate, Rates, allow_for_learning
from road.evaluation.sampling import Sampling


def auc_estimate(codes: np.ndarray, repeats: np.ndarray, sampling: Sampling) -> Estimate:
    """The AUC and its interval; with more classes, the mean over each against the rest."""
    if len(sampling.counts) < 2 or np.isnan(repeats).any():
        return UNKNOWN
    by_repeat = (auc_parts(codes, each, sampling) for each in repeats)
    aucs, parts = (np.mean(each, axis=0) for each in zip(*by_repeat, strict=True))
    members = sampling.counts[: len(aucs)]
    few, high = np.minimum(members, len(codes) - members), np.maximum(aucs, 1 - aucs)
    many = len(codes) - few
    # Hanley and McNeil's variance as a number of trials, with the smaller class as the more varied.
    sizes = few * many / (1 + (few - 1) * (1 - high) / (2 - high) + (many - 1) * high / (1 + high))
    least = sampling.least_sizes if len(aucs) > 1 else sampling.class_units.min(keepdims=True)
    # Near an AUC of 1 no pair shows that the groups differ, but the ranks within a class still do.
    ranks = np.empty(len(codes))
    for code in np.unique(codes):
        own = repeats[:, codes == code, code].mean(axis=0)
        ranks[codes == code] = _share_below(own, own)
    # That correlation is within a class. `least` also assumes that a group's samples of different
    # classes fare alike, so the correlation is scaled down to match.
    intraclass_correlation = (
        sampling.intraclass_correlation(ranks) * least.min() / sampling.class_units.min()
    )
    lost = Rates(1 - aucs, sizes, np.minimum(least, sizes), RANKS)
    mean = lost.mean(sampling.variance(parts), sampling, intraclass_correlation)
    return (
        allow_for_learning(mean, 0.5, RANKS, sampling) if sampling.is_nested else mean
    ).complement()


def auc_parts(
    codes: np.ndarray, probabilities: np.ndarray, sampling: Sampling
) -> tuple[np.ndarray, np.ndarray]:
    """Each class's AUC, and each sample's contribution to the mean of those AUCs.

    The balanced mean of the contributions is that mean AUC, and has the same variance. They come
    from DeLong's placements: the share of its pairs that a sample wins.
    """
    present = np.unique(codes)
    aucs, parts = [], np.zeros(len(codes))
    for code in present[1:] if probabilities.shape[1] == 2 else present:
        is_member = codes == code
        values = probabilities[:, code]
        won = np.empty(len(codes))
        won[is_member] = _share_below(values[is_member], values[~is_member])
        won[~is_member] = 1 - _share_below(values[~is_member], values[is_member])
        aucs.append(won[is_member].mean())
        parts += (won - aucs[-1]) / np.where(is_member, is_member.sum(), (~is_member).sum())
    return np.array(aucs), np.mean(aucs) + parts / len(aucs) / sampling.weights


def _share_below(values: np.ndarray, others: np.ndarray) -> np.ndarray:
    """A tie counts half. Importing scipy.stats for ranks would take longer than the whole job."""
    others = np.sort(others)
    return (others.searchsorted(values) + others.searchsorted(values, "right")) / (2 * len(others))
