"""The scenarios of the paper's section 6, and the exact error of a linear rule under them."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from road.base import derive_seed
from road.simulation.covariances import Blocks, Factors
from road.simulation.design import Scenario

N_SHIFTED = 10
_FIRST_BLOCK = 20
_NEGATIVE_BLOCK = 10
_NEGATIVE_RHO = -0.1
_N_FACTORS = 10


@dataclass(frozen=True)
class Hyperplane:
    """A sample x goes to the second class if ``x @ weights + intercept > 0``."""

    weights: np.ndarray
    intercept: float


@dataclass(frozen=True)
class Population:
    """Two equally likely normal classes of one covariance, with the means 0 and `shift`."""

    shift: np.ndarray
    covariance: Blocks | Factors

    def draw(self, class_size: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Samples x genes, and their class codes."""
        x = self.covariance.draw(2 * class_size, rng)
        x[class_size:] += self.shift
        return x, np.repeat([0, 1], class_size)

    def midpoint_rule(self, weights: np.ndarray) -> Hyperplane:
        return Hyperplane(weights, -float(weights @ self.shift) / 2)

    def oracle(self) -> Hyperplane:
        """Fisher's rule from the true means and covariance, which no rule can beat."""
        return self.midpoint_rule(self.covariance.solve(self.shift))

    def error(self, rule: Hyperplane) -> float:
        """The probability that the rule misclassifies a new sample."""
        sd = np.sqrt(rule.weights @ self.covariance.dot(rule.weights))
        if sd == 0:
            return 0.5
        first, second = rule.intercept, rule.intercept + rule.weights @ self.shift
        return float(ndtr(first / sd) + ndtr(-second / sd)) / 2


def make_population(scenario: Scenario, n_genes: int, seed: int) -> Population:
    shift = np.zeros(n_genes)
    if scenario.structure == "random":
        # One draw serves all replicates: the paper's Oracle varies only as much as a test set does.
        rng = np.random.default_rng(derive_seed(seed, "simulations", "random correlation"))
        shift[:N_SHIFTED] = rng.laplace(scale=0.5, size=N_SHIFTED)
        return Population(shift, Factors.normalized(rng.uniform(-1, 1, (n_genes, _N_FACTORS))))
    if scenario.structure == "negative_block":
        shift[0:5] = shift[10:15] = 0.5
        sizes = (_NEGATIVE_BLOCK,) * (n_genes // _NEGATIVE_BLOCK)
        return Population(shift, Blocks(sizes, _NEGATIVE_RHO))
    shift[:N_SHIFTED] = 1
    sizes = (_FIRST_BLOCK, n_genes - _FIRST_BLOCK) if scenario.structure == "block" else (n_genes,)
    return Population(shift, Blocks(sizes, scenario.rho))
