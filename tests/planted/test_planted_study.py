"""Every pair of choices on the planted study, against the known answer."""

import re
import shutil
import subprocess
import sys
import warnings
from dataclasses import dataclass, replace

import anndata
import numpy as np
import pandas as pd
import pytest
import yaml
from planted import FLOOR, MARKERS, Plan, all_pairs, cohort, covering_cases, pairs_in, plan_of

import road
from road.api.study import Study
from road.methods import make_method
from road.model.export import export

SEED = 0
# A balanced error on the new cohort has a standard error of at most 0.02, and a stated one of 0.04.
NEAR_THE_BEST, NEAR_THE_TRUTH = 0.08, 0.1
# A floor is kept on average. With 30 cases to set it on, one study scatters by 0.055.
SCATTER_OF_A_FLOOR = 0.15
LOST_SIGNAL = "erases much of the difference|single gene does clearly better"

# What cannot go together, with the words of its refusal.
REFUSED = [
    *[
        ({"classes": "three", "cutoff": kind}, "two classes")
        for kind in ("sensitivity", "specificity")
    ],
]
# Normalizing over the markers alone was asked for, and erases them. The user must be told.
WARNED = [
    {"genes": "only markers", "markers": "rising", "normalize": name}
    for name in ("standardize", "ranks", "panel")
]
# A shift reorders so few genes, which adapting cannot undo. It must say so.
WARNED_ON_ADAPTING = [
    {"genes": "only markers", "normalize": "ranks", "cohort": name}
    for name in ("adapted", "adapted to ct")
]
# Only a study takes survival, or holds samples out.
NO_SUCH_ROUTE = [
    only_of_a_study | {"route": route}
    for only_of_a_study in ({"classes": "survival"}, {"split": "a third"})
    for route in ("train", "tl")
]
APART = [*(case for case, _ in REFUSED), *WARNED, *WARNED_ON_ADAPTING, *NO_SUCH_ROUTE]
CASES = covering_cases(APART)


def title(case):
    return ",".join(case.values()).replace(" ", "_")


@dataclass
class Trial:
    plan: Plan
    adata: anndata.AnnData
    study: Study
    warnings: list

    @classmethod
    def of(cls, case, folder, seed=SEED):
        plan = plan_of(case)
        adata = cohort(plan, seed).adata
        adata.write_h5ad(folder / "train.h5ad")
        if plan.storage == "on disk":
            adata = anndata.read_h5ad(folder / "train.h5ad", backed="r")
        with warnings.catch_warnings(record=True, action="always") as caught:
            study = road.study(adata, progress=False, **study_settings(plan))
        assert {warning.category for warning in caught} <= {road.RoadWarning}
        return cls(plan, adata, study, [str(warning.message) for warning in caught])

    @property
    def warned_of_lost_signal(self):
        return any(re.search(LOST_SIGNAL, text) for text in self.warnings)


def study_settings(plan):
    evaluation = {"nested_repeats": 1, "size_curve": False}
    return plan.settings | {"evaluation": evaluation}


def class_errors(calls, truth):
    return pd.Series(np.asarray(calls, str) != truth).groupby(truth).mean()


def assert_right(trial, folder, seed=SEED):
    plan, model = trial.plan, trial.study.model
    new = cohort(plan, seed, is_new=True)
    model.save(folder / "model.road")
    saved = road.load_model(folder / "model.road")
    pd.testing.assert_frame_equal(saved.predict(new.adata), model.predict(new.adata))
    if plan.is_shifted:
        saved = saved.adapt(new.adata, ct="ct" in (plan.scale, plan.new_scale))
        if len(saved.classes) == 2:
            priors = np.diff(np.log(model.provenance["settings"]["priors"]))
            assert saved.calibration.log_priors == pytest.approx(priors), "the priors"
    calls = saved.predict(new.adata)["predicted"]
    errors, best = class_errors(calls, new.truth), class_errors(new.best_calls, new.truth)

    protected = {"min_sensitivity": plan.called[0], "min_specificity": plan.called[1]}
    for key in protected.keys() & plan.settings:
        # The floor allows this much error in its class, and the other class must gain by it.
        assert errors[protected[key]] <= 1 - FLOOR + SCATTER_OF_A_FLOOR, "the floor"
        errors[protected[key]] = 0
    assert errors.mean() <= best.mean() + NEAR_THE_BEST, "the error"
    results = trial.study._results
    assert results.source == ("nested" if "split" in plan.settings else "final")
    stated = results.measures(results.source)[0]["balanced_error"]
    # It is stated for samples like those of training.
    alike = cohort(replace(plan, is_shifted=False, new_scale=None), seed, is_new=True)
    true = class_errors(model.predict(alike.adata)["predicted"], alike.truth).mean()
    assert stated == pytest.approx(true, abs=NEAR_THE_TRUTH), "the stated error"
    if len(set(plan.called)) == 2:
        assert model.class_facts.positive == plan.called[0]
    assert_right_genes(trial)


def assert_right_genes(trial):
    plan, table = trial.plan, trial.study._files[trial.study._results.signature_file()]
    table = table.set_index("gene")
    assert set(table.index) == set(trial.study.model.signature.index)
    markers = table.index.intersection(MARKERS)
    assert len(markers) >= 2
    for marker in markers:
        is_up = plan.directions[MARKERS.index(marker)] > 0
        assert table.loc[marker, "highest_in"] == plan.called[0 if is_up else -1], "the direction"
    if not any("include_genes" in text for text in trial.warnings):
        assert set(plan.settings.get("include_genes", [])) <= set(table.index)
    assert not set(plan.settings.get("exclude_genes", [])) & set(table.index)
    assert set(table.index) <= set(plan.settings.get("only_genes", table.index))


