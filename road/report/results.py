"""One data set's result files, and what they say."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import pandas as pd

from road.io.results import read_json, read_table, shown_names, with_own_names

# The sources of an error, the best first: nested CV of all samples, a test, nested CV in training.
FINAL, TEST, NESTED = "final", "test", "nested"
_PREFIXES = {FINAL: "final_", TEST: "", NESTED: "nested_"}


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

    @classmethod
    def read(cls, folder: Path, summary: pd.DataFrame, paths: Iterable[Path]) -> Self:
        """With those of `paths` that lie in the data set's folder."""
        files = {"summary.tsv": summary}
        for path in (folder / "dataset.json", *paths):
            if path.is_relative_to(folder):
                read = read_table if path.suffix == ".tsv" else read_json
                files[path.relative_to(folder).as_posix()] = read(path)
        return cls.of(folder.name, files)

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
        errors = {name: self.headline[f"{at}balanced_error"] for name, at in _PREFIXES.items()}
        return next((name for name in errors if pd.notna(errors[name])), None)

    @property
    def compared_on(self) -> str | None:
        """The samples on which the methods are compared. Only the first is nested on all."""
        return TEST if self.source == FINAL else self.source

    @property
    def model_file(self) -> str:
        """The model to use."""
        return "final.road" if self.about["final"] else "model.road"

    @property
    def delivered(self) -> dict[str, Any]:
        """The `preprocessing`, `formula` and `priors` of the model to use."""
        priors = self.about["methods"][self.headline["method"]]["priors"]
        return self.about["final"] or self.about | {"priors": priors}

    @property
    def n_trained_on(self) -> int:
        return self.headline["n_train"] + (self.headline["n_test"] if self.about["final"] else 0)

    def signature_file(self, method: str | None = None) -> str:
        """That of the method's model to use; by default of the first method."""
        prefix = "final_" if self.about["final"] else ""
        return f"{method or self.headline['method']}/{prefix}signature.tsv"

    def signature(self, method: str | None = None) -> pd.DataFrame:
        return self.tables[self.signature_file(method)]

    @property
    def covariate_gain(self) -> dict[str, Any] | None:
        """The row of the covariates alone that decides whether the genes add to them."""
        rows = {
            row["samples"]: row for row in self.rows("covariates.tsv") if row["rule"] == "clinical"
        }
        in_order = (rows[source] for source in _PREFIXES if source in rows)
        return next((row for row in in_order if pd.notna(row["auc_gain_low"])), None)

    def measures(self, source: str | None) -> list[dict[str, Any]]:
        """Each method's row, with this source's figures under the plain column names."""
        prefix = _PREFIXES[source or TEST]
        of_source = self.summary.filter(regex=f"^{prefix}")
        plain = of_source.rename(columns=lambda name: name.removeprefix(prefix))
        return self.summary.assign(**plain).to_dict("records")

    @property
    def untested_classes(self) -> list[str]:
        sizes = self.about["classes"]
        is_given = self.headline["n_test"] > 0 and self.source != FINAL
        return [name for name in sizes if is_given and not sizes[name]["test"]]

    @property
    def chance(self) -> float:
        """The balanced error of guessing among the classes that were evaluated."""
        n_absent = len(self.untested_classes) if self.source == TEST else 0
        return 1 - 1 / (len(self.classes) - n_absent)

    def held_out(self) -> pd.DataFrame:
        """The headline method's predictions for samples that it had not seen, each sample once."""
        method = self.headline["method"]
        if self.source == TEST:
            table = self.tables[f"{method}/predictions.tsv"]
            return table[table["split"] == "test"]
        table = self.tables["final_nested.tsv" if self.source == FINAL else "nested.tsv"]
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
            for name, pair in self.differences(self.compared_on).items()
            if pair["p_value"] < 0.05 and sign * pair["difference"] > 0
        ]

    def rows(self, name: str) -> list[dict[str, Any]]:
        """Those of a table that not every run makes."""
        return self.tables[name].to_dict("records") if name in self.tables else []

    def gene_names(self, file: str | None = None) -> pd.Series:
        """By id, the name to show for each gene of a signature: its symbol, if that is known."""
        table = self.tables[file or self.signature_file()]
        return shown_names(table).set_axis(table["gene"])
