import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from sklearn.decomposition import PCA
from sklearn.metrics import confusion_matrix, roc_curve

from road.matrix import view_of
from road.methods import METHODS
from road.plots import expression, fitting, predictions
from road.plots.subsample import even_rows, principal_components

CLASSES = ["a", "b"]


def new_axes():
    return Figure().subplots()


@pytest.fixture
def table():
    """Well calibrated probabilities, with ties."""
    rng = np.random.default_rng(0)
    b = rng.uniform(size=4000).round(1)
    label = np.where(rng.uniform(size=len(b)) < b, "b", "a")
    columns = {"probability_a": 1 - b, "probability_b": b}
    return pd.DataFrame({"label": label, "predicted": np.where(b > 0.7, "b", "a"), **columns})


@pytest.mark.parametrize("positive", CLASSES)
def test_the_roc_curve_is_scikit_learns(table, positive):
    predictions.roc(table, CLASSES, positive, ax=(ax := new_axes()))
    truth, stated = table["label"] == positive, table[f"probability_{positive}"]
    expected = roc_curve(truth, stated, drop_intermediate=False)[:2]
    np.testing.assert_allclose(ax.lines[-1].get_data(), expected)


def test_the_confusion_matrix_has_true_classes_in_rows(table):
    predictions.confusion(table, CLASSES, ax=(ax := new_axes()))
    drawn = {text.get_position()[::-1]: text.get_text() for text in ax.texts}
    expected = confusion_matrix(table["label"], table["predicted"])
    assert drawn == {cell: f"{count:,}" for cell, count in np.ndenumerate(expected)}


def test_only_calibrated_probabilities_lie_on_the_diagonal(table):
    def largest_gap(table):
        predictions.calibration(table, CLASSES, "b", ax=(ax := new_axes()))
        return np.abs(np.subtract(*ax.lines[-1].get_data())).max()

    assert largest_gap(table) < 0.06
    assert largest_gap(table.assign(probability_b=table["probability_b"] ** 3)) > 0.3


def test_the_heatmap_groups_samples_by_class_and_copes_with_a_constant_gene():
    values = pd.DataFrame({"up": [5.0, 1, 5, 1], "flat": 2.0})
    expression.heatmap(values, pd.Series(list("baba")), CLASSES, ax=(ax := new_axes()))
    np.testing.assert_array_equal(ax.images[0].get_array(), [[-1, -1, 1, 1], [0, 0, 0, 0]])


def test_a_grid_of_candidates_is_drawn_through_the_chosen_one():
    curve = pd.DataFrame({"alpha": [0, 0, 0.5, 0.5], "delta": [0.0, 1, 0, 1], "step": range(4)})
    curve = curve.assign(chosen=curve["step"] == 3, n_genes=1)
    weights = pd.DataFrame({"step": range(4), "gene": "g", "weight": [9.0, 8, 2, 1]})
    fitting.path(weights, curve, METHODS["scrda"].tuning, ax=(ax := new_axes()))
    assert ax.lines[0].get_xdata()[0] == 1
    np.testing.assert_array_equal(ax.lines[-1].get_data(), [[0, 1], [2, 1]])


def test_every_class_gets_leading_genes():
    signature = pd.DataFrame({"gene": range(8), "highest_in": list("ccccccab")})
    assert expression.leading_genes(signature, 4)["gene"].tolist() == [6, 7, 0, 1]


@pytest.mark.parametrize("shape", [(15, 40), (40, 15)])
def test_the_components_are_scikit_learns(shape):
    x = np.random.default_rng(0).normal(size=shape)
    ours, theirs = principal_components(view_of(x)), PCA(2).fit(x)
    np.testing.assert_allclose(np.abs(ours.points), np.abs(theirs.transform(x)))
    np.testing.assert_allclose(ours.explained, theirs.explained_variance_ratio_)


def test_a_subsample_keeps_a_rare_class_whole():
    labels = pd.Series(["common"] * 1000 + ["rare"] * 5)
    rows = even_rows(labels, 50, seed=1)
    assert labels[rows].value_counts().to_dict() == {"common": 45, "rare": 5}
    assert rows.tolist() != even_rows(labels, 50, seed=2).tolist()
