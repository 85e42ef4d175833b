import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from scipy import sparse

from road.base.provenance import checksum
from road.methods import METHODS

NO_TEST = {"test_fraction": 0}
MOST_BYTES = 10e6


def interval(row, key):
    return f"{row[key]:.1%} 95% CI {row[f'{key}_low']:.1%} to {row[f'{key}_high']:.1%}"


@pytest.fixture(scope="module")
def simulated(run):
    """Every method, with a weak one first."""
    sizes = {"n_genes": 40, "train": {"A": 12, "B": 18}, "test": {"A": 30, "B": 30}, "effect": 2}
    return run(
        simulate=sizes,
        methods=["nfr", *(method for method in METHODS if method != "nfr")],
        evaluation={"nested_repeats": 1, "nested_folds": 2, "methods": ["nb", "nfr"]},
        cross_validation={"folds": 3},
        path={"n_lambdas": 10},
    )


def test_the_headline_is_the_first_method_even_if_another_did_better(simulated):
    first = simulated.summary.loc["nfr"]
    assert first["error"] > simulated.summary["error"].min()
    assert f"Naive Fisher built this rule of {first['n_genes']} genes" in simulated.answer
    assert f"{first['test_errors']} of 60 held-out test samples" in simulated.answer
    assert interval(first, "error") in simulated.answer
    assert interval(first, "balanced_error") in simulated.answer


def test_differences_are_from_the_headline_method_whichever_was_resampled_first(simulated):
    results = simulated.study._results
    for source, column in (("test", "balanced_error"), ("nested", "nested_balanced_error")):
        pair, errors = results.differences(source)["nb"], simulated.summary[column]
        assert pair["difference"] == pytest.approx(errors["nb"] - errors["nfr"])
        assert pair["low"] < pair["difference"] < pair["high"]
        assert pair["difference"] != 0


def test_each_tuned_method_has_its_path_and_curve(simulated):
    tuned = set(METHODS) - {"nb", "nfr", "fair"}
    drawn = {name for name in simulated.figures if "-" in name}
    assert drawn == {f"{kind}-{method}" for kind in ("path", "cv_curve") for method in tuned}
    assert sorted(simulated.embedded_figures) == sorted(simulated.figures.values())


def test_simulated_data_is_marked_in_the_answer_and_in_every_figure(simulated, odd_run):
    assert "These data are simulated" in simulated.answer
    assert all("Simulated data" in " ".join(texts) for texts in simulated.figures.values())
    assert not any("Simulated" in " ".join(texts) for texts in odd_run.figures.values())


def test_names_appear_as_typed_in_the_figures(odd_run, odd_names):
    figures, classes = odd_run.figures, {"$a_b$", "_<b>&amp;"}
    for name in ("weights", "heatmap"):
        assert {*odd_names, *classes} <= set(figures[name])
    for name in ("pca_class", "scores", "confusion"):
        assert classes <= set(figures[name])
    assert set(odd_names) & set(figures["path-road_plus"])
    assert "Predicted probability of _<b>&amp;" in figures["calibration"]
    assert all(texts[-1].startswith("<h1>$n$ & co") for texts in figures.values())


def test_the_permutation_test_and_the_batches_are_shown(odd_run):
    row = odd_run.summary.loc["road_plus"]
    assert f"4 shuffles of the labels: p = {row['permutation_p']:.2f}" in odd_run.answer
    assert f"batches gave a balanced error of {row['batch_balanced_error']:.1%}" in odd_run.answer
    assert "permutations" in odd_run.figures
    assert "Not shown" not in odd_run.answer


def test_without_a_test_set_the_answer_is_the_nested_error(run, samples):
    done = run(samples(effect=0.7), split=NO_TEST, evaluation={"nested_repeats": 2})
    row = done.summary.loc["road"]
    assert "nested cross-validation" in done.answer
    assert interval(row, "nested_error") in done.answer
    assert "pca_split" not in done.figures
    counts = [int(text) for text in done.figures["confusion"] if text.isdigit()]
    assert sum(counts) == 60


def test_without_any_held_out_samples_no_error_is_claimed(run, samples):
    done = run(samples(), split=NO_TEST)
    assert "The error of this signature is not known" in done.answer
    assert "%" not in done.answer
    assert not {"scores", "confusion", "roc", "calibration", "methods"} & set(done.figures)


def test_noise_gets_its_warnings_in_the_answer(run, samples):
    adata = samples(effect=0, seed=3)
    adata.X = np.round(np.exp(adata.X + 3))
    done = run(adata, methods=["nsc", "sroad1", "sroad2"], screening={"n_permutations": 20})
    assert "Not shown to be better than guessing" in done.answer
    assert "look like raw counts" in done.answer
    assert done.answer.count("No gene reaches") == 1
    assert "S-ROAD1, S-ROAD2: No gene reaches" in done.answer


