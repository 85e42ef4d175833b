import os
import shutil
import socket
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from road.base import ROOT


@dataclass
class Study:
    """A scientist's files, with names that a shell, a path or a spreadsheet would misread."""

    folder: Path
    matrix: pd.DataFrame
    sheet: pd.DataFrame
    name: str = "../x $(touch y) {z}"

    def write(self):
        self.folder.mkdir(parents=True, exist_ok=True)
        self.matrix.T.to_csv(self.folder / "matrix {1}.csv", index_label="gene")
        self.sheet.to_csv(self.folder / "sheet.csv", index_label="sample")
        self.matrix.iloc[:5, ::-1].T.to_csv(self.folder / "new.csv", index_label="gene")
        dataset = {
            "data": "matrix {1}.csv",
            "samples": "sheet.csv",
            "label": "kind",
            "group": "patient",
            "batch": "site",
            "split": {"column": "part"},
            "predict": {"next year": "new.csv"},
        }
        config = {
            "seed": 3,
            "methods": ["road_plus", "sroad2", "nsc"],
            "evaluation": {"nested_repeats": 2, "permutations": 3, "methods": ["road_plus", "nsc"]},
            "datasets": {self.name: dataset},
        }
        self.config.write_text(yaml.safe_dump(config))
        return self

    @property
    def config(self):
        return self.folder / "config.yaml"


@pytest.fixture(scope="session")
def make_study(make_classes):
    def make(folder):
        x, y = make_classes((30, 30), 80, effect=1.2)
        order, rows = np.argsort(y, kind="stable"), np.arange(60)
        samples = ["007", "NA", "@a", *(f"S{i}" for i in range(57))]
        genes = ["=1+1", "$a_b$", "<script>", "a&b", "$(x)", *(f"G{j}" for j in range(75))]
        columns = {
            "kind": np.where(y[order] == "a", "$x_1$", "=b"),
            "patient": rows // 2,
            "site": rows % 2,
            "part": np.where(rows // 2 % 3, "train", "test"),
        }
        matrix = pd.DataFrame(np.round(x[order] + 8, 4), samples, genes)
        return Study(folder, matrix, pd.DataFrame(columns, samples))

    return make


@pytest.fixture(scope="session")
def snakemake_command():
    def command(folder, *arguments):
        start = [sys.executable, "-m", "snakemake", "--snakefile", ROOT / "Snakefile"]
        return [*start, "--directory", folder, *map(str, arguments)]

    return command


@pytest.fixture(scope="session")
def run():
    """A function that runs a command, checks its exit status, and returns all that it printed."""

    def run_command(command, succeeds=True, **options):
        options |= {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        done = subprocess.run(command, check=False, timeout=900, **options)
        assert (done.returncode == 0) == succeeds, done.stdout[-6000:]
        return done.stdout

    return run_command


@dataclass
class Cluster:
    """The Slurm of `slurm-up.sh`."""

    folder: Path
    # It has no accounting database, which the executor would otherwise ask.
    options = (
        *("--profile", "slurm", "--slurm-status-command", "squeue", "--slurm-no-account"),
        *("--slurm-init-seconds-before-status-checks=8", "--seconds-between-status-checks=8"),
    )

    @property
    def environment(self):
        path = f"{self.folder / 'bin'}:{os.environ['PATH']}"
        return os.environ | {"SLURM_CONF": str(self.folder / "slurm.conf"), "PATH": path}

    def queue(self):
        command = ["squeue", "--noheader"]
        return subprocess.check_output(command, env=self.environment, text=True).splitlines()

    def set_partition(self, state):
        command = ["scontrol", "update", "PartitionName=toy", f"State={state}"]
        subprocess.run(command, env=self.environment, check=True)


@pytest.fixture
def cluster():
    if not all(map(shutil.which, ["slurmctld", "slurmd", "munged"])) or os.geteuid():
        pytest.skip("the Slurm daemons cannot start: they need root, slurm-wlm and munge")
    if socket.gethostbyname(socket.gethostname()) != "127.0.0.1":
        pytest.skip("Slurm stays on loopback only if the host name resolves to 127.0.0.1")
    script = Path(__file__).with_name("slurm-up.sh")
    environment = os.environ | {
        # Slurm binds jobs to no core here, so a wider node only lets more of them wait at once.
        "TOY_SLURM_CPUS": "16",
        # Each takes three ports, and `make test-conda` may have one running too.
        "TOY_SLURM_PORT": str(17000 + 3 * (os.getpid() % 3000)),
    }
    # Not tmp_path: munge wants a short path that everyone may enter.
    with tempfile.TemporaryDirectory(prefix="slurm-") as folder:
        subprocess.run([script, "up", folder], env=environment, check=True)
        try:
            yield Cluster(Path(folder))
        finally:
            subprocess.run([script, "down", folder], check=True)
