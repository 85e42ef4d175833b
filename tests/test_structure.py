"""What the linters cannot see. The checks that only read the source run in `make lint`."""

import ast
import re
import subprocess
import sys
from collections import Counter, defaultdict

import pytest

from road.base.provenance import PACKAGE, ROOT

TREES = {path: ast.parse(path.read_text()) for path in PACKAGE.rglob("*.py")}
FROM_PYTHON = {"_replace", "_make", "_exit"}
# anndata has no public way to the rows of a backed view, nor Dask to the type of its blocks.
FROM_LIBRARIES = {"_adata_ref", "_oidx", "_vidx", "_meta"}


@pytest.mark.lint
def test_no_folder_uses_the_underscore_names_of_another():
    defined, used = defaultdict(set), defaultdict(set)
    for path, tree in TREES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom):
                used[path.parent] |= {f"{node.module}.{each.name}" for each in node.names}
            elif isinstance(node, ast.FunctionDef | ast.ClassDef):
                defined[path.parent].add(node.name)
            elif isinstance(node, ast.Name | ast.Attribute):
                name = node.id if isinstance(node, ast.Name) else node.attr
                if isinstance(node.ctx, ast.Store):
                    defined[path.parent].add(name)
                elif isinstance(node, ast.Attribute):
                    used[path.parent].add(name)
    foreign = {
        (folder.name, name)
        for folder, names in used.items()
        for name in names - defined[folder] - FROM_PYTHON - FROM_LIBRARIES
        if re.search(r"(^|\.)_[^_]", name)
    }
    assert foreign == set()


@pytest.mark.lint
def test_no_two_classes_share_a_name():
    nodes = (node for tree in TREES.values() for node in tree.body)
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, times in names.items() if times > 1] == []


@pytest.mark.lint
def test_every_rule_has_its_environment_log_and_resources():
    text = "".join(file.read_text() for file in sorted((ROOT / "workflow/rules").glob("*.smk")))
    rules = re.split(r"^rule ", text, flags=re.MULTILINE)[1:]
    parts = ('"../../envs/road.yaml"', "log:", "benchmark:", "threads:", "mem_mb", "runtime")
    assert rules
    for rule in rules:
        for part in parts:
            assert part in rule, f"{rule.split(':')[0]} lacks {part}"


@pytest.mark.lint
def test_a_type_checker_sees_the_exported_names(tmp_path):
    code = "import road\nroad.ROAD(gamma='ten')\nroad.load_model('a').sav('b')\nroad.absent"
    command = [sys.executable, "-m", "mypy", "--config-file=", "--follow-imports=silent"]
    command += ["--no-site-packages", "--cache-dir", tmp_path, "-c", code]
    output = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    assert '"gamma" to "ROAD" has incompatible type "str"' in output
    assert '"Model" has no attribute "sav"' in output
    assert 'Module has no attribute "absent"' in output


@pytest.mark.parametrize(
    ("module", "needed"),
    [
        ("config.text", ""),
        ("stages.download", ""),
        ("outcomes", ""),  # Each fit loads it with its training data.
        ("stages.fitting", ""),
        ("stages.resampling", "scipy.special"),
        ("stages.summary", ""),
        ("stages.report", "pandas"),
        ("stages.selection", "pandas scipy.special"),
        ("stages.prediction", "pandas anndata scipy.special matplotlib"),
        ("stages.preparing", "pandas anndata scipy.special"),
        ("stages.evaluation", "pandas anndata scipy.special"),
    ],
)
def test_a_stage_imports_no_large_library_that_it_does_not_need(module, needed):
    large = {"sklearn", "scanpy", "anndata", "pandas", "numba", "matplotlib"}
    large |= {"scipy.stats", "scipy.optimize", "scipy.special"}
    # A job's conda environment lacks these.
    large |= {"xlsxwriter", "click", "snakemake"}
    command = [sys.executable, "-c", f"import sys, road.{module}; print(*sys.modules)"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert large & set(loaded) <= set(needed.split())
