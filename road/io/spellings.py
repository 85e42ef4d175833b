"""The spellings that programs give to the id of one sample."""

import re
from collections.abc import Sequence

from road.base.names import fold
from road.base.pairing import OF_ANY_NAME, Respelling

_FILE_ENDING = re.compile(
    r"([._]?aligned\.\w+\.out|[._]sorted|[._]dedup)*\.(bam|sam|cram|cel|txt|fastq|fq|counts?)(\.gz)?$"
)


def _file_stem(name: str) -> str:
    stem, endings = _FILE_ENDING.subn("", fold(name))
    return re.split(r"[/\\]", stem)[-1] if endings else stem


def _without_zeros(name: str) -> str:
    name = fold(name)
    digits = name.removeprefix("x")
    return digits.lstrip("0") if digits.isdecimal() else name


def _folder(name: str) -> str:
    parts = re.split(r"[/\\]", fold(name))
    return parts[-2] if len(parts) > 1 else parts[0]


def loose(name: str) -> str:
    """A key that all the spellings below share: enough to tell which column holds the ids."""
    key = re.sub(r"[\W_]", "", _file_stem(name))
    return re.sub(r"^x?0*(?=\d)", "", key) or name


SAMPLE_RESPELLINGS = (
    *OF_ANY_NAME,
    Respelling("a file's folder and ending", _file_stem, _file_stem),
    Respelling("a file's name within the sample's folder", _folder, fold),
    Respelling("leading zeros", _without_zeros, _without_zeros, theirs_is_original=False),
)


def id_keys(ids: Sequence[str]) -> set[str]:
    """The loose keys of some ids, with the folder of each that is a path."""
    folders = (_folder(name) for name in ids if "/" in name and _FILE_ENDING.search(name.lower()))
    return {loose(name) for name in (*ids, *folders) if name}
