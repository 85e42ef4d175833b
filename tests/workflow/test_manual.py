"""The manual's commands and code run as printed, and it covers all that is public."""

import os
import re
import runpy
import sys
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import road
from road.base import ROOT
from road.config.schema import schema
from road.io.results import read_table

PAGES = [ROOT / "README.md", ROOT / "config/README.md", *sorted((ROOT / "docs").rglob("*.md"))]
ON_PATH = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}


def blocks(page):
    return re.findall(
        r"^```(sh|python|yaml)\n(.*?)^```", (ROOT / page).read_text(), re.DOTALL | re.M
    )


def keys(part):
    if isinstance(part, dict):
        yield from part.get("properties", {})
        for child in part.values():
            yield from keys(child)


@pytest.mark.manual
def test_the_readmes_commands(make_study, tmp_path, run):
    stamp = Path(sys.prefix, "installed")
    changed = max(
        (ROOT / name).stat().st_mtime for name in ("pyproject.toml", "envs/requirements.txt")
    )
    if not stamp.exists() or stamp.stat().st_mtime < changed:
        pytest.skip("`make run` would install into this environment, which is not this checkout's")
    for name in ("Makefile", "Snakefile", "pyproject.toml", "config", "envs", "road", "workflow"):
        (tmp_path / name).symlink_to(ROOT / name)
    (tmp_path / ".venv").symlink_to(sys.prefix)
    study = make_study(tmp_path)
    study.matrix.T.to_csv(tmp_path / "expression.csv")
    study.matrix[:3].T.to_csv(tmp_path / "next_cohort.csv")
    study.sheet.rename(columns={"kind": "diagnosis"}).to_csv(tmp_path / "samples.csv")
    # `make test` is what is running now, and its variables must not reach the inner make.
    script = "".join(code for language, code in blocks("README.md") if language == "sh")
    script = re.sub(r"make test\S*", "true", script)
    environment = {k: v for k, v in os.environ.items() if k not in ("MAKEFLAGS", "ARGS", "VENV")}
    output = run(["bash", "-ec", script], cwd=tmp_path, env=environment)
    of_make_run = output.partition("Report:  results/report.html")[0]
    assert "pbmc: 246 training" in of_make_run
    assert of_make_run.count("\n") < 120, "the summary, without Snakemake's log"

    assert len(read_table(tmp_path / "predictions.tsv")) == 3
    python = "".join(code for language, code in blocks("README.md") if language == "python")
    run([sys.executable, "-c", python], cwd=tmp_path, env=environment)
    assert "Nothing to be done" in run(["make", "run"], cwd=tmp_path, env=environment)
    summary = read_table(tmp_path / "results/summary.tsv").query("method == 'road_plus'")
    sizes = summary[["n_train", "n_test"]].values.tolist()
    assert sizes == [[246, 123], [38, 34], [32, 149], [83, 163]]
    assert (summary["balanced_error_high"] < 0.5).all()
    for table in tmp_path.glob("results/*/**/*.tsv"):
        assert (read_table(table)["simulated"] == ("/simulated_" in str(table))).all()
    outputs = (ROOT / "docs/outputs.md").read_text()
    for column in [*summary, *read_table(tmp_path / "results/pbmc/road/signature.tsv")]:
        assert f"`{re.sub('^nested_|^final_|_low$|_high$', '', column)}`" in outputs


@pytest.fixture
def follow(tmp_path, run, capsys, monkeypatch):
    """Runs a guide's blocks in order, with its YAML as config.yaml, and gives what each printed."""
    monkeypatch.chdir(tmp_path)

    def run_python(code):
        (script := tmp_path / "block.py").write_text(code)
        if "__main__" in code:
            return run([sys.executable, script])
        # A new interpreter would spend longer on its imports than on the block.
        with warnings.catch_warnings(action="ignore"):
            runpy.run_path(script)
        plt.close("all")
        return capsys.readouterr().out

    def follow(guide):
        printed = []
        for language, code in blocks(f"docs/guides/{guide}.md"):
            if language == "yaml":
                (tmp_path / "config.yaml").write_text(code)
            elif language == "python":
                printed.append(run_python(code))
            else:
                printed.append(run(["bash", "-ec", code], env=ON_PATH))
        return printed

    return follow


