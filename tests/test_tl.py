import io
import subprocess
import sys
import tracemalloc
import warnings
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from anndata import AnnData, read_h5ad
from cells import typed_cells
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy import sparse

import road
from road.methods import METHODS

# A slash cannot be in an HDF5 name, and dollars start matplotlib's mathematics.
NAMES = {"a": "$a_b$", "b": "CD4+/CD25 é", "c": "_c"}
FAST = {"cv": 3}


@pytest.fixture(scope="module")
def cells(make_classes):
    def make(n_classes=2, seed=0, size=20, **options):
        x, y = make_classes((size,) * n_classes, seed=seed, **{"n_genes": 30} | options)
        kinds = pd.Categorical([NAMES[each] for each in y])
        obs = pd.DataFrame({"kind": kinds}, [f"c{row}" for row in range(len(y))])
        return AnnData(x, obs, pd.DataFrame(index=[f"$g_{k}$é" for k in range(x.shape[1])]))

    return make


@pytest.fixture(scope="module", params=[2, 3])
def saved(request, cells, tmp_path_factory):
    """A trained AnnData, and the same after it was written and read."""
    adata, path = cells(request.param), tmp_path_factory.mktemp("tl") / "trained.h5ad"
    road.tl.road(adata, "kind", **FAST)
    adata.write_h5ad(path)
    return adata, read_h5ad(path)


def drawn_texts(ax):
    with mpl.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(svg := io.BytesIO(), format="svg")
    return [each.text for each in ElementTree.fromstring(svg.getvalue()).findall(".//{*}text")]


def test_the_results_are_those_of_road_train(saved):
    adata, _ = saved
    model = road.train(adata, road.ROADPlus(**FAST), label="kind")
    expected, weights = model.predict(adata), adata.var["road_weight"]
    assert adata.obs["road_predicted"].tolist() == expected["predicted"].tolist()
    np.testing.assert_allclose(adata.obs["road_score"], expected["score"])
    np.testing.assert_allclose(adata.obsm["road_probabilities"], expected.filter(like="probab"))
    assert weights[weights != 0].to_dict() == model.signature.to_dict()
    if len(model.classes) > 2:
        np.testing.assert_allclose(np.linalg.norm(adata.varm["road_weights"], axis=1), weights)


def test_everything_survives_writing(saved):
    adata, read = saved
    assert read.obs.to_dict() == adata.obs.to_dict()
    assert read.var.to_dict() == adata.var.to_dict()
    np.testing.assert_equal(read.uns["road"]["params"], adata.uns["road"]["params"])
    for name in ("signature", "cv", "path"):
        tables = (pd.DataFrame(each.uns["road"][name]) for each in saved)
        pd.testing.assert_frame_equal(*tables)


def test_any_reference_predicts_the_same_with_genes_in_any_order(saved, cells, tmp_path):
    adata, read = saved
    new = cells(len(adata.uns["road"]["classes"]), seed=1)
    road.tl.get_model(read).save(path := tmp_path / "model.road")
    expected = road.tl.predict(new, adata, copy=True)
    assert (expected.obs["road_predicted"].astype(str) == new.obs["kind"].astype(str)).mean() > 0.85
    for reference in (read, road.load_model(path), path):
        reversed_genes = new[:, ::-1].copy()
        road.tl.predict(reversed_genes, reference)
        reversed_genes.write_h5ad(tmp_path / "new.h5ad")
        np.testing.assert_allclose(reversed_genes.obs["road_score"], expected.obs["road_score"])


def test_absent_genes_are_reported_and_the_reference_is_left_alone(saved):
    adata, _ = saved
    gene = adata.uns["road"]["signature"]["gene"][0]
    new = adata[:, adata.var_names != gene].copy()
    with pytest.warns(road.RoadWarning, match="absent"):
        road.tl.predict(new, adata)
    assert new.uns["road"]["absent_genes"].tolist() == [gene]
    assert "road_training" not in new.obs
    assert "absent_genes" not in adata.uns["road"]
    assert gene not in drawn_texts(road.pl.heatmap(new, ax=Figure().subplots()))