def python_arguments(plan):
    keys = dict(plan.settings)
    del keys["split"]
    keys["preprocessing"] = road.Preprocessing(**keys["preprocessing"])
    priors = {"priors": keys.pop("priors")} if "priors" in keys else {}
    return keys.pop("methods")[0], priors, keys


def by_train(trial, new, folder):
    method, priors, keys = python_arguments(trial.plan)
    return road.train(trial.adata, make_method(method, **priors), **keys).predict(new)


def by_tl(trial, new, folder):
    method, priors, keys = python_arguments(trial.plan)
    road.tl.road(trial.adata, keys.pop("label"), method=method, **priors, **keys)
    return road.tl.get_model(trial.adata).predict(new)


def by_workflow(trial, new, folder):
    dataset = study_settings(trial.plan) | {"data": "train.h5ad"}
    dataset["on_disk"] = trial.plan.storage == "on disk"
    config = {key: dataset.pop(key) for key in ("methods", "evaluation")}
    (folder / "config.yaml").write_text(yaml.safe_dump(config | {"datasets": {"study": dataset}}))
    target = f"results/study/{config['methods'][0]}/{trial.study._results.model_file}"
    command = [sys.executable, "-m", "road", "run", "--configfile", "config.yaml", "--out", "run"]
    last = "select" if "split" in trial.plan.settings else "refit_on_all"
    subprocess.run([*command, "--until", last], cwd=folder, check=True, capture_output=True)
    return road.load_model(folder / "run" / target).predict(new)


def by_r(trial, new, folder):
    if not shutil.which("Rscript"):
        pytest.skip("needs R")
    export(trial.study.model, folder / "model.R")
    new.to_df(trial.plan.settings.get("layer")).to_csv(folder / "x.csv")
    new.obs.to_csv(folder / "clinical.csv")
    clinical = ", read.csv('clinical.csv')" if trial.study.model.covariates else ""
    script = f"""
        source('model.R')
        x <- read.csv('x.csv', row.names = 1)
        write.table(road_predict(x{clinical}), 'calls.tsv', sep = '\\t', row.names = FALSE)
    """
    (folder / "run.R").write_text(script)
    subprocess.run(["Rscript", "--vanilla", "run.R"], cwd=folder, check=True)
    table = pd.read_table(folder / "calls.tsv", dtype={"predicted": str})
    # Exports show a class by its own name.
    return table.replace(
        {"predicted": dict(zip(trial.plan.classes, trial.plan.called, strict=True))}
    )


ROUTES = {"train": by_train, "tl": by_tl, "R": by_r}
pytestmark = pytest.mark.filterwarnings("ignore::road.RoadWarning")


def assert_same_by(route, trial, folder):
    # The exports refuse missing values.
    plan = replace(trial.plan, missing_share=0, new_scale=None)
    new = cohort(plan, SEED, is_new=True).adata[:40].copy()
    expected, given = trial.study.model.predict(new), route(trial, new, folder)
    assert given["predicted"].tolist() == expected["predicted"].tolist()
    numbers = list(expected.filter(regex="^score|^probability_"))
    assert given[numbers].to_numpy() == pytest.approx(expected[numbers].to_numpy(), abs=1e-6)


def may_warn(case):
    """Ranks among six genes keep little, so the model is right and yet clearly worse."""
    return case["genes"] == "only markers" and case["normalize"] == "ranks"


@pytest.mark.parametrize("case", CASES, ids=title)
def test_the_answer_is_the_planted_one_by_every_route(case, tmp_path):
    trial = Trial.of(case, tmp_path)
    assert_right(trial, tmp_path)
    assert may_warn(case) or not trial.warned_of_lost_signal
    if case["route"] != "workflow":
        assert_same_by(ROUTES[case["route"]], trial, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("case", [case for case in CASES if case["route"] == "workflow"], ids=title)
def test_the_workflow_gives_the_studys_model(case, tmp_path):
    assert_same_by(by_workflow, Trial.of(case, tmp_path), tmp_path)


def test_few_pairs_are_excused():
    tried = set().union(*map(pairs_in, CASES))
    untried = [dict(pair) for pair in all_pairs() if pair not in tried]
    assert all(pair in APART for pair in untried)
    assert len(untried) < 0.02 * len(tried)
    assert sum(map(may_warn, CASES)) < 0.15 * len(CASES)


@pytest.mark.parametrize(("case", "words"), REFUSED, ids=[title(case) for case, _ in REFUSED])
def test_what_cannot_go_together_is_refused(case, words, tmp_path):
    with pytest.raises(road.InputError, match=words):
        Trial.of(case, tmp_path)


@pytest.mark.parametrize("case", WARNED, ids=title)
def test_a_signal_that_the_settings_erase_is_warned_of(case, tmp_path):
    assert Trial.of(case, tmp_path).warned_of_lost_signal


@pytest.mark.parametrize("case", WARNED_ON_ADAPTING, ids=title)
def test_a_shift_that_adapting_cannot_undo_is_warned_of(case, tmp_path):
    trial = Trial.of(case, tmp_path)
    with pytest.warns(road.RoadWarning, match="adapting cannot undo"):
        trial.study.model.adapt(cohort(trial.plan, SEED, is_new=True).adata)


@pytest.mark.parametrize("cutoff", ["sensitivity", "specificity"])
def test_adapting_keeps_the_floor_of_classes_that_lie_far_apart(cutoff, tmp_path):
    case = {"cohort": "adapted", "cutoff": cutoff, "genes": "only markers", "normalize": "none"}
    for seed in range(5):
        assert_right(Trial.of(case, tmp_path, seed), tmp_path, seed)
