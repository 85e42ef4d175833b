"""The numbers behind the paper's first two figures, which need no replicates."""

import numpy as np
import pandas as pd

from road.simulation.covariances import Blocks
from road.simulation.design import PAPER_GAMMA, Scenario
from road.simulation.populations import Population
from road.simulation.replicates import draw_replicate
from road.solver import road_path

_HALF_DIFFERENCE = np.repeat([1.0, 2.0], 5)
_PATH_MODEL = Scenario("equal", 0.5)


def population_errors(n_genes: int) -> pd.DataFrame:
    """Section 2: four rules that know the true parameters, under equal correlation."""
    rows = []
    for rho in np.arange(96) / 100:
        whole = _first_genes(n_genes, rho)
        errors = {"fisher": whole.error(whole.oracle())}
        errors["naive_bayes"] = whole.error(whole.midpoint_rule(whole.shift))
        for size in (10, 20):
            part = _first_genes(size, rho)
            errors[f"fisher_{size}_genes"] = part.error(part.oracle())
        rows += [(rho, rule, 100 * error) for rule, error in errors.items()]
    return pd.DataFrame(rows, columns=["rho", "rule", "population_error_percent"])


def solution_paths(*, n_genes: int, class_size: int, seed: int) -> pd.DataFrame:
    """The non-zero weights of ROAD and D-ROAD in the first replicate of equal correlation 0.5."""
    drawn = draw_replicate(_PATH_MODEL, 1, n_genes=n_genes, class_size=class_size, seed=seed)
    parts = []
    for method, covariance in (("road", "full"), ("droad", "diagonal")):
        path = road_path(*drawn.train, gamma=PAPER_GAMMA, covariance=covariance)
        steps, genes = np.nonzero(path.coefs)
        columns = {
            "method": method,
            "step": steps,
            "lambda": path.lambdas[steps],
            "gene": [f"simulated_gene_{gene + 1}" for gene in genes],
            "shifted": drawn.population.shift[genes] != 0,
            "weight": path.coefs[steps, genes],
        }
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)


def _first_genes(n_genes: int, rho: float) -> Population:
    shift = np.pad(2 * _HALF_DIFFERENCE, (0, n_genes - len(_HALF_DIFFERENCE)))
    return Population(shift, Blocks((n_genes,), rho))
