from pathlib import Path

import numpy as np
import pytest
import yaml
from estimators import make_estimator
from scipy.stats import ttest_ind
from sklearn.linear_model import LogisticRegression

import road
from road.fitting import Procedure
from road.fitting.decision_rule import predicted_codes
from road.matrix import view_of
from road.outcomes import ClassOutcome
from road.preprocessing import AS_GIVEN, LabelledSamples, prepare

REFERENCE = yaml.safe_load((Path(__file__).parents[1] / "reference/r_packages.yaml").read_text())


def whole_path(estimator, train_x, train_y, test_x, test_y):
    samples = LabelledSamples.of(prepare(train_x, AS_GIVEN), ClassOutcome.of(train_y))
    path = Procedure(estimator, samples, 0).path

    def errors(x, y):
        return (samples.classes[predicted_codes(path.scores(view_of(x)))] != y[:, None]).sum(axis=0)

    counts = {"train_errors": errors(train_x, train_y), "test_errors": errors(test_x, test_y)}
    return path, counts | {"genes": path.n_genes}


@pytest.mark.parametrize("name", ["leukemia", "lung"])
def test_nsc_matches_pamr_row_by_row(name, paper_split):
    path, ours = whole_path(road.NSC(), *paper_split(name))
    expected = REFERENCE["nsc"][name]
    assert path.parameters["threshold"][-1] == pytest.approx(expected["largest_threshold"])
    for measure, values in ours.items():
        assert values.tolist() == expected[measure]


@pytest.mark.parametrize("name", ["leukemia", "lung"])
def test_scrda_matches_rda_row_by_row(name, paper_split):
    path, ours = whole_path(road.SCRDA(), *paper_split(name))
    order = np.lexsort((path.parameters["alpha"], path.parameters["delta"]))
    for measure, values in ours.items():
        assert values[order].tolist() == REFERENCE["scrda"][name][measure]


@pytest.mark.parametrize(("name", "published"), [("leukemia", (0, 5)), ("lung", (6, 36))])
def test_naive_bayes_gives_the_papers_errors(name, published, paper_split):
    x, y, test_x, test_y = paper_split(name)
    model = road.NaiveBayes().fit(x, y)
    assert ((model.predict(x) != y).sum(), (model.predict(test_x) != test_y).sum()) == published


def class_residuals(x, y):
    return np.vstack([x[y == label] - x[y == label].mean(axis=0) for label in "ab"])


@pytest.mark.parametrize("n_genes", [15, 90])
def test_naive_fisher_is_the_pseudo_inverse_direction(n_genes, make_classes):
    x, y = make_classes(n_genes=n_genes)
    residuals = class_residuals(x, y)
    covariance = residuals.T @ residuals / (len(y) - 2)
    difference = x[y == "b"].mean(axis=0) - x[y == "a"].mean(axis=0)
    expected = np.linalg.pinv(covariance, rcond=1e-10) @ difference
    assert road.NaiveFisher().fit(x, y).coef_[0] == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(4))
def test_fair_takes_the_size_that_an_exhaustive_search_finds(seed, make_classes):
    x, y = make_classes((25, 15), 120, effect=1.0, seed=seed)
    x -= x.mean(axis=1, keepdims=True) * (seed % 2)
    t = np.abs(ttest_ind(x[y == "a"], x[y == "b"], equal_var=False).statistic)
    order = np.argsort(-t)
    correlation = np.corrcoef(class_residuals(x, y)[:, order].T)
    m, q = np.arange(1, 121), np.cumsum(t[order] ** 2)
    top = np.array([np.linalg.eigvalsh(correlation[:k, :k])[-1] for k in m])
    size = m[((q + m * 10 / 40) ** 2 / (top * (m + q))).argmax()]
    assert road.FAIR().fit(x, y).signature_.tolist() == sorted(order[:size])


@pytest.mark.filterwarnings("ignore:'C' was deprecated")
@pytest.mark.parametrize("sizes", [(25, 15), (15, 10, 12)])
def test_elastic_net_on_a_working_set_is_the_fit_on_all_genes(sizes, make_classes):
    x, y = make_classes(sizes, 300)
    model = make_estimator("elastic_net").fit(x, y)
    c = 1 / (model.best_params_["lambda"] * len(y))
    plain = LogisticRegression(
        C=c, l1_ratio=0.5, solver="saga", class_weight="balanced", tol=1e-5, max_iter=100_000
    )
    if getattr(plain, "penalty", None) == "l2":  # Before scikit-learn 1.8.
        plain.set_params(penalty="elasticnet")
    standardized = (x - x.mean(axis=0)) / x.std(axis=0)
    expected = plain.set_params(random_state=0).fit(standardized, y).decision_function(standardized)
    assert model.decision_function(x) == pytest.approx(expected, abs=0.02 * np.ptp(expected))
