import re
import warnings

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

import road
from road import RoadWarning

N_GENES = 300
RNG = np.random.default_rng(5)
BIAS, GAIN = RNG.normal(0, 1.5, N_GENES), RNG.uniform(0.6, 1.4, N_GENES)


def elsewhere(adata):
    """Another laboratory has its own bias and gain for each gene."""
    return AnnData(adata.X * GAIN + BIAS + 3, adata.obs, adata.var)


def unlabelled(adata):
    return AnnData(adata.X, adata.obs[[]], adata.var)


def balanced_error(table, adata):
    return (table["predicted"] != adata.obs["label"]).groupby(adata.obs["label"]).mean().mean()


@pytest.fixture(scope="module")
def draw(make_adata):
    return lambda sizes, seed=1: make_adata(sizes, N_GENES, seed=seed)


@pytest.fixture(scope="module")
def model(draw):
    return road.train(draw((60, 60), 0))


SCALES = {
    "logged": lambda x: x,
    "linear": np.exp2,
    "counts": lambda x: np.random.default_rng(0).poisson(2 ** (x - 2)).astype(float),
    "less a background": lambda x: 2**x - 200,
    "ratios": lambda x: x - x.mean(axis=0),
    "z-scores": lambda x: (x - x.mean(axis=0)) / x.std(axis=0),
}


@pytest.mark.parametrize("sizes", [(70, 70), (120, 20), (20, 120)])
@pytest.mark.parametrize("scale", SCALES)
def test_any_scale_and_any_mix_is_classified_about_as_well_as_at_home(scale, sizes, model, draw):
    at_home, new = draw(sizes), elsewhere(draw(sizes))
    new.X = SCALES[scale](new.X)
    adapted = model.adapt(unlabelled(new), ct=False if scale in ("ratios", "z-scores") else None)
    table = adapted.predict(new)
    assert balanced_error(table, new) < balanced_error(model.predict(at_home), at_home) + 0.07
    assert adapted.provenance["adapted"]["mix"]["b"] == pytest.approx(sizes[1] / 140, abs=0.1)
    assert table.attrs["adapted"] and np.isnan(table.attrs["estimated_error"])


def test_several_classes_adapt_at_an_uneven_mix(draw):
    model, at_home = road.train(draw((50, 50, 50), 0)), draw((100, 30, 15))
    table = model.adapt(unlabelled(elsewhere(at_home))).predict(elsewhere(at_home))
    assert balanced_error(table, at_home) < balanced_error(model.predict(at_home), at_home) + 0.05


@pytest.mark.parametrize(
    "estimator",
    [road.ROAD(), road.NSC(), road.NaiveBayes(), road.ROAD(screen=True, top_k=8, basis="spline")],
    ids=str,
)
def test_every_kind_of_rule_adapts(estimator, draw):
    model, at_home = road.train(draw((60, 60), 0), estimator), draw((80, 40))
    with warnings.catch_warnings(action="ignore"):
        table = model.adapt(elsewhere(at_home)).predict(elsewhere(at_home))
    assert balanced_error(table, at_home) < balanced_error(model.predict(at_home), at_home) + 0.07


def test_the_saved_model_predicts_later_samples_one_at_a_time(model, draw, tmp_path):
    model.adapt(elsewhere(draw((30, 30)))).save(tmp_path / "adapted.road")
    adapted, later = road.load_model(tmp_path / "adapted.road"), elsewhere(draw((40, 40), 2))
    together = adapted.predict(later)
    alone = pd.concat(adapted.predict(later[[row]].copy()) for row in range(0, 80, 7))
    pd.testing.assert_frame_equal(alone, together[::7])
    assert balanced_error(together, later) < 0.1 and together["novel"].mean() < 0.15


def test_labels_are_not_looked_at_unless_they_are_named(model, draw):
    new = elsewhere(draw((40, 20)))
    assert model.adapt(new).predict(new).equals(model.adapt(unlabelled(new)).predict(new))


def test_a_cohort_without_a_shift_keeps_the_rule(model, draw):
    new = draw((30, 30))
    assert model.adapt(new).predict(new).equals(model.predict(new))


def test_one_class_is_doubted_and_a_mix_or_some_labels_settle_it(model, draw):
    new = elsewhere(draw((0, 60)))
    new.X = SCALES["ratios"](new.X)
    with pytest.warns(RoadWarning, match="cannot be told from a shift"):
        model.adapt(new, ct=False)
    some = new.obs["label"].iloc[:8]
    for known in ({"mix": {"b": 1}}, {"label": some}):
        adapted = model.adapt(new, ct=False, **known)
        assert (adapted.predict(new)["predicted"] == "b").mean() > 0.85