@pytest.mark.parametrize("method", METHODS)
def test_every_method_can_be_stored(cells, method, tmp_path):
    adata = cells()
    road.tl.road(adata, "kind", method=method, **FAST)
    adata.write_h5ad(tmp_path / "trained.h5ad")
    assert road.tl.get_model(read_h5ad(tmp_path / "trained.h5ad")).provenance["method"] == method


def test_a_rule_without_genes_can_be_stored(cells, tmp_path):
    adata = cells(effect=0)
    steps = road.Preprocessing(normalize="standardize")
    with warnings.catch_warnings(action="ignore", category=road.RoadWarning):
        road.tl.road(adata, "kind", method="nsc", priors=[1, 1000], preprocessing=steps)
    adata.write_h5ad(tmp_path / "trained.h5ad")
    with pytest.raises(road.InputError, match="uses no gene"):
        road.pl.weights(read_h5ad(tmp_path / "trained.h5ad"))


def test_copy_and_key_added(cells):
    adata = cells()
    copied = road.tl.road(adata, "kind", method="nb", key_added="nb", copy=True)
    assert list(adata.obs) == ["kind"]
    assert not adata.uns
    assert list(copied.obs) == ["kind", "nb_predicted", "nb_score", "nb_novel", "nb_training"]
    road.tl.predict(adata, copied, reference_key="nb", key_added="again")
    np.testing.assert_array_equal(adata.obs["again_score"], copied.obs["nb_score"])


@pytest.mark.parametrize("place", ["layer", "raw"])
def test_values_come_from_the_layer_or_raw_in_training_and_in_prediction(cells, place):
    adata = cells()
    expected = road.tl.road(adata, "kind", method="nb", copy=True).obs["road_score"]
    if place == "raw":
        adata.raw = adata.copy()
        adata = adata[:, :20].copy()
    else:
        adata.layers["logged"] = adata.X
    adata.X = np.random.default_rng(0).normal(size=adata.shape)
    road.tl.road(adata, "kind", method="nb", layer="logged" if place == "layer" else None)
    road.tl.predict(adata, adata, key_added="again")
    np.testing.assert_allclose(adata.obs[["road_score", "again_score"]].T, [expected] * 2)
    road.tl.road(adata, "kind", method="nb", use_raw=False)
    assert not np.allclose(adata.obs["road_score"], expected)


def test_samples_left_out_are_classified_but_do_not_shape_the_model(cells):
    adata, classes = cells(3), [NAMES["a"], NAMES["b"]]
    adata.obs["first"] = np.arange(60) < 45
    is_used = adata.obs["first"] & adata.obs["kind"].isin(classes)
    alone = road.tl.road(adata[is_used], "kind", method="nb", copy=True)
    road.tl.road(adata, "kind", method="nb", classes=classes, mask_obs="first")
    pd.testing.assert_frame_equal(adata.var, alone.var)
    assert adata.obs["road_training"].tolist() == is_used.tolist()
    assert adata.obs["road_predicted"].notna().all()
    ax = road.pl.confusion(adata, ax=Figure().subplots())
    assert ax.get_title() == "Held-out samples"
    assert sum(int(text.get_text()) for text in ax.texts) == 40 - is_used.sum()


def test_unlabelled_samples_are_counted_and_numbered_classes_keep_their_names(cells):
    adata = cells()
    adata.obs["kind"] = adata.obs["kind"].cat.rename_categories([1, 2])
    adata.obs.loc[["c0", "c1"], "kind"] = np.nan
    with pytest.warns(road.RoadWarning, match="2 samples have no label"):
        road.tl.road(adata, "kind", method="nb")
    assert adata.obs["road_training"].sum() == 38
    assert list(adata.uns["road"]["classes"]) == ["1", "2"]
    assert "2" in drawn_texts(road.pl.scores(adata, ax=Figure().subplots()))


