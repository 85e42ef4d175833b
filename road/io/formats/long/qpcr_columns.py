"""Finding the table of wells in a qPCR export, and what each of its columns holds."""

import re
from dataclasses import dataclass, replace

from road.base import InputError, examples
from road.base.names import find, words
from road.io import vocabulary
from road.io.file_matrix import Request
from road.io.qpcr_terms import CT, KINDS, qpcr_kind
from road.io.tables.grid import Grid
from road.io.tables.header import skipped_note
from road.io.tables.table import LONGEST_PREAMBLE, TextTable
from road.samples.notes import Notes

# For each role, the patterns of its heading, the likeliest first.
_WELL = [r"well( (position|id|no|number))?|pos|position|chamber id|throughhole address"]
_SAMPLE = [r"(sampleinfo )?sample( ?(name|id))?", vocabulary.SAMPLE_HEADING.pattern]
_SAMPLE_OF_A_WELL = [r"well name|name"]
_GENE = [
    r"(target|detector|gene|assay)( ?name)?|(gene )?symbol",
    rf"{vocabulary.GENE_HEADING.pattern}|(assay )?assay id|primers?( (name|pair|set))?",
    r"(fam|vic|eva ?green|sybr|rox).* name",  # Fluidigm names the dye.
]
_WIDEST = 100
_MENTIONS_MEASURE = re.compile(r"c\W?[tqp\u0442?]|crt|rq|fold|relative|call", re.IGNORECASE)
_NUMBERED = re.compile(r"[\W_]*(r|rep|replicate)?[\W_]*\d$", re.IGNORECASE)
_SECTION = re.compile(r'"?\[[\w ]+\]"?\W*')
_HEAT_MAP = re.compile(r"\W*Export Type\W+Heat ?Map", re.IGNORECASE)
_WELL_NAME = re.compile(r"[A-Za-z]{0,2} ?\d[\w:,; -]{0,40}")


@dataclass(frozen=True)
class WellColumns:
    """Positions in the header. ``measures`` gives each one's kind, the most suitable first."""

    well: int | None
    sample: int | None
    gene: int | None
    measures: dict[int, str]
    replicates: list[int]  # Ct1, Ct2 and so on, side by side.


def well_columns(
    headings: list[str], request: Request, ct_heading: str | None = None
) -> WellColumns | None:
    """None unless the headings are those of a table of wells, or of Ct values by pairs."""
    if len(headings) > _WIDEST:
        return None
    kinds = [CT if heading == ct_heading else qpcr_kind(heading) for heading in headings]
    replicates = [c for c, h in enumerate(headings) if qpcr_kind(_NUMBERED.sub("", h)) == CT]
    if any(kinds[column] for column in replicates) or len(replicates) < 2:
        replicates = []
    for replicate in replicates:
        kinds[replicate] = CT
    if not any(kinds):
        return None
    measures = {c: kind for kind in KINDS for c in range(len(kinds)) if kinds[c] == kind}
    keys = list(map(words, headings))

    def column(name: str | None, patterns: list[str], taken: int | None = None) -> int | None:
        heading = name and find(name, headings)
        if heading:
            return headings.index(heading)
        matches = (c for p in patterns for c, key in enumerate(keys) if re.fullmatch(p, key))
        return next((c for c in matches if c != taken), None)

    well = column(None, _WELL)
    sample_patterns = _SAMPLE if well is None else _SAMPLE + _SAMPLE_OF_A_WELL
    sample = column(request.sample_id, sample_patterns, column(request.gene_id, []))
    gene = column(request.gene_id, _GENE, sample)
    if request.gene_id is not None and not find(request.gene_id, headings):
        return None
    if (well is None or replicates) and (sample is None or gene is None):
        return None
    return WellColumns(well, sample, gene, measures, replicates)


def names_wells(headings: list[str]) -> bool:
    return any(re.fullmatch(_WELL[0], words(heading)) for heading in headings)


