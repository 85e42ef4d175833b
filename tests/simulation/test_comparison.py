from dataclasses import asdict

import pandas as pd
import pytest

from road.io.results import read_table, write_table
from road.report.simulation_page import simulation_page
from road.simulation.comparison import beside_published
from road.simulation.design import Cell, cells

PAPER = {"n_genes": 1000, "class_size": 300}


def replicates(errors_by_cell):
    rows = [
        asdict(cell)
        | {"replicate": number, "error_percent": error, "population_error_percent": error}
        | {"n_genes": 10 * number}
        for cell, errors in errors_by_cell.items()
        for number, error in enumerate(errors, 1)
    ]
    return pd.DataFrame(rows).astype({"rho": float, "gamma": float})


def test_a_cell_has_our_median_and_sd_and_the_published_ones():
    table = beside_published(replicates({Cell("block", 0.3, None, "sroad2"): [1, 3, 8]}), **PAPER)
    (row,) = table.drop(columns=["study", "rho", "gamma", "method"]).to_dict("records")
    ours = {
        "replicates": 3,
        "error_percent": 3,
        "error_sd": 13**0.5,
        "n_genes": 20,
        "n_genes_sd": 10,
    }
    published = {"error_percent": 8.8, "error_sd": 4, "n_genes": 20, "n_genes_sd": 6.03}
    expected = ours | {f"published_{name}": value for name, value in published.items()}
    assert row == pytest.approx(expected | {"population_error_percent": 3, "within_band": False})


@pytest.mark.parametrize(
    ("cell", "error", "is_within"),
    [
        (Cell("equal", 0.0, None, "road"), 7.2, True),  # Published: 6.0 (1.2).
        (Cell("equal", 0.0, None, "road"), 7.3, False),
        (Cell("equal", 0.0, None, "road"), 4.7, False),
        (Cell("gamma", 0.9, 0.01, "road"), 0.7, True),  # Published: 0.2 (0.2).
        (Cell("gamma", 0.9, 0.01, "road"), 0.8, False),
        (Cell("random", None, None, "road"), 2.0, pd.NA),
        (Cell("equal", 0.0, None, "nfr"), 30.0, pd.NA),
    ],
)
def test_the_band_is_one_published_sd_or_half_a_point(cell, error, is_within):
    table = beside_published(replicates({cell: [error]}), **PAPER)
    assert table["within_band"].tolist()[0] is is_within


def test_every_published_cell_is_found_but_only_at_the_papers_sizes():
    studies = ["equal", "gamma", "block", "negative_block", "random"]
    methods = ["road", "sroad1", "sroad2", "droad", "scrda", "nsc", "fair", "nb"]
    table = replicates({cell: [1.0] for cell in cells(studies, methods)})
    found = beside_published(table, **PAPER)
    assert len(found) == found["published_error_percent"].count() == 22 * 9 + 15
    assert found["published_n_genes"].count() == 22 * 7 + 15
    smaller = beside_published(table, n_genes=1000, class_size=100)
    assert smaller.filter(regex="published|within").isna().all(axis=None)


def test_the_page_counts_and_marks_the_cells_outside_the_band(tmp_path):
    road, nsc, nfr = (Cell("negative_block", None, None, name) for name in ("road", "nsc", "nfr"))
    errors = {road: [7, 8, 9], nsc: [10, 12, 14], nfr: [40, 41, 42]}
    write_table(beside_published(replicates(errors), **PAPER), tmp_path / "summary.tsv")
    page = simulation_page(read_table(tmp_path / "summary.tsv"), tmp_path, PAPER, seed=0)
    assert "1 of 2 median errors agree" in page
    assert page.count("<b>†") == page.count("<b>† 12.0 (2.0)</b>") == 1
    assert page.index("8.0 (1.0)") < page.index("7.3 (3.4)") < page.index("20.8 (0.6)")
