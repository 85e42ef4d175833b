"""qPCR exports as samples x genes: replicates, controls, non-detects, and which way is more."""

import warnings

import numpy as np
import pandas as pd
import pytest
from qpcr_examples import CURVES, DETAILS, EXPECTED, EXPORTS, GENES, SAMPLES, SETUP, applied

from road import InputError, RoadWarning, read
from road.io.read import read_cohort

pytestmark = pytest.mark.filterwarnings("ignore:.*has no row for 1 pair")
WIDE = [["gene", "S1", "S2", "S3"], ["ACTB", 18.5, 19.5, 20.5], ["TNF", 30.5, "Undetermined", 33.5]]


def assert_is_the_plate(adata):
    assert (list(adata.obs_names), list(adata.var_names)) == (SAMPLES, GENES)
    np.testing.assert_array_equal(adata.X, EXPECTED)
    assert adata.uns["reading"]["ct"] is True


@pytest.mark.parametrize("ending", ["csv", "tsv", "xlsx"])
@pytest.mark.parametrize("name", EXPORTS)
def test_each_instruments_layout_gives_the_same_plate(name, ending, save):
    assert_is_the_plate(read(save(f"plate.{ending}", EXPORTS[name])))


@pytest.mark.parametrize("name", ["QuantStudio", "CFX", "Fluidigm", "StepOne"])
def test_export_may_be_saved_by_a_european_spreadsheet(name, save):
    cells = [
        [str(c).replace(".", ",") if type(c) is float else c for c in r] for r in EXPORTS[name]
    ]
    width = max(map(len, cells))
    text = "".join(";".join(map(str, r + [""] * (width - len(r)))) + "\r\n" for r in cells)
    text = text.replace("true", "WAHR").replace("false", "FALSCH")
    assert_is_the_plate(read(save("plate.csv", text.encode("cp1252", "replace"))))


def test_results_are_found_beside_the_larger_sheets_of_a_workbook(save):
    means = [["Sample Name", "Target Name", "Ct Mean"], ["P1", "IL6", 1], ["P1", "GAPDH", 2]]
    sheets = {"Setup": SETUP, "Curves": CURVES, "Results": applied(), "Replicates": means}
    book = {title: [*DETAILS, *rows] for title, rows in sheets.items()}
    assert_is_the_plate(read(save("plate.xlsx", book)))


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_folder_of_plates_is_one_table(ending, save):
    header, *wells = applied()
    save(f"plates/1.{ending}", [*DETAILS, header, *wells[:7]])
    flagged = [[*header, "HIGHSD"], *([*well, "N"] for well in wells[7:])]
    save(f"plates/2.{ending}", [*DETAILS, *flagged])
    sheet = save("plates/sheet.csv", "sample,well,group\nP1,1,a\nP2,2,a\nP3,3,b\n")
    assert_is_the_plate(read(sheet.parent, samples=sheet))
    save(f"plates/3.{ending}", applied("Cq"))
    with pytest.raises(InputError, match="different headings"):
        read(sheet.parent, samples=sheet)


def test_target_typed_in_other_capitals_is_the_same_gene(save):
    rows = applied()
    rows[2][4] = "Gapdh"
    with pytest.warns(RoadWarning, match="Gapdh as GAPDH"):
        assert_is_the_plate(read(save("plate.csv", rows)))


def test_saved_reading_still_holds_ct_values(save, tmp_path):
    read(save("plate.csv", applied())).write_h5ad(tmp_path / "plate.h5ad")
    assert_is_the_plate(read(tmp_path / "plate.h5ad"))


def test_data_frame_of_wells_is_read_alike(tmp_path):
    frame = pd.DataFrame(applied()[1:], columns=applied()[0]).astype({"CT": str})
    frame.assign(Omit=frame["Omit"] == "true").to_parquet(tmp_path / "plate.parquet")
    assert_is_the_plate(read(tmp_path / "plate.parquet"))


def test_what_was_left_out_or_filled_is_counted(save, told):
    said = told(read(save("plate.csv", EXPORTS["QuantStudio"])))
    for part in ("4 control wells", "3 omitted wells", "1 well of", "1 non-detect in 1 gene (IL6)"):
        assert part in said
    assert "3 failed wells" in told(read(save("chip.csv", EXPORTS["Fluidigm"])))


def test_plate_is_joined_to_its_sheet_and_to_a_model_of_another_instrument(save):
    sheet = save("s.csv", "sample,group\nP3,b\nP1,a\nP2,a\n")
    plate = save("plate.csv", EXPORTS["QuantStudio"])
    assert list(read(plate, samples=sheet).obs["label"]) == ["a", "a", "b"]
    for trained_on in ("Cq", "counts"):
        assert_is_the_plate(read_cohort(plate, GENES, trained_on=trained_on))


