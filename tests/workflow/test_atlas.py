"""A study on data that stays on disk, and on donors' cells."""

import pickle
from dataclasses import asdict, replace

import pandas as pd
import pytest
from cells import donors_cells, typed_cells
from numpy.testing import assert_allclose

import road
from road import InputError
from road.analysis.preparing import quick_check
from road.config.plan import resolve, study_settings
from road.io.results import read_json, read_table
from road.matrix import Chunked, files
from road.stages import prediction, preparing
from road.stages.runner import logged_progress

pytestmark = pytest.mark.filterwarnings("ignore:The values look like")


def settings_of(dataset, **top):
    return study_settings(resolve({**top, "datasets": {"a": dataset}}), "a")


@pytest.fixture(scope="module")
def cells():
    cells = typed_cells(900, 3000)
    cells.obs["lab"] = pd.Categorical([f"L{row % 2}" for row in range(cells.n_obs)])
    return cells


@pytest.fixture(scope="module")
def file(cells, tmp_path_factory):
    path = tmp_path_factory.mktemp("atlas") / "a.h5ad"
    cells.write_h5ad(path)
    return path


@pytest.fixture(scope="module")
def results(file):
    settings = {"label": "kind", "batch": "lab", "on_disk": True, "methods": ["road_plus"]}
    study = road.study(file, **settings, evaluation={"nested_repeats": 1, "nested_folds": 2})
    study.save(file.with_name("results"))
    return file.with_name("results") / "a"


def test_a_study_gives_from_disk_what_training_gives_in_memory(cells, results):
    assert "stay on disk" in " ".join(read_json(results / "dataset.json")["notes"])
    table = read_table(results / "road_plus/predictions.tsv")
    in_order, n_train = cells[table["sample"]].copy(), (table["split"] == "train").sum()
    train = in_order[:n_train].copy()
    for file, samples in (("final", in_order), ("model", train)):
        model, found = (
            road.train(samples, label="kind"),
            road.load_model(results / f"road_plus/{file}.road"),
        )
        pd.testing.assert_series_equal(found.signature, model.signature, atol=1e-5)
    assert_allclose(table["score"], model.predict(in_order)["score"], atol=1e-5)

    given = road.ROADPlus(), train.X, train.obs["kind"]
    options = {"preprocessing": road.Preprocessing()}
    nested = road.nested_cv(*given, n_folds=2, n_repeats=1, **options)
    found = read_table(results / "nested.tsv").filter(like="probability_")
    assert_allclose(found, nested.probabilities[0], atol=1e-5)
    batches = road.leave_batch_out(*given, train.obs["lab"], **options)
    assert_allclose(read_table(results / "batches.tsv")["error"], batches["error"])
    sizes = read_table(results / "sizes.tsv")["balanced_error"]
    assert sizes.iloc[0] > sizes.min()


def test_the_matrix_is_not_copied_into_work(cells, file):
    settings = settings_of({"data": str(file), "label": "kind", "on_disk": True})
    work = preparing.load(files=[], name="a", settings=settings, memory=1e10)
    work |= preparing.standardize(train=work["train.pickle"], settings=settings)
    for name in ("train.pickle", "test.pickle", "standardized.pickle"):
        assert len(pickle.dumps(work[name])) < cells.X.data.nbytes / 4, name


def test_the_report_of_cells_has_a_dot_plot(results):
    assert "Cells with" in (results / "figures/dots.svg").read_text("utf-8")


@pytest.mark.filterwarnings("ignore:.*ROAD summed none to train")
def test_a_cohort_under_predict_is_summed_as_the_training_cells_were(tmp_path):
    for name, seed in (("donors", 0), ("new", 1)):
        donors_cells(effect=1.0, seed=seed).write_h5ad(tmp_path / f"{name}.h5ad")
    summing = {"aggregate": "donor", "aggregate_within": {"cell_type": "B"}}
    cohorts = {"new": {"data": str(tmp_path / "new.h5ad"), "label": "status"}}
    settings = settings_of({"data": str(tmp_path / "donors.h5ad"), "predict": cohorts}, **summing)
    model = road.train(road.read(tmp_path / "donors.h5ad", label="status", **summing))
    # The config must say it too, so the model is kept from knowing.
    unknowing = replace(model, provenance=model.provenance | {"reading": {}})
    _description, found, _model = prediction.predict(
        name="a",
        cohort_name="new",
        cohort=asdict(settings.predict["new"]),
        models=[unknowing],
        folder=tmp_path / "cohort",
    ).values()
    assert_allclose(found["score"], model.predict(tmp_path / "new.h5ad")["score"])
    assert len(found) == 30 and (found["label"] == found["predicted"]).mean() > 0.85


@pytest.mark.filterwarnings("ignore::road.RoadWarning")
@pytest.mark.parametrize("settings", [{}, {"group": "donor"}, {"aggregate": "donor"}])
def test_the_check_before_a_run_reads_few_rows(settings, tmp_path, monkeypatch):
    donors_cells(per_donor=1000, n_genes=30).write_h5ad(tmp_path / "a.h5ad")
    dataset = {"data": str(tmp_path / "a.h5ad"), "label": "status", "on_disk": True} | settings
    # The scale is judged from a fixed number of values, which 100 cells of a real atlas hold.
    monkeypatch.setattr("road.datasets.facts.VALUES_LOOKED_AT", 100 * 30)
    n_read, read = [], files.StoredArray.read
    monkeypatch.setattr(
        files.StoredArray, "read", lambda own, rows: n_read.append(len(rows)) or read(own, rows)
    )
    n_train = len(quick_check("a", settings_of(dataset)))
    assert n_train == (20 if "aggregate" in settings else 20_000)
    assert 0 < sum(n_read) <= 2_000 + 100
    faulty = dataset if settings else dataset | {"batch": "x"}
    with pytest.raises(InputError, match="too few for 25-fold" if settings else "no column"):
        quick_check("a", settings_of(faulty, cross_validation={"folds": 25}))


@pytest.mark.parametrize(("memory", "stays"), [(1.0001e9, True), (2e9, False)])
def test_a_job_with_little_memory_leaves_the_values_on_disk(memory, stays, tmp_path, monkeypatch):
    monkeypatch.setattr("road.base.memory._ALWAYS_LOADED", 0)
    typed_cells().write_h5ad(tmp_path / "a.h5ad")
    settings = settings_of({"data": str(tmp_path / "a.h5ad"), "label": "kind"})
    work = preparing.load(files=[], name="a", settings=settings, memory=memory)
    assert isinstance(work["train.pickle"].values, Chunked) == stays


def test_a_jobs_progress_is_read_from_its_log(tmp_path):
    (tmp_path / "a").mkdir()
    bars = "\rPass 1 over the data: 100%|#| 9/9\r   \rPass 2 over the data:  33%|#| 3/9"
    (tmp_path / "a/fit_path.log").write_text(bars)
    assert logged_progress(tmp_path, 0) == "a/fit_path: pass 2, 33%"
    assert logged_progress(tmp_path, float("inf")) == ""
