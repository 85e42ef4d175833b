"""The whole study, from Python."""

import os
import shutil
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
from anndata import AnnData

from road.analysis.preparing import ONLY_ROAD_PLUS, is_too_large_for_all, samples_to_draw
from road.analysis.summary import run_record, summary_tables
from road.analysis.whole import run_study
from road.analysis.work import Files
from road.api.arguments import study_config
from road.base import InputError, RoadWarning, atomic, warn
from road.base.doors import CONFIG, STUDY, through
from road.base.parallel import n_cores, one_blas_thread
from road.config.outputs import set_leftovers_aside
from road.config.plan import files_with_cohorts, folder_name, name_of_file
from road.datasets.load import load_dataset
from road.io.results import as_stored, write_result
from road.matrix.passes import passes_with
from road.model.model import Model
from road.report.html import read_figures
from road.report.page import Section, report_page
from road.report.results import Results
from road.samples.sample_set import SampleSet


def study(
    data: AnnData | str | os.PathLike[str] | None,
    *,
    label: str = "label",
    name: str | None = None,
    progress: bool = True,
    **settings: Any,
) -> "Study":
    """Run a whole study: find a signature, estimate its error, and compare the methods.

    It takes the steps of `road run` and gives the same results, in this process and without
    Snakemake. By default the model to use is fitted to all samples, and its error comes from their
    nested cross-validation. As a check, a third is held out from another model, and tested on.

    Parameters
    ----------
    data
        An AnnData of samples x genes, which is not changed, or the path of a matrix. The values of
        a backed or Dask-backed AnnData are not loaded, but read a chunk at a time. It is `None`
        with the setting `simulate`.
    label
        The column of `obs`, or of the sample sheet, that holds each sample's class.
    name
        The data set's name in the report, and that of its folder in the results. By default it is
        the file's name, or `"study"`.
    progress
        Show a progress bar.
    **settings
        The keys of a config and of a data set in it, such as `methods`, `max_genes`, `positive`,
        `group` or `covariates`, with a dictionary for each section, as in
        `evaluation={"permutations": 99}`. An AnnData may stand in place of a matrix's path, as in
        `test_data` and under `predict`, and a data frame or dictionary in place of a `gene_map`.

    Returns
    -------
    Study
        The results, with `summary`, `model`, `report` and `save`.

    Examples
    --------
    >>> import numpy as np
    >>> import road
    >>> from anndata import AnnData
    >>> y = np.repeat(["normal", "tumor"], 20)
    >>> X = np.random.default_rng(0).normal(8, 1, size=(40, 30))
    >>> X[y == "tumor", :3] += 4
    >>> adata = AnnData(X, obs={"label": y}, var={"var_names": [f"G{i}" for i in range(30)]})
    >>> study = road.study(adata, methods=["road_plus"], max_genes=3, progress=False)
    >>> study.model.signature.index.tolist()
    ['G0', 'G1', 'G2']
    """
    # The results spell a setting as a config does, whatever the door.
    try:
        with through(CONFIG):
            result = _study(data, label, name, progress, settings)
    except InputError as error:
        error.args = (STUDY.spelt(str(error)),)
        raise
    with through(STUDY):
        for path, facts in result._files.items():
            for text in facts["warnings"] if path.endswith(".json") else ():
                warn(text)
    return result


