import warnings

import anndata
import numpy as np
import pandas as pd
import pytest
from cells import donors_cells
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

import road
from road import InputError, Preprocessing, RoadWarning
from road.matrix import files

pytestmark = pytest.mark.filterwarnings("ignore:The values look like")
B_CELLS = {"aggregate": "donor", "aggregate_within": {"cell_type": "B"}}


@pytest.fixture(scope="module")
def cells():
    return donors_cells(effect=1.0)


@pytest.fixture(scope="module")
def model(cells):
    return road.train(cells, road.ROADPlus(max_genes=10), label="status", **B_CELLS)


def sums_by_pandas(cells):
    b = cells[cells.obs["cell_type"] == "B"]
    return b.to_df().astype(float).groupby(b.obs["donor"].astype(str), sort=False).sum()


@pytest.mark.parametrize("on_disk", [False, True])
@pytest.mark.parametrize("sheet", [None, "of donors", "of cells"])
def test_the_profiles_are_each_donors_sums(on_disk, sheet, cells, tmp_path, monkeypatch):
    monkeypatch.setattr(files, "CHUNK_VALUES", 20_000)
    kept = {None: list(cells.obs), "of donors": ["donor", "cell_type"], "of cells": []}[sheet]
    anndata.AnnData(cells.X, cells.obs[kept], cells.var).write_h5ad(tmp_path / "a.h5ad")
    truth = cells.obs.drop_duplicates("donor").set_index("donor")["status"]
    (truth if sheet == "of donors" else cells.obs).to_csv(tmp_path / "sheet.csv")
    samples = sheet and tmp_path / "sheet.csv"
    found = road.read(
        tmp_path / "a.h5ad", samples=samples, label="status", on_disk=on_disk, **B_CELLS
    )
    expected = sums_by_pandas(cells)
    assert list(found.obs_names) == list(expected.index)
    assert_array_equal(found.X, expected)
    assert list(found.obs["label"]) == list(truth[expected.index])


def test_a_saved_model_predicts_the_donors_of_a_new_file(model, tmp_path):
    new = donors_cells(effect=1.0, seed=1)
    new.write_h5ad(tmp_path / "new.h5ad")
    model.save(tmp_path / "model.road")
    found = road.load_model(tmp_path / "model.road").predict(tmp_path / "new.h5ad")
    assert found.equals(model.predict(sums_by_pandas(new), aggregate="none"))
    assert found.equals(model.predict(new))
    assert (
        (found["predicted"] == "ill") == (found.index.str[1:].astype(int) % 2 == 1)
    ).mean() > 0.9


def test_cells_without_the_column_of_donors_are_never_taken_for_donors(model, cells, tmp_path):
    renamed = cells.copy()
    renamed.obs = renamed.obs.rename(columns={"donor": "patient"})
    renamed.write_h5ad(tmp_path / "new.h5ad")
    for data in (renamed, tmp_path / "new.h5ad", renamed.to_df()):
        with pytest.raises(InputError, match="aggregate"):
            model.predict(data)
    assert model.predict(renamed, aggregate="patient").equals(model.predict(cells))


def test_donors_without_signal_stay_near_chance_although_their_cells_do_not():
    errors = []
    for seed in range(8):
        cells = donors_cells(seed=seed)
        profiles = road.samples.donors.aggregated(cells, "donor", None)
        options = {"preprocessing": Preprocessing(), "n_repeats": 1}
        found = road.nested_cv(road.ROADPlus(), profiles.X, profiles.obs["status"], **options)
        errors.append(found.performance.balanced_error.value)
    # The mean of eight cohorts of 30 has a standard error of about 4 points.
    assert 0.42 < np.mean(errors) < 0.62
    with pytest.warns(RoadWarning, match="same in all rows of each 'donor'"):
        assert road.train(cells, label="status").error < 0.42


@pytest.mark.parametrize(
    ("columns", "settings", "warns"),
    [
        ({"donor": "orig.ident"}, {}, True),
        ({"donor": "Patient ID"}, {}, True),
        ({"donor": "leiden"}, {}, False),
        ({}, {"group": "donor"}, False),
        ({"status": "other", "cell_type": "status"}, {}, False),
    ],
)
def test_only_overlooked_donors_get_a_warning(columns, settings, warns, cells):
    data = cells[:300].copy()
    data.obs = data.obs.rename(columns=columns)
    with warnings.catch_warnings(record=True, action="always") as caught:
        road.train(data, road.NaiveBayes(), label="status", **settings)
    assert any("column of donors" in str(each.message) for each in caught) == warns


def test_bad_settings_are_named(cells):
    logged = anndata.AnnData(np.log1p(cells.X), cells.obs, cells.var)
    cases = [
        (logged, {"aggregate": "donor"}, "look logged"),
        (cells, {"aggregate": "donr"}, "donor"),
        (cells, {"aggregate": "donor", "label": "cell_type"}, "disagree in the column 'cell_type'"),
        (cells, {"aggregate": "donor", "aggregate_within": {"cell_type": "NK"}}, "'NK'"),
        (cells, {"aggregate_within": {"cell_type": "B"}}, "needs aggregate"),
    ]
    for data, settings, message in cases:
        with pytest.raises(InputError, match=message):
            road.train(data, **{"label": "status"} | settings)


def test_tl_gives_each_cell_its_donors_prediction_and_pl_counts_donors(cells, model, tmp_path):
    data = cells.copy()
    road.tl.road(data, "status", max_genes=10, **B_CELLS)
    data.write_h5ad(tmp_path / "a.h5ad")
    data = anndata.read_h5ad(tmp_path / "a.h5ad")
    expected = model.predict(cells)["score"][cells.obs["donor"]]
    assert_allclose(data.obs["road_score"], expected)
    road.tl.predict(query := cells.copy(), data)
    assert_allclose(query.obs["road_score"], expected)
    ax = road.pl.confusion(data, ax=Figure().add_subplot())
    assert pd.to_numeric([text.get_text() for text in ax.texts]).sum() == 30
    assert road.pl.heatmap(data, ax=Figure().add_subplot()).images[0].get_array().shape[1] == 30


def test_a_kind_of_cell_is_not_silently_ignored_in_data_that_is_already_summed(cells, tmp_path):
    cells.copy().write_h5ad(tmp_path / "a.h5ad")
    of_all_cells = road.read(tmp_path / "a.h5ad", label="status", aggregate="donor")
    with pytest.warns(RoadWarning, match="aggregate_within was not applied"):
        road.train(of_all_cells, road.NaiveBayes(), **B_CELLS)
    of_b_cells = road.read(tmp_path / "a.h5ad", label="status", **B_CELLS)
    road.train(of_b_cells, road.NaiveBayes(), **B_CELLS)


def test_sums_of_other_cells_than_in_training_are_named(model, cells):
    with pytest.warns(RoadWarning) as caught:
        model.predict(cells, aggregate_within={"cell_type": "T"})
    assert "cells called B, and the cohort's are of the cells called T" in str(caught[0].message)
    renamed = anndata.AnnData(cells.X, cells.obs.rename(columns={"cell_type": "kind"}), cells.var)
    assert model.predict(renamed, aggregate_within={"kind": "B"}).equals(model.predict(cells))
    of_cells = road.train(cells, label="status", group="donor")
    with pytest.warns(RoadWarning) as caught:
        of_cells.predict(cells, aggregate="donor")
    assert "ROAD summed none to train" in str(caught[0].message)
