"""Joining samples to their sheet, and making labels of its columns."""

import anndata
import numpy as np
import pytest

from road import InputError, RoadWarning, read
from road.cli.describe import describe
from road.datasets.survival import label_from_survival
from road.io.read import read_cohort
from road.samples.columns import column
from road.samples.notes import add_note


@pytest.fixture
def joined(save):
    """Reads a sheet against a matrix in which each sample's values tell its position."""

    def join(sheet, ids=("S1", "S2", "S3", "S4"), reader=read, **options):
        rows = [["gene", *ids], ["a", *np.arange(len(ids)) + 0.5], ["b", *[1] * len(ids)]]
        return reader(save("m.csv", rows), samples=save("s.csv", sheet), **options)

    return join


def labels(adata):
    return dict(zip(adata.obs_names, adata.obs["label"], strict=True))


def test_samples_join_by_id_and_not_by_position(joined, told):
    adata = joined("group,id\nd,S4\nz,S9\nb,S2\na,S1\nc,S3\n")
    assert labels(adata) == {"S1": "a", "S2": "b", "S3": "c", "S4": "d"}
    assert adata.X[:, 0].tolist() == [0.5, 1.5, 2.5, 3.5]
    assert list(adata.obs["label"].cat.categories) == ["a", "b", "c", "d"]
    assert "also lists 1 sample (S9)" in told(adata)


@pytest.mark.parametrize(
    ("ours", "theirs", "shown"),
    [
        (["X1.a", "X2.b"], ["1-a", "2 b"], ["1-a", "2 b"]),
        (["1-a", "2 b"], ["X1.a", "X2.b"], ["1-a", "2 b"]),
        (["S1", "S2"], [" s1", "s2 "], ["s1", "s2"]),
        (["007", "010"], ["7", "10"], ["007", "010"]),
        (["1", "2"], ["1.0", "2.0"], ["1", "2"]),
        (["007", "7"], ["007", "7"], ["007", "7"]),
        (["NA", "null"], ["NA", "null"], ["NA", "null"]),
        (["A+", "A-"], ["A+", "A-"], ["A+", "A-"]),
        (["/map/u.sorted.bam", "/map/v.bam"], ["u", "v"], ["u", "v"]),
        (["map/u/hits.bam", "map/v/hits.bam"], ["u", "v"], ["u", "v"]),
    ],
)
def test_respelt_ids_find_their_row(ours, theirs, shown, joined):
    adata = joined([["id", "group"], [theirs[1], "second"], [theirs[0], "first"]], ours)
    assert labels(adata) == dict(zip(shown, ["first", "second"], strict=True))


@pytest.mark.parametrize(
    ("ids", "sheet", "message"),
    [
        (["S1", "S2"], "id,group\nP1,a\nP2,b\n", "never by position"),
        (["S1", "S2"], "group\na\nb\n", "never by position"),
        (["1", "2"], "id,batch,group\nP1,2,a\nP2,1,b\n", "never by position"),
        (["A+", "B"], "id,group\nA-,a\nB,b\n", r"no row for 1 of the 2 samples in m.csv \(A\+\)"),
        (["A.1", "B"], "id,group\nA-1,a\nA 1,b\nB,b\n", "no row for 1 of the 2"),
        (["S1", "S2"], "id,group\nS1,a\nS2,b\nS1,b\n", r"disagree for 1 sample \(S1\)"),
        (["S1", "S1"], "id,group\nS1,a\nS2,b\n", r"repeats 1 sample id \(S1\)"),
        (["S1", "S2"], "id,group\nS1,a\nS2,NA\n", r"no label for 1 sample \(S2\)"),
        (["S1", "S2"], "id,group\nS1,a,x\nS2,a,y\n", "2 headings, but the rows below have 3"),
        (["S1", "S2"], "id,group\nS1,a\nS2,b, late\nS3,a\n", "line 3 has 3 fields"),
        (["S1", "S2"], "id,grp\nS1,a\nS2,b\n", "no column 'group' in s.csv. Did you mean 'grp'"),
        (["S1", "S2"], "tube,vial,group\nS1,S2,a\nS2,S1,b\n", "Set sample_id"),
    ],
)
def test_doubtful_sheet_is_refused(ids, sheet, message, joined):
    with pytest.raises(InputError, match=message):
        joined(sheet, ids, label="group")


