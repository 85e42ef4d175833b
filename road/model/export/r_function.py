"""A model as a function in base R."""

import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, FileSystemLoader

import road
from road.base.names import MISSING
from road.model.export.formula import Formula


def write_r(formula: Formula, path: Path) -> None:
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    source = templates.get_template("function.R.j2").render(
        f=formula, r=_literal, missing=sorted(MISSING), version=road.__version__
    )
    path.write_text(source, "ascii")


def _literal(values: Any) -> str:
    if np.ndim(values) == 2:
        return f"matrix({_literal(values.T.ravel())}, nrow = {len(values)})"
    if isinstance(values, str):
        # Escapes keep any name text, and the file the same in every locale.
        letters = (c if " " < c <= "~" and c not in '"\\' else f"\\U{{{ord(c):x}}}" for c in values)
        return f'"{"".join(letters)}"'
    if not isinstance(values, Iterable):
        return repr(float(values))
    items = ", ".join(map(_literal, values))
    return textwrap.fill(
        f"c({items})", 96, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
    )
