"""Whether lower means more, in training and in a new cohort."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

import road
from road import RoadWarning

PANEL = {
    "estimator": road.ROADPlus(max_genes=10),
    "preprocessing": road.Preprocessing(normalize="panel"),
}
QUICK = {"methods": ["road_plus"], "evaluation": {"nested_repeats": 0}, "progress": False}


def as_ct(adata):
    return AnnData(38 - adata.X, adata.obs, adata.var)


def error(model, values, labels):
    return (model.predict(values)["predicted"] != labels).groupby(labels).mean().mean()


def heard(call):
    with warnings.catch_warnings(record=True, action="always") as caught:
        return call(), " ".join(str(warning.message) for warning in caught)


@pytest.fixture(scope="module")
def tuberculosis(mirror):
    """A panel from real arrays, and the real Ct values and labels of other patients."""
    file, table = mirror / "OriginalTrainingData.rda", "OriginalTrainingData${}".format
    arrays = road.read(file, table=table("GSE19491"), label="TBStatus", classes=["Control", "PTB"])
    plate = road.read(file, table=table("GSE74092"), label="TBStatus")
    with warnings.catch_warnings(action="ignore", category=RoadWarning):
        model = road.train(arrays, only_genes=list(plate.var_names), **PANEL)
    return model, plate.to_df(), plate.obs["label"].astype(str)


def form_of(kind, ct, labels):
    delta = ct.sub(ct.mean(axis=1), axis=0)
    delta_delta = delta - delta[labels == "Control"].mean()
    forms = {
        "Ct": ct,
        "Ct with 999": ct.mask(ct > 32, 999),
        "delta Ct": delta,
        "delta-delta Ct": delta_delta,
        "minus delta": -delta,
        "log fold changes": -delta_delta,
        "fold changes": 2**-delta_delta,
    }
    return forms[kind]


@pytest.mark.parametrize(
    ("kind", "shows_itself"),
    [
        *[
            (kind, True)
            for kind in ("Ct", "Ct with 999", "delta Ct", "minus delta", "fold changes")
        ],
        *[(kind, False) for kind in ("delta-delta Ct", "log fold changes")],
    ],
)
def test_real_qpcr_values_are_called_right_or_said_to_be_unclear(kind, shows_itself, tuberculosis):
    model, ct, labels = tuberculosis
    values = form_of(kind, ct, labels)
    guessed, said = heard(lambda: model.adapt(values))
    assert ("cannot tell whether a higher" in said) != shows_itself
    adapted = [guessed] if shows_itself else []
    for told in ({"ct": "Ct" in kind}, {"label": labels[::8]}):
        adapted.append(heard(lambda told=told: model.adapt(values, **told))[0])
    for each_model in adapted:
        assert each_model.takes_ct == ("Ct" in kind)
        assert heard(lambda m=each_model: error(m, values, labels))[0] < 0.12


def test_the_user_wins_against_the_evidence_and_is_told(tuberculosis):
    model, ct, labels = tuberculosis
    with pytest.warns(RoadWarning, match="labels that were given run the other way"):
        assert not model.adapt(ct, ct=False, label=labels[::8]).takes_ct


@pytest.mark.parametrize("stated", [True, None])
def test_a_model_of_ct_values_adapts_to_a_further_plate(stated, tuberculosis):
    model, ct, labels = tuberculosis
    later = ct + np.random.default_rng(0).normal(0, 1.5, ct.shape[1])
    assert error(model.adapt(ct, ct=True).adapt(later, ct=stated), later, labels) < 0.12


@pytest.mark.filterwarnings("ignore:Took .* non-detects")
@pytest.mark.parametrize("mark", [999, 0, -1])
def test_a_non_detect_gets_the_models_limit_whatever_is_on_its_plate(mark, tuberculosis, tmp_path):
    model, ct, _ = tuberculosis
    adapted, plate = model.adapt(ct, ct=True), ct[:2].copy()
    plate.iloc[0, 0] = round(ct["BATF2"].max() + 1)
    expected = adapted.predict(plate)["score"].to_numpy()
    plate.iloc[0, 0] = mark
    plate.replace(mark, "Undetermined").to_csv(tmp_path / "plate.csv", index_label="sample")
    for given in (plate, tmp_path / "plate.csv"):
        assert adapted.predict(given)["score"].to_numpy() == pytest.approx(expected)


@pytest.mark.parametrize("trained_on", ["delta Ct", "delta-delta Ct", "fold changes"])
@pytest.mark.parametrize("is_told", [True, False])
def test_no_pair_of_scales_swaps_the_classes_in_silence(trained_on, is_told, tuberculosis):
    _, ct, labels = tuberculosis
    first, second = ct.index[::2], ct.index[1::2]
    adata = AnnData(form_of(trained_on, ct, labels).loc[first], labels[first].to_frame("label"))
    told = {"ct": "Ct" in trained_on} if is_told else {}
    model = heard(lambda: road.train(adata, **told))[0]
    for kind in ("Ct", "delta-delta Ct", "fold changes", "log fold changes"):
        values = form_of(kind, ct, labels).loc[second]
        adapted, said = heard(partial(model.adapt, values))
        # A model that was not told cannot tell its own kind of values from their mirror image.
        is_hopeless = not is_told and not adapted.provenance["adapted"]["changed"]
        is_right = heard(partial(error, adapted, values, labels[second]))[0] < 0.2
        assert is_right or is_hopeless or "swapped" in said, kind


def test_training_on_ct_values_gives_the_directions_of_expression(make_adata):
    adata = make_adata((40, 40), 60)
    plain, of_ct = (
        road.study(data, ct=ct, **QUICK)._files["road_plus/signature.tsv"].set_index("gene")
        for data, ct in ((adata, False), (as_ct(adata), True))
    )
    assert of_ct["highest_in"].equals(plain["highest_in"])
    assert of_ct["weight"].to_numpy() == pytest.approx(-plain["weight"].to_numpy(), abs=1e-5)
    assert of_ct["ct"].all() and "ct" not in plain


def test_training_asks_about_values_in_the_range_of_ct_and_refuses_others(make_adata):
    adata = make_adata((40, 40), 60)
    with pytest.warns(RoadWarning, match=r"range of Ct values.*ct=True"):
        assert not road.train(as_ct(adata)).takes_ct
    with pytest.raises(road.InputError, match="ct is set, but the values reach"):
        road.train(AnnData(2**adata.X, adata.obs, adata.var), ct=True)


def test_a_model_that_was_not_told_is_not_reversed_for_ct_values(make_adata):
    model = heard(lambda: road.train(as_ct(make_adata((40, 40), 60))))[0]
    new = as_ct(make_adata((30, 30), 60, seed=1))
    new.X += np.random.default_rng(0).normal(0, 0.7, 60)
    assert error(model.adapt(new, ct=True), new, new.obs["label"]) < 0.1


def test_a_model_of_ct_values_goes_back_to_expression(make_adata):
    model = road.train(as_ct(make_adata((40, 40), 60)), ct=True, **PANEL)
    new = make_adata((30, 30), 60, seed=1)
    assert "only one of the two may hold Ct values" in heard(lambda: model.predict(new))[1]
    assert "cannot tell whether a higher" in heard(lambda: model.adapt(new))[1]
    assert error(model.adapt(new, ct=False), new, new.obs["label"]) < 0.1


def test_the_limits_of_detection_come_from_the_training_samples(make_adata, tmp_path):
    adata = as_ct(make_adata((40, 40), 30))
    sheet = adata.obs.assign(part=["train"] * 60 + ["test"] * 20)
    sheet.to_csv(tmp_path / "sheet.csv", index_label="sample")
    weights = []
    for highest_in_test in (25, 39):
        values = adata.to_df().astype(object)
        values.iloc[:3, 0], values.iloc[-1, 0] = "Undetermined", highest_in_test
        values.to_csv(tmp_path / "ct.csv", index_label="sample")
        files = {"data": tmp_path / "ct.csv", "samples": tmp_path / "sheet.csv"}
        model = road.study(**files, split={"column": "part"}, **QUICK).model
        assert model.takes_ct
        weights.append(model.signature)
    pd.testing.assert_series_equal(*weights)
