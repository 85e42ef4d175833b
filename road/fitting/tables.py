"""A procedure's steps as tables. `names` are those of all genes."""

import numpy as np
import pandas as pd

from road.fitting.decision_rule import RulePath
from road.fitting.procedure import Procedure

_MOST_GENES_IN_PATH = 500


def _screening_table(procedure: Procedure, names: np.ndarray) -> pd.DataFrame:
    screening = procedure.screening
    assert screening
    names = names[procedure.training_set.genes]
    columns = {
        "gene": names,
        "statistic": screening.statistics,
        "permuted_statistic": np.nan if screening.permuted is None else screening.permuted,
        "threshold": screening.threshold,
        "kept": np.isin(np.arange(len(names)), screening.kept),
    }
    return pd.DataFrame(columns).sort_values("statistic", ascending=False, kind="stable")


def _partner_table(procedure: Procedure, names: np.ndarray) -> pd.DataFrame:
    assert procedure.screening
    names = names[procedure.training_set.genes]
    partners = procedure.partners
    genes = names[procedure.screening.kept]
    return pd.DataFrame({"gene": genes, "partner": np.where(partners >= 0, names[partners], "")})


def curve_table(procedure: Procedure) -> pd.DataFrame:
    steps = np.arange(len(procedure.path))
    return pd.DataFrame({"step": steps, **procedure.curve, "chosen": steps == procedure.choice})


def path_table(path: RulePath, names: np.ndarray) -> pd.DataFrame:
    """The non-zero weights at each step, of the genes whose weight grows largest."""
    weights = path.features.gene_weights(path.weights)
    order = np.argsort(-np.abs(weights).max(axis=0), kind="stable")
    shown = np.sort(order[:_MOST_GENES_IN_PATH])
    steps, places = np.nonzero(weights[:, shown])
    genes = names[path.features.genes[shown[places]]]
    return pd.DataFrame({"step": steps, "gene": genes, "weight": weights[steps, shown[places]]})


STEP_TABLES = {"screening": _screening_table, "partners": _partner_table}