def test_sparse_values_stay_sparse():
    x = sparse.random(3_000, 8_000, 0.003, "csr", np.float32, np.random.default_rng(0))
    adata = AnnData(x)
    adata.obs["kind"] = np.resize(["a", "b"], 3_000)
    road.tl.road(adata[:100].copy(), "kind", max_genes=5, cv=2)  # Loads the kernels.
    tracemalloc.start()
    road.tl.road(adata, "kind", max_genes=5, cv=2)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 3_000 * 8_000 * 4 / 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"key": "knd"}, "kind"),
        ({"method": "lasso"}, "road_plus"),
        ({"layer": "counts"}, "no values in 'counts'"),
        ({"use_raw": True}, "no values in 'raw'"),
        ({"layer": "counts", "use_raw": True}, "not both"),
        ({"classes": ["$a_b$", "CD4+/CD25"]}, "Did you mean 'CD4"),
        ({"mask_obs": [0, 1]}, "True or False"),
        ({"group": "kind"}, "cross-validation"),
    ],
)
def test_a_mistake_is_named_and_writes_nothing(cells, options, message):
    adata = cells()
    with pytest.raises(road.InputError, match=message):
        road.tl.road(adata, **{"key": "kind"} | options)
    assert list(adata.obs) == ["kind"]


@pytest.mark.parametrize("name", sorted({*road.pl.__all__} - {"size_curve", "dotplot"}))
def test_each_plot_draws_on_the_given_axes_with_names_as_typed(saved, name):
    _, read = saved
    ax = Figure().subplots()
    assert getattr(road.pl, name)(read, ax=ax) is ax
    assert ax.has_data()
    texts = drawn_texts(ax)
    if name in ("weights", "heatmap", "path"):
        assert set(read.var_names) & set(texts)
    if name in ("weights", "heatmap", "scores", "confusion"):
        assert set(read.uns["road"]["classes"]) <= set(texts)
    if name not in ("weights", "path", "cv_curve"):
        assert "Training samples (optimistic)" in texts


def test_a_new_figure_holds_its_labels_and_leaves_the_settings_alone(saved):
    pyplot.switch_backend("agg")
    before = dict(mpl.rcParams)
    figure = road.pl.heatmap(saved[0]).figure
    pyplot.close(figure)
    assert all(figure.bbox_inches.contains(*corner) for corner in figure.get_tightbbox().corners())
    assert dict(mpl.rcParams) == before


def test_a_plot_says_what_it_lacks(cells):
    adata = cells()
    with pytest.raises(road.InputError, match=r"Run road\.tl\.road first"):
        road.pl.roc(adata)
    road.tl.road(adata, "kind", method="nb")
    with pytest.raises(road.InputError, match="single rule"):
        road.pl.path(adata)
    road.tl.predict(adata, road.tl.get_model(adata))
    with pytest.raises(road.InputError, match="training AnnData"):
        road.pl.weights(adata)
    with pytest.raises(road.InputError, match="label="):
        road.pl.roc(adata)


def test_importing_road_loads_no_heavy_library():
    code = "import sys, road; sys.exit(any(name in sys.modules for name in ('numpy', 'anndata')))"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.filterwarnings("ignore:The values look like")
def test_a_dots_size_follows_the_share_of_cells_with_the_gene():
    cells = typed_cells(600, 100)
    road.tl.road(cells, "kind", max_genes=9)
    figure = road.pl.dotplot(cells, ax=Figure().add_subplot()).figure
    (main,) = (ax for ax in figure.axes if len(ax.get_yticklabels()) == 9)
    genes, kinds = (
        [text.get_text() for text in each]
        for each in (main.get_yticklabels(), main.get_xticklabels())
    )
    shares = (cells.to_df() > 0).groupby(cells.obs["kind"], observed=True).mean()
    dots = main.collections[0]
    expected = [shares.loc[kinds[int(x)], genes[int(y)]] for x, y in dots.get_offsets()]
    assert np.corrcoef(dots.get_sizes() ** (1 / 1.5), expected)[0, 1] > 0.9999
    cells.X = cells.X.toarray() - 1
    cells.uns["road"]["preprocessing"]["transform"] = "none"
    with pytest.raises(road.InputError, match="Use heatmap"):
        road.pl.dotplot(cells, ax=Figure().add_subplot())
