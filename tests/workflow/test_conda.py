"""The workflow under a real conda, for a user whose own set-up is at odds with the jobs'."""

import json
import os
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path

import pandas as pd
import pytest
import yaml

from road.base import ROOT
from road.io.results import read_json, read_table

pytestmark = [
    pytest.mark.conda,
    pytest.mark.skipif(not shutil.which("conda"), reason="there is no conda on the PATH"),
]
CONFIG = {
    "methods": ["road_plus", "sroad2"],
    "evaluation": {"nested_repeats": 1, "size_curve": False},
    "datasets": {
        "blood": {
            "data": "matrix.parquet",
            "samples": "sheet.csv",
            "label": "kind",
            "split": {"column": "part"},
            "predict": {"symbols": "symbols.csv"},
        }
    },
}


def write_broken_packages(user_base):
    """Both would be imported first, and pip would take the second as installed."""
    for name in ("pandas", "stangene"):
        package = user_base / "lib/python3.11/site-packages" / name
        package.mkdir(parents=True)
        (package / "__init__.py").write_text("raise RuntimeError('from the user site')")
    about = package.with_name("stangene-0.5.99.dist-info")
    about.mkdir()
    (about / "METADATA").write_text("Metadata-Version: 2.1\nName: stangene\nVersion: 0.5.99\n")


def write_rival_channel(folder):
    """It offers a newer version of a package that ROAD needs only through another."""
    package = {"name": "natsort", "version": "99", "build": "0", "build_number": 0, "depends": []}
    (folder / "noarch").mkdir(parents=True)
    index = {"info": {"subdir": "noarch"}, "packages": {"natsort-99-0.tar.bz2": package}}
    (folder / "noarch/repodata.json").write_text(json.dumps(index))


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("home")
    write_broken_packages(folder / "local")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONUSERBASE", str(folder / "local"))
        patch.setenv("XDG_CACHE_HOME", str(folder / "cache"))
        patch.setenv("CONDA_REGISTER_ENVS", "false")
        patch.setenv("CONDA_CHANNELS", "conda-forge")
        for name in ("SNAKEMAKE_CONDA_PREFIX", "PYTHONDONTWRITEBYTECODE", "PYTHONNOUSERSITE"):
            patch.delenv(name, raising=False)
        yield folder
    shutil.rmtree(folder)


@pytest.fixture(scope="module")
def config(make_study, tmp_path_factory):
    """A study that needs both pyarrow and the table of gene ids."""
    study = make_study(tmp_path_factory.mktemp("study"))
    table = Path(find_spec("stangene").origin).with_name("data") / "refs/human/gene_table.parquet"
    genes = pd.read_parquet(table).query("ensembl_id.str.len() == 15")
    genes = genes.drop_duplicates("ensembl_id", keep=False).head(study.matrix.shape[1])
    study.matrix.set_axis(genes["ensembl_id"], axis=1).to_parquet(study.folder / "matrix.parquet")
    study.matrix.set_axis(genes["symbol"], axis=1).T.to_csv(study.folder / "symbols.csv")
    study.sheet.to_csv(study.folder / "sheet.csv", index_label="sample")
    study.config.write_text(yaml.safe_dump(CONFIG))
    return study.config


@pytest.fixture(scope="module")
def by_pip(config, tmp_path_factory, run):
    out = tmp_path_factory.mktemp("pip")
    run([sys.executable, "-m", "road", "run", "--configfile", config, "--out", out, "--cores", "1"])
    return out / "results"


@pytest.fixture(scope="module")
def road_run(home, config, run):
    """The command of a ROAD on Python 3.13, which has Dask but neither pyarrow nor stangene."""
    driver = home / "driver"
    run(
        [
            "conda",
            "create",
            "--yes",
            "--override-channels",
            "-c",
            "conda-forge",
            "-p",
            driver,
            "python=3.13",
        ]
    )
    install = [sys.executable, "-m", "uv", "pip", "install", "--system-certs"]
    install += ["--python", driver / "bin/python", "--constraint", ROOT / "envs/requirements.txt"]
    run([*install, f"{ROOT}[dask]"])
    assert not list(driver.glob("lib/*/site-packages/pyarrow"))
    return [driver / "bin/road", "run", "--configfile", config, "--sdm", "conda"]


