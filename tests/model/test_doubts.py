from pathlib import Path

import anndata
import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from scipy import sparse

import road
from road import RoadWarning

VERSION_1 = Path(__file__).parent / "version_1"


@pytest.fixture(scope="module")
def model(make_adata):
    return road.train(make_adata((60, 60)), road.ROADPlus(max_genes=20))


@pytest.fixture(scope="module")
def cells():
    """Three types, each with ten markers that the others hardly show."""

    def draw(seed):
        kind = np.arange(600) % 3
        rates = np.tile(np.r_[np.full(30, 0.02), np.linspace(0.2, 6, 170)], (600, 1))
        rates[:, :30] += 3 * (np.arange(30) // 10 == kind[:, None])
        counts = sparse.csr_matrix(np.random.default_rng(seed).poisson(rates), dtype=np.float32)
        return AnnData(counts, {"label": np.array(["B", "NK", "T"])[kind]})

    return draw


def train_on_counts(adata):
    return road.train(
        adata, road.ROADPlus(max_genes=15), preprocessing=road.Preprocessing(transform="log_cpm")
    )


def test_a_shift_is_measured_and_takes_the_estimated_error_away(model, make_adata):
    new = make_adata((100, 100), seed=1)
    new.X += 0.6 * np.random.default_rng(0).choice([-1, 1], 200)
    with pytest.warns(RoadWarning, match="shifted .* road predict --adapt"):
        about = model.predict(new).attrs
    assert about["shift"] == pytest.approx(0.6, abs=0.15)
    assert about["shifted"] and np.isnan(about["estimated_error"])


@pytest.mark.parametrize("size", [1, 2, 5, 30])
def test_another_mix_or_a_few_samples_are_no_shift(size, model, make_adata):
    new = make_adata((120, 120), seed=1)
    new = new[np.argsort(new.obs["label"].to_numpy())]
    for start in range(0, 240, 30):
        assert (
            model.predict(new[start : start + size].copy()).attrs["estimated_error"] == model.error
        )


def test_z_scores_of_single_cells_are_named(cells):
    train, new = (AnnData(np.log1p(each.X.toarray()), each.obs) for each in (cells(0), cells(1)))
    new.X = (new.X - new.X.mean(axis=0)) / new.X.std(axis=0)
    with pytest.warns(RoadWarning, match="are negative, as z-scores"):
        road.train(train).predict(new)


def test_a_type_that_was_not_trained_on_is_novel(cells):
    train, new = cells(0), cells(1)
    model = train_on_counts(train[train.obs["label"] != "B"].copy())
    with pytest.warns(RoadWarning, match="shifted"):
        shares = model.predict(new)["novel"].groupby(new.obs["label"]).mean()
    assert shares["B"] > 0.9 and shares[["NK", "T"]].mean() < 0.06


def test_an_empty_cell_is_novel_and_changes_no_other(cells):
    model, new = train_on_counts(cells(0)), cells(1)
    expected = model.predict(new)
    new.X = sparse.csr_matrix(new.X.multiply(np.arange(600)[:, None] != 5), dtype=np.float32)
    with pytest.warns(RoadWarning, match=r"1 sample \(5\) with one value or none"):
        table = model.predict(new)
    assert table["novel"].iloc[5] and table["probability_B"].iloc[5] == pytest.approx(1 / 3)
    pd.testing.assert_frame_equal(table.drop("5"), expected.drop("5"))


def test_one_missing_value_is_named_and_changes_no_other_sample(model, make_adata):
    new = make_adata(seed=1).to_df()
    expected = model.predict(new)
    new.loc["S3", model.signature.index[0]] = np.nan
    with pytest.warns(RoadWarning, match=r"missing in 1 sample \(S3\)"):
        table = model.predict(new)
    assert np.isfinite(table["score"]).all()
    pd.testing.assert_frame_equal(table.drop("S3"), expected.drop("S3"))


@pytest.mark.parametrize("filler", [0, np.nan])
def test_what_an_outer_join_filled_counts_as_absent(filler, model, make_adata):
    new = make_adata(seed=1).to_df()
    lost = [*model.signature.index[:4], *new.columns.difference(model.signature.index)[:30]]
    with pytest.warns(RoadWarning):
        expected = model.predict(new.drop(columns=lost))
    new[lost] = filler
    with pytest.warns(RoadWarning) as caught:
        table = model.predict(new)
    assert "34 genes" in str(caught[0].message) and table.attrs["absent_genes"] == lost[:4]
    pd.testing.assert_frame_equal(table, expected)


def test_a_marker_at_zero_is_placeholder_only_if_its_type_is_there(cells):
    model, new = train_on_counts(cells(0)), cells(1).to_df()
    lost = [gene for gene in model.signature.index if int(gene) < 10][:2]
    new[lost] = 0
    assert model.predict(new.iloc[1::3]).attrs["coverage"] == 1
    with pytest.warns(RoadWarning):
        assert model.predict(new).attrs["absent_genes"] == lost


@pytest.mark.parametrize("place", ["layer", "raw"])
@pytest.mark.parametrize("door", ["memory", "backed", "new.h5ad", "new.h5"])
def test_values_are_taken_from_where_they_were_in_training(door, place, make_adata, tmp_path):
    train, new = make_adata(), make_adata(seed=1)
    expected = road.train(train).predict(new)["score"].to_numpy()
    for adata in (train, new):
        if place == "raw":
            adata.raw = adata.copy()
        else:
            adata.layers["logged"] = adata.X.copy()
        adata.X = adata.X[::-1].copy()
    road.tl.road(train, "label", layer="logged" if place == "layer" else None)
    new.write_h5ad(path := tmp_path / (door if "." in door else "new.h5ad"))
    given = {"memory": new, "backed": anndata.read_h5ad(path, backed="r")}.get(door, path)
    assert road.tl.get_model(train).predict(given)["score"].to_numpy() == pytest.approx(expected)


def test_a_version_1_model_checks_for_a_shift_and_says_that_it_cannot_adapt():
    model = road.load_model(VERSION_1 / "road_plus.road")
    samples = pd.read_csv(VERSION_1 / "samples.tsv", sep="\t", index_col=0)
    with pytest.warns(RoadWarning, match="--adapt, train again"):
        model.predict(pd.DataFrame(samples.to_numpy()[:, ::-1], columns=samples.columns))
    with pytest.raises(road.InputError, match="format version 1"):
        model.adapt(samples)


@pytest.mark.parametrize("name", ["road_plus", "three_classes", "spline"])
def test_a_version_1_model_survives_an_anndata_and_another_save(name, tmp_path):
    samples = pd.read_csv(VERSION_1 / "samples.tsv", sep="\t", index_col=0)
    expected = pd.read_csv(VERSION_1 / f"{name}.tsv", sep="\t")["score"].to_numpy()
    holder = AnnData(uns={"road": {"model": np.fromfile(VERSION_1 / f"{name}.road", np.uint8)}})
    road.tl.get_model(holder).save(tmp_path / "again.road")
    road.tl.predict(new := AnnData(samples.astype(float)), tmp_path / "again.road")
    new.write_h5ad(tmp_path / "new.h5ad")
    assert anndata.read_h5ad(tmp_path / "new.h5ad").obs["road_score"].to_numpy() == pytest.approx(
        expected
    )
