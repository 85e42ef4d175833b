"""NanoString's RCC file: the counts of one lane."""

import re

from road.base import InputError
from road.base.names import words
from road.io.cleaning.ids import without_factors
from road.io.file_matrix import GENES_IN_ROWS, Axis, FileMatrix, Request, named_columns
from road.io.formats.source import Format, Source
from road.io.spellings import sample_name
from road.io.tables.table import headed_table

NAME = "NanoString RCC"
_START = re.compile(r"^\W*<(Code_Summary|Lane_Attributes)>", re.MULTILINE | re.IGNORECASE)
_ABOUT_THE_LANE = "Date", "GeneRLF", "FovCount", "FovCounted", "BindingDensity", "CartridgeID"


def _matrix(source: Source, request: Request) -> FileMatrix:
    grid = source.grid
    marks = {name.lower(): row for row, name in reversed([*enumerate(grid.columns([0])[0])])}
    begin, end = marks.get("<code_summary>", len(grid)), marks.get("</code_summary>", 0)
    if end - begin < 3:
        raise InputError(f"{grid.name} has no whole <Code_Summary>. It is cut off: copy it again.")
    table = headed_table(grid.take(range(begin + 1, end)), 0, request.notes)
    if not {"codeclass", "name", "count"} <= {key.replace(" ", "") for key in table.keys}:
        raise InputError(
            f"{grid.place(begin + 1)} must name the columns CodeClass, Name and Count. Export the "
            "file again."
        )
    count, name = table.keys.index("count"), table.keys.index("name")
    others = [column for column in range(len(table.keys)) if column not in (count, name)]
    (_, ids), *facts = table.annotations([name, *others]).items()
    if any(re.fullmatch(r"endogenous\ds", words(kind)) for _, v in facts for kind in set(v)):
        raise InputError(
            f"{grid.name} is a PlexSet file, with eight samples in one lane. Export their counts "
            "as one table from nSolver, or with NACHO::load_rcc in R, and give that."
        )
    stated = {
        key: grid.texts(marks[key.lower()])[1:2] for key in _ABOUT_THE_LANE if key.lower() in marks
    }
    if marks.get("id", len(grid)) < marks.get("<lane_attributes>", 0):
        stated["name in the file"] = grid.texts(marks["id"])[1:2]
    lane = named_columns((key, cells) for key, cells in stated.items() if cells)
    # The factors differ between lots, and must not keep one probe's counts apart.
    genes = without_factors(Axis(len(ids), list(ids), dict(facts), "Name"), request)
    sample = Axis(1, [sample_name(request.path)], lane)
    return FileMatrix(table.numbers([count]), genes, sample, NAME, GENES_IN_ROWS)


FORMAT: Format = Format(lambda source: _START.search(source.text[:4000]) is not None, _matrix)
