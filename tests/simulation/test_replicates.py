import numpy as np
import pandas as pd
import pytest
from estimators import make_estimator

from road.methods import METHODS
from road.simulation import replicates
from road.simulation.design import Cell, Scenario, batches, cells
from road.simulation.illustrations import solution_paths
from road.simulation.replicates import draw_replicate, run_replicates

SMALL = {"n_genes": 60, "class_size": 20, "seed": 0}


@pytest.mark.parametrize(
    ("method", "settings"), [*((name, {}) for name in METHODS), ("road", {"gamma": 100.0})]
)
def test_a_cell_holds_what_the_public_estimator_gives(method, settings):
    cell = Cell("gamma" if settings else "equal", 0.5, settings.get("gamma"), method)
    (row,) = run_replicates([cell], [4], **SMALL).to_dict("records")
    drawn = draw_replicate(Scenario("equal", 0.5), 4, **SMALL)
    fitted = make_estimator(method, random_state=drawn.seed, **settings).fit(*drawn.train)
    assert row["error_percent"] == pytest.approx(100 * (1 - fitted.score(*drawn.test)))
    assert row["n_genes"] == len(fitted.signature_)
    if method == "road_plus":
        assert np.isnan(row["population_error_percent"])
    else:
        wrong = 1 - fitted.score(*drawn.population.draw(10_000, np.random.default_rng(0)))
        margin = 4 * np.sqrt(wrong * (1 - wrong) / 20_000)
        assert row["population_error_percent"] / 100 == pytest.approx(wrong, abs=margin)


def test_a_result_depends_on_neither_its_batch_nor_the_other_cells():
    together = run_replicates(
        cells(["negative_block", "random"], ["nsc", "sroad1"]), [1, 2], **SMALL
    )
    alone = run_replicates(cells(["random"], ["sroad1"]), [2], **SMALL)
    same = together.query("study == 'random' and method != 'nsc' and replicate == 2")
    pd.testing.assert_frame_equal(same.reset_index(drop=True), alone, check_exact=True)


def test_no_two_sets_of_samples_are_the_same():
    model = Scenario("equal", 0.5)
    drawn = [draw_replicate(model, number, **SMALL) for number in (1, 2)]
    drawn.append(draw_replicate(model, 1, **SMALL | {"seed": 1}))
    assert len({x[0, 0] for each in drawn for x, _ in (each.train, each.test)}) == 6


def test_settings_that_coincide_are_fitted_once(monkeypatch):
    fitted, fit = [], replicates._fitted_rule
    monkeypatch.setattr(
        replicates, "_fitted_rule", lambda trial, drawn: fitted.append(trial) or fit(trial, drawn)
    )
    table = run_replicates(cells(["equal", "block", "gamma"], ["road"]), [1], **SMALL)
    assert (table["method"] == "road").sum() == 10 + 10 + 15
    assert len(fitted) == 10 + 9 + 12


def test_batches_cover_each_replicate_once_and_keep_their_names():
    assert batches(12, 5) == ["1-5", "6-10", "11-12"]
    assert batches(15, 5) == ["1-5", "6-10", "11-15"]
    assert batches(1, 5) == ["1-1"]


def test_the_drawn_paths_are_optimal_for_the_full_and_the_diagonal_covariance():
    x, y = draw_replicate(Scenario("equal", 0.5), 1, **SMALL).train
    d = (x[y == 1].mean(axis=0) - x[y == 0].mean(axis=0)) / 2
    full = (np.cov(x[y == 0].T) + np.cov(x[y == 1].T)) / 2
    paths = solution_paths(**SMALL).query("step == 60")
    for method, covariance in (("road", full), ("droad", np.diag(np.diag(full)))):
        point, w = paths[paths["method"] == method], np.zeros(len(d))
        genes = point["gene"].str.removeprefix("simulated_gene_").astype(int) - 1
        w[genes] = point["weight"]
        gradient = 10 * (1 - w @ d) * d - covariance @ w
        np.testing.assert_allclose(gradient[genes], point["lambda"] * np.sign(w[genes]), rtol=1e-6)
        assert list(point["shifted"]) == list(genes < 10)
