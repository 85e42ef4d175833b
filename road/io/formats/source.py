"""What a format is given, and what it supplies."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from road.io.file_matrix import FileMatrix, Request
from road.io.files import read_bytes
from road.io.notes import Notes
from road.io.sheets.sheet import Sheet
from road.io.tables.grid import Grid, split_lines, text_grid
from road.io.text import decode


@dataclass
class Source:
    """A file or folder, unpacked as far as a format asks. Each step frees the one before it."""

    path: Path
    name: str
    notes: Notes

    @cached_property
    def content(self) -> bytes:
        return read_bytes(self.path)

    @cached_property
    def text(self) -> str:
        return decode(self._take("content"), self.name, self.notes)

    @cached_property
    def lines(self) -> list[str]:
        return split_lines(self._take("text"), self.name)

    @cached_property
    def grid(self) -> Grid:
        return text_grid(self._take("lines"), self.name)

    def _take(self, step: str) -> Any:
        getattr(self, step)
        return vars(self).pop(step)


@dataclass(frozen=True)
class Format:
    """It may hold a matrix, sample sheets, or both."""

    recognizes: Callable[[Source], bool]
    matrix: Callable[[Source, Request], FileMatrix] | None = None
    sheets: Callable[[Source, list[str]], list[Sheet]] | None = None
    has_layers: bool = False
    has_tables: bool = False
    is_free_form: bool = False  # It does not say itself what is a value and what an annotation.
