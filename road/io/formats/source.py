"""What a format is given, and what it supplies."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from road.io.file_matrix import FileMatrix, Request
from road.io.files import is_hdf5, read_bytes
from road.io.formats.members import Member, archive_members, folder_members
from road.io.sheets.sheet import Sheet
from road.io.tables.grid import Grid, split_lines, text_grid
from road.io.text import decode
from road.samples.notes import Notes


@dataclass
class Source:
    """A file or folder, unpacked as far as a format asks: `content`, `text`, `lines`, `grid`.

    Each of these four is about as large as the file, so making one releases the one before it.
    A step that was released is made again from `path` if it is asked for.
    """

    path: Path
    name: str
    notes: Notes

    @classmethod
    def of(cls, content: bytes, name: str, notes: Notes) -> Self:
        """A file that is already in memory."""
        source = cls(Path(name), name, notes)
        source.content = content
        return source

    @cached_property
    def content(self) -> bytes:
        return read_bytes(self.path, keep_archive=True)

    @cached_property
    def members(self) -> list[Member] | None:
        """The files of a folder or an archive."""
        if self.path.is_dir():
            return folder_members(self.path, self.name)
        if is_hdf5(self.path):  # It is too large to load for a look.
            return None
        return archive_members(self.content, self.name, self.path.stat().st_size)

    @cached_property
    def text(self) -> str:
        return decode(self._release("content"), self.name, self.notes)

    @cached_property
    def lines(self) -> list[str]:
        return split_lines(self._release("text"), self.name)

    @cached_property
    def grid(self) -> Grid:
        return text_grid(self._release("lines"), self.name)

    def _release(self, step: str) -> Any:
        """A cached property's value, which is dropped from the cache so that it can be freed."""
        value = getattr(self, step)
        delattr(self, step)
        return value


@dataclass(frozen=True)
class Format:
    """How to recognize a file format, and its readers of a matrix, of sample sheets, or both."""

    recognizes: Callable[[Source], bool]
    matrix: Callable[[Source, Request], FileMatrix] | None = None
    sheets: Callable[[Source, list[str]], list[Sheet]] | None = None
    has_tables: bool = False
