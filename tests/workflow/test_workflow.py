import hashlib
import json
import os
import re
import resource
import signal
import socket
import subprocess
import sys

import numpy as np
import pytest
import yaml
from estimators import make_estimator
from scipy import stats

import road
from road.base import ROOT
from road.config.plan import folder_name
from road.io.results import read_table


@pytest.fixture(scope="module")
def study(make_study, tmp_path_factory):
    return make_study(tmp_path_factory.mktemp("study") / "my étude").write()


@pytest.fixture(scope="module")
def finished(study, snakemake_command, run):
    """The results of a run on two cores, with the resampling spread over two jobs."""
    folder = study.folder / "run"
    settings = ["--configfile", study.config, "--config", "evaluation={jobs: 2}"]
    command = snakemake_command(folder, "--cores", 2, *settings)
    run(command)
    assert "Nothing to be done" in run(command)
    run([*command, "--report", folder / "snakemake.html"])
    return folder / "results"


def training_part(study):
    is_train = study.sheet["part"] == "train"
    x = stats.zscore(study.matrix[is_train], axis=1, ddof=1)
    return (
        np.asarray(x),
        study.sheet["kind"][is_train],
        study.sheet["patient"][is_train].astype(str),
    )


def test_the_users_data_set_replaces_the_examples_and_its_names_stay_text(finished, study):
    summary = read_table(finished / "summary.tsv")
    assert summary["dataset"].tolist() == [study.name] * 3
    assert not list(study.folder.rglob("y"))
    folder = finished / summary["folder"][0] / "road_plus"
    assert "\n'=1+1\t-0." in (folder / "signature.tsv").read_text()
    predictions = read_table(folder / "predictions.tsv").set_index("sample")
    assert predictions["label"].to_dict() == study.sheet["kind"].to_dict()
    wrong = predictions.query("split == 'test' and label != predicted")
    assert summary.loc[0, ["n_train", "n_test", "test_errors"]].tolist() == [40, 20, len(wrong)]


@pytest.mark.parametrize("method", ["road_plus", "sroad2", "nsc"])
def test_the_workflow_and_the_estimator_give_the_same_model(method, finished, study):
    estimator = make_estimator(method, random_state=3).fit(*training_part(study))
    model = road.load_model(finished / folder_name(study.name) / method / "model.road")
    weights = model.signature.reindex(study.matrix.columns, fill_value=0)
    assert weights.to_numpy() == pytest.approx(estimator.coef_[0], abs=1e-9)


def test_the_resampling_stages_agree_with_the_library(finished, study):
    x, y, groups = training_part(study)
    estimator, options = road.ROADPlus(random_state=3), {"groups": groups, "random_state": 3}
    row = read_table(finished / "summary.tsv").iloc[0]
    nested = road.nested_cv(estimator, x, y, n_repeats=2, **options).performance
    assert (row["nested_auc"], row["nested_brier"]) == pytest.approx(
        (nested.auc.value, nested.brier)
    )
    permuted = read_table(finished / folder_name(study.name) / "permutations.tsv")
    test = road.permutation_test(estimator, x, y, n_permutations=3, **options)
    assert permuted["balanced_error"][1:4].tolist() == pytest.approx(test.permuted)
    assert row["permutation_p"] == test.p_value


def test_a_new_cohort_gets_the_predictions_of_the_same_samples(finished, study):
    folder = finished / folder_name(study.name) / "sroad2"
    new = read_table(folder / f"cohorts/{folder_name('next year')}.tsv").set_index("sample")
    known = read_table(folder / "predictions.tsv").set_index("sample")
    assert new["score"].to_dict() == pytest.approx(known["score"][study.sheet.index[:5]].to_dict())


def test_the_run_records_its_settings_versions_and_inputs(finished, study):
    provenance = json.loads((finished / "provenance.json").read_text())
    digest = hashlib.sha256((study.folder / "sheet.csv").read_bytes()).hexdigest()
    assert {"path": str(study.folder / "sheet.csv"), "sha256": digest} in provenance["inputs"]
    assert provenance["versions"]["numpy"] == np.__version__
    assert yaml.safe_load((finished / "config.yaml").read_text())["path"]["gamma"] == 10
    assert "road_plus" in (finished.parent / "snakemake.html").read_text()


