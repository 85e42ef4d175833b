"""Tools in scanpy's style: they take an AnnData, and write their results into it."""

import os
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from road.api.arguments import training_data
from road.base import InputError, warn
from road.evaluation import curves
from road.evaluation.nested import Refitter, check_nestable
from road.evaluation.stability import signature_table
from road.fitting import Procedure
from road.fitting.tables import curve_table, path_table
from road.matrix.passes import passes_with
from road.methods import make_method
from road.model.cohort import read_for
from road.model.model import MIN_COVERAGE, Model, load_model, stored_model
from road.model.training import trained_model
from road.model.training_data import TrainingData
from road.samples.columns import column, label_texts
from road.samples.donors import NO_AGGREGATE
from road.samples.labels import ClassChoice
from road.samples.notes import Notes
from road.samples.on_disk import part_of
from road.samples.stored import donors_of_cells, expression_in, result, source_like
from road.settings import Preprocessing

__all__ = ["get_model", "predict", "road"]


def road(
    adata: AnnData,
    key: str,
    *,
    method: str = "road_plus",
    classes: Sequence[str] | None = None,
    positive: str | None = None,
    reference: str | None = None,
    mask_obs: Any = None,
    group: str | None = None,
    layer: str | None = None,
    use_raw: bool | None = None,
    ct: bool | None = None,
    preprocessing: Preprocessing | None = None,
    covariates: Sequence[str] = (),
    aggregate: str | None = None,
    aggregate_within: Mapping[str, Any] | None = None,
    gene_map: Any = None,
    only_genes: Any = None,
    exclude_genes: Any = None,
    include_genes: Any = None,
    size_curve: bool = False,
    key_added: str = "road",
    copy: bool = False,
    **settings: Any,
) -> AnnData | None:
    """Find a gene signature for the classes in `obs[key]`, and classify every sample with it.

    The ROAD methods are those of Fan, Feng and Tong (2012). The predictions for the samples that
    were trained on are too good, so judge the signature by others: see `mask_obs`.

    Parameters
    ----------
    adata
        Samples or cells x genes. It may be backed, or hold a Dask array.
    key
        The column of `obs` that holds the classes. Samples without one are classified, but not
        trained on.
    method
        A method's name as in the workflow's config, such as `"road_plus"`, `"road"` or `"nsc"`.
    classes
        Train on the samples of these classes only.
    positive, reference
        As for `road.train`.
    mask_obs
        Train only where this boolean array, or the column of `obs` of this name, is true.
    group
        A column of `obs` that names each sample's patient or donor. Cross-validation then keeps
        the samples of one patient together.
    layer
        The layer that holds the values, if they are not in `raw` or `X`.
    use_raw
        Whether to take the values from `raw` instead of `X`. By default they are, if there is one.
    preprocessing
        What is done to the values first. By default counts and other unlogged values become
        log2(1 + counts per million), and each sample is then standardized.
    aggregate, aggregate_within
        As for `road.train`. Each cell then gets its donor's prediction.
    ct, covariates, gene_map, only_genes, exclude_genes, include_genes
        As for `road.train`.
    size_curve
        Also estimate the error with other numbers of genes, for `road.pl.size_curve`.
    key_added
        The name that the results are stored under, in place of `road` below.
    copy
        Return a copy with the results, and leave `adata` as it is.
    **settings
        Arguments of the method's estimator, such as `max_genes`, `random_state` or `n_jobs`.

    Returns
    -------
    AnnData or None
        The copy if `copy` is true, and else nothing. These results are written:

        - `obs["road_predicted"]` and `obs["road_score"]`: each sample's class and score.
        - `obs["road_novel"]`: whether the sample is unlike every trained class.
        - `obs["road_training"]`: whether the sample was trained on.
        - `obsm["road_probabilities"]`: a probability for each class, in sorted order.
        - `var["road_weight"]`: each gene's weight, which is 0 outside the signature. With more
          than two classes, `varm["road_weights"]` has the weights for each class.
        - `uns["road"]`: the settings, the signature and the model.

    Examples
    --------
    >>> import numpy as np
    >>> import road
    >>> from anndata import AnnData
    >>> y = np.repeat(["normal", "tumor"], 20)
    >>> X = np.random.default_rng(0).normal(8, 1, size=(40, 30))
    >>> X[y == "tumor", :3] += 4
    >>> adata = AnnData(X, obs={"label": y}, var={"var_names": [f"G{i}" for i in range(30)]})
    >>> road.tl.road(adata, "label", max_genes=3)
    >>> adata.var.query("road_weight != 0").index.tolist()
    ['G0', 'G1', 'G2']
    """
    estimator = make_method(method, **settings)
    source = _source(adata, layer, use_raw)
    cells = expression_in(adata, source)
    labels = label_texts(cells, key)
    group = group or Notes.of(cells).group
    is_training = _training_mask(cells, labels, classes, mask_obs)
    with passes_with(estimator.n_jobs):
        data = training_data(
            cells if is_training.all() else part_of(cells, is_training),
            estimator,
            label=key,
            positive=positive,
            reference=reference,
            ct=ct,
            group=group,
            preprocessing=preprocessing,
            covariates=covariates,
            aggregate=aggregate,
            aggregate_within=aggregate_within,
            gene_map=gene_map,
            only_genes=only_genes,
            exclude_genes=exclude_genes,
            include_genes=include_genes,
        )
        reading = {**data.facts.reading, "layer": source}
        procedure = Procedure.final(estimator, data.samples)
        model = trained_model(procedure, data, {"reading": reading})
        table = model.predict(cells, layer="X")
        tables = _tables(procedure, data)
    donors = donors_of_cells(cells, reading)
    if donors is not None:
        is_training = donors.isin(data.ids)

    adata = adata.copy() if copy else adata
    _write_predictions(adata, table, donors, model, key_added)
    adata.obs[f"{key_added}_training"] = is_training
    _write_weights(adata, model, key_added)
    given = {"key": labels.name, "group": group, **reading}
    adata.uns[key_added] = _describe(model, given) | tables
    if size_curve:
        adata.uns[key_added]["sizes"] = _sizes(procedure)
    return adata if copy else None


