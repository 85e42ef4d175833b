import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from estimators import make_estimator

import road
from road.methods import METHODS

FIXTURES = Path(__file__).parent / "version_1"


@pytest.fixture
def saved(make_adata, tmp_path):
    road.train(make_adata(n_genes=20)).save(tmp_path / "model.road")
    return tmp_path / "model.road"


def rewrite(path, name, change):
    with zipfile.ZipFile(path) as archive:
        members = {member: archive.read(member) for member in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for member, content in members.items():
            archive.writestr(member, change(content) if member == name else content)


def array_bytes(array):
    buffer = io.BytesIO()
    np.save(buffer, array)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("estimator", "sizes"),
    [
        *((make_estimator(method), (20, 20)) for method in METHODS),
        (road.ROADPlus(priors="observed"), (30, 20, 10)),
        (road.ROAD(screen=True, top_k=4, basis="spline"), (20, 20)),
        (road.ROAD(screen=True, top_k=4, basis="quadratic"), (20, 20, 20)),
    ],
    ids=str,
)
@pytest.mark.filterwarnings("ignore:A single gene does clearly better")
def test_a_saved_model_predicts_exactly_as_before(estimator, sizes, make_adata, tmp_path):
    settings = road.Preprocessing(impute="mean", min_expression=7.5, min_fraction=0.5)
    model = road.train(make_adata(sizes, 40), estimator, preprocessing=settings)
    model.save(tmp_path / "model.road")
    loaded, new = road.load_model(tmp_path / "model.road"), make_adata(sizes, 40, seed=1)
    new.X[0, :3] = np.nan
    pd.testing.assert_frame_equal(loaded.predict(new), model.predict(new), check_exact=True)
    assert (loaded.provenance, loaded.preprocessing) == (model.provenance, model.preprocessing)


@pytest.mark.parametrize("name", ["road_plus", "three_classes", "spline"])
def test_version_1_files_give_their_recorded_predictions(name):
    samples = pd.read_csv(FIXTURES / "samples.tsv", sep="\t", index_col=0)
    expected = pd.read_csv(FIXTURES / f"{name}.tsv", sep="\t", index_col=0)
    table = road.load_model(FIXTURES / f"{name}.road").predict(samples)
    assert table.pop("novel").isna().all() and "version 1" in table.attrs["lacks"]
    pd.testing.assert_frame_equal(table, expected, check_dtype=False, check_index_type=False)


@pytest.mark.filterwarnings("ignore::road.RoadWarning")
@pytest.mark.parametrize("name", ["three_classes", "panel", "covariates", "adapted", "donors"])
def test_version_2_files_give_their_recorded_predictions(name):
    folder = FIXTURES.with_name("version_2")
    samples, expected = (
        pd.read_csv(folder / f"{stem}.tsv", sep="\t", index_col=0) for stem in ("samples", name)
    )
    adata = AnnData(samples.filter(regex=r"^g\d").astype(float), samples[["age", "stage", "donor"]])
    table = road.load_model(folder / f"{name}.road").predict(adata)
    pd.testing.assert_frame_equal(
        table, expected, check_dtype=False, check_index_type=False, atol=1e-9, rtol=0
    )


def test_no_damaged_byte_and_no_cut_changes_a_prediction_silently(saved, make_adata):
    content, new = saved.read_bytes(), make_adata(n_genes=20)
    expected, refused = road.load_model(saved).predict(new), 0
    for place in range(0, len(content), 37):
        flipped = content[:place] + bytes([content[place] ^ 0x55]) + content[place + 1 :]
        for damaged in (flipped, content[:place]):
            saved.write_bytes(damaged)
            try:
                model = road.load_model(saved)
            except road.InputError as error:
                refused += "is damaged" in str(error)
            else:
                assert model.predict(new).equals(expected)
    assert refused > len(content) / 37


@pytest.mark.parametrize(
    ("name", "array"),
    [
        ("weights.npy", np.array([print], dtype=object)),
        ("weights.npy", np.ones((3, 1))),
        ("intercept.npy", np.array([np.nan])),
    ],
    ids=["pickled", "wrong shape", "not a number"],
)
def test_an_array_that_does_not_belong_is_refused(name, array, saved):
    rewrite(saved, name, lambda _: array_bytes(array))
    with pytest.raises(road.InputError, match="is damaged"):
        road.load_model(saved)


def test_a_newer_version_asks_for_an_upgrade(saved):
    rewrite(saved, "model.json", lambda text: json.dumps(json.loads(text) | {"version": 3}))
    with pytest.raises(road.InputError, match=r"version 3, newer than .* Upgrade ROAD"):
        road.load_model(saved)


def test_a_failed_write_leaves_the_old_file(saved, monkeypatch):
    model, content = road.load_model(saved), saved.read_bytes()

    def fail(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", fail)
    with pytest.raises(OSError, match="No space"):
        model.save(saved)
    assert [file.read_bytes() for file in saved.parent.iterdir()] == [content]
