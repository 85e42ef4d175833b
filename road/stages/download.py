"""The stage that fetches a public file."""

from pathlib import Path

from road.datasets.catalogue import catalogue
from road.datasets.download import fetch


def download(*, target: str) -> None:
    """Writes to the final path itself, which its advice on a failure must name."""
    files = {file.name: file for entry in catalogue().values() for file in entry.files}
    fetch(files[Path(target).name], target)