def predict(
    adata: AnnData,
    reference: AnnData | Model | str | os.PathLike[str],
    *,
    reference_key: str = "road",
    layer: str | None = None,
    use_raw: bool | None = None,
    min_coverage: float = MIN_COVERAGE,
    adapt: bool = False,
    ct: bool | None = None,
    gene_map: Any = None,
    aggregate: str | None = None,
    aggregate_within: Mapping[str, Any] | None = None,
    key_added: str = "road",
    copy: bool = False,
) -> AnnData | None:
    """Classify the samples of another AnnData with a trained model. Genes are matched by id.

    Parameters
    ----------
    adata
        The samples or cells to classify.
    reference
        An AnnData that `road.tl.road` was run on, a model from `road.train` or `road.load_model`,
        or the path of a model file.
    reference_key
        If `reference` is an AnnData, the `key_added` that it was run with.
    layer, use_raw
        Where the values are, as for `road.tl.road`. By default they are looked for where they were
        in training, and in `X` if `adata` has no such place.
    min_coverage
        Refuse data that has a smaller share of the signature's genes than this.
    adapt
        First fit the model to this cohort's scale, as `Model.adapt` does. `road.tl.get_model` then
        gives the adapted model.
    ct
        Whether a lower value means more expression, as for `Model.adapt`.
    gene_map
        A file, data frame or dictionary that gives the gene of each id. It is needed if `adata` has
        another kind of id than the training data.
    aggregate, aggregate_within
        The column of donors whose cells are summed, and the kind of cell to sum. By default they
        are as in training. Each cell gets its donor's prediction.
    key_added
        The name that the results are stored under, in place of `road`.
    copy
        Return a copy with the results, and leave `adata` as it is.

    Returns
    -------
    AnnData or None
        The copy if `copy` is true, and else nothing. The results are those that `road.tl.road`
        writes, except for `obs["road_training"]`. `uns["road"]` also gets `coverage`,
        `absent_genes`, `estimated_error`, `shift`, `shifted` and `adapted`, which `Model.predict`
        describes.

    Examples
    --------
    >>> import numpy as np
    >>> import road
    >>> from anndata import AnnData
    >>> y = np.repeat(["normal", "tumor"], 20)
    >>> X = np.random.default_rng(0).normal(8, 1, size=(40, 300))
    >>> X[y == "tumor", :3] += 4
    >>> adata = AnnData(X, obs={"label": y}, var={"var_names": [f"G{i}" for i in range(300)]})
    >>> reference, new = adata[::2].copy(), adata[1::2].copy()
    >>> road.tl.road(reference, "label", max_genes=3)
    >>> road.tl.predict(new, reference)
    >>> new.obs["road_predicted"].iloc[[0, -1]].tolist()
    ['normal', 'tumor']
    """
    if isinstance(reference, AnnData):
        model = get_model(reference, reference_key)
        about = result(reference, reference_key)
    else:
        model = reference if isinstance(reference, Model) else load_model(reference)
        about = _describe(model, {})
    trained = model.provenance.get("reading", {})
    if layer is None and use_raw is None:
        layer = source_like(adata, trained.get("layer", "X"))
    given: dict[str, Any] = {"layer": _source(adata, layer, use_raw)}
    given |= {"aggregate": aggregate, "aggregate_within": aggregate_within}
    reading = trained | {key: value for key, value in given.items() if value is not None}
    data = read_for(model, adata, **reading)
    options: dict[str, Any] = {"min_coverage": min_coverage, "gene_map": gene_map}
    options |= {"layer": "X", "aggregate": NO_AGGREGATE}
    about = deepcopy(dict(about))
    if adapt:
        model = model.adapt(data, ct=ct, **options)
        about |= {key: value for key, value in _describe(model, {}).items() if key != "params"}
    table = model.predict(data, ct=ct, **options)
    about |= table.attrs
    about["absent_genes"] = np.array(about["absent_genes"], dtype=object)
    about["params"] |= {key: reading[key] for key in given if key in reading}

    adata = adata.copy() if copy else adata
    _write_predictions(adata, table, donors_of_cells(adata, reading), model, key_added)
    if f"{key_added}_training" in adata.obs:
        del adata.obs[f"{key_added}_training"]
    _write_weights(adata, model, key_added)
    adata.uns[key_added] = about
    return adata if copy else None