def _study(
    data: Any, label: str, name: str | None, progress: bool, settings: dict[str, Any]
) -> "Study":
    is_path = isinstance(data, str | os.PathLike)
    if not (is_path or isinstance(data, AnnData) or settings.get("simulate")):
        raise InputError(
            f"A study needs an AnnData or the path of a matrix, not {type(data).__name__}. Make one"
            " with road.read, or with anndata.AnnData(values, obs=sheet)."
        )
    name = name or (name_of_file(Path(str(data))) if is_path else "study")
    keys = settings | {"data": data}
    if label != "label" or not (settings.get("survival") or settings.get("simulate")):
        keys["label"] = label
    config, typed = study_config(name, keys)
    # The results hold each warning once, with what it concerns, and they are given from there.
    with (
        warnings.catch_warnings(action="ignore", category=RoadWarning),
        one_blas_thread(),
        passes_with(min(typed.threads, n_cores(-1))),
    ):
        dataset = load_dataset(name, typed)
        if "methods" not in settings and is_too_large_for_all(dataset.train):
            config, typed = study_config(name, keys | {"methods": ["road_plus"]})
            dataset.train.origin.notes.append(f"{ONLY_ROAD_PLUS} The setting methods adds others.")
        files = run_study(dataset, typed, progress)
    overall = summary_tables([files["summary.tsv"]], config["datasets"])
    overall |= run_record(config, files_with_cohorts(typed), {})
    overall = {path: as_stored(result, path) for path, result in overall.items()}
    model = files[f"{typed.methods[0]}/{typed.delivered_model}"]
    drawn = samples_to_draw(dataset, typed.seed)
    return Study(overall["summary.tsv"].copy(), model, config, files, overall, drawn)


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """The result of `road.study`.

    Attributes
    ----------
    summary
        A row for each method, with its errors and their intervals, as in `summary.tsv`. Those of
        the final `model` begin with `final_`.
    model
        The first method's model, to use on new samples. If ROAD drew the test samples itself, it
        was fitted to them too, like `final.road`. Otherwise it is `model.road`.

    Examples
    --------
    The examples of the methods continue from this one.

    >>> import numpy as np
    >>> import road
    >>> from anndata import AnnData
    >>> y = np.repeat(["normal", "tumor"], 20)
    >>> X = np.random.default_rng(0).normal(8, 1, size=(40, 30))
    >>> X[y == "tumor", :3] += 4
    >>> adata = AnnData(X, obs={"label": y}, var={"var_names": [f"G{i}" for i in range(30)]})
    >>> study = road.study(adata, methods=["road_plus"], max_genes=3, progress=False)
    >>> study.summary[["method", "n_genes", "n_test"]].values.tolist()
    [['road_plus', 3, 13]]
    """

    summary: pd.DataFrame
    model: Model
    _config: Mapping[str, Any]
    _files: Files  # of the data set's folder, with its own `summary.tsv`
    _overall: Files
    _drawn: tuple[SampleSet, SampleSet]

    def __repr__(self) -> str:
        results = self._results
        row = results.measures(results.source)[0]
        text = f"{results.about['name']}, {row['method']}, {len(self.model.signature):,} genes"
        if results.source:
            low, high = row["balanced_error_low"], row["balanced_error_high"]
            text += f", balanced error {row['balanced_error']:.1%}"
            text += f" ({low:.1%} to {high:.1%})"
        return f"<road study: {text}>"

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write the report, as one HTML page that needs no other file.

        Parameters
        ----------
        path
            The file to write, usually with the ending `.html`.

        Examples
        --------
        >>> study.report("report.html")
        """
        _write(self._page, Path(path))

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write all results: the tables, models, figures and report of the workflow's `results/`.

        Parameters
        ----------
        folder
            Where they go. Results of the same name are replaced. Those that an earlier study of
            this name made, and this one does not, are moved to `superseded/` beside the folder.

        Examples
        --------
        >>> study.save("results")
        >>> road.load_model("results/study/road_plus/final.road").signature.index.tolist()
        ['G0', 'G1', 'G2']
        """
        results = Path(folder).resolve()
        _check_results_folder(results)
        own_folder = results / self._results.folder
        files = {results / path: result for path, result in self._overall.items()}
        files |= {
            own_folder / path: self._files[path] for path in self._files.keys() - {"summary.tsv"}
        }
        files[results / "report.html"] = self._page
        for path, result in files.items():
            _write(result, path)
        shutil.rmtree(own_folder / "figures", ignore_errors=True)
        (own_folder / "figures").mkdir()
        for name, content in self._figures.items():
            (own_folder / f"figures/{name}.svg").write_bytes(content)
        from road.report.cohort import write_cohort_results

        for cohort_folder, (about, table) in self._cohorts.items():
            write_cohort_results(about, table, own_folder / cohort_folder)
        set_leftovers_aside(self._config, results)

    @cached_property
    def _results(self) -> Results:
        return Results.of(folder_name(self._files["dataset.json"]["name"]), self._files)

    @cached_property
    def _figures(self) -> dict[str, bytes]:
        from road.report.figures import draw_results

        with TemporaryDirectory() as scratch, one_blas_thread():
            folder = Path(scratch, "figures")
            threads = min(self._config["threads"], n_cores(-1))
            draw_results(self._results, *self._drawn, folder, self._config["seed"], threads)
            return read_figures(folder)

    @cached_property
    def _cohorts(self) -> dict[str, tuple[dict[str, Any], pd.DataFrame]]:
        """By its folder, each further cohort's facts and the first method's predictions."""
        first = self._config["methods"][0]
        folders = [
            path.removesuffix(".json") for path in self._files if path.startswith("cohorts/")
        ]
        return {
            folder: (self._files[f"{folder}.json"], self._files[f"{first}/{folder}.tsv"])
            for folder in folders
        }

    @cached_property
    def _page(self) -> str:
        from road.report.cohort import cohort_section

        cohorts = [cohort_section(about, table) for about, table in self._cohorts.values()]
        papers = self._overall["published.tsv"]
        section = Section(self._results, self._figures, self._config, papers, cohorts)
        with through(STUDY):
            return report_page([section], self._config, self._overall["provenance.json"])


def _check_results_folder(folder: Path) -> None:
    if folder.is_file():
        raise InputError(f"{folder} is a file. Give a folder to save the results in.")
    if (folder / "config.yaml").exists() and not (folder / "provenance.json").exists():
        raise InputError(
            f"{folder} has a config.yaml that is no result of ROAD's, and saving would replace it."
            f" Give the results a folder of their own, such as {folder / 'results'}."
        )


def _write(result: Any, path: Path) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the path of a file.")
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic(path) as scratch:
        write_result(result, scratch)
