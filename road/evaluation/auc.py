"""The area under the ROC curve, and each sample's part in it."""

import numpy as np

from road.evaluation.intervals import RANKS, UNKNOWN, Estimate, Rates, allow_for_learning
from road.evaluation.sampling import Sampling


def auc_estimate(codes: np.ndarray, repeats: np.ndarray, sampling: Sampling) -> Estimate:
    """The AUC and its interval; with more classes, the mean over each against the rest."""
    if len(sampling.counts) < 2 or np.isnan(repeats).any():
        return UNKNOWN
    by_repeat = [auc_parts(codes, probabilities, sampling) for probabilities in repeats]
    aucs = np.mean([repeat_aucs for repeat_aucs, _ in by_repeat], axis=0)
    parts = np.mean([repeat_parts for _, repeat_parts in by_repeat], axis=0)
    sizes = _hanley_mcneil_sizes(aucs, sampling.counts[: len(aucs)], len(codes))
    least_sizes = sampling.least_sizes if len(aucs) > 1 else sampling.class_units.min(keepdims=True)
    # Near an AUC of 1 no pair shows that the groups differ, but the ranks within a class still do.
    ranks = np.empty(len(codes))
    for code in np.unique(codes):
        probabilities = repeats[:, codes == code, code].mean(axis=0)
        ranks[codes == code] = _share_below(probabilities, probabilities)
    # That correlation is within a class. `least_sizes` also assumes that a group's samples of
    # different classes fare alike, so the correlation is scaled down to match.
    intraclass_correlation = (
        sampling.intraclass_correlation(ranks) * least_sizes.min() / sampling.class_units.min()
    )
    rates = Rates(1 - aucs, sizes, np.minimum(least_sizes, sizes), RANKS)
    misranked = rates.mean(sampling.variance(parts), sampling, intraclass_correlation)
    if sampling.is_nested:
        misranked = allow_for_learning(misranked, 0.5, RANKS, sampling)
    return misranked.complement()


def auc_parts(
    codes: np.ndarray, probabilities: np.ndarray, sampling: Sampling
) -> tuple[np.ndarray, np.ndarray]:
    """Each class's AUC, and each sample's contribution to the mean of those AUCs.

    The balanced mean of the contributions is that mean AUC, and has the same variance. They come
    from DeLong's placements: the share of its pairs that a sample wins.
    """
    present = np.unique(codes)
    # Two classes have the same AUC, so one of them is enough.
    scored_classes = present[1:] if probabilities.shape[1] == 2 else present
    aucs = []
    parts = np.zeros(len(codes))
    for code in scored_classes:
        is_member = codes == code
        values = probabilities[:, code]
        placements = np.empty(len(codes))
        placements[is_member] = _share_below(values[is_member], values[~is_member])
        placements[~is_member] = 1 - _share_below(values[~is_member], values[is_member])
        aucs.append(placements[is_member].mean())
        parts += (placements - aucs[-1]) / np.where(is_member, is_member.sum(), (~is_member).sum())
    return np.array(aucs), np.mean(aucs) + parts / len(aucs) / sampling.weights


def _hanley_mcneil_sizes(aucs: np.ndarray, class_sizes: np.ndarray, n_samples: int) -> np.ndarray:
    """Effective sample sizes: the binomial trials that have Hanley and McNeil's variance.

    To be conservative, the smaller class is taken as the more varied.
    """
    few = np.minimum(class_sizes, n_samples - class_sizes)
    many = n_samples - few
    auc = np.maximum(aucs, 1 - aucs)
    return few * many / (1 + (few - 1) * (1 - auc) / (2 - auc) + (many - 1) * auc / (1 + auc))


def _share_below(values: np.ndarray, others: np.ndarray) -> np.ndarray:
    """A tie counts half. Importing scipy.stats for ranks would take longer than the whole job."""
    others = np.sort(others)
    return (others.searchsorted(values) + others.searchsorted(values, "right")) / (2 * len(others))
