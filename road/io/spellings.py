"""The spellings that programs give to the id of one sample."""

import re
from collections.abc import Sequence
from itertools import takewhile
from pathlib import PurePath

from road.base.names import normalize_name
from road.base.pairing import OF_ANY_NAME, Respelling
from road.io.measures import split_measure

_PACKED = r"(\.(gz|bz2|xz))?"
_FILE_ENDING = re.compile(
    r"(([._]?aligned\.\w+\.out|[._]sorted|[._]dedup|[._]markdup)*"
    r"\.(bam|sam|cram|cel|txt|tsv|csv|fastq|fq|counts?|rcc|raw|d|mzml|wiff|dia|htrms))+"
    rf"{_PACKED}$",
    re.IGNORECASE,
)
# What the tools that write a file for each sample add to its name.
_OUTPUT_ENDING = re.compile(
    r"((^|[._-])(quant|abundances?|htseq|(feature|read|raw|gene)?counts?|fpkm|uq|rpkm|tpm|genes?"
    r"|isoforms|rsem|results|rna_seq|augmented_star|star|salmon|kallisto|normalized|tracking"
    r"|mirbase21|mirnas|quantification|sf|rcc|txt|tsv|csv|tab|soft|xlsx|rds|parquet|feather|tar|tgz|zip)"
    rf"|[._-]?ReadsPerGene\.out)*{_PACKED}$",
    re.IGNORECASE,
)
_SEPARATORS = r"[-_. ]+"
# Longer lists are of genes, or of cells, whose ending tells their batch.
_MOST_FILES = 5000


def split_ending(file_name: str) -> tuple[str, str]:
    """Split a file name, as into ``S1`` and ``.genes.results``. ``quant.sf`` is all ending."""
    ending = _OUTPUT_ENDING.search(file_name)
    return (file_name[: ending.start()], ending[0]) if ending else (file_name, "")


def sample_name(path: PurePath) -> str:
    """The sample's name, from the name of its file or else of its folder."""
    names = (split_ending(part)[0] for part in reversed(path.parts))
    return next(filter(None, names), path.name)


def _file_stem(name: str) -> str:
    if "." not in name:
        return normalize_name(name)
    stem, endings = _FILE_ENDING.subn("", normalize_name(name))
    # Spectronaut numbers its runs.
    return re.sub(r"^\[\d+\] ", "", re.split(r"[/\\]", stem)[-1]) if endings else stem


def _without_measure(name: str) -> str:
    sample, measure = split_measure(_file_stem(name))
    return _file_stem(sample) if measure else sample


def _with_one_separator(name: str) -> str:
    return re.sub(rf"(?<=\w){_SEPARATORS}(?=\w)", "_", _without_measure(name))


def _without_accession(name: str) -> str:
    return re.sub(r"^gsm\d+_", "", _with_one_separator(name))


def _without_zeros(name: str) -> str:
    name = normalize_name(name)
    digits = name.removeprefix("x")
    return digits.lstrip("0") if digits.isdecimal() else name


def _folder(name: str) -> str:
    parts = re.split(r"[/\\]", normalize_name(name))
    return parts[-2] if len(parts) > 1 else parts[0]


def loose(name: str) -> str:
    """A key that most spellings below share: enough to tell which column holds the ids."""
    key = re.sub(r"[\W_]", "", _without_measure(name))
    return re.sub(r"^x?0*(?=\d)", "", key) or name


SAMPLE_RESPELLINGS = (
    *OF_ANY_NAME,
    Respelling("a file's folder and ending", _file_stem, _file_stem),
    Respelling("a file's name within the sample's folder", _folder, normalize_name),
    Respelling("leading zeros", _without_zeros, _without_zeros, theirs_is_original=False),
    Respelling("the name of a measure", _without_measure, _without_measure),
    Respelling("dots, dashes or underscores", _with_one_separator, _with_one_separator),
    Respelling("GEO's accession before the name", _without_accession, _with_one_separator),
)


def respellings(ids: Sequence[str]) -> list[Respelling]:
    """`SAMPLE_RESPELLINGS`, and one that removes each suffix that all of ``ids`` share."""

    def without(ending: str) -> Respelling:
        def shortened(name: str) -> str:
            return _without_accession(name).removesuffix(ending)

        return Respelling(f"the common ending '{ending}'", shortened, _with_one_separator)

    return [*SAMPLE_RESPELLINGS, *map(without, _common_endings(ids))]


def _common_endings(ids: Sequence[str]) -> list[str]:
    """The suffixes that all ids share, such as ``_001`` and ``_l1_001``."""
    if len(ids) < 2 or len(ids) > _MOST_FILES:
        return []
    first = _with_one_separator(ids[0])
    endings = (first[i:] for i in reversed(range(len(first))) if first[i] == "_")
    return list(takewhile(lambda e: all(_with_one_separator(n).endswith(e) for n in ids), endings))


def id_keys(ids: Sequence[str]) -> set[str]:
    """The loose keys of some ids, and of what else a sheet may call them."""
    keys = {loose(name) for name in ids if name}
    keys |= {loose(_folder(name)) for name in ids if "/" in name and _FILE_ENDING.search(name)}
    return keys | {loose(_without_accession(name)) for name in ids if name.startswith("GSM")}


def shortened_keys(ids: Sequence[str]) -> set[str]:
    """The loose keys without each ending that all the ids have."""
    endings = _common_endings(ids)
    return {loose(_without_accession(name).removesuffix(e)) for e in endings for name in ids}
