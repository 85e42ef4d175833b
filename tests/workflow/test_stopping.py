"""However a run is stopped, it leaves no job and no lock. `test_slurm.py` has it on a cluster."""

import os
import pty
import signal
import subprocess
import sys
import time

import psutil
import pytest
import yaml

SIMULATED = {"n_genes": 20, "train": {"a": 10, "b": 10}, "test": {"a": 5, "b": 5}}
# Every job waits, at its start, for a file that the test has yet to make.
HOLD_JOBS = """
import os, sys, time
if sys.argv[0].endswith(".stage.py"):
    open(f"job-{os.getpid()}", "w").close()
    while not os.path.exists("go"):
        time.sleep(0.05)
"""
# A stand-in that has no folder for its packages. It waits likewise, as it creates an environment.
CONDA = """#!/bin/bash
case $1 in
info) echo '{"conda_prefix": "/", "platform": "linux-64", "pkgs_dirs": ["/dev/null/pkgs"]}' ;;
--version) echo conda 26.7.0 ;;
config) echo '{"get": {}}' ;;
env)
    touch job-conda
    until [[ -e go ]]; do sleep 0.05; done
    mkdir "${@: -1}"
    echo "$CONDA_PKGS_DIRS" >finished ;;
esac
"""


@pytest.fixture
def start(tmp_path):
    """Starts a run on a terminal of its own, and returns when a job is running."""
    config = {"methods": ["nb"], "evaluation": {"nested_repeats": 0}}
    config["datasets"] = {"a": {"simulate": SIMULATED}}
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
    (tmp_path / "site").mkdir()
    (tmp_path / "site/sitecustomize.py").write_text(HOLD_JOBS)

    def start_run(*further, on_hang_up=signal.SIG_DFL):
        def take_terminal():
            os.login_tty(far_end)
            signal.signal(signal.SIGINT, signal.SIG_DFL)
            signal.signal(signal.SIGHUP, on_hang_up)

        terminal, far_end = pty.openpty()
        command = [sys.executable, "-m", "road", "run", "--out", tmp_path, "--cores", "1", *further]
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
        process = subprocess.Popen(command, env=environment, preexec_fn=take_terminal)
        os.close(far_end)
        while not list(tmp_path.glob("job-*")):
            assert process.poll() is None
            time.sleep(0.05)
        assert list(tmp_path.glob(".snakemake/locks/*"))
        return process, terminal

    yield start_run
    (tmp_path / "go").touch()


def running(processes):
    return [p for p in processes if p.is_running() and p.status() != psutil.STATUS_ZOMBIE]


@pytest.mark.slow
@pytest.mark.parametrize("further", [[], ["--printshellcmds"]], ids=["with a bar", "with the log"])
@pytest.mark.parametrize("way", ["Ctrl-C twice", "kill", "kill the group", "hang-up"])
def test_a_stopped_run_leaves_no_job_and_no_lock(way, further, start, tmp_path):
    process, terminal = start(*further)
    below = psutil.Process(process.pid).children(recursive=True)
    if way == "Ctrl-C twice":
        for _ in range(2):
            os.write(terminal, b"\x03")
            time.sleep(0.05)
    elif way == "kill":
        process.terminate()
    elif way == "kill the group":
        os.killpg(process.pid, signal.SIGTERM)
    else:
        os.close(terminal)
    status = process.wait(timeout=120)
    assert running(below) == []
    assert not list(tmp_path.glob(".snakemake/locks/*"))
    assert status != 0
    if way != "hang-up":
        assert b"Stopped. The same command goes on" in read_to_end(terminal)


def read_to_end(terminal):
    shown = b""
    with os.fdopen(terminal, "rb", 0) as file, pytest.raises(OSError, match="Input/output"):
        while True:
            shown += file.read(4096)
    return shown


@pytest.mark.slow
def test_under_nohup_a_hang_up_does_not_stop_the_run(start, tmp_path):
    process, terminal = start(on_hang_up=signal.SIG_IGN)
    os.killpg(process.pid, signal.SIGHUP)
    (tmp_path / "go").touch()
    assert b"Report:" in read_to_end(terminal)
    assert process.wait() == 0


@pytest.mark.slow
def test_conda_is_left_to_finish_the_environment(start, tmp_path, monkeypatch):
    (tmp_path / "site/conda").write_text(CONDA)
    (tmp_path / "site/conda").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path / "site"), prepend=os.pathsep)
    process, terminal = start("--sdm", "conda", "--conda-prefix", tmp_path / "envs")
    os.write(terminal, b"\x03")
    shown = b""
    while b"Waiting for conda to finish" not in shown:
        shown += os.read(terminal, 4096)
    (tmp_path / "go").touch()
    assert b"Stopped." in read_to_end(terminal)
    assert process.wait() == 130
    assert (tmp_path / "finished").read_text() == f"{tmp_path}/envs/packages\n"
    assert not list(tmp_path.glob(".snakemake/locks/*"))


STOP_FOR_ANOTHER_THREAD = """
import signal, threading
from road.engine.stopping import stop_on_signals

stop_on_signals()
threading.Timer(0.3, lambda: signal.pthread_kill(threading.get_ident(), signal.SIGTERM)).start()
try:
    threading.Semaphore(0).acquire()
except KeyboardInterrupt:
    print("stopped")
"""


def test_a_stop_that_another_thread_receives_wakes_the_scheduler():
    command = [sys.executable, "-c", STOP_FOR_ANOTHER_THREAD]
    assert subprocess.check_output(command, text=True, timeout=60) == "stopped\n"
