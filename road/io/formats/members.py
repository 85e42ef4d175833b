"""The files of a folder, a tar or a zip. An archive is read in memory and never written out."""

import io
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import IO, Self

from road.base import InputError, examples, warn
from road.base.folders import files_below
from road.io.files import archived, read_within_limits, unpack, unpacker, wrap_read_errors

_MOST_FILES = 200_000
_START = 2**14


@dataclass(frozen=True, eq=False)
class Member:
    path: PurePosixPath
    open: Callable[[], IO[bytes]]
    archive_size: int = 0

    @classmethod
    def at(cls, path: Path, folder: Path) -> Self:
        return cls(PurePosixPath(path.relative_to(folder)), lambda: path.open("rb"))

    def content(self, name: str) -> bytes:
        with wrap_read_errors(name, "a file"), self.open() as stream:
            return unpack(read_within_limits(stream, name, self.archive_size), name)

    def start(self) -> bytes:
        """The first whole lines, to tell the format by. Nothing, if the file cannot be opened."""
        with suppress(Exception), self.open() as file:
            start = file.read(16 * _START)
            stream = unpacker(io.BytesIO(start), start)
            if stream:
                start = stream.read(_START + 1)
            if len(start) <= _START:
                return start
            # An even length, with the whole of the last line end, suits UTF-16 too.
            end = max(start.rfind(b"\n", 0, _START), start.rfind(b"\r", 0, _START), 4096)
            return start[: end + end % 2]
        return b""


def folder_members(folder: Path, name: str) -> list[Member]:
    paths = list(islice(files_below(folder), _MOST_FILES + 1))
    if len(paths) > _MOST_FILES:
        raise InputError(
            f"{name} holds more than {_MOST_FILES:,} files. Give the samples' own folder."
        )
    if broken := [path.relative_to(folder).as_posix() for path in paths if not path.exists()]:
        warn(f"{name} has links that lead nowhere, so samples may be missing: {examples(broken)}.")
    return sorted((Member.at(path, folder) for path in paths), key=lambda member: member.path)


def archive_members(content: bytes, name: str, size: int) -> list[Member] | None:
    with wrap_read_errors(name, "an archive"):
        openers = archived(content, name)
    if openers is None:
        return None
    members = (
        Member(PurePosixPath(path.lstrip("/")), opener, size) for path, opener in openers.items()
    )
    return sorted(members, key=lambda member: member.path)