def test_a_rule_without_genes_gets_a_page(run, samples):
    adata = samples((15, 60), effect=0)
    done = run(adata, methods=["nsc"])
    assert done.summary["n_genes"].item() == 0
    assert "NSC kept no gene" in done.text()


@pytest.mark.parametrize("repeats", [0, 1])
def test_a_test_set_of_one_class_gives_no_balanced_error(repeats, run, samples):
    adata = samples()
    is_test = (adata.obs["kind"] == "a") & (np.arange(60) < 25)
    adata.obs["part"] = np.where(is_test, "test", "train")
    done = run(adata, split={"column": "part"}, evaluation={"nested_repeats": repeats})
    assert "The test samples include no b, so they give no balanced error" in done.answer
    assert done.summary["balanced_error"].isna().all()
    nested = done.summary["nested_balanced_error"].item()
    assert (f"Balanced error {nested:.1%}" if repeats else "is not known") in done.answer
    assert " nan" not in done.text()


def test_the_methods_paragraph_follows_the_settings(run, samples, odd_run, tmp_path):
    adata = samples()
    adata.X[0, 0], adata.obs["donor"] = np.nan, np.arange(60) // 2
    adata.write_h5ad(tmp_path / "given.h5ad")
    done = run(
        tmp_path / "given.h5ad",
        group="donor",
        priors={"a": 1, "b": 3},
        seed=17,
        methods=["sroad1"],
        screening={"top_k": 6, "statistic": "welch", "basis": "quadratic"},
        cross_validation={"folds": 3, "selection": "one_se"},
        preprocessing={"normalize": "ranks", "impute": "mean"},
    )
    facts = ["normal scores", "training mean", "6 genes of largest absolute Welch t", "quadratic"]
    facts += ["3-fold", "one standard error", "same donor", "ratio 1:3 (a, b)", "seed 17"]
    for fact in [*facts, checksum(tmp_path / "given.h5ad")]:
        assert fact in done.methods_paragraph
        assert fact not in odd_run.methods_paragraph
    assert "Fan, Feng and Tong 2012" in done.methods_paragraph
    assert str(tmp_path) not in done.page.read_text("utf-8")


def test_a_caveat_and_published_figures_are_shown_with_the_results(run, samples):
    done = run(samples())
    study, caveat = done.study, "Genes were chosen on these very samples."
    study._files["dataset.json"]["caveat"] = caveat
    row = dict.fromkeys(study._overall["published.tsv"].columns, 7)
    row |= {"dataset": "study", "method": "road", "published_n_genes": 4321, "comparable": False}
    study._overall["published.tsv"] = pd.DataFrame([row])
    assert caveat in done.answer
    assert caveat in done.methods_paragraph
    assert all(caveat in " ".join(texts) for texts in done.figures.values())
    assert "4,321 Not comparable" in done.text()


def test_ten_classes_are_all_named(run, samples):
    done = run(samples((12,) * 10, effect=3), methods=["road_plus"])
    for name in ("pca_class", "scores", "confusion", "heatmap", "weights"):
        assert set("abcdefghij") <= set(done.figures[name])
    assert "guessing would give 90%" in done.answer
    assert done.page.stat().st_size < MOST_BYTES


def test_a_matrix_of_one_gene_gives_a_one_gene_signature(run, samples):
    done = run(samples(n_genes=1, effect=3), preprocessing={"normalize": "none"})
    assert "this rule of 1 gene on" in done.answer
    assert "g0" in done.figures["heatmap"]
    assert "Chosen: 1 gene" in done.figures["cv_curve-road"]


@pytest.mark.slow
def test_100_000_sparse_cells_give_a_small_page_and_stay_sparse(run):
    rng, n_cells, n_genes, n_stored = np.random.default_rng(0), 100_000, 300, 10
    codes = rng.integers(2, size=n_cells)
    genes = np.arange(n_stored) * 30 + rng.integers(30, size=(n_cells, n_stored))
    genes[:, 0] = rng.integers(3, size=n_cells) + 2 * codes
    values = rng.gamma(2, size=genes.size).astype(np.float32)
    x = sparse.csr_matrix((values, genes.ravel(), np.arange(n_cells + 1) * n_stored))
    adata = AnnData(x)
    adata.obs["kind"] = np.array(["a", "b"])[codes]
    done = run(adata, methods=["nb"], cross_validation={"folds": 2})
    assert done.page.stat().st_size < MOST_BYTES / 5
    assert "subsample of 2,000 samples" in done.text()
    assert "subsample of at most 300" in done.text()

    tracemalloc.start()
    drawn_again(done)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < n_cells * n_genes * 4 / 2


def test_figures_are_the_same_bytes_each_time(odd_run):
    saved = {path.stem: path.read_bytes() for path in odd_run.folder.glob("figures/*")}
    assert drawn_again(odd_run) == saved


def drawn_again(done):
    return replace(done.study)._figures
