"""GEO's SOFT files: a curated data set (GDS), one sample (GSM), or the family of a series."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace

import pandas as pd

from road.base import InputError, examples
from road.base.names import clean, find, require
from road.io.file_matrix import GENES_IN_ROWS, Axis, FileMatrix, Request, named_columns
from road.io.formats.geo.series_matrix import sample_columns
from road.io.formats.source import Format, Source
from road.io.formats.tools.geo_platform import platform_error
from road.io.measures import best_measure, choose_layer
from road.io.sheets.sheet import Sheet
from road.io.tables.grid import text_grid
from road.io.tables.stack import stack
from road.io.tables.table import TextTable

NAME = "GEO SOFT"
_START = re.compile(
    r'^"?(\^(database|dataset|series|platform|sample) *=|\^annotation\b|#ID +=)',
    re.IGNORECASE | re.MULTILINE,
)
_NAMES_A_GENE = re.compile(r".*(sym(bol)?|gene id|entrez.*|ensembl.*)|gene|gene name|gb acc|orf")


@dataclass
class _Entity:
    """What follows a line such as ``^SAMPLE = GSM1``. The table is a range of lines."""

    kind: str
    name: str
    attributes: list[tuple[str, str]] = field(default_factory=list)
    table: range | None = None

    def get(self, key: str) -> str:
        return next((value for name, value in self.attributes if name.lower() == key), "")


def _entities(source: Source) -> dict[str, list[_Entity]]:
    entities: dict[str, list[_Entity]] = defaultdict(list)
    entity = _Entity("", "")
    begin = None
    for number, line in enumerate(source.lines):
        if not line.startswith(("^", "!", '"!', '"^')):
            continue
        key, _, value = (clean(part) for part in line.strip('\t",; ').partition("="))
        if key.lower().endswith("_table_end") and begin is not None:
            entity.table = range(begin, number)
            begin = None
        elif begin is not None:
            break
        elif key.lower().endswith("_table_begin"):
            begin = number + 1
        elif key.startswith("^"):
            entity = _Entity(key[1:].lower(), value)
            entities[entity.kind].append(entity)
        else:
            entity.attributes.append((key.partition("_")[2], value))
    if begin is not None:
        raise InputError(
            f"In {source.name}, the table that begins at line {begin:,} has no end. The file is "
            "cut off: download it again."
        )
    return entities


def _table(source: Source, entity: _Entity) -> TextTable:
    lines = entity.table or range(0)
    body = source.lines[lines.start : lines.stop]
    grid = text_grid(body, source.name, "\t" if "\t" in "".join(body[:1]) else None)
    grid = replace(grid, lines=[number + lines.start for number in grid.lines])
    headings = grid.texts(0)
    while not headings[-1]:
        headings.pop()
    return TextTable(grid, headings, 1, source.notes)


def _matrix(source: Source, request: Request) -> FileMatrix:
    entities = _entities(source)
    tables = [entity for entity in entities["dataset"] if entity.table]
    if tables:
        return _data_set(_table(source, tables[0]), entities)
    if not (entities["sample"] or entities["series"] or entities["dataset"]):
        raise platform_error(source.name)
    samples = [entity for entity in entities["sample"] if len(entity.table or "") > 1]
    if not samples:
        raise InputError(
            f"{source.name} holds no values, as is usual for sequencing series. Give the series' "
            "supplementary matrix as the data, and this file as samples."
        )
    platforms = list(dict.fromkeys(sample.get("platform_id") for sample in samples))
    if request.table is None and len(platforms) > 1:
        raise InputError(
            f"{source.name} holds samples of several platforms. Set `table` to one of: "
            f"{examples(platforms, 30)}."
        )
    platform = platforms[0]
    if request.table is not None:
        platform = require(request.table, platforms, "platform", source.name)
    samples = [sample for sample in samples if sample.get("platform_id") == platform]
    listed_in = {
        v for series in entities["series"] for k, v in series.attributes if k == "sample_id"
    }
    absent = listed_in.union(s.name for s in entities["sample"] if s.get("platform_id") == platform)
    absent -= {sample.name for sample in entities["sample"] if len(sample.table or "") > 1}
    if absent:
        request.notes.add(
            f"{source.name} has no values for {examples(sorted(absent))}, which it lists. It may "
            "be cut off.",
            warning=True,
        )

    matrix = stack((_sample(source, sample, request) for sample in samples), len(samples), request)
    described = [
        entity for entity in entities["platform"] if entity.name == platform and entity.table
    ]
    genes = _with_genes(matrix.rows, _table(source, described[0])) if described else matrix.rows
    return replace(matrix, rows=genes, columns=_described(samples))


def _sample(source: Source, entity: _Entity, request: Request) -> FileMatrix:
    table = _table(source, entity)
    names = [
        h
        for c, h in enumerate(table.headings)
        if c and (table.is_numeric(c) or table.keys[c] == "value")
    ]
    # VALUE is the one that the authors normalized.
    layer = choose_layer(names, find("VALUE", names) or best_measure(names), request)
    values = table.numbers([table.headings.index(layer)])
    ids = list(table.series([0])[0])
    genes = Axis(len(ids), ids, heading=table.headings[0])
    return FileMatrix(values, genes, Axis(1, [entity.name]), NAME, GENES_IN_ROWS)


def _with_genes(probes: Axis, platform: TextTable) -> Axis:
    columns = [c for c, key in enumerate(platform.keys) if c and _NAMES_A_GENE.fullmatch(key)]
    (_, ids), *facts = platform.annotations([0, *columns]).items()
    table = pd.DataFrame(dict(facts), ids.index).set_axis(ids)[~ids.duplicated().to_numpy()]
    return probes.annotated(table.reindex(probes.ids).items())


def _described(samples: list[_Entity]) -> Axis:
    cells = ((i, *pair) for i, sample in enumerate(samples) for pair in sample.attributes)
    columns = named_columns(sample_columns(cells, len(samples)))
    return Axis(len(samples), [sample.name for sample in samples], columns)


def _data_set(table: TextTable, entities: dict[str, list[_Entity]]) -> FileMatrix:
    """The matrix of a GDS file. A full SOFT file has gene annotations after the samples."""
    columns = [c for c, heading in enumerate(table.headings) if re.fullmatch(r"GSM\d+", heading)]
    if not columns:
        raise InputError(f"The table of {table.name} names no sample (GSM). Download it again.")
    values = table.numbers(columns)
    others = sorted(set(range(len(table.headings))) - set(columns))
    (heading, ids), *facts = table.annotations(others).items()
    samples = _subsets(entities, [table.headings[column] for column in columns])
    label = next(iter(samples.annotations)) if len(samples.annotations) == 1 else None
    genes = Axis(len(ids), list(ids), dict(facts), heading)
    return FileMatrix(values, genes, samples, NAME, GENES_IN_ROWS, label)


def _subsets(entities: dict[str, list[_Entity]], ids: list[str] | None = None) -> Axis:
    classes: dict[str, dict[str, str]] = defaultdict(dict)
    for subset in entities["subset"]:
        for sample in re.findall(r"GSM\d+", subset.get("sample_id")):
            classes[subset.get("type")][sample] = subset.get("description")
    ids = ids or list(dict.fromkeys(sample for labels in classes.values() for sample in labels))
    columns = (
        (kind, [labels.get(sample, "") for sample in ids]) for kind, labels in classes.items()
    )
    return Axis(len(ids), ids, named_columns(columns))


def _sheets(source: Source, _: list[str]) -> list[Sheet]:
    entities = _entities(source)
    table = _described(entities["sample"]) if entities["sample"] else _subsets(entities)
    if not table.size:
        raise InputError(f"{source.name} describes no samples. Give the series' file as samples.")
    return [Sheet(source.name, table)]


FORMAT: Format = Format(
    lambda source: _START.search(source.text[:2000]) is not None, _matrix, _sheets, has_tables=True
)
