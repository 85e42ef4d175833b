import pytest

from road.base import ROOT
from road.io.results import read_table


@pytest.mark.slow
def test_the_papers_config_runs_from_the_mirror(mirror, tmp_path, snakemake_command, run):
    lighter = ["--config", "evaluation={nested_repeats: 0}"]
    command = snakemake_command(tmp_path, "results/published.tsv", "--cores", 2, *lighter)
    run([*command, "--configfile", ROOT / "config/paper.yaml"])
    table = read_table(tmp_path / "results/published.tsv").set_index(["dataset", "method"])
    assert table.loc[("lung", "nb"), ["test_errors", "published_test_errors"]].tolist() == [36, 36]
    assert table.loc[("leukemia", "road"), "published_n_genes"] == 40
    assert table["comparable"].groupby("dataset").all().tolist() == [True, True, False]
    assert "only the error on the validation half" in table.loc[("neuroblastoma", "nb"), "caveat"]
