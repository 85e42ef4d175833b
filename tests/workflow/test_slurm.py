import os
import re
import shutil
import signal
import subprocess
import sys
import time

import pytest
import yaml

from road.base import ROOT

ROAD_RUN = [sys.executable, "-m", "road", "run"]


def record_requests(cluster):
    """Puts an sbatch first on the path that notes its arguments and passes them on."""
    wrapper, file = cluster.folder / "bin/sbatch", cluster.folder / "requests.txt"
    wrapper.write_text(f'#!/bin/sh\necho "$@" >>{file}\nexec {shutil.which("sbatch")} "$@"\n')
    wrapper.chmod(0o755)
    return file


def interrupt_when_queued(command, cluster):
    """Ctrl-C while Snakemake asks after its jobs, which the plugin then has on no list."""
    asked, wrapper = cluster.folder / "asked", cluster.folder / "bin/squeue"
    wrapper.write_text(
        f'#!/bin/sh\ncase "$*" in *--name*) touch {asked}; sleep 20;; esac\n'
        f'exec {shutil.which("squeue")} "$@"\n'
    )
    wrapper.chmod(0o755)
    options = {"env": cluster.environment, "stderr": subprocess.PIPE, "text": True}
    # Tests that run in the background have inherited that Ctrl-C is to be ignored.
    options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, start_new_session=True, **options) as process:
        while not asked.exists():
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.1)
        wrapper.unlink()
        assert cluster.queue()
        os.killpg(process.pid, signal.SIGINT)
        assert "Stopped." in process.stderr.read()
    assert process.returncode == 130


@pytest.mark.slurm
def test_an_interrupted_run_leaves_no_job_and_no_lock_and_then_resumes(cluster, tmp_path, run):
    simulated = {"n_genes": 20, "train": {"a": 10, "b": 10}, "test": {"a": 5, "b": 5}}
    config = {"methods": ["nb"], "evaluation": {"nested_repeats": 0}}
    config["datasets"] = {"a": {"simulate": simulated}}
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
    command = [*ROAD_RUN, "--out", tmp_path, *cluster.options]
    # Its jobs stay in the queue, as on a busy cluster, so none can end by itself.
    cluster.set_partition("DOWN")
    interrupt_when_queued(command, cluster)
    assert cluster.queue() == []
    assert not list(tmp_path.glob(".snakemake/locks/*"))
    cluster.set_partition("UP")
    assert "Report:" in run(command, env=cluster.environment)


@pytest.mark.slurm
def test_two_nodes_give_the_same_summary_as_a_local_run(cluster, make_study, tmp_path, run):
    study = make_study(tmp_path).write()
    command = [*ROAD_RUN, "--configfile", study.config, "--out"]
    run([*command, tmp_path / "local", "--cores", "1"])
    requests = record_requests(cluster)
    output = run([*command, tmp_path / "slurm", *cluster.options], env=cluster.environment)
    assert re.search(r"\[\d+/\d+\] write_report", output), "progress, and not Snakemake's log"
    local, remote = (tmp_path / name / "results/summary.tsv" for name in ("local", "slurm"))
    assert remote.read_text() == local.read_text()
    jobs = (cluster.folder / "jobs.txt").read_text().splitlines()
    n_steps = len(list((tmp_path / "slurm/logs").rglob("*.benchmark.tsv")))
    assert all("JobState=COMPLETED" in job for job in jobs)
    assert {re.search(r"NodeList=(\S+)", job)[1] for job in jobs} == {"node1", "node2"}
    assert 3 < len(jobs) <= n_steps - 5, "short steps share a job"

    asked = re.findall(
        r"group_(prepare|fit|describe).* -t (\d+) .*--mem (\d+)", requests.read_text()
    )
    # Ten minutes for each rule in a row. Two rules of `describe` run side by side.
    assert {name: (int(minutes), int(mb)) for name, minutes, mb in asked} == {
        "prepare": (20, 1500),
        "fit": (30, 1000),
        "describe": (20, 2000),
    }


@pytest.mark.parametrize(
    ("setting", "to_load", "to_fit"), [("", 1750, 1750), (", on_disk: false", 23_500, 16_000)]
)
def test_every_rule_of_a_group_is_sized_from_the_users_file(
    setting, to_load, to_fit, tmp_path, snakemake_command, run
):
    with (tmp_path / "atlas.h5ad").open("wb") as file:
        file.truncate(4 * 10**9)  # Takes no room, and a dry run does not read it.
    (tmp_path / "config.yaml").write_text("datasets: {atlas: {data: atlas.h5ad" + setting + "}}")
    profile = ["--profile", ROOT / "workflow/profiles/slurm", "--dry-run"]
    output = run(snakemake_command(tmp_path, "--configfile", tmp_path / "config.yaml", *profile))
    found = re.findall(r"^    rule (\w+):.*?runtime=([^,]+), mem_mb=([^,]+)", output, re.M | re.S)
    # The matrix is taken to be 5 GB.
    assert {rule: (int(minutes), int(mb)) for rule, minutes, mb in found} == {
        "load": (110, to_load),
        "expand": (160, to_fit),
        **dict.fromkeys(["standardize", "screen", "select", "evaluate"], (60, to_fit)),
        **dict.fromkeys(["fit_path", "stability"], (135, to_fit)),
    }
