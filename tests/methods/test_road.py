import numpy as np
import pytest
from estimators import make_estimator
from scipy.stats import norm
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import RepeatedStratifiedKFold, cross_val_score
from sklearn.preprocessing import PolynomialFeatures, SplineTransformer

import road
from road.config.plan import method_arguments, resolve, study_settings
from road.config.text import read_config
from road.fitting import Procedure
from road.matrix import view_of
from road.methods import make_method
from road.outcomes import ClassOutcome
from road.preprocessing import AS_GIVEN, LabelledSamples, prepare


@pytest.mark.parametrize(
    ("name", "method", "most"),
    [
        *[("leukemia", "road", 2), ("leukemia", "sroad1", 3), ("leukemia", "sroad2", 3)],
        *[("lung", "road", 1), ("lung", "sroad1", 5), ("lung", "sroad2", 6)],
    ],
)
def test_median_test_errors_on_the_papers_data(name, method, most, paper_split):
    x, y, test_x, test_y = paper_split(name)
    models = (make_estimator(method, solver="ccd", random_state=seed) for seed in range(15))
    assert np.median([(each.fit(x, y).predict(test_x) != test_y).sum() for each in models]) <= most


@pytest.mark.parametrize("name", ["leukemia", "lung"])
def test_partners_by_covariance_give_the_published_test_error(name, paper_split):
    x, y, test_x, test_y = paper_split(name)
    errors = []
    for seed in range(15):
        model = road.ROAD(
            screen=True, expand=True, partner="covariance", solver="ccd", random_state=seed
        )
        errors.append((model.fit(x, y).predict(test_x) != test_y).sum())
    assert np.median(errors) == 1


@pytest.mark.parametrize(
    ("given", "partner"), [("", "correlation"), ("screening: {partner: covariance}", "covariance")]
)
def test_the_methods_text_names_the_partner_of_the_config(given, partner, tmp_path):
    path = tmp_path / "config.yaml"
    path.write_text("datasets: {lung: {public: lung}}\n" + given)
    settings = method_arguments(study_settings(resolve(read_config(path)), "lung"))["sroad2"]
    assert f"within-class {partner}" in make_method("sroad2", **settings).describe()


def test_several_classes_on_khan(real_data):
    folds = RepeatedStratifiedKFold(n_splits=3, n_repeats=3, random_state=0)
    assert 1 - cross_val_score(road.ROAD(), *real_data("khan"), cv=folds).mean() <= 0.05


@pytest.mark.parametrize("covariance", ["full", "diagonal"])
def test_the_rule_is_a_point_of_the_path_cut_at_the_midpoint(covariance, make_classes):
    x, y = make_classes((25, 15))
    model, path = (
        road.ROAD(covariance=covariance).fit(x, y),
        road.road_path(x, y, covariance=covariance),
    )
    (step,) = np.flatnonzero(path.lambdas == model.best_params_["lambda"])
    midpoint = (x[y == "a"].mean(axis=0) + x[y == "b"].mean(axis=0)) / 2
    assert model.decision_function(x) == pytest.approx((x - midpoint) @ path.coefs[step])


def test_the_selection_rules_pick_their_ends_of_the_cv_curve(make_classes):
    x, y = make_classes(effect=1.2)
    models = [
        road.ROAD(selection=rule).fit(x, y)
        for rule in ("smallest_lambda", "largest_lambda", "one_se")
    ]
    curve = models[0].cv_results_
    error, lambdas = curve["cv_error"], curve["lambda"]
    best = lambdas[error == error.min()]
    near = lambdas[error <= error.min() + curve["cv_se"][error.argmin()]]
    assert near.max() > best.max() > best.min()
    assert [model.best_params_["lambda"] for model in models] == [
        best.min(),
        best.max(),
        near.max(),
    ]


@pytest.mark.parametrize("method", ["sroad1", "sroad2"])
def test_on_pure_noise_the_cv_error_of_screened_road_is_a_half(method, make_classes):
    errors = [
        make_estimator(method, top_k=20, n_lambdas=10)
        .fit(*make_classes((20, 20), 1000, 0, seed))
        .cv_results_["cv_error"]
        .mean()
        for seed in range(30)
    ]
    assert np.mean(errors) == pytest.approx(0.5, abs=0.05)


def test_a_held_out_sample_does_not_shape_its_folds_rules(make_classes):
    x, y = make_classes()
    estimator = road.ROAD(screen=True, expand=True)
    before = Procedure(
        estimator, LabelledSamples.of(prepare(x, AS_GIVEN), ClassOutcome.of(y)), 0
    ).validation
    changed, *others = np.flatnonzero(before.folds == 0)
    x[changed] = np.arange(x.shape[1])
    after = Procedure(
        estimator, LabelledSamples.of(prepare(x, AS_GIVEN), ClassOutcome.of(y)), 0
    ).validation
    assert np.array_equal(before.scores[others], after.scores[others])
    assert not np.allclose(before.scores[before.folds == 1], after.scores[before.folds == 1])


def test_when_nothing_passes_the_best_gene_is_kept_with_a_warning(make_classes):
    x, y = make_classes(effect=0)
    for label in "ab":
        x[y == label] -= 0.9 * x[y == label].mean(axis=0)
    with pytest.warns(road.RoadWarning, match="keeps only the best one"):
        assert len(road.ROAD(screen=True).fit(x, y).signature_) == 1


@pytest.mark.parametrize("sizes", [(20, 20), (20, 20, 20)])
def test_max_genes_caps_the_signature(sizes, make_classes):
    model = road.ROAD(max_genes=6).fit(*make_classes(sizes))
    assert 0 < len(model.signature_) <= model.cv_results_["n_genes"].max() <= 6


def test_the_plug_in_error_is_equation_15(make_classes):
    x, y = make_classes((60, 40), 10, effect=0.5)
    model = road.ROAD().fit(x, y)
    w, (first, second) = model.coef_[0], (x[y == label] for label in "ab")
    covariance = (59 * np.cov(first.T) + 39 * np.cov(second.T)) / 98
    d = (second.mean(axis=0) - first.mean(axis=0)) / 2
    assert model.plug_in_error_ == pytest.approx(norm.sf(w @ d / np.sqrt(w @ covariance @ w)))


@pytest.mark.parametrize(
    ("basis", "transformer"),
    [("quadratic", PolynomialFeatures(2)), ("spline", SplineTransformer(n_knots=4))],
)
def test_a_basis_gives_fishers_rule_on_its_terms_as_lambda_falls(basis, transformer):
    x = np.random.default_rng(0).normal(size=(1200, 30))
    y = np.abs(x[:, 3] - 0.5) > 0.9
    curved = road.ROAD(screen=True, top_k=2, basis=basis, lambda_min_ratio=1e-7)
    linear = road.ROAD(screen=True, top_k=2).fit(x[:400], y[:400])
    assert curved.fit(x[:400], y[:400]).score(x[400:], y[400:]) > linear.score(x[400:], y[400:])
    path = Procedure(curved, LabelledSamples.of(prepare(x, AS_GIVEN), ClassOutcome.of(y)), 0).path
    last = path.rule(len(path) - 1)
    terms = transformer.fit_transform(x[:, last.features.genes])
    fisher = LinearRegression().fit(terms, y).predict(terms)
    assert np.corrcoef(last.scores(view_of(x))[:, 0], fisher)[0, 1] == pytest.approx(1)


def test_a_class_smaller_than_the_folds_gets_a_warning(make_classes):
    with pytest.warns(road.RoadWarning, match="Class 'b' has only 4 members"):
        road.ROAD().fit(*make_classes((10, 4)))
