"""ROAD as a module of someone else's workflow."""

import os
import shutil
import subprocess
import sys

import pytest
import yaml

import road
from road.base import ROOT
from road.base.provenance import checksum
from road.io.results import read_json, read_table

PARENT = """
configfile: "config.yaml"

module road:
    snakefile: {source}
    config: {config}
    {prefix}

use rule * from road as road_*

rule all:
    default_target: True
    input: rules.road_all.input
"""
QUICK = {"methods": ["sroad1"], "evaluation": {"nested_repeats": 0}}
OWN = {"data": "matrix {1}.csv", "samples": "sheet.csv", "label": "kind"}
SNAKEMAKE = [sys.executable, "-m", "snakemake", "--cores", "2"]


def with_prefix(folder, dataset):
    source = repr(str(ROOT / "workflow/Snakefile"))
    text = PARENT.format(source=source, config='config["road"]', prefix='prefix: "part"')
    (folder / "Snakefile").write_text(text)
    config = {"genome": "hg38", "road": QUICK | {"datasets": {"mine": dataset}}}
    (folder / "config.yaml").write_text(yaml.safe_dump(config))


@pytest.fixture(scope="module")
def parent(make_study, tmp_path_factory, run):
    """The folder of a workflow that has run ROAD under a prefix."""
    folder = make_study(tmp_path_factory.mktemp("parent")).write().folder
    further = {"batch": "site", "predict": {"next": "new.csv"}, "min_sensitivity": 0.8}
    with_prefix(folder, OWN | further)
    run([*SNAKEMAKE, "--config", "genome=mm10"], cwd=folder)
    return folder


def test_a_module_takes_its_own_config_and_stays_within_its_prefix(parent):
    given = {"Snakefile", "config.yaml", "matrix {1}.csv", "sheet.csv", "new.csv"}
    assert {path.name for path in parent.iterdir()} - given == {"part", ".snakemake"}
    summary = read_table(parent / "part/results/summary.tsv")
    assert summary[["dataset", "method", "n_train"]].values.tolist() == [["mine", "sroad1", 40]]
    assert len(read_table(parent / "part/results/mine/sroad1/cohorts/next.tsv")) == 5


def test_the_workflow_warns_of_a_cutoff_on_a_guessed_class(parent):
    warnings = read_json(parent / "part/results/mine/dataset.json")["warnings"]
    assert "so the cut-off and sensitivity refer to '=b'" in " ".join(warnings)


@pytest.mark.slow
def test_a_modules_results_are_in_its_parents_report(parent, tmp_path, run):
    run([*SNAKEMAKE, "--report", tmp_path / "all.html"], cwd=parent)
    assert "sroad1" in (tmp_path / "all.html").read_text()


@pytest.mark.slow
def test_a_module_downloads_into_its_prefix(mirror, tmp_path, run):
    with_prefix(tmp_path, {"public": "leukemia"})
    run(SNAKEMAKE, cwd=tmp_path)
    assert not (tmp_path / "downloads").exists()
    digest = checksum(mirror / "golub.RData")
    assert checksum(tmp_path / "part/downloads/golub.RData") == digest
    model = road.load_model(tmp_path / "part/results/mine/sroad1/model.road")
    assert model.provenance["inputs"] == [{"name": "golub.RData", "sha256": digest}]


@pytest.fixture
def deployed(make_study, tmp_path, monkeypatch):
    """What snakedeploy writes, with a repository of our own in place of GitHub's."""
    repository = tmp_path / "lab/road"
    for name in ("workflow", "envs"):
        shutil.copytree(ROOT / name, repository / name)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for arguments in ("init -q", "add .", "commit -qm workflow", "tag v1"):
        subprocess.run([*git, *arguments.split()], cwd=repository, check=True)
    folder = make_study(tmp_path / "project").write().folder
    source = 'github("lab/road", path="workflow/Snakefile", tag="v1", host="127.0.0.1")'
    # Git is told to find that host in a folder, and to use nothing but folders.
    redirect = {
        "COUNT": "1",
        "KEY_0": f"url.{tmp_path}/.insteadOf",
        "VALUE_0": "https://127.0.0.1/",
    }
    for name, value in redirect.items():
        monkeypatch.setenv(f"GIT_CONFIG_{name}", value)
    monkeypatch.setenv("GIT_ALLOW_PROTOCOL", "file")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.delenv("GITHUB_TOKEN", raising=False)
    (folder / "Snakefile").write_text(PARENT.format(source=source, config="config", prefix=""))
    (folder / "config.yaml").write_text(yaml.safe_dump(QUICK | {"datasets": {"mine": OWN}}))
    return folder


@pytest.mark.slow
def test_a_module_from_git_runs_on_the_installed_library(deployed, run):
    run(SNAKEMAKE, cwd=deployed)
    assert read_table(deployed / "results/summary.tsv")["dataset"].tolist() == ["mine"]
    assert (deployed / "results/report.html").exists()


@pytest.mark.slow
def test_a_module_from_git_says_when_the_library_is_missing(deployed, tmp_path, run):
    (tmp_path / "sitecustomize.py").write_text("import sys; sys.modules['road'] = None")
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    assert "pip install git+" in run(SNAKEMAKE, succeeds=False, cwd=deployed, env=environment)
