"""A model in a form that needs no ROAD: a workbook, an R function, or a table."""

from pathlib import Path

from road.base import InputError, atomic
from road.io.results import write_table
from road.model.export.formula import Formula
from road.model.export.r_function import write_r
from road.model.parts import ModelParts


def _write_workbook(formula: Formula, path: Path) -> None:
    # The workflow's jobs import this folder too, and their conda environment has no xlsxwriter.
    from road.model.export.workbook import write_workbook

    write_workbook(formula, path)


_WRITERS = {
    ".xlsx": _write_workbook,
    ".r": write_r,
    ".tsv": lambda formula, path: write_table(formula.table(), path, digits=17),
}


def export(model: ModelParts, path: Path) -> Formula:
    suffix = path.suffix.lower()
    if suffix not in _WRITERS:
        raise InputError(f"{path.name} must end in .xlsx, .R or .tsv, which picks the form.")
    formula = Formula.of(model)
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic(path) as scratch:
        _WRITERS[suffix](formula, scratch)
    return formula
