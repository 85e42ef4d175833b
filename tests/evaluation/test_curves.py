import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from matplotlib.figure import Figure

import road
from road.evaluation.curves import learning_curve, random_gene_sets, size_curve
from road.evaluation.nested import Refitter
from road.methods import make_method
from road.outcomes import ClassOutcome
from road.preprocessing import AS_GIVEN, LabelledSamples, prepare


def refitter(n_markers, effect, n_samples=100, n_genes=250, seed=0, method="road_plus", **settings):
    y = np.arange(n_samples) % 2
    x = np.random.default_rng(seed).normal(size=(n_samples, n_genes))
    x[:, :n_markers] += effect * y[:, None]
    return Refitter(
        make_method(method, cv=2, **settings),
        LabelledSamples.of(prepare(x, AS_GIVEN), ClassOutcome.of(y)),
        0,
    )


def errors(rows):
    return np.array([row["balanced_error"] for row in rows])


def test_on_pure_noise_every_size_stays_near_a_half():
    curves = [errors(size_curve(refitter(0, 0, 60, seed=seed), 1, 5)) for seed in range(10)]
    assert np.mean(curves, axis=0) == pytest.approx([0.5] * 6, abs=0.07)


@pytest.mark.parametrize(
    ("n_markers", "effect", "sizes"), [(4, 2.5, {5}), (150, 0.4, {50, 100, 200})]
)
def test_the_size_that_is_enough_follows_the_signal(n_markers, effect, sizes):
    rows = size_curve(refitter(n_markers, effect), 2, 5)
    (enough,) = (row["n_genes"] for row in rows if row["enough"])
    assert enough in sizes


def test_the_learning_curve_falls_to_the_nested_error():
    own = refitter(30, 0.6, 160, method="nb")
    rows, nested = learning_curve(own, 2, 5), own.outer_folds(2, 5)
    wrong = sum((each.predicted != own.samples.y[each.held_out]).sum() for each in nested)
    assert [row["n_train"] for row in rows] == [32, 64, 96, 128]
    assert errors(rows)[-1] == pytest.approx(wrong / 320) and rows[0]["excess"] > 0.05


def test_random_sets_do_as_well_only_where_every_gene_is_a_marker():
    few, every = (errors(random_gene_sets(refitter(n, 1.0, max_genes=5), 9, 3)) for n in (5, 250))
    assert (few[1:] > few[0] + 0.1).all()
    assert (every[1:] <= every[0]).any()


def test_tl_finds_the_size_curve_and_pl_draws_it(make_classes):
    x, y = make_classes((30, 30), 60)
    adata, ax = AnnData(x, {"kind": y}), Figure().subplots()
    road.tl.road(adata, "kind")
    with pytest.raises(road.InputError, match="size_curve=True"):
        road.pl.size_curve(adata, ax=ax)
    road.tl.road(adata, "kind", size_curve=True)
    table = pd.DataFrame(adata.uns["road"]["sizes"])
    x, y = road.pl.size_curve(adata, ax=ax).lines[0].get_data()
    assert list(x) == [5, 10, 20, 50] and list(y) == list(table["balanced_error"])
