"""Gathers what ``report.html`` shows. The wording is in the templates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from road import plots
from road.config.plan import study_settings
from road.fitting import Method
from road.methods import make_method
from road.report import captions
from road.report.html import render
from road.report.results import Results
from road.report.verdict import Finding, findings
from road.settings import Settings

_ROAD_IN_FULL = "the regularized optimal affine discriminant (ROAD; Fan, Feng and Tong 2012)"


@dataclass(frozen=True)
class CohortSection:
    about: dict[str, Any]  # the cohort's JSON file
    figures: dict[str, bytes]

    @property
    def is_in_doubt(self) -> bool:
        first = self.about["methods"][0]
        return bool(first["shifted"] or (first["adaptation"] and first["adaptation"]["doubts"]))


@dataclass(frozen=True)
class Section:
    """All that the page says of one data set."""

    results: Results
    figures: dict[str, bytes]
    config: Mapping[str, Any]
    papers: pd.DataFrame  # published.tsv
    cohorts: Sequence[CohortSection]

    @cached_property
    def settings(self) -> Settings:
        return study_settings(self.config, self.results.about["name"])

    @property
    def parts(self) -> list[str]:
        """Those that this data set has, each with a template of its name."""
        has = {
            "decisions": "decisions" in self.figures,
            "covariates": bool(self.results.rows("covariates.tsv")),
            "survival": "survival" in self.figures,
            "subgroups": bool(self.results.rows("subgroups.tsv")),
            "cohorts": bool(self.cohorts),
            "checks": bool({"sizes", "learning", "random_sets"} & set(self.figures)),
        }
        order = (
            "signature accuracy decisions covariates subgroups survival cohorts samples comparison"
            " checks fitting methods"
        )
        return [part for part in order.split() if has.get(part, True)]

    @property
    def findings(self) -> list[Finding]:
        return findings(self.results)

    @property
    def characteristics(self) -> list[dict[str, Any]]:
        """The rows of the study's own samples, and then those of each further cohort."""
        rows = self.results.rows("characteristics.tsv")
        for cohort in self.cohorts:
            of_cohort = cohort.about["methods"][0]["characteristics"]
            rows += [row | {"samples": f"Cohort {cohort.about['cohort']}"} for row in of_cohort]
        return rows

    @property
    def published(self) -> list[dict[Any, Any]]:
        return self.papers[self.papers["dataset"] == self.results.about["name"]].to_dict("records")

    @cached_property
    def methods(self) -> dict[str, Method]:
        recorded = self.results.about["methods"]
        return {name: make_method(name, **arguments) for name, arguments in recorded.items()}

    @property
    def with_equal_priors(self) -> list[str]:
        return [name for name, method in self.methods.items() if len(set(method.priors)) == 1]

    @property
    def screeners(self) -> list[str]:
        return [name for name, method in self.methods.items() if method.screener()]

    @property
    def descriptions(self) -> list[str]:
        lines = "\n".join(method.describe() for method in self.methods.values())
        return lines.replace("{ROAD}", _ROAD_IN_FULL, 1).replace("{ROAD}", "ROAD").split("\n")

    @property
    def details(self) -> dict[str, list[str]]:
        """Each further sentence of the Methods text, with the methods that it is about."""
        given: dict[str, list[str]] = {}
        for name, method in self.methods.items():
            for sentence in method.details(len(self.results.classes)):
                given.setdefault(sentence, []).append(name)
        return given


def report_page(
    sections: Sequence[Section], config: Mapping[str, Any], provenance: Mapping[str, Any]
) -> str:
    run = {"sections": sections, "config": config, "provenance": provenance}
    return render("report/page.html.j2", **run, captions=captions, plots=plots)
