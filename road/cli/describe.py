"""What was read, as text for a terminal."""

import textwrap
from typing import Any

from anndata import AnnData
from scipy import sparse

from road.base import counted, examples
from road.matrix import Chunked
from road.matrix.values import tally
from road.samples.notes import Notes


def describe(adata: AnnData) -> str:
    values, notes = adata.X, Notes.of(adata)
    storage = f"dense {values.dtype}"
    if isinstance(values, Chunked):
        storage = f"{'sparse' if values.is_sparse else 'dense'}, on disk"
    elif sparse.issparse(values):
        storage = f"sparse {values.dtype}, {values.nnz / (adata.n_obs * adata.n_vars):.1%} stored"
    classes = "none found; set --label to the column that holds them"
    if "label" in adata.obs:
        sizes = adata.obs["label"].value_counts(sort=False)
        classes = examples((f"{name} ({size:,})" for name, size in sizes.items()), 30)
    kind = {True: "Ct values, ", False: "relative quantities, ", None: ""}[notes.ct]
    facts = {
        "Format": notes.format,
        "Shape": f"{counted(adata.n_obs, 'sample')} x {counted(adata.n_vars, 'gene')}",
        "Storage": storage,
        "Values": kind + _range(values),
        "Samples": examples(adata.obs_names),
        "Genes": examples(adata.var_names),
        "Sample columns": examples(adata.obs.columns, 60) or "none",
        "Classes": classes,
    }
    lines = [_wrapped(f"{name:<16}", text) for name, text in facts.items()]
    for title, sentences in (("Warnings", notes.warnings), ("Notes", notes.notes)):
        if sentences:
            lines += ["", title, *(_wrapped("- ", text) for text in sentences)]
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
    counts = tally(values)
    low, high = counts.low, counts.high
    if counts.stored < values.shape[0] * values.shape[1]:
        low, high = min(low, 0.0), max(high, 0.0)
    if low > high:
        return "all missing"
    text = f"{low:.6g} to {high:.6g}"
    if counts.is_whole:
        text += ", whole numbers"
    return f"{text}, {counts.missing:,} missing" if counts.missing else text
