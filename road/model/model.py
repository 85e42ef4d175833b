"""A trained model, and its predictions for samples from another run."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import scipy

from road.base import InputError, examples, warn
from road.fitting.calibration import Calibration
from road.fitting.decision_rule import class_scores, predicted_codes
from road.genes.matching import match_genes
from road.matrix import Matrix
from road.model.file import read_parts, write_parts
from road.model.parts import ModelParts
from road.model.reduction import reduce_rule
from road.preprocessing import prepare
from road.preprocessing.samples import as_values, needs_log_cpm

MIN_COVERAGE = 0.5
# A sample's mean and SD are steady over this many genes, or over half of a smaller panel.
_ENOUGH_GENES_TO_NORMALIZE = 1_000


class Model(ModelParts):
    """Everything needed to classify new samples: from `road.train` or `road.load_model`.

    Attributes
    ----------
    classes, genes
        The class names, and the ids of all training genes.
    preprocessing
        The `road.Preprocessing` that is applied to new samples.
    provenance
        The method, its settings, the training data, and the versions that made the model.

    Its other attributes are ROAD's own, and may change.
    """

    def __repr__(self) -> str:
        return (
            f"<road model: {self.provenance['method']}, {len(self.signature):,} genes, "
            f"classes {examples(self.classes)}>"
        )

    @property
    def signature(self) -> pd.Series:
        """Each signature gene's weight; with several classes, the norm of its weights."""
        genes = pd.Index(self.genes[self.rule.features.genes], name="gene")
        return pd.Series(self.rule.gene_weights(), genes, name="weight")

    def save(self, path: str | os.PathLike[str]) -> None:
        write_parts(self, path)

    def predict(self, data: Any, *, min_coverage: float = MIN_COVERAGE) -> pd.DataFrame:
        """Classify each sample, on its own.

        Parameters
        ----------
        data
            An AnnData, a data frame of samples x genes, or a file's path, with values like those
            that the model was trained on. Genes are matched by id.
        min_coverage
            Refuse data that has a smaller share of the signature's genes.

        Returns
        -------
        A row for each sample: ``predicted``, ``score``, and ``probability_<class>`` for each
        class. ``attrs`` holds ``coverage``, ``absent_genes`` and ``estimated_error``.
        """
        values, samples, genes = self._unpack(data)
        columns = self._match(genes)
        is_present = columns >= 0
        is_kept = is_present[self.rule.features.genes]
        self._check_coverage(is_present, is_kept, min_coverage, genes)
        x = self._normalized(values, samples, columns)
        rule, calibration, error = self.rule, self.calibration, self.error
        absent = self.signature.index[~is_kept].tolist()
        if absent:
            reduced = reduce_rule(rule, calibration, self.moments, error, is_kept)
            remedy = "was solved again on" if reduced.was_solved_again else "keeps its weights for"
            warn(
                f"{len(absent):,} of the {len(is_kept):,} signature genes are absent "
                f"({examples(absent)}). The rule {remedy} the others, and its estimated balanced "
                f"error rises from {error:.1%} to {reduced.error:.1%}."
            )
            rule, calibration, error = reduced.rule, reduced.calibration, reduced.error
        places = (np.cumsum(is_present) - 1)[rule.features.genes]
        scores = replace(rule, features=replace(rule.features, genes=places)).scores(x)
        table = score_table(self.classes, scores, calibration, samples)
        coverage = float(is_kept.mean()) if absent else 1.0
        table.attrs = {"coverage": coverage, "absent_genes": absent, "estimated_error": error}
        return table

    def _unpack(self, data: Any) -> tuple[Any, pd.Index, pd.Index]:
        if isinstance(data, str | os.PathLike):
            data = read_for(self, data)
        if isinstance(data, pd.DataFrame):
            return data, data.index, data.columns.astype(str)
        if not hasattr(data, "var_names") or data.X is None:
            raise InputError(
                "Genes are matched by id, so predict needs an AnnData with X, a data frame of "
                f"samples x genes, or a file's path, not {type(data).__name__}."
            )
        return data.X, data.obs_names, data.var_names

    def _match(self, genes: pd.Index) -> np.ndarray:
        """The data's column for each of the model's genes, or -1."""
        if len(repeated := genes[genes.duplicated()].intersection(self.genes)):
            raise InputError(f"The data has several columns for the genes {examples(repeated)}.")
        match = match_genes(self.genes.tolist(), genes.tolist())
        if respelt := match.respelt:
            warn(f"{len(respelt):,} gene ids match but for their spelling ({examples(respelt)}).")
        columns = np.full(len(self.genes), -1)
        columns[match.ours] = match.theirs
        return columns

    def _check_coverage(
        self, is_present: np.ndarray, is_kept: np.ndarray, min_coverage: float, genes: pd.Index
    ) -> None:
        if not is_present.any():
            raise InputError(
                f"The data has none of the model's genes. The model's ids are like "
                f"{examples(self.genes[:3])}; the data's are like {examples(genes[:3])}. "
                "Check the kind of id, and that the matrix is the right way round."
            )
        needed = 1.0 if self.rule.features.basis else min_coverage
        if not is_kept.all() and (is_kept.mean() < needed or not is_kept.any()):
            raise InputError(
                f"The data has {is_kept.sum():,} of the {len(is_kept):,} signature genes "
                f"({is_kept.mean():.0%}), and this model needs {needed:.0%}. Absent: "
                f"{examples(self.signature.index[~is_kept], 100)}. Train on the genes that both "
                "cohorts have."
            )
        settings = self.preprocessing
        least = min(_ENOUGH_GENES_TO_NORMALIZE, (len(is_present) + 1) // 2)
        uses_all_genes = settings.normalize != "none" or settings.transform == "log_cpm"
        if uses_all_genes and is_present.sum() < least:
            raise InputError(
                f"The model normalizes each sample over its {len(is_present):,} training genes. "
                f"The data has {is_present.sum():,} of them, and {least:,} are needed. Absent: "
                f"{examples(self.genes[~is_present])}. Train on the genes that both cohorts have."
            )

    def _normalized(self, values: Any, samples: Any, columns: np.ndarray) -> Matrix:
        is_present, columns = columns >= 0, columns[columns >= 0]
        if isinstance(values, pd.DataFrame):
            values = values.iloc[:, columns].to_numpy()
        elif not np.array_equal(columns, np.arange(values.shape[1])):
            values = (values.tocsr() if scipy.sparse.issparse(values) else values)[:, columns]
        values, reference = as_values(values), self.reference
        share = reference.library_share(is_present)
        prepared = prepare(values, self.preprocessing, samples, list(self.genes[is_present]), share)
        if self.preprocessing.transform == "log_cpm" and not needs_log_cpm(values):
            warn(
                "The model takes raw counts, and the data seems to be on another scale. Estimated "
                "counts or CPM will do as well, but logged values give wrong predictions."
            )
        elif message := reference.scale_warning(prepared):
            warn(message)
        return reference.aligned(prepared, is_present)


def load_model(path: str | os.PathLike[str]) -> Model:
    """Open a ``model.road`` file. Nothing in it is run."""
    return Model(**vars(read_parts(path)))


def read_for(model: Model, path: str | os.PathLike[str], **options: Any) -> Any:
    """Read a cohort as the training data was read, unless `options` say otherwise."""
    from road.io.read import read_cohort

    inherited = dict(model.provenance.get("reading", {}))
    if Path(path).suffix not in (".h5ad", ".zarr"):
        inherited.pop("layer", None)
    return read_cohort(path, model.genes, **inherited | options)


def score_table(
    classes: np.ndarray, scores: np.ndarray, calibration: Calibration, samples: Any
) -> pd.DataFrame:
    shifted = calibration.with_priors(scores)
    best_two = np.sort(class_scores(shifted), axis=1)[:, -2:]
    score = shifted[:, 0] if len(classes) == 2 else best_two[:, 1] - best_two[:, 0]
    columns = {"predicted": classes[predicted_codes(shifted)], "score": score}
    for name, values in zip(classes, calibration.probabilities(scores).T, strict=True):
        columns[f"probability_{name}"] = values
    return pd.DataFrame(columns, pd.Index(samples, name="sample"))
