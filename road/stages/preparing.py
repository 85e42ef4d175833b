"""The stages that read and standardize a data set, and the same as a check before a run."""

import warnings
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from anndata import AnnData, read_h5ad

from road.base import RoadWarning, recorded_warnings
from road.config.plan import method_settings
from road.datasets.load import load_dataset
from road.evaluation.batches import warn_of_confounding
from road.evaluation.nested import check_nestable
from road.io.notes import recorded
from road.methods import make_method
from road.model import training
from road.model.reference import Reference
from road.preprocessing import LabelledSamples, Prepared, Preprocessing, prepare
from road.stages.steps import Standardized, save_work


def load(
    *, files: list[Path], train: Path, test: Path, name: str, settings: Mapping[str, Any], seed: int
) -> None:
    dataset = load_dataset(name, settings, files[0].parent if files else Path(), seed)
    dataset.train.write_h5ad(train)
    dataset.test.write_h5ad(test)


def standardize(*, train: Path, data: Path, preprocessing: Mapping[str, Any]) -> None:
    adata = read_h5ad(train)
    batches = adata.obs["batch"].to_numpy(object) if "batch" in adata.obs else None
    with recorded_warnings() as doubts:
        samples, prepared = _samples(adata, preprocessing)
        if batches is not None:
            warn_of_confounding(samples.y, batches)
    description = {key: np.asarray(value).item() for key, value in adata.uns["dataset"].items()} | {
        "format": str(adata.uns["reading"].get("format", "")),
        "n_genes": adata.n_vars,
        "preprocessing": asdict(samples.preprocessing),
        "notes": recorded(adata, "notes"),
        "warnings": recorded(adata, "warnings") + doubts,
    }
    ids, genes = adata.obs_names.to_numpy(object), adata.var_names.to_numpy(object)
    save_work(Standardized(samples, Reference.of(prepared), ids, genes, batches, description), data)


def check_dataset(config: Mapping[str, Any], name: str) -> tuple[int, list[str]]:
    """Read and check a data set as its jobs will. Returns its training size and the notes on it."""
    settings, evaluation = config["datasets"][name], config["evaluation"]
    with warnings.catch_warnings(action="ignore", category=RoadWarning):  # The results have them.
        dataset = load_dataset(name, settings, Path(), config["seed"])
        train, test = dataset.train, dataset.test
        samples, _ = _samples(train, settings["preprocessing"])
    for method, own in method_settings(config, name).items():
        make_method(method, **own).check(samples)
    if evaluation["nested_repeats"] != 0 or evaluation["permutations"]:
        check_nestable(samples, evaluation["nested_folds"])
    if test.n_obs:
        prepare(test.X, samples.preprocessing, test.obs_names, test.var_names)
    sizes = f"{train.n_obs:,} training and {test.n_obs:,} test samples, {train.n_vars:,} genes."
    return train.n_obs, [*recorded(train, "notes"), sizes]


def _samples(train: AnnData, preprocessing: Mapping[str, Any]) -> tuple[LabelledSamples, Prepared]:
    group = "group" if "group" in train.obs else None
    return training.standardize(train, Preprocessing(**preprocessing), "label", group)
