import numpy as np
import pytest
from anndata import AnnData
from scipy import special, stats
from sklearn import metrics

import road

CLASSES = ["a", "b"]


def as_probabilities(second):
    return np.column_stack([1 - np.asarray(second), second])


def test_values_match_scikit_learn_and_the_error_interval_is_exact():
    rng = np.random.default_rng(0)
    y = np.repeat(CLASSES, [35, 15])
    p = stats.norm.cdf(rng.normal(size=50) + (y == "b") - 0.5)
    predicted = np.where(p > 0.5, "b", "a")
    result = road.performance(y, as_probabilities(p), CLASSES)
    exact = stats.binomtest(int((predicted != y).sum()), 50).proportion_ci()
    assert (result.error.low, result.error.high) == pytest.approx((exact.low, exact.high))
    assert 1 - result.balanced_error.value == pytest.approx(
        metrics.balanced_accuracy_score(y, predicted)
    )
    assert result.sensitivity.value == pytest.approx(
        metrics.recall_score(y, predicted, pos_label="b")
    )
    assert result.auc.value == pytest.approx(metrics.roc_auc_score(y == "b", p))
    assert result.brier == pytest.approx(metrics.brier_score_loss(y == "b", p))
    assert result.brier_baseline == pytest.approx(0.3 * 0.7)
    flipped = road.performance(y, as_probabilities(p), CLASSES, positive="a")
    assert flipped.sensitivity == result.specificity


def test_perfect_predictions_on_few_samples_leave_the_intervals_open():
    result = road.performance(list("aaabbb"), as_probabilities([0.1] * 3 + [0.9] * 3), CLASSES)
    assert result.error.high == pytest.approx(1 - 0.025 ** (1 / 6))
    assert result.auc.low < 0.7 < result.auc.value == 1


