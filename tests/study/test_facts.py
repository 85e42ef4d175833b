"""What is decided about the data when it comes in holds in every later step."""

import numpy as np
import pandas as pd
import pytest

import road
from road.io.results import read_table
from road.model.assessment import Assessment
from road.model.export import export
from road.settings import CohortSettings

QUICK = {"methods": ["road_plus"], "max_genes": 6, "progress": False}
QUICK["evaluation"] = {"nested_repeats": 0}


def validated(model, adata, **settings):
    return Assessment.of(model, adata, CohortSettings(label="label", **settings))


def sensitivity(model, adata, name):
    return (model.predict(adata)["predicted"][adata.obs["label"] == name] == name).mean()


@pytest.mark.parametrize("classes", [("ER+", "ER-"), ("ER-", "ER+"), ("CD4+ T", "CD4- T")])
def test_validation_keeps_apart_classes_that_differ_in_a_sign(classes, draw, tmp_path):
    road.train(draw(classes), positive=classes[0]).save(tmp_path / "model.road")
    assessment = validated(road.load_model(tmp_path / "model.road"), draw(classes, seed=1))
    assert assessment.table["label"].tolist() == [classes[0], "rest"] * 40
    assert assessment.facts["validation"]["error"] == 0


def test_adapting_with_labels_keeps_them_apart_too(draw):
    model, new = road.train(draw(("ER+", "ER-")), positive="ER+"), draw(("ER+", "ER-"), seed=1)
    new.X += np.random.default_rng(0).normal(0, 1, new.n_vars)
    calls = model.adapt(new, label="label").predict(new)["predicted"]
    assert calls.tolist() == ["ER+", "rest"] * 40


def test_a_class_that_is_named_rest_takes_no_other_label(draw):
    model = road.train(draw(("rest", "exercise")))
    with pytest.warns(road.RoadWarning, match="excercise"), pytest.warns(match="no balanced error"):
        assessment = validated(model, draw(("rest", "excercise"), seed=1))
    assert assessment.table["label"].tolist() == ["rest", ""] * 40


def test_the_rest_takes_its_known_classes_in_silence_and_names_a_new_one(draw):
    model = road.train(draw(("B", "A", "C"), 90), positive="B")
    assert set(validated(model, draw(("B", "A", "C"), seed=1)).table["label"]) == {"B", "rest"}
    with pytest.warns(road.RoadWarning, match="Counted D as 'rest'"):
        assessment = validated(model, draw(("B", "D"), seed=1))
    assert assessment.table["label"].tolist() == ["B", "rest"] * 40


@pytest.mark.parametrize("is_read_before", [False, True])
def test_a_new_label_among_the_test_samples_is_warned_of(is_read_before, draw, tmp_path):
    draw(("ER+", "ER-")).write_h5ad(tmp_path / "train.h5ad")
    data, choice = tmp_path / "train.h5ad", {"positive": "ER+"}
    if is_read_before:
        data, choice = road.read(data, label="label", **choice), {}
    with pytest.warns(road.RoadWarning, match="Counted ER pos as 'rest'"):
        road.study(data, test_data=draw(("ER+", "ER-", "ER pos"), seed=1), **choice, **QUICK)


@pytest.mark.parametrize(
    ("choice", "positive", "shown"),
    [
        ({"reference": "ER-"}, "ER+", ["ER+", "ER-"]),
        ({"classes": ["ER+", "ER-"]}, "ER+", ["ER+", "ER-"]),
        ({"positive": "ER-"}, "ER-", ["ER-", "ER+"]),
    ],
)
def test_the_rest_still_answers_to_its_own_name(choice, positive, shown, draw, tmp_path):
    draw(("ER+", "ER-")).write_h5ad(tmp_path / "train.h5ad")
    adata = road.read(tmp_path / "train.h5ad", label="label", positive="ER+")
    model = road.train(adata, **choice)
    assert (model.class_facts.positive, model.class_facts.shown_names) == (positive, shown)
    calls = model.predict(draw(seed=1))["predicted"].replace(model.class_facts.own_names)
    assert calls.tolist() == ["ER+", "ER-"] * 40


def test_nested_cv_takes_a_cut_off_as_train_does(draw):
    adata = draw(effect=0.4)
    given = road.nested_cv(road.ROADPlus(), adata, min_sensitivity=0.9, n_repeats=1)
    expected = road.nested_cv(road.ROADPlus(min_sensitivity=0.9), adata, n_repeats=1)
    assert given.predicted.tolist() == expected.predicted.tolist()
    assert given.performance.sensitivity.value > given.performance.specificity.value


def trained_after_reading(adata, folder, **choice):
    adata.write_h5ad(folder / "given.h5ad")
    return road.train(
        road.read(folder / "given.h5ad", label="label", **choice), min_sensitivity=0.95
    )


def trained_by_tl(adata, folder, **choice):
    road.tl.road(adata, "label", min_sensitivity=0.95, **choice)
    return road.tl.get_model(adata)


DOORS = {
    "read": trained_after_reading,
    "train": lambda adata, _, **choice: road.train(adata, min_sensitivity=0.95, **choice),
    "tl": trained_by_tl,
    "final model": lambda adata, _, **choice: (
        road.study(adata, min_sensitivity=0.95, **QUICK, **choice).model
    ),
}


