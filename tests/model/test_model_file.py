import copy
import hashlib
import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from click.testing import CliRunner
from estimators import make_estimator

import road
from road.cli import main
from road.cli.describe_model import describe_model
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


def released(name):
    """A released file's path, header and arrays, and samples for it."""
    path = FIXTURES.parent / f"{name}.road"
    samples = pd.read_csv(path.with_name("samples.tsv"), sep="\t", index_col=0)
    with zipfile.ZipFile(path) as archive:
        header = json.loads(archive.read("model.json"))
        arrays = {key: np.load(archive.open(f"{key}.npy")) for key in header["arrays"]}
    return path, header, arrays, samples


def write_model(path, header, arrays):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("model.json", json.dumps(header))
        for name, values in arrays.items():
            archive.writestr(f"{name}.npy", array_bytes(values))


def damaged_copies(value, place=""):
    """Copies of a JSON value with one entry of another type, not finite, or taken out."""
    for other in (None, "text", True, float("nan"), float("inf"), [[]], {"key": []}):
        if type(other) is not type(value) or isinstance(other, float):
            yield f"{place} = {other}", other
    keys = []
    if isinstance(value, dict):
        keys = list(value)
    elif isinstance(value, list):
        keys = range(len(value))[:1]
    for key in keys:
        shorter = copy.copy(value)
        del shorter[key]
        yield f"{place}.{key} absent", shorter
        for description, entry in damaged_copies(value[key], f"{place}.{key}"):
            changed = copy.copy(value)
            changed[key] = entry
            yield description, changed


@pytest.mark.filterwarnings("ignore::road.RoadWarning")
@pytest.mark.parametrize(
    "name",
    [
        "version_2/covariates",
        *(
            pytest.param(name, marks=pytest.mark.slow)
            for name in ("version_1/road_plus", "version_2/adapted", "version_2/panel")
        ),
    ],
)
def test_a_damaged_header_is_refused_or_changes_no_prediction(name, tmp_path):
    path, header, arrays, samples = released(name)
    expected = road.load_model(path).predict(samples)
    # ROAD only shows these, and one entry of each is enough to try.
    header["provenance"] |= {"settings": {"min_sensitivity": 0.9}, "versions": {"road": "0.2.0"}}
    harmful = []
    for description, damaged in damaged_copies(header):
        write_model(tmp_path / "model.road", damaged, arrays)
        try:
            model = road.load_model(tmp_path / "model.road")
        except road.InputError as error:
            assert "is damaged" in str(error)
            continue
        describe_model(tmp_path / "model.road")
        if not model.predict(samples).equals(expected):
            harmful.append(description)
    assert set(harmful) <= {".calibration.cutoff = None"}  # That is a sound model too.


@pytest.mark.parametrize("name", ["version_1/spline", "version_2/covariates", "version_2/panel"])
def test_every_damaged_array_is_refused(name, tmp_path):
    _, header, arrays, _ = released(name)
    for key, values in arrays.items():
        others = {other: arrays[other] for other in arrays if other != key}
        damaged = [values[1:], values[..., None], values.astype(str), values + 0j, values * np.nan]
        files = [(header, others | {key: array}) for array in damaged]
        files += [(header, others), (header | {"arrays": list(others)}, arrays)]
        if key not in ("covariance", "fill"):  # A sound model may lack these.
            files.append((header | {"arrays": list(others)}, others))
        for contents in files:
            write_model(tmp_path / "model.road", *contents)
            with pytest.raises(road.InputError, match="is damaged"):
                road.load_model(tmp_path / "model.road")


@pytest.mark.parametrize(
    ("change", "flaw"),
    [
        ({"classes": ["control", "case"]}, "disagree about the classes"),
        ({"genes": ["g0"] * 24}, "disagree about the genes' ids"),
        ({"version": 1}, "parts that its version lacks"),
        ({"calibration": {"slope": -1, "floor": 0.1, "cutoff": 0}}, "slope cannot be -1"),
        ({"signature": np.array([0, 1, 2, 3, 4, 24])}, "disagree about the signature"),
        ({"lower": np.full(6, 99.0)}, "disagree about clipping"),
        ({"weights": np.full((6, 1), np.inf)}, "'weights' has impossible values"),
        ({"variances": -np.ones(6)}, "'variances' has impossible values"),
    ],
)
def test_the_error_names_an_impossible_value(change, flaw, tmp_path):
    _, header, arrays, _ = released("version_2/covariates")
    (arrays if change.keys() <= arrays.keys() else header).update(change)
    write_model(tmp_path / "model.road", header, arrays)
    with pytest.raises(road.InputError, match=flaw):
        road.load_model(tmp_path / "model.road")


@pytest.mark.parametrize(
    "path", sorted(FIXTURES.parent.glob("version_*/*.road")), ids=lambda path: path.stem
)
def test_a_released_file_can_be_saved_again_and_described(path, tmp_path):
    road.load_model(path).save(tmp_path / "again.road")
    assert road.load_model(tmp_path / "again.road").signature.equals(
        road.load_model(path).signature
    )
    assert f"format version {path.parent.name[-1]}" in describe_model(path)


def inspected(path):
    result = CliRunner().invoke(main, ["inspect", str(path)])
    return " ".join(result.output.split())


def test_inspect_describes_a_model_whatever_its_name(tmp_path):
    path, header, arrays, _ = released("version_2/covariates")
    (tmp_path / "copy").write_bytes(path.read_bytes())
    strongest = header["genes"][arrays["signature"][np.abs(arrays["weights"]).argmax()]]
    text = inspected(tmp_path / "copy")
    for fact in (
        "Classes case (30), control (30) Positive class case",
        f"Signature 6 genes: {strongest},",
        "normalized over 24 genes",
        "Covariates age (29 to 63 in training); stage (I, II)",
        "Takes counts",
        "Cut-off set for min_sensitivity 0.9 Adapted no",
        hashlib.sha256(path.read_bytes()).hexdigest(),
    ):
        assert fact in text
    assert "Adapted The model was adapted to 40" in inspected(path.with_stem("adapted"))
    (tmp_path / "copy").write_bytes(path.read_bytes()[:900])
    assert "is damaged" in inspected(tmp_path / "copy")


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
