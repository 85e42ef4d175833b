"""Finding the samples' files among logs and other output, and reading them as one matrix."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import NoReturn

from road.base import InputError, counted, examples, listed
from road.base.names import require, words
from road.io.cleaning.ids import choose_gene_ids
from road.io.cleaning.not_expression import without_gene_facts
from road.io.file_matrix import (
    GENES_IN_ROWS,
    SAMPLES_IN_ROWS,
    Axis,
    FileMatrix,
    Request,
    named_columns,
)
from road.io.files import several_files, wrap_read_errors
from road.io.formats import delimited, unread
from road.io.formats.geo import soft
from road.io.formats.members import Member
from road.io.formats.source import Format, Source
from road.io.formats.tools import nanostring
from road.io.limits import check_expansion
from road.io.spellings import sample_name, split_ending
from road.io.tables.stack import stack
from road.samples.notes import Notes

# Logs, the lists of GDC and GEO, and kallisto's bootstrap samples.
_NO_SAMPLE = re.compile(
    r"\.(log|summary|json|html|out|md5|ya?ml|cnt|model|theta)$"
    r"|^(readme|manifest|annotations|filelist|bs_abundance_)"
)
_BARE_ENDINGS = {"txt", "tsv", "csv", "tab", "gz", "bz2", "xz"}


@dataclass(frozen=True)
class _Kind:
    """The tool, if the content shows one, and what the file's name says that it holds."""

    tool: str
    content: str

    def __str__(self) -> str:
        return f"{self.tool} {self.content}".strip() or "text"


def _matrix(source: Source, request: Request) -> FileMatrix:
    sheet = Path(request.samples or "").name
    members = [
        member
        for member in source.members or []
        if member.path.name != sheet and not _NO_SAMPLE.search(member.path.name.lower())
    ]
    kinds = _by_kind(members, request)
    chosen = kinds.pop(_choose(kinds, request))
    paths = [member.path for member in chosen]
    names = _sample_names(paths, request)
    note = f"Read {listed(paths, 'file')} in {request.name} as one sample each."
    if kinds:
        note += f" Set `table` to read {examples(kinds)} instead."
    request.notes.add(note)
    _check_others(chosen, kinds, members, request)
    matrix = stack(_read_each(chosen, names, request), len(chosen), request)
    # Any of these may be what the sample sheet calls the samples.
    other_names = {
        "file": [path.name for path in paths],
        "folder": [path.parent.name for path in paths],
        "accession": ["".join(re.findall(r"^GSM\d+", path.name)) for path in paths],
    }
    telling = [(h, ids) for h, ids in other_names.items() if _tell_apart(ids) and ids != names]
    samples = Axis(
        len(names), names, named_columns([*telling, *matrix.columns.annotations.items()])
    )
    file_format = "a file for each sample" if matrix.is_free_form else matrix.format
    return replace(matrix, columns=samples, format=file_format, is_free_form=False)


def _read_one(content: bytes, path: PurePosixPath, request: Request) -> FileMatrix:
    """Genes x samples, under the file's own gene ids."""
    source = Source.of(content, request.name, request.notes)
    request = replace(request, path=path, table=None, sample_id=None, known_ids=frozenset())
    formats = soft.FORMAT, nanostring.FORMAT, delimited.FORMAT
    with wrap_read_errors(request.name, "the file of a sample"):
        read = next(file_format.matrix for file_format in formats if file_format.recognizes(source))
        assert read
        matrix = read(source, request)
    if matrix.orientation is None:
        quiet = replace(request, notes=Notes(), gene_id=None)
        matrix = without_gene_facts(matrix.transposed(), quiet).transposed()
        genes = choose_gene_ids(matrix.rows, frozenset(), quiet)
        return replace(matrix, rows=genes, orientation=GENES_IN_ROWS)
    if matrix.orientation == SAMPLES_IN_ROWS:
        return replace(matrix.transposed(), orientation=GENES_IN_ROWS)
    return matrix


def _read_each(chosen: list[Member], names: list[str], request: Request) -> Iterator[FileMatrix]:
    said = set[str]()
    warned = defaultdict(list)
    unpacked = 0
    for member, name in zip(chosen, names, strict=True):
        place = f"{request.name}/{member.path}"
        notes = Notes()
        content = member.content(place)
        unpacked += len(content)
        if member.archive_size:
            check_expansion(request.name, member.archive_size, unpacked)
        matrix = _read_one(content, member.path, replace(request, name=place, notes=notes))
        if matrix.columns.size != 1:
            raise InputError(
                f"{place} holds {counted(matrix.columns.size, 'sample')}, not one. Move it away."
            )
        # What holds for every file is said of the first alone.
        notes.notes = [text for text in notes.notes if text.replace(place, "") not in said]
        said.update(text.replace(place, "") for text in notes.notes)
        for text in notes.warnings:
            warned[text.replace(place, "")].append((text, name))
        notes.warnings = []
        request.notes.extend(notes)
        request.notes.measure, request.notes.ct = notes.measure, notes.ct
        yield replace(matrix, columns=replace(matrix.columns, ids=[name]))
    for (text, _), *others in warned.values():
        if others:
            text += f" The same holds for {listed((name for _, name in others), 'other sample')}."
        request.notes.add(text, warning=True)


