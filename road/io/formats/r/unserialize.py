"""R's serialization, as rds and RData files hold it. Code is passed over, and never run.

The rdata package stops at a raw vector, a package's environment or a fitted model, any of which a
workspace or a Seurat object may hold beside its matrix.
"""

import codecs
import struct
import sys
from contextlib import suppress
from typing import Any

import numpy as np

from road.base.names import decoded
from road.io.files import wrap_read_errors
from road.io.formats.r.values import RValue
from road.io.limits import check_expansion

# The type codes of R's serialize.c.
_SYMBOL, _ENVIRONMENT, _STRING, _LOGICAL, _INTEGER, _REAL, _COMPLEX = 1, 4, 9, 10, 13, 14, 15
_STRINGS, _BYTECODE, _POINTER, _WEAK, _RAW, _S4 = 16, 21, 22, 23, 24, 25
_ALTREP, _REFERENCE = 238, 255
_PAIRS = (2, 3, 5, 6, 17)
_PRIMITIVES = (7, 8)
_LISTS = (19, 20)
_CONSTANTS = (241, 242, 250, 251, 252, 253, 254)
_NAMED_ELSEWHERE = (247, 248, 249)
_CALLS = (2, 6)
_CALLS_WITH_ATTRIBUTES = (239, 240)
_REPEATED_CALL = 243
_FIRST_OF_REPEATS = 244
_LATIN1, _UTF8 = 1 << 14, 1 << 15  # A string's marks.
_NA = -(2**31)
_BYTES_PER_STRING = 64
# A model's formula nests one call deeper for each gene.
_DEEPEST = 100_000


def r_objects(content: bytes, name: str) -> dict[str, RValue]:
    """The objects of an RData file by name, or the one object of an rds file."""
    is_workspace = content.startswith(b"RD")
    start = content.index(b"\n") + 1 if is_workspace else 0
    usual_depth = sys.getrecursionlimit()
    with wrap_read_errors(name, "an R data file"):
        stream_type = _TextStream if content[start:][:1] == b"A" else _Stream
        stream = stream_type(content, start)
        version, *_ = (stream.integer() for _ in range(3))
        encoding = stream.string(stream.integer()).decode("latin-1") if version == 3 else ""
        sys.setrecursionlimit(_DEEPEST)
        try:
            whole = _Parser(stream, name, _codec(encoding)).value()
        finally:
            sys.setrecursionlimit(usual_depth)
    return whole.attributes if is_workspace else {"": whole}


class _Stream:
    def __init__(self, content: bytes, start: int) -> None:
        self.content = content
        self.position = content.index(b"\n", start) + 1
        self.order = "<" if content[start : start + 1] == b"B" else ">"

    def skip(self, size: int) -> int:
        if not 0 <= size <= len(self.content) - self.position:
            raise EOFError("it ends within an object")
        self.position += size
        return self.position - size

    def integer(self) -> int:
        return int(struct.unpack_from(f"{self.order}i", self.content, self.skip(4))[0])

    def string(self, size: int) -> bytes:
        return self.content[self.skip(size) : self.position]

    def array(self, kind: str, size: int) -> np.ndarray:
        """A view of the file, so that only the matrix that is asked for is copied."""
        dtype = np.dtype(self.order + kind)
        return np.frombuffer(self.content, dtype, size, self.skip(size * dtype.itemsize))


class _TextStream(_Stream):
    """What `ascii = TRUE` writes: a line for each number or string."""

    def line(self) -> bytes:
        end = self.content.index(b"\n", self.position)
        return self.content[self.skip(end + 1 - self.position) : end].rstrip(b"\r")

    def integer(self) -> int:
        line = self.line()
        return _NA if line == b"NA" else int(line)

    def string(self, size: int) -> bytes:
        return codecs.decode(self.line().replace(rb"\?", b"?"), "unicode_escape").encode("latin-1")

    def array(self, kind: str, size: int) -> np.ndarray:
        if kind == "i4":
            return np.array([self.integer() for _ in range(size)], dtype=kind)
        lines = [self.line().decode().replace("NA", "nan") for _ in range(size)]
        return np.array([float.fromhex(n) if "x" in n or kind == "u1" else float(n) for n in lines])


