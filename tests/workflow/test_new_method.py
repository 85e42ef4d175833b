import html
import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import road
from road.cli.results import show_results
from road.config.schema import schema
from road.io.results import read_table
from road.methods import METHODS


@pytest.fixture
def toy(monkeypatch):
    """Enters the toy method in the registry."""
    module = runpy.run_path(Path(__file__).with_name("toy") / "toy.py")
    monkeypatch.setitem(METHODS, "toy", module["ToyMethod"])
    # The schema lists the methods that it found when it was first used.
    schema.cache_clear()
    yield
    schema.cache_clear()


@pytest.mark.filterwarnings("ignore:The label is the same in all rows of each")
def test_one_file_and_one_entry_take_a_method_through_a_study(toy, make_study, tmp_path, capsys):
    study = make_study(tmp_path).write()
    results = tmp_path / "results"
    road.study(
        tmp_path / "matrix {1}.csv",
        samples=tmp_path / "sheet.csv",
        label="kind",
        name="study",
        split={"column": "part"},
        methods=["toy", "nb"],
    ).save(results)
    show_results(results, has_datasets=True)
    assert re.search(r"^Top few +[1-8] ", capsys.readouterr().out, re.MULTILINE)

    row = read_table(results / "summary.tsv").set_index("method").loc["toy"]
    assert row[["balanced_error", "nested_balanced_error"]].max() < 0.35
    training = study.sheet["part"] == "train"
    x, kinds = stats.zscore(study.matrix[training], axis=1, ddof=1), study.sheet["kind"][training]
    t = stats.ttest_ind(*(np.asarray(x)[kinds == kind] for kind in set(kinds))).statistic
    best = study.matrix.columns[np.argsort(-np.abs(t))[: row["n_genes"]]]
    assert set(road.load_model(results / "study/toy/model.road").signature.index) == set(best)

    for name in ("path-toy", "cv_curve-toy"):
        assert "Genes allowed" in (results / f"study/figures/{name}.svg").read_text()
    page = " ".join(html.unescape((results / "report.html").read_text()).split())
    assert "specified in advance, was the mean difference on the genes of largest t" in page
    assert "For Top few, up to 8 genes were tried." in page
    assert "A toy's choice." in page
    assert "A toy. <i>No journal</i> 1, 2\N{EN DASH}3." in page
