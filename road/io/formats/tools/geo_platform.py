"""GEO's table of a platform, whose numbers are gene ids and positions."""

from road.base import InputError
from road.io import vocabulary
from road.io.file_matrix import Request, texts
from road.io.tables.table import Table

_SIGNATURE = {"gb acc", "gb list", "spot id", "platform spotid", "representative public id"}


def refuse(table: Table, request: Request) -> None:
    """Refuse a platform table, unless it was merged with columns of expression values."""
    if "id" not in table.keys[:2] or _SIGNATURE.isdisjoint(table.keys):
        return
    numeric = [column for column in range(len(table.keys)) if table.is_numeric(column)]
    if any(vocabulary.look_like_samples([table.headings[column]]) for column in numeric):
        return
    cells = (cell for values in table.series(numeric) for cell in texts(values[:100]))
    if not any(cell.replace(",", ".").partition(".")[2].isdecimal() for cell in cells):
        raise platform_error(table.name)


def platform_error(name: str) -> InputError:
    return InputError(
        f"{name} is the table of a GEO platform: it says which gene each probe measures, and holds "
        "no expression values. Give it as `gene_map`, and the series matrix or GDS file as the"
        " data."
    )
