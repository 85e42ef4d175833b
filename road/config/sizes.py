"""How much of a study's files a job will hold in memory, and how much stays on disk."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from road.base import InputError
from road.base.folders import is_zarr, size_of
from road.base.memory import USUAL_MEMORY, stays_on_disk
from road.config.plan import input_files
from road.io.files import is_hdf5
from road.settings import Settings
from road.settings.source import SourceSettings

# Any job has room for a smaller file, so it is not worth loading the readers for a look.
_WORTH_A_LOOK = 20e6


@dataclass(frozen=True)
class FileSize:
    """In bytes. A loaded file that is compressed counts as much as its values take."""

    loaded: float = 0
    on_disk: float = 0


def file_sizes(settings: Settings) -> dict[str, FileSize]:
    """For each of the user's files, those of further cohorts included."""
    sizes = {}
    for source in [*settings.predict.values(), settings]:
        for file in input_files(source):
            if Path(file).is_absolute():
                sizes[file] = _file_size(Path(file), source)
    return sizes


def _file_size(path: Path, source: SourceSettings) -> FileSize:
    size = size_of(path)
    if size < _WORTH_A_LOOK or not _may_be_anndata(path):
        return FileSize(loaded=size)
    from road.io.file_matrix import Request
    from road.io.formats.annotated import planned_storage

    try:
        request = Request.of(path.name, False, **source.reading_options())
        n_bytes, stays = planned_storage(path, request, USUAL_MEMORY)
    except InputError:
        # The job will say what is wrong, unless the fault was this machine's.
        n_bytes, stays = size, stays_on_disk(size, USUAL_MEMORY)
        if source.on_disk is not None:
            stays = source.on_disk
    if stays:
        return FileSize(on_disk=size)
    return FileSize(loaded=max(size, n_bytes))


def _may_be_anndata(path: Path) -> bool:
    with suppress(OSError):
        if is_zarr(path) or is_hdf5(path):
            return True
    return path.suffix == ".h5ad"
