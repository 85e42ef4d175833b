import io
import re
import sys

import pytest
import yaml
from anndata import AnnData
from click.testing import CliRunner

import road
from road.cli import main
from road.cli.further import is_whole_run
from road.config.plan import resolve, study_settings
from road.config.text import read_config
from road.io.results import read_table

DATA = ["--data", "matrix {1}.csv", "--samples", "sheet.csv"]
# The flags of release 0.2.0. Add those of each later release, and never take one away.
READING_FLAGS = """--samples --label --layer --orientation --sample-id --gene-id --table
    --duplicate-genes --aggregate --aggregate-within --on-disk --in-memory"""
CLASS_FLAGS = "--classes --positive --drop-unlabelled"
RELEASED_FLAGS = {
    "run": f"""{READING_FLAGS} {CLASS_FLAGS} --data --out --configfile --name --test-data
        --test-samples --test-fraction --split-column --group --batch --methods --max-genes --panel
        --gene-map --only-genes --exclude-genes --include-genes --covariates --min-sensitivity
        --min-specificity --prevalence --adapt --transform --normalize --impute --permutations
        --random-sets --learning-curve --seed -c --cores --profile""",
    "predict": f"""{READING_FLAGS} --out --min-coverage --gene-map --adapt --save-model --mix
        --adapt-label --ct --no-ct --group --prevalence --report""",
    "inspect": f"{READING_FLAGS} {CLASS_FLAGS}",
    "export": "--out",
}


@pytest.fixture
def study(make_study, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return make_study(tmp_path).write()


def invoke(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def test_help_and_import_load_no_heavy_library(run):
    code = "import sys, road.cli; road.cli.main(['run', '-h'], standalone_mode=False)"
    code += "; print(*sys.modules)"
    loaded = set(run([sys.executable, "-c", code]).split())
    assert "click" in loaded
    assert not loaded & {"numpy", "pandas", "numba", "sklearn", "anndata", "snakemake"}


@pytest.mark.parametrize("command", RELEASED_FLAGS)
def test_every_released_flag_is_still_there(command):
    options = main.commands[command].params
    flags = {flag for option in options for flag in [*option.opts, *option.secondary_opts]}
    assert set(RELEASED_FLAGS[command].split()) <= flags


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "--out", "o"], "Give --data and --out, or --configfile"),
        (["run", *DATA], "--data needs --out"),
        (["run", "--data", "absent.csv", "--out", "o"], "there is no file"),
        (["run", *DATA, "--label", "kin", "--out", "o"], "Did you mean 'kind'"),
        (["run", *DATA, "--out", "o"], "label"),
        (["run", *DATA, "--lable", "kind", "--out", "o"], "Did you mean '--label'"),
        (["run", *DATA, "--label", "kind", "--methods", "lasso", "--out", "o"], "must be one of"),
        (["run", *DATA, "--label", "patient", "--out", "o"], "too few for 5-fold"),
        (["run", *DATA, "--label", "kind", "--out", "sheet.csv"], "sheet.csv"),
        (["run", "--configfile", "sheet.csv"], "holds no settings"),
        (["predict", "sheet.csv", "new.csv"], "is not a ROAD model"),
        (["predict", "sheet.csv", "new.csv", "--out", "new.csv"], "would overwrite"),
        (["inspect", "absent.h5ad"], "absent.h5ad"),
        (["init", "."], "already exists"),
    ],
)
def test_a_mistake_gets_one_message_and_starts_nothing(arguments, message, study):
    result = invoke(*arguments)
    assert result.exit_code != 0
    assert result.stderr.count("Error:") == 1
    assert message in result.stderr.split("Error:")[1]
    assert not (study.folder / "o").exists()


def test_options_reach_the_config_and_the_rest_reach_snakemake(study, capfd):
    options = ["--label", "kind", "--methods", "nsc, road", "--test-fraction", "0.25"]
    result = invoke("run", *DATA, *options, "--normalize", "ranks", "--out", "o", "--dry-run")
    assert result.exit_code == 0
    assert "This was a dry-run" in "".join(capfd.readouterr())
    config = yaml.safe_load((study.folder / "o/run-config.yaml").read_text())
    dataset = config["datasets"]["matrix {1}"]
    assert (config["methods"], dataset["split"]) == (["nsc", "road"], {"test_fraction": 0.25})
    assert dataset["preprocessing"]["normalize"] == "ranks"


