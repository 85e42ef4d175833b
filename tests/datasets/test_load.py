from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

import road
from road.analysis.preparing import quick_check
from road.config.plan import resolve, study_settings
from road.datasets.load import load_dataset
from road.settings import Settings

pytestmark = pytest.mark.filterwarnings("ignore:The label is the same")
SAMPLES = [f"S{i:02}" for i in range(36)]


@pytest.fixture
def study(tmp_path):
    """A function from a data set's settings to its config, on files that it writes."""

    def configure(change=lambda matrix: None, **settings):
        values = np.random.default_rng(0).normal(8, 1, (50, 36))
        matrix = pd.DataFrame(values, [f"G{j}" for j in range(50)], SAMPLES)
        change(matrix)
        matrix.to_csv(tmp_path / "matrix.csv", index_label="gene")
        rows = np.arange(36)
        columns = {
            "kind": np.array(["x", "y", "z"])[rows % 3],
            "part": np.where(rows < 24, "Train", "test"),
            "site": rows // 12,
            "patient": rows % 18,
            "days": 10 * rows,
            "died": rows % 2,
        }
        sheet = pd.DataFrame(columns, SAMPLES).iloc[::-1]
        sheet.to_csv(tmp_path / "sheet.csv", index_label="sample")
        label = {} if "survival" in settings else {"label": "kind"}
        dataset = {"data": "matrix.csv", "samples": "sheet.csv", **label, **settings}
        return resolve({"datasets": {"study": dataset}}, [tmp_path])

    return configure


def load(config, seed=0, downloads=Path()):
    return load_dataset("study", study_settings(config | {"seed": seed}, "study"), downloads)


def check(config):
    quick_check("study", study_settings(config, "study"))


def config_of(**dataset):
    return resolve({"datasets": {"study": dataset}})


def test_by_default_a_seeded_third_of_each_class_is_held_out(study):
    first, again, other = (load(study(), seed).test for seed in (0, 0, 1))
    assert first.obs["label"].value_counts().tolist() == [4, 4, 4]
    assert list(first.obs.index) == list(again.obs.index) != list(other.obs.index)


@pytest.mark.parametrize(
    ("split", "train", "test"),
    [
        ({"column": "part"}, SAMPLES[:24], SAMPLES[24:]),
        ({"column": "site", "train": 2, "test": 0}, SAMPLES[24:], SAMPLES[:12]),
        ({"train_rows": ["1-20", 22]}, [*SAMPLES[:20], "S21"], ["S20", *SAMPLES[22:]]),
        ({"test_fraction": 0}, SAMPLES, []),
    ],
)
def test_each_kind_of_split(split, train, test, study):
    dataset = load(study(split=split))
    assert (list(dataset.train.obs.index), list(dataset.test.obs.index)) == (train, test)


def test_rows_count_in_the_files_order_before_classes_are_dropped(study):
    dataset = load(study(classes=["x", "y"], split={"train_rows": ["1-6"]}))
    assert list(dataset.train.obs.index) == ["S00", "S01", "S03", "S04"]


def test_a_survival_label_drops_and_counts_the_early_censored(study):
    survival = {"time": "days", "event": "died", "horizon": 195}
    train = load(study(survival=survival, split={"test_fraction": 0})).train
    assert Counter(train.obs["label"]) == {"event-free": 16, "event": 10}
    assert any("10" in note and "censored" in note for note in train.origin.notes)
    assert train.facts.classes.positive == "event"


def test_a_random_split_keeps_patients_whole(study):
    dataset = load(study(group="patient"))
    assert len(dataset.test) == 12
    assert not set(dataset.train.obs["group"]) & set(dataset.test.obs["group"])


def test_a_test_sample_that_repeats_a_training_sample_is_dropped(study):
    def repeat(matrix):
        matrix["S30"] = matrix["S03"]

    with pytest.warns(road.RoadWarning, match=r"Dropped 1 test sample \(S30\)"):
        assert "S30" not in load(study(repeat, split={"column": "part"})).test.obs.index


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"label": "kinds"}, "'kinds'.*Did you mean 'kind'"),
        ({"group": "donor"}, "'donor'"),
        ({"group": "patient", "split": {"column": "part"}}, "groups .* in both the training"),
        ({"split": {"column": "site"}}, "holds 0, 1, 2. Set split=.*train"),
        ({"split": {"column": "site", "train": 0}}, "Set split=.*test"),
        ({"split": {"train_rows": ["30-40"]}}, "rows run 1-36"),
        ({"split": {"train_rows": [1, 2]}}, "No training sample has the class z"),
        ({"split": {"test_fraction": 0.7}}, "Class '.' has only . training samples"),
    ],
)
def test_bad_settings_are_refused_before_any_fit(settings, message, study):
    with pytest.raises(road.InputError, match=message):
        check(study(**settings))


