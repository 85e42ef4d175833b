"""Quirks of particular writers: GEO's quotes, R's integers and encodings, strands, and stores."""

import contextlib
import shutil
import struct

import anndata
import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import road
from road import InputError, RoadWarning, read
from road.io import limits
from road.io.read import read_cohort
from road.samples.stored import expression_in

GENES = ["TP53", "EGFR", "ESR1"]
VALUES = np.random.default_rng(0).poisson(3, (6, 3)).astype(np.float32)


def series_matrix(n, disease, remark):
    ids = [f"GSM{i}" for i in range(n)]
    rows = [
        ["!Sample_geo_accession", *ids],
        ["!Sample_description", *map(remark, range(n))],
        ["!Sample_characteristics_ch1", *map(disease, range(n))],
        ["!series_matrix_table_begin"],
        ['"ID_REF"', *ids],
    ]
    lines = ["\t".join([heading, *(f'"{cell}"' for cell in cells)]) for heading, *cells in rows]
    lines += ["\t".join(['"1_at"', *map(str, range(n))]), "!series_matrix_table_end", ""]
    return "\n".join(lines)


@pytest.mark.parametrize("n", [4, 120])
@pytest.mark.parametrize("ending", ["\r", "\r\n", "\n", "\r\r"])
def test_line_ends_within_the_cells_of_a_series_cost_no_label(n, ending, save):
    text = series_matrix(n, lambda i: f"disease: {'ab'[i % 2]}{ending}", lambda _: f"x{ending}y")
    adata = read(save("series.txt", text), label="disease")
    assert list(adata.obs["label"]) == ["a", "b"] * (n // 2)
    assert set(adata.obs["description"]) == {"x y"}
    assert adata.X.ravel().tolist() == list(range(n))


@pytest.mark.parametrize("n", [3, 4])
@pytest.mark.parametrize("text", ['5" wide', 'wide 5"', '"dry" type', 'type "dry"', 'a "b" c'])
def test_stray_quotes_in_a_series_stay_in_their_cell(n, text, save):
    labels = [text, "plain", text, text][:n]
    series = series_matrix(n, lambda i: f"disease: {labels[i]}", labels.__getitem__)
    adata = read(save("series.txt", series), label="disease")
    assert list(adata.obs["label"]) == list(adata.obs["description"]) == labels


def test_return_in_a_quoted_cell_of_a_sheet_is_a_space_and_between_rows_a_line_end(save):
    matrix = save("m.csv", "gene,S1,S2,S3\nTP53,1,2,3\rEGFR,4,5,6\n")
    adata = read(matrix, samples=save("s.csv", 'sample,class\n"S1","a\rb"\r"S2",c\nS3,"c\r"\n'))
    assert (list(adata.obs["label"]), adata.n_vars) == (["a b", "c", "c"], 2)


def integer64(r, numbers):
    body = r.ints(len(numbers)) + struct.pack(f">{len(numbers)}q", *numbers)
    return r.node(14, body, r.classed("integer64"))


def test_integer64_gives_its_numbers_and_long_ids_stay_exact(r, save):
    columns = [("S1", r.vector([1, 2, 3])), ("S2", integer64(r, [2**32 + 1, -(2**63), -5]))]
    adata = read(save("m.rds", r.rds(r.frame(columns, GENES))))
    np.testing.assert_array_equal(adata.X, [[1, 2, 3], [2**32 + 1, np.nan, -5]])
    ids = [2**60 + 1, 2**60 + 2]
    sheet = r.frame([("id", integer64(r, ids[::-1])), ("class", r.vector(["b", "a"]))], 2)
    matrix = save("m.csv", [["gene", *ids], ["TP53", 1.5, 2.5], ["EGFR", 3.5, 4.5]])
    assert list(read(matrix, samples=save("s.rds", r.rds(sheet))).obs["label"]) == ["a", "b"]


@pytest.mark.parametrize(
    ("native", "mark", "encoding", "name"),
    [
        ("CP936", 0, "gbk", "肿瘤"),
        ("CP1251", 0, "cp1251", "опухоль"),
        ("CP1251", 8, "utf-8", "опухоль"),
        ("CP1251", 4, "latin-1", "témoin"),
        ("UTF-8", 4, "latin-1", "Ã©"),
        ("ANSI_X3.4-1968", 0, "utf-8", "témoin"),
    ],
)
def test_string_of_r_is_decoded_by_its_mark_or_its_writers_encoding(
    native, mark, encoding, name, r, save
):
    written = name.encode(encoding)
    matrix = r.matrix(VALUES[:2].T.astype(float), GENES, ["S1", "S2"])
    matrix = matrix.replace(r.string("S2"), r.ints(9 | mark << 12, len(written)) + written)
    header = b"X\n" + r.ints(3, 0x40100, 0x30500, len(native)) + native.encode()
    assert list(read(save("m.rds", header + matrix)).obs_names) == ["S1", name]


def test_escapes_of_loom_arff_and_xlsx_are_decoded(save, tmp_path):
    with h5py.File(tmp_path / "m.loom", "w") as loom:
        loom["matrix"] = VALUES[:3].T
        loom["row_attrs/Gene"] = np.bytes_(GENES)
        loom["col_attrs/CellID"] = np.array([b"na&#239;ve", b"H&E&micro", b"t\xe9moin"])
    assert list(read(tmp_path / "m.loom").obs_names) == ["naïve", "H&E&micro", "témoin"]
    arff = "@relation r\n@attribute 'caf\\u00e9\\tau' real\n@attribute 'p\\%' real\n@data\n1,2\n"
    assert list(read(save("m.arff", arff)).var_names) == ["café au", "p%"]
    book = save("m.xlsx", [["gene", "S1_x000D_", "S2"], ["TP53", 1, 2], ["EGFR", 3, 4]])
    assert list(read(book).obs_names) == ["S1", "S2"]


def test_seurat_is_read_from_all_its_cells_and_not_from_its_sketch(r, save):
    cells = [f"cell{i}" for i in range(6)]
    assays = [
        (name, r.s4("Assay", counts=r.matrix(VALUES[:size].T.astype(float), GENES, cells[:size])))
        for name, size in [("RNA", 6), ("sketch", 2)]
    ]
    slots = {
        "meta.data": r.frame([("kind", r.factor(list("ababab")))], cells),
        "active.assay": r.vector(["sketch"]),
    }
    path = save("x.rds", r.rds(r.s4("Seurat", assays=r.list(assays), **slots)))
    np.testing.assert_array_equal(read(path).X, VALUES)
    with pytest.warns(RoadWarning, match="only 2 of its 6 cells"):
        assert read(path, layer="sketch").n_obs == 2


def star_folder(save, first, second):
    for sample in ("S1", "S2", "S3"):
        names = ["N_unmapped", "N_noFeature", *GENES]
        path = save(f"star/{sample}.tsv", [[name, first + second, first, second] for name in names])
    return path.parent


def test_wrong_strand_of_star_is_warned_of_once(save):
    folder = star_folder(save, 500, 5)
    assert read(folder, layer="stranded_first").X.max() == 500
    for options in ({"layer": "stranded_second"}, {"trained_on": "stranded_second"}):
        with pytest.warns(RoadWarning, match="antisense.*to stranded_first.*2 other") as said:
            read_cohort(folder, GENES, **options)
        assert len(said) == 1
    with pytest.warns(RoadWarning, match="not stranded.*Set layer to unstranded"):
        read(star_folder(save, 250, 255), layer="stranded_first")


def test_wrong_strand_shows_in_the_tallies_of_a_merged_table(save):
    rows = [["gene", "S1", "S2"], *([f"G{i}", 100, 2] for i in range(6000))]
    with pytest.warns(RoadWarning, match=r"1 sample \(S2\) lie in no gene"):
        read(save("m.tsv", [*rows, ["__no_feature", 90_000, 680_000]]))


def test_factors_of_nanostring_are_no_part_of_a_name(save):
    for sample, factor in [("S1", "0.014"), ("S2", "0.02")]:
        probes = f"Endogenous1,hsa-miR-21-5p|{factor},a,7\nEndogenous1,hsa-let-7a|0,b,9\n"
        summary = f"<Code_Summary>\nCodeClass,Name,Accession,Count\n{probes}</Code_Summary>\n"
        folder = save(f"rcc/{sample}.RCC", summary).parent
    table = save("m.csv", "Probe Name,S1,S2\nhsa-miR-21-5p|0.014,7,7\nhsa-let-7a|0,9,9\n")
    with_factors = ["hsa-miR-21-5p|0.014", "hsa-let-7a|0"]
    for path in (folder, table):
        assert read(path).to_df().to_dict("list") == {"hsa-miR-21-5p": [7, 7], "hsa-let-7a": [9, 9]}
        assert list(read_cohort(path, with_factors).var_names) == with_factors
    tcga = read(save("m.csv", "gene,S1,S2\nA1BG|1,1,2\nA2M|2,3,4\n"))
    assert list(tcga.var_names) == ["A1BG|1", "A2M|2"]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("convert", [np.asarray, sparse.csr_matrix])
class TestZarr:
    def test_relative_path_holds_in_another_folder(self, convert, tmp_path):
        anndata.AnnData(convert(VALUES)).write_zarr(tmp_path / "a.zarr")
        with contextlib.chdir(tmp_path):
            adata = read("a.zarr", on_disk=True)
        np.testing.assert_array_equal(sparse.csr_matrix(adata.X.to_memory()).toarray(), VALUES)

    @pytest.mark.parametrize("has_folder", [False, True])
    def test_zip_is_read_and_tar_is_named(self, convert, has_folder, tmp_path):
        anndata.AnnData(convert(VALUES)).write_zarr(tmp_path / "a.zarr")
        place = (tmp_path, "a.zarr") if has_folder else (tmp_path / "a.zarr",)
        zipped, tar = (shutil.make_archive(tmp_path / "a", kind, *place) for kind in ("zip", "tar"))
        np.testing.assert_array_equal(read(zipped, on_disk=True).to_df(), VALUES)
        with pytest.raises(InputError, match="holds a zarr store"):
            read(tar)


@pytest.mark.filterwarnings("ignore::Warning")
@pytest.mark.parametrize("layout", ["csr", "csc"])
def test_backed_file_of_the_old_sparse_layout_gives_its_values(layout, tmp_path):
    anndata.AnnData(sparse.csr_matrix(VALUES).asformat(layout)).write_h5ad(tmp_path / "a.h5ad")
    with h5py.File(tmp_path / "a.h5ad", "r+") as file:
        file["X"].attrs.clear()
        file["X"].attrs.update(h5sparse_format=layout, h5sparse_shape=VALUES.shape)
    values = expression_in(anndata.read_h5ad(tmp_path / "a.h5ad", backed="r"), "X").X
    np.testing.assert_array_equal(road.matrix.chunked.in_memory(values).toarray(), VALUES)


def test_zeros_of_a_loom_file_do_not_count_against_the_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 2**20)
    for name, filled in [("sparse", 10), ("dense", 1000)]:
        with h5py.File(tmp_path / name, "w") as loom:
            loom.create_dataset("matrix", (1000, 1000), "f4", compression="gzip")[:filled] = 1
            loom.create_group("row_attrs"), loom.create_group("col_attrs")
    assert read(tmp_path / "sparse").X.sum() == 10_000
    with pytest.raises(InputError, match="above the limit"):
        read(tmp_path / "dense")


@pytest.mark.parametrize("fact", ["sex", "dataset_id", "Study", "age", "age_years"])
def test_donors_of_one_id_from_two_studies_are_warned_of(fact, tmp_path):
    obs = pd.DataFrame({"donor": np.repeat(["D1", "D2"], 40)}, [f"c{i}" for i in range(80)])
    obs[fact] = ["a"] * 20 + ["b"] * 59 + ["a"]
    obs["cell_type"] = ["B", "T"] * 40
    anndata.AnnData(np.ones((80, 3)), obs).write_h5ad(tmp_path / "a.h5ad")
    with pytest.warns(RoadWarning, match=rf"1 donor \(D1\) differ in '{fact}'"):
        read(tmp_path / "a.h5ad", aggregate="donor")
