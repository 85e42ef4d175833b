"""From the settings as typed to what each data set and method needs."""

import hashlib
import re
import unicodedata
from collections.abc import Mapping, Sequence
from copy import copy
from pathlib import Path
from typing import Any

from road.base import InputError, examples, suggestion
from road.base.names import FILE_NAME
from road.config.schema import checked, with_defaults
from road.datasets.catalogue import catalogue
from road.io.companions import companions
from road.methods import METHODS
from road.settings import CohortSettings, Scope, Settings
from road.settings.declaration import declarations
from road.settings.source import SourceSettings

DOWNLOADS = "downloads"
# In a config, this stands for an object that Python gave in place of a file.
IN_MEMORY = "(given in Python)"
_SOURCES = ("data", "public", "simulate")
_SPLITS = ("test_fraction", "train_rows", "column")
_TAKEN_NAMES = re.compile(
    r"simulations|requirements\.txt|road\.tar\.gz|.*\.(tsv|yaml|json|html)", re.IGNORECASE
)
_NEEDS = {
    "samples": "data",
    "test_data": "data",
    "test_samples": "test_data",
    "aggregate_within": "aggregate",
    "split.train": "split.column",
    "split.test": "split.column",
}
_CLASHES = {
    "survival": ("label", "classes", "positive", "reference"),
    "simulate": ("label", "classes", "positive", "survival", "split", "aggregate"),
    "test_data": ("split",),
}


def resolve(config: Mapping[str, Any], folders: Sequence[Path] = (Path(),)) -> dict[str, Any]:
    """The checked config with all defaults. Relative paths are tried from each folder in turn."""
    config = checked(config)
    for dataset in config.get("datasets", {}).values():
        _inherit(dataset, config)
    config = with_defaults(config)
    if not config["datasets"] and "simulations" not in config:
        raise InputError("The config names no data set. Add one under 'datasets'.")
    resampled = config["evaluation"].setdefault("methods", list(config["methods"]))
    extra = [name for name in resampled if name not in config["methods"]]
    if extra:
        raise InputError(f"evaluation.methods has {examples(extra)}, which 'methods' lacks.")
    _check_folders_differ(list(config["datasets"]), "data sets")
    for name, dataset in config["datasets"].items():
        try:
            _check_dataset(dataset)
            _complete(dataset, folders)
        except InputError as error:
            raise InputError(f"Data set '{name}': {error}") from error
    return config


def study_keys(config: Mapping[str, Any], name: str) -> dict[str, Any]:
    """The keys of `Settings` for one data set of a resolved config."""
    declared, dataset = declarations(Settings), config["datasets"][name]
    keys = {key: config[key] for key in declared if declared[key].scope == Scope.RUN}
    if "public" in dataset:
        keys |= catalogue()[dataset["public"]].defaults_for(dataset)
    return keys | dataset


def study_settings(config: Mapping[str, Any], name: str) -> Settings:
    return Settings.of(study_keys(config, name))


def method_arguments(settings: Settings) -> dict[str, dict[str, Any]]:
    """For each method, those of the settings that it has a field for."""
    arguments = {}
    for name in settings.methods:
        offered = settings.method_arguments(screens=bool(METHODS[name]().screener()))
        taken = METHODS[name].setting_names()
        arguments[name] = {key: offered[key] for key in taken if key in offered}
    return arguments


def screening_methods(methods: Sequence[str], expanding: bool = False) -> list[str]:
    screeners = {name: METHODS[name]().screener() for name in methods}
    return [
        name
        for name, screener in screeners.items()
        if screener and (screener.expands or not expanding)
    ]


def input_files(settings: SourceSettings) -> list[str]:
    """The files that the samples and their genes come from, without those of further cohorts."""
    files = []
    if isinstance(settings, Settings) and settings.public:
        files += [f"{DOWNLOADS}/{file.name}" for file in catalogue()[settings.public].files]
    for key, declared in declarations(settings).items():
        value = getattr(settings, key)
        if declared.names_files:
            entries = value if isinstance(value, list) else [value]
            files += [
                path for path in entries if isinstance(path, str) and Path(path).is_absolute()
            ]
    given = [Path(file) for file in files if Path(file).is_absolute()]
    files += [str(companion) for path in given for companion in companions(path)]
    return list(dict.fromkeys(files))


def files_with_cohorts(settings: Settings) -> list[str]:
    sources = [settings, *settings.predict.values()]
    return list(dict.fromkeys(file for source in sources for file in input_files(source)))


