import html
import os
import re
import sys
from pathlib import Path

import numpy as np
from scipy import stats

import road
from road.io.results import read_table

DATA = ["--data", "matrix {1}.csv", "--samples", "sheet.csv", "--label", "kind", "--name", "study"]


def test_one_file_and_one_entry_take_a_method_through_the_workflow(make_study, tmp_path, run):
    study = make_study(tmp_path).write()
    command = [sys.executable, "-m", "road", "run", *DATA, "--split-column", "part", "--out", "."]
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).with_name("toy"))}
    output = run([*command, "--methods", "toy,nb"], cwd=tmp_path, env=environment)
    assert re.search(r"^Top few +[1-8] ", output, re.MULTILINE)

    results = tmp_path / "results"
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
