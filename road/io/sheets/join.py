"""Joining the samples of a matrix to the rows of a sample sheet, by id."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from road.base import InputError, counted, examples, listed
from road.base.names import find, fold, whole
from road.base.pairing import pair_ids
from road.io import vocabulary
from road.io.file_matrix import Axis, FileMatrix, Request, named_columns, texts
from road.io.sheets.sheet import Sheet
from road.io.spellings import SAMPLE_RESPELLINGS, id_keys


@dataclass(frozen=True)
class Link:
    """A column of the matrix and one of a sheet that share ids. None stands for the own ids."""

    sheet: Sheet
    ours: str | None
    theirs: str | None
    shared: int
    fit: float


def links(axis: Axis, sheets: list[Sheet], sample_id: str | None = None) -> list[Link]:
    """The ways to join, best first."""
    found = []
    candidates = axis.id_candidates()
    if asked := sample_id and find(sample_id, axis.annotations):
        candidates = {asked: texts(axis.annotations[asked])}
    for ours, ids in candidates.items():
        keys = id_keys(ids)
        for sheet in sheets:
            only = sample_id and find(sample_id, sheet.table.annotations)
            for theirs, their_keys in sheet.keys.items():
                shared = len(keys & their_keys)
                is_likely = _standing(theirs) > 1 or 2 * shared >= min(len(keys), len(their_keys))
                if shared and (theirs == only if only else is_likely):
                    fit = shared / max(axis.size, sheet.table.size)
                    found.append(Link(sheet, ours, theirs, shared, fit))
    return sorted(found, key=_rank, reverse=True)


def _rank(link: Link) -> tuple[int, int, int, float, int]:
    columns = len(link.sheet.table.annotations)
    return link.shared, _standing(link.ours), _standing(link.theirs), link.fit, -columns


def _standing(heading: str | None) -> int:
    if heading is None or vocabulary.heading_is(vocabulary.SAMPLE_HEADING, heading):
        return 3
    return 0 if heading.startswith("column ") else 1 + vocabulary.is_id_heading(heading)


def join_sheet(matrix: FileMatrix, sheets: list[Sheet], request: Request) -> FileMatrix:
    """Add the sheet's columns. Samples without a row are dropped, refused, or kept."""
    samples, drop = matrix.rows, request.drop_unlabelled
    found = links(samples, sheets, request.sample_id)
    if not found:
        return _join_by_position(matrix, sheets[0], request)
    link = found[0]
    if request.label and len(sheets) > 1:
        labelled = [f for f in found if find(request.label, f.sheet.table.annotations)]
        link = labelled[0] if labelled and labelled[0].shared == link.shared else link
    sheet, ids = link.sheet, _our_ids(samples, link)
    _refuse_ambiguity(link, found, samples, request)
    if repeated := [name for name, times in Counter(ids).items() if times > 1 and name]:
        raise InputError(
            f"{request.name} repeats {listed(repeated, 'sample id')}, so its samples cannot be "
            f"joined to {sheet.name}. Give each sample its own id."
        )
    rows, names = _match_rows(ids, link, request)

    columns = sheet.table.annotations.items()
    joined = named_columns((heading, values.reindex(rows)) for heading, values in columns)
    others = [heading for heading in joined if heading != link.theirs]
    if link.theirs is not None:
        joined[link.theirs] = pd.Series(names, dtype=object)
    if link.ours is not None and samples.ids is not None:
        names = samples.ids
    matrix = _with_columns(
        replace(matrix, rows=replace(samples, ids=names)), joined, others, request
    )

    absent = [name for name, row in zip(names, rows, strict=True) if row < 0]
    if absent:
        problem = (
            f"{sheet.name} has no row for {len(absent):,} of the {counted(len(ids), 'sample')} in "
            f"{request.name} ({examples(absent)})."
        )
        if drop is False:
            raise InputError(f"{problem} Add them, or set drop_unlabelled: true.")
        request.notes.add(f"{problem} They were {'dropped' if drop else 'kept without a label'}.")
        if drop:
            matrix = matrix.take_rows(np.flatnonzero(np.array(rows) >= 0))
    return matrix


def _our_ids(samples: Axis, link: Link) -> list[str]:
    return list(samples.ids or []) if link.ours is None else texts(samples.annotations[link.ours])


def _refuse_ambiguity(link: Link, found: list[Link], samples: Axis, request: Request) -> None:
    ids = link.sheet.id_columns[link.theirs]
    for rival in found:
        is_rival = rival.sheet is link.sheet and rival.ours == link.ours
        if is_rival and rival is not link and _rank(rival) == _rank(link):
            ours, other = _our_ids(samples, link), rival.sheet.id_columns[rival.theirs]
            partners = [
                {i: j for i, (j, _) in pair_ids(ours, c, SAMPLE_RESPELLINGS).items()}
                for c in (ids, other)
            ]
            if partners[0] != partners[1]:
                raise InputError(
                    f"In {link.sheet.name}, both '{link.theirs}' and '{rival.theirs}' hold the "
                    f"sample ids of {request.name}, in different rows. Set sample_id to one."
                )


