"""New samples, laid out on a model's genes."""

import os
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from road.base import InputError, examples, listed, warn
from road.base.wording import counted
from road.genes.ids import GeneIds
from road.genes.matching import match_genes, renaming_advice
from road.matrix import view_of
from road.model.expectations import (
    refuse_genes_as_covariates,
    warn_of_other_cells,
    warn_of_other_units,
)
from road.model.parts import ModelParts
from road.preprocessing import Preprocessing
from road.preprocessing.covariates import design
from road.preprocessing.level import depths_of
from road.preprocessing.samples import Values, as_values
from road.samples.ct import at_limits, detection_limits, with_placeholders
from road.samples.notes import Notes

# A sample's mean and SD are steady over this many genes, or over half of a smaller panel.
_ENOUGH_GENES_TO_NORMALIZE = 1_000
# With fewer samples, a gene that has no value may just have a few gaps.
_LEAST_SAMPLES_TO_MISS_A_GENE = 3
# Zeros less likely than this are placeholders. It is so low because thousands of genes are tested.
_IMPLAUSIBLE = np.log(1e-8)
_NEARLY_NEVER_ZERO = 0.1


@dataclass(frozen=True)
class Cohort:
    values: Values  # as given; samples x the model's genes that are present
    is_present: np.ndarray  # for each of the model's genes
    obs: pd.DataFrame
    covariates: np.ndarray | None
    n_measured: int  # all of its genes, also those that the model lacks
    ct: bool | None = None  # whether lower means more, if the user or the file said so
    depth: float | None = None  # a typical total over all genes, if the model depends on it

    @classmethod
    def of(
        cls,
        model: ModelParts,
        data: Any,
        gene_map: Any,
        layer: str | None = None,
        aggregate: str | None = None,
        aggregate_within: Any = None,
        ct: bool | None = None,
    ) -> Self:
        """The arguments are those of `Model.adapt`."""
        reading = {"layer": layer, "aggregate": aggregate, "aggregate_within": aggregate_within}
        given = {key: value for key, value in reading.items() if value is not None}
        values, obs, genes, ct = _unpack(model, data, given, ct)
        ids = pd.Index(genes.ids)
        repeated = ids[ids.duplicated()].intersection(model.genes)
        if len(repeated):
            raise InputError(f"The data has several columns for the genes {examples(repeated)}.")
        if gene_map is not None:
            from road.datasets.gene_maps import read_gene_map

            gene_map = read_gene_map(gene_map)
        match = match_genes(model.gene_ids, genes, gene_map)
        if not len(match.shared):
            raise InputError(
                "The data has none of the model's genes. The model's ids are like "
                f"{examples(model.genes[:3])}; the data's are like {examples(genes.ids[:3])}. "
                f"{match.advice} Also check that the matrix is the right way round."
            )
        if match.other_species:
            warn(match.species_warning)
        if match.notes and (match.ambiguous or not (gene_map or model.gene_ids.mapped_from)):
            warn(" ".join(match.notes))
        if not len(obs):
            raise InputError("The data has no samples.")
        is_present = np.isin(np.arange(len(model.genes)), match.shared)
        covariates = design(model.covariates, obs)
        warn_of_other_units(model, covariates)
        depth = _typical_depth(model, values)
        values = as_values(match.values(values))
        cohort = cls(values, is_present, obs, covariates, len(ids), ct, depth)
        return cohort._without_placeholder_genes(model)

    def without(self, model: ModelParts, is_placeholder: np.ndarray, kind: str) -> Self:
        """The cohort without these columns, which only seem to have been measured."""
        if not is_placeholder.any():
            return self
        genes = np.flatnonzero(self.is_present)[is_placeholder]
        is_present = self.is_present.copy()
        if is_placeholder.all():
            raise InputError(f"All of the model's genes are {kind} in every sample of the data.")
        # Of a gene that never varied in training, the data lacks nothing.
        known = genes[model.reference.gene_variances[genes] > 0]
        if len(known):
            warn(
                f"The data has {listed(model.genes[known], 'gene')} {kind} in every sample, unlike"
                " the training data. That happens when data sets are joined, so they count as"
                " absent."
            )
        is_present[genes] = False
        return replace(
            self, values=self.values[:, np.flatnonzero(~is_placeholder)], is_present=is_present
        )

    def implausible_zero_genes(self, model: ModelParts, class_sizes: np.ndarray) -> np.ndarray:
        """The columns that are 0 throughout, though samples of these classes should show them."""
        x = view_of(self.values)
        if model.profiles is None:
            return np.zeros(x.shape[1], dtype=bool)
        is_unlikely = (
            model.profiles.log_chance_of_zeros(class_sizes)[self.is_present] < _IMPLAUSIBLE
        )
        return is_unlikely & (x.zero_shares() == 1)

    def is_empty(self, settings: Preprocessing) -> np.ndarray:
        """The samples with no values, or one value throughout, such as failed libraries."""
        level, spread = view_of(self.values).row_moments()
        is_flat = ~(spread > 0) & settings.compares_genes & (self.values.shape[1] > 1)
        return np.isnan(level) | is_flat

    def take_rows(self, is_kept: np.ndarray) -> Self:
        if is_kept.all():
            return self
        covariates = None if self.covariates is None else self.covariates[is_kept]
        values = self.values[np.flatnonzero(is_kept)]
        return replace(self, values=values, obs=self.obs[is_kept], covariates=covariates)

    def at_limits_of(self, model: ModelParts) -> Self:
        """With any non-detects at the model's limits of detection, or else at its own."""
        limits = model.provenance.get("detection_limits")
        if limits:
            return self.with_non_detects_at(np.array(limits)[self.is_present])
        if self.ct or model.takes_ct:
            return self.with_non_detects_at(detection_limits(self.values))
        return self

    def with_non_detects_at(self, limits: np.ndarray) -> Self:
        """`limits` has a Ct value for each of the genes that are present."""
        values, count = at_limits(self.values, limits)
        if count and not self.ct:
            warn(
                f"Took {counted(count, 'placeholder')}, such as 999 or 0, for qPCR's non-detects,"
                " and set each to its gene's limit of detection."
            )
        return replace(self, values=values)

    def check_coverage(self, model: ModelParts, min_coverage: float) -> None:
        features = model.rule.features
        is_present = self.is_present
        is_kept = is_present[features.genes]
        coverage = is_kept.sum() / max(model.trained_size, 1)
        needed = 1.0 if features.basis else min_coverage
        advice = "Train on the genes that both cohorts have, with `only_genes`."
        advice += renaming_advice(model.genes[~is_present])
        if not is_kept.all() and (coverage < needed or is_kept.sum() < 1 + bool(features.panel)):
            raise InputError(
                f"The data has {is_kept.sum():,} of the {model.trained_size:,} signature genes "
                f"({coverage:.0%}), and this model needs {needed:.0%}. Absent: "
                f"{examples(model.genes[features.genes[~is_kept]], 100)}. {advice}"
            )
        least = min(_ENOUGH_GENES_TO_NORMALIZE, (len(is_present) + 1) // 2)
        if model.preprocessing.compares_genes and not features.panel and is_present.sum() < least:
            raise InputError(
                f"The model normalizes each sample over its {len(is_present):,} training genes. "
                f"The data has {is_present.sum():,} of them, and {least:,} are needed. Absent: "
                f"{examples(model.genes[~is_present])}. {advice} For a model that needs its "
                "signature alone, train a panel."
            )

    def _without_placeholder_genes(self, model: ModelParts) -> Self:
        cohort = self
        n_samples = len(self.obs)
        if n_samples >= _LEAST_SAMPLES_TO_MISS_A_GENE:
            cohort = self.without(model, np.isnan(view_of(self.values).gene_means()), "missing")
        if model.profiles is None:
            return cohort
        # Whatever the classes are, these genes should show.
        is_usual = model.profiles.zeros.max(axis=0)[cohort.is_present] <= _NEARLY_NEVER_ZERO
        even = np.full(len(model.classes), n_samples / len(model.classes))
        return cohort.without(model, is_usual & cohort.implausible_zero_genes(model, even), "at 0")


def read_for(model: ModelParts, source: Any, **options: Any) -> Any:
    """The samples of a file or an AnnData, read as the training data was unless `options` differ.

    The values are then in ``X``, any cells are summed, and any `label` is ``obs["label"]``.
    """
    inherited = dict(model.provenance.get("reading", {}))
    trained_on = inherited.pop("layer", None)
    options = inherited | options
    if isinstance(source, str | os.PathLike):
        from road.io.read import read_cohort

        return read_cohort(source, model.gene_ids.names(), trained_on=trained_on, **options)
    from road.samples.columns import column
    from road.samples.donors import aggregated
    from road.samples.stored import expression_in, source_like

    adata = expression_in(source, options.get("layer") or source_like(source, trained_on or "X"))
    adata = aggregated(
        adata, options.get("aggregate"), options.get("aggregate_within"), is_cohort=True
    )
    if "label" in options:
        adata.obs = adata.obs.assign(label=column(adata, options["label"]).array)
    return adata


def _typical_depth(model: ModelParts, values: Values) -> float | None:
    """None unless the cohort has about the genes that the training data was cut from."""
    trained = model.provenance.get("depth")
    if trained is None or values.shape[1] < trained["n_genes"] / 2:
        return None
    try:
        depths = depths_of(values)
    except InputError:  # A data frame may have columns of text beside its genes.
        return None
    return None if depths is None else float(np.median(depths))


def _unpack(
    model: ModelParts, data: Any, given: dict[str, Any], ct: bool | None
) -> tuple[Any, pd.DataFrame, GeneIds, bool | None]:
    if isinstance(data, pd.DataFrame):
        if (model.provenance.get("reading", {}) | given).get("aggregate", "none") != "none":
            raise InputError(
                "The model sums each donor's cells, so give them as an AnnData. If each row of "
                "the data frame is a donor, set `aggregate: none`."
            )
        refuse_genes_as_covariates(model, (), data.columns)
        return data, data, GeneIds.of(data.columns), ct
    if not (isinstance(data, str | os.PathLike) or hasattr(data, "var_names")):
        raise InputError(
            "Genes are matched by id, so predict needs an AnnData, a data frame of samples x "
            f"genes, or a file's path, not {type(data).__name__}."
        )
    from road.samples.columns import out_of_the_genes

    covariates = [covariate.name for covariate in model.covariates]
    adata = read_for(model, data, **given)
    refuse_genes_as_covariates(model, adata.obs.columns, adata.var_names)
    adata = out_of_the_genes(adata, covariates)
    notes = Notes.of(adata)
    warn_of_other_cells(model, notes.aggregate)
    genes = GeneIds.of(adata.var_names, adata.var)
    ct = notes.ct if ct is None else ct
    return with_placeholders(adata) if ct else adata.X, adata.obs, genes, ct