def get_model(adata: AnnData, key: str = "road") -> Model:
    """Take the model out of an AnnData, to save it or to predict other data with it.

    Parameters
    ----------
    adata
        An AnnData with the results of `road.tl.road` or `road.tl.predict`.
    key
        The `key_added` that those results were stored under.

    Returns
    -------
    Model
        The model that made the predictions in `adata`.

    Examples
    --------
    >>> import numpy as np
    >>> import road
    >>> from anndata import AnnData
    >>> y = np.repeat(["normal", "tumor"], 20)
    >>> X = np.random.default_rng(0).normal(8, 1, size=(40, 30))
    >>> X[y == "tumor", :3] += 4
    >>> adata = AnnData(X, obs={"label": y}, var={"var_names": [f"G{i}" for i in range(30)]})
    >>> road.tl.road(adata, "label", max_genes=3)
    >>> road.tl.get_model(adata).save("model.road")
    """
    return stored_model(result(adata, key))


def _source(adata: AnnData, layer: str | None, use_raw: bool | None) -> str:
    if layer is not None and use_raw:
        raise InputError("Give either layer or use_raw=True, not both.")
    if layer is not None:
        return layer
    return "raw" if use_raw or (use_raw is None and adata.raw is not None) else "X"


def _training_mask(
    adata: AnnData, labels: pd.Series, classes: Sequence[str] | None, mask_obs: Any
) -> np.ndarray:
    given = column(adata, mask_obs) if isinstance(mask_obs, str) else mask_obs
    mask = np.ones(adata.n_obs, dtype=bool) if given is None else np.asarray(given)
    if mask.dtype != bool or mask.shape != (adata.n_obs,):
        raise InputError(f"mask_obs must be True or False for each of the {adata.n_obs:,} samples.")
    is_labelled = labels.notna().to_numpy()
    if classes is None:
        n_unlabelled = (mask & ~is_labelled).sum()
        if n_unlabelled:
            warn(f"{n_unlabelled:,} samples have no label. They are classified, not trained on.")
        return mask & is_labelled
    choice = ClassChoice(classes, place=f"the column '{labels.name}'")
    return mask & is_labelled & choice.kept(labels.fillna("").tolist(), Notes())


