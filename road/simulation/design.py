"""The cells of the paper's simulation tables, and the fits that fill them."""

from collections.abc import Sequence
from dataclasses import dataclass

from road.methods import METHODS

ORACLE = "oracle"
PAPER_N_GENES = 1000
PAPER_CLASS_SIZE = 300
PAPER_GAMMA = 10.0
_RHOS = tuple(tenths / 10 for tenths in range(10))
_GAMMAS = (0.01, 0.1, 1.0, 10.0, 100.0)
_RHOS_FOR_GAMMA = (0.0, 0.5, 0.9)


@dataclass(frozen=True)
class Scenario:
    """What the samples are drawn from."""

    structure: str  # equal, block, negative_block or random
    rho: float = 0.0  # of the first two


@dataclass(frozen=True)
class Trial:
    """A method on a scenario's samples. Cells with equal trials share one fit."""

    scenario: Scenario
    method: str
    gamma: float


@dataclass(frozen=True)
class Cell:
    """A place in a study's table. `rho` and `gamma` are None where the study does not vary them."""

    study: str
    rho: float | None
    gamma: float | None
    method: str

    @property
    def trial(self) -> Trial:
        # Without correlation, the blocks make no difference.
        structure = "equal" if self.study == "gamma" or self.rho == 0 else self.study
        return Trial(Scenario(structure, self.rho or 0.0), self.method, self.gamma or PAPER_GAMMA)


def cells(studies: Sequence[str], methods: Sequence[str]) -> list[Cell]:
    """In the order of the tables. The gamma study is about ROAD, whatever the methods are."""
    design = []
    for study in studies:
        if study == "gamma":
            design += [
                Cell(study, rho, gamma, "road") for gamma in _GAMMAS for rho in _RHOS_FOR_GAMMA
            ]
        else:
            rhos = _RHOS if study in ("equal", "block") else (None,)
            design += [Cell(study, rho, None, name) for rho in rhos for name in [*methods, ORACLE]]
    return design


def batches(n_replicates: int, batch_size: int) -> list[str]:
    """Ranges of replicates such as ``6-10``. A full batch keeps its name when the count grows."""
    return [
        f"{first}-{min(first + batch_size - 1, n_replicates)}"
        for first in range(1, n_replicates + 1, batch_size)
    ]


def method_title(method: str) -> str:
    return "Oracle" if method == ORACLE else METHODS[method].title
