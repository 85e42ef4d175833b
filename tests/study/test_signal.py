"""Preprocessing keeps the signal, or says that it cannot."""

import numpy as np
import pytest
from scipy import sparse

import road

MARKERS = [f"G{gene}" for gene in range(6)]


def error(model, adata):
    return (model.predict(adata)["predicted"] != adata.obs["label"]).mean()


def counted(adata):
    rng = np.random.default_rng(adata.n_obs)
    adata.X = rng.poisson(2**adata.X * rng.lognormal(0, 0.2, (adata.n_obs, 1))).astype(float)
    return adata


@pytest.mark.parametrize("scale", [lambda adata: adata, counted], ids=["logged", "counts"])
@pytest.mark.parametrize("n_markers", [1, 2, 3, 6])
@pytest.mark.parametrize("is_cut_before", [False, True], ids=["only_genes", "small matrix"])
def test_a_few_markers_that_rise_together_work_alone(scale, n_markers, is_cut_before, draw, heard):
    train, new, genes = scale(draw()), scale(draw(n_samples=600, seed=1)), MARKERS[:n_markers]
    if is_cut_before:
        model, said = heard(road.train, train[:, genes].copy())
    else:
        model, said = heard(road.train, train, only_genes=genes)
    assert "were not normalized" in said
    # One marker alone errs on 8%, and with the counts' depth on 10%.
    assert error(model, new[:, genes].copy()) < (0.14 if n_markers == 1 else 0.07)


def test_a_cohort_of_few_genes_under_predict_does_not_erase_them(draw, heard, tmp_path):
    new = draw(n_samples=200, seed=1)[:, MARKERS].copy()
    settings = {"methods": ["road_plus"], "evaluation": {"nested_repeats": 0}, "progress": False}
    study, _ = heard(road.study, draw(), predict={"assay": new}, **settings)
    assert error(study.model, new) < 0.02


def test_markers_among_reference_genes_are_still_normalized(draw, heard):
    model, _ = heard(road.train, counted(draw(n_genes=80)))
    new = counted(draw(n_samples=300, n_genes=80, seed=1))
    new.X *= 10
    assert error(model, new) < 0.02


def deeper_in_cases(adata):
    adata.X[::2] += 1
    return counted(adata)


@pytest.mark.parametrize("storage", [np.array, sparse.csr_matrix])
def test_the_depth_of_a_class_does_not_become_its_signature(storage, draw, heard):
    adata, genes = deeper_in_cases(draw(effect=0)), [f"G{gene}" for gene in range(30)]
    adata.X = storage(adata.X)
    nested, said = heard(road.nested_cv, road.ROADPlus(), adata, only_genes=genes, n_repeats=2)
    assert nested.performance.balanced_error.value > 0.35
    assert "erase" not in said
    steps = road.Preprocessing(normalize="standardize")
    assert "normalize" not in heard(road.train, adata, only_genes=genes, preprocessing=steps)[1]


def test_markers_that_go_with_the_depth_are_kept_and_warned_of(draw, heard):
    _, said = heard(road.train, deeper_in_cases(draw()), only_genes=MARKERS)
    assert "were not normalized" in said
    assert "differ in their total counts" in said
    assert "total counts" not in heard(road.train, counted(draw()), only_genes=MARKERS)[1]


@pytest.mark.parametrize(
    ("factor", "genes"), [(1 / 4, MARKERS), (4, MARKERS), (1 / 2, slice(None)), (2, slice(None))]
)
def test_a_kept_level_is_checked_in_a_new_cohort(factor, genes, draw, heard):
    model, _ = heard(road.train, counted(draw()), only_genes=MARKERS)
    new = counted(draw(n_samples=60, seed=1))[:, genes].copy()
    for samples in (new, new[::2], new[1::2]):
        assert not model.predict(samples).attrs["shifted"]
    new.X = np.round(factor * new.X)
    with pytest.warns(road.RoadWarning, match="another depth or unit"):
        assert model.predict(new).attrs["shifted"]


def test_a_small_study_does_not_lose_its_markers_in_silence(draw, heard):
    for seed in range(20):
        _, said = heard(road.train, draw(n_samples=16, n_genes=4, effect=0.9, seed=seed))
        assert "normalized" in said


@pytest.mark.parametrize("normalize", ["standardize", "ranks", "panel"])
def test_normalizing_that_was_asked_for_is_done_and_warned_of(normalize, draw, heard):
    steps = road.Preprocessing(normalize=normalize)
    model, said = heard(road.train, draw(), only_genes=MARKERS, preprocessing=steps)
    assert model.preprocessing.normalize == normalize
    assert "erases much of the difference" in said
    assert "reference genes" in said


def test_the_choice_of_the_level_does_not_flatter_noise(draw, heard):
    errors = []
    for seed in range(20):
        adata = draw(n_samples=40, n_genes=8, effect=0, seed=seed)
        nested, _ = heard(road.nested_cv, road.NaiveBayes(), adata, n_repeats=1)
        errors.append(nested.performance.balanced_error.value)
    # The mean of 20 has a standard error of about 0.025.
    assert np.mean(errors) > 0.45


def test_genes_that_are_missing_in_one_class_are_named(draw, heard):
    adata, steps = draw(effect=0), road.Preprocessing(impute="mean")
    adata.X[np.random.default_rng(0).random(adata.shape) < 0.1] = np.nan
    assert "missing" not in heard(road.train, adata, preprocessing=steps)[1]
    adata.X[::2, [20, 30]] = np.nan
    _, said = heard(road.train, adata, preprocessing=steps)
    assert "2 genes (G20, G30) are missing" in said or "2 genes (G30, G20) are missing" in said


def test_a_model_that_one_gene_beats_is_warned_of(draw, heard):
    adata = draw(effect=0, n_samples=120)
    adata.X[::2] += 2
    _, said = heard(road.train, adata)
    assert "single gene does clearly better" in said
    assert 'normalize="none"' in said
    model, said = heard(road.train, adata, preprocessing=road.Preprocessing(normalize="none"))
    assert said == ""
    assert model.error < 0.02