def test_sample_id_settles_which_column_joins(joined):
    sheet = "tube,vial,group\nS1,S2,a\nS2,S1,b\n"
    assert labels(joined(sheet, ["S1", "S2"], label="group", sample_id="vial")) == {
        "S1": "b",
        "S2": "a",
    }


def test_join_by_bare_row_numbers_is_warned_of(joined):
    with pytest.warns(RoadWarning, match="only numbers the rows"):
        joined(",name,group\n1,u,a\n2,v,b\n", ["1", "2"], label="group")


@pytest.mark.parametrize("ids", [["S1", "S2", "S3"], ["oak", "elm", "ash"]])
def test_sheet_without_header_keeps_its_first_sample(ids, joined):
    assert list(joined([*zip(ids, "abb", strict=True)], ids).obs["label"]) == ["a", "b", "b"]


def test_one_column_with_row_names_as_r_writes_it(joined):
    adata = joined('"group"\n"S2" "T cell"\n"S1" "B cell"\n', ["S1", "S2"])
    assert labels(adata) == {"S1": "B cell", "S2": "T cell"}


def test_class_called_like_a_heading_is_not_the_header(joined):
    adata = joined("status,name\npatient,S1\ncontrol,S2\npatient,S3\ncontrol,S4\n")
    assert list(adata.obs["label"]) == ["patient", "control"] * 2


def test_bare_list_of_labels_serves_a_matrix_without_ids(save):
    matrix = save("m.csv", "1.5,2.5,3.5\n2.5,1.5,3.5\n")
    adata = read(matrix, samples=save("s.txt", "label\nb\na\n"))
    assert labels(adata) == {"1": "b", "2": "a"}
    with pytest.raises(InputError, match="no sample ids to join"):
        read(matrix, samples=save("s.txt", "id,label\nu,b\nv,a\n"), orientation="samples_in_rows")


def test_unlabelled_samples_are_dropped_on_request_and_kept_for_prediction(joined, told):
    sheet = "id,group\nS1,a\nS2,\nS4,b\n"
    adata = joined(sheet, drop_unlabelled=True)
    assert labels(adata) == {"S1": "a", "S4": "b"}
    assert adata.X[:, 0].tolist() == [0.5, 3.5]
    assert "(S3). They were dropped" in told(adata)
    assert "(S2). They were dropped" in told(adata)
    cohort = joined(sheet, reader=read_cohort, known_genes=["a"], classes=["a", "b", "c"])
    assert list(cohort.obs["label"].isna()) == [False, True, True, False]


@pytest.mark.parametrize("odd", ["TUMOR", " tumor ", "tumor.", "\uff54umor"])
def test_spellings_of_a_label_are_one_class(odd, joined):
    adata = joined(
        f"id, Tissue Type\nS1,{odd}\nS2,tumor\nS3,tumor\nS4,normal\n", label="tissue_type"
    )
    assert list(adata.obs["label"]) == ["tumor", "tumor", "tumor", "normal"]


def test_classes_can_keep_spellings_and_na_apart(joined):
    adata = joined("id,allele\nS1,AA\nS2,Aa\nS3,NA\nS4,b\n", classes=["AA", "Aa", "NA"])
    assert labels(adata) == {"S1": "AA", "S2": "Aa", "S3": "NA"}


def test_numeric_labels_are_text_without_decimals(joined):
    adata = joined("id,group\nS1,1.0\nS2,1\nS3,-1\nS4,2\n", classes=[1, -1])
    assert labels(adata) == {"S1": "1", "S2": "1", "S3": "-1"}


def test_classes_and_positive(joined, told):
    sheet = "id,label\nS1,ER+\nS2,ER-\nS3,other\nS4,odd\n"
    adata = joined(sheet, classes=["er+", "ER-", "other"], positive="ER+")
    assert labels(adata) == {"S1": "ER+", "S2": "rest", "S3": "rest"}
    assert list(adata.obs["original label"]) == ["ER+", "ER-", "other"]
    assert "Left out 1 sample of other classes (odd: 1)" in told(adata)
    with pytest.raises(InputError, match=r"no class 'ER'.*Choose from: ER\+, ER-, odd, other"):
        joined(sheet, positive="ER")


