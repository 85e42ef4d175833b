"""The tables of tools: a measure is never a sample, and an annotation never a value."""

import numpy as np
import pandas as pd
import pytest
from tool_examples import COUNTS, EXAMPLES, GENES, SAMPLES

from road import InputError, RoadWarning, read
from road.io.read import read_cohort


def frame_of(text):
    header, *rows = (line.split("\t") for line in text.splitlines())
    frame = pd.DataFrame(rows, columns=header)
    numeric = frame.apply(pd.to_numeric, errors="coerce")
    return frame.assign(**numeric.dropna(axis=1))


@pytest.mark.parametrize("name", EXAMPLES)
@pytest.mark.parametrize("container", ["tsv", "csv", "xlsx"])
def test_table_of_a_tool_gives_its_main_measure(name, container, save):
    example = EXAMPLES[name]
    adata = read(save(f"S1.{container}", [line.split("\t") for line in example.text.splitlines()]))
    expected = COUNTS.iloc[: example.samples]
    assert (list(adata.var_names), adata.X.tolist()) == (GENES, expected.to_numpy().tolist())
    assert [name.replace("GSM", "S") for name in adata.obs_names] == list(expected.index)
    assert adata.uns["reading"]["format"] == example.format
    assert adata.uns["reading"].get("measure") == example.measure


@pytest.mark.parametrize("name", ["salmon", "rsem", "illumina", "maxquant", "diann", "long"])
def test_data_frames_go_through_the_same_readers(name, r, save, tmp_path):
    frame, expected = frame_of(EXAMPLES[name].text), COUNTS.iloc[: EXAMPLES[name].samples]
    frame.to_parquet(tmp_path / "S1.parquet")
    frame.to_feather(tmp_path / "S1.feather")
    columns = [(heading, r.vector(values.tolist())) for heading, values in frame.items()]
    save("S1.rds", r.rds(r.frame(columns, len(frame))))
    for ending in ("parquet", "feather", "rds"):
        adata = read(tmp_path / f"S1.{ending}")
        assert (list(adata.var_names), adata.X.tolist()) == (GENES, expected.to_numpy().tolist())
        assert list(adata.obs_names) == list(expected.index)


@pytest.mark.parametrize("name", [name for name in EXAMPLES if EXAMPLES[name].halved])
@pytest.mark.filterwarnings("ignore:.*is not stranded")
def test_layer_chooses_another_measure_which_the_notes_offer(name, save, told):
    example = EXAMPLES[name]
    path = save("S1.txt", example.text)
    assert f"Read the measure {example.measure}" in told(read(path))
    assert example.halved in told(read(path))
    adata = read(path, layer=example.halved.lower())
    np.testing.assert_array_equal(adata.X, COUNTS.iloc[: example.samples] / 2)
    assert adata.uns["reading"]["measure"] == example.halved
    with pytest.raises(InputError, match=f"no layer 'other'.*{example.halved}"):
        read(path, layer="other")


def test_cohort_is_read_in_the_measure_of_the_training_data(save):
    gdc, illumina = (save(name, EXAMPLES[name].text) for name in ("gdc", "illumina"))
    for trained_on, taken in [("TPM", "tpm_unstranded"), ("NumReads", "unstranded")]:
        assert read_cohort(gdc, GENES, trained_on=trained_on).uns["reading"]["measure"] == taken
    with pytest.warns(RoadWarning, match="training data were 'TPM'.*'AVG_Signal' was read"):
        read_cohort(illumina, GENES, trained_on="TPM")
    assert read_cohort(save("m.csv", COUNTS.to_csv()), GENES, trained_on="TPM").shape == (3, 4)


