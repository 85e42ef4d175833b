"""Annotations are not taken for data, nor data for annotations."""

import warnings

import numpy as np
import pandas as pd
import pytest

from road import InputError, RoadWarning, read

RANDOM = np.random.default_rng(0)
LOGS = pd.DataFrame(
    (RANDOM.normal(8, 2, (200, 1)) + RANDOM.normal(0, 0.5, (200, 12))).round(4),
    pd.Index([f"SYM{i}X" for i in range(200)], name="gene"),
    [f"S{i}" for i in range(12)],
)


def test_position_beside_the_samples_is_an_annotation(save):
    adata = read(save("m.csv", LOGS.assign(TSS_start=np.arange(200) * 1000).to_csv()))
    assert (adata.n_obs, list(adata.var)) == (12, ["TSS_start"])


@pytest.mark.parametrize(
    "values",
    [RANDOM.uniform(1e5, 1e8, 200), RANDOM.integers(1, 30, 200), RANDOM.uniform(4, 12, 200)],
    ids=["another scale", "whole numbers", "unrelated"],
)
def test_sample_unlike_the_others_is_named(values, save):
    with pytest.warns(RoadWarning, match=r"1 sample \(mystery\) with values wholly unlike"):
        read(save("m.csv", LOGS.assign(mystery=values).to_csv()))


@pytest.mark.parametrize("values", [[0, 1] * 6, RANDOM.uniform(1e4, 1e5, 12)])
def test_gene_unlike_the_others_is_named(values, save):
    with pytest.warns(RoadWarning, match=r"1 gene \(mystery\) with values unlike"):
        read(save("m.csv", LOGS.T.rename_axis("sample").assign(mystery=values).to_csv()))


@pytest.mark.parametrize("table", [LOGS, LOGS.T.rename_axis("sample")], ids=["sample", "gene"])
def test_empty_column_under_a_stray_heading_is_left_out(table, save):
    with pytest.warns(RoadWarning, match=r"Left out 1 \w+ \(checked by\)"):
        assert read(save("m.csv", table.assign(**{"checked by": None}).to_csv())).shape == (12, 200)


def test_table_of_test_results_has_no_samples(save):
    text = "gene,baseMean,log2FoldChange,lfcSE,stat,padj\nTP53,1,2,3,4,0.1\nEGFR,1,2,3,4,0"
    with pytest.raises(InputError, match="0 samples"):
        read(save("m.csv", text))


@pytest.mark.parametrize("name", ["IDS", "Ids"])
@pytest.mark.parametrize("place", [0, 1, 3])
def test_gene_named_like_a_heading_is_a_gene(name, place, save, r):
    genes = ["TP53", "EGFR", "ESR1"]
    genes.insert(place, name)
    counts = pd.DataFrame(np.arange(24).reshape(6, 4) ** 2, columns=genes)
    columns = [(gene, r.vector(values.tolist())) for gene, values in counts.items()]
    files = {
        "wide.csv": counts.to_csv(index=False),
        "from_r.csv": counts.rename("S{}".format).to_csv(index_label=False),
        "no_header.csv": counts.T.to_csv(header=False),
        "m.rds": r.rds(r.frame(columns, 6)),
    }
    for file, content in files.items():
        with warnings.catch_warnings(action="ignore", category=RoadWarning):
            adata = read(save(file, content))
        assert (list(adata.var_names), adata.X.tolist()) == (genes, counts.to_numpy().tolist())


def test_no_symbol_of_a_whole_platform_is_taken_for_something_else(format_files, save):
    platform = format_files / "geo_soft/GPL97.annot.gz"
    sources = [
        pd.read_csv(platform, sep="\t", skiprows=27, usecols=["Gene symbol"])["Gene symbol"],
        pd.read_csv(
            next(format_files.glob("r_write_table/*.gz")), sep="\t", usecols=[0]
        ).index.to_series(),
    ]
    symbols = list(pd.concat(sources).dropna().astype(str).unique())
    assert len(symbols) > 15_000
    assert "IDS" in symbols
    rows = [["sample", *symbols], *([f"S{i}", *[i + 0.5] * len(symbols)] for i in range(2))]
    assert list(read(save("m.csv", rows)).var_names) == symbols