def test_killed_at_several_stages_on_one_core_it_ends_with_the_same_results(
    finished, study, snakemake_command, run
):
    folder = study.folder / "killed"
    command = snakemake_command(folder, "--cores", 1, "--configfile", study.config)
    for stage in ("load", "select", "evaluate"):
        with subprocess.Popen(
            [*command, "--rerun-incomplete"],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        ) as process:
            while not list(folder.glob(f"logs/*/{stage}.log")):
                with pytest.raises(subprocess.TimeoutExpired):
                    process.wait(0.05)
            os.killpg(process.pid, signal.SIGKILL)
        run([*command, "--unlock"])
    run([*command, "--rerun-incomplete"])
    for file in [*finished.rglob("*.tsv"), *finished.rglob("*.road")]:
        assert (folder / "results" / file.relative_to(finished)).read_bytes() == file.read_bytes()


def test_changing_the_test_samples_and_labels_leaves_the_model_unchanged(
    finished, make_study, tmp_path, snakemake_command, run
):
    study = make_study(tmp_path)
    is_test = study.sheet["part"] == "test"
    study.matrix[is_test] = np.random.default_rng(0).normal(50, 9, (20, 80))
    study.sheet.loc[is_test, "kind"] = study.sheet["kind"][is_test].to_numpy()[::-1]
    command = snakemake_command(tmp_path, "--cores", 2, "--configfile", study.write().config)
    run([*command, "--until", "select"])
    for file in finished.rglob("model.road"):
        before = road.load_model(file)
        after = road.load_model(tmp_path / "results" / file.relative_to(finished))
        assert before.provenance["inputs"] != after.provenance["inputs"]
        new = make_study(tmp_path).matrix
        assert before.predict(new).equals(after.predict(new))


def test_bad_data_is_named_on_the_terminal(make_study, tmp_path, snakemake_command, run):
    study = make_study(tmp_path)
    study.matrix.loc["S1"] = 2.5
    command = snakemake_command(tmp_path, "--cores", 1, "--configfile", study.write().config)
    output = run(command, succeeds=False)
    assert output.count(f"Error: Data set '{study.name}': A constant sample") == 1
    assert "Traceback" not in output


def test_an_unknown_key_stops_the_workflow(tmp_path, snakemake_command, run):
    output = run(snakemake_command(tmp_path, "--cores", 1, "--config", "sede=1"), succeeds=False)
    assert "'sede' is not a known key" in output


def test_without_a_network_it_says_which_file_to_put_where(tmp_path, snakemake_command, run):
    paper = ["--configfile", ROOT / "config/paper.yaml"]
    with socket.socket() as closed:
        # As the proxy, a port of our own that takes no call keeps every request on this machine.
        closed.bind(("127.0.0.1", 0))
        proxy = f"http://127.0.0.1:{closed.getsockname()[1]}"
        environment = os.environ | {"ROAD_MIRROR": "", "https_proxy": proxy, "no_proxy": ""}
        command = snakemake_command(tmp_path, "--cores", 1, *paper)
        output = run(command, succeeds=False, env=environment)
    (name,) = re.findall(r"Error: Could not fetch (\S+): the proxy refused", output)
    assert f"save it as {tmp_path / 'downloads' / name}," in output
    assert not (tmp_path / "work/kernels.done").exists()


def test_a_write_that_runs_out_of_room_leaves_no_output(tmp_path, run):
    settings = {"simulate": {"n_genes": 500, "train": {"a": 5, "b": 5}, "test": {"a": 90, "b": 90}}}
    settings["simulate"]["effect"] = 1
    job = {
        "stage": "preparing:load",
        "subject": "big",
        "inputs": {"files": []},
        "outputs": {"train": "train.h5ad", "test": "test.h5ad"},
        "settings": {"name": "big", "settings": settings, "seed": 0},
        "threads": 1,
        "log": "load.log",
    }
    code = f"import sys, road.stages.runner as r; sys.exit(r.run_stage(**{job!r}))"
    run(
        [sys.executable, "-B", "-c", code],
        succeeds=False,
        cwd=tmp_path,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (400_000, 400_000)),
    )
    assert [file.name for file in tmp_path.iterdir()] == ["load.log"]
    assert "Error: Data set 'big'" in (tmp_path / "load.log").read_text()


def test_the_papers_config_runs_from_the_mirror(mirror, tmp_path, snakemake_command, run):
    lighter = ["--config", "evaluation={nested_repeats: 0}"]
    command = snakemake_command(tmp_path, "results/published.tsv", "--cores", 2, *lighter)
    run([*command, "--configfile", ROOT / "config/paper.yaml"])
    table = read_table(tmp_path / "results/published.tsv").set_index(["dataset", "method"])
    assert table.loc[("lung", "nb"), ["test_errors", "published_test_errors"]].tolist() == [36, 36]
    assert table.loc[("leukemia", "road"), "published_n_genes"] == 40
    assert table["comparable"].groupby("dataset").all().tolist() == [True, True, False]
    assert "only the error on the validation half" in table.loc[("neuroblastoma", "nb"), "caveat"]
