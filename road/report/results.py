"""One data set's result files, and what they say."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import pandas as pd

from road.io.results import shown_names, with_own_names

TEST, NESTED = "test", "nested"
_PREFIXES = {TEST: "", NESTED: "nested_"}


@dataclass(frozen=True)
class Results:
    folder: str
    about: dict[str, Any]  # dataset.json
    summary: pd.DataFrame  # a row for each method, in the config's order
    tables: dict[str, Any]  # and JSON files, by their paths in the folder

    @classmethod
    def of(cls, folder: str, files: Mapping[str, Any]) -> Self:
        """From the stored tables and JSON files. A class gets its own name, if it has one."""
        about = dict(files["dataset.json"])
        own_names = about["own_names"]
        about["classes"] = {own_names.get(name, name): n for name, n in about["classes"].items()}
        tables = {
            path: with_own_names(content, own_names) if path.endswith(".tsv") else content
            for path, content in files.items()
        }
        return cls(folder, about, files["summary.tsv"], tables)

    @property
    def classes(self) -> Sequence[str]:
        return list(self.about["classes"])

    @property
    def methods(self) -> list[str]:
        return self.summary["method"].tolist()

    @cached_property
    def headline(self) -> dict[str, Any]:
        """The first method's row. The config fixes it, so no error can have chosen it."""
        return self.summary.to_dict("records")[0]

    @property
    def source(self) -> str | None:
        """Where the headline error comes from; None if nothing unbiased was measured."""
        measured = (name for name, at in _PREFIXES.items() if pd.notna(self.headline[f"{at}error"]))
        return next(measured, None)

    def measures(self, source: str | None) -> list[dict[str, Any]]:
        """Each method's row, with this source's figures under the plain column names."""
        nested = self.summary.filter(regex="^nested_").rename(columns=lambda name: name[7:])
        table = self.summary.assign(**nested) if source == NESTED else self.summary
        return table.to_dict("records")

    @property
    def untested_classes(self) -> list[str]:
        sizes = self.about["classes"]
        return [name for name in sizes if self.source == TEST and not sizes[name]["test"]]

    @property
    def chance(self) -> float:
        """The balanced error of guessing among the classes that were evaluated."""
        return 1 - 1 / max(2, len(self.classes) - len(self.untested_classes))

    def held_out(self) -> pd.DataFrame:
        """The headline method's predictions for samples that it had not seen, each sample once."""
        method = self.headline["method"]
        if self.source == TEST:
            table = self.tables[f"{method}/predictions.tsv"]
            return table[table["split"] == "test"]
        table = self.tables["nested.tsv"]
        return table[(table["method"] == method) & (table["repeat"] == 1)]

    def differences(self, source: str | None) -> dict[str, dict[str, float]]:
        """Each other method's balanced error less the headline method's, on the same samples."""
        headline, differences = self.headline["method"], {}
        for row in self.tables["comparison.tsv"].to_dict("records"):
            if row["samples"] == source and row["other"] == headline:
                differences[row["method"]] = row
            elif row["samples"] == source and row["method"] == headline:
                flipped = {"difference": -row["difference"], "low": -row["high"]}
                differences[row["other"]] = row | flipped | {"high": -row["low"]}
        return differences

    def clearly_different(self, sign: int) -> list[str]:
        """The methods that did worse (1) or better (-1) than the headline method, at 5%."""
        return [
            name
            for name, pair in self.differences(self.source).items()
            if pair["p_value"] < 0.05 and sign * pair["difference"] > 0
        ]

    def rows(self, name: str) -> list[dict[str, Any]]:
        """Those of a table that not every run makes."""
        return self.tables[name].to_dict("records") if name in self.tables else []

    def gene_names(self, method: str) -> pd.Series:
        """By id, the name to show for each signature gene: its symbol, if that is known."""
        table = self.tables[f"{method}/signature.tsv"]
        return shown_names(table).set_axis(table["gene"])
