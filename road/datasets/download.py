"""Fetching a public file: from a mirror folder if there is one, and else from its pinned URL."""

import logging
import os
import shutil
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import pooch
import requests

from road.base import InputError, warn
from road.datasets.catalogue import PublicFile

_SECONDS_OF_SILENCE = 30
_SECONDS_BEFORE_TRIES = (0, 1, 5)
# The first that fits is reported. The flag says whether another try may help.
_FAULTS: dict[type[Exception], tuple[str, bool]] = {
    requests.exceptions.SSLError: (
        "the secure connection failed, or the server's certificate is not trusted. If your network "
        "signs connections itself, set REQUESTS_CA_BUNDLE to its certificate",
        False,
    ),
    requests.exceptions.ProxyError: ("the proxy refused or did not answer; see https_proxy", True),
    requests.Timeout: ("the server did not answer in time", True),
    requests.exceptions.ChunkedEncodingError: ("the download was cut off", True),
    requests.RequestException: ("the server could not be reached, or fell silent", True),
    ValueError: ("what the server sent has another checksum", False),
}


def fetch(file: PublicFile, target: str | Path) -> Path:
    """Put the file at ``target``, which appears only once it is whole and its checksum is right."""
    target = Path(target)
    if file.is_at(target):
        return target
    mirror = os.environ.get("ROAD_MIRROR")
    mirrored = Path(mirror).expanduser() / file.name if mirror else None
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=target.parent, prefix=".fetching-") as folder:
            draft = Path(folder) / file.name
            if mirrored and mirrored.is_file():
                shutil.copyfile(mirrored, draft)
            if not file.is_at(draft):
                remark = ""
                if draft.exists():
                    remark = f" {mirrored} has another checksum, so it was not used."
                problem = _download(file, draft)
                if problem:
                    raise InputError(
                        f"Could not fetch {file.name}: {problem}.{remark} Get it from {file.url} "
                        f"(SHA-256 {file.sha256}) and save it as {target.absolute()}, or put it "
                        "in a folder and set ROAD_MIRROR to that folder."
                    )
                if remark:
                    warn(remark.strip())
            draft.replace(target)
    except OSError as error:
        raise InputError(
            f"Could not save {file.name} as {target}: {error.strerror}. Check the folder's "
            "permissions and free space."
        ) from error
    return target


def _download(file: PublicFile, draft: Path) -> str | None:
    """Download to `draft`, with retries. Return the reason for a failure, or None."""
    draft.unlink(missing_ok=True)
    pooch.get_logger().setLevel(logging.WARNING)
    downloader = pooch.HTTPDownloader(timeout=_SECONDS_OF_SILENCE)
    digest = f"sha256:{file.sha256}"
    for seconds in _SECONDS_BEFORE_TRIES:
        time.sleep(seconds)
        try:
            pooch.retrieve(file.url, digest, draft.name, draft.parent, None, downloader)
            return None
        except requests.HTTPError as error:
            problem = f"the server answered {str(error).partition(' for url')[0]}"
            may_pass = str(error).startswith(("408", "429", "5"))
        except tuple(_FAULTS) as error:
            problem, may_pass = next(_FAULTS[kind] for kind in _FAULTS if isinstance(error, kind))
        if not may_pass:
            break
    return problem
