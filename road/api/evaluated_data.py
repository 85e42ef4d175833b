"""The training data of the functions that take either an AnnData or arrays."""

from collections.abc import Mapping
from inspect import signature
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from road.api.arguments import CUTOFF_KEYS, training_data, with_cutoff
from road.api.training import train
from road.base import InputError, examples, suggestion, warn
from road.fitting import Method
from road.genes.ids import GeneIds
from road.model.preparing import prepare_training_data
from road.model.training_data import TrainingData
from road.preprocessing.labelled import encode
from road.preprocessing.samples import as_matrix
from road.preprocessing.scales import is_linear
from road.samples.labels import ClassChoice
from road.samples.notes import Notes
from road.samples.sample_set import Facts, SampleSet
from road.samples.stored import expression_in
from road.settings import AS_GIVEN, Preprocessing, Settings

_FOR_ARRAYS = ("positive", "reference")
# The arguments of `road.train` that have a place of their own here.
_TAKEN = ("adata", "estimator", "preprocessing", "progress")


def data_to_evaluate(
    estimator: Method,
    X: Any,
    y: Any,
    groups: Any,
    preprocessing: Preprocessing | None,
    settings: dict[str, Any],
    batches: Any = None,
) -> tuple[Method, TrainingData]:
    if not isinstance(estimator, Method):
        raise InputError(f"Expected one of ROAD's estimators, not {estimator!r}.")
    known = [name for name in signature(train).parameters if name not in _TAKEN]
    for name in settings:
        if name not in known:
            hint = suggestion(name, known) or f" The settings are {examples(known, 20)}."
            raise InputError(f"There is no argument '{name}'.{hint}")
    method = with_cutoff(estimator, settings)
    settings = {name: value for name, value in settings.items() if name not in CUTOFF_KEYS}
    roles = {"label": y, "group": groups, "batch": batches}
    roles = {role: values for role, values in roles.items() if values is not None}
    if isinstance(X, AnnData):
        return method, _of_anndata(method, X, roles, {"preprocessing": preprocessing, **settings})
    others = [name for name in settings if name not in _FOR_ARRAYS]
    if others:
        raise InputError(f"{examples(others)}: this needs an AnnData as X.")
    return method, _of_arrays(X, roles, preprocessing, ClassChoice(**settings))


def _of_anndata(
    estimator: Method, adata: AnnData, roles: Mapping[str, Any], keys: dict[str, Any]
) -> TrainingData:
    """A role is given as the name of a column, or as its values."""
    columns = {}
    for role, values in roles.items():
        if keys.get(role) is not None:
            raise InputError(f"The {role} is given twice. Leave out {role}=.")
        keys[role] = values if isinstance(values, str) else f"given {role}"
        if not isinstance(values, str):
            encode(values, adata.obs_names, role)
            columns[keys[role]] = np.asarray(values)
    if columns:
        adata = expression_in(adata, keys.pop("layer", None) or "X")
        adata.obs = adata.obs.assign(**columns)
    return training_data(adata, estimator, **keys)


def _of_arrays(
    x: Any, roles: Mapping[str, Any], preprocessing: Preprocessing | None, choice: ClassChoice
) -> TrainingData:
    """The labels keep their type, and by default the values are used as given."""
    values, notes = as_matrix(x), Notes()
    if "label" not in roles:
        raise InputError("Give y, the class of each sample.")
    for role, column in roles.items():
        encode(column, range(values.shape[0]), role)
    obs = pd.DataFrame({role: np.asarray(column) for role, column in roles.items()})
    obs["label"] = choice.applied(obs["label"].tolist(), notes)
    facts = Facts(notes.classes, is_linear(values))
    if preprocessing is None and facts.is_linear:
        warn(
            "The values look like counts or intensities, and are used as given. road.train and"
            " road.study would log and normalize them first, so this is not the error of their"
            " model. For that, pass preprocessing=road.Preprocessing(), or an AnnData."
        )
    genes = GeneIds(list(map(str, getattr(x, "columns", range(values.shape[1])))))
    samples = SampleSet(values, genes, obs, obs[[]], facts)
    return prepare_training_data(samples, Settings(preprocessing=preprocessing or AS_GIVEN))