def test_no_label_is_guessed_among_several_columns(joined):
    sheet = "id,sex,arm\nS1,f,a\nS2,m,a\nS3,f,b\nS4,m,b\n"
    assert "label" not in joined(sheet).obs
    with pytest.raises(InputError, match=r"Set label to a column of s\.csv: id, sex, arm"):
        joined(sheet, positive="a")


def test_measurement_is_refused_as_a_label(joined):
    ids = [f"S{i}" for i in range(12)]
    with pytest.raises(InputError, match="12 different values"):
        joined([["id", "dose"], *zip(ids, range(12), strict=True)], ids, label="dose")


def test_any_columns_survive_h5ad(joined, tmp_path):
    rows = [["id", "a/b", "_index", ".", "", "zip", "zip", "label", "none"]]
    rows += [
        ["S1", "x", 1, "u", "p", "007", 1.5, "k", ""],
        ["S2", "y", 2, "", "q", "12", "", "l", ""],
    ]
    joined(rows, ["S1", "S2"], label="a/b").write_h5ad(tmp_path / "out.h5ad")
    adata = anndata.read_h5ad(tmp_path / "out.h5ad")
    assert list(adata.obs["label"]) == list(column(adata, "A/B")) == ["x", "y"]
    assert list(adata.obs["original label"]) == ["k", "l"]
    assert list(adata.obs["zip"]) == ["007", "12"]
    assert adata.obs["zip (2)"].iloc[0] == 1.5
    add_note(adata, "Added later.")
    assert adata.uns["reading"]["notes"][-1] == "Added later."
    with pytest.raises(InputError, match="Choose from: id, a_b"):
        column(adata, "absent")


def test_description_tells_what_was_read(joined):
    text = describe(joined("id,group\nS1,a\nS2,a\nS3,a\nS4,b\n"))
    for fact in ("4 samples x 2 genes", "0.5 to 3.5", "a (3), b (1)", "- The label is the column"):
        assert fact in text


def survival_sheet(yes, no):
    return f"id,days,relapse\nS1,100,{yes}\nS2,99,{no}\nS3,101,{yes}\nS4,500,{no}\n"


@pytest.mark.parametrize(
    ("yes", "no", "event_value"),
    [
        (1, 0, None),
        ("TRUE", "false", None),
        ("Y", "N", None),
        ("Dead", "alive", "dead"),
        (2, 1, 2),
        ("Y", "N", True),
        (0, 1, 0),
    ],
)
def test_survival_label_drops_those_censored_by_the_horizon(yes, no, event_value, joined, told):
    before = joined(survival_sheet(yes, no))
    adata = label_from_survival(
        before, time="Days", event="relapse", horizon=100, event_value=event_value
    )
    assert labels(adata) == {"S1": "event", "S3": "event-free", "S4": "event-free"}
    assert adata.X[:, 0].tolist() == [0.5, 2.5, 3.5]
    assert "Dropped 1 sample (S2) censored" in told(adata)
    assert "censored" not in told(before)


@pytest.mark.parametrize(
    ("sheet", "options", "message"),
    [
        (survival_sheet(2, 1), {}, "has the values 1, 2. Set .*event_value"),
        (survival_sheet(1, 0), {"event_value": "dead"}, "is never 'dead'"),
        (survival_sheet(1, 0), {"horizon": 3}, "runs from 99 to 500"),
        (survival_sheet(1, 0).replace("500", ">500"), {}, "but has >500"),
        (survival_sheet(1, 0).replace("500", '"1,500"'), {}, "but has 1,500"),
    ],
)
def test_doubtful_survival_is_refused(sheet, options, message, joined):
    with pytest.raises(InputError, match=message):
        label_from_survival(
            joined(sheet), **{"time": "days", "event": "relapse", "horizon": 100, **options}
        )


def test_survival_columns_leave_the_genes_and_unknown_outcomes_are_warned_of(save):
    adata = read(save("m.csv", "sample,u,t,e\nA,1,5,1\nB,2,50,0\nC,3,NA,1\n"))
    with pytest.warns(RoadWarning, match=r"1 sample \(C\) without a time"):
        adata = label_from_survival(adata, time="t", event="e", horizon=10)
    assert list(adata.var_names) == ["u"]
    assert labels(adata) == {"A": "event", "B": "event-free"}
