"""Joining the samples of a matrix to the rows of a sample sheet, by id."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from road.base import InputError, counted, examples, listed
from road.base.names import find, is_missing, normalize_name, whole, words
from road.base.pairing import Respelling, pair_ids
from road.io import vocabulary
from road.io.file_matrix import Axis, FileMatrix, Request, named_columns, texts
from road.io.sheets import tcga
from road.io.sheets.label_column import find_label
from road.io.sheets.sheet import Sheet
from road.io.spellings import id_keys, loose, respellings, shortened_keys

_BARCODES = Respelling("the length of the TCGA barcodes", str, str, theirs_is_original=False)
_MOST_COMPARED = 1000


@dataclass(frozen=True)
class Link:
    """A column of the matrix and one of a sheet that share ids. None means the row names."""

    sheet: Sheet
    ours: str | None
    theirs: str | None
    shared: int
    fit: float
    level: str  # For TCGA barcodes, whether they meet at the "sample" or only at the "patient".


def links(axis: Axis, sheets: list[Sheet], sample_id: str | None = None) -> list[Link]:
    """The ways to join, best first."""
    if not sheets:
        return []
    joins = []
    candidates = axis.id_candidates
    asked = sample_id and find(sample_id, axis.annotations)
    if asked:
        candidates = {asked: texts(axis.annotations[asked])}
    for ours, ids in candidates.items():
        keys = id_keys(ids)
        shortened = shortened_keys(ids)
        codes = tcga.barcodes(ids)
        for sheet in sheets:
            only = sample_id and find(sample_id, sheet.table.annotations)
            for theirs, their_keys in sheet.keys.items():
                shared = len(keys & their_keys) or len(shortened & their_keys)
                level = ""
                their_codes = tcga.barcodes(sheet.id_columns[theirs]) if codes else None
                if codes and their_codes:
                    shared = sum(map(bool, tcga.matching_rows(codes, their_codes)))
                    is_coarser = tcga.detail(their_codes) < tcga.SAMPLE <= tcga.detail(codes)
                    level = "patient" if is_coarser else "sample"
                is_likely = _standing(theirs) > 1 or 2 * shared >= min(len(keys), len(their_keys))
                if shared and (theirs == only if only else is_likely):
                    fit = shared / max(axis.size, sheet.table.size)
                    joins.append(Link(sheet, ours, theirs, shared, fit, level))
    # A patient's row would give a normal sample the facts of the tumour.
    by_sample = {id(link.sheet) for link in joins if link.level == "sample"}
    joins = [
        link for link in joins if not (link.level == "patient" and id(link.sheet) in by_sample)
    ]
    return sorted(joins, key=_rank, reverse=True)


def _rank(link: Link) -> tuple[int, int, int, float, int]:
    columns = len(link.sheet.table.annotations)
    return link.shared, _standing(link.ours), _standing(link.theirs), link.fit, -columns


def _standing(heading: str | None) -> int:
    if heading is None or vocabulary.heading_is(vocabulary.SAMPLE_HEADING, heading):
        return 3
    if heading.startswith("column "):
        return 0
    return 2 if vocabulary.is_id_heading(heading) else 1


def join_sheet(matrix: FileMatrix, sheets: list[Sheet], request: Request) -> FileMatrix:
    """Add the sheet's columns. Samples without a row are dropped, refused, or kept."""
    samples = matrix.rows
    drop = request.drop_unlabelled
    joins = links(samples, sheets, request.sample_id)
    if not joins:
        return _join_by_position(matrix, sheets[0], request)
    link = joins[0]
    if request.label and len(sheets) > 1:
        labelled = [f for f in joins if find(request.label, f.sheet.table.annotations)]
        if labelled and labelled[0].shared == link.shared:
            link = labelled[0]
    sheet = link.sheet
    ids = _our_ids(samples, link)
    _refuse_ambiguity(link, joins, samples, request)
    rows, names = _match_rows(ids, link, request)
    joined, disagreeing = _facts(rows, names, link)
    others = [heading for heading in sheet.table.annotations if heading != link.theirs]
    _note_disagreement(disagreeing, others, sheet, request)
    if link.theirs is not None and not link.level:
        joined[link.theirs] = pd.Series(names, dtype=object)
    if link.ours is not None and samples.ids is not None:
        names = samples.ids
    matrix = _with_columns(
        replace(matrix, rows=replace(samples, ids=names)), joined, others, request
    )

    absent = [name for name, sheet_rows in zip(names, rows, strict=True) if not sheet_rows]
    if absent:
        problem = (
            f"{sheet.name} has no row for {len(absent):,} of the {counted(len(ids), 'sample')} in "
            f"{request.name} ({examples(absent)})."
        )
        hint = _misspelt(ids, rows, link)
        if drop is False:
            raise InputError(f"{problem} {hint or 'Add them, or set drop_unlabelled: true.'}")
        fate = "dropped" if drop else "kept without a label"
        request.notes.add(f"{problem} They were {fate}. {hint}".strip(), warning=bool(hint))
        if drop:
            request.notes.leave_out(len(absent), "not in the sample sheet")
            matrix = matrix.take_rows(np.flatnonzero(list(map(bool, rows))))
    return matrix


