"""The record of what a reader guessed, dropped or changed."""

import json
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from road.base import warn

if TYPE_CHECKING:
    from anndata import AnnData


@dataclass
class Notes:
    """Sentences gathered while reading. Each is either a note or a warning, never both."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    measure: str | None = None  # The measure, assay or layer that was read, if the file names it.
    aggregate: dict[str, Any] | None = None  # The settings by which cells were summed.
    # Columns that differ between the rows of one sample, in the sheet or as cells.
    disagreeing: list[str] = field(default_factory=list)

    def add(self, text: str, warning: bool = False) -> None:
        kept = self.warnings if warning else self.notes
        if text not in kept:
            kept.append(text)

    def extend(self, other: "Notes") -> None:
        for text in other.notes + other.warnings:
            self.add(text, warning=text in other.warnings)

    def attach(self, adata: "AnnData", file_format: str) -> None:
        """Store the record in ``adata`` and raise its warnings."""
        adata.uns["reading"] = {"format": file_format, "notes": self.notes, "warnings": []}
        if self.measure is not None:
            adata.uns["reading"]["measure"] = self.measure
        if self.aggregate:
            # As text, since a column's name need not be one that HDF5 allows.
            adata.uns["reading"]["aggregate"] = json.dumps(self.aggregate)
        if self.disagreeing:
            adata.uns["reading"]["disagreeing"] = self.disagreeing
        for text in self.warnings:
            add_note(adata, text, warning=True)


def recorded(adata: "AnnData", kind: str) -> list[str]:
    """A fresh list of the record's ``"notes"``, say. An h5ad file gives them back as arrays."""
    return [str(text) for text in adata.uns.get("reading", {}).get(kind, [])]


def how_read(adata: "AnnData") -> dict[str, Any]:
    """The options that a model's later cohorts are read with."""
    record = adata.uns.get("reading", {})
    layer = {"layer": str(record["measure"])} if "measure" in record else {}
    return layer | json.loads(record.get("aggregate", "{}"))


def add_note(adata: "AnnData", text: str, warning: bool = False) -> None:
    """Add a sentence to ``adata.uns["reading"]``; a warning is also raised."""
    record = {"format": "AnnData", **adata.uns.get("reading", {})}
    record.update(notes=recorded(adata, "notes"), warnings=recorded(adata, "warnings"))
    record["warnings" if warning else "notes"].append(text)
    adata.uns["reading"] = record
    if warning:
        warn(text)
