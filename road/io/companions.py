"""The files that are read with a Matrix Market file: its genes and its cells."""

import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from road.io.files import unpacker

MATRIX_MARKET_MARK = "%%matrixmarket"
GENES = ("features", "genes")
CELLS = ("barcodes",)


def companion_name(matrix: str, kinds: tuple[str, ...], beside: Iterable[str]) -> str | None:
    """The name with the same prefix as the matrix, as GEO names them."""
    prefix = re.sub(r"(matrix)?\.mtx.*", "", matrix.lower())
    by_lower_case = {name.lower(): name for name in beside}
    for start in (prefix, f"{prefix}_", f"{prefix}.", ""):
        for wanted in (f"{start}{kind}.tsv{ending}" for kind in kinds for ending in ("", ".gz")):
            if wanted in by_lower_case:
                return by_lower_case[wanted]
    return None


def companions(path: Path) -> list[Path]:
    """None, unless this is a Matrix Market file."""
    if not _is_matrix_market(path):
        return []
    beside = [file.name for file in path.parent.iterdir()]
    names = [companion_name(path.name, kinds, beside) for kinds in (GENES, CELLS)]
    return [path.with_name(name) for name in names if name]


def _is_matrix_market(path: Path) -> bool:
    if not path.is_file():
        return False
    # The reader names what is wrong with a file that cannot be opened or unpacked.
    with suppress(Exception), path.open("rb") as file:
        stream = unpacker(file, file.peek()) or file
        return MATRIX_MARKET_MARK.encode() in stream.read(64).lower()
    return False