def _by_kind(members: list[Member], request: Request) -> dict[_Kind, list[Member]]:
    kinds = defaultdict(list)
    refusals = []
    for member in members:
        start = member.start()
        refusal = unread.refusal(start, f"{request.name}/{member.path}")
        if refusal:
            refusals.append(refusal)
            continue
        tool = _tool(start, member.path)
        if tool is not None:
            ending = words(split_ending(member.path.name)[1]).split()
            if tool:
                said = [word for word in ending if word in ("genes", "isoforms")]
            else:
                said = [word for word in ending if word not in _BARE_ENDINGS]
            kinds[_Kind(tool, " ".join(said))].append(member)
    if refusals and not kinds:
        raise refusals[0]
    if not kinds:
        raise InputError(
            f"{request.name} holds {listed((member.path for member in members), 'file')}, but is "
            "neither 10x output, nor zarr, nor a file for each sample. Give the matrix file "
            "itself, outside any archive."
        )
    return kinds


def _tool(start: bytes, path: PurePosixPath) -> str | None:
    """The tool that wrote the file: "" for a plain list, and None if it is not a sample's file."""
    trial = Request(path.name, False)
    try:
        source = Source.of(start, path.name, trial.notes)
        if soft.FORMAT.recognizes(source):
            return soft.NAME if source.text.upper().startswith("^SAMPLE") else None
        if nanostring.FORMAT.recognizes(source):
            return nanostring.NAME
        matrix = _read_one(start, path, trial)
    except InputError:
        return None
    if matrix.columns.size != 1 or "V1" in (matrix.rows.ids or [])[:1]:
        return None
    return "" if matrix.is_free_form else matrix.format


def _choose(kinds: dict[_Kind, list[Member]], request: Request) -> _Kind:
    """Prefer a tool's output to plain lists, counts to other values, and genes to isoforms."""
    if request.table is not None:
        by_name = {str(kind): kind for kind in kinds}
        return by_name[require(request.table, by_name, "kind of file", request.name)]
    rivals = [k for k in kinds if k.tool] or [k for k in kinds if "count" in k.content] or [*kinds]
    if len({kind.tool or kind.content for kind in rivals}) > 1:
        raise InputError(
            f"{request.name} holds several kinds of file for its samples. Set `table` to one of: "
            f"{examples(kinds, 30)}."
        )
    return max(rivals, key=lambda kind: (len(kinds[kind]), kind.content == "genes"))


def _check_others(
    chosen: list[Member], rivals: dict[_Kind, list[Member]], members: list[Member], request: Request
) -> None:
    """Refuse or warn of unread files that may be samples: empty, damaged or of another kind."""

    def shape(member: Member) -> tuple[int, str]:
        ending = split_ending(member.path.name)[1].lower()
        return len(member.path.parts), ending.removesuffix(".gz")

    def sample(member: Member) -> str:
        return split_ending(member.path.name)[0] or str(member.path.parent)

    shapes, samples = set(map(shape, chosen)), set(map(sample, chosen))
    known = {member for kind in (chosen, *rivals.values()) for member in kind}
    alike = [m for m in members if m not in known and shape(m) in shapes and shape(m)[1]]
    for member in alike:
        if not set(words(shape(member)[1]).split()) <= _BARE_ENDINGS:
            place = f"{request.name}/{member.path}"
            _read_one(
                member.content(place), member.path, replace(request, name=place, notes=Notes())
            )
            raise InputError(
                f"{place} is named like the samples' files, but is unlike them. Move it away."
            )
    others = [m for kind in rivals.values() for m in kind if sample(m) not in samples]
    depths = {depth for depth, _ in shapes}
    lost = [member.path for member in alike + others if len(member.path.parts) in depths]
    if lost:
        request.notes.add(
            f"Left out {listed(lost, 'file')} in {request.name}, unlike those that were read. If "
            "one holds a sample, it is damaged or of another kind.",
            warning=True,
        )


def _sample_names(paths: list[PurePosixPath], request: Request) -> list[str]:
    """The names of the files, or else of the nearest folders that tell them apart."""
    ways = [[sample_name(Path(request.path) / path) for path in paths]]
    for level in range(2, 1 + min(len(path.parts) for path in paths)):
        ways.append([path.parts[-level] for path in paths])
    names = next(filter(_tell_apart, ways), None)
    if names:
        return names
    name = Counter(ways[0]).most_common(1)[0][0]
    twins = [path for path, other in zip(paths, ways[0], strict=True) if other == name]
    raise InputError(
        f"{request.name} has {listed(twins, 'file')} for the sample {name}. Give a folder with "
        "one file for each sample, or rename those of different samples."
    )


def _tell_apart(names: list[str]) -> bool:
    return all(names) and len(set(names)) == len(names)


def _no_sheet(source: Source, _: list[str]) -> NoReturn:
    raise several_files(source.name, [str(member.path) for member in source.members or []])


FORMAT: Format = Format(
    lambda source: source.members is not None, _matrix, _no_sheet, has_tables=True
)