def lacks_genes(name: str, headings: list[str]) -> InputError:
    return InputError(
        f"{name} has a Ct value for each well, but does not say which gene each well measures. "
        "Name the targets in the instrument's software and export again, or add a column "
        f"Target. If one of its columns holds the genes, set `gene_id` to it: "
        f"{examples(filter(None, headings), 12)}."
    )


def find_wells(grid: Grid, request: Request, notes: Notes) -> TextTable | None:
    """The table of wells, without the details of the run and the other sections around it."""
    records = grid.records
    if any(_HEAT_MAP.match(record) for record in records[:10]):
        raise InputError(
            f"{grid.name} is Fluidigm's heat map, with several tables below each other. Export "
            "the run as Table Results instead."
        )
    if grid.width() > _WIDEST:
        return None
    sections = [row for row, r in enumerate(records) if "[" in r[:2] and _SECTION.fullmatch(r)]
    rows = {*range(min(len(grid), LONGEST_PREAMBLE)), *(row + 1 for row in sections)}
    for row in sorted(rows - {len(grid)}):
        if not _MENTIONS_MEASURE.search(records[row]):
            continue
        # A long preamble can outvote the separator of a short table.
        separator = max(grid.separator.strip() + "\t;,", key=records[row].count)
        if not grid.is_worksheet and separator in records[row]:
            table = replace(grid, separator=separator)
        else:
            table = grid
        headings = _headings(table, row)
        columns = well_columns(headings, request)
        if columns is not None:
            end = next((section for section in sections if section > row), len(grid))
            return _table(table, headings, columns, range(row + 1, end), notes)
    return None


def _headings(grid: Grid, row: int) -> list[str]:
    headings = grid.texts(row)
    headings[0] = headings[0].lstrip("# ")
    keys = list(map(words, headings))
    if {"value", "call"} <= set(keys) and sum(key in ("name", "name 1") for key in keys) > 1:
        headings = _fluidigm_headings(headings, grid.texts(row - 1) if row else [])
    if row + 1 < len(grid) and headings[-1]:
        below = grid.texts(row + 1)
        if len(below) == len(headings) + 1 and below[-1]:
            headings.insert(0, "")  # R leaves out the heading of the row names.
    while len(headings) > 1 and not headings[-1]:
        headings.pop()
    return headings


def _fluidigm_headings(headings: list[str], above: list[str]) -> list[str]:
    """Fluidigm has Sample above one Name, the dye above the other, and Ct above Value."""
    keys = list(map(words, headings))
    sample, assay, *_ = (column for column, key in enumerate(keys) if key in ("name", "name 1"))
    groups = {0: "Chamber", sample: "Sample", assay: "Assay", keys.index("value"): "Ct"}
    if any(map(qpcr_kind, above)):
        groups = {column: group for column, group in enumerate(above) if group}
    joined = []
    group = ""
    for column, heading in enumerate(headings):
        group = groups.get(column, group)  # A merged cell has its text in its first column.
        joined.append(heading and f"{group} {heading.removesuffix('.1')}".strip())
    return joined


def _table(
    grid: Grid, headings: list[str], columns: WellColumns, below: range, notes: Notes
) -> TextTable:
    header = below.start - 1
    rows = list(below)
    if columns.well is not None:
        [wells] = grid.take(below).columns([columns.well])
        are_wells = [_WELL_NAME.fullmatch(well) is not None for well in wells]
        if sum(are_wells) > len(below) / 4:
            rows = [row for row in below if are_wells[row - below.start]]
    skipped = sorted(set(range(len(grid))) - {header, *rows})
    if skipped:
        notes.add(skipped_note(grid, skipped, "around the wells"))
    table = grid.take([header, *rows])
    records = list(table.records)
    if columns.well is not None:
        # The row of an unused well may end before its names.
        for row in range(1, len(table)):
            size = len(table.cells(row))
            if size <= max(columns.sample or 0, columns.gene or 0):
                records[row] += table.separator * (len(headings) - size)
    return TextTable(replace(table, records=records), headings, 1, notes)