def test_few_samples_are_doubted_and_very_few_refused(model, draw):
    with pytest.warns(RoadWarning) as caught:
        model.adapt(elsewhere(draw((5, 5))))
    assert any("only 10 samples" in str(each.message) for each in caught)
    with pytest.raises(road.InputError, match=r"about 15 samples .* there are 4"):
        model.adapt(elsewhere(draw((2, 2))))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mix": {"c": 1}}, "mix must give"),
        ({"mix": {"a": -1, "b": 2}}, "mix must give"),
        ({"label": "diagnosis"}, "no column 'diagnosis'"),
        ({"label": ["tumor"] * 40}, "tumor are not among"),
        ({"label": ["a"]}, "40 samples but 1 labels"),
    ],
)
def test_a_bad_mix_or_label_is_named(options, message, model, draw):
    with pytest.raises(road.InputError, match=message):
        model.adapt(elsewhere(draw((20, 20))), **options)


def test_a_panel_trained_on_counts_predicts_ct_values(draw):
    train, new = draw((60, 60), 0), draw((45, 25))
    train.X = SCALES["counts"](train.X)
    settings = road.Preprocessing(transform="log_cpm", normalize="panel")
    model = road.train(train, road.ROADPlus(max_genes=12), preprocessing=settings)
    loading = np.random.default_rng(0).normal(0, 1, (70, 1))
    ct = (36 - new.to_df() - BIAS / 3 + loading)[model.signature.index]
    with pytest.warns(RoadWarning, match="look like Ct values"):
        adapted = model.adapt(ct)
    assert balanced_error(adapted.predict(ct), new) < 0.12
    assert model.adapt(ct, ct=True).predict(ct).equals(adapted.predict(ct))
    assert adapted.predict(ct + 2)["score"].to_numpy() == pytest.approx(
        adapted.predict(ct)["score"]
    )


def test_tl_adapts_and_keeps_the_adapted_model(draw):
    train, new = draw((60, 60), 0), elsewhere(draw((40, 20)))
    road.tl.road(train, "label")
    road.tl.predict(new, train, adapt=True)
    assert (new.obs["road_predicted"] == new.obs["label"]).mean() > 0.9
    assert road.tl.get_model(new).predict(new)["score"].to_numpy() == pytest.approx(
        new.obs["road_score"]
    )


@pytest.mark.filterwarnings("ignore:.*mix of classes")
def test_genes_of_one_level_are_not_taken_for_ct_values_by_chance(make_classes):
    def cohort(seed, gains=1):
        x, y = make_classes((30, 30), 80, seed=seed)
        return AnnData((x + 8) * gains, {"label": y})

    new = cohort(1, np.linspace(0.5, 2, 80))
    with pytest.warns(RoadWarning, match="cannot tell whether a higher"):
        adapted = road.train(cohort(0)).adapt(new)
    assert not adapted.provenance["adapted"]["ct"]
    assert (adapted.predict(new)["predicted"] == new.obs["label"]).mean() > 0.85


def recognized(model, adata, name):
    return (model.predict(adata)["predicted"][adata.obs["label"] == name] == name).mean()


@pytest.mark.parametrize("sizes", [(300, 300), (120, 480)])
@pytest.mark.parametrize(("floor", "name"), [("min_sensitivity", "b"), ("min_specificity", "a")])
def test_a_cut_off_keeps_its_promise_where_the_classes_lie_closer(floor, name, sizes, make_adata):
    model = road.train(make_adata((150, 150), N_GENES, 1.0), reference="a", **{floor: 0.95})
    new = elsewhere(make_adata(sizes, N_GENES, 0.7, seed=1))
    adapted = model.adapt(new, mix=dict(zip("ab", sizes, strict=True)))
    assert recognized(adapted, new, name) >= 0.95
    assert balanced_error(adapted.predict(new), new) < 0.35


@pytest.mark.parametrize("method", [road.ROADPlus, road.NSC])
def test_the_priors_move_the_calls_as_they_do_at_home(method, make_adata):
    train, at_home = make_adata((150, 150), N_GENES, 0.7), make_adata((400, 400), N_GENES, 0.7, 1)
    model, new = road.train(train, method(priors={"a": 0.9, "b": 0.1})), elsewhere(at_home)
    expected = recognized(model, at_home, "b")
    assert expected < 0.7
    adapted = model.adapt(new, mix={"a": 1, "b": 1})
    assert recognized(adapted, new, "b") == pytest.approx(expected, abs=0.12)


