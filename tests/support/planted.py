"""The planted study: a simulated cohort whose markers, directions and best error are known.

A new option adds its values to `CHOICES`. Each value changes the cohort, the settings, or both.
"""

from dataclasses import dataclass, field, replace
from itertools import combinations, product

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

N_GENES, N_TRAIN, N_NEW = 260, 120, 600
MARKERS = [f"M{number}" for number in range(6)]
OTHERS = [f"G{number}" for number in range(N_GENES - len(MARKERS))]
# In units of the noise. With two classes of one size, the best error is 0.4%.
EFFECT = 2.2
FLOOR = 0.9


@dataclass(frozen=True)
class Plan:
    """What is planted. The first class is the one of the cases."""

    classes: tuple = ("tumor", "normal")
    called: tuple | None = None  # the classes' names in the model, if they differ
    share_of_cases: float = 0.5
    directions: tuple = (1, 1, 1, -1, -1, -1)  # of the markers, in the cases
    scale: str = "logged"
    storage: str = "dense"
    missing_share: float = 0
    samples_per_patient: int = 1
    is_shifted: bool = False  # the new cohort, as if from another laboratory
    new_scale: str | None = None  # if it differs from the training samples'
    route: str = "train"
    settings: dict = field(default_factory=dict)


def choice(settings=None, **planted):
    return planted, settings or {}


# The first value of each is the one that the others are tried with, when a pair is tried alone.
CHOICES = {
    "scale": {name: choice(scale=name) for name in ("logged", "counts", "tpm")}
    | {"ct": choice({"ct": True}, scale="ct")},
    "storage": {
        "dense": choice(),
        "sparse": choice(storage="sparse"),
        "layer": choice({"layer": "measured"}, storage="layer"),
        "on disk": choice(storage="on disk"),
    },
    "classes": {
        "guessed": choice(),
        "signs": choice({"positive": "ER-"}, classes=("ER-", "ER+"), called=("ER-", "rest")),
        "reference": choice({"reference": "responder"}, classes=("non-responder", "responder")),
        "rest": choice({"reference": "exercise"}, classes=("rest", "exercise")),
        "numbers": choice(classes=(1, 0), called=("1", "0")),
        "three": choice(classes=("B", "A", "C")),
        "one of three": choice(
            {"positive": "B"}, classes=("B", "A", "C"), called=("B", "rest", "rest")
        ),
        "survival": choice(
            {"label": None, "survival": {"time": "days", "event": "died", "horizon": 365}},
            classes=("event", "event-free"),
        ),
    },
    "sizes": {"even": choice(), "few cases": choice(share_of_cases=0.25)},
    "markers": {"mixed": choice(), "rising": choice(directions=(1,) * 6)},
    "method": {
        name: choice({"methods": [name]})
        for name in ("road_plus", "road", "droad", "sroad2", "nsc")
    },
    "normalize": {
        name: choice({"preprocessing": {"normalize": name}})
        for name in ("auto", "standardize", "ranks", "panel", "none")
    },
    "genes": {
        "all": choice(),
        "only markers": choice({"only_genes": MARKERS}),
        "an assay": choice({"only_genes": [*MARKERS, *OTHERS[:40]]}),
        "excluded": choice({"exclude_genes": ["M0", "G1*"]}),
        "included": choice({"include_genes": ["M5", "G7"]}),
    },
    "covariates": {
        "none": choice(),
        "number": choice({"covariates": ["age"]}),
        "category": choice({"covariates": ["stage"]}),
    },
    "cutoff": {
        "none": choice(),
        "sensitivity": choice({"min_sensitivity": FLOOR}),
        "specificity": choice({"min_specificity": FLOOR}),
    },
    "priors": {"equal": choice(), "observed": choice({"priors": "observed"})},
    "missing": {
        "none": choice(),
        "imputed": choice({"preprocessing": {"impute": "mean"}}, missing_share=0.01),
    },
    "patients": {
        "single": choice(),
        "paired": choice({"group": "patient"}, samples_per_patient=2),
    },
    "split": {
        "none": choice({"split": {"test_fraction": 0}}),
        "a third": choice(),
    },
    "cohort": {
        "alike": choice(),
        "adapted": choice(is_shifted=True),
        "adapted to ct": choice(is_shifted=True, new_scale="ct"),
    },
    "route": {name: choice(route=name) for name in ("train", "tl", "R", "workflow")},
}


def plan_of(case):
    """`case` has a value for some of the choices."""
    plan, settings = Plan(), {"label": "kind", "preprocessing": {}}
    for name, values in CHOICES.items():
        planted, chosen = values[case.get(name, next(iter(values)))]
        plan = replace(plan, **planted)
        preprocessing = settings["preprocessing"] | chosen.get("preprocessing", {})
        settings = settings | chosen | {"preprocessing": preprocessing}
    settings = {key: value for key, value in settings.items() if value is not None}
    return replace(plan, called=plan.called or plan.classes, settings=settings)