@pytest.fixture(scope="module")
def creations(road_run, home, run):
    """The output of two runs that ask for the environment at once."""
    write_rival_channel(home / "rival")
    careless = {"CONDA_CHANNELS": (home / "rival").as_uri(), "CONDA_CHANNEL_PRIORITY": "disabled"}

    def create(name):
        command = [*road_run, "--out", home / name, "--conda-create-envs-only"]
        return run(command, env=os.environ | careless)

    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(create, ["first", "second"]))


@pytest.fixture(scope="module")
def local_run(creations, road_run, home, run):
    return run([*road_run, "--out", home / "local-run", "--cores", "2"]), home / "local-run/results"


def assert_same_tables(results, expected):
    for name in ("summary.tsv", "blood/road_plus/cohorts/symbols.tsv"):
        tables = read_table(results / name), read_table(expected / name)
        # Another build of BLAS may round otherwise.
        pd.testing.assert_frame_equal(*tables, rtol=1e-7)


def test_two_runs_at_once_create_one_environment_from_conda_forge_alone(creations, home):
    assert "".join(creations).count("Creating conda environment") == 1
    (records,) = home.glob("cache/road/conda/*/conda-meta")
    assert all("conda-forge" in read_json(file)["channel"] for file in records.glob("*.json"))


def test_a_local_run_is_sealed_and_gives_pips_results(local_run, by_pip):
    output, results = local_run
    assert_same_tables(results, by_pip)
    assert "Creating" not in output
    assert re.search(r"\[\d+/\d+\] write_report.*ROAD\+.*Report:", output, re.DOTALL)
    assert "localrule" not in output, "progress, and not Snakemake's log"
    versions = read_json(results / "provenance.json")["versions"]
    assert versions["python"].startswith("3.11.")
    assert versions["stangene"] != "0.5.99"
    assert "dask" not in (results / "requirements.txt").read_text()


def test_slurm_gives_pips_results(cluster, local_run, road_run, by_pip, tmp_path, run):
    run([*road_run, "--out", tmp_path, *cluster.options], env=cluster.environment)
    assert_same_tables(tmp_path / "results", by_pip)
    jobs = (cluster.folder / "jobs.txt").read_text().splitlines()
    assert jobs
    assert all("JobState=COMPLETED" in job for job in jobs)
    model = "blood/road_plus/model.road"
    assert (tmp_path / "results" / model).read_bytes() == (local_run[1] / model).read_bytes()


def test_a_study_is_repeated_from_its_results_alone(local_run, home, tmp_path, run):
    kept = shutil.copytree(local_run[1], tmp_path / "kept")
    run(
        ["conda", "env", "create", "--prefix", home / "repeat", "--file", kept / "environment.yaml"]
    )
    command = ["road", "run", "--configfile", kept / "config.yaml", "--out", tmp_path]
    run(["conda", "run", "--prefix", home / "repeat", *command])
    files = [*kept.rglob("*.road"), *kept.rglob("*.tsv"), kept / "road.tar.gz"]
    assert len(files) > 10
    for file in files:
        again = tmp_path / "results" / file.relative_to(kept)
        assert again.read_bytes() == file.read_bytes(), file
    pins = [
        (path / "requirements.txt").read_text().split() for path in (kept, tmp_path / "results")
    ]
    assert set(pins[0]) <= set(pins[1])


def test_the_dockerfile_copies_and_creates_the_jobs_environment(tmp_path):
    (tmp_path / "envs").mkdir()
    shutil.copy(ROOT / "envs/road.yaml", tmp_path / "envs")
    shutil.copytree(ROOT / "workflow", tmp_path / "workflow")
    command = [sys.executable, "-m", "snakemake", "--containerize"]
    text = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    lines = [line for line in text.splitlines() if line and not line.startswith("#")]
    assert lines[0].startswith("FROM ")
    ((_, source, target),) = [line.split() for line in lines if line.startswith("COPY")]
    assert source == "envs/road.yaml"
    assert f"conda env create --prefix {target.rpartition('/')[0]} --file {target}" in text
