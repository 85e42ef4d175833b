"""GCT, CLS, GEO, ARFF, 10x and AnnData."""

import gzip
import json
import tracemalloc
import warnings

import anndata
import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import road
from road import InputError, RoadWarning, read
from road.cli.describe import describe
from road.io.file_matrix import SAMPLES_IN_ROWS, Axis, FileMatrix
from road.io.formats.dispatch import FORMATS
from road.io.formats.source import Format

GCT = "#1.2\n2\t3\nName\tDescription\tA\tB\tC\n007\t1\t1\t2\t3\nNA\t\t4\t5\t6.5\n"
GEO = (
    '!Series_title\t"A study"\n\n'
    '!Sample_title\t"one"\t"two"\t"three"\n'
    '!Sample_geo_accession\t"GSM1"\t"GSM2"\t"GSM3"\n'
    '!Sample_characteristics_ch1\t"age: 50"\t"state: sick: badly"\t"age: 70"\n'
    '!Sample_characteristics_ch1\t"state: well"\t""\t"State: well"\n'
)
GEO_TABLE = (
    '!series_matrix_table_begin\n"ID_REF"\t"GSM1"\t"GSM2"\t"GSM3"\n'
    '"007"\t1\t2\t3\n"NA"\t4\t5\t6.5\n!series_matrix_table_end\n'
)
ARFF = (
    "% A comment\n@RELATION r\n@attribute name string\n@attribute 007 numeric\n"
    "@attribute 'N A' REAL % note\n@attribute kind {'a, b', c}\n@data\n"
)
MTX = "%%MatrixMarket matrix coordinate integer general\n%\n3 2 3\n1 1 5\n2 2 7\n3 2 9"
VALUES = [[1, 4], [2, 5], [3, 6.5]]


@pytest.mark.parametrize("text", [GCT, GCT.replace("\n", "\t\t\r\n"), GCT.replace("\t", ",")])
def test_gct_keeps_its_description_out_of_the_values(text, save):
    adata = read(save("m.gct", text), samples=save("m.cls", "3 2 1\n# ALL AML\n0 1 0\n"))
    assert adata.X.tolist() == VALUES
    assert list(adata.var_names) == ["007", "NA"]
    assert dict(adata.obs["label"]) == {"A": "ALL", "B": "AML", "C": "ALL"}


def test_gct_13_metadata_becomes_annotations(save):
    text = (
        "#1.3\n2\t3\t1\t2\nid\tsymbol\tA\tB\tC\ndose\tna\t1\t-666\t3\nkind\tna\tu\tv\tu\n"
        "p1\tx\t1\t2\t3\np2\ty\t4\t5\t6.5\n"
    )
    adata = read(save("m.gct", text), label="kind", gene_id="symbol")
    assert adata.X.tolist() == VALUES
    assert list(adata.var_names) == ["x", "y"]
    assert list(adata.obs["label"]) == ["u", "v", "u"]
    np.testing.assert_array_equal(adata.obs["dose"], [1, np.nan, 3])


@pytest.mark.parametrize("marks", ["ALL AML all", "1 2 1", "x y x", "0\t1\n0"])
def test_cls_labels_may_be_names_or_codes(marks, save):
    adata = read(save("m.gct", GCT), samples=save("m.cls", f"3 2 1\n#ALL AML\n{marks}"))
    assert list(adata.obs["label"]) == ["ALL", "AML", "ALL"]


def test_cls_that_genepattern_and_gsea_read_differently_is_warned_of(save):
    with pytest.warns(RoadWarning, match="0 is ALL, 1 is AML, as GenePattern reads it"):
        adata = read(save("m.gct", GCT), samples=save("m.cls", "3 2 1\n# ALL AML\n1 0 1"))
    assert list(adata.obs["label"]) == ["AML", "ALL", "AML"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("4 2 1\n# a b\n0 1 0 1", "4 labels for the 3 samples"),
        ("3 2 1\n# a b\n0 1", "declares 3 samples in 2 classes, but has 2 labels"),
        ("3 2 1\n# a b\n0 1 2", "labels the samples with 0, 1, 2"),
        ("#numeric\n#dose\n1 2 3", "numeric profile"),
    ],
)
def test_cls_that_does_not_fit_is_refused(text, message, save):
    with pytest.raises(InputError, match=message):
        read(save("m.gct", GCT), samples=save("m.cls", text))


