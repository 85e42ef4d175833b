"""Limits of size, checked before the memory is asked for."""

from road.base import InputError
from road.base.memory import machine_memory

MAX_NAMES = 20_000_000
MAX_VALUES = 4_000_000_000
MAX_BYTES = 32 * 2**30
# Mostly-zero counts as text shrink about 100-fold; endless repetition shrinks 1,000-fold.
MAX_EXPANSION = 250
ALWAYS_UNPACKED = 128 * 2**20


def byte_limit() -> int:
    """The most that one file may take: half of the machine's memory, up to ``MAX_BYTES``."""
    return int(min(MAX_BYTES, machine_memory() / 2))


def check_bytes(name: str, size: int) -> None:
    if size > byte_limit():
        raise InputError(
            f"{name} needs {size / 2**30:,.1f} GB, above the limit of {byte_limit() / 2**30:,.1f} "
            "GB on this machine. Save fewer samples or genes, or use a machine with more memory."
        )


def check_shape(name: str, rows: int, columns: int, stored: int | None = None) -> None:
    """Refuse an oversized table. ``stored`` counts the values of a sparse one."""
    values = rows * columns if stored is None else stored
    if min(rows, columns, values) < 0 or max(rows, columns) > MAX_NAMES or values > MAX_VALUES:
        raise InputError(
            f"{name} declares {rows:,} x {columns:,} with {values:,} values, beyond the limit of "
            f"{MAX_NAMES:,} rows or columns and {MAX_VALUES:,} values. If the size is wrong the "
            "file is damaged: export it again. Otherwise save a subset."
        )


def check_expansion(
    name: str, packed: int, unpacked: int, most: int = MAX_EXPANSION, is_loaded: bool = True
) -> None:
    if unpacked > max(ALWAYS_UNPACKED, most * packed):
        raise InputError(
            f"{name} unpacks from {packed:,} bytes to {unpacked:,} or more, beyond the limit of "
            f"{most:,} times its size. It is probably damaged: export it again, or save it "
            "without compression."
        )
    if is_loaded:
        check_bytes(name, unpacked)
