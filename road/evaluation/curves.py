"""The nested error with other numbers of genes, with fewer samples, and with random genes.

All use the outer folds of the nested cross-validation, and give the columns of a result table.
"""

from functools import partial
from itertools import product
from typing import Any

import numpy as np

from road.base import derive_seed
from road.evaluation.metrics import Comparison, paired_comparison, performance
from road.evaluation.nested import Refitter, out_of_fold_error
from road.fitting.decision_rule import Rule, predicted_codes
from road.fitting.level import with_level_settled
from road.fitting.resampling import class_sizes, hold_out
from road.fitting.road_plus_problem import USUAL_SIZE
from road.fitting.sizes import sizes_to_show
from road.matrix import Matrix
from road.preprocessing import LabelledSamples

Rows = list[dict[str, Any]]
SIZE_COLUMNS = ["n_genes", "balanced_error", "low", "high", "enough"]
LEARNING_COLUMNS = ["n_train", "balanced_error", "low", "high", "excess", "p_value"]
RANDOM_COLUMNS = ["gene_set", "n_genes", "balanced_error"]
# An error that is higher by less than this, or than its standard error, is about as good.
_NEGLIGIBLE = 0.01
_FRACTIONS = (0.25, 0.5, 0.75, 1.0)
_LEAST_PER_CLASS = 3


def size_curve(refitter: Refitter, n_repeats: int, n_folds: int) -> Rows:
    """``enough`` marks the smallest size that is about as good as the best."""
    samples = refitter.samples
    (n_samples, n_genes), n_classes = samples.x.shape, len(samples.classes)
    sizes = sizes_to_show(n_samples - n_samples // n_folds, n_genes, n_classes)
    most = USUAL_SIZE if samples.preprocessing.normalize == "panel" else n_genes
    sizes = [size for size in sizes if len(samples.included) <= size <= most]

    def run(task: tuple[int, int]) -> list[np.ndarray]:
        held = refitter.is_held_out(*task, n_folds)
        settled = with_level_settled(samples, ~held)
        rules = refitter.method.rules_by_size(settled.take(np.flatnonzero(~held)), sizes)
        in_fold = settled.x.take_rows(held)
        return list(in_fold.by_rows(partial(_predicted, rules=rules)).T) if rules else []

    if not sizes:
        return []
    predicted = _gathered(refitter, run, n_repeats, n_folds, "Sizes", n_folds)
    if not len(predicted):
        return []
    rows = [
        {"n_genes": size} | _error(samples, codes)
        for size, codes in zip(sizes, predicted, strict=True)
    ]
    best = predicted[np.argmin([row["balanced_error"] for row in rows])]
    excesses = (_excess(samples, codes, best).difference for codes in predicted)
    enough = next(
        k
        for k, excess in enumerate(excesses)
        if excess.value <= max(_NEGLIGIBLE, (excess.high - excess.low) / 8)
    )
    return [row | {"enough": k == enough} for k, row in enumerate(rows)]


def learning_curve(refitter: Refitter, n_repeats: int, n_folds: int) -> Rows:
    """``excess`` is the error above that with all of a fold's training samples."""
    samples = refitter.samples
    smallest = class_sizes(samples.y, samples.groups).min() * (1 - 1 / n_folds)
    fractions = [share for share in _FRACTIONS if share * smallest >= _LEAST_PER_CLASS + 1]
    if len(fractions) < 2:
        return []

    def run(task: tuple[int, int]) -> list[np.ndarray]:
        held = refitter.is_held_out(*task, n_folds)
        rows = np.flatnonzero(~held)
        rest = samples.take(rows)
        seed = derive_seed(refitter.seed, "inner", *task)
        parts = (rows[hold_out(rest.y, rest.groups, share, seed)] for share in fractions)
        return [
            refitter.refit(np.isin(np.arange(len(held)), part), held, seed).predicted
            for part in parts
        ]

    predicted = _gathered(refitter, run, n_repeats, n_folds, "Fewer samples")
    rows = []
    for share, codes in zip(fractions, predicted, strict=True):
        excess = _excess(samples, codes, predicted[-1])
        size = {"n_train": round(share * len(samples.y) * (1 - 1 / n_folds))}
        rows.append(
            size
            | _error(samples, codes)
            | {"excess": excess.difference.value, "p_value": excess.p_value}
        )
    return rows


def random_gene_sets(refitter: Refitter, n_sets: int, n_folds: int) -> Rows:
    """Set 0 is the method on all genes. The others are as large as its signatures in the folds."""
    samples, seed = refitter.samples, refitter.seed

    def error(on_genes: LabelledSamples) -> tuple[float, int]:
        refits = Refitter(refitter.method, on_genes, seed).outer_folds(1, n_folds)
        usual_size = int(np.median([len(refit.signature) for refit in refits]))
        return out_of_fold_error(on_genes.y, refits), usual_size

    observed, size = error(samples)
    # Genes that never vary would be too easy to beat.
    train = samples.training_set()
    candidates = train.genes[train.moments.variances > 0]
    if not 0 < size <= len(candidates) / 2:
        return []

    def run(number: int) -> float:
        rng = np.random.default_rng(derive_seed(seed, "genes", number))
        genes = np.sort(rng.choice(candidates, size, replace=False))
        return error(samples.with_other_genes(samples.x.take_genes(genes)))[0]

    errors = [observed, *refitter.map(run, range(n_sets), "Random gene sets")]
    return [
        {"gene_set": k, "n_genes": size, "balanced_error": value} for k, value in enumerate(errors)
    ]


def _predicted(x: Matrix, rules: list[Rule]) -> np.ndarray:
    return np.column_stack([predicted_codes(rule.scores(x)) for rule in rules])


def _gathered(
    refitter: Refitter, run: Any, n_repeats: int, n_folds: int, title: str, at_once: int = 1
) -> np.ndarray:
    """Variants x repeats x samples, from each fold's list of predictions."""
    tasks = list(product(range(n_repeats), range(n_folds)))
    results = refitter.map(run, tasks, title, at_once)
    predicted = np.zeros((len(results[0]), n_repeats, len(refitter.samples.y)), dtype=np.intp)
    for task, variants in zip(tasks, results, strict=True):
        for variant, codes in enumerate(variants):
            predicted[variant, task[0], refitter.is_held_out(*task, n_folds)] = codes
    return predicted


def _error(samples: LabelledSamples, predicted: np.ndarray) -> dict[str, float]:
    codes = np.arange(len(samples.classes))
    found = performance(
        samples.y, predicted[..., None] == codes, codes, groups=samples.groups
    ).balanced_error
    return {"balanced_error": found.value, "low": found.low, "high": found.high}


def _excess(samples: LabelledSamples, predicted: np.ndarray, other: np.ndarray) -> Comparison:
    codes = np.arange(len(samples.classes))
    return paired_comparison(
        samples.y,
        predicted[..., None] == codes,
        other[..., None] == codes,
        codes,
        samples.groups,
        nested=True,
    )
