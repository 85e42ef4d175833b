"""Opening a user's file: unpacking within limits, and one kind of error for whatever fails."""

import bz2
import gzip
import io
import lzma
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from road.base import examples, suggestion
from road.base.errors import InputError, system_fault
from road.io.limits import check_bytes, check_expansion

BLOCK = 2**22
ZIP = b"PK\x03\x04"
_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_MOST_LAYERS = 3


def existing(path: str | Path) -> Path:
    path = Path(path).expanduser()
    with reading(str(path), "a file"):
        if not path.exists():
            beside = [entry.name for entry in path.parent.glob("*")]
            raise InputError(f"{path} does not exist.{suggestion(path.name, beside)}")
    return path


@contextmanager
def reading(name: str, kind: str) -> Iterator[None]:
    """Turn the many errors that libraries raise on a damaged file into an `InputError`."""
    try:
        yield
    except InputError:
        raise
    except PermissionError as error:
        raise InputError(f"{name} may not be read. Check its permissions.") from error
    except IsADirectoryError as error:
        raise InputError(f"{name} is a folder. Give the file itself.") from error
    except MemoryError as error:
        raise InputError(f"{name} does not fit in memory. Save a subset of it.") from error
    except Exception as error:
        if fault := system_fault(error):
            raise InputError(f"{name} cannot be read. {fault}") from error
        cause = str(error).strip().partition("\n")[0][:200] or type(error).__name__
        raise InputError(
            f"{name} cannot be read as {kind} ({cause}). It may be damaged or cut off: "
            "copy or export it again."
        ) from error


def read_bytes(path: Path) -> bytes:
    """The content of a file, out of any gzip, bzip2, xz or one-file zip wrapping."""
    with reading(path.name, "a file"):
        check_bytes(path.name, path.stat().st_size)
        content = path.read_bytes()
    size = len(content)
    for _ in range(_MOST_LAYERS + 1):
        packed = io.BytesIO(content)
        with reading(path.name, "an archive"):
            stream = _unpacker(path.name, packed, content[:8])
            if stream is None:
                return content
            unpacked = io.BytesIO()
            with stream:
                while block := stream.read(BLOCK):
                    unpacked.write(block)
                    check_expansion(path.name, min(size, packed.tell()), unpacked.tell())
        content = unpacked.getvalue()
    raise InputError(f"{path.name} is an archive within archives. Unpack it first.")


def _unpacker(name: str, packed: io.BytesIO, start: bytes) -> IO[bytes] | None:
    for magic, unpack in _UNPACKERS.items():
        if start.startswith(magic):
            return unpack(packed)
    if not start.startswith(ZIP):
        return None
    archive = zipfile.ZipFile(packed)
    members = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
    if "[Content_Types].xml" in members or "mimetype" in members:
        return None  # A workbook.
    if len(members) != 1:
        raise InputError(
            f"{name} holds {len(members)} files ({examples(members)}). Unpack it and give one."
        )
    return archive.open(members[0])
