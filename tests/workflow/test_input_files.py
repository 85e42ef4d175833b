"""What is checksummed, watched and sized is what the readers read."""

import gzip
import hashlib
import os
import re

import anndata
import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import io, sparse

import road
from road.base.provenance import checksum, file_stamps
from road.config.plan import input_files, resolve, study_settings
from road.config.sizes import FileSize, file_sizes
from road.datasets.sources import training_source
from road.matrix import Chunked

pytestmark = pytest.mark.filterwarnings("ignore::road.RoadWarning")


def settings_of(**dataset):
    return study_settings(resolve({"datasets": {"a": dataset}}), "a")


def stamp(path):
    return file_stamps([str(path)])


def write_counts(folder, first):
    folder.mkdir(parents=True, exist_ok=True)
    file = folder / "counts.tsv"
    file.write_text(f"TP53\t{first}\nMYC\t7\nACTB\t90\n")
    os.utime(file, (0, 0))


@pytest.fixture
def linked(tmp_path):
    """Each sample's folder is a link, and another link leads in a circle."""
    folder = tmp_path / "samples"
    folder.mkdir()
    for number, name in enumerate(["S1", "S2"], 1):
        write_counts(tmp_path / "store" / name, number)
        (folder / name).symlink_to(tmp_path / "store" / name)
    (folder / "again").symlink_to(folder)
    return folder


def test_linked_folders_are_checksummed_and_sized_as_they_are_read(linked):
    assert road.read(linked).obs_names.tolist() == ["S1", "S2"]
    contents = {name: (linked / name).read_bytes() for name in ("S1/counts.tsv", "S2/counts.tsv")}
    lines = [f"{name} {hashlib.sha256(text).hexdigest()}\n" for name, text in contents.items()]
    assert checksum(linked) == hashlib.sha256("".join(lines).encode()).hexdigest()
    size = sum(map(len, contents.values()))
    assert file_sizes(settings_of(data=str(linked))) == {str(linked): FileSize(loaded=size)}


def test_a_change_behind_a_link_is_seen_and_so_is_a_swap_of_two_links(linked, tmp_path):
    stamps = [stamp(linked)]
    write_counts(tmp_path / "store/S1", 100)
    stamps.append(stamp(linked))
    write_counts(tmp_path / "store/S1", 1)
    for old, new in [("S1", "held"), ("S2", "S1"), ("held", "S2")]:
        (linked / old).rename(linked / new)
    assert stamps[0] != stamps[1]
    assert stamp(linked) not in stamps


def test_hidden_files_count_only_in_zarr(linked, tmp_path):
    before = checksum(linked), stamp(linked)
    (linked / ".DS_Store").write_text("opened in a file browser")
    assert (checksum(linked), stamp(linked)) == before
    store = tmp_path / "a.zarr"
    store.mkdir()
    (store / ".zgroup").write_text("{}")
    before = checksum(store)
    (store / ".zattrs").write_text("{}")
    assert checksum(store) != before


@pytest.mark.parametrize("name", ["GSM1_matrix.mtx", "GSM1_matrix.mtx.gz"])
def test_the_genes_and_cells_beside_a_matrix_market_file_are_inputs(name, tmp_path):
    io.mmwrite(tmp_path / "plain.mtx", sparse.coo_array(np.array([[1, 2], [3, 0], [0, 5]])))
    content = (tmp_path / "plain.mtx").read_bytes()
    (tmp_path / name).write_bytes(gzip.compress(content) if name.endswith(".gz") else content)
    (tmp_path / "GSM1_genes.tsv").write_text("TP53\nMYC\nACTB\n")
    (tmp_path / "GSM1_barcodes.tsv").write_text("AAAC-1\nAAAG-1\n")
    (tmp_path / "barcodes.tsv").write_text("of another sample\n")
    assert road.read(tmp_path / name).obs_names.tolist() == ["AAAC-1", "AAAG-1"]
    read = [name, "GSM1_genes.tsv", "GSM1_barcodes.tsv"]
    assert input_files(settings_of(data=str(tmp_path / name))) == [str(tmp_path / f) for f in read]