def test_transcripts_are_summed_where_the_file_names_their_gene(save, told):
    names = [f"ENST0{i}.1|ENSG0{g}.2|-|-|T-20{i}|SYM{g}|90|lncRNA|" for i, g in enumerate("121")]
    rows = [[name, 90, 50.5, 1, 2**i] for i, name in enumerate([*names, "ERCC-00002"])]
    header = ["Name", "Length", "EffectiveLength", "TPM", "NumReads"]
    path = save("P7/quant.tsv", [header, *rows])
    adata = read(path)
    assert adata.to_df().to_dict("index") == {"P7": {"ENSG01.2": 5, "ENSG02.2": 2, "ERCC-00002": 8}}
    assert list(adata.var["symbol"][:2]) == ["SYM1", "SYM2"]
    assert read(path, gene_id="Name").n_vars == read_cohort(path, names).n_vars == 4

    isoforms = (
        "transcript_id gene_id length expected_count TPM\nt1 A 9 1.5 0\nt2 A 9 2 0\nt3 B 9 4 0"
    )
    assert read(save("a.isoforms.results", isoforms)).to_df().to_dict("index") == {
        "a": {"A": 3.5, "B": 4}
    }
    bare = read(save("q.tsv", [header, *([row[0][:8], *row[1:]] for row in rows)]))
    assert bare.n_vars == 4
    assert "`gene_map` sums" in told(bare)


def test_decoys_of_maxquant_are_no_proteins(save):
    text = EXAMPLES["maxquant"].text + "REV__P1\tx\t1" + "\t5" * 10 + "\t+\n"
    assert list(read(save("proteinGroups.txt", text)).var_names) == GENES


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (EXAMPLES["salmon"].text.rpartition("\t")[0], "line 5 has 4 fields for 5 headings"),
        (EXAMPLES["salmon"].text.replace("\t40\n", "\tlow\n"), "line 3, column 'NumReads': 'low'"),
        (EXAMPLES["salmon"].text * 2, "as if it held several samples"),
        ("Name,TPM,NumReads,TPM,NumReads\na,1,2,3,4\nb,1,2,3,4\n", "side by side"),
        (EXAMPLES["rcc"].text.partition("</Code")[0], "cut off"),
        (EXAMPLES["rcc"].text.replace("Endogenous", "Endogenous1s"), "PlexSet"),
        (EXAMPLES["gds"].text.partition("!dataset_table_end")[0], "cut off"),
        ("ID\tGB_ACC\tGene Symbol\tENTREZ_GENE_ID\tGI\n1_at\tU4\tDDR1\t780\t51\n", "as gene_map"),
        ("#ID = probe\n#RANGE_START =\nID\tRANGE_START\n1_at\t55\n2_at\t66\n", "as gene_map"),
        ("sample,gene,a,b\nS1,u,1,2\nS1,v,2,3\nS2,u,3,4\nS2,v,4,5\n", "Set layer to one of: a, b"),
        ("patient,gene,value\n" + "P1,u,1\nP1,v,2\nP2,u,3\nP2,v,4\n" * 2 + "P1,u,5", "rows apart"),
        ("Name,TPM,NumReads,TPM.1,NumReads.1\na,1,2,3,4\nb,1,2,3,4\n", "side by side"),
        ("Run,Genes,Precursor.Id,PG.MaxLFQ\na,u,PEP2,1\na,u,TIDE2,1\n", "Give pg_matrix.tsv"),
        (b"IDAT\x03\0\0\0\0\0\0\0", r"IDAT file.*limma::read\.idat"),
        (b"\x80\x04\x95", r"pickle.*pandas\.read_pickle"),
        ("<!DOCTYPE html>\n<html>1,2\n", "a web page"),
    ],
    ids=lambda value: value if len(value) < 40 and isinstance(value, str) else "",
)
def test_doubtful_file_is_refused_with_the_way_out(text, message, save):
    with pytest.raises(InputError, match=message):
        read(save("m.txt", text))


def test_long_table_keeps_what_belongs_to_samples_and_to_genes(save):
    long = COUNTS.rename_axis("library").reset_index().melt("library", var_name="variable")
    long["kind"] = long["library"].map(dict(zip(SAMPLES, "aba", strict=True)))
    long["symbol"] = long["variable"].str.lower()
    shuffled = long.sample(frac=1, random_state=0)
    adata = read(save("m.csv", shuffled.to_csv()), label="kind", gene_id="variable")[SAMPLES, GENES]
    assert adata.X.tolist() == COUNTS.to_numpy().tolist()
    assert list(adata.obs["label"]) == ["a", "b", "a"]
    assert list(adata.var["symbol"]) == [gene.lower() for gene in GENES]


def test_long_table_without_telling_headings_is_turned_by_its_ids(save):
    long = COUNTS.T.rename_axis("Var1").reset_index().melt("Var1", var_name="Var2")
    assert read(save("m.csv", long.to_csv(index=False))).X.tolist() == COUNTS.to_numpy().tolist()


