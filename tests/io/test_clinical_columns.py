"""Clinical columns and summaries are set apart, and the marks of portals are no values."""

import warnings

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

import road
from road import InputError, RoadWarning, read
from road.datasets.load import load_dataset
from road.datasets.survival import label_from_survival
from road.io.read import read_cohort
from road.preprocessing.covariates import Covariate
from road.settings import Settings

pytestmark = pytest.mark.filterwarnings("ignore:Took .* for clinical data")
N = 40
RANDOM = np.random.default_rng(0)
IDS = pd.Index([f"P{i}" for i in range(N)], name="patient_id")
SYMBOLS = ["pten", "myc", "efs", *(f"znf{i}" for i in range(1, 90)), "gapdh"]
SCALES = {
    "z-scores": pd.DataFrame(RANDOM.normal(size=(N, 93)).round(4), IDS, SYMBOLS),
    "logs": pd.DataFrame(RANDOM.normal(8, 1, (N, 93)).round(4), IDS, SYMBOLS),
    "counts": pd.DataFrame(RANDOM.poisson(RANDOM.lognormal(4, 2, 93), (N, 93)), IDS, SYMBOLS),
}
CLINICAL = pd.DataFrame(
    {
        "cancer_type": "Breast Cancer",
        "chemotherapy": RANDOM.integers(0, 2, N),
        "cohort": 1,
        "NPI": RANDOM.uniform(1, 6, N).round(2),
        "er_status": RANDOM.choice(["Positive", "Negative"], N),
        "overall_survival_months": RANDOM.uniform(1, 200, N).round(2),
        "overall_survival": np.arange(N) % 2,
        "tumor_size": RANDOM.uniform(1, 9, N).round(2),
        "death_from_cancer": ["Died", "Living"] * (N // 2),
        "lymph_nodes_examined": RANDOM.poisson(2, N),
    },
    IDS,
)


def assert_has_only_the_genes(adata, genes):
    assert list(adata.var_names) == list(genes.columns)
    np.testing.assert_array_equal(adata.X, genes)


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize("place", ["before", "after"])
@pytest.mark.parametrize("ending", ["csv", "xlsx", "parquet"])
def test_clinical_columns_are_sample_columns(scale, place, ending, tmp_path):
    parts = [CLINICAL, SCALES[scale]]
    table = pd.concat(parts if place == "before" else parts[::-1], axis=1)
    write = {"csv": table.to_csv, "xlsx": table.to_excel, "parquet": table.to_parquet}[ending]
    write(tmp_path / f"m.{ending}")
    adata = read(tmp_path / f"m.{ending}", label="death_from_cancer")
    assert_has_only_the_genes(adata, SCALES[scale])
    for heading, values in CLINICAL.items():
        assert list(adata.obs[heading]) == list(values)


def test_clinical_rows_above_the_genes_are_sample_columns(save):
    table = pd.concat([CLINICAL.select_dtypes("number"), SCALES["logs"]], axis=1).T
    adata = read(save("m.csv", table.to_csv(index_label="gene")))
    assert_has_only_the_genes(adata, SCALES["logs"])


def test_mutations_and_ages_with_words_are_sample_columns(save):
    genes = SCALES["z-scores"]
    table = genes.assign(
        pik3ca_mut=["H1047R", *"0" * (N - 1)], tp53_mut=["R175H", "0"] * (N // 2), hras_mut=0
    )
    table.insert(0, "age", [">89", *range(30, 29 + N)])
    assert_has_only_the_genes(read(save("m.csv", table.to_csv())), genes)


@pytest.mark.parametrize(
    "name", ["DFI.time", "days_to_death", "t.dmfs", "relapseMonths", "futime", "fustat", "PFS"]
)
def test_outcome_is_set_apart_anywhere_and_among_any_names(name, save):
    species = SCALES["logs"].rename(columns="Bacteroides {} strain".format)
    table = species.copy()
    table.insert(40, name, RANDOM.normal(8, 1, N))
    with pytest.warns(RoadWarning, match=rf"\({name}\) of m.csv for clinical data.*To keep one"):
        adata = read(save("m.csv", table.to_csv()))
    assert_has_only_the_genes(adata, species)
    assert name in adata.obs


@pytest.mark.parametrize(
    "names",
    [
        ["HALLMARK_INFLAMMATORY_RESPONSE", *(f"HALLMARK_SOME_PATHWAY_{i}" for i in range(92))],
        ["Metazoa_SRP", "ER_alpha", "EFS.1", "Survivin", "DSS1", *SYMBOLS[5:]],
    ],
)
def test_genes_named_in_words_stay(names, save):
    genes = SCALES["logs"].set_axis(names, axis=1)
    table = pd.concat([CLINICAL[["er_status"]], genes], axis=1)
    assert_has_only_the_genes(read(save("m.csv", table.to_csv())), genes)


@pytest.mark.filterwarnings("ignore:.*(unlike all the others|named in words)")
@pytest.mark.parametrize(
    "name", ["Adiponectin", "Ferritin", "Programmed cell death 1", "yellow-g", "TP53_mut"]
)
@pytest.mark.parametrize("facts", [[], ["er_status"], ["cohort", "er_status", "tumor_size"]])
@pytest.mark.parametrize("is_first", [True, False])
def test_analyte_at_the_end_of_a_panel_stays(name, facts, is_first, save):
    panel = SCALES["logs"].iloc[:, :11].copy()
    panel.insert(0 if is_first else 11, name, 10_000 + np.arange(N) * 100)
    parts = [CLINICAL[facts], panel]
    table = pd.concat(parts if is_first else parts[::-1], axis=1)
    assert_has_only_the_genes(read(save("m.csv", table.to_csv())), panel)


def test_name_in_words_next_to_the_clinical_columns_is_warned_of(save):
    table = pd.concat([CLINICAL.assign(Ferritin=2.5), SCALES["logs"]], axis=1)
    with pytest.warns(RoadWarning, match=r"1 gene \(Ferritin\) named in words"):
        assert read(save("m.csv", table.to_csv())).var_names[0] == "Ferritin"


def test_nothing_is_guessed_where_the_file_shows_what_its_genes_are(save):
    genes = SCALES["logs"].rename(columns={"pten": "tumor size", "myc": "NPI", "efs": "PFS"})
    sheet = save("s.csv", CLINICAL[["er_status"]].to_csv())
    assert_has_only_the_genes(read(save("m.csv", genes.T.to_csv()), samples=sheet), genes)
    long = genes.rename_axis(columns="gene").stack().rename("value")
    assert_has_only_the_genes(read(save("long.csv", long.to_csv())), genes)


@pytest.mark.parametrize("setting", ["only_genes", "include_genes"])
@pytest.mark.parametrize("is_file", [False, True])
def test_gene_that_the_user_lists_stays(setting, is_file, save):
    table = pd.concat([CLINICAL, SCALES["logs"].assign(AGE=np.arange(N) / 7)], axis=1)
    names = ["NPI", "AGE", "myc"]
    listing = {setting: str(save("genes.txt", "\n".join(names))) if is_file else names}
    path = save("m.csv", table.to_csv())
    train = load_dataset("d", Settings(data=path, label="er_status", **listing)).train
    assert set(train.genes.ids) - set(SYMBOLS) == {"NPI", "AGE"}
    np.testing.assert_array_equal(read_cohort(path, names).to_df()[names], table[names])


@pytest.mark.parametrize("name", ["TMB_NONSYNONYMOUS", "PSA"])
def test_limit_in_a_clinical_column_does_not_refuse_the_file(name, save):
    facts = pd.DataFrame({"age": 50, name: ["<0.1", *np.arange(1, N) / 4], "stage": 2}, IDS)
    adata = read(save("m.csv", pd.concat([facts, SCALES["logs"]], axis=1).to_csv()))
    assert_has_only_the_genes(adata, SCALES["logs"])
    assert list(adata.obs[name][:2]) == ["<0.1", "0.25"]


def test_gene_among_the_clinical_columns_stays_and_so_does_one_of_a_model(save):
    genes = SCALES["logs"]
    parts = [
        CLINICAL.iloc[:, :3],
        genes[["znf1"]],
        CLINICAL.iloc[:, 3:],
        genes.drop(columns="znf1"),
    ]
    path = save("m.csv", pd.concat(parts, axis=1).to_csv())
    assert set(read(path).var_names) == set(SYMBOLS)
    assert "tumor_size" in read_cohort(path, [*SYMBOLS, "tumor_size"]).var_names


@pytest.mark.parametrize(
    "summaries",
    [
        {"% Samples above Threshold": "size", "Avg Count": "mean", "Min Count": "min"},
        {"Max Count": "max", "%CV": "sem", "StdDev": "std"},
        {"Moyenne": "mean", "Plus grand": "max"},
        {"Summe": "sum"},
        {"tumor median": "median"},
        {"Min": "min", "Max": "max"},
        {"IQR": lambda gene: gene.quantile(0.75) - gene.quantile(0.25)},
        {"CV": lambda gene: 100 * gene.std() / gene.mean()},
        {"GeoMean": lambda gene: np.exp(np.log(gene + 1).mean())},
        {
            "mean_group1": lambda gene: gene[::2].mean(),
            "mean_group2": lambda gene: gene[1::2].mean(),
        },
    ],
)
@pytest.mark.parametrize("is_first", [True, False])
def test_summaries_of_each_gene_are_no_samples(summaries, is_first, save):
    counts = SCALES["counts"].T
    columns = pd.DataFrame({h: counts.agg(how, axis=1).round(2) for h, how in summaries.items()})
    table = pd.concat([columns, counts] if is_first else [counts, columns], axis=1)
    adata = read(save("m.csv", table.to_csv(index_label="Probe Name")))
    assert list(adata.obs_names) == list(IDS)
    assert list(adata.var) == list(summaries)


def test_samples_named_like_statistics_stay(save):
    names = ["0 min", "30 min", "SD_1", "SD_2", "Max_1", "liver", "lung"]
    table = SCALES["logs"].T.iloc[:, :7].set_axis(names, axis=1)
    assert list(read(save("m.csv", table.to_csv(index_label="gene"))).obs_names) == names


@pytest.mark.parametrize("name", ["median_nerve_A", "Avg Risk A", "Liver mean"])
def test_sample_named_like_a_summary_stays_with_a_warning(name, save):
    genes = SCALES["logs"].rename(index={"P0": name})
    with pytest.warns(RoadWarning, match=rf"1 sample \({name}\) named like a summary"):
        assert_has_only_the_genes(read(save("m.csv", genes.T.to_csv(index_label="gene"))), genes)


def test_samples_next_to_a_maximum_stay(save):
    table = SCALES["logs"].T.rename(columns={"P38": "liver", "P39": "lung"})
    table[["liver", "lung"]] = (table[["liver", "lung"]] / 10 + 7).round(4)
    adata = read(save("m.csv", table.assign(Max=table.max(axis=1)).to_csv(index_label="gene")))
    assert list(adata.obs_names) == list(table.columns)


@pytest.mark.parametrize("place", [3, N])
@pytest.mark.parametrize("heading", ["P99", "P7"])
def test_column_without_any_value_is_no_sample(place, heading, save):
    table = SCALES["logs"].T
    table.insert(place, heading, np.nan, allow_duplicates=True)
    sheet = save("s.csv", CLINICAL.to_csv())
    with pytest.warns(RoadWarning, match=rf"1 sample \({heading}\) of m.csv, without any value"):
        adata = read(save("m.csv", table.to_csv()), samples=sheet)
    assert_has_only_the_genes(adata, SCALES["logs"])


@pytest.mark.parametrize(
    ("symbols", "orientation"),
    [
        (["U6"] * 60 + ["Y_RNA"] * 33, None),
        ([f"ZNF{i // 6}" for i in range(93)], None),
        (["abc"] * 80 + list("defghijklmnop"), "genes_in_rows"),
    ],
)
def test_repeated_symbols_without_a_header_are_no_classes(symbols, orientation, save):
    path = save("m.csv", SCALES["logs"].T.set_axis(symbols).to_csv(header=False))
    with warnings.catch_warnings(action="ignore", category=RoadWarning):
        adata = read(path, orientation=orientation, duplicate_genes="keep")
        if orientation:
            with pytest.raises(InputError, match="Set orientation"):
                read(path)
    np.testing.assert_array_equal(adata.X, SCALES["logs"])
    assert adata.var_names[0] == symbols[0]
    assert "label" not in adata.obs


@pytest.mark.parametrize("scale", ["logs", "counts"])
def test_entrez_ids_without_a_header_are_no_sample(scale, save):
    genes = SCALES[scale].set_axis([str(7157 + 31 * i) for i in range(93)], axis=1)
    with pytest.warns(RoadWarning, match="first column of m.csv was taken for gene ids"):
        adata = read(save("m.csv", genes.T.to_csv(header=False)), orientation="genes_in_rows")
    assert_has_only_the_genes(adata, genes)


def test_first_sample_of_distinct_counts_is_not_taken_for_ids(save):
    counts = RANDOM.poisson(np.arange(1, 21)[:, None] * 10_000, (20, 6))
    path = save("m.csv", counts.tolist())
    np.testing.assert_array_equal(read(path, orientation="genes_in_rows").X, counts.T)


@pytest.mark.parametrize("typo", [{"gene_id": "PG.Gene"}, {"sample_id": "R.File"}])
def test_mistyped_column_of_a_long_table_lists_the_columns(typo, save):
    long = SCALES["logs"].stack().rename_axis(["R.FileName", "PG.Genes"]).rename("PG.Quantity")
    names = {"sample_id": "R.FileName", "gene_id": "PG.Genes", "layer": "PG.Quantity"}
    for options in (names | typo, typo):
        with pytest.raises(InputError, match=r"Choose from: R.FileName, PG.Genes, PG.Quantity"):
            read(save("m.csv", long.to_csv()), **options)


@pytest.mark.parametrize(
    "mark",
    [
        "[Not Available]",
        "[Discrepancy]",
        "not reported",
        "'--",
        "NOT_AVAILABLE",
        "N/D",
        "missing: not collected",
        "restricted access",
    ],
)
def test_mark_of_a_portal_is_missing(mark, save):
    sheet = CLINICAL[["death_from_cancer", "overall_survival_months", "er_status"]].astype(object)
    sheet.iloc[[0, 1], 0] = sheet.iloc[2, 1] = sheet.iloc[3, 2] = mark
    matrix = save("m.csv", SCALES["logs"].to_csv())
    options = {"samples": save("s.csv", sheet.to_csv()), "label": "death_from_cancer"}
    with pytest.raises(InputError, match=r"no label for 2 samples \(P0, P1\)"):
        read(matrix, **options)
    obs = read(matrix, drop_unlabelled=True, **options).obs
    assert list(obs["label"].cat.categories) == ["Died", "Living"]
    assert list(obs.index[obs.isna().any(axis=1)]) == ["P2"]
    assert Covariate.of("er_status", obs["er_status"], True).levels == ["Negative", "Positive"]
    assert obs["overall_survival_months"].dtype == float
    assert read(matrix, classes=["Died", mark], **options).n_obs == 21
    with pytest.raises(InputError, match="label is missing for 2"):
        road.train(AnnData(SCALES["logs"], sheet), label="death_from_cancer")


def test_mark_that_may_be_a_class_is_warned_of_and_is_no_time_or_status(save):
    sheet = CLINICAL[["death_from_cancer", "overall_survival_months"]].astype(object)
    sheet.iloc[0, 0], sheet.iloc[1, 1] = "Unknown", "--"
    matrix, samples = save("m.csv", SCALES["logs"].to_csv()), save("s.csv", sheet.to_csv())
    with pytest.warns(RoadWarning, match="'Unknown' was taken as a class"):
        read(matrix, samples=samples, label="death_from_cancer")
    survival = {"time": "overall_survival_months", "event": "death_from_cancer", "horizon": 170}
    with pytest.warns(RoadWarning, match=r"\(P0, P1\) without a time or an event flag"):
        label_from_survival(read(matrix, samples=samples), event_value="Died", **survival)


@pytest.mark.parametrize("level", ["I", "1"])
@pytest.mark.parametrize("mark", ["[Not Available]", "N/D", "unknown"])
def test_covariate_of_an_earlier_model_keeps_its_level_for_a_mark(level, mark, save):
    stages = [level, mark, "", "NA", "[Pending]", *[level] * (N - 5)]
    sheet = save("s.csv", pd.DataFrame({"stage": stages, "arm": ["a", "b"] * 20}, IDS).to_csv())
    obs = read(save("m.csv", SCALES["logs"].to_csv()), samples=sheet, label="arm").obs
    with pytest.warns(RoadWarning, match=r"missing for 3 samples \(P2, P3, P4\)"):
        terms = Covariate("stage", [level, mark]).terms(obs["stage"])
    np.testing.assert_array_equal(terms[:5], [[1, 0], [0, 1], *[[np.nan] * 2] * 3])


@pytest.mark.parametrize(
    ("heading", "place", "sample_id"),
    [("study_id", 0, None), ("Record ID", 1, None), ("mrn", 0, None), ("mrn", 2, "mrn")],
)
def test_sheet_with_a_row_for_each_event_is_joined(heading, place, sample_id, save):
    ids = [100, 220, 304]
    rows = [["redcap_event_name", "arm", "os_months"]]
    rows += [
        [f"visit_{k}", "" if k else "ab"[i % 3 > 0], k // 3 * i or ""]
        for i in range(3)
        for k in range(4)
    ]
    for row, name in zip(rows, [heading, *np.repeat(ids, 4)], strict=True):
        row.insert(place, name)
    matrix = save("m.csv", [["gene", *ids], ["TP53", 1.5, 2.5, 3.5], ["EGFR", 4.5, 5.5, 6.5]])
    obs = read(matrix, samples=save("s.csv", rows), label="arm", sample_id=sample_id).obs
    assert obs["label"].to_dict() == {"100": "a", "220": "b", "304": "b"}
    np.testing.assert_array_equal(obs["os_months"], [np.nan, 1, 2])
