import warnings

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from sklearn.metrics import roc_auc_score

import road
from road import RoadWarning
from road.api.arguments import training_data
from road.evaluation.clinical import BOTH, Predicted, added_value_rows, reference_fits
from road.evaluation.nested import Refitter, assemble
from road.fitting import Procedure
from road.methods import make_method

AS_GIVEN = road.Preprocessing(transform="none", normalize="none")
ADDING = {f"G{j}" for j in range(60, 68)}


def patients(n_samples, seed, effect=0.7, n_genes=300):
    """60 genes only echo age, and 8 add to it."""
    rng, y = np.random.default_rng(seed), np.arange(n_samples) % 2
    age, x = rng.normal(size=n_samples) + 1.5 * y, rng.normal(size=(n_samples, n_genes))
    x[:, :60] += age[:, None]
    x[:, 60:68] += effect * y[:, None]
    obs = {"label": y, "age": 55 + 10 * age, "stage": rng.choice(["I", "II", "III"], n_samples)}
    return AnnData(x, obs, pd.DataFrame(index=[f"G{j}" for j in range(n_genes)]))


def fit(adata, estimator=None, covariates=("age", "stage")):
    estimator = estimator or road.ROADPlus(max_genes=8)
    return road.train(adata, estimator, preprocessing=AS_GIVEN, covariates=covariates)


@pytest.fixture(scope="module")
def model():
    return fit(patients(400, 0))


def test_genes_are_chosen_for_what_they_add_to_age(model):
    assert set(model.signature.index) == ADDING
    assert set(fit(patients(400, 0), covariates=()).signature.index) - ADDING
    new = patients(4000, 1)
    best = roc_auc_score(
        new.obs["label"], 0.15 * new.obs["age"] + 0.7 * new.X[:, 60:68].sum(axis=1)
    )
    assert roc_auc_score(new.obs["label"], model.predict(new)["score"]) > best - 0.015


def with_age(adata):
    keys = {"label": "label", "preprocessing": AS_GIVEN, "covariates": ["age"]}
    return training_data(adata, make_method("road"), **keys).samples


def test_the_path_solves_the_joint_problem_in_which_covariates_have_no_penalty():
    adata = patients(200, 0, n_genes=80)
    samples = with_age(adata)
    path = Procedure(make_method("road"), samples, 0).path
    rule, y = path.rule(30), samples.y
    joint = np.column_stack([adata.X, adata.obs["age"]])
    means = np.array([joint[y == code].mean(axis=0) for code in (0, 1)])
    covariance, d = np.cov((joint - means[y]).T, ddof=2), (means[1] - means[0]) / 2
    w = np.zeros(81)
    w[rule.features.genes] = rule.weights[:, 0]
    # At the optimum the gradient is 0 for age, which gives its weight.
    pull = 10 * (1 - w @ (d - covariance[-1] * d[-1] / covariance[-1, -1]))
    w[-1] = (pull * d[-1] - covariance[-1] @ w) / covariance[-1, -1]
    gradient, penalty = (pull * d - covariance @ w)[:-1], rule.parameters["lambda"]
    assert gradient[w[:-1] != 0] == pytest.approx(penalty * np.sign(w[:-1][w[:-1] != 0]), rel=0.05)
    assert np.abs(gradient).max() < 1.05 * penalty and path.parameters["kkt"].max() < 1e-7


def test_a_saved_model_takes_covariates_from_obs_a_frame_or_among_the_genes(model, tmp_path):
    model.save(tmp_path / "model.road")
    loaded, new = road.load_model(tmp_path / "model.road"), patients(40, 1)
    expected = model.predict(new)["score"].to_numpy()
    among_genes = AnnData(new.to_df().assign(Age=new.obs["age"]), new.obs[["stage"]])
    for given in (new, pd.concat([new.to_df(), new.obs], axis=1), among_genes):
        assert loaded.predict(given)["score"].to_numpy() == pytest.approx(expected)


def test_a_missing_value_and_a_new_level_count_as_the_training_average(model):
    train, new = patients(400, 0), patients(2, 1)[[0] * 4].to_df().reset_index(drop=True)
    new = new.assign(age=train.obs["age"].mean(), stage=["I", "II", "III", "IV"])
    new.loc[3, "age"] = np.nan
    with pytest.warns(RoadWarning) as caught:
        scores = model.predict(new)["score"].to_numpy()
    assert "'age' is missing for 1 sample" in str(caught[0].message) and "IV is new" in str(
        caught[1].message
    )
    shares = train.obs["stage"].value_counts(normalize=True).sort_index()
    assert scores[3] == pytest.approx(shares @ scores[:3], abs=0.02)


def test_covariates_that_cannot_be_used_are_named(model):
    new = patients(40, 1)
    with pytest.raises(road.InputError, match=r"needs the covariates age, stage.*sample sheet"):
        model.predict(new.to_df())
    with pytest.raises(road.InputError, match="must hold numbers, but has old"):
        model.predict(new.to_df().assign(age="old", stage="I"))
    with pytest.warns(RoadWarning) as caught:
        model.predict(new.to_df().assign(age=365 * new.obs["age"], stage="I"))
    assert "Check its unit" in str(caught[0].message)
    new.obs["site"], new.obs["years"] = "x", [">90", *map(str, range(39))]
    for name, message in (
        ("label", "is the label"),
        ("site", "one value"),
        ("years", ">90 are no"),
        ("sex", "no column 'sex'"),
    ):
        with pytest.raises(road.InputError, match=message):
            fit(new, covariates=[name])


@pytest.mark.parametrize(
    "estimator", [road.NSC(), road.ROAD(screen=True), road.ROADPlus()], ids=str
)
def test_other_methods_and_several_classes_take_covariates(estimator):
    def draw(seed):
        adata = patients(240, seed, effect=1.5, n_genes=100)
        adata.obs["label"] = np.where(adata.obs["stage"] == "III", 2, adata.obs["label"])
        return adata

    new = draw(1)
    assert (
        fit(draw(0), estimator).predict(new)["predicted"] == new.obs["label"].astype(str)
    ).mean() > 0.9


def nested_gain(adata):
    with warnings.catch_warnings(action="ignore", category=RoadWarning):
        samples = with_age(adata)
    method, found = make_method("road_plus", max_genes=8, cv=3), {}
    for rule, (own, part) in (reference_fits(method, samples) | {BOTH: (method, samples)}).items():
        nested = assemble(part, Refitter(own, part, 0).outer_folds(1, 5))
        found[rule] = Predicted(nested.probabilities, nested.classes[nested.predicted])
    return added_value_rows("nested", found, samples.classes[samples.y], samples.classes, None)[0]


def test_a_gain_is_claimed_where_genes_add_and_not_where_they_echo():
    assert nested_gain(patients(200, 0, effect=0.9, n_genes=80))["auc_gain_low"] > 0
    claims = [nested_gain(patients(80, seed, 0, 80))["auc_gain_low"] > 0 for seed in range(20)]
    assert sum(claims) <= 1


def test_one_covariate_may_be_named_without_a_list():
    adata = patients(60, 0, n_genes=30)
    options = {"method": "nb", "preprocessing": road.Preprocessing(normalize="none"), "copy": True}
    alone, listed = (
        road.tl.road(adata, "label", covariates=c, **options) for c in ("age", ["age"])
    )
    assert alone.obs["road_score"].equals(listed.obs["road_score"])
