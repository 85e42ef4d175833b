"""Advice names a setting as the user's door spells it, and following it works."""

import ast
import re
from functools import partial

import numpy as np
import pytest
import yaml
from anndata import AnnData
from click.testing import CliRunner

import road
from road.base.doors import CONFIG, STUDY, Door
from road.base.provenance import PACKAGE
from road.cli import main
from road.settings import CohortSettings, Settings
from road.settings.declaration import leaves
from road.settings.doors import COMMAND

pytestmark = pytest.mark.filterwarnings("ignore::road.RoadWarning")
QUICK = {"methods": ["nb"], "progress": False}


@pytest.mark.parametrize(
    ("setting", "command", "study", "python"),
    [
        ("`gene_id`", "--gene-id", "gene_id", "gene_id"),
        ("`ct: false`", "--no-ct", "ct=False", "ct=False"),
        ("`adapt_label`", "--adapt-label", "adapt_label", "label"),
        ("`aggregate: none`", "--aggregate none", 'aggregate="none"', 'aggregate="none"'),
        (
            "`preprocessing: {impute: mean}`",
            "--impute mean",
            'preprocessing={"impute": "mean"}',
            'preprocessing=road.Preprocessing(impute="mean")',
        ),
        (
            "`cross_validation: {folds: 3}`",
            "`cross_validation: {folds: 3}` in a config (--configfile)",
            'cross_validation={"folds": 3}',
            "the estimator's cv=3",
        ),
    ],
)
def test_each_door_has_its_spelling(setting, command, study, python):
    doors = CONFIG, COMMAND, STUDY, Door("python")
    assert [door.spelt(setting) for door in doors] == [setting, command, study, python]
    assert COMMAND.spelt(command) == command


def settings_in_messages():
    for path in PACKAGE.rglob("*.py"):
        tree = ast.parse(path.read_text("utf-8"))
        docstrings = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        for node in ast.walk(tree):
            if isinstance(node, ast.Constant) and id(node) not in docstrings:
                yield from re.findall(r"`([a-z_]+)(?:: \{([a-z_]+))?[:`]", str(node.value))


def test_every_setting_that_a_message_names_exists():
    named = {tuple(filter(None, path)) for path in settings_in_messages()}
    assert len(named) > 20
    assert named - {*leaves(Settings), *leaves(CohortSettings)} == set()


@pytest.fixture
def awkward(make_classes):
    """It has a missing value, and a class too small for the usual folds."""
    x, y = make_classes((20, 4))
    x[0, 0] = np.nan
    return AnnData(x, {"label": y})


def advice(call):
    with pytest.raises(road.InputError) as caught:
        call()
    return re.search(r"[Ss]et (?:the estimator's )?(\w+=.*?)(?:, or|\.$)", str(caught.value))[1]


def test_following_the_advice_of_a_study_works(awkward):
    settings = QUICK | {"split": {"test_fraction": 0}}
    for _ in range(3):
        settings |= eval(f"dict({advice(partial(road.study, awkward, **settings))})")
    assert road.study(awkward, **settings).summary["nested_error"].notna().all()


def test_following_the_advice_of_training_works(awkward):
    steps = eval(f"dict({advice(lambda: road.train(awkward))})")
    folds = eval(f"dict({advice(lambda: road.train(awkward, **steps))})")
    assert len(road.train(awkward, road.ROADPlus(**folds), **steps).signature)


def test_the_command_names_a_flag_and_a_config_its_key(awkward, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    awkward.obs["label"] = np.resize(["a", "b"], 24)
    awkward.write_h5ad("a.h5ad")
    (tmp_path / "c.yaml").write_text(yaml.safe_dump({"datasets": {"a": {"data": "a.h5ad"}}}))
    for given, expected in (
        (["--data", "a.h5ad"], "set --impute mean."),
        (["--configfile", "c.yaml"], "set `preprocessing: {impute: mean}`."),
    ):
        assert expected in CliRunner().invoke(main, ["run", *given, "--out", "o", "-n"]).stderr


def test_an_absent_symbol_points_to_the_extra_that_knows_old_ones(make_classes, monkeypatch):
    for module in ("maps", "matching"):
        monkeypatch.setattr(f"road.genes.{module}.has_offline_table", lambda: False)
    x, y = make_classes((20, 20))
    adata = AnnData(x, {"label": y}, {"var_names": ["FAM26F", *(f"G{n}" for n in range(59))]})
    with pytest.warns(road.RoadWarning, match=r"FAM26F.*extra 'genes'"):
        road.train(adata).predict(adata.to_df().rename(columns={"FAM26F": "CALHM6"}))
