"""Cell types on another chemistry or in another species: does adapting ever do harm?"""

from collections.abc import Iterator
from itertools import permutations

import numpy as np
from anndata import AnnData
from cohorts import balanced_error, unlabelled
from measuring import markdown

import road

MIXES, LEAST_TO_TRAIN, LEAST_IN_A_MIX, CHANCE_OF_ABSENCE = 10, 5, 10, 0.2


def random_mixes(cells: AnnData, rng: np.random.Generator) -> Iterator[AnnData]:
    """Each type keeps a random share of its cells, and some types are absent."""
    types = list(cells.obs.groupby("label", observed=True).indices.values())
    for _ in range(MIXES):
        n_types = max(rng.binomial(len(types), 1 - CHANCE_OF_ABSENCE), 2)
        shares = rng.dirichlet(np.ones(n_types))
        rows = []
        for place, share in zip(rng.permutation(len(types)), shares / shares.max(), strict=False):
            size = max(round(share * len(types[place])), LEAST_IN_A_MIX)
            rows.extend(rng.permutation(types[place])[:size])
        yield cells[rows].copy()


def cell_row(train: AnnData, new: AnnData, rng: np.random.Generator) -> list[str]:
    sizes = train.obs["label"].value_counts()
    known = sizes.index[sizes >= LEAST_TO_TRAIN]
    train, new = (cells[cells.obs["label"].isin(known)].copy() for cells in (train, new))
    model, errors, n_left_alone = road.train(train), [], 0
    for cells in (new, *random_mixes(new, rng)):
        adapted = model.adapt(unlabelled(cells))
        errors.append([balanced_error(model, cells), balanced_error(adapted, cells)])
        n_left_alone += not adapted.provenance["adapted"]["changed"]
    whole, *mixed = errors
    figures = [*whole, *np.mean(mixed, axis=0), np.diff(errors).max()]
    return [*map("{:.1f}".format, figures), f"{n_left_alone} of {len(errors)}"]


def cell_table(data: dict[str, AnnData], rng: np.random.Generator) -> str:
    rows = []
    for first, second in permutations(data, 2):
        group, _, source = first.partition("__")
        if second.startswith(f"{group}__"):
            title = f"{group}: {source} to {second.partition('__')[2]}"
            rows.append([title, *cell_row(data[first], data[second], rng)])
    header = ["balanced error, %", "plain", "adapted", "mixes, plain", "mixes, adapted"]
    return markdown([*header, "most harm", "left alone"], rows)
