"""Sheets with a row for each run, TCGA's barcodes, and names that a tool has added to."""

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

from road import InputError, RoadWarning, read, train
from road.datasets.load import load_dataset
from road.samples.columns import column
from road.settings import Settings


@pytest.fixture
def matrix(save):
    def write(samples, name="m.csv", seed=0):
        values = np.random.default_rng(seed).uniform(5, 9, (3, len(samples))).round(4)
        return save(name, pd.DataFrame(values, ["TP53", "EGFR", "ESR1"], samples).to_csv())

    return write


@pytest.mark.parametrize(
    ("header", "label"),
    [
        ("Sample Name,Run,disease", "disease"),
        ("Source Name,Comment[ENA_RUN],Factor Value[disease]", "disease"),
    ],
)
def test_sheet_with_a_row_for_each_run(header, label, matrix, save):
    rows = [f"{s},SRR{s}{run},{kind * (run > 0)}" for run in range(4) for s, kind in ["By", "Ax"]]
    sheet = save("s.csv", "\n".join([header, *rows]))
    adata = read(matrix(["A", "B"]), samples=sheet, label=label)
    assert list(adata.obs["label"]) == ["x", "y"]
    run = header.split(",")[1]
    with pytest.raises(InputError, match=r"has several rows, .* which disagree"):
        column(adata, run)
    with pytest.raises(InputError, match=r"disagree for 2 samples \(A, B\) in the column"):
        read(matrix(["A", "B"]), samples=sheet, label=run)


@pytest.mark.parametrize(
    "spelling",
    [
        "{}_TPM",
        "FPKM.{}",
        "{}_count",
        r"D:\data\{}.raw",
        "/data/{}.d",
        "[3] {}.htrms",
        "{}.mzML",
        "GSM7_{}",
        "{}_L001_trimmed",
        "{}.markdup.sorted.bam",
    ],
)
def test_name_with_a_measure_or_a_path_is_joined(spelling, matrix, save):
    sheet = save("s.csv", "sample,kind\nwt_10,c\nwt-2,b\nwt_1,a\n")
    adata = read(matrix([spelling.format(f"wt_{n}") for n in (1, 2, 10)]), samples=sheet)
    assert dict(adata.obs["label"]) == {"wt_1": "a", "wt-2": "b", "wt_10": "c"}


def test_sample_that_the_sheet_may_have_is_not_to_be_dropped(matrix, save):
    path, sheet = matrix(["S1", "S2_redo", "S3"]), save("s.csv", "id,kind\nS1,a\nS2,b\nS3,a\n")
    with pytest.raises(InputError, match=r"\(S2 for S2_redo\): spell those alike\.$"):
        read(path, samples=sheet)
    with pytest.warns(RoadWarning, match="S2 for S2_redo"):
        assert read(path, samples=sheet, drop_unlabelled=True).n_obs == 2


ALIQUOTS = [
    "TCGA-AA-0001-01A-11R-A123-07",
    "TCGA-AA-0001-11A-01R-A123-07",
    "TCGA-AA-0002-01B-11R-A123-07",
]


@pytest.mark.parametrize("ours", [15, 16, 28])
@pytest.mark.parametrize("theirs", [15, 16, 28])
def test_barcodes_of_different_lengths_meet_at_the_sample(ours, theirs, matrix, save):
    rows = [[code[:12], code[:theirs].lower(), code[13:15]] for code in ALIQUOTS[::-1]]
    sheet = save("s.csv", [["patient", "barcode", "code"], *rows])
    names = [code[:ours].replace("-", ".") for code in ALIQUOTS]
    adata = read(matrix(names), samples=sheet, label="code")
    assert list(adata.obs["label"]) == ["01", "11", "01"]
    assert list(adata.obs[adata.uns["reading"]["group"]]) == [code[:12] for code in ALIQUOTS]


def test_normal_sample_never_gets_the_row_of_the_tumour(matrix, save):
    rows = [[code[:12], code[:15], "tumour"] for code in ALIQUOTS[::2]]
    with pytest.raises(InputError, match=r"no row for 1 of the 3 .*0001-11A"):
        read(matrix(ALIQUOTS), samples=save("s.csv", [["patient", "sample", "kind"], *rows]))


def test_sheet_of_patients_labels_each_of_their_samples(matrix, save):
    sheet = save("s.csv", "bcr_patient_barcode,stage\nTCGA-AA-0002,II\nTCGA-AA-0001,I\n")
    with pytest.warns(RoadWarning, match=r"1 sample \(TCGA-AA-0001-11A.*of normal tissue"):
        adata = read(matrix(ALIQUOTS), samples=sheet)
    assert dict(adata.obs["label"]) == dict(zip(ALIQUOTS, ["I", "I", "II"], strict=True))


def test_patients_become_the_group_unless_one_is_set(matrix, save):
    names = [f"TCGA-AA-{n:04}-{code}A" for n in range(20) for code in ("01", "11")]
    rows = [[name[:15], name[13:15], f"site {i // 4}"] for i, name in enumerate(names)]
    settings = {"data": matrix(names), "label": "code", "split": {"test_fraction": 0.3}}
    settings["samples"] = save("s.csv", [["sample", "code", "site"], *rows])
    data = load_dataset("d", Settings.of(settings))
    assert list(data.train.obs["group"]) == [name[:12] for name in data.train.obs.index]
    assert set(data.train.obs["group"]).isdisjoint(data.test.obs["group"])
    by_site = load_dataset("d", Settings.of(settings | {"group": "site"}))
    assert by_site.train.obs["group"].str.startswith("site").all()

    del settings["split"]
    settings |= {"data": matrix(names[:21]), "test_data": matrix(names[21:], "t.csv", seed=1)}
    with pytest.warns(RoadWarning, match=r"1 patient \(TCGA-AA-0010\) in both"):
        load_dataset("d", Settings.of(settings))


@pytest.mark.parametrize("blank", ["", "  ", "\u00a0", "nan"])
def test_blank_label_is_no_class(blank, make_classes, tmp_path):
    x, y = make_classes()
    adata = AnnData(
        x, pd.DataFrame({"label": [blank] * 5 + list(y[5:])}, [f"S{i}" for i in range(40)])
    )
    with pytest.raises(InputError, match="S0, S1"):
        train(adata)
    adata.write_h5ad(tmp_path / "a.h5ad")
    with pytest.raises(InputError, match="no label for 5 samples"):
        read(tmp_path / "a.h5ad")
