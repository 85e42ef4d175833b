"""A validation is independent, or says that it is not."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData, concat
from cells import typed_cells

import road
from road.analysis.cohorts import assess_cohort
from road.analysis.selection import input_record
from road.model import fingerprints
from road.settings import CohortSettings

pytestmark = pytest.mark.filterwarnings("ignore::road.RoadWarning")


def assessed(model, data, **settings):
    (assessment,), about = assess_cohort(
        "", [model], CohortSettings(data=data, label="label", **settings)
    )
    return assessment, " ".join(about["warnings"])


def with_values(adata, values):
    return AnnData(values, adata.obs, adata.var)


@pytest.fixture(scope="module")
def draw(make_adata):
    def draw(sizes, seed):
        adata = make_adata(sizes, 300, 0.8, seed)
        adata.obs_names = [f"S{seed}_{row}" for row in range(adata.n_obs)]
        return adata

    return draw


@pytest.fixture(scope="module")
def train(draw):
    return draw((40, 40), 0)


@pytest.fixture(scope="module")
def model(train):
    return road.train(train)


CHANGES = {
    "as they were": lambda adata: adata,
    "rounded": lambda adata: with_values(adata, adata.X.round(3).astype(np.float32)),
    "genes lost and shuffled": lambda adata: adata[
        :, np.random.default_rng(0).permutation(300)[15:]
    ],
    "unlogged": lambda adata: with_values(adata, 7 * 2**adata.X),
}


@pytest.mark.parametrize("change", CHANGES)
def test_training_samples_within_a_cohort_are_left_out_of_its_errors(change, model, train, draw):
    new = draw((25, 25), 1)
    both = CHANGES[change](concat([new, train[:20]])).copy()
    both.obs_names = [f"renamed{row}" for row in range(70)]
    assessment, said = assessed(model, both, adapt=change == "unlogged")
    assert assessment.table["trained_on"].tolist() == [False] * 50 + [True] * 20
    assert "trained on 20 samples" in said
    is_wrong = assessment.table.eval("label != predicted")
    assert assessment.facts["validation"]["error"] == pytest.approx(is_wrong[:50].mean())


@pytest.mark.parametrize("size", [5, 10])
@pytest.mark.parametrize("are_counts", [False, True])
def test_a_panel_knows_its_training_samples_by_its_own_genes(size, are_counts, train, draw):
    new = draw((100, 100), 1)
    if are_counts:
        train, new = (with_values(adata, (2**adata.X).round()) for adata in (train, new))
    panel = road.Preprocessing(normalize="panel")
    model = road.train(train, road.ROADPlus(max_genes=size), preprocessing=panel)
    assessment, said = assessed(model, train[:, model.genes].copy())
    assert assessment.facts["validation"] is None and "no validation" in said
    assert not assessed(model, new[:, model.genes].copy())[0].table["trained_on"].any()


def test_a_count_of_one_hides_no_training_sample():
    rng = np.random.default_rng(0)
    counts = rng.negative_binomial(2, 0.01, (80, 300)).astype(float)
    counts[rng.random(counts.shape) < 0.1] = 1
    train = AnnData(counts, {"label": ["a", "b"] * 40})
    assessment, _ = assessed(road.train(train), train[:40].copy())
    assert assessment.table["trained_on"].all()


def test_a_model_that_remembers_only_some_of_its_cells_gives_no_errors(monkeypatch):
    monkeypatch.setattr(fingerprints, "_MOST_FINGERPRINTS", 400)
    cells = typed_cells(1600)
    cells.obs["label"] = cells.obs["kind"]
    model = road.train(cells[:800].copy())
    assessment, said = assessed(model, cells)
    assert assessment.facts["validation"] is None and "at least" in said
    assert assessed(model, cells[800:].copy())[0].facts["validation"]["n_samples"] == 800


def test_a_model_without_fingerprints_still_knows_its_training_file(model, train, tmp_path):
    train.write_h5ad(tmp_path / "train.h5ad")
    provenance = model.provenance | {"inputs": input_record([tmp_path / "train.h5ad"])}
    del provenance["fingerprints"]
    _, said = assessed(replace(model, provenance=provenance), str(tmp_path / "train.h5ad"))
    assert "trained on this very file" in said


def test_training_samples_with_non_detects_are_known(train):
    values = np.where(np.random.default_rng(0).random((80, 20)) < 0.05, 999, 38 - train.X[:, :20])
    plate = with_values(train[:, :20], values)
    assert assessed(road.train(plate, ct=True), plate)[0].table["trained_on"].all()


def test_shallower_cells_are_not_taken_for_those_of_training():
    cells, others = typed_cells(1500), typed_cells(1500, seed=1)
    thinned = np.random.default_rng(0).binomial(others.X.toarray().astype(int), 0.3)
    others = AnnData(thinned.astype(float), {"label": others.obs["kind"]}, others.var)
    assert not assessed(road.train(cells, label="kind"), others)[0].table["trained_on"].any()


def test_a_check_that_cannot_be_made_is_named(model, train):
    gone = [block[0] for block in model.provenance["fingerprints"]["blocks"]]
    assert (
        "lacks too many genes to check"
        in assessed(model, train[:, ~train.var_names.isin(gone)].copy())[1]
    )


def test_labels_that_helped_to_adapt_are_remembered(model, draw):
    new = draw((30, 30), 1)
    new.X = new.X + np.random.default_rng(0).normal(0, 1, 300)
    adapted = model.adapt(new, label=new.obs["label"][:20])
    assert "adapted with the labels of 20 samples" in assessed(adapted, new)[1]


def test_a_sound_validation_gets_no_warning(model, draw):
    assert assessed(model, draw((30, 30), 1))[1] == ""


def test_copies_do_not_narrow_the_intervals_and_replicates_are_named(model, draw):
    new = draw((15, 15), 1)
    thrice = concat([new] * 3, index_unique="-")
    once, copied = (assessed(model, data)[0].facts["validation"] for data in (new, thrice))
    for end in ("balanced_error_low", "balanced_error_high"):
        assert copied[end] == pytest.approx(once[end], abs=0.02)
    thrice.X = thrice.X + np.random.default_rng(0).normal(0, 0.05, thrice.shape)
    assert "near-copies" in assessed(model, thrice)[1]
    thrice.obs["patient"] = list(new.obs_names) * 3
    assert "'patient', which looks like a column of patients" in assessed(model, thrice)[1]
    assert assessed(model, thrice, group="patient")[1] == ""


def test_a_cohort_of_one_class_has_no_balanced_error(model, draw):
    assessment, said = assessed(model, draw((0, 30), 1))
    measures = assessment.facts["validation"]
    assert np.isnan(measures["balanced_error"]) and "No labelled sample is of a" in said
    assert measures["sensitivity"] == pytest.approx((assessment.table["predicted"] == "b").mean())


def test_swapped_labels_are_suspected(model, draw):
    new = draw((30, 30), 1)
    new.obs["label"] = new.obs["label"].map({"a": "b", "b": "a"})
    assert "labels may be swapped" in assessed(model, new)[1]


def said_of(model, data):
    with warnings.catch_warnings(record=True, action="always") as caught:
        model.predict(data)
    return " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("column", "factor", "rows"), [("days", 1 / 365, slice(3)), ("crp", 0.1, slice(None))]
)
def test_a_covariate_in_another_unit_is_named(column, factor, rows, draw):
    def cohort(seed):
        adata, rng = draw((40, 40), seed), np.random.default_rng(seed)
        adata.obs["days"], adata.obs["crp"] = 365 * rng.uniform(18, 90, 80), rng.gamma(1, 20, 80)
        return adata

    model, new = road.train(cohort(0), covariates=["days", "crp"]), cohort(1)
    assert said_of(model, new) == ""
    new.obs.iloc[rows, new.obs.columns.get_loc(column)] *= factor
    assert f"'{column}'" in said_of(model, new) and "Check its unit" in said_of(model, new)


@pytest.mark.parametrize("normalize", ["auto", "panel"])
def test_a_gene_never_stands_in_for_the_covariate_of_its_name(normalize, train):
    adata = train.copy()
    adata.obs["G299"] = np.random.default_rng(0).normal(20, 5, 80)
    steps = road.Preprocessing(normalize=normalize)
    model = road.train(adata, road.ROADPlus(max_genes=5), covariates=["G299"], preprocessing=steps)
    for data in (train, train.to_df()):
        with pytest.raises(
            road.InputError, match="covariate 'G299', and the data has only the gene"
        ):
            model.predict(data)


def test_genes_that_training_lacked_too_are_not_said_to_be_missing(train):
    values = pd.DataFrame(train.to_df()).assign(G298=np.nan)
    model = road.train(with_values(train, values), preprocessing=road.Preprocessing(impute="mean"))
    assert said_of(model, values) == ""
    assert "1 gene (G299) missing" in said_of(model, values.assign(G299=np.nan))
