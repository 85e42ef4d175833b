"""The class of each sample, from its survival at a horizon."""

import numpy as np
import pandas as pd
from anndata import AnnData

from road.base import InputError, counted, examples, listed
from road.base.classes import Classes
from road.base.names import DOUBTFUL_MARKS, as_text, is_missing, normalize_name
from road.io.columns import as_numbers
from road.io.file_matrix import texts
from road.samples.columns import categorical, column, out_of_the_genes
from road.samples.labels import free_label_heading
from road.samples.notes import Notes, add_note, note_left_out
from road.samples.on_disk import part_of

CENSORED = "censored"
TIME, EVENT = "(time)", "(event)"
_YES = frozenset(["1", "true", "t", "y", "yes"])
_NO = frozenset(["0", "false", "f", "n", "no"])


def label_from_survival(
    adata: AnnData,
    *,
    time: str,
    event: str,
    horizon: float,
    event_value: object = None,
    keeps_censored: bool = False,
) -> AnnData:
    """Label each sample ``event`` or ``event-free`` at the horizon, in the unit of ``time``.

    Samples censored by then have no known class. They are dropped and counted, as are those
    whose time or flag is missing. The result is a new object. `keeps_censored` labels the
    former ``censored`` instead, and adds the columns `TIME` and `EVENT` as numbers.
    """
    adata = out_of_the_genes(adata, (time, event), "survival column")
    times = _times(column(adata, time))
    flags = _flags(column(adata, event), event_value)
    is_event = (times <= horizon) & (flags == 1)
    is_censored = (times <= horizon) & (flags == 0)
    keep = is_event | (times > horizon)
    if not is_event.any() or not (times > horizon).any():
        raise InputError(
            f"At the horizon {horizon:g}, {counted(int(is_event.sum()), 'sample')} had the event "
            f"and {int((times > horizon).sum()):,} were free of it, so there are not two "
            f"classes. '{time}' runs from {np.nanmin(times):g} to {np.nanmax(times):g}: give the "
            "horizon in the same unit, and check `survival: {event_value: ...}`."
        )

    rows = keep | (is_censored & keeps_censored)
    names, adata = adata.obs_names, part_of(adata, rows)
    if keeps_censored:
        adata.obs[TIME], adata.obs[EVENT] = times[rows], flags[rows]
    notes = Notes.of(adata)
    notes.classes, notes.label = Classes(stated_positive="event"), None
    if "label" in adata.obs:
        kept_as = free_label_heading(adata.obs.columns, notes)
        adata.obs[kept_as] = adata.obs.pop("label")
    notes.attach(adata)
    adata.obs["label"] = categorical(
        np.select([is_event, keep], ["event", "event-free"], CENSORED)[rows].tolist()
    )
    add_note(
        adata,
        f"By {horizon:g} in '{time}', {counted(int(is_event.sum()), 'sample')} had the event "
        f"('{event}') and {int((keep & ~is_event).sum()):,} were event-free.",
    )
    if is_censored.any():
        fate = " They count only for the survival figures." if keeps_censored else ""
        early = listed(names[is_censored], "sample")
        add_note(adata, f"Dropped {early} censored by the horizon.{fate}")
        note_left_out(adata, is_censored.sum(), "censored before the horizon")
    if (unknown := ~keep & ~is_censored).any():
        text = f"Dropped {listed(names[unknown], 'sample')} without a time or an event flag."
        add_note(adata, text, warning=True)
        note_left_out(adata, unknown.sum(), "no time or event flag")
    return adata


def _times(values: pd.Series) -> np.ndarray:
    cells = ["" if is_missing(cell) else cell for cell in texts(values)]
    times = as_numbers(
        [cell.lstrip("0") or cell[:1] if cell.isdecimal() else cell for cell in cells]
    )
    if times is None or (times < 0).any():
        odd = [c for c in dict.fromkeys(cells) if c and (c[0] == "-" or as_numbers([c]) is None)]
        raise InputError(
            f"The survival time '{values.name}' must hold plain numbers that are not negative, but "
            f"has {examples(odd) or 'none, or mixes decimal marks'}. Mend them, or name another "
            "column as the time."
        )
    return times.astype(float)


def _flags(values: pd.Series, event_value: object) -> np.ndarray:
    """1 for an event, 0 for censoring, NaN for unknown."""
    cells = ["" if is_missing(cell) else normalize_name(cell) for cell in texts(values)]
    cells = ["" if cell in DOUBTFUL_MARKS else cell for cell in cells]
    present = set(cells) - {""}
    shown = examples(sorted(set(texts(values)) - {""}))
    if event_value is None:
        if not present <= _YES | _NO:
            raise InputError(
                f"The event flag '{values.name}' has the values {shown}."
                " Set `survival: {event_value: ...}` to the "
                "one that marks an event."
            )
        events = _YES
    else:
        # YAML turns a bare yes or Y into a boolean.
        wanted = normalize_name(as_text(event_value))
        synonyms = [flags for flags in (_YES, _NO) if wanted in flags and wanted not in present]
        events = synonyms[0] if synonyms else frozenset([wanted])
        if not events & present:
            raise InputError(
                f"The event flag '{values.name}' is never '{event_value}'."
                " Set `survival: {event_value: ...}` to one "
                f"of: {shown}."
            )
    return np.array([cell in events if cell else np.nan for cell in cells], dtype=float)