@dataclass(frozen=True)
class Cohort:
    adata: AnnData
    truth: np.ndarray  # each sample's class, as the model calls it
    best_calls: np.ndarray  # by the planted means, from the values before any loading or rounding


def cohort(plan, seed, is_new=False):
    n_samples, rng = N_NEW if is_new else N_TRAIN, np.random.default_rng([seed, is_new])
    repeats = 1 if is_new else plan.samples_per_patient
    n_patients, n_cases = n_samples // repeats, round(plan.share_of_cases * n_samples / repeats)
    others = np.resize(np.arange(1, len(plan.classes)), n_patients - n_cases)
    codes = rng.permutation([*[0] * n_cases, *others]).repeat(repeats)
    means = class_means(plan)
    noise = rng.normal(size=(n_samples, N_GENES))
    if repeats > 1:
        noise = 0.8 * noise + 0.6 * rng.normal(size=(n_patients, N_GENES)).repeat(repeats, axis=0)
    signal = means[codes] + noise
    nearest = ((signal[:, None] - means) ** 2).sum(axis=2).argmin(axis=1)
    values = measured(signal, plan, np.random.default_rng(seed), rng, is_new)
    obs = pd.DataFrame(
        {
            "kind": np.array(plan.classes)[codes],
            "patient": [f"P{row // repeats}" for row in range(n_samples)],
            "age": rng.normal(60, 8, n_samples) + 4 * (codes == 0),
            "stage": pd.Categorical(rng.integers(1, 4, n_samples)),
            "days": np.where(codes == 0, 100, 900) + rng.integers(200, size=n_samples),
            "died": (codes == 0) | (rng.random(n_samples) < 0.3),
        },
        [f"{'N' if is_new else 'S'}{row}" for row in range(n_samples)],
    )
    adata = AnnData(values, obs, pd.DataFrame(index=[*MARKERS, *OTHERS]))
    if plan.storage == "sparse":
        adata.X = sparse.csr_matrix(values)
    if plan.storage == "layer":
        adata.layers["measured"], adata.X = values, rng.permutation(values)
    called = np.array(plan.called)
    return Cohort(adata, called[codes], called[nearest])


def class_means(plan):
    """A third class lies on the other side of the second, unless the two are one to the model."""
    steps = [1, 0, 0 if "rest" in plan.called else -1][: len(plan.classes)]
    means = np.zeros((len(steps), N_GENES))
    means[:, : len(MARKERS)] = EFFECT * np.outer(steps, plan.directions)
    return means


def measured(signal, plan, of_genes, rng, is_new):
    """With each gene's usual level, and each sample's loading."""
    logged = of_genes.uniform(7, 10, N_GENES) + 0.5 * signal
    logged += rng.normal(0, 0.1, (len(signal), 1))
    if is_new and plan.is_shifted:
        logged += rng.normal(0, 0.7, N_GENES)
    values, scale = logged, plan.scale
    if is_new and plan.new_scale:
        scale = plan.new_scale
    if scale == "ct":
        values = 36 - logged
    if scale == "counts":
        values = rng.poisson(2**logged).astype(float)
    if scale == "tpm":
        values = 1e6 * 2**logged / (2**logged).sum(axis=1, keepdims=True)
    return np.where(rng.random(values.shape) < plan.missing_share, np.nan, values)


def all_pairs():
    for first, second in combinations(CHOICES, 2):
        for one, other in product(CHOICES[first], CHOICES[second]):
            yield frozenset({(first, one), (second, other)})


def pairs_in(case):
    return {frozenset(pair) for pair in combinations(case.items(), 2)}


def covering_cases(apart, seed=0):
    """Few cases, among which is every pair of values. None holds all of a case in `apart`."""

    def is_allowed(case):
        return not any(kept_apart.items() <= case.items() for kept_apart in apart)

    rng, cases = np.random.default_rng(seed), []
    lacking = [pair for pair in all_pairs() if is_allowed(dict(pair))]
    while lacking:
        case, wanted = dict(lacking[0]), set(lacking)
        for name in rng.permutation([name for name in CHOICES if name not in case]).tolist():
            options = [case | {name: value} for value in rng.permutation([*CHOICES[name]]).tolist()]
            case = max(filter(is_allowed, options), key=lambda c: len(pairs_in(c) & wanted))
        cases.append({name: case[name] for name in CHOICES})
        lacking = [pair for pair in lacking if not pair <= case.items()]
    return cases
