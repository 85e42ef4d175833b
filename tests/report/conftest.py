import base64
import html
import re
import warnings
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

import road
from road.api.study import Study
from road.config.plan import folder_name


@dataclass(frozen=True)
class Run:
    """A study, which is saved, and so draws its figures, only when a test needs its files."""

    study: Study
    root: Path
    name: str

    @cached_property
    def results(self):
        self.study.save(self.root / "results")
        return self.root / "results"

    @property
    def folder(self):
        return self.results / folder_name(self.name)

    @property
    def page(self):
        return self.results / "report.html"

    @property
    def summary(self):
        return self.study.summary.set_index("method")

    @property
    def figures(self):
        """The texts of each saved figure, by its name."""
        return {path.stem: texts(path.read_bytes()) for path in self.folder.glob("figures/*.svg")}

    @property
    def embedded_figures(self):
        figures = re.findall(r'base64,([^"]+)"', self.page.read_text("utf-8"))
        return [texts(base64.b64decode(figure)) for figure in figures]

    def text(self, start="<main>", end="</main>"):
        """The words of the page between two pieces of its markup."""
        part = self.page.read_text("utf-8").split(start, 1)[1].split(end, 1)[0]
        return " ".join(html.unescape(re.sub("<[^>]*>", " ", part)).split())

    @property
    def answer(self):
        return self.text('<article class="answer">', "</article>")

    @property
    def methods_paragraph(self):
        return self.text('<p class="methods">', "</section>")


def texts(svg):
    elements = ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")
    return ["".join(element.itertext()) for element in elements]


@pytest.fixture(scope="session")
def run(tmp_path_factory):
    """A function that runs the study of an AnnData, and gives ways to read its report."""

    def start(adata=None, *, name="study", **settings):
        defaults = {"methods": ["road"], "evaluation": {"nested_repeats": 0}}
        if adata is not None and "survival" not in settings:
            defaults["label"] = "kind"
        with warnings.catch_warnings(action="ignore", category=road.RoadWarning):
            study = road.study(adata, name=name, progress=False, **defaults | settings)
        return Run(study, tmp_path_factory.mktemp("run"), name)

    return start


@pytest.fixture(scope="session")
def samples(make_classes):
    def make(sizes=(30, 30), **options):
        x, y = make_classes(sizes, **options)
        obs = pd.DataFrame({"kind": y}, [f"s{row}" for row in range(len(y))])
        return AnnData(x, obs, pd.DataFrame(index=[f"g{gene}" for gene in range(x.shape[1])]))

    return make


@pytest.fixture(scope="session")
def odd_names():
    return [
        "<script>alert(1)</script>",
        "a&b",
        "$x_1$",
        "_under",
        "=1+1",
        "007",
        r"$\bad{$",
        "漢字",
    ]


@pytest.fixture(scope="session")
def odd_run(run, samples, odd_names):
    """Odd names for the data set, the classes, the strongest genes and the batches."""
    adata = samples(effect=1.6)
    adata.var_names = [*odd_names, *adata.var_names[len(odd_names) :]]
    adata.obs["kind"] = adata.obs["kind"].map({"a": "$a_b$", "b": "_<b>&amp;"})
    adata.obs["lab"] = np.resize(["<i>", "$y$"], adata.n_obs)
    return run(
        adata,
        name="<h1>$n$ & co",
        batch="lab",
        methods=["road_plus", "nb"],
        max_genes=20,
        evaluation={"nested_repeats": 1, "nested_folds": 2, "permutations": 4},
    )
