"""Every parser, given a file that is cut or garbled, reads it or raises an InputError."""

import gzip
import io
import shutil
import tarfile
import warnings
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
from anndata import AnnData
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from qpcr_examples import EXPORTS
from tool_examples import COUNTS, EXAMPLES, GENES, SAMPLES, by_gene

from road import InputError, RoadWarning, read

MARKS = [b"", b"\n", b"\t", b'"', b",", b"#", b"!", b"^", b"NA", b"1e999", b"\0", b"\x7f", b"\xff"]
EDITS = st.lists(
    st.tuples(
        st.integers(0, 9999),
        st.sampled_from([0, 1, 1, 4, 30, 10**6]),
        st.sampled_from(MARKS) | st.binary(min_size=1, max_size=1),
    ),
    min_size=1,
    max_size=3,
)
TEXTS = {
    "wide Ct": "gene,S1,S1,S2,S3,NTC\nACTB,18.5,18,19,20,No Ct\nTNF,30.5,Undetermined,31,32,999\n",
    "clinical": "id,age,stage,os_months,tumor_size,TP53,EGFR,MYC\n"
    + "".join(f"P{i},>8{i},[Not Available],{i}.5,{i},1.5,2.{i},3e-{i}\n" for i in range(3)),
    "series": '!Sample_geo_accession\t"A"\t"B"\t"C"\n!Sample_title\t"a\r"\t"5""\t"c"\n'
    '!series_matrix_table_begin\n"ID_REF"\t"A"\t"B"\t"C"\n"1_at"\t1\t2\t3\n'
    "!series_matrix_table_end\n",
}
BINARY = "tar", "zip", "loom", "parquet", "feather", "experiment", "seurat", "workspace"


def binary_file(kind, r):
    file = io.BytesIO()
    members = {f"{s}.txt.gz": gzip.compress(by_gene("", "{g}|{n}", [s]).encode()) for s in SAMPLES}
    counts = r.matrix(COUNTS.T, GENES, SAMPLES)
    cells = r.frame([("kind", r.factor(["a", "b", "a"]))], SAMPLES)
    if kind == "tar":
        with tarfile.open(fileobj=file, mode="w", format=tarfile.GNU_FORMAT) as archive:
            for name, content in members.items():
                entry = tarfile.TarInfo(name)
                entry.size = len(content)
                archive.addfile(entry, io.BytesIO(content))
        return file.getvalue()[:4096]
    if kind == "zip":
        with zipfile.ZipFile(file, "w") as archive:
            for name, content in members.items():
                archive.writestr(zipfile.ZipInfo(name), content)
    elif kind == "loom":
        with h5py.File(file, "w") as loom:
            loom["matrix"] = COUNTS.T.to_numpy()
            loom["row_attrs/Gene"], loom["col_attrs/CellID"] = (
                np.bytes_(n) for n in (GENES, SAMPLES)
            )
    elif kind in ("parquet", "feather"):
        getattr(COUNTS, f"to_{kind}")(file)
    elif kind == "experiment":
        assays = r.s4("SimpleAssays", data=r.list([("counts", counts)]))
        return r.rds(r.s4("SummarizedExperiment", assays=assays, colData=cells))
    elif kind == "seurat":
        assays = r.list([("RNA", r.s4("Assay", counts=counts))])
        return r.rds(r.s4("Seurat", assays=assays, **{"meta.data": cells}))
    else:
        return r.rdata(m=counts, kind=r.factor(["a", "b", "a"]), cells=cells)
    return file.getvalue()


@pytest.mark.parametrize("kind", [*EXAMPLES, *BINARY])
def test_damaged_file_gives_no_other_error(kind, r, save):
    whole = EXAMPLES[kind].text.encode() if kind in EXAMPLES else binary_file(kind, r)
    assert read(save("S1", whole)).X[0].tolist() == COUNTS.iloc[0].tolist()
    assert_damage_is_named(whole, save)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "kind", ["QuantStudio", "CFX", "Fluidigm", "wide Ct", "plates", "clinical", "series", "zarr"]
)
def test_damaged_export_gives_no_other_error(kind, save, tmp_path):
    if kind in EXPORTS:
        path = save("whole.csv", EXPORTS[kind])
    elif kind in TEXTS:
        path = save("whole.csv", TEXTS[kind])
    else:
        if kind == "zarr":
            AnnData(COUNTS.astype(float)).write_zarr(tmp_path / "parts")
        else:
            save("parts/1.csv", EXPORTS["CFX"]), save("parts/2.csv", EXPORTS["CFX"])
        path = Path(shutil.make_archive(tmp_path / "whole", "zip", tmp_path / "parts"))
    assert read(path).n_obs == 3
    assert_damage_is_named(path.read_bytes(), save)


def assert_damage_is_named(whole, save):
    @settings(max_examples=20, suppress_health_check=list(HealthCheck))
    @given(EDITS)
    def check(edits):
        content = whole
        for place, removed, added in edits:
            at = place * 7919 % (len(content) + 1)
            content = content[:at] + added + content[at + removed :]
        with warnings.catch_warnings(action="ignore", category=RoadWarning):
            try:
                adata = read(save("S1", content))
            except InputError as error:
                assert "S1" in str(error)
            else:
                assert adata.obs_names.is_unique
                assert adata.var_names.is_unique

    check()