def test_geo_characteristics_go_by_key_and_not_by_line(save):
    adata = read(save("geo.txt.gz", gzip.compress((GEO + GEO_TABLE).encode())), label="state")
    assert adata.X.tolist() == VALUES
    assert dict(adata.obs["label"]) == {"GSM1": "well", "GSM2": "sick: badly", "GSM3": "well"}
    np.testing.assert_array_equal(adata.obs["age"], [50, np.nan, 70])


def test_geo_series_without_values_serves_as_a_sheet(save):
    series = save("geo.txt", GEO + '!series_matrix_table_begin\n"ID_REF"\n!series_matrix_table_end')
    with pytest.raises(InputError, match="this file as samples"):
        read(series)
    adata = read(save("m.csv", "gene,two,one\na,1,2\n"), samples=series, label="state")
    assert dict(adata.obs["label"]) == {"two": "sick: badly", "one": "well"}


def test_sheet_may_name_geo_samples_by_title(save):
    sheet = save("s.csv", "name,arm\nthree,c\none,a\ntwo,b\n")
    adata = read(save("geo.txt", GEO + GEO_TABLE), samples=sheet)
    assert dict(adata.obs["label"]) == {"GSM1": "a", "GSM2": "b", "GSM3": "c"}


@pytest.mark.parametrize(
    "rows",
    [
        "A, 0, 4, 'a, b'\nB,2,?,c % note\n'C',3,6.5,c,{2}\n",
        "{0 A, 2 4}\n{0 B,1 2,2 ?,3 c}\n{0 'C', 1 3, 2 6.5, 3 c}\n",
        "A\t0\t4\t'a, b'\nB,\t2,\t?,\tc\nC,3,6.5,c\n",
    ],
)
def test_arff_dense_and_sparse_rows(rows, save):
    adata = read(save("m.arff", ARFF + rows))
    np.testing.assert_array_equal(adata.X, [[0, 4], [2, np.nan], [3, 6.5]])
    assert list(adata.var_names) == ["007", "N A"]
    assert dict(adata.obs["label"]) == {"A": "a, b", "B": "c", "C": "c"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GCT.replace("2\t3\nName", "3\t3\nName"), "declares 3 genes and 3 samples.*holds 2 and 3"),
        (GCT[:-5], "line 5 has 4 fields"),
        (GCT.replace("6.5", "high"), "line 5, column 'C': 'high'"),
        (GEO + GEO_TABLE[:-30], "cut off"),
        (GEO.replace('"GSM1"\t"GSM2"', '"GSM2"\t"GSM1"') + GEO_TABLE, "not those of the table"),
        (ARFF + "A,1,2,c\nB,1", "line 9 does not have a value for each of the 4"),
        (ARFF + "{9 1}", "line 8 does not have a value"),
    ],
)
def test_damaged_file_is_refused(text, message, save):
    with pytest.raises(InputError, match=message):
        read(save("file.txt", text))


@pytest.mark.parametrize("prefix", ["", "GSM1_"])
def test_tenx_folder_keeps_genes_only_and_stays_sparse(prefix, save, told):
    features = "E1\tu\tGene Expression\nAb\tCD3\tAntibody Capture\nE2\tv\tGene Expression\n"
    save(f"run/{prefix}features.tsv.gz", gzip.compress(features.encode()))
    save(f"run/{prefix}barcodes.tsv", "AC-1\nGT-1\n")
    path = save(f"run/{prefix}matrix.mtx", MTX)
    adata = read(path.parent)
    assert adata.X.format == "csr"
    assert adata.to_df().T.to_dict("list") == {"AC-1": [5, 0], "GT-1": [0, 9]}
    assert "1 feature (Ab) of the type Antibody Capture" in told(adata)
    assert list(read(path, gene_id="symbol").var_names) == ["u", "v"]
    save(f"run/{prefix}barcodes.tsv", "AC-1\n")
    with pytest.raises(InputError, match="three files of one run"):
        read(path)


@pytest.mark.parametrize(
    ("group", "ids", "names"),
    [("matrix", "features/id", "features/name"), ("hg19", "genes", "gene_names")],
)
def test_tenx_hdf5(group, ids, names, tmp_path):
    parts = {"data": [5, 7, 9], "indices": [0, 1, 2], "indptr": [0, 1, 3], "shape": [3, 2]}
    parts |= {"barcodes": [b"AC-1", b"GT-1"], ids: [b"E1", b"E2", b"E3"], names: [b"u", b"v", b"u"]}
    with h5py.File(tmp_path / "m.h5", "w") as file:
        for name, values in parts.items():
            file[f"{group}/{name}"] = np.array(values)
        file[f"{group}/features/feature_type" if group == "matrix" else f"{group}/other"] = [
            b"Gene Expression"
        ] * 3
    assert read(tmp_path / "m.h5").to_df().loc["GT-1"].to_dict() == {"E1": 0, "E2": 7, "E3": 9}
    with pytest.warns(RoadWarning, match="with the sum"):
        merged = read(tmp_path / "m.h5", gene_id="symbol")
    assert merged.X.toarray().tolist() == [[5, 0], [9, 7]]


