import gzip
import os
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from scipy import sparse

import road
from road.datasets.gene_maps import read_gene_map
from road.genes.ids import GeneIds
from road.genes.maps import SEVERAL
from road.genes.matching import match_genes, merged

TP53, EGFR, MARCHF1 = "ENSG00000141510", "ENSG00000146648", "ENSG00000145416"


def ids(names, **annotations):
    return GeneIds.of(names, pd.DataFrame(annotations) if annotations else None)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (ids([f"{TP53}.5", f"{EGFR}.2"]), ids([f"{EGFR}.19", TP53])),
        (ids(["TP53|7157", "?|1956"]), ids(["1956", "7157"])),
        (ids(["TP53", "EGFR"]), ids(["EGFR|1956", "TP53|7157"])),
        (ids(["TP53", "EGFR"]), ids(["EGFR (1956)", f"{TP53}_TP53"])),
        (ids(["x", "y"], gene_ids=[TP53, EGFR]), ids([f"{EGFR}.1", f"{TP53}.1"])),
        (ids(["A1", "B2"]), ids(["p1", "p2"], **{"Gene Symbol": ["b2", "A1"]})),
        (ids([TP53, MARCHF1]), ids(["MARCH1", "TP53"])),
        (ids(["MARCHF1", "SEPTIN2"]), ids(["SEPT2", "MARCH1"])),
        (ids(["Trp53", "March1"]), ids(["ENSMUSG00000036469", "ENSMUSG00000059552.13"])),
    ],
    ids=[
        "versions",
        "entrez",
        "symbol|entrez",
        "joined",
        "column",
        "symbol column",
        "offline",
        "old symbols",
        "mouse",
    ],
)
def test_one_gene_is_found_under_another_id(ours, theirs):
    assert match_genes(ours, theirs).columns == {0: [1], 1: [0]}
    assert match_genes(theirs, ours).columns == {0: [1], 1: [0]}


def test_nothing_is_guessed():
    match = match_genes(ids(["A1", "B2"]), ids(["p1", "p2", "p3"], symbol=["A1", "A1", "B2"]))
    assert match.columns == {1: [2]} and match.ambiguous == ["A1"]
    assert "1 gene id (A1) unmatched" in match.notes[-1]
    assert not match_genes(ids(["A1BG|1", "A2M|2"]), ids(["0", "1", "2"])).columns
    assert not match_genes(ids(["AC004.1"]), ids(["AC004.2"])).columns
    assert match_genes(ids([TP53]), ids([f"{TP53}.3_PAR_Y", f"{TP53}.3"])).columns == {0: [1]}


@pytest.mark.parametrize("ending", [".3_PAR_Y", ".3_2_PAR_Y", "_PAR_Y"])
def test_the_copy_on_y_does_not_hide_its_gene(ending):
    accessions = [f"ENSG90000000001{ending}", "ENSG90000000001.3"]
    for theirs in (
        ids(accessions, gene_name=["XY1", "XY1"], entrez=[9, 9]),
        ids([f"{name}|XY1" for name in accessions]),
        ids([f"{name}_XY1" for name in accessions]),
        ids(["p1", "p2"], gene_ids=accessions, symbol=["XY1", "XY1"]),
    ):
        assert match_genes(ids(["XY1"]), theirs).columns == {0: [1]}
        assert match_genes(theirs, ids(["XY1"])).columns == {1: [0]}


def test_the_ending_of_a_lifted_id_is_no_entrez_id():
    lifted = f"{TP53}.16_2"
    as_in_a_released_model = GeneIds([lifted], {"ensembl": [TP53], "entrez": ["2"]})
    for ours in (ids([lifted]), as_in_a_released_model):
        assert match_genes(ours, ids([f"{EGFR}.9_2", f"{TP53}.18_7"])).columns == {0: [1]}
        assert not match_genes(ours, ids([f"{EGFR}.9_2"])).columns
        assert not match_genes(ours, ids(["A2M|2"])).columns
    assert ids([f"{lifted}_TP53"]).aliases == {"ensembl": [TP53], "symbol": ["TP53"]}
    assert ids([f"{TP53}.16_7157"]).aliases["entrez"] == ["7157"]


GTF = "#!genome-build x\n" + "".join(
    f'1\ts\t{kind}\t1\t9\t.\t+\t.\tgene_id "{gene}.4"; {more}gene_name "{name}";\n'
    for gene, name in ((TP53, "TP53"), (EGFR, "EGFR"))
    for kind, more in (
        ("gene", ""),
        ("transcript", f'transcript_id "{gene.replace("G", "T")}.1"; '),
    )
)
MAPS = {
    "gtf by gene": (GTF, [TP53, f"{EGFR}.9"]),
    "gtf by transcript": (GTF, ["ENST00000141510.2", "ENST00000146648"]),
    "platform": (
        (
            "^PLATFORM = GPL1\n#ID = probe\n!platform_table_begin\nID\tGene Title\tGene"
            ' Symbol\tENTREZ_GENE_ID\n1956\t5" tumor protein\tTP53\t7157\n2\treceptor\tEGFR ///'
            " EGFR\t1956\n!platform_table_end\n"
        ),
        ["1956", "2"],
    ),
    "affymetrix": (
        (
            "#ID = x\nID\tgene_assignment\n71\tNM_1 // TP53 // p // 17p13 /// NM_2 // TP53 //"
            " p\n72\tNM_3 // EGFR // r\n73\t---\n"
        ),
        ["71", "72"],
    ),
    "hgnc": (
        "hgnc_id\tsymbol\tname\tprev_symbol\nHGNC:1\tTP53\tp 53\tOLD|EGFR\nHGNC:2\tEGFR\te r\t\n",
        ["OLD", "EGFR"],
    ),
    "biomart": (
        f"Gene stable ID,Gene name,NCBI gene ID\n{TP53},TP53,7157\n{EGFR},EGFR,1956\n",
        ["7157", "1956"],
    ),
    "from R": (
        f'"ensembl_gene_id" "hgnc_symbol"\n"1" "{TP53}" "TP53"\n"2" "{EGFR}" "EGFR"\n',
        [TP53, EGFR],
    ),
    "no heading": ("1_at;TP53\n2_at;EGFR\n", ["1_at", "2_at"]),
    "titles": ("My array\n\n,Values\nprobe,symbol\n1_at,TP53\n2_at,EGFR\n", ["1_at", "2_at"]),
    "one column from R": ('"symbol"\n"1_at" "TP53"\n"2_at" "EGFR"\n', ["1_at", "2_at"]),
    "numbers from pandas": ("entrez,symbol\n7157.0,TP53\n1956.0,EGFR\n", ["7157", "1956"]),
    "line break": ('id,title,symbol\n1_at,"p\n53",TP53\n2_at,r,EGFR\n', ["1_at", "2_at"]),
}


