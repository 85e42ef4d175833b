"""From an AnnData to a model."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from anndata import AnnData

from road.base import InputError, examples, warn
from road.datasets.genes import chosen_genes, gene_ids, included_genes
from road.fitting import Method, Procedure
from road.genes.maps import known_symbols
from road.io.sheets.labels import column, label_texts
from road.matrix.passes import passes_with
from road.matrix.values import are_counts
from road.methods.road_plus import ROADPlusMethod
from road.model.material import Material
from road.model.model import Model
from road.model.reference import Reference
from road.preprocessing import LabelledSamples, Preprocessing, prepare
from road.preprocessing.copies import warn_of_near_copies
from road.preprocessing.covariates import Covariate, design
from road.preprocessing.samples import as_values
from road.samples.donors import aggregated, overlooked_donors
from road.samples.notes import how_read
from road.samples.stored import expression_in

_DEFAULT_PREPROCESSING = Preprocessing()


def train(
    adata: AnnData,
    estimator: Method | None = None,
    *,
    label: str = "label",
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
    such a model predicts, use `road.nested_cv`, or keep test samples out of `adata`.

    Parameters
    ----------
    adata
        Samples x genes, with the values in `X`. The values of a backed or Dask-backed AnnData are
        not loaded, but read a chunk at a time.
    estimator
        One of ROAD's estimators, by default `road.ROADPlus()`. It is not changed.
    label
        The column of `obs` that holds each sample's class.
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
    if not isinstance(estimator, Method | None):
        raise InputError(
            f"Expected one of ROAD's estimators, such as road.ROADPlus(), not {estimator!r}. "
            "The column of classes is given as label=."
        )
    name = "ROADPlus" if estimator is None else type(estimator).__name__
    method = estimator or ROADPlusMethod()
    if min_sensitivity is not None or min_specificity is not None:
        method = replace(method, min_sensitivity=min_sensitivity, min_specificity=min_specificity)
    if not isinstance(adata, AnnData):
        raise InputError("Training needs an AnnData with values in X, as `road.read` gives.")
    covariates = [covariates] if isinstance(covariates, str) else covariates or ()
    with passes_with(method.n_jobs, progress):
        adata = as_samples(expression_in(adata, "X"), label, group, aggregate, aggregate_within)
        _check_genes(adata)
        group = group or adata.uns.get("reading", {}).get("group")
        reading = how_read(adata)
        adata = chosen_genes(adata, covariates, gene_map, only_genes, exclude_genes)
        material = standardize(adata, preprocessing, label, group, covariates, include_genes)
        procedure = Procedure.final(method, material.samples, progress=progress)
        origin = {"reading": reading} if reading else {}
        return Model.of(procedure, material, {"method": name} | origin)


def as_samples(
    adata: AnnData, label: str, group: str | None, by: str | None, within: Any
) -> AnnData:
    """Each donor's summed cells, or else the rows, with a warning if they seem to have donors."""
    adata = aggregated(adata, by, within)
    is_settled = group or {"group", "aggregate"} & set(adata.uns.get("reading", {}))
    if not is_settled and (doubt := overlooked_donors(adata.obs, label_texts(adata, label))):
        warn(doubt)
    return adata


def standardize(
    adata: AnnData,
    preprocessing: Preprocessing,
    label: str,
    group: str | None,
    covariates: Sequence[str] = (),
    include_genes: Any = None,
) -> Material:
    _check_genes(adata)
    labels = label_texts(adata, label)
    groups = None if group is None else label_texts(adata, group)
    prepared = prepare(adata.X, preprocessing, adata.obs_names, adata.var_names)
    if preprocessing.transform == "auto" and (transform := prepared.settings.transform) != "none":
        kind = (
            "raw counts"
            if are_counts(as_values(adata.X))
            else "estimated counts, TPM or intensities"
        )
        floored = ", with negative ones as 0" * (transform == "log_floored")
        warn(
            f"The values look like {kind}, so they were turned into log2(1 + counts per "
            f"million){floored}. Set transform to none to use them as they are."
        )
    samples = LabelledSamples.of(prepared, labels, groups, adata.obs_names)
    warn_of_near_copies(samples.x, samples.y, samples.groups, adata.obs_names)
    columns = [column(adata, name) for name in dict.fromkeys(covariates)]
    if labels.name in [each.name for each in columns]:
        raise InputError(f"'{labels.name}' is the label, so it cannot be a covariate too.")
    clinical = [Covariate.of(str(each.name), each) for each in columns]
    genes = gene_ids(adata)
    if any(symbols := known_symbols(genes)):
        genes = replace(genes, aliases=genes.aliases | {"symbol": symbols})
    x = samples.x.with_covariates(design(clinical, adata.obs))
    included = included_genes(adata, include_genes)
    return Material(
        replace(samples, x=x, included=included), Reference.of(prepared), genes, clinical
    )


def _check_genes(adata: AnnData) -> None:
    if adata.var_names.has_duplicates:
        repeated = adata.var_names[adata.var_names.duplicated()].unique()
        raise InputError(
            f"Gene ids must be unique, but {examples(repeated)} repeat. "
            "Call adata.var_names_make_unique()."
        )