def write_anndata(path, values, **parts):
    obs = pd.DataFrame({"kind": np.arange(values.shape[0]) % 2 == 0})
    with warnings.catch_warnings(), anndata.settings.override(allow_write_nullable_strings=True):
        warnings.simplefilter("ignore")
        adata = anndata.AnnData(values, obs=obs, **parts)
        (adata.write_zarr if path.suffix == ".zarr" else adata.write_h5ad)(path)
    return path


@pytest.mark.parametrize("ending", ["h5ad", "zarr"])
def test_anndata_layers_and_raw(ending, tmp_path):
    values = np.array(VALUES, dtype=np.float32)
    raw = {"X": sparse.csc_matrix(np.eye(3, dtype=np.int32)), "var": pd.DataFrame(index=[*"uvw"])}
    large = np.full((3, 2), 2**24 + 1, dtype=np.int32)
    path = write_anndata(tmp_path / f"a.{ending}", values, raw=raw, layers={"counts": large})
    adata = read(path, label="kind")
    assert (adata.X.dtype, adata.X.tolist()) == (np.float32, VALUES)
    assert list(adata.obs["label"]) == ["True", "False", "True"]
    assert read(path, layer="counts").X.tolist() == large.tolist()
    adata = read(path, layer="raw")
    assert (adata.X.format, adata.X.dtype, list(adata.var_names)) == ("csr", np.float32, [*"uvw"])
    assert adata.X.toarray().tolist() == np.eye(3).tolist()
    assert "sparse float32, 33.3% stored" in describe(adata)
    with pytest.raises(InputError, match="Choose from: X, raw, counts"):
        read(path, layer="logs")


def test_sparse_missing_and_infinite_values_are_located(tmp_path, told):
    values = sparse.csr_matrix([[0, 1], [0, np.nan]])
    assert "(1 in 1)" in told(read(write_anndata(tmp_path / "a.h5ad", values)))
    values.data[0] = np.inf
    with pytest.raises(InputError, match=r"1 infinite value.*\(1 in 0\)"):
        read(write_anndata(tmp_path / "a.h5ad", values))


@pytest.mark.parametrize("dtype", [np.float32, np.int32])
def test_sparse_h5ad_takes_about_one_matrix_of_memory(dtype, tmp_path):
    values = sparse.csr_matrix(np.tile(np.array([1, 0], dtype=dtype), (2000, 2000)))
    path = write_anndata(tmp_path / "a.h5ad", values)
    tracemalloc.start()
    adata = read(path, label="kind")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert adata.X.sum() == values.nnz
    assert peak < 1.3 * (values.data.nbytes + values.indices.nbytes)


def test_damaged_h5ad_is_refused(tmp_path, save):
    path = write_anndata(tmp_path / "a.h5ad", sparse.csr_matrix(np.eye(3)))
    with pytest.raises(InputError, match=r"cut\.h5ad cannot be read as an HDF5 file"):
        read(save("cut.h5ad", path.read_bytes()[:2000]))
    with h5py.File(path, "r+") as file:
        file["X/indices"][0] = 10**6
    with pytest.raises(InputError, match=r"a\.h5ad cannot be read"):
        read(path)


def test_a_new_format_is_one_reader_and_one_entry(save, monkeypatch):
    def matrix(source, request):
        given = json.loads(source.text)
        axes = (Axis(len(given[key]), given[key]) for key in ("samples", "genes"))
        return FileMatrix(np.array(given["values"]), *axes, "toy", SAMPLES_IN_ROWS)

    toy = Format(lambda source: source.text.startswith("{"), matrix)
    monkeypatch.setattr("road.io.formats.dispatch.FORMATS", [toy, *FORMATS])
    content = {"samples": ["s2", "s1"], "genes": ["A", "B"], "values": [[1.5, 2], [3, 4]]}
    path, sheet = save("x.json", json.dumps(content)), save("s.csv", "id,label\ns1,a\ns2,b\n")
    adata = road.read(path, samples=sheet)
    assert (adata.X.tolist(), adata.obs["label"].tolist()) == (content["values"], ["b", "a"])
    with pytest.raises(road.InputError, match=r"\(toy\) has no layers"):
        road.read(path, layer="counts")
