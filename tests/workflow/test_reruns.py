"""Whole second runs in one folder. `test_workflow.py` has the quick tests of what reruns."""

import re
import shutil
import sys

import pytest
import yaml

import road

METHODS = ["sroad1", "nb"]


def command(study, methods, **dataset):
    settings = {"data": "matrix {1}.csv", "samples": "sheet.csv", "label": "kind"} | dataset
    config = {"methods": methods, "evaluation": {"nested_repeats": 1}, "datasets": {"a": settings}}
    file = study.folder / f"{'-'.join(methods)}.yaml"
    file.write_text(yaml.safe_dump(config))
    return [
        sys.executable,
        "-m",
        "road",
        "run",
        "--configfile",
        file,
        "--out",
        study.folder / "out",
    ]


def steps_run(output):
    return set(re.findall(r"\[\d+/\d+\] (\w+)", output))


def contents(folder, pattern="*"):
    files = (file for file in folder.rglob(pattern) if file.is_file())
    return {file.relative_to(folder): file.read_bytes() for file in files}


@pytest.mark.slow
def test_adding_a_method_fits_only_that_one_and_gives_a_fresh_runs_results(
    make_study, tmp_path, run
):
    study, out = make_study(tmp_path).write(), tmp_path / "out"
    run(command(study, METHODS))
    kept = {file: file.stat().st_mtime_ns for file in out.glob("work/a/steps/*/*/*")}
    # A path, folds and refits for each method. The first also screens, and has the final refits.
    assert len(kept) == 8
    steps = steps_run(run(more := command(study, [*METHODS, "nsc"])))
    assert {"fit_path", "nested_cv", "write_report"} <= steps
    assert not steps & {"load", "standardize", "screen"}
    assert {file: file.stat().st_mtime_ns for file in kept} == kept

    added = contents(out / "results")
    shutil.rmtree(out)
    run(more)
    assert contents(out / "results") == added


@pytest.mark.slow
def test_new_labels_refit_all_and_what_is_no_longer_made_is_set_aside(make_study, tmp_path, run):
    study, folder = make_study(tmp_path).write(), tmp_path / "out/results/a"
    run(command(study, METHODS, batch="site", predict={"next": "new.csv"}))
    (folder / "notes.txt").write_text("mine")
    before, weights = contents(folder), road.load_model(folder / "nb/model.road").signature
    study.sheet["kind"] = study.sheet["kind"].map({"$x_1$": "=b", "=b": "$x_1$"})
    output = run(command(study.write(), ["nb"]))

    assert road.load_model(folder / "nb/model.road").signature.tolist() == pytest.approx(-weights)
    assert not steps_run(output) & {"screen", "expand"}
    assert "Screening" not in (folder.parent / "report.html").read_text()
    (aside,) = tmp_path.glob("out/superseded/*/a")
    moved = contents(aside)
    assert moved.items() <= before.items()
    others = {"/".join(file.parts[:2]) for file in moved if file.parts[0] != "sroad1"}
    assert others == {
        *("screening.tsv", "batches.tsv", "cohorts/next.json", "cohorts/next", "nb/cohorts")
    }
    assert road.load_model(aside / "sroad1/model.road").provenance["method"] == "sroad1"
    assert not (folder / "sroad1").exists()
    assert not set(moved) & set(contents(folder))
    assert (folder / "notes.txt").read_text() == "mine"
    assert re.search(r"Warning: Moved to superseded/.*a/sroad1", output)
