"""Two runs never work in one folder at once."""

import signal
import subprocess
import sys
import time

import yaml
from click.testing import CliRunner

from road.cli import main

SIMULATED = {"n_genes": 20, "train": {"a": 10, "b": 10}, "test": {"a": 5, "b": 5}}


def arguments(folder, method, *further):
    config = {"methods": [method], "datasets": {"a": {"simulate": SIMULATED}}}
    file = folder / f"{method}.yaml"
    file.write_text(yaml.safe_dump(config))
    return ["run", "--configfile", str(file), "--out", str(folder / "out"), *further]


def invoke(*given, succeeds=True):
    result = CliRunner().invoke(main, arguments(*given), catch_exceptions=False)
    assert (result.exit_code == 0) == succeeds, result.output
    return result.output


def test_a_second_run_in_a_busy_folder_changes_nothing(tmp_path):
    out = tmp_path / "out"
    # The rule `record` is the quickest, and writes down the config that the jobs got.
    short_run = [sys.executable, "-m", "road", *arguments(tmp_path, "nb", "--until", "record")]
    with subprocess.Popen(short_run, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as first:
        while not (out / "run-config.yaml").exists():
            assert first.poll() is None
            time.sleep(0.01)
        # Held still, it stays busy however long the others take.
        first.send_signal(signal.SIGSTOP)
        try:
            before = (out / "run-config.yaml").read_text()
            assert "Another run is working" in invoke(tmp_path, "nsc", succeeds=False)
            invoke(tmp_path, "nsc", "--dry-run")
            assert (out / "run-config.yaml").read_text() == before
        finally:
            first.send_signal(signal.SIGCONT)
        output, _ = first.communicate()
    assert first.returncode == 0, output
    assert yaml.safe_load((out / "results/config.yaml").read_text())["methods"] == ["nb"]


def test_a_killed_runs_lock_is_named_and_can_be_lifted(tmp_path):
    locks = tmp_path / "out/.snakemake/locks"
    locks.mkdir(parents=True)
    (locks / "0.output.lock").write_text("results/config.yaml\n")
    assert "add --unlock once" in invoke(tmp_path, "nb", succeeds=False)
    assert not (tmp_path / "out/run-config.yaml").exists()
    invoke(tmp_path, "nb", "--unlock")
    assert not list(locks.glob("*"))
