"""What the report and ``road predict --report`` show of a further cohort."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from road.base.provenance import checksum
from road.evaluation.characteristics import CHARACTERISTIC_COLUMNS
from road.evaluation.subgroups import CALIBRATION_COLUMNS, SUBGROUP_COLUMNS
from road.io.results import as_stored, with_own_names, write_table
from road.plots import predictions
from road.plots.style import PANEL, saved_axes
from road.report import captions
from road.report.html import method_title, read_figures, render
from road.report.page import CohortSection

FIGURES = ("cohort_scores", "scores", "confusion", "roc", "calibration")


def write_cohort_results(about: Mapping[str, Any], table: pd.DataFrame, folder: Path) -> None:
    """The first method's figures and tables, each as a file."""
    facts = about["methods"][0]
    folder.mkdir(parents=True, exist_ok=True)
    tables = {
        "measures": pd.DataFrame([facts["validation"] or {"n_samples": 0}]),
        "characteristics": pd.DataFrame(facts["characteristics"], columns=CHARACTERISTIC_COLUMNS),
        "subgroups": pd.DataFrame(facts["subgroups"], columns=SUBGROUP_COLUMNS),
        "calibration": pd.DataFrame(facts["calibration"], columns=CALIBRATION_COLUMNS),
    }
    is_simulated = bool(table["simulated"].any())
    for name, content in tables.items():
        write_table(content.assign(simulated=is_simulated), folder / f"{name}.tsv")
    # A figure of an earlier cohort must not pass for this one's.
    for kind in FIGURES:
        (folder / f"figures/{kind}.svg").unlink(missing_ok=True)
    draw_cohort(about, table, folder / "figures")


def draw_cohort(about: Mapping[str, Any], table: pd.DataFrame, folder: Path) -> None:
    """From the cohort's JSON file, and the first method's predictions."""
    facts = about["methods"][0]
    own_names = facts["own_names"]
    classes = [own_names.get(name, name) for name in facts["predicted"]]
    table = with_own_names(table, own_names)
    stamp = [about["cohort"], method_title(facts["method"])]
    if facts["adaptation"]:
        stamp.append("Adapted")
    if table["simulated"].any():
        stamp.append("Trained on simulated data")

    def axes(figure: str, size: tuple[float, float]) -> Any:
        return saved_axes(folder / f"{figure}.svg", " · ".join(stamp), size)

    folder.mkdir(exist_ok=True)
    if facts["validation"]:
        draw_predictions(
            axes,
            table[(table["label"] != "") & ~table["trained_on"]],
            classes,
            facts["positive_class"],
        )
    else:
        with axes("cohort_scores", PANEL) as ax:
            predictions.unlabelled_scores(table, classes, ax=ax)


def draw_predictions(
    axes: Callable[[str, tuple[float, float]], Any],
    table: pd.DataFrame,
    classes: Sequence[str],
    positive: str,
) -> None:
    with axes("scores", predictions.scores_panel(classes)) as ax:
        predictions.scores(table, classes, ax=ax)
    with axes("confusion", predictions.confusion_panel(classes)) as ax:
        predictions.confusion(table, classes, ax=ax)
    with axes("roc", PANEL) as ax:
        predictions.roc(table, classes, positive, ax=ax)
    with axes("calibration", PANEL) as ax:
        predictions.calibration(table, classes, positive, ax=ax)


def cohort_section(about: dict[str, Any], table: pd.DataFrame) -> CohortSection:
    with TemporaryDirectory() as folder:
        draw_cohort(about, table, Path(folder))
        return CohortSection(about, read_figures(Path(folder)))


def cohort_page(about: dict[str, Any], table: pd.DataFrame, files: Mapping[str, Path]) -> str:
    """`files` are those to name with their checksums, by what they are."""
    cohort = cohort_section(as_stored(about, ".json"), table)
    named = {role: (path.name, checksum(path)) for role, path in files.items()}
    return render("cohort_page.html.j2", cohort=cohort, files=named, captions=captions)
