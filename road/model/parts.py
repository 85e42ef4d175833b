"""What a model holds, taken from a finished procedure."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from road.base.provenance import package_versions
from road.fitting import Procedure, Rule
from road.fitting.calibration import Calibration
from road.model.reduction import SignatureMoments
from road.model.reference import Reference
from road.preprocessing import Preprocessing


@dataclass(frozen=True, eq=False, repr=False)
class ModelParts:
    classes: np.ndarray
    genes: np.ndarray
    preprocessing: Preprocessing
    provenance: dict[str, Any]
    rule: Rule
    calibration: Calibration
    moments: SignatureMoments
    reference: Reference
    error: float  # balanced, from the folds that tuned the rule

    @classmethod
    def of(
        cls, procedure: Procedure, reference: Reference, genes: Any, origin: dict[str, Any]
    ) -> Self:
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
            "versions": package_versions(),
        }
        error = float(procedure.curve["cv_balanced_error"][procedure.choice])
        return cls(
            np.array(samples.classes, dtype=object),
            np.array(genes, dtype=object),
            samples.preprocessing,
            provenance | origin,
            rule,
            procedure.calibration,
            SignatureMoments.of(rule.features.gene_values(samples.x), samples.y, len(counts)),
            reference,
            # No errors in n samples is no proof of an error of 0.
            max(error, 0.5 / len(samples.y)),
        )
