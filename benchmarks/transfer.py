"""Models in another laboratory's cohort: plain and adapted errors, warnings, and novel cells."""

import argparse
import warnings
from collections.abc import Iterator
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from cohorts import balanced_error, cohort, names_for, unlabelled
from measuring import markdown
from sklearn.model_selection import StratifiedGroupKFold
from transfer_cells import cell_table

import road
from road.model.model import Model

LEAST_TRAINING, LEAST_PER_CLASS = 50, 12
DESIGN = ["breast_er", "glioma_grade", "blood_illness"]
SORTED_CELLS, LEFT_OUT = "sc_pbmc_sorted", ["bcells", "monocytes", "nk"]
DRAWS, PARTS, PROMISE = 3, 3, 0.9


def adapted_error(model: Model, data: AnnData) -> float:
    return balanced_error(model.adapt(unlabelled(data)), data)


def with_a_rare_class(data: AnnData, rng: np.random.Generator) -> Iterator[AnnData]:
    """Each class in turn is cut to a seventh of the cohort."""
    labels = data.obs["label"]
    for name in sorted(set(labels)) * DRAWS:
        rare, rest = (
            rng.permutation(np.flatnonzero(rows)) for rows in (labels == name, labels != name)
        )
        n_rare = min(len(rare), max(round(len(rest) / 6), 1))
        yield data[np.r_[rare[:n_rare], rest[: 6 * n_rare]]].copy()


def one_class_parts(data: AnnData) -> list[AnnData]:
    return [data[data.obs["label"] == name].copy() for name in sorted(set(data.obs["label"]))]


def doubts_the_mix(record: dict[str, Any]) -> bool:
    return any("mix of classes" in text for text in record["doubts"])


def kept_promise(train: AnnData, new: AnnData, key: str) -> float:
    """The sensitivity or specificity after adapting, when a minimum was set for it."""
    model = road.train(train, **{f"min_{key}": PROMISE}).adapt(unlabelled(new))
    labels = new.obs["label"].astype(str)
    is_protected = (labels == model.class_facts.positive) == (key == "sensitivity")
    return (model.predict(new)["predicted"] == labels)[is_protected].mean()


def pair(train: AnnData, new: AnnData, rng: np.random.Generator) -> dict[str, Any]:
    shared = train.var_names.intersection(new.var_names)
    train, new = train[:, shared].copy(), new[:, shared].copy()
    model = road.train(train)
    try:
        plain, is_warned = balanced_error(model, new), model.predict(new).attrs["shifted"]
    except road.InputError:  # Negative values for a model of counts. The error names --adapt.
        plain, is_warned = np.nan, True
    adapted = model.adapt(unlabelled(new))
    single = [model.adapt(unlabelled(part)) for part in one_class_parts(new) if part.n_obs >= 15]
    records = [each.provenance["adapted"] for each in single]
    return {
        "plain": plain,
        "adapted": balanced_error(adapted, new),
        "one class cut": np.mean(
            [adapted_error(model, each) for each in with_a_rare_class(new, rng)]
        ),
        "promises": [kept_promise(train, new, key) for key in ("sensitivity", "specificity")],
        "warned": is_warned,
        "doubted": doubts_the_mix(adapted.provenance["adapted"]),
        "one class doubted": [doubts_the_mix(record) for record in records if record["changed"]],
    }


def within(data: AnnData, seed: int) -> Iterator[dict[str, Any]]:
    """Held-out parts of one cohort, which have no shift."""
    groups = data.obs.get("group", data.obs_names)
    folds = StratifiedGroupKFold(PARTS, shuffle=True, random_state=seed)
    for train, test in folds.split(data.obs, data.obs["label"], groups):
        model, part = road.train(data[train].copy()), data[test].copy()
        cost = adapted_error(model, part) - balanced_error(model, part)
        yield {"kind": "mixed", "warned": model.predict(part).attrs["shifted"], "cost": cost}
        for own in one_class_parts(part):
            yield {"kind": "one class", "warned": model.predict(own).attrs["shifted"]}


