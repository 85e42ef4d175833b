"""Keeping what one job hands to the next. No result is stored this way."""

import hashlib
import pickle
import shutil
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from road.analysis.work import Work, WorkByMethod
from road.base import atomic
from road.fitting import Method
from road.io.results import write_result
from road.methods import make_method
from road.model.training_data import TrainingData

MethodArguments = Mapping[str, Mapping[str, Any]]  # by the method's name


def source_files(files: list[Path], stamps: Mapping[str, Any]) -> list[Path]:
    """The downloads, and then the user's files in their order, also those that are no inputs."""
    own = list(map(Path, stamps))
    return [file for file in files if file not in own] + own


def for_each_method(
    work: Callable[[Method], Any],
    data: TrainingData,
    methods: MethodArguments,
    target: Path,
    title: str,
    *key: Any,
) -> WorkByMethod:
    """Do and save `work`, which may depend on the data, the method and `key` alone.

    One job serves all methods, and Snakemake repeats it whole when one is added or it is cut
    short. So each method's step is also kept on its own, and used again while it holds.
    """
    taken = {}
    for name, arguments in methods.items():
        digest = hashlib.sha256(repr((data.token, arguments, key)).encode()).hexdigest()
        kept = target.parent / title / name / f"{digest}.pickle"
        if not kept.exists():
            shutil.rmtree(kept.parent, ignore_errors=True)
            kept.parent.mkdir(parents=True)
            with atomic(kept) as scratch:
                write_result(Work.do(partial(work, make_method(name, **arguments))), scratch)
        taken[name] = pickle.loads(kept.read_bytes())
    write_result(taken, target)
    return taken
