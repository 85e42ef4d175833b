"""A small version of every study, through the workflow."""

import subprocess
import sys

import pandas as pd
import pytest
import yaml

from road.base import ROOT, InputError
from road.config.plan import resolve
from road.config.text import read_config
from road.io.results import read_table
from road.simulation.design import cells
from road.simulation.replicates import run_replicates

pytestmark = pytest.mark.slow
CONFIG = ROOT / "config/simulations.yaml"
SIZES = {"n_genes": 30, "class_size": 15}


def run_studies(folder, replicates, *arguments):
    smaller = {"simulations": SIZES | {"replicates": replicates, "batch_size": 1}}
    (folder / "smaller.yaml").write_text(yaml.safe_dump(smaller))
    command = [sys.executable, "-m", "snakemake", *arguments, "--snakefile", ROOT / "Snakefile"]
    command += [
        "--cores",
        "2",
        "--directory",
        folder,
        "--configfile",
        CONFIG,
        folder / "smaller.yaml",
    ]
    done = subprocess.run(command, capture_output=True, text=True, check=False, timeout=900)
    assert done.returncode == 0, done.stderr[-6000:]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """The folder after a run of one replicate and then of two, and when the first was written."""
    folder = tmp_path_factory.mktemp("simulations")
    run_studies(folder, 1, "results/simulations/summary.tsv")
    written = (folder / "work/simulations/replicates/1-1.pickle").stat().st_mtime_ns
    run_studies(folder, 2)
    return folder, written


@pytest.fixture
def results(finished):
    return finished[0] / "results/simulations"


def test_raising_the_count_reuses_the_finished_batches(finished, results):
    folder, written = finished
    assert (folder / "work/simulations/replicates/1-1.pickle").stat().st_mtime_ns == written
    assert set(read_table(results / "summary.tsv")["replicates"]) == {2}


def test_every_study_has_all_its_cells(results):
    summary = read_table(results / "summary.tsv")
    counts = {"equal": 110, "gamma": 15, "block": 110, "negative_block": 11, "random": 11}
    assert summary.groupby("study")["error_percent"].count().to_dict() == counts


def test_no_rule_has_a_lower_population_error_than_the_oracle(results):
    table = read_table(results / "replicates.tsv").query("study != 'gamma'").fillna({"rho": 0})
    errors = table.pivot(
        index=["study", "rho", "replicate"], columns="method", values="population_error_percent"
    )
    assert set(errors.idxmin(axis=1)) == {"oracle"}


def test_separate_jobs_give_what_one_batch_gives(results):
    settings = resolve(read_config(CONFIG))["simulations"]
    expected = run_replicates(cells(["random"], settings["methods"]), [1, 2], **SIZES, seed=0)
    found = read_table(results / "replicates.tsv").query("study == 'random'")
    pd.testing.assert_frame_equal(found[list(expected)].reset_index(drop=True), expected, rtol=1e-9)


def test_every_output_says_that_it_is_simulated(results):
    tables, figures = list(results.glob("*.tsv")), list(results.glob("figures/*.svg"))
    assert (len(tables), len(figures)) == (4, 6)
    assert all(read_table(table)["simulated"].all() for table in tables)
    assert all("Simulated" in figure.read_text("utf-8") for figure in figures)
    page = (results / "report.html").read_text("utf-8")
    assert "All data on this page is simulated" in page
    assert page.count("<img") == len(figures)


def test_the_studies_run_only_when_asked_for_and_default_to_the_papers():
    assert "simulations" not in resolve(read_config(ROOT / "config/config.yaml"))
    assert resolve({"simulations": {}}) == resolve(read_config(CONFIG))


@pytest.mark.parametrize(
    "setting", [{"studies": ["blocks"]}, {"replicates": 0}, {"n_genes": 995}, {"class_size": 4}]
)
def test_an_impossible_setting_is_refused_by_name(setting):
    with pytest.raises(InputError, match=f"simulations.{next(iter(setting))}"):
        resolve({"simulations": setting})
