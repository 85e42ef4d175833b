"""From a finished procedure to a model, with the checks that it has kept the signal."""

from collections.abc import Mapping
from typing import Any

from road.base import warn
from road.fitting import Procedure
from road.fitting.level import level_is_signal
from road.fitting.single_gene import clearly_better_gene
from road.model.model import Model
from road.model.training_data import TrainingData


def trained_model(
    procedure: Procedure, data: TrainingData, provenance: Mapping[str, Any] | None = None
) -> Model:
    """The model that a user is given. Those that it is compared with skip these checks."""
    model = Model.of(procedure, data, provenance or {})
    if not _warned_of_panel(procedure, data):
        _warn_of_better_gene(procedure, data)
    return model


def _warned_of_panel(procedure: Procedure, data: TrainingData) -> bool:
    features = procedure.rule.features
    if features.panel is None:
        return False
    removed, kept = features.unclipped(data.samples.x), data.logged.take_genes(features.genes)
    if not level_is_signal(removed, kept, data.samples):
        return False
    warn(
        f"The panel lacks reference genes. It normalizes each sample over its own"
        f" {len(features.genes):,} genes, and that erases much of the difference between the"
        " classes. Let it choose among genes that do not differ, such as housekeeping genes, and"
        " leave room for them in `max_genes`. Or, if the samples are comparable as they are, set"
        " `preprocessing: {normalize: auto}` in place of the panel."
    )
    return True


def _warn_of_better_gene(procedure: Procedure, data: TrainingData) -> None:
    better = clearly_better_gene(procedure, data.logged)
    if better is None:
        return
    advice = "Try another method or `max_genes`"
    if data.samples.preprocessing.normalize != "none":
        advice += ", or `preprocessing: {normalize: none}` if normalizing may erase the difference"
    warn(
        f"A single gene does clearly better than the signature. In the folds that tuned it, the"
        f" signature has a balanced error of {better.error_of_rule:.0%}, and the best gene"
        f" ({data.genes[better.gene]}), merely logged, has {better.error:.0%}. {advice}."
    )
