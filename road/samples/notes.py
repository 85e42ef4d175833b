"""The record of what was guessed, dropped or decided about the data, in ``uns["reading"]``."""

import json
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

from road.base import warn
from road.base.classes import Classes

if TYPE_CHECKING:
    from anndata import AnnData

NO_LABEL, COPIES = "no label", "copy of a training sample"


@dataclass
class Notes:
    """Each sentence is either a note or a warning, never both."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    format: str = "AnnData"
    measure: str | None = None  # The measure, assay or layer that was read, if the file names it.
    ct: bool | None = None  # Whether lower means more, if the file shows it.
    aggregate: dict[str, Any] | None = None  # The settings by which cells were summed.
    # Columns that differ between the rows of one sample, in the sheet or as cells.
    disagreeing: list[str] = field(default_factory=list)
    group: str | None = None  # A column of patients that the samples' ids revealed.
    label: str | None = None  # The column that ``obs["label"]`` was made from.
    classes: Classes = field(default_factory=Classes)
    left_out: dict[str, int] = field(default_factory=dict)  # the number of samples, by the reason
    n_read: int = 0  # the samples of the file, with those that were left out

    @classmethod
    def of(cls, adata: "AnnData") -> Self:
        """A copy of its record. An h5ad file gives lists back as arrays."""
        record, notes = adata.uns.get("reading", {}), cls()
        for key in ("notes", "warnings", "disagreeing"):
            setattr(notes, key, [str(text) for text in record.get(key, [])])
        for key in ("format", "measure", "group", "label"):
            if key in record:
                setattr(notes, key, str(record[key]))
        if "ct" in record:
            notes.ct = bool(record["ct"])
        if "aggregate" in record:
            notes.aggregate = json.loads(record["aggregate"])
        if "flow" in record:
            notes.n_read, notes.left_out = json.loads(record["flow"])
        if "classes" in record:
            notes.classes = Classes.from_record(json.loads(record["classes"]))
        return notes

    def add(self, text: str, warning: bool = False) -> None:
        kept = self.warnings if warning else self.notes
        if text not in kept:
            kept.append(text)

    def leave_out(self, n_samples: int, reason: str) -> None:
        """Count them for the flow of samples. The sentence about them is added separately."""
        if n_samples:
            self.left_out[reason] = self.left_out.get(reason, 0) + int(n_samples)

    def extend(self, other: "Notes") -> None:
        for text in other.notes + other.warnings:
            self.add(text, warning=text in other.warnings)

    def attach(self, adata: "AnnData", already_raised: list[str] | None = None) -> None:
        """Store the record in `adata`, and raise the warnings that are new to it."""
        known = Notes.of(adata).warnings if already_raised is None else already_raised
        record: dict[str, Any] = {"format": self.format}
        record |= {"notes": self.notes, "warnings": self.warnings}
        for key in ("measure", "disagreeing", "group", "label"):
            if getattr(self, key):
                record[key] = getattr(self, key)
        if self.ct is not None:
            record["ct"] = self.ct
        # As text, since a column's name need not be one that HDF5 allows.
        if self.aggregate:
            record["aggregate"] = json.dumps(self.aggregate)
        if self.n_read or self.left_out:
            record["flow"] = json.dumps([self.n_read, self.left_out])
        if self.classes.stated_positive is not None:
            record["classes"] = json.dumps(self.classes.record())
        adata.uns["reading"] = record
        for text in self.warnings:
            if text not in known:
                warn(text)

    def cohort_options(self) -> dict[str, Any]:
        """The options that a model's later cohorts are read with."""
        layer = {"layer": self.measure} if self.measure else {}
        return layer | (self.aggregate or {})


def note_left_out(adata: "AnnData", n_samples: int, reason: str) -> None:
    notes = Notes.of(adata)
    notes.leave_out(n_samples, reason)
    notes.attach(adata)


def add_note(adata: "AnnData", text: str, warning: bool = False) -> None:
    """Add a sentence to the record of `adata`; a warning is also raised."""
    notes = Notes.of(adata)
    notes.add(text, warning)
    notes.attach(adata)
