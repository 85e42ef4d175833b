"""What each figure shows, for the page and for ``snakemake --report``. Quick to import."""

from functools import cache

import yaml

from road.base import ROOT
from road.methods import METHODS
from road.plots import PATH_GENES


def figure_name(kind: str, method: str = "") -> str:
    """The stem of the figure's file."""
    return f"{kind}-{method}" if method else kind


@cache
def captions() -> dict[str, dict[str, str]]:
    """The title and the text of each kind of figure."""
    text = (ROOT / "workflow/report/figures.yaml").read_text("utf-8")
    return yaml.safe_load(text.format(PATH_GENES=PATH_GENES))


def caption(name: str) -> dict[str, str]:
    kind, _, method = name.partition("-")
    of_method = f", {METHODS[method].title}" if method else ""
    return captions()[kind] | {"title": captions()[kind]["title"] + of_method}
