"""Where the values and ROAD's results are in an AnnData."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any

import pandas as pd
from anndata import AnnData

from road.base import InputError, examples, warn
from road.samples.donors import donor_names, wants_sums
from road.samples.notes import Notes
from road.samples.on_disk import usable
from road.samples.sample_set import SampleSet


def expression_in(adata: AnnData, source: str) -> AnnData:
    """The values in ``"X"``, ``"raw"`` or a layer, with their genes and samples, not loaded."""
    if source not in (known := value_sources(adata)):
        raise InputError(
            f"The AnnData has no values in '{source}', only in {examples(known, 20)}. Choose with "
            "layer=, use_raw=True, or use_raw=False for X."
        )
    # A view of a backed AnnData would load its values when asked for them.
    is_view, is_raw = adata.isbacked and adata.is_view, source == "raw"
    whole = adata._adata_ref if is_view else adata
    holder = whole.raw if is_raw else whole
    values = usable(holder.X if source in ("X", "raw") else whole.layers[source])
    if is_view:
        values = values[adata._oidx] if is_raw else values[adata._oidx][:, adata._vidx]
    bare = annotations_of(adata)
    return AnnData(values, bare.obs, _loaded(holder.var if is_raw else adata.var), uns=bare.uns)


def as_cohort(samples: SampleSet) -> AnnData:
    """For a model to predict: the values and the covariates, without the labels."""
    return AnnData(samples.values, samples.covariates, pd.DataFrame(index=samples.genes.ids))


def annotations_of(adata: AnnData) -> AnnData:
    """The samples' table, and a copy of the record of how they were read."""
    record = {key: deepcopy(adata.uns[key]) for key in ["reading"] if key in adata.uns}
    return AnnData(obs=_loaded(adata.obs), uns=record)


def _loaded(table: Any) -> pd.DataFrame:
    # Those of `anndata.experimental.read_lazy` are lazy too.
    return table.to_memory() if hasattr(table, "to_memory") else table


def donors_of_cells(adata: AnnData, reading: Mapping[str, Any]) -> pd.Index | None:
    """Each cell's donor, if a model that reads like this sums the cells."""
    if Notes.of(adata).aggregate or not wants_sums(reading.get("aggregate"), None):
        return None
    return pd.Index(donor_names(adata, reading["aggregate"]))


def source_like(adata: AnnData, trained_on: str) -> str:
    """Where the values were in training, if this AnnData has such a place; else ``"X"``."""
    if trained_on in (known := value_sources(adata)):
        return trained_on
    if len(known) > 1 and "X" in known:
        warn(
            f"The model was trained on '{trained_on}', and this AnnData has only "
            f"{examples(known, 20)}. X was used; choose another with `layer`."
        )
    return "X"


def value_sources(adata: AnnData) -> list[str]:
    """Those of ``"X"``, ``"raw"`` and the layers that hold values."""
    adata = adata._adata_ref if adata.is_view else adata
    holders = {"X": adata, "raw": adata.raw}
    known = [name for name, holder in holders.items() if getattr(holder, "X", None) is not None]
    return known + list(filter(None, adata.layers))


def result(adata: AnnData, key: str) -> Mapping[str, Any]:
    found = adata.uns.get(key)
    if not isinstance(found, Mapping) or "model" not in found:
        raise InputError(
            f"There is no ROAD result in uns['{key}']. Run road.tl.road first, or give the "
            "key_added that it was run with."
        )
    return found