@pytest.mark.parametrize("sample", ["S01", "S31"], ids=["training", "test"])
@pytest.mark.parametrize(
    ("genes", "value", "message"), [("G4", np.nan, "missing"), (slice(None), 1.5, "constant")]
)
def test_bad_values_are_refused_before_any_fit(sample, genes, value, message, study):
    def spoil(matrix):
        matrix.loc[genes, sample] = value

    with pytest.raises(road.InputError, match=f"{message}.*{sample}"):
        check(study(spoil, split={"column": "part"}))


@pytest.mark.parametrize(
    ("name", "train", "test"),
    [("leukemia", 38, 34), ("lung", 32, 149), ("neuroblastoma", 228, 233)],
)
def test_the_papers_data_sets_have_their_splits(name, train, test, mirror):
    dataset = load(config_of(public=name), downloads=mirror)
    assert (len(dataset.train), len(dataset.test)) == (train, test)


def default_model(settings, mirror=Path()):
    dataset = load(config_of(**settings), downloads=mirror)
    train = dataset.train
    return road.train(
        AnnData(train.values, train.obs, pd.DataFrame(index=train.genes.ids))
    ), dataset


@pytest.mark.filterwarnings("ignore::road.RoadWarning")
def test_the_golub_csv_files_and_the_r_file_give_the_same_model(mirror, format_files):
    folder = format_files / "golub_csv"
    from_csv, dataset = default_model(
        {
            "data": str(folder / "data_set_ALL_AML_train.csv"),
            "test_data": str(folder / "data_set_ALL_AML_independent.csv"),
            "samples": str(folder / "actual.csv"),
        }
    )
    from_r, _ = default_model({"public": "leukemia"}, mirror)
    assert len(dataset.test) == 34
    assert from_csv.signature.to_dict() == pytest.approx(from_r.signature.to_dict())


def test_a_model_of_the_genepattern_training_file_predicts_the_test_file(format_files):
    train, test = (format_files / f"genepattern/all_aml_{part}" for part in ("train", "test"))
    with pytest.warns(road.RoadWarning, match="with negative ones as 0"):
        model = road.train(road.read(f"{train}.gct", samples=f"{train}.cls"))
    truth = road.read(f"{test}.gct", samples=f"{test}.cls").obs["label"].astype(str)
    assert (model.predict(f"{test}.gct")["predicted"] != truth).sum() <= 3


def test_a_public_file_put_in_place_by_hand_is_verified(tmp_path):
    (tmp_path / "golub.RData").write_text("cut off")
    with pytest.raises(road.InputError, match=r"golub\.RData is not the expected file"):
        load(config_of(public="leukemia"), downloads=tmp_path)


@pytest.mark.parametrize(
    ("data", "sheet", "label", "genes"),
    [
        ("nanostring/RCC", "nanostring/GSE117751_sample_data.csv", "Sample_Diagnosis", 594),
        ("seurat/pbmc_small_v5.rds", None, "groups", 230),
    ],
)
def test_a_folder_or_a_container_is_a_data_set(data, sheet, label, genes, format_files):
    settings = {"data": format_files / data, "label": label, "split": {"test_fraction": 0.3}}
    settings |= {"samples": format_files / sheet} if sheet else {}
    dataset = load_dataset("d", Settings.of(settings))
    assert dataset.train.values.shape[1] == dataset.test.values.shape[1] == genes
    assert set(dataset.train.obs["label"]) == set(dataset.test.obs["label"])


def test_a_model_of_a_salmon_folder_predicts_one_file(make_classes, save, tmp_path):
    x, y = make_classes((11, 11), 30, effect=3)
    names = [f"ENST{j}.1|ENSG{j // 2}.1|-|-|T|G{j // 2}|9|protein_coding|" for j in range(30)]
    for i, counts in enumerate(np.round(2 ** (x + 6))):
        rows = zip(names, [900] * 30, counts[::-1], counts, strict=True)
        save(f"S{i}/quant.sf", [["Name", "Length", "TPM", "NumReads"], *rows])
    new = (tmp_path / "S21").rename(tmp_path / ".new") / "quant.sf"
    adata = road.read(
        tmp_path,
        samples=save("s.csv", [["id", "kind"], *zip(map("S{}".format, range(22)), y, strict=True)]),
    )
    with pytest.warns(road.RoadWarning, match="raw counts"):
        model = road.train(adata)
    assert model.predict(new)["predicted"].tolist() == [y[21]]


def test_patients_with_several_samples_and_no_group_get_a_warning(study):
    def warnings_with(**settings):
        return load(study(**settings)).train.origin.warnings

    assert any("same in all rows of each 'patient'" in text for text in warnings_with())
    assert warnings_with(group="patient") == []
