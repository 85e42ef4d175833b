"""From an AnnData to a model."""

from collections.abc import Mapping, Sequence
from typing import Any

from anndata import AnnData

from road.api.arguments import training_data, with_cutoff
from road.base import InputError
from road.fitting import Method, Procedure
from road.matrix.passes import passes_with
from road.methods.road_plus import ROADPlusMethod
from road.model.model import Model
from road.model.training import trained_model
from road.settings import Preprocessing

_DEFAULT_PREPROCESSING = Preprocessing()
_NO_SETTINGS = ("estimator", "progress")


def train(
    adata: AnnData,
    estimator: Method | None = None,
    *,
    label: str = "label",
    classes: Sequence[str] | None = None,
    positive: str | None = None,
    reference: str | None = None,
    drop_unlabelled: bool = False,
    layer: str | None = None,
    ct: bool | None = None,
    group: str | None = None,
    preprocessing: Preprocessing = _DEFAULT_PREPROCESSING,
    covariates: Sequence[str] = (),
    aggregate: str | None = None,
    aggregate_within: Mapping[str, Any] | None = None,
    gene_map: Any = None,
    only_genes: Any = None,
    exclude_genes: Any = None,
    include_genes: Any = None,
    min_sensitivity: float | None = None,
    min_specificity: float | None = None,
    progress: bool = False,
) -> Model:
    """Find a gene signature, and return a model that can be saved and applied to new samples.

    All samples of `adata` are preprocessed and trained on, as in the workflow. To learn how well
    such a model predicts, give `road.nested_cv` the same arguments, or use `road.study`.

    Parameters
    ----------
    adata
        Samples x genes. The values of a backed or Dask-backed AnnData are
        not loaded, but read a chunk at a time.
    estimator
        One of ROAD's estimators, by default `road.ROADPlus()`. It is not changed.
    label
        The column of `obs` that holds each sample's class.
    classes
        Train on the samples of these classes only.
    positive
        Set this class against all others, which become the class `"rest"`. It is the class of the
        cases, which `min_sensitivity` protects. What `road.read` was told need not be repeated.
    reference
        Of two classes, the control. The other is then the positive one, and neither is renamed.
    drop_unlabelled
        Leave out the samples that have no label, instead of refusing the data.
    layer
        Where the values are: a layer's name, `"raw"`, or by default `"X"`.
    ct
        Whether a lower value means more expression, as with qPCR's Ct and delta Ct values. It is
        not needed if `road.read` saw that in the file.
    group
        A column of `obs` that names each sample's patient or donor. Cross-validation then keeps
        the samples of one patient together.
    preprocessing
        What is done to the values first. By default counts and other unlogged values become
        log2(1 + counts per million), and each sample is then standardized.
    covariates
        Columns of `obs`, such as age and stage, that enter the rule beside the genes.
    aggregate
        For single cells, the column of `obs` that names each cell's donor. The model is trained on
        the summed counts of each donor's cells, and then predicts donors too.
    aggregate_within
        Sum only the cells of this kind, such as `{"cell_type": "B cell"}`.
    gene_map
        A file, data frame or dictionary that gives the gene of each id, such as each probe's.
    only_genes
        Train on these genes only. Give ids, symbols or patterns such as `"MT-*"`, another AnnData,
        or a file that holds a list of genes or a matrix.
    exclude_genes
        Leave these genes out. They are given as for `only_genes`.
    include_genes
        The signature must have these genes. They are given as for `only_genes`.
    min_sensitivity
        For two classes, move the cut-off so that on average this share of new cases is found. It
        takes the place of the estimator's own setting.
    min_specificity
        The same for the share of new controls that are recognized. Set only one of the two.
    progress
        Show a progress bar.

    Returns
    -------
    Model
        The trained model, with `signature`, `predict`, `adapt` and `save`.

    Examples
    --------
    >>> import numpy as np
    >>> import road
    >>> from anndata import AnnData
    >>> y = np.repeat(["normal", "tumor"], 20)
    >>> X = np.random.default_rng(0).normal(8, 1, size=(40, 30))
    >>> X[y == "tumor", :3] += 4
    >>> adata = AnnData(X, obs={"label": y}, var={"var_names": [f"G{i}" for i in range(30)]})
    >>> model = road.train(adata, road.ROADPlus(max_genes=3))
    >>> model.signature.index.tolist()
    ['G0', 'G1', 'G2']
    """
    arguments = dict(locals())
    if not isinstance(estimator, Method | None):
        raise InputError(
            f"Expected one of ROAD's estimators, such as road.ROADPlus(), not {estimator!r}. "
            "The column of classes is given as label=."
        )
    name = "ROADPlus" if estimator is None else type(estimator).__name__
    keys = {key: value for key, value in arguments.items() if key not in _NO_SETTINGS}
    method = with_cutoff(estimator or ROADPlusMethod(), keys)
    with passes_with(method.n_jobs, progress):
        data = training_data(method=method, **keys)
        procedure = Procedure.final(method, data.samples, progress=progress)
        return trained_model(procedure, data, {"method": name})
