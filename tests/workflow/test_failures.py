"""A run that cannot go on says why, and leaves nothing half written."""

import os
import re
import resource
import socket
import sys

import pytest

from road.base import ROOT


@pytest.mark.slow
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
    # The training part fits into the room, and is written before the test part does not.
    simulated = {"n_genes": 500, "train": {"a": 5, "b": 5}, "test": {"a": 90, "b": 90}}
    job = {
        "stage": "preparing:load",
        "subject": "big",
        "inputs": {"files": []},
        "outputs": {"train": "train.pickle", "test": "test.pickle"},
        "settings": {"name": "big", "settings": {"simulate": simulated}, "memory": 1e9},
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
    error = (tmp_path / "load.log").read_text().splitlines()[-1]
    assert error.startswith("Error: Data set 'big'")
    assert "File too large" in error