def _tables(procedure: Procedure, data: TrainingData) -> dict[str, np.ndarray]:
    """The tables as record arrays, which every version of anndata and pandas stores alike."""
    genes, symbols = data.genes, data.gene_ids.aliases.get("symbol", ())
    signature = signature_table(
        procedure.samples,
        data.own_values,
        procedure.rule,
        genes,
        None,
        symbols,
        bool(data.facts.ct),
    )
    tables = {
        # The class weights go to varm, since a class name can hold a slash and an HDF5 name cannot.
        "signature": signature.filter(regex="^(?!weight_|stability)"),
        "cv": curve_table(procedure),
        "path": path_table(procedure.path, genes),
    }
    return {name: table.to_records(index=False) for name, table in tables.items()}


def _sizes(procedure: Procedure) -> np.ndarray:
    samples = procedure.samples
    refitter = Refitter(procedure.method, samples, procedure.seed, procedure.method.n_jobs)
    check_nestable(samples, 5)
    rows = curves.size_curve(refitter, 3 if samples.is_small else 1, 5)
    if not rows:
        raise InputError("The size curve is for the method road_plus, and for 5 genes or more.")
    return pd.DataFrame(rows).to_records(index=False)


def _describe(model: Model, given: dict[str, Any]) -> dict[str, Any]:
    with TemporaryDirectory() as folder:
        path = Path(folder, "model.road")
        model.save(path)
        content = np.fromfile(path, dtype=np.uint8)
    provenance = model.provenance
    params = {"method": provenance["method"], **given, **provenance["settings"]}
    return {
        "params": {name: value for name, value in params.items() if value is not None},
        "preprocessing": asdict(model.preprocessing),
        "classes": model.classes,
        "model": content,
    }


def _write_predictions(
    adata: AnnData, table: pd.DataFrame, donors: pd.Index | None, model: Model, key: str
) -> None:
    if donors is not None:
        table = table.astype({"novel": "boolean"}).reindex(donors)
    adata.obs[f"{key}_predicted"] = pd.Categorical(table["predicted"], categories=model.classes)
    adata.obs[f"{key}_score"] = table["score"].to_numpy()
    adata.obs[f"{key}_novel"] = table["novel"].array
    adata.obsm[f"{key}_probabilities"] = table.filter(regex="^probability_").to_numpy(copy=True)


def _write_weights(adata: AnnData, model: Model, key: str) -> None:
    signature, rule = model.signature, model.rule
    adata.var[f"{key}_weight"] = signature.reindex(adata.var_names, fill_value=0.0).to_numpy()
    adata.varm.pop(f"{key}_weights", None)
    if len(model.classes) > 2 and not rule.features.basis:
        weights = pd.DataFrame(rule.weights, signature.index)
        adata.varm[f"{key}_weights"] = weights.reindex(adata.var_names, fill_value=0.0).to_numpy()
