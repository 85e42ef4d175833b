"""The stages that read and standardize a data set, and the same as a check before a run."""

import warnings
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from road.base import InputError, RoadWarning, recorded_warnings
from road.base.memory import stays_on_disk
from road.base.provenance import file_stamps
from road.config.plan import method_settings
from road.datasets.load import load_dataset, with_covariates
from road.evaluation.batches import warn_of_confounding
from road.evaluation.nested import check_nestable
from road.fitting import Procedure
from road.fitting.resampling import at_most
from road.matrix import Chunked
from road.matrix.chunked import vstack
from road.methods import make_method
from road.model import training
from road.model.material import Material
from road.model.model import Model, load_model
from road.preprocessing import Preprocessing, prepare
from road.samples.notes import how_read, recorded
from road.samples.on_disk import read_part, write_part
from road.stages.steps import Methods, Standardized, save_work

_ROWS_AT_A_GLANCE, _LEAST_OF_A_CLASS = 1_000, 50


def load(
    *,
    files: list[Path],
    train: Path,
    test: Path,
    censored: Path,
    name: str,
    settings: Mapping[str, Any],
    seed: int,
    memory: float = np.inf,
) -> None:
    """`memory` is what the job was given, in bytes, which a user may have set low."""
    sizes = file_stamps([settings["data"]] if "data" in settings else [])
    if any(stays_on_disk(size, memory) for size, _ in sizes.values()):
        settings = {"on_disk": True, **settings}
    dataset = load_dataset(name, settings, files[0].parent if files else Path(), seed)
    write_part(dataset.train, train)
    write_part(dataset.test, test)
    write_part(dataset.censored, censored)


def standardize(
    *, train: Path, data: Path, preprocessing: Mapping[str, Any], include_genes: Any = None
) -> None:
    adata = read_part(train)
    batches = adata.obs["batch"].to_numpy(object) if "batch" in adata.obs else None
    with recorded_warnings() as doubts:
        material = _material(adata, preprocessing, include_genes)
        if batches is not None:
            warn_of_confounding(material.samples.y, batches)
    description = {key: np.asarray(value).item() for key, value in adata.uns["dataset"].items()} | {
        "format": str(adata.uns["reading"].get("format", "")),
        "reading": how_read(adata),
        "n_genes": adata.n_vars,
        "preprocessing": asdict(material.samples.preprocessing),
        "notes": recorded(adata, "notes"),
        "warnings": recorded(adata, "warnings") + doubts,
    }
    ids = adata.obs_names.to_numpy(object)
    save_work(
        Standardized(**vars(material), ids=ids, batches=batches, description=description), data
    )


def refit_on_all(
    *,
    train: Path,
    test: Path,
    models: list[Path],
    finals: list[Path],
    methods: Methods,
    threads: int,
    include_genes: Any = None,
) -> None:
    """The same procedure on the training and the test samples together."""
    first = load_model(models[0])
    material = _material(
        _together(read_part(train), read_part(test)), asdict(first.preprocessing), include_genes
    )
    origin = {
        key: first.provenance[key]
        for key in ("dataset", "simulated", "caveat", "inputs", "reading")
    }
    for (name, settings), target in zip(methods.items(), finals, strict=True):
        with recorded_warnings() as doubts:
            procedure = Procedure.final(
                make_method(name, **settings, n_jobs=threads), material.samples
            )
            model = Model.of(procedure, material, origin | {"warnings": doubts})
        model.save(target)


def check_dataset(config: Mapping[str, Any], name: str) -> tuple[int, list[str]]:
    """Read and check a data set as its jobs will. Returns its training size and the notes on it."""
    settings, evaluation = config["datasets"][name], config["evaluation"]
    with warnings.catch_warnings(action="ignore", category=RoadWarning):  # The results have them.
        dataset = load_dataset(name, settings, Path(), config["seed"], is_quick_check=True)
        train, test = map(_at_a_glance, (dataset.train, dataset.test))
        samples = _material(train, settings["preprocessing"], settings.get("include_genes")).samples
        for method, own in method_settings(config, name).items():
            make_method(method, **own).check(samples)
    if evaluation["nested_repeats"] != 0 or evaluation["permutations"]:
        check_nestable(samples, evaluation["nested_folds"])
    if test.n_obs and not settings.get("adapt"):
        try:
            prepare(test.X, samples.preprocessing, test.obs_names, test.var_names)
        except InputError as error:
            if "negative" not in str(error):
                raise
            advice = "For test data on another scale, set adapt (--adapt)."
            raise InputError(f"{error} {advice}") from error
    train, test = dataset.train, dataset.test
    sizes = f"{train.n_obs:,} training and {test.n_obs:,} test samples, {train.n_vars:,} genes."
    return train.n_obs, [*recorded(train, "notes"), sizes]


def _together(train: AnnData, test: AnnData) -> AnnData:
    obs = pd.concat([train.obs, test.obs])
    return AnnData(vstack([train.X, test.X]), obs, train.var, uns=dict(train.uns))


def _at_a_glance(part: AnnData) -> AnnData:
    """The part itself, or a few of its rows if its values are on disk.

    Every class of every group is among them, so that no class fails a check of its size.
    """
    if not isinstance(part.X, Chunked) or not part.n_obs:
        return part
    cells = part.obs.groupby([*part.obs.filter(["label", "group"])], observed=True).ngroup()
    least = 1 if "group" in part.obs else _LEAST_OF_A_CLASS
    few = at_most(cells.to_numpy(), max(_ROWS_AT_A_GLANCE // cells.nunique(), least), 0)
    return AnnData(part.X[few].to_memory(), part.obs.iloc[few], part.var, uns=dict(part.uns))


def _material(train: AnnData, preprocessing: Mapping[str, Any], include_genes: Any) -> Material:
    group = "(group)" if "group" in train.obs else None
    covariates = list(train.uns["covariates"])
    material = training.standardize(
        with_covariates(train),
        Preprocessing(**preprocessing),
        "(label)",
        group,
        covariates,
        include_genes,
    )
    samples, positive = material.samples, train.uns["dataset"]["positive_class"]
    return replace(material, samples=replace(samples, positive=int(samples.classes[1] == positive)))
