import os
import pickle
from unittest import mock

import numpy as np
import pytest
from estimators import make_estimator
from scipy import sparse

import road
from road.methods import METHODS

# Beside anndata's array-api-compat, scikit-learn 1.6 cannot import its checks without this.
with mock.patch.dict(os.environ, SCIPY_ARRAY_API="1"):
    from sklearn.utils.estimator_checks import parametrize_with_checks

SHORT_PATH = {"n_lambdas": 20}
# All estimators share one `SignatureClassifier`, so these stand for the others in `make test`.
TYPICAL = ("road_plus", "road", "fair")


def quick(name):
    has_grid = "n_lambdas" in METHODS[name].setting_names() and name != "road"
    return make_estimator(name, **SHORT_PATH if has_grid else {})


@parametrize_with_checks([quick(name) for name in TYPICAL])
@pytest.mark.filterwarnings("ignore::road.RoadWarning")
def test_typical_estimators_pass_scikit_learns_checks(estimator, check):
    check(estimator)


@pytest.mark.slow
@parametrize_with_checks([quick(name) for name in METHODS if name not in TYPICAL])
@pytest.mark.filterwarnings("ignore::road.RoadWarning")
def test_the_other_estimators_pass_scikit_learns_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("method", METHODS)
def test_coefficients_give_the_scores_and_separate_the_classes(method, make_classes):
    (x, y), (new_x, new_y) = make_classes((60, 40), 30), make_classes((100, 100), 30, seed=1)
    model = make_estimator(method).fit(x, y)
    assert model.score(new_x, new_y) > 0.85
    assert np.array_equal(np.flatnonzero(model.coef_[0]), model.signature_)
    # At the class means ROAD+ clips nothing.
    means = np.array([x[y == label].mean(axis=0) for label in "ab"])
    assert model.decision_function(means) == pytest.approx(
        means @ model.coef_[0] + model.intercept_
    )


@pytest.mark.parametrize("method", METHODS)
def test_sparse_single_precision_gives_the_dense_model(method, make_classes):
    x, y = make_classes(effect=2.5)
    x = np.maximum(x - 0.5, 0).astype(np.float32)
    dense = make_estimator(method).fit(x.astype(float), y)
    from_sparse = make_estimator(method).fit(sparse.csr_matrix(x), y)
    assert from_sparse.coef_ == pytest.approx(dense.coef_, abs=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_constant_and_duplicate_genes_are_ordinary_input(method, make_classes):
    x, y = make_classes((30, 30), 20, effect=2.5)
    lone_value = np.eye(len(y))[:, :1]  # Constant within the fold that holds out sample 0.
    x = np.hstack([x, x[:, :3], np.full((len(y), 2), 0.1), lone_value])
    model = make_estimator(method).fit(x, y)
    assert model.score(x, y) > 0.95
    assert not model.coef_[0, 23:25].any()


@pytest.mark.parametrize("method", [name for name in METHODS if not METHODS[name].two_classes_only])
def test_several_classes_in_any_order_get_the_same_predictions(method, make_classes):
    (x, y), (new_x, new_y) = (make_classes((30, 24, 20), 20, 2.5, seed) for seed in (0, 1))
    rename = np.vectorize({"a": "z", "b": "x", "c": "y"}.get)
    predicted = make_estimator(method).fit(x, y).predict(new_x)
    assert (predicted == new_y).mean() > 0.9
    assert np.array_equal(
        make_estimator(method).fit(x, rename(y)).predict(new_x), rename(predicted)
    )


@pytest.mark.parametrize(
    ("exported", "name"),
    [
        *[("ROADPlus", "road_plus"), ("ROAD", "road"), ("NSC", "nsc"), ("SCRDA", "scrda")],
        *[("FAIR", "fair"), ("NaiveBayes", "nb"), ("NaiveFisher", "nfr")],
    ],
)
def test_an_exported_estimator_is_its_method_also_after_pickling(exported, name, make_classes):
    x, y = make_classes()
    fitted = pickle.loads(pickle.dumps(getattr(road, exported)(cv=3).fit(x, y)))
    expected = make_estimator(name, cv=3).fit(x, y).predict_proba(x)
    assert np.array_equal(fitted.predict_proba(x), expected)
    assert repr(fitted) == f"{exported}(cv=3)"


def test_two_threads_give_the_same_model_to_the_last_bit(make_classes):
    x, y = make_classes()
    one, two = (road.ROAD(screen=True, expand=True, n_jobs=n).fit(x, y) for n in (1, 2))
    assert np.array_equal(one.predict_proba(x), two.predict_proba(x))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"covariance": "dense"}, "covariance must be one of"),
        ({"cv": 1}, "cv must be a whole number"),
        ({"gamma": 0}, "gamma must be positive"),
        ({"expand": True}, "set screen=True"),
        ({"partner": "cov"}, "partner must be one of"),
        ({"priors": [1, 2, 3]}, "each of the 2 classes"),
        ({"priors": {"a": 1, "c": 1}}, "the classes are a, b"),
    ],
)
def test_a_bad_setting_is_named(settings, message, make_classes):
    with pytest.raises(road.InputError, match=message):
        road.ROAD(**settings).fit(*make_classes())


def test_one_class_is_refused(make_classes):
    with pytest.raises(road.InputError, match=r"only one class \(a\)"):
        road.ROAD().fit(*make_classes((10,)))


def test_a_class_too_small_for_the_folds_is_refused(make_classes):
    with pytest.raises(road.InputError, match="Class 'b' has only 2 training samples"):
        road.ROAD().fit(*make_classes((10, 2)))
