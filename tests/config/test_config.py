import unicodedata

import pytest
from estimators import make_estimator

import road
from road.base import ROOT
from road.config.plan import folder_name, method_arguments, resolve, study_settings
from road.config.text import read_config, run_config
from road.methods import METHODS

TEXT = """\
seed: 7
path:
  lambda_min_ratio: 1e-2
datasets:
  007:
    data: données.csv
    label: NO
    classes: [yes, 1.10]
    drop_unlabelled: Yes
"""


def resolved(tmp_path, content):
    (tmp_path / "données.csv").touch()
    file = tmp_path / "config.yaml"
    file.write_bytes(content.encode() if isinstance(content, str) else content)
    return run_config([file], {}, {})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_names_stay_as_typed_and_numbers_are_numbers(encoding, line_end, tmp_path):
    config = resolved(tmp_path, TEXT.replace("\n", line_end).encode(encoding))
    ((name, dataset),) = config["datasets"].items()
    assert (name, dataset["label"], dataset["classes"]) == ("007", "NO", ["yes", "1.10"])
    assert (config["seed"], config["path"]["lambda_min_ratio"]) == (7, 0.01)
    assert dataset["drop_unlabelled"] is True
    assert dataset["data"] == str(tmp_path / "données.csv")


@pytest.mark.parametrize(
    "text",
    [
        f"```yaml\n{TEXT}```\n",
        TEXT.replace(": ", ":\xa0").replace("  ", "\xa0 "),
        unicodedata.normalize("NFD", TEXT),
    ],
    ids=["fenced", "no-break spaces", "decomposed accents"],
)
def test_a_pasted_config_means_the_same(text, tmp_path):
    assert resolved(tmp_path, text) == resolved(tmp_path, TEXT)


@pytest.mark.parametrize(
    ("addition", "message"),
    [
        ("sede: 1", "'sede' is not a known key. Did you mean 'seed'"),
        ("screening: {topk: 3}", "'screening.topk' is not a known key. Did you mean 'top_k'"),
        ("    lable: x", "'datasets.007.lable' is not a known key"),
        ("seed: 8", "line 10: the key 'seed' is given twice"),
        ("methods: [road, rood]", "'methods.1' is 'rood', but must be one of"),
        ("max_genes: 1,5", "'max_genes' is '1,5', but must be of type integer"),
        ("\tthreads: 2", "line 10: .* Indent with spaces"),
        ("  other: {public: leukaemia}", "Did you mean 'leukemia'"),
        ("    public: lung", "Data set '007': give exactly one of data, public, simulate"),
        ("    split: {column: a, test_fraction: 0.2}", "'split' takes exactly one"),
        ("    test_samples: x.csv", "'test_samples' needs 'test_data'"),
        ("    samples: absent.csv", "there is no file .*absent.csv"),
        ("evaluation: {methods: nsc}", "evaluation.methods has nsc"),
    ],
)
def test_a_mistake_is_named(addition, message, tmp_path):
    with pytest.raises(road.InputError, match=message):
        resolved(tmp_path, TEXT + addition)


def test_settings_without_data_apply_to_the_examples():
    config = run_config([], {"seed": 3}, {})
    assert (config["seed"], next(iter(config["datasets"]))) == (3, "pbmc")


def test_a_data_set_overrides_only_the_preprocessing_that_it_names():
    dataset = {"public": "pbmc", "preprocessing": {"impute": "mean"}}
    config = resolve({"preprocessing": {"normalize": "ranks"}, "datasets": {"a": dataset}})
    settings = road.Preprocessing(**config["datasets"]["a"]["preprocessing"])
    assert settings == road.Preprocessing(normalize="ranks", impute="mean")


def test_the_defaults_of_the_schema_are_those_of_the_library():
    config = resolve({"methods": list(METHODS), "datasets": {"a": {"public": "pbmc"}}})
    assert road.Preprocessing(**config["preprocessing"]) == road.Preprocessing()
    for name, settings in method_arguments(study_settings(config, "a")).items():
        assert make_estimator(name, **settings).get_params() == make_estimator(name).get_params()


@pytest.mark.parametrize("file", sorted((ROOT / "config").glob("*.yaml")), ids=lambda f: f.name)
def test_a_resolved_config_resolves_to_itself(file):
    config = resolve(read_config(file))
    assert resolve(config) == config


def test_no_name_leaves_its_folder_or_meets_another():
    names = ["../x", "$(x)", "x", "..", "a b", "a/b", "a_b", "-x", "{x}", "summary.tsv", "y" * 300]
    folders = [folder_name(name) for name in names]
    assert len(set(folders)) == len(names)
    assert all(folder.replace("-", "").replace("_", "").isalnum() for folder in folders)
    assert (folder_name("x"), folder_name("GSE1.v2-é")) == ("x", "GSE1.v2-é")
