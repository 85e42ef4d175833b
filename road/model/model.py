"""A trained model, as the user holds it."""

import os
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from road.base import InputError, examples
from road.base.classes import Classes
from road.base.names import as_text, is_missing, require
from road.model.adapting.adapt import adapted
from road.model.adapting.mix import UNLABELLED
from road.model.cohort import Cohort
from road.model.file import read_parts, write_parts
from road.model.parts import ModelParts
from road.model.prediction import predictions

MIN_COVERAGE = 0.5


class Model(ModelParts):
    """Everything that is needed to classify new samples.

    A model comes from `road.train`, `road.load_model` or `road.tl.get_model`. Attributes that are
    not described here are for ROAD's own use, and may change.

    Attributes
    ----------
    classes : numpy.ndarray
        The names of the classes, in sorted order.
    genes : numpy.ndarray
        The ids of the genes that the model reads. These are all training genes, because a sample
        is normalized over them. For a panel, they are the panel's genes alone.
    preprocessing : Preprocessing
        What is done to new samples before they are scored.
    provenance : dict
        The method, its settings, the sizes of the training classes, and the package versions.

    Examples
    --------
    The examples of the methods continue from this one. It trains on every second sample.

    >>> import numpy as np
    >>> import road
    >>> from anndata import AnnData
    >>> y = np.repeat(["normal", "tumor"], 20)
    >>> X = np.random.default_rng(0).normal(8, 1, size=(40, 300))
    >>> X[y == "tumor", :3] += 4
    >>> adata = AnnData(X, obs={"label": y}, var={"var_names": [f"G{i}" for i in range(300)]})
    >>> model = road.train(adata[::2].copy(), road.ROADPlus(max_genes=3))
    >>> new = adata[1::2].copy()
    >>> model
    <road model: ROADPlus, 3 genes, classes normal, tumor>
    """

    def __repr__(self) -> str:
        remark = ", adapted" if "adapted" in self.provenance else ""
        if self.takes_ct:
            remark += ", for Ct values"
        if self.profiles is None:
            remark += "; format version 1, without novel or adapting"
        return (
            f"<road model: {self.provenance['method']}, {len(self.signature):,} genes, "
            f"classes {examples(self.classes)}{remark}>"
        )

    @property
    def signature(self) -> pd.Series:
        """The weight of each gene in the signature, indexed by the gene's id.

        With two classes, a positive weight points to the second of `classes`. With more, a gene
        has a weight for each class, and this is their overall size (the Euclidean norm).

        Examples
        --------
        >>> model.signature.index.tolist()
        ['G0', 'G1', 'G2']
        """
        genes = pd.Index(self.genes[self.rule.features.genes], name="gene")
        return pd.Series(self.rule.gene_weights(), genes, name="weight")

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model to a file, for `road.load_model` and the command `road predict`.

        The file holds no sample's values or id, and later releases of ROAD will open it.

        Parameters
        ----------
        path
            The file to write, usually with the ending `.road`.

        Examples
        --------
        >>> model.save("model.road")
        """
        write_parts(self, path)

    def predict(
        self,
        data: Any,
        *,
        ct: bool | None = None,
        min_coverage: float = MIN_COVERAGE,
        layer: str | None = None,
        gene_map: Any = None,
        aggregate: str | None = None,
        aggregate_within: Mapping[str, Any] | None = None,
    ) -> pd.DataFrame:
        """Classify new samples.

        Each sample is classified on its own. If the samples as a whole lie far from the training
        data, as those of another laboratory often do, a warning advises you to `adapt` the model.

        Parameters
        ----------
        data
            An AnnData, a data frame of samples x genes, or the path of a file. Its values should be
            of the kind that the model was trained on. Genes are matched by id, and any covariates
            are taken from `obs` or from the data frame's columns. Backed and Dask-backed values,
            and those of a large h5ad file or zarr store, are read a chunk at a time.
        ct
            Whether a lower value means more expression, as with Ct values. If the model takes the
            other kind, a warning says so.
        min_coverage
            Refuse data that has a smaller share of the signature's genes than this.
        layer
            Where the values are: a layer's name, `"raw"` or `"X"`. By default they are looked for
            where they were in training.
        gene_map
            A file, data frame or dictionary that gives the gene of each id. It is needed if the
            data has another kind of id than the training data.
        aggregate
            For single cells, the column of donors whose cells are summed; by default the one used
            in training. `"none"` says that each row is a donor already.
        aggregate_within
            The kind of cell to sum; by default the one used in training.

        Returns
        -------
        pandas.DataFrame
            A row for each sample, with the `predicted` class, its `score`, a column
            `probability_<class>` for each class, and `novel`, which marks a sample that is unlike
            every trained class. The table's `attrs` describe the cohort:

            - `coverage` is the share of the signature's genes that it has, and `absent_genes`
              lists the others.
            - `shift` is its distance from the training data in standard deviations, and `shifted`
              says whether it got a warning.
            - `estimated_error` is the balanced error (the mean of the classes' error rates) to
              expect. It is optimistic, and serves to show how much absent genes cost.
            - `adapted` says whether the model came from `adapt`.

        Examples
        --------
        >>> table = model.predict(new)
        >>> table.columns.tolist()
        ['predicted', 'score', 'probability_normal', 'probability_tumor', 'novel']
        >>> table["predicted"].iloc[[0, -1]].tolist()
        ['normal', 'tumor']
        """
        cohort = Cohort.of(self, data, gene_map, layer, aggregate, aggregate_within, ct)
        return predictions(self, cohort, min_coverage)

    def adapt(
        self,
        data: Any,
        *,
        label: Any = None,
        mix: Mapping[str, float] | None = None,
        ct: bool | None = None,
        min_coverage: float = MIN_COVERAGE,
        layer: str | None = None,
        gene_map: Any = None,
        aggregate: str | None = None,
        aggregate_within: Mapping[str, Any] | None = None,
    ) -> "Model":
        """Fit the model to another laboratory's scale, from about 15 of its samples or more.

        Each gene is brought to the mean and spread that it would have had in training, at the new
        cohort's own mix of classes. The samples need no labels.

        Parameters
        ----------
        data
            As for `predict`, but the values may be of another kind than in training: counts,
            intensities, logs, ratios, z-scores or Ct values.
        label
            The known classes of some of the samples, left empty for the rest: a series, or the name
            of a column of `obs` or of the data frame. Without it, no label is looked at.
        mix
            The share or the number of the cohort's samples in each class, if you know it, such as
            `{"tumor": 30, "normal": 10}`. By default it is estimated.
        ct
            Whether a lower value means more expression, as with qPCR's Ct, delta Ct and delta-delta
            Ct values. By default this is found from the file, the values or the labels, with a
            warning if they do not show it.
        min_coverage, layer, gene_map, aggregate, aggregate_within
            As for `predict`.

        Returns
        -------
        Model
            A new model, which can be saved and predicts that laboratory's samples one at a time.
            If the cohort is not shifted, or adapting would not help, its rule stays as it was.

        Examples
        --------
        Here another platform reads each gene higher or lower by an amount of its own.

        >>> other = new.to_df() + np.random.default_rng(1).normal(0, 1, size=300)
        >>> adapted = model.adapt(other, mix={"normal": 10, "tumor": 10})
        >>> adapted.predict(other).attrs["shifted"]
        False
        """
        cohort = Cohort.of(self, data, gene_map, layer, aggregate, aggregate_within, ct)
        codes = _label_codes(label, cohort.obs, self.class_facts)
        return Model(**vars(adapted(self, cohort, codes, mix, min_coverage)))


def load_model(path: str | os.PathLike[str]) -> Model:
    """Open a model file. The file holds only numbers and names, so no code in it can be run.

    Parameters
    ----------
    path
        A file from `Model.save`, or a `model.road` or `final.road` from the workflow.

    Returns
    -------
    Model
        The model, which predicts exactly as it did when it was saved.

    Raises
    ------
    InputError
        If the file is absent or damaged, or has a newer format than this release can read.

    Examples
    --------
    >>> import numpy as np
    >>> import road
    >>> from anndata import AnnData
    >>> y = np.repeat(["normal", "tumor"], 20)
    >>> X = np.random.default_rng(0).normal(8, 1, size=(40, 30))
    >>> X[y == "tumor", :3] += 4
    >>> adata = AnnData(X, obs={"label": y}, var={"var_names": [f"G{i}" for i in range(30)]})
    >>> road.train(adata, road.ROADPlus(max_genes=3)).save("model.road")
    >>> road.load_model("model.road")
    <road model: ROADPlus, 3 genes, classes normal, tumor>
    """
    return Model(**vars(read_parts(path)))


def stored_model(about: Mapping[str, Any]) -> Model:
    """The model among the results that `road.tl` wrote into an AnnData."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "model.road")
        path.write_bytes(np.asarray(about["model"], dtype=np.uint8).tobytes())
        return load_model(path)


def _label_codes(label: Any, obs: pd.DataFrame, classes: Classes) -> np.ndarray:
    if label is None:
        return np.full(len(obs), UNLABELLED)
    if isinstance(label, str):
        label = obs[require(label, map(str, obs.columns), "column", "the data")]
    label = pd.Series(label) if isinstance(label, Mapping) else label
    if isinstance(label, pd.Series) and not label.index.equals(obs.index):
        absent = label.index.difference(obs.index)
        if len(absent):
            raise InputError(f"label names samples that the data lacks: {examples(absent)}.")
        label = label.reindex(obs.index)
    texts = [as_text(value) for value in label]
    if len(texts) != len(obs):
        raise InputError(f"There are {len(obs):,} samples but {len(texts):,} labels.")
    names = classes.matched(texts)
    unknown = sorted(text for text, name in names.items() if name is None and not is_missing(text))
    if unknown:
        raise InputError(
            f"The labels {examples(unknown)} are not among the model's classes "
            f"({examples(classes.names, 20)}). Leave the label of such samples empty."
        )
    place = {name: code for code, name in enumerate(classes.names)}
    return np.array([place.get(names[text], UNLABELLED) for text in texts])