def folder_name(name: str) -> str:
    """The name itself where that is safe in a path and a shell, else a simplified one."""
    if re.fullmatch(r"\w([\w.-]{0,78}\w)?", name) and not _TAKEN_NAMES.fullmatch(name):
        return name
    simplified = re.sub(r"\W+", "_", name).strip("_")[:40] or "data"
    return f"{simplified}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"


def name_of_file(path: Path) -> str:
    """A data set's name, if it is given none."""
    name = re.sub(r"\.(gz|bz2|xz|zip)$", "", path.resolve().name)
    return Path(name).stem or "data"


def _inherit(dataset: dict[str, Any], config: Mapping[str, Any]) -> None:
    for key, declared in declarations(Settings).items():
        if declared.scope == Scope.BOTH and key in config:
            if declared.is_section:
                dataset[key] = config[key] | dataset.get(key, {})
            dataset.setdefault(key, copy(config[key]))


def _check_folders_differ(names: list[str], kind: str) -> None:
    folders = [folder_name(name).casefold() for name in names]
    alike = [name for name, folder in zip(names, folders, strict=True) if folders.count(folder) > 1]
    if alike:
        raise InputError(
            f"The {kind} {examples(alike)} would share a folder on a disk that ignores letter "
            "case. Rename one."
        )


def _check_dataset(dataset: dict[str, Any]) -> None:
    if sum(key in dataset for key in _SOURCES) != 1:
        raise InputError(f"give exactly one of {examples(_SOURCES)}.")
    if "public" in dataset and dataset["public"] not in catalogue():
        hint = suggestion(dataset["public"], catalogue()) or f" Known: {examples(catalogue(), 30)}."
        raise InputError(f"there is no public data set '{dataset['public']}'.{hint}")
    split = dataset.get("split", {})
    if "split" in dataset and sum(key in split for key in _SPLITS) != 1:
        raise InputError(f"'split' takes exactly one of {examples(_SPLITS)}.")
    given = {*dataset, *(f"split.{key}" for key in split)}
    for key, needed in _NEEDS.items():
        if key in given and needed not in given:
            raise InputError(f"'{key}' needs '{needed}'.")
    for key, others in _CLASHES.items():
        for other in others:
            if key in given and other in given:
                raise InputError(f"'{key}' and '{other}' cannot go together.")
    for name, cohort in Settings.of(dataset).predict.items():
        if cohort.idle_adapting_keys():
            keys = examples(cohort.idle_adapting_keys())
            raise InputError(f"the cohort '{name}' has {keys}, which needs 'adapt: true'.")
    _check_folders_differ(list(dataset["predict"]), "cohorts")


def _complete(dataset: dict[str, Any], folders: Sequence[Path]) -> None:
    _locate_files(dataset, Settings, folders)
    for name, cohort in dataset["predict"].items():
        if isinstance(cohort, str):
            dataset["predict"][name] = _locate(cohort, folders)
        else:
            _locate_files(cohort, CohortSettings, folders)
    entry = catalogue()[dataset["public"]] if "public" in dataset else None
    if entry and entry.published and dataset["preprocessing"]["transform"] == "auto":
        # As in the paper, whose figures are shown beside ours.
        dataset["preprocessing"]["transform"] = "none"
    if "test_data" not in dataset and "simulate" not in dataset:
        dataset.setdefault("split", (entry and entry.split) or {"test_fraction": 1 / 3})


def _locate_files(keys: dict[str, Any], kind: type, folders: Sequence[Path]) -> None:
    for key, declared in declarations(kind).items():
        if not declared.names_files or key not in keys:
            continue
        if isinstance(keys[key], str):
            keys[key] = _locate(keys[key], folders)
        elif not key.endswith("_genes") or _is_one_file(keys[key], folders):
            keys[key] = [_locate(path, folders) for path in keys[key]]


def _is_one_file(entries: list[str], folders: Sequence[Path]) -> bool:
    """A list of genes is given as their names, or as one file."""
    if len(entries) != 1:
        return False
    is_file = any((folder / entries[0]).is_file() for folder in folders)
    return is_file or bool(FILE_NAME.fullmatch(entries[0]))


def _locate(text: str, folders: Sequence[Path]) -> str:
    if text == IN_MEMORY:
        return text
    paths = ((folder / Path(text).expanduser()).absolute() for folder in folders)
    candidates = list(dict.fromkeys(paths))
    # macOS and Linux may store one accented name as different characters.
    spellings = (
        unicodedata.normalize(form, str(path)) for path in candidates for form in ("NFC", "NFD")
    )
    for path in [*map(str, candidates), *spellings]:
        if Path(path).exists():
            return path
    raise InputError(f"there is no file {' or '.join(map(str, candidates))}.")
