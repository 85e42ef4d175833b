"""Where `road.tl` and `road.pl` find the values and the results in an AnnData."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from anndata import AnnData

from road.base import InputError, examples


def expression_in(adata: AnnData, source: str) -> AnnData:
    """The values in ``"X"``, ``"raw"`` or a layer, not copied, with nothing but their names."""
    if adata.isbacked:
        raise InputError("The AnnData is backed by its file. Load it first: adata.to_memory().")
    holders = {"X": adata, "raw": adata.raw}
    known = [name for name, holder in holders.items() if getattr(holder, "X", None) is not None]
    known += filter(None, adata.layers)
    if source not in known:
        raise InputError(
            f"The AnnData has no values in '{source}', only in {examples(known, 20)}. Choose with "
            "layer=, use_raw=True, or use_raw=False for X."
        )
    holder = holders.get(source, adata)
    values = holder.X if source in holders else adata.layers[source]
    return AnnData(values, pd.DataFrame(index=adata.obs_names), holder.var[[]])


def result(adata: AnnData, key: str) -> Mapping[str, Any]:
    found = adata.uns.get(key)
    if not isinstance(found, Mapping) or "model" not in found:
        raise InputError(
            f"There is no ROAD result in uns['{key}']. Run road.tl.road first, or give the "
            "key_added that it was run with."
        )
    return found