def novel_cells(cells: AnnData, rng: np.random.Generator) -> str:
    is_training, rows = rng.random(cells.n_obs) < 2 / 3, []
    for name in sorted(set(cells.obs["label"]), key=lambda name: name not in LEFT_OUT):
        is_known = (cells.obs["label"] != name).to_numpy()
        is_novel = road.train(cells[is_known & is_training].copy()).predict(cells)["novel"]
        rows.append(
            [name, *(f"{is_novel[own].mean():.1%}" for own in (~is_known, is_known & ~is_training))]
        )
    return markdown(["left out", "novel among them", "novel among known types"], rows)


def pair_tables(pairs: pd.DataFrame) -> str:
    columns = ["plain", "adapted", "one class cut"]
    means, sizes = pairs.groupby("group")[columns].mean(), pairs.groupby("group").size()
    overall = {
        "mean, design groups": means.loc[DESIGN].mean(),
        "mean, other groups": means.drop(DESIGN).mean(),
        "mean, all two-class groups": means.mean(),
    }
    shown = {**dict(means.iterrows()), **overall}
    rows = [
        [name, str(sizes.get(name, "")), *map("{:.1f}".format, row)] for name, row in shown.items()
    ]
    harmed = pairs[pairs["plain"] >= pairs["adapted"] + 10]
    single = pairs["one class doubted"].sum()
    kept = np.concatenate(pairs["promises"].tolist())
    facts = [
        (
            f"- A minimum sensitivity or specificity of {PROMISE:.0%} became {kept.mean():.1%} on"
            f" average after adapting, and less than {np.quantile(kept, 0.1):.1%} in one of ten."
        ),
        (
            f"- Plain prediction refused {pairs['plain'].isna().sum()} of {len(pairs)} pairs for"
            " their scale, and adapting none."
        ),
        (
            f"- {pairs['warned'].sum()} pairs got the warning, among them {harmed['warned'].sum()}"
            f" of the {len(harmed)} whose plain error is 10 points above the adapted one."
        ),
        (
            f"- Adapting doubted the mix in {pairs['doubted'].sum()} whole cohorts, and in"
            f" {sum(single)} of {len(single)} shifted one-class cohorts."
        ),
    ]
    table = markdown(["balanced error, %", "pairs", *columns], rows)
    return "\n\n".join([table, "\n".join(facts)])


def is_large_enough(data: AnnData) -> bool:
    sizes = data.obs["label"].value_counts()
    return len(sizes) > 2 or (data.n_obs >= LEAST_TRAINING and sizes.min() >= LEAST_PER_CLASS)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cohorts", type=Path, required=True, help="the folder of cohorts")
    parser.add_argument("--cells", type=Path, help="the pancreas cells; by default beside those")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    warnings.simplefilter("ignore", road.RoadWarning)
    rng = np.random.default_rng(options.seed)
    data = {name: cohort(name, options.cohorts) for name in names_for("transfer", options.cohorts)}
    pairs = [
        {"group": group, "pair": f"{first.partition('__')[2]} to {second.partition('__')[2]}"}
        | pair(data[first], data[second], rng)
        for first, second in permutations(data, 2)
        if second.startswith(f"{(group := first.partition('__')[0])}__")
        and is_large_enough(data[first])
        and data[first].obs["label"].nunique() == 2
    ]
    print(pair_tables(pd.DataFrame(pairs)), flush=True)
    parts = pd.DataFrame(
        row for each in filter(is_large_enough, data.values()) for row in within(each, options.seed)
    )
    for kind, own in parts.groupby("kind"):
        print(
            f"- Within a cohort, {own['warned'].sum()} of {len(own)} {kind} parts got the warning."
        )
    print(f"- Adapting to a mixed part cost {parts['cost'].mean():.2f} points on average.\n")
    cells = {name: adata for name, adata in data.items() if name.startswith("sc_")}
    for species in ("human", "mouse"):
        name = f"sc_pancreas__{species}"
        cells[name] = cohort(name, options.cells or options.cohorts / "../cells")
    print(cell_table(cells, rng), end="\n\n")
    print(novel_cells(cohort(SORTED_CELLS, options.cohorts), rng))


if __name__ == "__main__":
    main()