def error_in(path):
    table = read_table(path)
    return (table["predicted"] != table["label"]).groupby(table["label"]).mean().mean()


@pytest.mark.manual
def test_the_guide_to_a_first_signature(follow, tmp_path):
    *_, plain, adapted, _ = follow("first-signature")
    assert "cannot be trusted" in plain
    assert "Warning" not in adapted
    assert error_in(tmp_path / "later.tsv") < error_in(tmp_path / "plain.tsv") - 0.1


@pytest.mark.manual
def test_the_guide_to_a_small_panel(follow, tmp_path, mirror, monkeypatch):
    monkeypatch.setitem(ON_PATH, "ROAD_MIRROR", str(mirror))
    follow("small-panel")
    genes = read_table(tmp_path / "panel.tsv").query("kind != 'intercept'")["gene"].tolist()
    assert len(genes) == 10
    stated = f"The balanced error is {error_in(tmp_path / 'ct.tsv'):.1%}"
    assert stated in (ROOT / "docs/guides/small-panel.md").read_text()
    assert error_in(tmp_path / "ct.tsv") < 0.11


@pytest.mark.manual
def test_the_guide_to_another_cohort(follow, tmp_path):
    assert "on another scale" in follow("another-cohort")[1]
    assert error_in(tmp_path / "array.tsv") < 0.1


@pytest.mark.manual
def test_the_clinical_guide(follow, tmp_path):
    follow("clinical")
    assert "Yes, the genes add to age and stage" in (tmp_path / "results/report.html").read_text()
    outputs = (ROOT / "docs/outputs.md").read_text()
    for name in ("sizes", "learning", "random_sets", "covariates", "survival"):
        for column in read_table(tmp_path / f"results/relapse/{name}.tsv"):
            assert f"`{re.sub('_low$|_high$', '', column)}`" in outputs


@pytest.mark.manual
def test_the_guide_to_single_cells(follow, tmp_path):
    _, types, donors, on_disk = follow("single-cells")
    assert float(re.search(r"Balanced error: (.*)%", types)[1]) < 2
    assert (tmp_path / "dots.png").exists()
    assert "into 30 profiles" in donors
    assert "were summed for each donor" in (tmp_path / "study/results/report.html").read_text()
    genes = read_table(tmp_path / "study/results/first/road_plus/signature.tsv")["gene"]
    assert set(genes[:3]) <= {f"G{number}" for number in range(590, 600)}
    assert len(read_table(tmp_path / "donors.tsv")) == 30
    assert error_in(tmp_path / "donors.tsv") < 0.1
    assert "second-cell0" in on_disk


@pytest.mark.manual
def test_the_guide_to_a_cluster(follow, tmp_path):
    plan, _ = follow("cluster")
    assert re.search(r"^permutation_test +10$", plan, re.M)
    assert not (tmp_path / "study/results").exists()
    weights = road.load_model(tmp_path / "atlas.road").signature
    assert set(weights.abs().nlargest(10).index) == {f"G{number}" for number in range(10)}


@pytest.mark.parametrize("page", ["docs/python.md", "docs/scanpy.md"])
@pytest.mark.manual
def test_the_python_examples(page, tmp_path, run):
    code = "".join(code for language, code in blocks(page) if language == "python")
    assert "import road" in code
    run([sys.executable, "-c", code], cwd=tmp_path, env=os.environ | {"MPLBACKEND": "agg"})


def test_every_config_key_is_documented():
    text = (ROOT / "config/README.md").read_text()
    assert [key for key in keys(schema()) if f"`{key}`" not in text] == []


def test_every_exported_name_is_explained_and_in_the_reference():
    reference = "".join(page.read_text() for page in PAGES if page.parent.name == "reference")
    assert [name for name in road.__all__ if f"::: road.{name}\n" not in reference] == []
    text = "".join(page.read_text() for page in PAGES if page.parent.name != "reference")
    names = [
        *road.__all__,
        *(f"{door}.{name}" for door in ("tl", "pl") for name in getattr(road, door).__all__),
    ]
    assert [name for name in names if f"road.{name}" not in text] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for path, heading in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if heading:
            titles = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
            assert heading in [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]
