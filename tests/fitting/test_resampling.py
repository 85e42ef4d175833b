import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from road.fitting.resampling import assign_folds, class_sizes, hold_out, permute_labels

SIZES = st.lists(st.integers(2, 30), min_size=2, max_size=5)
SEEDS = st.integers(0, 1000)


def labels(sizes, seed):
    return np.random.default_rng(seed).permutation(np.repeat(np.arange(len(sizes)), sizes))


@given(SIZES, st.integers(2, 6), SEEDS)
def test_folds_share_each_class_evenly(sizes, n_folds, seed):
    y = labels(sizes, seed)
    folds = assign_folds(y, None, n_folds, seed)
    for code in range(len(sizes)):
        assert np.ptp(np.bincount(folds[y == code], minlength=n_folds)) <= 1


@given(SIZES, st.floats(0.1, 0.6), SEEDS)
def test_a_split_holds_out_its_share_of_each_class(sizes, fraction, seed):
    y = labels(sizes, seed)
    held_out = np.bincount(y, hold_out(y, None, fraction, seed))
    assert (np.abs(held_out - fraction * np.array(sizes)) <= 1).all()


@given(SIZES, SEEDS)
def test_groups_stay_together_and_every_training_part_has_every_class(sizes, seed):
    y = labels(sizes, seed)
    groups = np.random.default_rng(seed + 1).integers(0, max(len(y) // 2, 4), len(y))
    folds, is_test = assign_folds(y, groups, 3, seed), hold_out(y, groups, 0.3, seed)
    for group in set(groups):
        assert len(set(folds[groups == group])) == len(set(is_test[groups == group])) == 1
    for code in np.flatnonzero(class_sizes(y, groups) > 1):
        assert len(set(folds[y == code])) > 1


def test_permutation_moves_whole_groups_and_shuffles_within_mixed_ones():
    groups = np.tile(np.arange(12), 2)
    y = np.array([0] * 4 + [1] * 4 + [0] * 4 + [0] * 4 + [1] * 4 + [1] * 4)
    rng = np.random.default_rng(0)
    first, second = np.array(
        [permute_labels(y, groups, rng).reshape(2, 12) for _ in range(300)]
    ).swapaxes(0, 1)
    assert (first[:, :8] == second[:, :8]).all()
    assert (first[:, :8].sum(axis=1) == 4).all()
    assert (first[:, 8:] != second[:, 8:]).all()
    assert np.abs(first.mean(axis=0) - 0.5).max() < 0.1
