"""What the report and ``road predict --report`` show of a further cohort."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from road.io.results import with_own_names
from road.plots import predictions
from road.plots.style import PANEL, saved_axes
from road.report import captions
from road.report.html import method_title, read_figures, render
from road.report.page import CohortSection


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


def cohort_page(about: dict[str, Any], table: pd.DataFrame) -> str:
    return render("cohort_page.html.j2", cohort=cohort_section(about, table), captions=captions)
