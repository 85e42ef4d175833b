"""Values on disk or in Dask, against the same values in memory."""

import os
import pickle
import signal
import threading
import tracemalloc
from contextlib import closing

import anndata
import dask.array
import h5py
import numpy as np
import pytest
from cells import typed_cells
from numpy.testing import assert_allclose
from scipy import sparse

import road
from road import InputError, Preprocessing
from road.base.memory import memory_limit, stays_on_disk
from road.matrix import Chunked, files, passes
from road.samples.on_disk import part_of

pytestmark = [
    pytest.mark.filterwarnings("ignore:The values look like"),
    pytest.mark.filterwarnings("ignore:.*with one value or none"),
    pytest.mark.filterwarnings("ignore:.*[zZ]arr"),
]


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr(files, "CHUNK_VALUES", 50_000)
    monkeypatch.setattr(files, "_WIDEST_GAP", 500)


@pytest.fixture(scope="module")
def cells():
    return typed_cells()


@pytest.fixture(scope="module")
def path(cells, tmp_path_factory):
    cells.write_h5ad(path := tmp_path_factory.mktemp("cells") / "cells.h5ad")
    return path


@pytest.fixture
def backed(path):
    with closing((adata := anndata.read_h5ad(path, "r")).file):
        yield adata


@pytest.fixture(scope="module")
def model(cells):
    return road.train(cells, label="kind")


def assert_alike(found, expected, data, cells):
    assert list(found.signature.index) == list(expected.signature.index)
    ours, theirs = found.predict(data), expected.predict(cells)
    assert_allclose(ours["score"], theirs["score"], atol=1e-5)
    assert ours[["predicted", "novel"]].equals(theirs[["predicted", "novel"]])


def in_dask(cells):
    blocks = dask.array.from_array(cells.X.toarray(), (700, 150)).map_blocks(sparse.csr_matrix)
    return anndata.AnnData(blocks, cells.obs, cells.var)


@pytest.mark.parametrize("storage", ["backed", "dense", "integers", "zarr", "lazy", "dask"])
def test_every_storage_gives_the_model_of_memory(storage, cells, model, backed, tmp_path):
    data = in_dask(cells) if storage == "dask" else backed
    if storage in ("dense", "integers"):
        values = cells.X.toarray() if storage == "dense" else cells.X.astype(np.int32)
        anndata.AnnData(values, cells.obs, cells.var).write_h5ad(tmp_path / "a.h5ad")
        data = road.read(tmp_path / "a.h5ad", on_disk=True)
    elif storage in ("zarr", "lazy"):
        cells.write_zarr(store := tmp_path / "a.zarr")
        lazy = storage == "lazy"
        data = anndata.experimental.read_lazy(store) if lazy else road.read(store, on_disk=True)
    assert not sparse.issparse(data.X) and not isinstance(data.X, np.ndarray)
    assert_alike(road.train(data, label="kind"), model, data, cells)


@pytest.mark.parametrize(
    "settings",
    [
        {"estimator": road.ROAD(max_genes=30)},
        {"estimator": road.ROAD(screen=True, expand=True, max_genes=30), "exclude_genes": "G1*"},
        {"estimator": road.NSC(), "preprocessing": Preprocessing(normalize="ranks")},
        {
            "estimator": road.ROADPlus(max_genes=8),
            "preprocessing": Preprocessing(normalize="panel"),
        },
        {"preprocessing": Preprocessing(min_fraction=0.1, impute="mean")},
        {"gene_map": {f"G{j}": f"M{j // 2}" for j in range(400)}},
    ],
    ids=["road", "screening", "ranks", "panel", "filter", "gene map"],
)
def test_every_step_works_on_a_view_of_a_backed_file(settings, cells, backed):
    rows = (cells.obs["kind"] != "T2").to_numpy()
    found, expected = (road.train(each[rows], label="kind", **settings) for each in (backed, cells))
    assert_alike(found, expected, backed[rows], cells[rows])


def test_tl_writes_the_same_into_a_backed_anndata(cells, backed):
    loaded, mask = cells.copy(), np.arange(cells.n_obs) % 3 > 0
    for each in (loaded, backed):
        road.tl.road(each, "kind", mask_obs=mask, max_genes=20)
        road.tl.predict(each, each, key_added="again", adapt=True)
    for key in ("road", "again"):
        assert_allclose(backed.obs[f"{key}_score"], loaded.obs[f"{key}_score"], atol=1e-5)
    assert list(backed.uns["road"]["signature"]["gene"]) == list(
        loaded.uns["road"]["signature"]["gene"]
    )


def test_the_folds_share_their_passes(backed, monkeypatch):
    served, here = [], passes._here
    monkeypatch.setattr(passes, "_here", lambda *both: served.append(1) or here(*both))
    for folds in (3, 12):
        served.append(0)
        road.train(backed, road.ROADPlus(max_genes=60, cv=folds), label="kind")
    few, many = (len(part) for part in "".join(map(str, served)).split("0")[1:])
    assert many < 1.5 * few


