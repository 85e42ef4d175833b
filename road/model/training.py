"""From an AnnData to a model."""

from anndata import AnnData

from road.estimators import ROADPlus
from road.fitting.method import Method
from road.fitting.procedure import Procedure
from road.model.model import Model
from road.model.standardizing import standardize
from road.preprocessing import Preprocessing

_DEFAULT_PREPROCESSING = Preprocessing()


def train(
    adata: AnnData,
    estimator: Method | None = None,
    *,
    label: str = "label",
    group: str | None = None,
    preprocessing: Preprocessing = _DEFAULT_PREPROCESSING,
    progress: bool = False,
) -> Model:
    """Preprocess all samples of `adata` and fit a model that can be saved, as the workflow does.

    Parameters
    ----------
    estimator
        One of ROAD's estimators; ``ROADPlus()`` by default. It is not changed.
    label, group
        Columns of ``obs``: the class, and the patient or donor that folds must not split.
    """
    estimator = ROADPlus() if estimator is None else estimator
    samples, reference = standardize(adata, preprocessing, label, group)
    procedure = Procedure.final(estimator, samples, progress=progress)
    return Model.of(procedure, reference, adata.var_names, {"method": type(estimator).__name__})