class _Parser:
    """A pairlist or an environment gives its tagged members as attributes."""

    def __init__(self, stream: _Stream, name: str, encoding: str) -> None:
        self.stream = stream
        self.encoding = encoding  # The writer's own, for the strings that have no mark.
        self.name = name
        self.references: list[RValue | str] = []
        self.expanded = 0

    def value(self) -> RValue:
        return _as_value(self.item(self.stream.integer()))

    def item(self, flags: int) -> RValue | str:
        kind = flags & 255
        stream = self.stream
        if kind == _STRING:
            size = stream.integer()
            return "NA" if size == -1 else _decoded(stream.string(size), flags, self.encoding)
        if kind == _REFERENCE:
            return self.references[(flags >> 8 or stream.integer()) - 1]
        if kind in _CONSTANTS:
            return RValue()
        if kind in _PAIRS:
            return self.pairs(flags)
        if kind == _SYMBOL:
            self.references.append(self.item(stream.integer()))
            return self.references[-1]
        if kind in _NAMED_ELSEWHERE:
            stream.integer()
            self.body(_STRINGS)
            self.references.append(RValue())
            return RValue()
        if kind == _ENVIRONMENT:
            return self.environment()
        if kind == _ALTREP:
            return self.compact_vector()
        value = self.body(kind)
        return RValue(value, self.value().attributes if flags & 1 << 9 else {})

    def body(self, kind: int) -> Any:
        stream = self.stream
        if kind in (_LOGICAL, _INTEGER):
            numbers = stream.array("i4", self.length())
            values = numbers != 0 if kind == _LOGICAL else numbers
            is_na = numbers == _NA
            return np.ma.masked_array(values, is_na) if is_na.any() else values
        if kind == _REAL:
            return stream.array("f8", self.length())
        if kind == _STRINGS:
            return np.array([self.item(stream.integer()) for _ in range(self.length())], object)
        if kind in _LISTS:
            return [self.value() for _ in range(self.length())]
        if kind == _COMPLEX:
            stream.array("f8", 2 * self.length())
        elif kind == _RAW:
            stream.array("u1", self.length())
        elif kind in _PRIMITIVES:
            stream.string(stream.integer())
        elif kind in (_POINTER, _WEAK):
            self.references.append(RValue())
            if kind == _POINTER:
                self.value()  # The object that it protects.
                self.value()  # Its tag.
        elif kind == _BYTECODE:
            stream.integer()
            self.skip_bytecode()
        elif kind != _S4:
            raise ValueError(f"R has no objects of type {kind}")
        return None

    def length(self) -> int:
        size = self.stream.integer()
        if size == -1:
            size = (self.stream.integer() << 32) + self.stream.integer() % 2**32
        if not 0 <= size <= len(self.stream.content):
            raise EOFError(f"it declares a vector of {size:,} values")
        return size

    def members(self, flags: int) -> list[tuple[Any, RValue | str]]:
        tagged = []
        while flags & 255 in _PAIRS:
            if flags & 1 << 9:
                self.value()
            tag = self.item(self.stream.integer()) if flags & 1 << 10 else None
            tagged.append((tag, self.item(self.stream.integer())))
            flags = self.stream.integer()
        return [*tagged, (None, self.item(flags))]

    def pairs(self, flags: int) -> RValue:
        members = self.members(flags)
        return RValue(None, {tag: _as_value(v) for tag, v in members if isinstance(tag, str)})

    def environment(self) -> RValue:
        environment = RValue()
        self.references.append(environment)  # It may contain itself.
        self.stream.integer()
        _, frame, table, _ = [self.value() for _ in range(4)]
        for chain in [frame, *(table.value or [])]:
            environment.attributes.update(chain.attributes)
        return environment

    def compact_vector(self) -> RValue:
        kind = str(self.members(self.stream.integer())[0][1])
        state = _as_value(self.members(self.stream.integer())[0][1]).value
        if kind.startswith("compact_"):
            size, first, step = state
            self.expand(8 * int(size))  # 1:n is stored as three numbers, whatever n is.
            state = (first + step * np.arange(int(size))).astype(int if "int" in kind else float)
        elif kind == "deferred_string":
            self.expand(_BYTES_PER_STRING * len(state))
            numbers = RValue(state).numbers().tolist()
            state = np.array([f"{n:.15g}".replace("nan", "NA") for n in numbers], object)
        elif not kind.startswith(("wrap_", "arrow::")):
            state = None
        elif isinstance(state, list):
            state = state[0].value
        return RValue(state, self.value().attributes)

    def expand(self, size: int) -> None:
        self.expanded += max(size, 0)
        check_expansion(self.name, len(self.stream.content), self.expanded)

    def skip_bytecode(self) -> None:
        self.value()
        for _ in range(self.length()):
            kind = self.stream.integer()
            if kind == _BYTECODE:
                self.skip_bytecode()
            else:
                self.skip_call(kind)

    def skip_call(self, kind: int) -> None:
        if kind in (_REPEATED_CALL, _FIRST_OF_REPEATS):
            self.stream.integer()
            if kind == _REPEATED_CALL:
                return
            kind = self.stream.integer()
        self.value()
        if kind in _CALLS_WITH_ATTRIBUTES:
            self.value()
        if kind in _CALLS + _CALLS_WITH_ATTRIBUTES:
            self.skip_call(self.stream.integer())
            self.skip_call(self.stream.integer())


def _as_value(item: RValue | str) -> RValue:
    """Replace a symbol by an empty value. R stores an empty S4 slot as a symbol."""
    return item if isinstance(item, RValue) else RValue()


def _codec(encoding: str) -> str:
    """R's name for an encoding, such as CP936, if Python knows it."""
    try:
        b"R".decode(encoding)
    except (LookupError, ValueError):
        return "utf-8"
    return encoding


def _decoded(text: bytes, flags: int, native: str) -> str:
    if flags & _LATIN1:
        return text.decode("cp1252", "replace")  # R takes Latin-1 for this wider code page.
    if not flags & _UTF8:
        with suppress(UnicodeError):
            return text.decode(native)
    return decoded(text)