@pytest.mark.parametrize("n_scores", [0, 40, 250])
@pytest.mark.parametrize("names", [{"sample_id": "R.FileName"}, {"sample_id": "R.Replicate"}])
def test_columns_that_the_user_names_make_any_table_long(names, n_scores, save):
    rows = [
        [f"run{s}", s, f"P0{p}", f"PEP{p}_{k}", 100 * p + s, *[k + s / 7] * n_scores]
        for s in range(3)
        for p in (1, 2)
        for k in range(4)
    ]
    header = ["R.FileName", "R.Replicate", "PG.ProteinGroups", "PEP.Sequence", "PG.Amount"]
    path = save("report.tsv", [[*header, *(f"F.Score{i}" for i in range(n_scores))], *rows])
    adata = read(path, gene_id="PG.ProteinGroups", layer="PG.Amount", **names)
    assert adata.to_df().to_dict("list") == {"P01": [100, 101, 102], "P02": [200, 201, 202]}
    with pytest.raises(InputError, match=r"no layer 'PG.Amont'.*Did you mean 'PG.Amount'"):
        read(path, gene_id="PG.ProteinGroups", layer="PG.Amont", **names)


def test_gaps_and_repeats_in_a_long_table_are_told(save):
    text = EXAMPLES["long"].text
    with pytest.warns(RoadWarning, match="no row for 1 pair"):
        assert np.isnan(read(save("m.tsv", text.rpartition("S3\t")[0])).X[2, 3])
    with pytest.warns(RoadWarning, match=r"1 pair \(ESR1 in S3\).*sum"):
        adata = read(save("m.tsv", text + text.splitlines()[-1]))
    assert adata.X[2, 3] == 2 * COUNTS.iloc[2, 3]


@pytest.mark.parametrize(
    ("text", "shape"),
    [
        (
            "sample,patient,gene,TP53,CPM\nS1,P1,u,1,2\nS2,P1,v,2,3\nS3,P2,u,3,4\nS4,P2,v,4,5\n",
            (4, 2),
        ),
        ("gene,cell,S1,S2\nTP53,T,1,2\nEGFR,T,2,3\nESR1,B,3,4\nESR1,T,4,5\nMYC,B,1,1\n", (2, 5)),
        ("gene,P1_tumor,P1_norm,P2_tumor,P2_norm\nTP53,1,2,3,4\nEGFR,2,3,4,5\n", (4, 2)),
        ("gene,S1_TPM,S2_TPM\nTP53,1,2\nEGFR,2,3\n", (2, 2)),
        ("gene,S1,S2,S3\n,c,t,c\nTP53,1,2,3\nEGFR,2,3,4\n", (3, 2)),
        ("gene,S1,S2,S3\nN_unmapped,9,9,9\nTP53,1,2,3\nEGFR,2,3,4\n", (3, 2)),
        ("ID,GB_ACC,GSM1,GSM2\n1_at,U4,5,6\n2_at,U5,7,8\n", (2, 2)),
        ("PAR1,TP53,EGFR,label\n1.5,2,3,a\n2.5,3,4,b\n", (2, 3)),
    ],
)
def test_plain_matrix_is_not_taken_for_a_tools_table(text, shape, save):
    adata = read(save("m.csv", text), duplicate_genes="keep")
    assert (adata.shape, adata.uns["reading"]["format"]) == (shape, "delimited text")


def test_family_of_several_platforms_asks_for_one(save):
    text = EXAMPLES["family"].text
    other = text[text.index("^SAMPLE = S3") :].replace("S3", "S4").replace("GPL1", "GPL2")
    path = save("family.soft", text + other)
    with pytest.raises(InputError, match="Set table to one of: GPL1, GPL2"):
        read(path)
    adata = read(path, table="GPL1", label="tissue")
    assert list(adata.obs["label"]) == ["a", "b", "a"]
    assert list(adata.var["Gene Symbol"]) == [gene.lower() for gene in GENES]
    supplement = read(save("m.csv", COUNTS.to_csv()), samples=path, label="tissue")
    assert list(supplement.obs["label"]) == ["a", "b", "a"]
