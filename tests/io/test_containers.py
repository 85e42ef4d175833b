"""Parquet, Feather and loom, and the one way to choose a layer."""

import sys

import h5py
import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from tool_examples import COUNTS, GENES, SAMPLES

from road import InputError, read


@pytest.mark.parametrize("kind", ["parquet", "feather"])
def test_data_frame_keeps_its_index_and_can_be_the_sheet(kind, tmp_path):
    sheet = pd.DataFrame({"id": SAMPLES, "kind": pd.Categorical(["a", "b", "c"])}).iloc[[2, 0, 1]]
    getattr(COUNTS.T.astype("float32"), f"to_{kind}")(tmp_path / "m")
    getattr(sheet, f"to_{kind}")(tmp_path / "s")
    adata = read(tmp_path / "m", samples=tmp_path / "s")
    assert (adata.to_df().to_dict(), adata.X.dtype) == (COUNTS.to_dict(), np.float32)
    assert list(adata.obs["label"]) == ["a", "b", "c"]


def test_without_pyarrow_the_message_says_what_to_install(save, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match="Parquet file, which needs the package pyarrow"):
        read(save("m", b"PAR1\x15\0"))


@pytest.mark.parametrize("kind", ["h5ad", "loom", "experiment", "seurat"])
def test_layer_is_chosen_alike_in_every_container(kind, r, tmp_path, told):
    path, halves = tmp_path / "no suffix", COUNTS / 2
    layers = {
        "counts": r.matrix(COUNTS.T, GENES, SAMPLES),
        "data": r.matrix(halves.T, GENES, SAMPLES),
    }
    cells = r.frame([("kind", r.factor(["a", "b", "a"]))], SAMPLES)
    if kind == "h5ad":
        AnnData(COUNTS, layers={"data": halves}).write_h5ad(path)
    elif kind == "loom":
        with h5py.File(path, "w") as file:
            file["matrix"], file["layers/data"] = COUNTS.T, halves.T
            file["row_attrs/Gene"], file["col_attrs/CellID"] = GENES, SAMPLES
    elif kind == "experiment":
        assays = r.s4("SimpleAssays", data=r.list(layers.items()))
        path.write_bytes(r.rds(r.s4("SummarizedExperiment", assays=assays, colData=cells)))
    else:
        assays = r.list([("RNA", r.s4("Assay", **layers))])
        path.write_bytes(r.rds(r.s4("Seurat", assays=assays, **{"meta.data": cells})))
    assert "Set `layer` to read data instead" in told(read(path))
    assert read(path, layer="X").to_df().to_dict() == COUNTS.to_dict()
    adata = read(path, layer="Data")
    assert (adata.to_df().to_dict(), adata.uns["reading"]["measure"]) == (halves.to_dict(), "data")
    with pytest.raises(InputError, match=r"no layer 'dat'.*Did you mean 'data'"):
        read(path, layer="dat")
