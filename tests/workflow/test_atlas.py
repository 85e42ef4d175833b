"""The workflow on data that stays on disk, and on donors' cells."""

import sys
from dataclasses import replace

import h5py
import pandas as pd
import pytest
import yaml
from cells import donors_cells, typed_cells
from numpy.testing import assert_allclose
from road.datasets.cohorts import cohort_settings

import road
from road import InputError
from road.config.plan import resolve
from road.io.results import read_table
from road.matrix import Chunked, files
from road.samples.on_disk import read_part
from road.stages import prediction, preparing
from road.stages.runner import logged_progress

pytestmark = pytest.mark.filterwarnings("ignore:The values look like")
ROAD = [sys.executable, "-m", "road"]


@pytest.fixture(scope="module")
def cells():
    cells = typed_cells(900, 3000)
    cells.obs["lab"] = pd.Categorical([f"L{row % 2}" for row in range(cells.n_obs)])
    return cells


@pytest.fixture(scope="module")
def results(cells, tmp_path_factory, run):
    folder = tmp_path_factory.mktemp("atlas")
    cells.write_h5ad(folder / "cells.h5ad")
    config = {
        "methods": ["road_plus"],
        "evaluation": {"nested_repeats": 1, "nested_folds": 2},
        "datasets": {"a": {"data": "cells.h5ad", "label": "kind", "batch": "lab", "on_disk": True}},
    }
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    assert "stay on disk" in run([*ROAD, "run", "--cores", "2"], cwd=folder)
    return folder / "results/a"


def test_the_stages_give_from_disk_what_python_gives_in_memory(cells, results):
    table = read_table(results / "road_plus/predictions.tsv")
    in_order, n_train = cells[table["sample"]].copy(), (table["split"] == "train").sum()
    train = in_order[:n_train].copy()
    for file, samples in (("final", in_order), ("model", train)):
        model, found = (
            road.train(samples, label="kind"),
            road.load_model(results / f"road_plus/{file}.road"),
        )
        pd.testing.assert_series_equal(found.signature, model.signature, atol=1e-5)
    assert_allclose(table["score"], model.predict(in_order)["score"], atol=1e-5)

    given = road.ROADPlus(), train.X, train.obs["kind"]
    options = {"preprocessing": road.Preprocessing()}
    nested = road.nested_cv(*given, n_folds=2, n_repeats=1, **options)
    found = read_table(results / "nested.tsv").filter(like="probability_")
    assert_allclose(found, nested.probabilities[0], atol=1e-5)
    batches = road.leave_batch_out(*given, train.obs["lab"], **options)
    assert_allclose(read_table(results / "batches.tsv")["error"], batches["error"])
    sizes = read_table(results / "sizes.tsv")["balanced_error"]
    assert sizes.iloc[0] > sizes.min()


def test_the_matrix_is_not_copied_into_work(cells, results):
    work = results.parents[1] / "work/a"
    with h5py.File(work / "train.h5ad") as file:
        assert "X/data" not in file
    assert (work / "standardized.pickle").stat().st_size < cells.X.data.nbytes / 4


def test_the_report_of_cells_has_a_dot_plot(results):
    assert "Cells with" in (results / "figures/dots.svg").read_text("utf-8")


def test_a_cohort_under_predict_is_summed_as_the_training_cells_were(tmp_path):
    for name, seed in (("donors", 0), ("new", 1)):
        donors_cells(effect=1.0, seed=seed).write_h5ad(tmp_path / f"{name}.h5ad")
    summing = {"aggregate": "donor", "aggregate_within": {"cell_type": "B"}}
    dataset = {"data": "donors.h5ad", "predict": {"new": {"data": "new.h5ad", "label": "status"}}}
    config = resolve({**summing, "datasets": {"a": dataset}}, [tmp_path])
    cohort = cohort_settings(config["datasets"]["a"])["new"] | {"name": "new"}
    model = road.train(road.read(tmp_path / "donors.h5ad", label="status", **summing))
    # The config must say it too, so the model is kept from knowing.
    replace(model, provenance=model.provenance | {"reading": {}}).save(tmp_path / "model.road")
    outputs = {"description": tmp_path / "new.json", "figures": tmp_path / "figures"}
    prediction.predict(
        name="a",
        cohort=cohort,
        models=[tmp_path / "model.road"],
        predictions=[tmp_path / "new.tsv"],
        **outputs,
    )
    found = read_table(tmp_path / "new.tsv")
    assert_allclose(found["score"], model.predict(tmp_path / "new.h5ad")["score"])
    assert len(found) == 30 and (found["label"] == found["predicted"]).mean() > 0.85


@pytest.mark.filterwarnings("ignore::road.RoadWarning")
@pytest.mark.parametrize("settings", [{}, {"group": "donor"}, {"aggregate": "donor"}])
def test_the_check_before_a_run_reads_few_rows(settings, tmp_path, monkeypatch):
    donors_cells(per_donor=1000, n_genes=30).write_h5ad(tmp_path / "a.h5ad")
    dataset = {"data": str(tmp_path / "a.h5ad"), "label": "status", "on_disk": True} | settings
    n_read, read = [], files.StoredArray.read
    monkeypatch.setattr(
        files.StoredArray, "read", lambda own, rows: n_read.append(len(rows)) or read(own, rows)
    )
    n_train, _ = preparing.check_dataset(resolve({"datasets": {"a": dataset}}), "a")
    assert n_train == (20 if "aggregate" in settings else 20_000)
    assert 0 < sum(n_read) <= 2_000
    with pytest.raises(InputError, match="too few for 25-fold" if settings else "no column"):
        config = {
            "cross_validation": {"folds": 25},
            "datasets": {"a": dataset | ({} if settings else {"batch": "x"})},
        }
        preparing.check_dataset(resolve(config), "a")


@pytest.mark.parametrize(("memory", "stays"), [(1.0001e9, True), (2e9, False)])
def test_a_job_with_little_memory_leaves_the_values_on_disk(memory, stays, tmp_path, monkeypatch):
    monkeypatch.setattr("road.base.memory._ALWAYS_LOADED", 0)
    typed_cells().write_h5ad(tmp_path / "a.h5ad")
    config = resolve({"datasets": {"a": {"data": str(tmp_path / "a.h5ad"), "label": "kind"}}})
    parts = {name: tmp_path / f"{name}.h5ad" for name in ("train", "test", "censored")}
    settings = config["datasets"]["a"]
    preparing.load(files=[], **parts, name="a", settings=settings, seed=0, memory=memory)
    assert isinstance(read_part(parts["train"]).X, Chunked) == stays


def test_a_jobs_progress_is_read_from_its_log(tmp_path):
    (tmp_path / "a").mkdir()
    bars = "\rPass 1 over the data: 100%|#| 9/9\r   \rPass 2 over the data:  33%|#| 3/9"
    (tmp_path / "a/fit_path.log").write_text(bars)
    assert logged_progress(tmp_path, 0) == "a/fit_path: pass 2, 33%"
    assert logged_progress(tmp_path, float("inf")) == ""