@pytest.mark.slow
def test_memory_follows_the_chunk_and_not_the_file(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "CHUNK_VALUES", 400_000)
    values = sparse.csr_matrix(np.random.default_rng(0).poisson(3, (6000, 1000)), dtype=np.float32)
    adata = anndata.AnnData(values)
    adata.obs["kind"] = np.resize(["a", "b"], adata.n_obs)
    adata.write_h5ad(tmp_path / "a.h5ad")
    data, peaks = road.read(tmp_path / "a.h5ad", on_disk=True), []
    for part in (*[part_of(data, slice(2100))] * 2, data):  # The first loads the kernels.
        tracemalloc.start()
        road.train(part, road.NaiveBayes(cv=2), label="kind").predict(part)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 0.1 * 8 * values[2100:].nnz
    assert len(pickle.dumps(data.X)) < values.data.nbytes / 100


@pytest.mark.slow
def test_a_worker_killed_in_mid_fit_changes_nothing(cells, model, backed, monkeypatch):
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 100}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        victim, started, with_dask = min(client.run(os.getpid).values()), [], passes._with_dask

        def pass_with_a_death(*arguments):
            started.append(1)
            if len(started) == 7:
                threading.Timer(0.05, os.kill, (victim, signal.SIGKILL)).start()
            return with_dask(*arguments)

        monkeypatch.setattr(passes, "_with_dask", pass_with_a_death)
        with monkeypatch.context() as patch:
            patch.setattr(files.StoredArray, "read", lambda *_: pytest.fail("read by the client"))
            found = road.train(backed, label="kind")
        assert len(started) > 7 and victim not in client.run(os.getpid).values()
        assert_allclose(
            found.predict(in_dask(cells))["score"], model.predict(cells)["score"], atol=1e-5
        )
    assert list(found.signature.index) == list(model.signature.index)


def test_a_failing_fit_ends_the_others_that_share_its_passes(backed):
    values = Chunked.of_stored(backed.X.group)

    def work(task):
        values[:5].to_memory()
        if task == 1:
            raise InputError("second")
        while True:
            values[:5].to_memory()

    before = threading.active_count()
    with pytest.raises(InputError, match="second"):
        passes.sharing_passes(work, range(3))
    assert threading.active_count() <= before


@pytest.mark.parametrize(
    ("array", "value", "message"),
    [
        ("data", np.inf, "infinite, the first in sample c2399"),
        ("data", np.nan, "missing, the first in sample c2399"),
        ("indices", 400, "damaged"),
        ("indices", -1, "damaged"),
        ("indptr", 10**6, "damaged"),
        ("indptr", 5, "damaged"),
    ],
)
def test_a_bad_value_in_the_last_chunk_is_named(array, value, message, cells, tmp_path):
    cells.write_h5ad(path := tmp_path / "a.h5ad")
    with h5py.File(path, "r+") as file:
        file["X"][array][-1] = value
    with pytest.raises(InputError, match=message):
        road.train(road.read(path, on_disk=True), label="kind")


def test_a_file_that_changes_under_a_run_is_refused(cells, tmp_path):
    cells.write_h5ad(path := tmp_path / "a.h5ad")
    data = road.read(path, on_disk=True)
    cells[::-1].copy().write_h5ad(path)
    with pytest.raises(InputError, match="was changed or moved"):
        road.train(data, label="kind")


def test_values_stored_by_gene_are_loaded_if_they_fit(cells, model, tmp_path, monkeypatch):
    anndata.AnnData(cells.X.tocsc(), cells.obs, cells.var).write_h5ad(path := tmp_path / "a.h5ad")
    assert_alike(model, model, road.read(path, on_disk=True), cells)
    monkeypatch.setattr("road.samples.on_disk.memory_limit", lambda: 1000)
    with pytest.raises(InputError, match=r"gene by gene.*tocsr"):
        road.read(path, on_disk=True)


def test_the_route_follows_the_memory_that_slurm_gives(monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "2000")
    assert memory_limit() == 2000 * 2**20
    assert stays_on_disk(500e6) and not stays_on_disk(200e6)
    assert stays_on_disk(3e9, memory=1e12) and not stays_on_disk(500e6, memory=1e12)


def test_tuning_on_a_part_of_a_large_class_keeps_the_error_of_all(cells, monkeypatch):
    x, y = np.log1p(cells.X), np.where(cells.obs["kind"] == "T0", "rare", "common")
    whole = road.ROAD(max_genes=20).fit(x, y).cv_results_["cv_error"]
    monkeypatch.setattr("road.fitting.selection._MOST_SCORES", 4 * 850)
    part = road.ROAD(max_genes=20).fit(x, y).cv_results_["cv_error"]
    assert 0 < np.abs(part - whole).max() < 0.02
