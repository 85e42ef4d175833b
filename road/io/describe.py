"""What was read, as text for a terminal."""

import textwrap
from typing import Any

import numpy as np
from anndata import AnnData
from scipy import sparse

from road.base import counted, examples
from road.io.notes import recorded
from road.matrix.values import blocks


def describe(adata: AnnData) -> str:
    values = adata.X
    storage = f"dense {values.dtype}"
    if sparse.issparse(values):
        storage = f"sparse {values.dtype}, {values.nnz / (adata.n_obs * adata.n_vars):.1%} stored"
    classes = "none found; set label to the column that holds them"
    if "label" in adata.obs:
        sizes = adata.obs["label"].value_counts(sort=False)
        classes = examples((f"{name} ({size:,})" for name, size in sizes.items()), 30)
    facts = {
        "Format": adata.uns.get("reading", {}).get("format", "AnnData"),
        "Shape": f"{counted(adata.n_obs, 'sample')} x {counted(adata.n_vars, 'gene')}",
        "Storage": storage,
        "Values": _range(values),
        "Samples": examples(adata.obs_names),
        "Genes": examples(adata.var_names),
        "Sample columns": examples(adata.obs.columns, 60) or "none",
        "Classes": classes,
    }
    lines = [_wrapped(f"{name:<16}", text) for name, text in facts.items()]
    for kind in ("warnings", "notes"):
        if sentences := recorded(adata, kind):
            lines += ["", kind.capitalize(), *(_wrapped("- ", text) for text in sentences)]
    return "\n".join(lines)


def _wrapped(start: str, text: str) -> str:
    return textwrap.fill(
        text,
        width=100,
        initial_indent=start,
        subsequent_indent=" " * len(start),
        break_long_words=False,
        break_on_hyphens=False,
    )


def _range(values: Any) -> str:
    has_zeros = sparse.issparse(values) and values.nnz < values.shape[0] * values.shape[1]
    low, high = (0.0, 0.0) if has_zeros else (np.inf, -np.inf)
    missing, is_whole = 0, True
    for block in blocks(values):
        low = np.fmin.reduce(block, axis=None, initial=low)
        high = np.fmax.reduce(block, axis=None, initial=high)
        missing += int(np.isnan(block).sum())
        is_whole = is_whole and not (block > np.floor(block)).any()
    if low > high:
        return "all missing"
    text = f"{low:.6g} to {high:.6g}{', whole numbers' * is_whole}"
    return f"{text}, {missing:,} missing" if missing else text