@pytest.mark.filterwarnings("ignore:.*signature genes are absent", "ignore:.*mix of classes")
def test_the_coverage_is_that_of_the_trained_signature(draw):
    panel = road.Preprocessing(normalize="panel")
    model = road.train(draw((60, 60), 0), road.ROADPlus(max_genes=10), preprocessing=panel)
    genes = model.signature.index.tolist()
    new = elsewhere(draw((30, 30))).to_df()[genes[3:]]
    adapted = model.adapt(new, ct=False)
    about = adapted.predict(new).attrs
    assert (about["coverage"], about["absent_genes"]) == (0.7, genes[:3])
    assert adapted.predict(new[genes[4:]]).attrs["coverage"] == 0.6
    with pytest.raises(road.InputError, match="4 of the 10 signature genes"):
        adapted.predict(new[genes[6:]])


def test_a_marker_whose_probe_fails_loses_its_weight(draw):
    model = road.train(draw((100, 100), 0), road.ROADPlus(max_genes=10))
    new = elsewhere(draw((100, 100))).to_df()
    new[["G0", "G5"]] = np.random.default_rng(0).normal(15, 1, (200, 2))
    adapted = model.adapt(new)
    effects = (adapted.signature * new[adapted.signature.index].std()).abs()
    assert effects[["G0", "G5"]].max() < 0.3 * effects.drop(["G0", "G5"]).median()
    assert (adapted.signature * model.signature >= 0).all()


@pytest.mark.parametrize("sizes", [(400, 200, 30, 12, 12), (12, 300, 0, 60, 200)])
def test_no_class_is_lost_from_an_uneven_mix_of_many(sizes, make_adata):
    model = road.train(make_adata((60,) * 5, N_GENES, 2.5))
    at_home = make_adata(sizes, N_GENES, 2.5, seed=1)
    adapted = model.adapt(elsewhere(at_home))
    mix = list(adapted.provenance["adapted"]["mix"].values())
    assert mix == pytest.approx(np.divide(sizes, sum(sizes)), abs=0.015)
    assert balanced_error(adapted.predict(elsewhere(at_home)), at_home) < 0.03


def test_a_shift_that_hardly_changes_the_calls_of_many_classes_is_left_alone(make_adata):
    model = road.train(make_adata((60,) * 4, N_GENES, 2.5))
    new = make_adata((80, 40, 20, 60), N_GENES, 2.5, seed=1)
    new.X = new.X + BIAS / 3
    with pytest.warns(RoadWarning, match="adapting is unlikely to lower it"):
        plain = model.predict(new)
    with pytest.warns(RoadWarning, match="the rule was left as it was"):
        adapted = model.adapt(new)
    with pytest.warns(RoadWarning, match="adapting is unlikely to lower it"):
        assert adapted.predict(new).equals(plain)


def test_many_classes_whose_values_are_merely_unlogged_get_the_calls_of_home(make_adata):
    model = road.train(make_adata((60,) * 4, N_GENES, 1.2))
    at_home = make_adata((80, 40, 0, 0), N_GENES, 1.2, seed=1)
    unlogged = AnnData(2**at_home.X, at_home.obs, at_home.var)
    calls = model.adapt(unlogged).predict(unlogged)["predicted"]
    assert (calls == model.predict(at_home)["predicted"]).mean() > 0.98


def test_a_cohort_of_one_class_is_not_pulled_apart_into_many():
    def cohort(sizes, seed):
        # The classes lie in a row, as the subtypes of a cancer often do.
        codes = np.repeat(np.arange(4), sizes)
        values = np.random.default_rng(seed).normal(size=(len(codes), N_GENES))
        values[:, :30] += np.outer(codes, np.resize([1, -1], 30))
        return AnnData(
            values + np.linspace(12, 6, N_GENES), {"label": np.array(list("abcd"))[codes]}
        )

    model, new = road.train(cohort([60] * 4, 0)), cohort([0, 160, 0, 0], 1)
    new.X = new.X + BIAS
    with warnings.catch_warnings(record=True, action="always") as caught:
        plain, adapted = model.predict(new), model.adapt(new).predict(new)
    assert balanced_error(adapted, new) <= balanced_error(plain, new) + 0.03
    assert any(re.search("with mix|left as it was", str(warning.message)) for warning in caught)
