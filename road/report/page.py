"""Gathers what ``report.html`` shows. The wording is in the templates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import pandas as pd

from road import plots
from road.datasets.catalogue import catalogue
from road.fitting import Method
from road.methods import METHODS, make_method
from road.report import captions
from road.report.html import read_figures, render
from road.report.results import Results

_ROAD_IN_FULL = "the regularized optimal affine discriminant (ROAD; Fan, Feng and Tong 2012)"


@dataclass(frozen=True)
class Section:
    """All that the page says of one data set."""

    results: Results
    settings: Mapping[str, Any]  # the data set's part of the config
    methods: dict[str, Method]  # with the settings that their models record
    inputs: list[dict[str, str]]
    figures: dict[str, bytes]
    published: list[dict[str, Any]]

    @classmethod
    def of(
        cls,
        results: Results,
        provenances: Sequence[Mapping[str, Any]],
        figures: Path,
        config: Mapping[str, Any],
        published: pd.DataFrame,
    ) -> Self:
        name = results.about["name"]
        return cls(
            results,
            config["datasets"][name],
            {
                each["method"]: make_method(each["method"], **each["settings"])
                for each in provenances
            },
            provenances[0]["inputs"],
            read_figures(figures),
            published[published["dataset"] == name].to_dict("records"),
        )

    @property
    def survival(self) -> Mapping[str, Any] | None:
        """How the label was made from a survival time, if it was."""
        entry = catalogue().get(self.settings.get("public", ""))
        inherited = entry.defaults_for(self.settings) if entry else {}
        return self.settings.get("survival", inherited.get("survival"))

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
    citations = {METHODS[name].citation for name in config["methods"]} - {None}
    values = {"sections": sections, "config": config, "provenance": provenance}
    return render(
        "report/page.html.j2", **values, citations=list(citations), captions=captions, plots=plots
    )
