"""What a model holds, taken from a finished procedure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from road.base.classes import REST, Classes
from road.base.provenance import package_versions
from road.evaluation.metrics import balanced_error
from road.fitting import Procedure, Rule
from road.fitting.calibration import Calibration
from road.fitting.decision_rule import predicted_codes
from road.genes.ids import GeneIds
from road.model.fingerprints import Fingerprints
from road.model.profiles import Profiles
from road.model.reduction import SignatureMoments
from road.model.reference import Reference
from road.model.training_data import TrainingData
from road.preprocessing import Preprocessing
from road.preprocessing.covariates import Covariate
from road.preprocessing.samples import fill_values
from road.samples.ct import CT_RANGE, MOST_ASSAYS

_SIGNATURE_FINGERPRINTED = 36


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
    def of(cls, procedure: Procedure, data: TrainingData, origin: Mapping[str, Any]) -> Self:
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
            "positive_class": samples.outcome.classes.positive,
            "classes": samples.outcome.classes.record(),
            "versions": package_versions(),
            "reading": dict(data.facts.reading),
        }
        if data.facts.depth and not samples.preprocessing.compares_genes:
            provenance["depth"] = dict(data.facts.depth)
        moments = SignatureMoments.of(rule.features.gene_values(samples.x), samples.y, len(counts))
        genes, reference = data.gene_ids, data.reference
        x, given, logged = samples.x, samples.x, data.logged
        if rule.features.panel:
            panel = rule.features.genes
            x, given = rule.features.unclipped(x), given.take_genes(panel)
            genes, logged = genes.take(panel), logged.take_genes(panel)
            reference = reference.take_genes(panel)
            rule = rule.with_columns(np.arange(len(panel)))
        elif samples.preprocessing.impute == "mean":
            x = x.filled(fill_values(x))
        if data.facts.ct is not None:
            provenance["ct"] = data.facts.ct
        if data.facts.detection_limits:
            provenance["detection_limits"] = [data.facts.detection_limits[id_] for id_ in genes.ids]
        if data.facts.namesakes:
            provenance["namesakes"] = list(data.facts.namesakes)
        # Well expressed genes that vary tell samples apart best.
        is_expressed = reference.gene_means >= np.median(reference.gene_means)
        merit = reference.gene_variances * np.where(is_expressed, 1, 1e-6)
        # Some come from the signature, which a cohort is likeliest to have.
        signature = rule.features.genes
        merit[signature[np.argsort(-merit[signature])[:_SIGNATURE_FINGERPRINTED]]] += merit.max()
        fingerprints = Fingerprints.of(
            logged, samples.preprocessing.transform != "none", genes.ids, merit
        )
        if fingerprints:
            provenance["fingerprints"] = fingerprints.record()
        scores, scored = procedure.held_out[0], procedure.validation.y
        decided = scores
        if procedure.calibration.cutoff is not None:
            decided = procedure.calibration.decision(scores)
        error = balanced_error(scored, predicted_codes(decided))
        return cls(
            np.array(samples.classes, dtype=object),
            genes,
            samples.preprocessing,
            provenance | dict(origin),
            rule,
            procedure.calibration,
            moments,
            reference,
            # No errors in n samples is no proof of an error of 0.
            max(error, 0.5 / len(scored)),
            Profiles.of(x, given, samples.y, procedure.folds, scores, scored),
            data.covariates,
        )

    @property
    def genes(self) -> np.ndarray:
        return np.array(self.gene_ids.ids, dtype=object)

    @property
    def class_facts(self) -> Classes:
        if "classes" in self.provenance:
            return Classes.from_record(self.provenance["classes"], self.classes)
        # Models of ROAD 0.2 and earlier do not say whether `rest` stands for other classes.
        positive = self.provenance.get("positive_class") or None
        if len(self.classes) != 2 or REST not in self.classes:
            return Classes(self.classes, positive)
        (other,) = set(self.classes) - {REST}
        return Classes(self.classes, positive or other, REST)

    @property
    def takes_ct(self) -> bool:
        """Whether a lower value means more expression, in the values that the model is given."""
        return bool(self.provenance.get("ct", self.provenance.get("adapted", {}).get("ct")))

    @property
    def may_take_ct_unsaid(self) -> bool:
        """Whether it was trained on what may have been Ct values, and was not told."""
        is_known = "ct" in self.provenance or "ct" in self.provenance.get("adapted", {})
        is_in_range = CT_RANGE[0] < self.reference.level_range.mean() < CT_RANGE[1]
        # Delta Ct values are often negative, as only ratios and z-scores are besides.
        could_be = is_in_range or bool(self.reference.negative_share)
        is_plain = self.preprocessing.transform == "none" and len(self.gene_ids.ids) <= MOST_ASSAYS
        return could_be and is_plain and not is_known

    @property
    def lost_genes(self) -> list[str]:
        """The signature genes that were dropped in adapting, since that cohort lacked them."""
        return list(self.provenance.get("adapted", {}).get("absent_genes", []))

    @property
    def trained_size(self) -> int:
        return len(self.rule.features.genes) + len(self.lost_genes)

    def rule_among(self, genes: np.ndarray) -> Rule:
        """The rule, made to read a matrix of these genes, which include its own."""
        place = {name: column for column, name in enumerate(genes)}
        signature = self.genes[self.rule.features.genes]
        return self.rule.with_columns(np.array([place[name] for name in signature], dtype=np.intp))
