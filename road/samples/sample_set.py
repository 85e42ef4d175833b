"""Samples with the facts that were decided about them when the data came in."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

from road.base.classes import Classes
from road.genes.ids import GeneIds
from road.matrix.chunked import vstack

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Facts:
    """Decided once, from the training samples. Every part, fold and refit is given the same."""

    classes: Classes
    is_linear: bool  # as counts and intensities are, and their logs are not
    categories: frozenset[str] = frozenset()  # the covariates that are no numbers
    reading: Mapping[str, Any] = field(default_factory=dict)  # how later cohorts are to be read
    depth: Mapping[str, float] | None = None  # the usual totals over all genes, if few are kept
    ct: bool | None = None  # whether lower means more; None if nothing said so
    detection_limits: Mapping[str, float] | None = None  # of Ct values, by gene
    namesakes: tuple[str, ...] = ()  # the covariates that have the name of a gene


@dataclass(frozen=True)
class Origin:
    """What the report says of where a data set comes from."""

    name: str = ""
    simulated: bool = False
    credit: str = ""
    caveat: str = ""
    test_samples: str = ""  # how they were chosen
    time_column: str = ""
    n_test: int = 0
    left_out: Mapping[str, int] = field(default_factory=dict)  # samples, by the reason
    format: str = ""
    notes: list[str] = field(default_factory=list)
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class SampleSet:
    values: Any  # samples x genes, as given
    genes: GeneIds
    obs: "pd.DataFrame"  # `label`, and perhaps `group`, `batch`, `time`, `event` and `depth`
    covariates: "pd.DataFrame"
    facts: Facts
    origin: Origin = field(default_factory=Origin)

    def __len__(self) -> int:
        return len(self.obs)

    def take(self, rows: Any) -> Self:
        obs, covariates = self.obs.iloc[rows], self.covariates.iloc[rows]
        return replace(self, values=self.values[rows], obs=obs, covariates=covariates)

    def followed_by(self, other: Self) -> Self:
        """With another part of the same data set."""
        import pandas as pd

        if not len(other):
            return self
        return replace(
            self,
            values=vstack([self.values, other.values]),
            obs=pd.concat([self.obs, other.obs]),
            covariates=pd.concat([self.covariates, other.covariates]),
        )
