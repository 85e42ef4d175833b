"""Opening a user's file: unpacking within limits, and one kind of error for whatever fails."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any

from road.base import listed, suggestion
from road.base.errors import InputError, system_fault
from road.io.limits import check_bytes, check_expansion

BLOCK = 2**22
HDF5 = b"\x89HDF\r\n\x1a\n"
ZIP = b"PK\x03\x04"
_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_MOST_LAYERS = 3
_HIDDEN = re.compile(r"(^|/)(__MACOSX/|\._|\.DS_Store$|\.ipynb_checkpoints/)")


def existing(path: str | Path) -> Path:
    path = Path(path).expanduser()
    with wrap_read_errors(str(path), "a file"):
        if not path.exists():
            beside = [entry.name for entry in path.parent.glob("*")]
            raise InputError(f"{path} does not exist.{suggestion(path.name, beside)}")
    return path


@contextmanager
def wrap_read_errors(name: str, kind: str) -> Iterator[None]:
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
        fault = system_fault(error)
        if fault:
            raise InputError(f"{name} cannot be read. {fault}") from error
        cause = str(error).strip().partition("\n")[0][:200] or type(error).__name__
        raise InputError(
            f"{name} cannot be read as {kind} ({cause}). It may be damaged or cut off: "
            "copy or export it again."
        ) from error


def is_hdf5(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(HDF5)) == HDF5


def read_bytes(path: Path, keep_archive: bool = False) -> bytes:
    with wrap_read_errors(path.name, "a file"):
        check_bytes(path.name, path.stat().st_size)
        return unpack(path.read_bytes(), path.name, keep_archive)


def unpack(content: bytes, name: str, keep_archive: bool = False) -> bytes:
    """Decompress gzip, bzip2 or xz, and extract a zip or tar that holds one file."""
    size = len(content)
    for _ in range(_MOST_LAYERS + 1):
        packed = io.BytesIO(content)
        with wrap_read_errors(name, "an archive"):
            stream = unpacker(packed, content)
            members = None if stream else archived(content, name)
            if members is not None and len(members) == 1:
                stream = next(iter(members.values()))()
            elif members is not None and not keep_archive:
                raise several_files(name, list(members))
            if stream is None:
                return content
            with stream:
                content = read_within_limits(stream, name, size, None if members else packed)
    raise InputError(f"{name} is an archive within archives. Unpack it first.")


def unpacker(packed: IO[bytes], start: bytes) -> IO[bytes] | None:
    return next((way(packed) for mark, way in _UNPACKERS.items() if start.startswith(mark)), None)


def read_within_limits(
    stream: IO[bytes], name: str, size: int, packed: IO[bytes] | None = None
) -> bytes:
    """Read a stream to its end, refusing a decompression bomb.

    ``size`` is the compressed size, or 0. The position of ``packed`` tells how much of it was read.
    """
    unpacked = io.BytesIO()
    while block := stream.read(BLOCK):
        unpacked.write(block)
        used = min(size, packed.tell()) if packed else (size or unpacked.tell())
        check_expansion(name, used, unpacked.tell())
    return unpacked.getvalue()


def archived(content: bytes, name: str) -> dict[str, Callable[[], Any]] | None:
    """How to open each file of a zip or tar; None for anything else, a workbook included."""
    openers: dict[str, Callable[[], Any]]
    if content.startswith(ZIP):
        zipped = zipfile.ZipFile(io.BytesIO(content))
        openers = {n: partial(zipped.open, n) for n in zipped.namelist() if not n.endswith("/")}
        if "[Content_Types].xml" in openers or "mimetype" in openers:
            return None
    elif content[257:263] in (b"ustar\0", b"ustar "):
        tar = tarfile.TarFile(fileobj=io.BytesIO(content))
        openers = {
            entry.name: partial(tar.extractfile, entry) for entry in tar if not entry.isdir()
        }
        # The library takes a cut or a damaged header for the end.
        if content[tar.offset : tar.offset + tarfile.BLOCKSIZE] != bytes(tarfile.BLOCKSIZE):
            raise InputError(
                f"{name} is damaged or cut off after {len(openers):,} files. Copy it again."
            )
    else:
        return None
    return {path: opener for path, opener in openers.items() if not _HIDDEN.search(path)}


def several_files(name: str, files: list[str]) -> InputError:
    return InputError(f"{name} holds {listed(files, 'file')}. Give one of them itself, unpacked.")