def _match_rows(ids: list[str], link: Link, request: Request) -> tuple[list[int], list[str]]:
    """Each sample's row in the sheet or -1, and its id in the original spelling."""
    sheet, notes = link.sheet, request.notes
    notes.extend(sheet.remarks)
    rows_of = defaultdict(list)
    for row, name in enumerate(sheet.id_columns[link.theirs]):
        rows_of[name].append(row)
    theirs = list(rows_of)
    pairs = pair_ids(ids, theirs, SAMPLE_RESPELLINGS)
    if not pairs:
        raise _no_shared_ids(ids, sheet, request)

    rows, names = [-1] * len(ids), list(ids)
    respelt = defaultdict(list)
    for i, (j, rule) in pairs.items():
        rows[i] = rows_of[theirs[j]][0]
        names[i] = theirs[j] if rule.theirs_is_original and whole(theirs[j]) != ids[i] else ids[i]
        if rule.reason:
            respelt[rule.reason].append(f"{ids[i]} = {theirs[j]}")

    repeated = [theirs[j] for j, _ in pairs.values() if len(rows_of[theirs[j]]) > 1]
    facts = [texts(values) for values in sheet.table.annotations.values() if repeated]
    if clashing := [
        n for n in repeated if any(len({fold(c[r]) for r in rows_of[n]}) > 1 for c in facts)
    ]:
        raise InputError(
            f"{sheet.name} has several rows that disagree for {listed(clashing, 'sample')}. "
            "Keep one row for each sample."
        )
    column = "row names" if link.theirs is None else f"column '{link.theirs}'"
    counts_up = theirs == [str(i + 1) for i in range(len(theirs))]
    is_row_number = _standing(link.theirs) == 0 and counts_up
    doubt = ", which only numbers the rows. Check that the order is the same" * is_row_number
    notes.add(f"Samples were joined to {sheet.name} by its {column}{doubt}.", warning=is_row_number)
    if repeated:
        notes.add(
            f"{sheet.name} repeats the row of {listed(repeated, 'sample')}; it was used once."
        )
    for reason, spellings in respelt.items():
        notes.add(f"Matched {listed(spellings, 'sample id')} despite {reason}.")
    used = {j for j, _ in pairs.values()}
    if unused := [name for j, name in enumerate(theirs) if name and j not in used]:
        notes.add(f"{sheet.name} also lists {listed(unused, 'sample')} not in {request.name}.")
    return rows, names


def _join_by_position(matrix: FileMatrix, sheet: Sheet, request: Request) -> FileMatrix:
    samples, table = matrix.rows, sheet.table
    candidates = samples.id_candidates()
    if not sheet.by_position and (candidates or not sheet.is_plain_list):
        if candidates:
            raise _no_shared_ids(next(iter(candidates.values())), sheet, request)
        numbers = replace(samples, ids=[str(i + 1) for i in range(samples.size)])
        if any(link.shared == samples.size for link in links(numbers, [sheet], request.sample_id)):
            request.notes.add(f"{request.name} has no sample ids, so they were numbered from 1.")
            return join_sheet(replace(matrix, rows=numbers), [sheet], request)
        raise InputError(
            f"{request.name} has no sample ids to join {sheet.name} by. Add the ids to it, or "
            f"give {sheet.name} a column that numbers the samples from 1."
        )
    if table.size != samples.size:
        raise InputError(
            f"{sheet.name} has {counted(table.size, 'label')} for the "
            f"{counted(samples.size, 'sample')} in {request.name}. It has no ids, so it needs one "
            "label for each, in their order."
        )
    request.notes.add(
        f"{sheet.name} has no ids, so its labels were taken in the order of the samples."
    )
    request.notes.extend(sheet.remarks)
    return _with_columns(matrix, table.annotations, list(table.annotations), request)


def _with_columns(
    matrix: FileMatrix, columns: dict[str, pd.Series], others: list[str], request: Request
) -> FileMatrix:
    """The sheet's columns come first, so that they keep their names."""
    own = matrix.rows.annotations
    kept = {h: v for h, v in own.items() if h not in columns or texts(v) != texts(columns[h])}
    if shadowed := [heading for heading in kept if heading in columns]:
        request.notes.add(
            f"The sheet and {request.name} disagree in {listed(shadowed, 'column')}. The sheet's "
            "keeps the name, and the other has (2) added."
        )
    samples = replace(matrix.rows, annotations=named_columns([*columns.items(), *kept.items()]))
    others = [heading for heading in others if not heading.startswith("column ")] or others
    named = [h for h in others if vocabulary.heading_is(vocabulary.LABEL_HEADING, h)]
    evident = others if len(others) == 1 else named
    return replace(matrix, rows=samples, label=evident[0] if len(evident) == 1 else matrix.label)


def _no_shared_ids(ids: list[str], sheet: Sheet, request: Request) -> InputError:
    asked = request.sample_id and find(request.sample_id, sheet.table.annotations)
    columns = [*sheet.id_columns.values(), *map(texts, sheet.table.annotations.values()), []]
    theirs = texts(sheet.table.annotations[asked]) if asked else columns[0]
    return InputError(
        f"{sheet.name} has no column with the sample ids of {request.name}: those are "
        f"{examples(ids, 3)}, and it has {examples(theirs, 3)}. Samples are joined by id and "
        "never by position, so add the ids to the sheet. If the first list is of genes, set "
        "orientation."
    )