def test_intervals_cover_the_true_error_of_fitted_rules(make_classes):
    covered = []
    for seed in range(100):
        model = road.ROAD(n_lambdas=10).fit(*make_classes((15, 15), 20, 0.7, seed))
        x, y = make_classes((28, 12), 20, 0.7, 1000 + seed)
        result = road.performance(y, model.predict_proba(x), model.classes_)
        w, means = model.coef_[0], 0.7 * (np.arange(20) // 5 == np.arange(2)[:, None])
        z = (means @ w + model.intercept_) / np.sqrt(w @ w + 0.49 * w.sum() ** 2)
        wrong = stats.norm.cdf(z * [1, -1])
        truths = {
            "error": wrong @ [0.7, 0.3],
            "balanced_error": wrong.mean(),
            "sensitivity": 1 - wrong[1],
            "auc": stats.norm.cdf((z[1] - z[0]) / np.sqrt(2)),
        }
        estimates = vars(result)
        covered.append(
            [estimates[k].low <= value <= estimates[k].high for k, value in truths.items()]
        )
    assert np.mean(covered, axis=0).min() >= 0.9


def test_intervals_cover_with_repeated_samples_only_if_told_the_groups():
    rng, groups = np.random.default_rng(0), np.repeat(np.arange(16), 10)
    y, truth = np.array(CLASSES)[groups % 2], stats.norm.cdf(-1 / np.sqrt(1.25))
    covered = []
    for _ in range(100):
        scores = 2 * (y == "b") - 1 + rng.normal(size=16)[groups] + rng.normal(0, 0.5, 160)
        p = as_probabilities(stats.norm.cdf(scores))
        errors = (road.performance(y, p, CLASSES, groups=each).error for each in (groups, None))
        covered.append([error.low <= truth <= error.high for error in errors])
    with_groups, without = np.mean(covered, axis=0)
    assert with_groups >= 0.9 > without


def test_the_paired_comparison_is_mcnemars_test_for_equal_classes():
    y = np.tile(CLASSES, 30)
    first, second = (np.where(y == "b", 0.9, 0.1) for _ in range(2))
    first[:10], second[8:13] = 1 - first[:10], 1 - second[8:13]
    result = road.compare(y, as_probabilities(first), as_probabilities(second), CLASSES)
    assert result.difference.value == pytest.approx(5 / 60)
    assert result.p_value == pytest.approx(stats.binomtest(3, 11).pvalue, abs=0.015)
    assert result.difference.low < 0 < result.difference.high


def test_equal_probabilities_for_all_give_an_auc_of_a_half():
    assert road.performance(list("aabb"), as_probabilities([0.5] * 4), CLASSES).auc.value == 0.5


def test_a_label_outside_the_classes_is_refused():
    with pytest.raises(road.InputError, match="c is not among the classes"):
        road.performance(["a", "c"], as_probabilities([0.2, 0.4]), CLASSES)


@pytest.mark.parametrize("labels", [[0, 1], [2, 10], [False, True], [0.0, 1.0], [0.5, 1.5]])
def test_labels_that_are_no_text_find_the_classes_of_a_trained_model(labels, make_classes):
    x, names = make_classes(effect=3)
    data = AnnData(x, {"label": np.array(labels)[(names == "b").astype(int)]})
    model = road.train(data)
    y, p = data.obs["label"], model.predict(data).filter(like="probability")
    assert road.performance(y, p, model.classes, positive=labels[0]).error.value == 0
    assert road.performance(y.astype(str), p, labels).error.value == 0
    assert road.compare(y, p, 1 - p, model.classes).difference.value == pytest.approx(-1)


def test_whole_numbers_find_their_classes_however_they_are_stored():
    p = as_probabilities([0.1, 0.9])
    assert road.performance([0.0, 1.0], p, ["0", "1"]).error.value == 0
    assert road.performance([0, 1], p, ["0.0", "1.0"]).error.value == 0


def test_cross_validated_intervals_are_wider_and_repeats_do_not_narrow_them():
    rng, y = np.random.default_rng(0), np.tile(CLASSES, 30)
    first, second = (as_probabilities(stats.norm.cdf(rng.normal((y == "b") - 0.5))) for _ in "12")

    def intervals(first, second, **options):
        alone = road.performance(y, first, CLASSES, **options)
        paired = road.compare(y, first, second, CLASSES, **options)
        found = [alone.error, alone.auc, alone.sensitivity]
        found += [paired.difference, paired.auc_difference]
        return np.array([[-each.low, each.high] for each in found])

    told = intervals(first, second, nested=True)
    assert (told > intervals(first, second)).all()
    assert intervals([first] * 5, [second] * 5) == pytest.approx(told)
    assert intervals([first], [second], nested=False) == pytest.approx(intervals(first, second))


def test_the_difference_in_auc_has_delongs_variance():
    rng, y = np.random.default_rng(0), np.repeat([0, 1], [60, 40])
    scores = stats.norm.cdf(rng.normal([[1], [0.3]] * y))
    wins = 1.0 * (scores[:, y == 1, None] > scores[:, None, y == 0])
    gain = wins[0] - wins[1]
    error = np.sqrt(gain.mean(axis=1).var(ddof=1) / 40 + gain.mean(axis=0).var(ddof=1) / 60)
    result = road.compare(y, *map(as_probabilities, scores), [0, 1]).auc_difference
    assert result.value == pytest.approx(gain.mean())
    assert result.high - result.value == pytest.approx(stats.t.ppf(0.975, 90) * error, rel=0.005)


def test_the_auc_of_many_classes_is_scikit_learns():
    rng, y = np.random.default_rng(0), np.repeat(range(4), [30, 20, 10, 5])
    p = special.softmax(np.eye(4)[y] + rng.integers(3, size=(len(y), 4)), axis=1)
    expected = metrics.roc_auc_score(y, p, multi_class="ovr")
    assert road.performance(y, p, range(4)).auc.value == pytest.approx(expected)


def test_methods_that_always_agree_may_still_differ():
    y, p = list("ab" * 20), as_probabilities([0.1, 0.9] * 20)
    result = road.compare(y, p, p, CLASSES)
    assert result.p_value == result.auc_p_value == 1
    assert result.difference.high == pytest.approx(3 / 40, rel=0.02)
    assert result.auc_difference.low < -0.04


def test_one_donor_of_each_class_vouches_for_nothing():
    y = np.repeat(CLASSES, 50)
    p = as_probabilities(np.r_[np.linspace(0, 0.6, 50), np.linspace(0.4, 1, 50)])
    result = road.performance(y, p, CLASSES, groups=y)
    assert result.balanced_error.high > 0.75
    assert result.auc.low < 0.5
    assert road.compare(y, p, 1 - p, CLASSES, groups=y).p_value == 1


def test_a_method_that_fails_in_some_repeats_leaves_the_comparison_in_doubt():
    y, p = list("ab" * 100), as_probabilities([0.1, 0.9] * 100)
    failed = as_probabilities([0.5] * 200)
    assert road.compare(y, [p] * 3, [failed] * 3, CLASSES).auc_p_value < 0.001
    assert road.compare(y, [p] * 3, [p, p, failed], CLASSES).auc_p_value > 0.05


def test_a_nested_interval_narrows_on_both_sides_with_very_many_samples():
    y = np.arange(50_000) % 2
    calls = np.eye(2)[np.where(np.arange(50_000) % 10 < 2, 1 - y, y)]
    found = road.performance(y, calls[None], [0, 1]).balanced_error
    assert 0.19 < found.low < found.value == pytest.approx(0.2)
    assert found.high < 0.21


def test_unequal_numbers_of_repeats_or_of_predictions_are_refused():
    y, once = list("aabb"), as_probabilities([0.1, 0.2, 0.8, 0.9])
    with pytest.raises(road.InputError, match="2 repeats and the second 3"):
        road.compare(y, [once] * 2, [once] * 3, CLASSES)
    with pytest.raises(road.InputError, match="4 samples but 3 predicted"):
        road.performance(y, once, CLASSES, predicted=list("aab"))