@pytest.mark.parametrize("choice", [{"positive": "non-responder"}, {"reference": "responder"}])
@pytest.mark.parametrize("door", DOORS)
def test_the_cut_off_protects_the_class_that_the_user_means(door, choice, draw, tmp_path):
    classes = ("non-responder", "responder")
    model = DOORS[door](draw(classes, 400, effect=0.4), tmp_path, **choice)
    # With the other class protected it would be about 0.4.
    assert sensitivity(model, draw(classes, 2000, effect=0.4, seed=1), classes[0]) > 0.9
    assert list(model.classes) == [classes[0], "rest" if "positive" in choice else classes[1]]


def test_a_cut_off_on_a_guessed_class_is_warned_of(draw):
    with pytest.warns(road.RoadWarning, match="cut-off and sensitivity refer to 'LumB'.*reference"):
        road.train(draw(("LumA", "LumB")), min_sensitivity=0.9)


@pytest.mark.parametrize(
    ("classes", "choice", "message"),
    [
        (("A", "B", "C"), {"reference": "A"}, "control of two classes, and there are 3"),
        (("A", "B"), {"reference": "A", "positive": "a"}, "both positive and the reference"),
        (("ER+", "ER-"), {"reference": "ER"}, "no class 'ER'"),
    ],
)
def test_a_reference_that_settles_nothing_is_refused(classes, choice, message, draw):
    with pytest.raises(road.InputError, match=message):
        road.train(draw(classes), **choice)


def test_pages_and_exports_show_the_one_other_class_by_its_own_name(draw, tmp_path):
    study = road.study(draw(("ER+", "ER-")), positive="ER+", **QUICK)
    study.save(tmp_path / "results")
    page = (tmp_path / "results/report.html").read_text("utf-8")
    assert "ER-" in page.split('<article class="answer">')[1].split("</article>")[0]
    confusion = (tmp_path / "results/study/figures/confusion.svg").read_text("utf-8")
    assert ">ER-<" in confusion
    assert ">rest<" not in confusion
    export(study.model, tmp_path / "model.R")
    assert '"ER-"' in (tmp_path / "model.R").read_text("utf-8")
    table = read_table(tmp_path / "results/study/road_plus/predictions.tsv")
    assert set(table["predicted"]) == {"ER+", "rest"}


@pytest.mark.filterwarnings("ignore::road.RoadWarning")
@pytest.mark.parametrize("rare_row", range(3))
def test_a_category_of_numbers_stays_one_in_the_final_model(rare_row, draw):
    def with_sites(n_samples, seed):
        adata, rng = draw(n_samples=n_samples, effect=0, seed=seed), np.random.default_rng(seed)
        sites = np.where(adata.obs["label"] == "case", 2, rng.choice([1, 3], n_samples))
        sites[rare_row] = 4
        adata.obs["site"] = pd.Categorical(sites.astype(str))
        return adata

    model, new = (
        road.study(with_sites(120, 0), covariates=["site"], **QUICK).model,
        with_sites(400, 1),
    )
    # Read as a number, the site would tell nothing.
    assert (model.predict(new)["predicted"] != new.obs["label"]).mean() < 0.02


def test_the_layer_of_training_is_the_one_that_is_predicted(draw):
    train, new = draw(), draw(seed=1)
    for adata in (train, new):
        adata.layers["logged"], adata.X = adata.X, adata.X[::-1].copy()
    model = road.train(train, layer="logged")
    assert model.predict(new)["predicted"].tolist() == new.obs["label"].tolist()


def as_counts(adata):
    rng = np.random.default_rng(0)
    adata.X = rng.poisson(2 ** (adata.X - 3) * rng.lognormal(0, 1, (adata.n_obs, 1))).astype(float)
    return adata


def test_nested_cv_of_an_anndata_is_that_of_the_study(draw, heard):
    adata, evaluation = as_counts(draw(effect=0.8)), {"nested_repeats": 1, "size_curve": False}
    settings = QUICK | {"evaluation": evaluation, "split": {"test_fraction": 0}}
    study, _ = heard(road.study, adata, **settings)
    nested, said = heard(road.nested_cv, road.ROADPlus(max_genes=6), adata, n_repeats=1)
    assert "raw counts" in said
    assert nested.performance.balanced_error.value == pytest.approx(
        study.summary["nested_balanced_error"].item()
    )
    assert nested.performance.auc.value == pytest.approx(study.summary["nested_auc"].item())


def test_nested_cv_of_bare_counts_says_that_it_is_of_another_pipeline(draw, heard):
    adata = as_counts(draw())
    _, said = heard(road.nested_cv, road.ROADPlus(), adata.X, adata.obs["label"], n_repeats=1)
    assert "are used as given" in said
    assert "preprocessing=road.Preprocessing()" in said


@pytest.mark.parametrize("function", ["permutation_test", "gene_stability", "leave_batch_out"])
def test_each_evaluation_takes_an_anndata_with_the_settings_of_train(function, draw):
    adata = draw(n_samples=40)
    adata.obs["site"] = np.repeat(["Lyon", "Oslo"], 20)
    options = {
        "permutation_test": {"n_permutations": 2, "n_folds": 2},
        "gene_stability": {"n_repeats": 1},
        "leave_batch_out": {"batches": adata.obs["site"]},
    }[function]
    kept, estimator = adata[:, 1:], road.ROADPlus(max_genes=3)
    arrays = kept.to_df(), kept.obs["label"]
    steps = road.Preprocessing()
    expected = getattr(road, function)(estimator, *arrays, preprocessing=steps, **options)
    given = getattr(road, function)(estimator, adata, exclude_genes="G0", **options)
    if function == "permutation_test":
        assert given.permuted.tolist() == expected.permuted.tolist()
    else:
        pd.testing.assert_frame_equal(given, expected)
