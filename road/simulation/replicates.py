"""One replicate: fresh training and test samples from each scenario, and every method on them."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from road.base import derive_seed
from road.fitting import Procedure
from road.fitting.decision_rule import Features, Rule, predicted_codes
from road.matrix import view_of
from road.methods import METHODS
from road.outcomes import ClassOutcome
from road.preprocessing import AS_GIVEN, LabelledSamples, prepare
from road.simulation.design import ORACLE, Cell, Scenario, Trial
from road.simulation.populations import Hyperplane, Population, make_population


@dataclass(frozen=True)
class TrialResult:
    error_percent: float
    population_error_percent: float
    n_genes: int


@dataclass(frozen=True)
class Replicate:
    population: Population
    train: tuple[np.ndarray, np.ndarray]
    test: tuple[np.ndarray, np.ndarray]
    seed: int  # of the folds and permutations


def draw_replicate(
    scenario: Scenario, number: int, *, n_genes: int, class_size: int, seed: int
) -> Replicate:
    """It depends on nothing else: not on the batch, the methods or the other scenarios."""
    population = make_population(scenario, n_genes, seed)
    name = ("simulations", scenario.structure, float(scenario.rho), number)
    rng = np.random.default_rng(derive_seed(seed, *name, "samples"))
    train, test = population.draw(class_size, rng), population.draw(class_size, rng)
    return Replicate(population, train, test, derive_seed(seed, *name, "fits"))


def run_replicates(
    cells: Sequence[Cell], numbers: Iterable[int], *, n_genes: int, class_size: int, seed: int
) -> pd.DataFrame:
    """A row for each replicate and cell."""
    trials = list(dict.fromkeys(cell.trial for cell in cells))
    rows = []
    for number in numbers:
        results: dict[Trial, TrialResult] = {}
        for scenario in dict.fromkeys(trial.scenario for trial in trials):
            drawn = draw_replicate(
                scenario, number, n_genes=n_genes, class_size=class_size, seed=seed
            )
            results |= {
                trial: _result(trial, drawn) for trial in trials if trial.scenario == scenario
            }
        rows += [
            asdict(cell) | {"replicate": number} | asdict(results[cell.trial]) for cell in cells
        ]
    return pd.DataFrame(rows).astype({"rho": float, "gamma": float})


def _result(trial: Trial, replicate: Replicate) -> TrialResult:
    population = replicate.population
    x, y = replicate.test
    rule = _oracle(population) if trial.method == ORACLE else _fitted_rule(trial, replicate)
    error = np.mean(predicted_codes(rule.scores(view_of(x))) != y)
    genes = rule.features.genes
    weights = np.zeros(x.shape[1])
    weights[genes] = rule.weights[:, 0]
    # ROAD+ clips each gene, so its score is not normal and its error has no closed form.
    is_linear = rule.features.lower is None
    exact = population.error(Hyperplane(weights, rule.intercept[0])) if is_linear else np.nan
    return TrialResult(100 * float(error), 100 * exact, len(genes))


def _oracle(population: Population) -> Rule:
    fisher = population.oracle()
    genes = np.flatnonzero(fisher.weights)
    return Rule(Features(genes), fisher.weights[genes, None], np.array([fisher.intercept]))


def _fitted_rule(trial: Trial, replicate: Replicate) -> Rule:
    """The rule that the estimator's `fit` gives for classes of equal size."""
    x, y = replicate.train
    method = METHODS[trial.method]
    settings: dict[str, Any] = {"gamma": trial.gamma} if "gamma" in method.setting_names() else {}
    samples = LabelledSamples.of(prepare(x, AS_GIVEN), ClassOutcome.of(y))
    return Procedure(method(**settings), samples, replicate.seed).rule