def _misspelt(ids: list[str], rows: list[list[int]], link: Link) -> str:
    """Advice, if a sample without a row has the name of a row without a sample, or nearly."""
    used = {row for sheet_rows in rows for row in sheet_rows}
    theirs = link.sheet.id_columns[link.theirs]
    free = [name for row, name in enumerate(theirs) if name and row not in used][:_MOST_COMPARED]
    unmatched = [name for name, sheet_rows in zip(ids, rows, strict=True) if not sheet_rows]
    ours = unmatched[:_MOST_COMPARED]
    spelt = {name: (loose(name), f" {words(name)} ") for name in (*free, *ours)}
    alike = [
        f"{b} for {a}"
        for a in ours
        for b in free
        if spelt[a][0] == spelt[b][0] or spelt[a][1] in spelt[b][1] or spelt[b][1] in spelt[a][1]
    ]
    advice = f"It may have them under other names ({examples(alike)}): spell those alike."
    return advice if alike else ""


def _facts(
    rows: list[list[int]], names: list[str], link: Link
) -> tuple[dict[str, pd.Series], dict[str, list[str]]]:
    """The joined columns, and for each column left out, the samples whose rows disagree in it."""
    several = [sample for sample, sheet_rows in enumerate(rows) if len(sheet_rows) > 1]
    firsts = [sheet_rows[0] if sheet_rows else -1 for sheet_rows in rows]
    joined = {}
    disagreeing = defaultdict(list)
    for heading, values in link.sheet.table.annotations.items():
        chosen = list(firsts)
        cells = texts(values) if several else []
        for sample in several:
            stated = {
                normalize_name(cells[r]): r
                for r in reversed(rows[sample])
                if not is_missing(cells[r])
            }
            chosen[sample] = min(stated.values(), default=chosen[sample])
            if len(stated) > 1 and heading != link.theirs:
                disagreeing[heading].append(names[sample])
        if heading not in disagreeing:
            joined[heading] = values.reindex(chosen).reset_index(drop=True)
    return joined, disagreeing


def _note_disagreement(
    disagreeing: dict[str, list[str]], headings: list[str], sheet: Sheet, request: Request
) -> None:
    """Refuse a sample whose rows (runs or lanes) disagree in the label. Note other differences."""
    label = find_label(request.label, headings) if request.label else _evident_label(headings)
    if label in disagreeing:
        raise InputError(
            f"{sheet.name} has several rows that disagree for "
            f"{listed(disagreeing[label], 'sample')} in the column '{label}'. Make them agree, or "
            "keep one row for each sample."
        )
    if disagreeing:
        request.notes.disagreeing = list(disagreeing)
        request.notes.add(
            f"Left out {listed(disagreeing, 'column')} of {sheet.name}, in which the rows of one "
            "sample differ."
        )


def _our_ids(samples: Axis, link: Link) -> list[str]:
    return list(samples.ids or []) if link.ours is None else texts(samples.annotations[link.ours])


def _refuse_ambiguity(link: Link, joins: list[Link], samples: Axis, request: Request) -> None:
    for rival in joins:
        is_rival = rival.sheet is link.sheet and rival.ours == link.ours
        if is_rival and rival is not link and _rank(rival) == _rank(link):
            ours = _our_ids(samples, link)
            if _partners(ours, link)[0] != _partners(ours, rival)[0]:
                raise InputError(
                    f"In {link.sheet.name}, both '{link.theirs}' and '{rival.theirs}' hold the "
                    f"sample ids of {request.name}, in different rows. Set `sample_id` to one."
                )


