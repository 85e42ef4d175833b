"""What a model holds, taken from a finished procedure."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from road.base.provenance import package_versions
from road.evaluation.metrics import balanced_error
from road.fitting import Procedure, Rule
from road.fitting.calibration import Calibration
from road.fitting.decision_rule import predicted_codes
from road.genes.ids import GeneIds
from road.model.material import Material
from road.model.profiles import Profiles
from road.model.reduction import SignatureMoments
from road.model.reference import Reference
from road.preprocessing import Preprocessing
from road.preprocessing.covariates import Covariate
from road.preprocessing.samples import fill_values


@dataclass(frozen=True, eq=False, repr=False)
class ModelParts:
    classes: np.ndarray
    gene_ids: GeneIds
    preprocessing: Preprocessing
    provenance: dict[str, Any]
    rule: Rule
    calibration: Calibration
    moments: SignatureMoments
    reference: Reference
    error: float  # balanced, from the folds that tuned the rule
    profiles: Profiles | None  # Version 1 files have none.
    covariates: Sequence[Covariate] = ()

    @classmethod
    def of(cls, procedure: Procedure, material: Material, origin: dict[str, Any]) -> Self:
        """`origin` adds to the provenance."""
        method, samples, rule = procedure.method, procedure.samples, procedure.rule
        settings = {name: getattr(method, name) for name in method.setting_names()}
        settings["priors"] = method.class_priors(samples).tolist()
        del settings["n_jobs"]
        if not isinstance(settings["random_state"], int | np.integer):
            settings["random_state"] = None
        counts = np.bincount(samples.y)
        provenance = {
            "method": method.name,
            "settings": settings,
            "training_samples": dict(zip(samples.classes.tolist(), counts.tolist(), strict=True)),
            "positive_class": samples.classes[samples.positive] if len(counts) == 2 else "",
            "versions": package_versions(),
        }
        moments = SignatureMoments.of(rule.features.gene_values(samples.x), samples.y, len(counts))
        genes, reference = material.gene_ids, material.reference
        x, given = samples.x, samples.x
        if rule.features.panel:
            own = rule.features.genes
            x, given = rule.features.unclipped(x), given.take_genes(own)
            genes = genes.take(own)
            reference = reference.take_genes(own)
            rule = rule.with_columns(np.arange(len(own)))
        elif samples.preprocessing.impute == "mean":
            x = x.filled(fill_values(x))
        scores, scored = procedure.held_out[0], procedure.validation.y
        decided = (
            procedure.calibration.decision(scores)
            if procedure.calibration.cutoff is not None
            else scores
        )
        error = balanced_error(scored, predicted_codes(decided))
        return cls(
            np.array(samples.classes, dtype=object),
            genes,
            samples.preprocessing,
            provenance | origin,
            rule,
            procedure.calibration,
            moments,
            reference,
            # No errors in n samples is no proof of an error of 0.
            max(error, 0.5 / len(scored)),
            Profiles.of(x, given, samples.y, procedure.folds, scores, scored),
            material.covariates,
        )

    @property
    def genes(self) -> np.ndarray:
        return np.array(self.gene_ids.ids, dtype=object)

    def rule_among(self, genes: np.ndarray) -> Rule:
        """The rule, made to read a matrix of these genes, which include its own."""
        place = {name: column for column, name in enumerate(genes)}
        own = self.genes[self.rule.features.genes]
        return self.rule.with_columns(np.array([place[name] for name in own], dtype=np.intp))
