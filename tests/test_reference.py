"""The docstrings that the API reference is built from are complete, and their examples run."""

import doctest
import inspect
import re
from dataclasses import fields

import pytest
from matplotlib import pyplot

import road
from road.api.study import Study
from road.estimators.classifier import SignatureClassifier
from road.evaluation.intervals import Estimate
from road.evaluation.metrics import Comparison, Performance
from road.evaluation.nested import NestedCV
from road.evaluation.permutation import PermutationTest
from road.model.model import Model
from road.solver.path import SolutionPath

RESULTS = [Comparison, Estimate, NestedCV, Performance, PermutationTest, SolutionPath, Study]
EXPORTED = {name: getattr(road, name) for name in road.__all__ if name not in ("pl", "tl")}
EXPORTED |= {f"tl.{name}": getattr(road.tl, name) for name in road.tl.__all__}
# The examples of these continue from that of their module or class.
MEMBERS = {
    road.pl: road.pl.__all__,
    Model: ["adapt", "predict", "save", "signature"],
    SignatureClassifier: ["decision_function", "fit", "predict", "predict_proba"],
    SolutionPath: ["at_bound", "coefs", "n_genes"],
    Study: ["report", "save"],
}
CALLED = {name: each for name, each in EXPORTED.items() if not name.endswith(("Error", "Warning"))}
CALLED |= {
    f"{owner.__name__}.{name}": getattr(owner, name)
    for owner, names in MEMBERS.items()
    for name in names
    if callable(getattr(owner, name))
}
WITH_EXAMPLES = EXPORTED | {each.__name__: each for each in (*RESULTS, *MEMBERS)}


def described(subject, section):
    """The names in a section that have a description below them."""
    body = inspect.getdoc(subject).partition(f"\n{section}\n{'-' * len(section)}\n")[2]
    body = re.split(r"\n\w+\n-+\n", body)[0]
    headings = re.findall(r"^(\S.*)\n {4}\S", body, re.MULTILINE)
    return [name.lstrip("*") for each in headings for name in each.partition(" :")[0].split(", ")]


def run_examples(subject, names):
    test = doctest.DocTestParser().get_doctest(inspect.getdoc(subject), names, "", None, None)
    assert test.examples, f"{subject} has no example"
    report = []
    doctest.DocTestRunner(verbose=False).run(test, out=report.append, clear_globs=False)
    pyplot.close("all")
    assert not report, "".join(report)
    return test.globs


@pytest.mark.parametrize("name", CALLED)
def test_every_parameter_and_result_is_described(name):
    subject, signature = CALLED[name], inspect.signature(CALLED[name])
    assert sorted(described(subject, "Parameters")) == sorted(set(signature.parameters) - {"self"})
    if not inspect.isclass(subject) and signature.return_annotation is not None:
        assert described(subject, "Returns")


@pytest.mark.parametrize("result", RESULTS)
def test_every_field_of_a_result_is_described(result):
    public = [each.name for each in fields(result) if not each.name.startswith("_")]
    assert described(result, "Attributes") == public


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_examples_give_what_they_show(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    subject = WITH_EXAMPLES[name]
    names = run_examples(subject, {})
    for member in MEMBERS.get(subject, []):
        run_examples(getattr(subject, member), names)