@pytest.mark.parametrize(
    ("heading", "ct"),
    [
        *((name, True) for name in ("Crt", "C(t)", "Ct Mean", "\u0394Ct", "delta_Cq", "ddCt")),
        *((name, False) for name in ("RQ", "Fold Change", "2^-\u0394\u0394Ct", "-dCt")),
        *((name, None) for name in ("value", "Ct SD", "Ct Threshold")),
    ],
)
def test_name_of_the_measure_says_whether_lower_is_more(heading, ct, save):
    rows = [["S1", "ACTB", 1.5], ["S1", "TNF", 2.5], ["S2", "ACTB", 3.5], ["S2", "TNF", 4.5]]
    adata = read(save("m.csv", [["sample", "gene", heading], *rows]))
    assert adata.X.tolist() == [[1.5, 2.5], [3.5, 4.5]]
    assert adata.uns["reading"].get("ct") is ct


@pytest.mark.filterwarnings("ignore:.*no gene was detected")
def test_relative_measures_leave_out_the_reference_gene_and_keep_non_detects(save):
    rows = [["Well", "Sample", "Target", "CT", "Delta Ct Mean", "RQ"]]
    for sample, ct, delta, rq in [
        ("a", 25, 5, 1),
        ("b", 27, 7, 0.25),
        ("c", "Undetermined", "", ""),
    ]:
        rows += [["A1", sample, "ACTB", 20, "", ""], ["A2", sample, "TNF", ct, delta, rq]]
    path = save("m.csv", rows)
    for layer, values, ct in [("dCt", [5, 7, 8], True), ("RQ", [1, 0.25, 0.125], False)]:
        adata = read(path, layer=layer)
        assert adata.to_df().to_dict("list") == {"TNF": values}
        assert adata.uns["reading"]["ct"] is ct


def test_columns_that_the_user_names_win(save):
    rows = [[*row, "Tube" if i == 0 else f"tube {row[3]}"] for i, row in enumerate(applied())]
    adata = read(save("plate.csv", rows), sample_id="Tube", layer="Ct Threshold")
    assert list(adata.obs_names) == [f"tube {sample}" for sample in SAMPLES]
    np.testing.assert_array_equal(adata.X, np.where(np.isnan(EXPECTED), np.nan, 0.2))
    assert "ct" not in adata.uns["reading"]
    renamed = save("plate.csv", applied("Zyklus", "Probe", "Gen"))
    assert_is_the_plate(read(renamed, sample_id="Probe", gene_id="Gen", layer="Zyklus"))
    with pytest.warns(RoadWarning, match="Each got the first"):
        assert read(save("plate.csv", applied()), duplicate_genes="first").X[0, 0] == 18.25


@pytest.mark.parametrize(
    "text",
    [
        "Sample,Gene,Ct1,Ct2\nS1,A,20,20.5\nS1,B,30,Failed\nS2,A,21,ND\nS2,B,ND,Undetermined\n",
        "Well,Sample,A,B\n1,S1,20,30\n2,S1,20.5,\n3,S2,21,Undetermined\n",
    ],
)
def test_replicates_may_lie_side_by_side_or_below_each_other(text, save):
    adata = read(save("m.csv", text))
    assert adata.to_df().T.to_dict("list") == {"S1": [20.25, 30], "S2": [21, 31]}


def test_table_of_one_gene_is_of_that_gene(save):
    adata = read(save("m.csv", "Sample,Target,Cq\nS1,TNF,20\nS2,TNF,21\n"))
    assert adata.to_df().to_dict("list") == {"TNF": [20, 21]}


def test_gap_in_a_persons_table_is_missing_and_no_non_detect(save):
    text = "sample,gene,Ct\nS1,A,20\nS1,B,NA\nS2,A,\nS2,B,30\nS3,A,N/A\nS3,B,31\n"
    np.testing.assert_array_equal(
        read(save("m.csv", text)).X, [[20, np.nan], [np.nan, 30], [21, 31]]
    )