@pytest.mark.parametrize(
    ("further", "keeps_bar"),
    [
        ("--sdm conda", True),
        ("--use-conda --conda-prefix envs -j 20", True),
        ("--default-resources slurm_account=lab --slurm-no-account", True),
        ("--sdm conda --conda-create-envs-only", False),
        ("--sdm conda -n", False),
        ("--rulegraph", False),
        ("results/summary.tsv", False),
    ],
)
def test_options_on_how_the_jobs_run_keep_the_progress_bar(further, keeps_bar):
    assert is_whole_run(further.split()) == keeps_bar


@pytest.mark.parametrize("way", ["", "--sdm conda", "--use-conda", "--profile with-conda"])
def test_a_missing_package_is_a_fault_unless_the_jobs_have_it(way, study, monkeypatch):
    study.matrix.to_parquet("matrix.parquet")
    (study.folder / "with-conda").mkdir()
    (study.folder / "with-conda/config.yaml").write_text("software-deployment-method: conda")
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    monkeypatch.setattr("road.cli.launch._run_on_terminal", lambda *_: None)
    options = ["--samples", "sheet.csv", "--out", "o", "--dry-run", *way.split()]
    result = invoke("run", "--data", "matrix.parquet", "--label", "kind", *options)
    assert ("needs the package pyarrow" in result.stderr) == (not way)
    assert (result.exit_code == 0) == bool(way)
    assert "Did you mean 'kind'" in invoke("run", *DATA[:2], "--label", "kin", *options).stderr


def test_a_home_that_cannot_be_written_is_not_needed(study, monkeypatch, capfd):
    # A file in the folder's place stops root too, which permissions would not.
    monkeypatch.setenv("HOME", str(study.folder / "sheet.csv"))
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    result = invoke("run", *DATA, "--label", "kind", "--out", "o", "--until", "record")
    assert result.exit_code == 0, capfd.readouterr()
    assert (study.folder / "o/results/provenance.json").exists()


def test_options_win_over_a_data_sets_own_keys(study, monkeypatch):
    configs = []
    monkeypatch.setattr("road.cli.launch.launch", lambda config, *_: configs.append(config()))
    dataset = {"data": "matrix {1}.csv", "samples": "sheet.csv", "label": "kind"}
    dataset |= {"min_sensitivity": 0.95, "split": {"test_fraction": 0.5}}
    dataset |= {"preprocessing": {"normalize": "none", "impute": "mean"}}
    study.config.write_text(yaml.safe_dump({"datasets": {"a": dataset}}))
    options = ["--min-specificity", "0.8", "--split-column", "part", "--normalize", "ranks"]
    assert invoke("run", *options, "--reference", "=b").exit_code == 0
    settings = study_settings(configs[0], "a")
    assert (settings.min_sensitivity, settings.min_specificity) == (None, 0.8)
    assert (settings.split.test_fraction, settings.split.column) == (None, "part")
    assert settings.preprocessing == road.Preprocessing(normalize="ranks", impute="mean")
    assert settings.reference == "=b"


def test_predict_prints_the_table_alone_on_standard_output(study):
    model = road.train(AnnData(study.matrix, study.sheet), label="kind", group="patient")
    model.save("model.road")
    study.matrix.drop(columns="=1+1").iloc[:1].T.to_csv("one.csv", index_label="gene")
    result = invoke("predict", "model.road", "one.csv")
    table = read_table(io.StringIO(result.stdout))
    assert table[["sample", "predicted"]].values.tolist() == [["007", "$x_1$"]]
    assert "signature genes are absent (=1+1)" in result.stderr
    assert f"Coverage: {len(model.signature) - 1} of the {len(model.signature)}" in result.stderr


def test_inspect_shows_the_shape_and_the_classes(study):
    output = invoke("inspect", *DATA[1:], "--label", "kind").stdout
    assert all(part in output for part in ("60 samples", "80 genes", "$x_1$"))


def test_the_template_is_valid_with_every_line_switched_on(tmp_path):
    invoke("init", tmp_path)
    for name in re.findall(r": (\w+\.[a-z][\w.]*)", (tmp_path / "config.yaml").read_text()):
        (tmp_path / name).touch()
    file = tmp_path / "config.yaml"
    settings = file.read_text().split("\n\n", 1)[1]
    file.write_text(
        "\n".join(line.replace("# ", "", line.strip()[:1] == "#") for line in settings.splitlines())
    )
    config = resolve(read_config(file), [tmp_path])
    assert (config["max_genes"], config["datasets"]["my_study"]["group"]) == (30, "patient")
