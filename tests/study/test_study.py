"""`road.study` as a caller sees it."""

import numpy as np
import pandas as pd
import pytest

import road
from road.io.results import read_table

QUICK = {"methods": ["road_plus", "nsc"], "max_genes": 6, "evaluation": {"nested_repeats": 0}}


@pytest.fixture(scope="module")
def study(draw):
    return road.study(draw(effect=1), progress=False, **QUICK)


def test_the_saved_results_hold_the_summary_the_model_and_the_report(study, draw, tmp_path):
    study.save(tmp_path / "results")
    pd.testing.assert_frame_equal(read_table(tmp_path / "results/summary.tsv"), study.summary)
    saved, new = road.load_model(tmp_path / "results/study/road_plus/final.road"), draw(seed=1)
    pd.testing.assert_frame_equal(saved.predict(new), study.model.predict(new))
    study.report(tmp_path / "new folder/page.html")
    page = (tmp_path / "new folder/page.html").read_bytes()
    assert page == (tmp_path / "results/report.html").read_bytes()


def test_the_model_is_fitted_to_all_samples_unless_the_user_set_the_test_samples(study, draw):
    adata, estimator = draw(effect=1), road.ROADPlus(max_genes=6)
    assert study.summary["n_train"].tolist() == [53, 53]
    assert sum(study.model.provenance["training_samples"].values()) == 80
    given = road.study(adata, test_data=draw(effect=1, seed=1), progress=False, **QUICK)
    pd.testing.assert_series_equal(given.model.signature, road.train(adata, estimator).signature)
    assert given.summary["n_test"].tolist() == [80, 80]


def test_test_labels_and_values_leave_the_model_alone(draw):
    test = draw(seed=1)
    before = road.study(draw(), test_data=test, progress=False, **QUICK)
    test.obs["label"] = test.obs["label"].to_numpy()[::-1]
    test.X[:, 10:] += np.random.default_rng(0).normal(0, 0.1, (80, 240))
    after = road.study(draw(), test_data=test, progress=False, **QUICK)
    pd.testing.assert_series_equal(before.model.signature, after.model.signature)
    assert (before.summary["error"][0], after.summary["error"][0]) == (0, 1)


def test_the_data_is_not_changed_and_progress_is_shown(draw, capsys):
    adata = draw()
    road.study(adata, positive="case", **QUICK)
    assert "Fitting" in capsys.readouterr().err
    assert np.array_equal(adata.X, draw().X)
    pd.testing.assert_frame_equal(adata.obs, draw().obs)
    assert not adata.uns


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"impute": "mean"}, "belongs in the section 'preprocessing'"),
        ({"max_gene": 5}, "Did you mean 'max_genes'"),
        ({"evaluation": {"permutations": -1}}, "evaluation.permutations"),
        ({"samples": __file__}, "Give it to road.read"),
        ({"label": "kind"}, "no column 'kind'"),
    ],
)
def test_bad_settings_are_refused_with_their_cause(settings, message, draw):
    with pytest.raises(road.InputError, match=message):
        road.study(draw(), **settings)


def test_a_bare_matrix_is_refused(draw):
    with pytest.raises(road.InputError, match=r"needs an AnnData .* not DataFrame"):
        road.study(draw().to_df())


def test_saving_replaces_no_file_of_the_users(study, tmp_path):
    (tmp_path / "config.yaml").write_text("seed: 5")
    with pytest.raises(road.InputError, match="saving would replace it"):
        study.save(tmp_path)
    with pytest.raises(road.InputError, match="is a file"):
        study.save(tmp_path / "config.yaml")
    with pytest.raises(road.InputError, match="is a folder"):
        study.report(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["seed: 5"]


def test_a_warning_on_reading_a_gene_map_reaches_the_caller_and_the_report(draw, tmp_path):
    rows = ["id,symbol", "G0,1-Mar", *(f"G{gene},ABC{gene}" for gene in range(1, 250))]
    (tmp_path / "map.csv").write_text("\n".join(rows))
    with pytest.warns(road.RoadWarning, match="turned into a date"):
        study = road.study(draw(), gene_map=tmp_path / "map.csv", progress=False, **QUICK)
    study.report(tmp_path / "report.html")
    assert "turned into a date" in (tmp_path / "report.html").read_text("utf-8")
