"""The training samples after the per-sample preprocessing, as they travel between stages."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from road.fitting.method import Method
from road.fitting.procedure import Procedure
from road.model.reference import Reference
from road.preprocessing import LabelledSamples
from road.stages.steps import Step, steps_of

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class Standardized:
    """It opens without anndata and pandas, which a job that only fits need not import."""

    samples: LabelledSamples
    reference: Reference
    ids: np.ndarray
    genes: np.ndarray
    batches: np.ndarray | None
    description: dict[str, Any]

    def resume(self, method: Method, earlier: Sequence[Mapping[str, Step]]) -> Procedure:
        """The method's procedure, with the steps that earlier jobs took."""
        procedure = Procedure.final(method, self.samples)
        for step in steps_of(method.name, earlier):
            procedure.done.update(step.value)
        return procedure

    def write_result(self, table: "DataFrame", path: Path) -> None:
        """Every table says whether its data is simulated, since tables travel on their own."""
        from road.io.results import write_table

        write_table(table.assign(simulated=self.description["simulated"]), path)
