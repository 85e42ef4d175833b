"""Runs the workflow on a small example, for the site's report, rule graph and list of rules."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[2]
# The folder is kept, so a later build repeats only the steps that a change affects.
FOLDER = ROOT / "runs/manual"
RUN = [sys.executable, "-m", "road", "run", "--out", str(FOLDER)]
RUN += ["--configfile", str(Path(__file__).with_name("example.yaml"))]
DRAW = ["dot", "-Tsvg", "-Granksep=0.3", "-Gnodesep=0.15", "-Nheight=0.3", "-Ecolor=#8893a2"]


def output_of(command: list[str], text: str = "") -> str:
    done = subprocess.run(command, input=text, capture_output=True, text=True, check=False)
    if done.returncode:
        raise PluginError(f"{' '.join(command)} failed:\n{done.stderr}")
    return done.stdout


def rule_table() -> str:
    text = "".join(file.read_text() for file in sorted(ROOT.glob("workflow/rules/*.smk")))
    rules = re.findall(r'^rule (\w+):\n +"""(.*)"""', text, re.MULTILINE)
    for original, name in re.findall(r"^use rule (\w+) as (\w+)", text, re.MULTILINE):
        rules.append((name, f"As `{original}`, but on all samples, for `final.road`."))
    rows = [f"| `{name}` | {purpose} |" for name, purpose in sorted(rules)]
    return "\n".join(["| Rule | What it does |", "|---|---|", *rows])


def on_files(files: Files, config: MkDocsConfig) -> None:
    if not shutil.which("dot"):
        raise PluginError("The rule graph needs Graphviz's dot. Install the package graphviz.")
    # tred drops the arrows that a longer way implies.
    graph = output_of(DRAW, output_of(["tred"], output_of([*RUN, "--rulegraph"])))
    files.append(File.generated(config, "rule-graph.svg", content=graph))
    output_of(RUN)
    report = FOLDER / "results/report.html"
    files.append(File.generated(config, "example-report.html", abs_src_path=str(report)))


def on_page_markdown(markdown: str, **_: object) -> str:
    """A page marks the place of each with a comment, which is invisible in the repository."""
    for name, text in {
        "example report": "[Open the example report](example-report.html){ .md-button }",
        "rule graph": "[![The order of the rules](rule-graph.svg)](rule-graph.svg)",
        "rule table": rule_table(),
    }.items():
        markdown = markdown.replace(f"<!-- {name} -->", text)
    return markdown