def _partners(ids: list[str], link: Link) -> tuple[list[list[int]], list[Respelling | None]]:
    """Each sample's rows in the sheet, and the respelling that matched its id, if any."""
    theirs = link.sheet.id_columns[link.theirs]
    rows_of = defaultdict(list)
    for row, name in enumerate(theirs):
        rows_of[name].append(row)
    distinct = list(rows_of)
    rows = [list[int]() for _ in ids]
    rules: list[Respelling | None] = [None] * len(ids)
    for i, (j, rule) in pair_ids(ids, distinct, respellings(ids)).items():
        rows[i], rules[i] = rows_of[distinct[j]], rule
    if link.level:
        codes = (tcga.barcodes(names) or [] for names in (ids, theirs))
        for i, sheet_rows in enumerate(tcga.matching_rows(*codes)):
            if sheet_rows and not rows[i]:
                rows[i], rules[i] = sheet_rows, _BARCODES
    return rows, rules


def _match_rows(ids: list[str], link: Link, request: Request) -> tuple[list[list[int]], list[str]]:
    """Each sample's rows in the sheet, and its id in the original spelling."""
    sheet = link.sheet
    notes = request.notes
    notes.extend(sheet.remarks)
    theirs = sheet.id_columns[link.theirs]
    listed_keys = sheet.keys[link.theirs]
    repeated = [name for name, times in Counter(ids).items() if times > 1 and name]
    repeated = [name for name in repeated if link.level or loose(name) in listed_keys]
    if repeated:
        raise InputError(
            f"{request.name} repeats {listed(repeated, 'sample id')}, so its samples cannot be "
            f"joined to {sheet.name}. Give each sample its own id."
        )
    rows, rules = _partners(ids, link)
    if not any(rows):
        raise _no_shared_ids(ids, sheet, request)

    names = list(ids)
    respelt = defaultdict(list)
    for i, rule in enumerate(rules):
        if rule:
            partner = theirs[rows[i][0]]
            if rule.theirs_is_original and whole(partner) != ids[i]:
                names[i] = partner
            if rule.reason:
                respelt[rule.reason].append(f"{ids[i]} = {partner}")

    column = "row names" if link.theirs is None else f"column '{link.theirs}'"
    counts_up = theirs == [str(i + 1) for i in range(len(theirs))]
    is_row_number = _standing(link.theirs) == 0 and counts_up
    note = f"Samples were joined to {sheet.name} by its {column}"
    if is_row_number:
        note += ", which only numbers the rows. Check that the order is the same"
    notes.add(f"{note}.", warning=is_row_number)
    several = [name for name, sheet_rows in zip(names, rows, strict=True) if len(sheet_rows) > 1]
    if several:
        notes.add(f"{sheet.name} repeats the row of {listed(several, 'sample')}; it was used once.")
    for reason, spellings in respelt.items():
        notes.add(f"Matched {listed(spellings, 'sample id')} despite {reason}.")
    normal = tcga.normal_samples(ids) if link.level == "patient" else []
    if normal and len(normal) < len(ids):
        notes.add(
            f"{sheet.name} has a row for each patient, so {listed(normal, 'sample')} of normal "
            "tissue got the patient's label too. Leave them out if it describes the tumour.",
            warning=True,
        )
    used = {row for sheet_rows in rows for row in sheet_rows}
    unused = dict.fromkeys(n for row, n in enumerate(theirs) if n and row not in used)
    if unused:
        notes.add(f"{sheet.name} also lists {listed(unused, 'sample')} not in {request.name}.")
    return rows, names


def _join_by_position(matrix: FileMatrix, sheet: Sheet, request: Request) -> FileMatrix:
    samples, table = matrix.rows, sheet.table
    candidates = samples.id_candidates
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
    """Add the sheet's columns before the matrix's, so that they keep their names in a clash."""
    ours = matrix.rows.annotations
    kept = {h: v for h, v in ours.items() if h not in columns or texts(v) != texts(columns[h])}
    shadowed = [heading for heading in kept if heading in columns]
    if shadowed:
        request.notes.add(
            f"The sheet and {request.name} disagree in {listed(shadowed, 'column')}. The sheet's "
            "keeps the name, and the other has (2) added."
        )
    samples = replace(matrix.rows, annotations=named_columns([*columns.items(), *kept.items()]))
    label = _evident_label(others)
    return replace(matrix, rows=samples, label=label if label in columns else matrix.label)


def _evident_label(headings: list[str]) -> str | None:
    headings = [heading for heading in headings if not heading.startswith("column ")] or headings
    named = [h for h in headings if vocabulary.heading_is(vocabulary.LABEL_HEADING, h)]
    evident = headings if len(headings) == 1 else named
    return evident[0] if len(evident) == 1 else None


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