def test_cards_of_one_sample_each_are_joined_before_the_limit_is_set(save):
    for sample, ct in [("S1", 30.5), ("S2", "Undetermined"), ("S3", 33.5)]:
        path = save(f"cards/{sample}.csv", f"Well,Detector,Ct\n1,ACTB,18.5\n2,TNF,{ct}\n")
    adata = read(path.parent)
    assert adata.to_df()["TNF"].to_dict() == {"S1": 30.5, "S2": 34.5, "S3": 33.5}
    assert adata.uns["reading"]["ct"] is True


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Include,Pos,Name,Cp\nTrue,A1,S1,20.5\nTrue,A2,S2,21.5\n", "does not say which gene"),
        ("Well,Target,Sample,Cq\nA1,,S1,20.5\nA2,,S2,21.5\n", "does not say which gene"),
        ("Well,Target,Sample,Cq\nA1,TNF,,20.5\nA2,TNF,,21.5\n", "without the name of a sample"),
        ("Export Type,Heat Map Results\n,,TNF\n1,S1,20.5\n", "as Table Results"),
        ("Well,Target,Cq\n" + "A1,TNF,20.5\n" * 6, "which sample each holds"),
        ("Well,Target,Sample,Group,Cq\nA1,TNF,1,a,20\nA2,TNF,1,b,25\n", "differ in 'Group'"),
        ("Well,Target,Sample,Cq\nA1,TNF,S1,20\nA2,TNF,S2,low\n", "line 3, column 'Cq': 'low'"),
        ("Well,Target,Sample,Cq,SD\nA1,TNF,S1,20,1\nA2,TNF,S2,20,1\nA3,TNF,S3,2", "cut off"),
        ("gene,S1,S2,S3\nA,100,200,300\nB,400,Undetermined,5\n", "B in S2.*not look like Ct"),
        ("gene,S1,S2,S3\nA,1,0.2,3\nB,1,Undetermined,0.9\n", "not look like Ct"),
    ],
)
def test_doubtful_export_is_refused_with_the_way_out(text, message, save):
    with pytest.raises(InputError, match=message):
        read(save("m.csv", text))


def test_replicates_far_apart_and_failed_samples_are_warned_of(save):
    with pytest.warns(RoadWarning, match=r"replicates of 1 pair \(TNF in S1\)"):
        read(save("m.csv", "Well,Target,Sample,Cq\nA1,TNF,S1,20\nA2,TNF,S1,25\n"))
    with pytest.warns(RoadWarning, match=r"no gene was detected in 1 sample \(S2\)"):
        read(save("m.csv", "Well,Target,Sample,Cq\nA1,TNF,S1,20\nA2,TNF,S2,N/A\n"))


@pytest.mark.parametrize("mark", ["Undetermined", "No Ct", 999])
@pytest.mark.parametrize("is_turned", [False, True])
@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_non_detect_shows_that_a_wide_table_holds_ct_values(mark, is_turned, ending, save):
    rows = [[mark if cell == "Undetermined" else cell for cell in row] for row in WIDE]
    if is_turned:
        rows = [["sample", *GENES], *list(map(list, zip(*rows, strict=True)))[1:]]
    adata = read(save(f"m.{ending}", rows))
    assert adata.X.tolist() == [[18.5, 30.5], [19.5, 34.5], [20.5, 33.5]]
    assert adata.uns["reading"]["ct"] is True


def test_well_without_amplification_is_a_non_detect(save, told):
    text = "Well,Sample,Target,Cq,Amp Status\nA1,S1,TNF,8.2,No Amp\nA2,S1,TNF,30,Amp\n"
    text += "A3,S2,TNF,9.1,No Amp\nA4,S2,TNF,9.3,No Amp\nA5,S3,TNF,32,Inconclusive\n"
    adata = read(
        save("plate.csv", text + "B1,S1,ACTB,18,Amp\nB2,S2,ACTB,19,Amp\nB3,S3,ACTB,20,Amp")
    )
    assert adata.to_df()["TNF"].tolist() == [30, 33, 32]
    assert adata.var.loc["TNF", "detection_limit"] == 33
    assert "3 wells of plate.csv with a value but the status No Amp" in told(adata)


@pytest.mark.filterwarnings("ignore:.*has several rows")
@pytest.mark.parametrize("mark", [999, "Undetermined"])
@pytest.mark.parametrize("names", [{}, {"sample_id": "sample", "gene_id": "gene", "layer": "cyc"}])
def test_non_detect_is_not_averaged_into_a_value(mark, names, save):
    cycles = {
        "S1,ACTB": (18, 18.5),
        "S1,TNF": (mark, 28.3),
        "S2,ACTB": (19, 19),
        "S2,TNF": (mark,) * 2,
    }
    text = "".join(f"{pair},{cycle}\n" for pair, wells in cycles.items() for cycle in wells)
    adata = read(save("m.csv", "sample,gene,cyc\n" + text), duplicate_genes="mean", **names)
    assert adata.X.tolist() == [[18.25, 28.3], [19, 29.3]]


@pytest.mark.parametrize("is_wide", [False, True])
def test_controls_are_told_from_patients_by_their_names(is_wide, save):
    patients = ["S1", "NAC 1", "RT 2", "P3-RT", "NTC_24h", "Control 1"]
    controls = ["NTC_TNF", "ACTB NTC", "-RT", "S1 -RT", "RT-", "noRT", "Water control", "Std 1"]
    table = pd.DataFrame({"ACTB": 18.5, "TNF": 30.5}, pd.Index(patients + controls, name="Sample"))
    if is_wide:
        text = table.add_suffix(" Ct").to_csv()
    else:
        text = table.rename_axis(columns="Target").stack().rename("Ct").to_csv()
    assert list(read(save("m.csv", text)).obs_names) == patients


