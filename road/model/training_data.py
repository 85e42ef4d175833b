"""What a model is made from. It opens without anndata and pandas, which a fit does not need."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from uuid import uuid4

import numpy as np

from road.genes.ids import GeneIds
from road.matrix import Matrix
from road.model.reference import Reference
from road.preprocessing import LabelledSamples
from road.preprocessing.covariates import Covariate
from road.preprocessing.level import describes_as_logged
from road.samples.sample_set import Facts, Origin


@dataclass(frozen=True)
class TrainingData:
    samples: LabelledSamples
    logged: Matrix  # the same samples, transformed but not normalized
    reference: Reference
    gene_ids: GeneIds
    covariates: Sequence[Covariate]
    covariate_values: Mapping[str, np.ndarray]  # as texts, for tables
    ids: np.ndarray
    batches: np.ndarray | None
    facts: Facts
    origin: Origin  # with the warnings of these steps added
    token: str = field(default_factory=lambda: uuid4().hex)  # new each time that they are made

    @property
    def own_values(self) -> Matrix:
        is_logged = describes_as_logged(self.samples.preprocessing, len(self.gene_ids.ids))
        return self.logged if is_logged else self.samples.x

    @property
    def genes(self) -> np.ndarray:
        return np.array(self.gene_ids.ids, dtype=object)
