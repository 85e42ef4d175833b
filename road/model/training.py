"""From an AnnData to a model."""

from anndata import AnnData

from road.base import InputError, examples, warn
from road.fitting import Method, Procedure
from road.io.sheets.labels import label_texts
from road.methods.road_plus import ROADPlusMethod
from road.model.model import Model
from road.model.reference import Reference
from road.preprocessing import LabelledSamples, Prepared, Preprocessing, prepare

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
    name = "ROADPlus" if estimator is None else type(estimator).__name__
    samples, prepared = standardize(adata, preprocessing, label, group)
    procedure = Procedure.final(estimator or ROADPlusMethod(), samples, progress=progress)
    return Model.of(procedure, Reference.of(prepared), adata.var_names, {"method": name})


def standardize(
    adata: AnnData, preprocessing: Preprocessing, label: str, group: str | None
) -> tuple[LabelledSamples, Prepared]:
    """The samples as a method is fitted to them, and the values behind them."""
    if not isinstance(adata, AnnData) or adata.X is None or adata.isbacked:
        raise InputError("Training needs an AnnData with X in memory, as `road.read` gives.")
    if adata.var_names.has_duplicates:
        repeated = adata.var_names[adata.var_names.duplicated()].unique()
        raise InputError(
            f"Gene ids must be unique, but {examples(repeated)} repeat. "
            "Call adata.var_names_make_unique()."
        )
    labels, groups = label_texts(adata, label), None if group is None else label_texts(adata, group)
    prepared = prepare(adata.X, preprocessing, adata.obs_names, adata.var_names)
    if preprocessing.transform == "auto" and prepared.settings.transform == "log_cpm":
        warn(
            "The values look like raw counts, so they were turned into log2(1 + counts per "
            "million). Set transform to none to use them as they are."
        )
    return LabelledSamples.of(prepared, labels, groups, adata.obs_names), prepared
