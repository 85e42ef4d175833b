"""What follows from the one statement of each setting."""

import re
from inspect import signature

import pytest

import road
from road.base import ROOT
from road.config.plan import method_arguments, resolve, study_settings
from road.config.typed import with_typed
from road.methods import METHODS
from road.settings import CohortSettings, Settings, Stage
from road.settings.declaration import declarations, leaves


def test_every_setting_of_the_fit_reaches_some_method():
    taken = {name for method in METHODS.values() for name in method.setting_names()}
    for path, declared in leaves(Settings).items():
        assert declared.stage, f"{path} would rerun no job"
        assert declared.stage is not Stage.FIT or (declared.argument or path[-1]) in taken


def test_every_setting_for_the_reader_is_an_argument_of_read():
    names = {name for name, declared in declarations(Settings).items() if declared.is_for_reader}
    assert names <= set(signature(road.read).parameters)


def test_every_setting_is_in_the_manual():
    manual = (ROOT / "config/README.md").read_text("utf-8")
    names = {path[-1] for path in (*leaves(Settings), *leaves(CohortSettings))}
    assert [name for name in names if not re.search(rf"[`.{{ ]{name}[`:]", manual)] == []


def settings_with(typed, top=None, **dataset):
    config = (top or {}) | {"datasets": {"d": {"public": "pbmc", **dataset}}}
    return study_settings(resolve(with_typed(config, typed)), "d")


@pytest.mark.parametrize("is_at_top", [False, True])
@pytest.mark.parametrize(
    ("key", "written", "typed"),
    [
        ("min_sensitivity", 0.95, 0.8),
        ("covariates", ["age"], ["stage"]),
        ("only_genes", ["A", "B"], ["C", "D"]),
        ("exclude_genes", ["A", "B"], ["C", "D"]),
        ("aggregate", "donor", "sample"),
        ("adapt", False, True),
    ],
)
def test_a_typed_option_wins_wherever_the_config_has_the_key(key, written, typed, is_at_top):
    place = {"top": {key: written}} if is_at_top else {key: written}
    assert getattr(settings_with({key: typed}, **place), key) == typed


def test_a_typed_option_replaces_only_its_own_key_of_a_section():
    written = {"normalize": "ranks", "impute": "mean"}
    settings = settings_with({"preprocessing": {"normalize": "panel"}}, preprocessing=written)
    assert settings.preprocessing == road.Preprocessing(normalize="panel", impute="mean")


def test_a_typed_option_displaces_its_alternative_and_reaches_the_method():
    settings = settings_with({"min_specificity": 0.8}, min_sensitivity=0.95)
    arguments = method_arguments(settings)["road_plus"]
    assert (arguments.get("min_sensitivity"), arguments["min_specificity"]) == (None, 0.8)


def test_a_typed_split_displaces_the_test_data():
    config = {"datasets": {"d": {"data": "a", "test_data": "b", "test_samples": "c"}}}
    typed = {"split": {"column": "part"}}
    assert with_typed(config, typed)["datasets"]["d"] == {"data": "a", **typed}


@pytest.mark.parametrize(
    ("top", "dataset", "advice"),
    [
        ({}, {"impute": "mean"}, "in the section 'preprocessing'"),
        ({}, {"max_genes": 5}, "at the top of the config"),
        ({"positive": "B"}, {}, "under a data set"),
        ({}, {"permutations": 9}, "in the section 'evaluation'.*at the top of the config"),
        ({}, {"mix": {"a": 1}}, "to a cohort under 'predict'"),
    ],
)
def test_a_key_in_the_wrong_place_is_told_where_it_belongs(top, dataset, advice):
    with pytest.raises(road.InputError, match=f"It belongs {advice}"):
        settings_with({}, top, **dataset)
