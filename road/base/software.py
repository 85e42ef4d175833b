"""The files from which conda or pip rebuilds the software that this process runs on."""

import gzip
import io
import json
import platform
import sys
import tarfile
import tomllib
from collections.abc import Iterator, Mapping
from functools import cache
from importlib.metadata import PackageNotFoundError, distribution
from pathlib import Path

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import road
from road.base.provenance import PACKAGE, ROOT

ENVIRONMENT, REQUIREMENTS, SOURCE = "environment.yaml", "requirements.txt", "road.tar.gz"
_EXTRAS = ("dask", "genes", "parquet")
# In a clone, config/ and resources/ may also hold the user's own files.
_BESIDE_PACKAGE = (
    *("pyproject.toml", "README.md", "LICENSE"),
    *("config/config.yaml", "envs/road.yaml", "resources/*.yaml", "workflow/**/*"),
)


def software_files(engine: Mapping[str, str]) -> dict[str, str | bytes]:
    """`engine` holds the version of what ran the steps, which a job's environment may lack."""
    versions = {**engine, **_python_packages()}
    pins = [f"{name}=={version}" for name, version in sorted(versions.items())]
    used = (
        f"# What ROAD {road.__version__} ran on: Python {platform.python_version()}, "
        f"{platform.system()} {platform.machine()}. To rebuild it, in this folder:\n"
    )
    for_pip = f"#   pip install --requirement {REQUIREMENTS} {SOURCE}\n"
    for_conda = f"#   conda env create --name repeat --file {ENVIRONMENT}\n"
    return {
        REQUIREMENTS: used + for_pip + "".join(f"{pin}\n" for pin in pins),
        ENVIRONMENT: used + for_conda + _environment(pins),
        SOURCE: _source_archive(),
    }


@cache
def _python_packages() -> dict[str, str]:
    """The installed ones among ROAD's dependencies and theirs. The user's others play no part."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    wanted = list(project["dependencies"])
    for extra in _EXTRAS:
        wanted += project["optional-dependencies"][extra]
    waiting = list(map(Requirement, wanted))
    versions, seen = {}, set()
    while waiting:
        requirement = waiting.pop()
        name = canonicalize_name(requirement.name)
        if (name, *sorted(requirement.extras)) in seen:
            continue
        seen.add((name, *sorted(requirement.extras)))
        try:
            metadata = distribution(name).metadata
        except PackageNotFoundError:
            continue
        versions[str(name)] = metadata["Version"]
        needs = map(Requirement, metadata.get_all("Requires-Dist") or [])
        waiting += [need for need in needs if _applies(need, requirement.extras)]
    return versions


def _applies(requirement: Requirement, extras: set[str]) -> bool:
    marker = requirement.marker
    return marker is None or any(marker.evaluate({"extra": extra}) for extra in ["", *extras])


def _environment(pins: list[str]) -> str:
    """Pip gets all pins, so that it keeps what conda has installed when it adds ROAD."""
    channels, builds = _conda_packages()
    if not builds:
        builds = {"python": f"python={sys.version_info.major}.{sys.version_info.minor}"}
    builds = {"pip": "pip"} | builds
    dependencies = [*sorted(builds.values()), {"pip": [*pins, f"./{SOURCE}"]}]
    return yaml.safe_dump({"channels": channels, "dependencies": dependencies}, sort_keys=False)


@cache
def _conda_packages() -> tuple[list[str], dict[str, str]]:
    """The channels, and each package's exact build; none unless this is a conda environment."""
    channels, builds = ["conda-forge"], {}
    for file in sorted(Path(sys.prefix).glob("conda-meta/*.json")):
        record = json.loads(file.read_bytes())
        if record["name"] != "road":
            builds[record["name"]] = "{name}={version}={build}".format_map(record)
            channels.append(_channel_name(record))
    return list(dict.fromkeys(channels)), builds


def _channel_name(record: Mapping[str, str]) -> str:
    """Without the address, which may be that of a private mirror and hold a password."""
    address = record.get("channel") or "conda-forge"
    name = address.removesuffix(f"/{record.get('subdir')}").rpartition("/")[2]
    return "conda-forge" if "conda-forge" in name else name


@cache
def _source_archive() -> bytes:
    """No registry has ROAD, and a clone moves on. The same sources give the same bytes."""
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w") as archive:
        for name, file in sorted(_source_files()):
            text = file.read_bytes()
            entry = tarfile.TarInfo(f"road-{road.__version__}/{name}")
            entry.size = len(text)
            archive.addfile(entry, io.BytesIO(text))
    return gzip.compress(content.getvalue(), compresslevel=6, mtime=0)


def _source_files() -> Iterator[tuple[str, Path]]:
    """Each with its place in the repository."""
    places = [(PACKAGE.parent, "road/**/*"), *((ROOT, pattern) for pattern in _BESIDE_PACKAGE)]
    for folder, pattern in places:
        for file in folder.glob(pattern):
            name = file.relative_to(folder).as_posix()
            is_made = "/." in name or "__pycache__" in name or name.startswith("road/bundled/")
            if file.is_file() and not is_made:
                yield name, file
