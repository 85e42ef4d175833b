"""Reading a config file without YAML's guesses, which make 7 of `007` and False of `no`."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from road.base import ROOT, InputError
from road.config.plan import resolve
from road.config.typed import merged, with_typed
from road.io.text import read_text


class _TextLoader(yaml.SafeLoader):
    """Every value stays text until the schema says what it is, and no key may repeat."""

    def construct_mapping(self, node: Any, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(
                        problem=f"the key '{key.value}' is given twice", problem_mark=key.start_mark
                    )
                seen.add(key.value)
        return super().construct_mapping(node, deep)


for _kind in ("bool", "int", "float", "timestamp", "value"):
    _TextLoader.add_constructor(f"tag:yaml.org,2002:{_kind}", lambda _, node: node.value)


def read_config(path: str | Path) -> dict[str, Any]:
    if not Path(path).is_file():
        raise InputError(f"There is no config file at {path}. `road init FOLDER` writes one.")
    try:
        config = yaml.load(_as_typed(read_text(path)), _TextLoader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        raise InputError(
            f"{path}{f', line {mark.line + 1}' if mark else ''}: "
            f"{getattr(error, 'problem', None) or error}. Indent with spaces, and put quotes "
            "around text that holds a colon or starts with a symbol."
        ) from error
    if not isinstance(config, dict):
        raise InputError(f"{path} holds no settings. They are lines of the form 'key: value'.")
    return config


def _as_typed(text: str) -> str:
    """Undo what copying from a web page adds: code fences, and no-break spaces as separators."""
    text = re.sub(r"(?m)^```\w*[ \r]*$", "", text)
    return re.sub(
        r"(?m)(^[ -]*|: *)\xa0[\xa0 ]*", lambda found: found[0].replace("\xa0", " "), text
    )


def run_config(
    files: Sequence[str | Path], overrides: Mapping[str, Any], own: Mapping[str, Any]
) -> dict[str, Any]:
    """The resolved config of a run: the files in turn, and then the overrides.

    `own` settings, as a Snakemake module has, take the place of both.
    Settings that name no data run the example data sets.
    """
    config = dict(own)
    for file in [] if own else files:
        config = merged(config, read_config(file))
    typed = {} if own else overrides
    if not {"datasets", "simulations"} & {*config, *typed}:
        config = merged(read_config(ROOT / "config/config.yaml"), config)
    config = with_typed(config, typed)
    return resolve(config, [Path(), *(Path(file).parent for file in reversed(files))])
