"""A new cohort's predictions, as the workflow and the command give them."""

from typing import Any

import pandas as pd
from anndata import AnnData

from road.io.notes import recorded
from road.model.model import Model


def prediction_table(model: Model, data: Any, **options: Any) -> pd.DataFrame:
    table = model.predict(data, **options)
    return table.reset_index().assign(
        coverage=table.attrs["coverage"],
        estimated_error=table.attrs["estimated_error"],
        simulated=model.provenance.get("simulated", False),
    )


def describe_predictions(model: Model, adata: AnnData, table: pd.DataFrame) -> str:
    """What was guessed on reading, the gene coverage, and the number of samples in each class."""
    size, coverage = len(model.signature), table["coverage"].iloc[0]
    counts = ", ".join(f"{name}: {(table['predicted'] == name).sum():,}" for name in model.classes)
    lines = [
        *recorded(adata, "notes"),
        model.provenance.get("caveat") and f"About the training data: {model.provenance['caveat']}",
        f"Coverage: {round(coverage * size):,} of the {size:,} signature genes ({coverage:.0%}).",
        f"Predicted {len(table):,} samples. {counts}.",
    ]
    return "\n".join(filter(None, lines))
