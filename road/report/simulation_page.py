"""Gathers what the page of the simulation studies shows. The wording is in its template."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import pandas as pd

from road.methods import METHODS
from road.report.html import read_figures, render
from road.simulation.comparison import LEAST_BAND
from road.simulation.design import PAPER_CLASS_SIZE, PAPER_N_GENES, method_title

_RHO, _GAMMA = "\N{GREEK SMALL LETTER RHO}", "\N{GREEK SMALL LETTER GAMMA}"


@dataclass(frozen=True)
class StudyTable:
    """A study's cells, laid out as the paper does."""

    corner: str
    columns: list[str]
    rows: dict[str, list[dict[str, Any]]]

    @classmethod
    def of(cls, cells: pd.DataFrame) -> Self:
        if cells["gamma"].notna().any():
            corner, rows = _GAMMA, cells["gamma"].map("{:g}".format)
            columns = cells["rho"].map(lambda rho: f"{_RHO} = {rho:g}")
        else:
            corner = _RHO if cells["rho"].notna().any() else ""
            rows = cells["rho"].map(lambda rho: f"{rho:g}" if corner else "")
            columns = cells["method"].map(method_title)
        parts = {label: part.to_dict("records") for label, part in cells.groupby(rows, sort=False)}
        return cls(corner, list(columns.unique()), parts)


def simulation_page(
    summary: pd.DataFrame, figures: Path, sizes: Mapping[str, int], seed: int
) -> str:
    summary = summary.astype({"within_band": "boolean"})
    summary["is_outside"] = ~summary["within_band"].fillna(True)
    judged = summary.dropna(subset="within_band").groupby("method", sort=False)["within_band"]
    selective = summary[summary["method"].isin([m for m in METHODS if METHODS[m].selects_genes])]
    return render(
        "simulations.html.j2",
        errors=_tables(summary),
        genes=_tables(selective),
        agreement={method_title(name): each.tolist() for name, each in judged},
        methods=list(summary["method"].unique()),
        n_replicates=summary["replicates"].iloc[0],
        has_published=summary["published_error_percent"].notna().any(),
        figures=read_figures(figures),
        sizes=sizes,
        paper_sizes={"n_genes": PAPER_N_GENES, "class_size": PAPER_CLASS_SIZE},
        least_band=LEAST_BAND,
        seed=seed,
    )


def _tables(summary: pd.DataFrame) -> dict[str, StudyTable]:
    return {study: StudyTable.of(cells) for study, cells in summary.groupby("study", sort=False)}