def test_wide_table_loses_its_controls_and_merges_its_replicates(save):
    text = "gene,S1,S1,S2,S2,NTC\nACTB,18,18.5,20,20.5,Undetermined\nTNF,30,Undetermined,31,31,39\n"
    adata = read(save("m.csv", text))
    assert adata.to_df().T.to_dict("list") == {"S1": [18.25, 30], "S2": [20.25, 31]}


def test_names_of_a_wide_table_may_show_its_measure(save):
    path = save("m.csv", "sample,age,ACTB Ct,TNF Ct\nS1,70,18.5,30\nS2,80,19.5,999\n")
    adata = read(path)
    assert adata.to_df().to_dict("list") == {"ACTB": [18.5, 19.5], "TNF": [30, 31]}
    assert adata.uns["reading"]["ct"] is True
    assert list(read_cohort(path, ["ACTB Ct", "TNF Ct"]).var_names) == ["ACTB Ct", "TNF Ct"]


@pytest.mark.parametrize(
    ("text", "shape"),
    [
        ("sample,target,CP,ALB\nS1,a,20.5,30\nS2,b,21.5,31\nS3,a,22.5,32\n", (3, 2)),
        ("sample,well,CP,ALB\nS1,A1,20.5,30\nS2,A2,21.5,31\n", (2, 2)),
        ("gene,name,CT,KO\nTP53,a,20.5,30\nEGFR,b,21.5,31\n", (2, 2)),
        ("gene,chr,pos,CT,KO\nTP53,1,100,5,6\nEGFR,2,200,7,8\n", (2, 2)),
        ("sample,position,RQ,TP53,EGFR\nS1,A1,5,6,7\nS2,A2,7,8,9\n", (2, 3)),
        ("sample,gene,counts,fold change\nS1,A,10,1\nS1,B,20,2\nS2,A,30,3\nS2,B,40,4\n", (2, 2)),
        ("sample,ACTB,TP53,histology\nS1,9.1,5.5,Undetermined\nS2,9.5,6.5,Undetermined\n", (2, 2)),
        ("gene,CT_1,CT_2\nTP53,20.5,30\nEGFR,21.5,31\n", (2, 2)),
        ("gene,S1,Undetermined\nTP53,20.5,30\nEGFR,21.5,31\n", (2, 2)),
        ("gene,S1,S2\nTP53,20,999\nEGFR,21,31\n", (2, 2)),
        ("sample,stage,TP53,EGFR\nS1,1,20.5,3\nS2,Undetermined,21.5,3\nS3,2,22.5,4\n", (3, 2)),
    ],
)
def test_other_matrix_is_not_taken_for_qpcr(text, shape, save):
    adata = read(save("m.csv", text))
    assert adata.shape == shape
    assert "ct" not in adata.uns["reading"]


def wells_by_pandas(name, path):
    """The sample, gene and Ct of each well that is to be used. NaN is a non-detect."""
    if name == "cfx.txt":
        wells = pd.read_csv(path)[["Sample", "Target", "Cq"]]
    elif name == "quantstudio.csv":
        wells = pd.read_csv(path, skiprows=46)[["Sample Name", "Target Name", "CT"]]
    elif name == "biomark.csv":
        chambers = pd.read_csv(path, skiprows=11).query("Call == 'Pass' or Value == 999")
        wells = chambers[["Name", "Name.1", "Value"]].replace(999, np.nan)
    else:
        wide = pd.read_csv(path, sep="\t", na_values="Undetermined")
        wells = wide.melt("Gene")[["variable", "Gene", "value"]]
    return wells.set_axis(["sample", "gene", "ct"], axis=1)


@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("cfx.txt", (47, 3)),
        ("quantstudio.csv", (4, 5)),
        ("biomark.csv", (5, 4)),
        ("ct_wide.txt", (64, 19)),
    ],
)
def test_real_export_gives_the_means_of_its_wells(name, shape, format_files, needs):
    path = format_files / "../qpcr" / name
    needs(path)
    means = wells_by_pandas(name, path).pivot_table("ct", "sample", "gene")
    with warnings.catch_warnings(action="ignore", category=RoadWarning):
        adata = read(path)
    assert adata.shape == means.shape == shape
    expected = means.fillna(means.max() + 1).loc[adata.obs_names, adata.var_names]
    np.testing.assert_allclose(adata.X, expected)
    assert adata.uns["reading"]["ct"] is True