@pytest.mark.parametrize("kind", MAPS)
def test_each_kind_of_map_gives_the_genes(kind, tmp_path):
    text, names = MAPS[kind]
    (tmp_path / "map.gz").write_bytes(gzip.compress(text.replace("\n", "\r\n").encode()))
    assert read_gene_map(tmp_path / "map.gz").genes_of([*names, "other"]) == ["TP53", "EGFR", ""]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "needs a column of ids"),
        ("id,start,end\n1_at,5,9\n", "no column of genes"),
        ("##gff-version 3\n1\ts\tgene\t5\t9\t.\t+\t.\tID=G1\n1\ts\texon\t5\t9\n", "GTF"),
        ("!platform_table_begin\nID\tsymbol\n1\tA", "cut off"),
    ],
)
def test_a_file_that_is_no_map_is_refused(text, message, tmp_path):
    (tmp_path / "map.txt").write_text(text)
    with pytest.raises(road.InputError, match=message):
        read_gene_map(tmp_path / "map.txt")


def test_symbols_that_became_dates_are_not_merged(tmp_path):
    (tmp_path / "map.csv").write_text("probe,symbol\n1_at,1-Mar\n2_at,1-Mar\n3_at,MARCH2\n")
    with pytest.warns(road.RoadWarning, match=r"1 gene \(1-Mar\) that a spreadsheet"):
        gene_map = read_gene_map(tmp_path / "map.csv")
    assert gene_map.genes_of(["1_at", "2_at", "3_at"]) == ["", "", "MARCH2"]


@pytest.mark.skipif("ROAD_TEST_FILES" not in os.environ, reason="needs ROAD_TEST_FILES")
def test_a_real_platform_table_agrees_with_pandas():
    path = Path(os.environ["ROAD_TEST_FILES"], "geo_soft/GPL97.annot.gz")
    start = gzip.decompress(path.read_bytes()).split(b"\n").index(b"!platform_table_begin") + 1
    table = pd.read_csv(path, sep="\t", skiprows=start, dtype=str, keep_default_na=False)[:-1]
    expected = [
        SEVERAL if len(set(text.split("///"))) > 1 else text.split("///")[0]
        for text in table["Gene symbol"]
    ]
    assert read_gene_map(path).genes_of(table["ID"]) == expected


@pytest.mark.parametrize("storage", [np.asarray, sparse.csr_matrix])
def test_probes_are_averaged_and_counts_summed(storage):
    for values, expected in (([1.5, 2.5, 7.0], [7.0, 2.0]), ([10.0, 30.0, 7.0], [7.0, 40.0])):
        result = merged(storage(np.array([values])), [[2], [0, 1]])
        assert sparse.csr_matrix(result).toarray().tolist() == [expected]


@pytest.fixture
def on_probes(make_classes):
    """Samples on genes, the same on two probes for each gene, and the map between them."""
    x, y = make_classes((30, 30), 40)
    genes, noise = [f"GENE{j}" for j in range(40)], np.random.default_rng(0).normal(size=x.shape)
    gene_map = {f"{j}_{end}": gene for end in "ab" for j, gene in enumerate(genes)}
    probes = pd.DataFrame(np.hstack([x + noise, x - noise]) + 8, columns=list(gene_map)).rename(
        index=str
    )
    return (
        AnnData(x + 8, {"label": y}, pd.DataFrame(index=genes)),
        AnnData(probes, pd.DataFrame({"label": y}, probes.index)),
        gene_map,
    )


def test_a_map_serves_in_training_and_in_prediction_and_is_remembered(on_probes, tmp_path):
    genes, probes, gene_map = on_probes
    expected = road.train(genes).predict(genes)["score"].to_numpy()
    road.train(probes, gene_map=gene_map).save(tmp_path / "model.road")
    mapped = road.load_model(tmp_path / "model.road")
    for table in (
        mapped.predict(genes),
        mapped.predict(probes),
        road.train(genes).predict(probes, gene_map=gene_map),
    ):
        assert table["score"].to_numpy() == pytest.approx(expected)


def test_the_signature_shows_symbols_where_they_are_known(on_probes):
    adata = on_probes[0]
    adata.var_names = [f"{TP53}.4", EGFR, *(f"ENSG9{j:010}" for j in range(38))]
    with warnings.catch_warnings(action="error"):
        road.tl.road(adata, "label", exclude_genes="EGF*")
    symbols = pd.DataFrame(adata.uns["road"]["signature"]).set_index("gene")["symbol"]
    assert symbols[symbols != ""].to_dict() == {f"{TP53}.4": "TP53"}