def cells(kind=sparse.csr_matrix):
    values = np.random.default_rng(0).poisson(2, (40, 30)).astype("float32")
    obs = pd.DataFrame({"label": ["a", "b"] * 20}, [f"S{row}" for row in range(40)])
    return anndata.AnnData(kind(values), obs, pd.DataFrame(index=[f"G{j}" for j in range(30)]))


@pytest.mark.parametrize(
    ("name", "kind", "keys", "stays"),
    [
        ("a.h5ad", sparse.csr_matrix, {}, True),
        ("a.zarr", np.array, {}, True),
        ("named_otherwise.h5", np.array, {}, True),
        ("a.h5ad", sparse.csc_matrix, {}, False),
        ("a.h5ad", sparse.csr_matrix, {"on_disk": False}, False),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_plan_and_the_reader_agree_on_what_stays_on_disk(
    name, kind, keys, stays, tmp_path, monkeypatch
):
    # These make every matrix a large one.
    monkeypatch.setattr("road.base.memory._ALWAYS_LOADED", 0)
    monkeypatch.setattr("road.base.memory._LIBRARY_BYTES", 1e12)
    monkeypatch.setattr("road.config.sizes._WORTH_A_LOOK", 0)
    path = tmp_path / name
    if name.endswith(".zarr"):
        cells(kind).write_zarr(path)
    else:
        cells(kind).write_h5ad(path)
    settings = settings_of(data=str(path), **keys)
    (size,) = file_sizes(settings).values()
    assert (size.on_disk > 0, size.loaded > 0) == (stays, not stays)
    assert isinstance(training_source("a", settings, False).X, Chunked) == stays


def test_a_compressed_file_is_sized_by_its_values(tmp_path, monkeypatch):
    monkeypatch.setattr("road.config.sizes._WORTH_A_LOOK", 0)
    anndata.AnnData(np.ones((1000, 500))).write_h5ad(tmp_path / "a.h5ad", compression="gzip")
    (size,) = file_sizes(settings_of(data=str(tmp_path / "a.h5ad"))).values()
    assert size == FileSize(loaded=8 * 1000 * 500)


def test_each_file_adds_its_own_memory(tmp_path, snakemake_command, run):
    cells().write_h5ad(tmp_path / "small.h5ad")
    for name, size in {"large.csv": 2 * 10**9, "atlas.h5ad": 4 * 10**9}.items():
        with (tmp_path / name).open("wb") as file:
            file.truncate(size)  # Takes no room, and a dry run does not read it.
    datasets = {
        "alone": {"data": "large.csv"},
        "tested": {"data": "large.csv", "test_data": "small.h5ad"},
        "mixed": {"data": "atlas.h5ad", "test_data": "large.csv"},
        "cohort": {"data": "small.h5ad", "predict": {"next": "atlas.h5ad"}},
    }
    config = tmp_path / "config.yaml"
    config.write_text(yaml.safe_dump({"methods": ["nb"], "datasets": datasets}))
    output = run(snakemake_command(tmp_path, "--configfile", config, "--dry-run"))
    jobs = re.findall(
        r"^rule (\w+):\n(?: .*\n)*? +log: logs/(\w+)/(?: ?.*\n)*?.*mem_mb=(\d+)", output, re.M
    )
    memory = {(rule, dataset): int(mb) for rule, dataset, mb in jobs}
    assert {name: (memory["load", name], memory["fit_path", name]) for name in datasets} == {
        "alone": (15_500, 10_000),
        "tested": (15_500, 10_000),
        "mixed": (15_750, 10_750),
        "cohort": (1750, 1000),
    }
    assert memory["predict", "cohort"] == 1750
