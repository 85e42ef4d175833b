"""Files as the field's tools wrote them, and the catalogue of public data."""

import hashlib
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

from road import RoadWarning, read
from road.config.plan import resolve, study_settings
from road.datasets import catalogue as catalogue_module
from road.datasets.catalogue import catalogue
from road.datasets.combine import combine
from road.datasets.load import load_dataset

OLIGO = "r_write_table/oligodendroglioma"
FILES = [
    ("golub_csv/data_set_ALL_AML_train.csv", "golub_csv/actual.csv", (38, 7129), -214),
    ("golub_csv/data_set_ALL_AML_independent.csv", None, (34, 7129), -342),
    ("genepattern/all_aml_train.gct", "genepattern/all_aml_train.cls", (38, 7129), -214),
    ("genepattern/all_aml_test.gct", "genepattern/all_aml_test.cls", (35, 7129), -214),
    ("gct13/test_l1000.gct", None, (377, 978), 11.3819),
    ("geo/GSE42872_series_matrix.txt.gz", None, (6, 33297), 7.24559),
    ("featurecounts/featureCounts.txt", None, (6, 1378), 0),
    (f"{OLIGO}_expression_downsampled.counts.matrix.gz", None, (184, 10338), 0),
    (
        f"{OLIGO}_expression_downsampled.counts.matrix.gz",
        f"{OLIGO}_annotations_downsampled.txt",
        (184, 10338),
        0,
    ),
    ("tsv_biobase/exprsData.txt", "tsv_biobase/pData.txt", (26, 500), 192.742),
    ("xlsx/colon.xlsx", None, (62, 2000), 8589.4163),
    ("arff/CNS.arff", None, (60, 7129), -60),
    ("h5ad_v0.5.0/adata.h5ad", None, (700, 765), -0.326),
    ("10x_v1", None, (12, 343), 0),
    ("10x_v3", None, (1107, 507), 0),
]
PUBLIC = {
    "leukemia": (7129, [25, 47]),
    "lung": (12533, [31, 150]),
    "neuroblastoma": (2000, [168, 293]),
    "tuberculosis": (353, [61, 117]),
    "alon": (2000, [22, 40]),
    "singh": (12600, [50, 52]),
    "shipp": (7129, [19, 58]),
    "pomeroy": (7128, [21, 39]),
    "gravier": (2905, [57, 111]),
    "subramanian": (10100, [17, 33]),
    "khan": (2308, [8, 12, 20, 23]),
    "sorlie": (456, [11, 13, 14, 15, 32]),
    "christensen": (1413, [19, 85, 113]),
}
TRAINING_CLASSES = {"leukemia": [11, 27], "lung": [16, 16]}


@pytest.mark.parametrize(("matrix", "sheet", "shape", "first"), FILES)
def test_real_file_reads_without_options(matrix, sheet, shape, first, format_files, needs):
    needs(format_files / matrix)
    adata = read(format_files / matrix, samples=sheet and format_files / sheet)
    assert adata.shape == shape
    assert adata.X[0, 0] == pytest.approx(first)


def test_golub_csv_files_equal_the_r_file(format_files, mirror):
    folder = format_files / "golub_csv"
    train, test = (
        read(folder / f"data_set_ALL_AML_{part}.csv", samples=folder / "actual.csv")
        for part in ("train", "independent")
    )
    from_csv, from_r = combine(train, test), read(mirror / "golub.RData")
    from_r = from_r[np.roll(np.arange(72), 38)]
    assert list(from_csv.obs_names) == list(from_r.obs_names)
    assert list(from_csv.var_names) == list(from_r.var_names)
    assert list(from_csv.obs["label"]) == list(from_r.obs["label"])
    np.testing.assert_array_equal(from_csv.X, from_r.X)


def test_patient_in_both_genepattern_files_is_found(format_files):
    stems = [format_files / "genepattern" / f"all_aml_{part}" for part in ("train", "test")]
    parts = [read(stem.with_suffix(".gct"), samples=stem.with_suffix(".cls")) for stem in stems]
    with pytest.warns(RoadWarning, match="ALL_19769_B-cell"):
        assert combine(*parts).n_obs == 72


def load_public(name, folder, **settings):
    whole = {"public": name, "split": {"test_fraction": 0}}
    config = resolve({"datasets": {name: whole | settings}})
    samples = load_dataset(name, study_settings(config, name), folder).train
    return AnnData(
        samples.values, samples.obs[["label"]].astype(str), pd.DataFrame(index=samples.genes.ids)
    )


@pytest.mark.parametrize("name", PUBLIC)
def test_public_data_has_its_checksums_classes_and_split(name, mirror):
    dataset = catalogue()[name]
    for file in dataset.files:
        assert hashlib.sha256((mirror / file.name).read_bytes()).hexdigest() == file.sha256
    adata = load_public(name, mirror)
    labels = adata.obs["label"]
    assert (adata.n_vars, sorted(labels.value_counts())) == PUBLIC[name]
    if name in TRAINING_CLASSES:
        training = labels.iloc[np.array(dataset.split["train_rows"]) - 1]
        assert sorted(training.value_counts()) == TRAINING_CLASSES[name]
    elif dataset.split:
        assert load_public(name, mirror, split=dataset.split).n_obs == 228


@pytest.mark.parametrize("has_moved", [False, True])
def test_pbmc_is_scanpys_raw_data(has_moved, tmp_path, monkeypatch):
    if has_moved:
        monkeypatch.setattr(catalogue_module, "_PBMC_IN_SCANPY", "elsewhere.h5ad")
    adata = load_public("pbmc", tmp_path)
    assert (adata.shape, adata.X.min()) == ((700, 765), 0)
    assert adata.obs["label"].nunique() == 10
    assert adata.obs["label"].value_counts()["Dendritic"] == 240


def test_catalogue_and_text_load_no_heavy_library():
    code = "import sys, road.datasets.catalogue, road.io.text; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
