"""Fills a template of `templates/`, to give a page that needs no other file."""

import base64
import math
import re
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

import road
from road.base.doors import spelt
from road.methods import METHODS

MISSING = "\N{EN DASH}"
# Draws the figures' 9-point text about as large as the page's small print.
_PIXELS_PER_POINT = 1.5


def render(template: str, **values: Any) -> str:
    """Every value is escaped, so a name is shown as it was typed."""
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "percent": percent,
        "number": number,
        "count": count,
        "advice": advice,
        "figures": figures,
        "method_title": method_title,
    }
    environment.tests["measured"] = lambda value: not _is_missing(value)
    environment.globals |= {"image": image, "version": road.__version__}
    return environment.get_template(template).render(values)


def advice(message: str) -> Markup:
    """With each setting as it is spelt at the user's door."""
    parts = spelt(message).split("`")
    return Markup("").join(
        Markup("<code>{}</code>").format(part) if number % 2 else part
        for number, part in enumerate(parts)
    )


def method_title(method: str) -> str:
    """A model from `road.train` records its estimator's class in place of the method's name."""
    by_class = {each.__name__.removesuffix("Method"): each for each in METHODS.values()}
    known = METHODS.get(method) or by_class.get(method)
    return known.title if known else method


def read_figures(folder: Path) -> dict[str, bytes]:
    return {path.stem: path.read_bytes() for path in folder.glob("*.svg")}


def image(content: bytes, description: str) -> Markup:
    """An ``img`` element that holds an SVG file's content."""
    size = re.search(rb'width="([\d.]+)pt" height="([\d.]+)pt"', content)
    assert size, f"{description} is not from style.saved_axes"
    width, height = (round(float(points) * _PIXELS_PER_POINT) for points in size.groups())
    element = Markup('<img alt="{}" width="{}" height="{}" src="data:image/svg+xml;base64,{}">')
    return element.format(description, width, height, base64.b64encode(content).decode())


def percent(value: float, digits: int = 1) -> str:
    return MISSING if _is_missing(value) else _with_minus(f"{value:.{digits}%}")


def number(value: float, form: str = ".2f") -> str:
    return MISSING if _is_missing(value) else _with_minus(f"{value:{form}}")


def count(value: float) -> str:
    return number(value, ",.0f")


def figures(value: float) -> str:
    """Three significant figures, without an exponent."""
    return count(value) if abs(value) >= 100 else number(value, ".3g")


def _with_minus(text: str) -> str:
    return re.sub("^-", "\N{MINUS SIGN}", text)


def _is_missing(value: float | None) -> bool:
    return value is None or math.isnan(value)
