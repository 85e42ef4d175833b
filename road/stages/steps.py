"""What one job hands to the next: values with their warnings. No result is stored this way."""

import hashlib
import pickle
import shutil
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Self

import numpy as np

from road.base import atomic, recorded_warnings
from road.base.provenance import file_stamps
from road.fitting import Method, Procedure
from road.io.results import write_table
from road.methods import make_method
from road.model.reference import Reference
from road.preprocessing import LabelledSamples

Methods = Mapping[str, Mapping[str, Any]]  # each method's name and settings


@dataclass(frozen=True)
class Step:
    value: Any
    warnings: list[str]

    @classmethod
    def take(cls, work: Callable[[], Any]) -> Self:
        with recorded_warnings() as warnings:
            value = work()
        return cls(value, warnings)


def save_work(value: object, path: Path) -> None:
    with path.open("wb") as file:
        pickle.dump(value, file, pickle.HIGHEST_PROTOCOL)


def load_work(path: Path) -> Any:
    with path.open("rb") as file:
        return pickle.load(file)


def for_each_method(
    work: Callable[[Method], Any],
    methods: Methods,
    data: Path,
    steps: Path,
    title: str,
    *settings: object,
) -> dict[str, Step]:
    """Do `work` for each method, and save the steps. It may depend on `data` and `settings` only.

    One job serves all methods, and Snakemake repeats it whole when one is added or it is cut short.
    So each method's step is also kept on its own, and used again if nothing has changed for it.
    """
    taken = {}
    for name, own in methods.items():
        key = repr((file_stamps([str(data)]), own, settings)).encode()
        kept = data.parent / "kept" / title / name / hashlib.sha256(key).hexdigest()[:16]
        if not kept.exists():
            shutil.rmtree(kept.parent, ignore_errors=True)
            kept.parent.mkdir(parents=True)
            with atomic(kept) as scratch:
                save_work(Step.take(partial(work, make_method(name, **own))), scratch)
        taken[name] = load_work(kept)
    save_work(taken, steps)
    return taken


def steps_of(method: str, jobs: Iterable[Mapping[str, Step]]) -> list[Step]:
    return [job[method] for job in jobs if method in job]


@dataclass(frozen=True)
class Standardized:
    """The training samples. They open without anndata and pandas, which a fit does not need."""

    samples: LabelledSamples
    reference: Reference
    ids: np.ndarray
    genes: np.ndarray
    batches: np.ndarray | None
    description: dict[str, Any]

    def resume(self, method: Method, earlier: Sequence[Mapping[str, Step]]) -> Procedure:
        """The method's procedure, with the steps that earlier jobs took."""
        procedure = Procedure.final(method, self.samples)
        for step in steps_of(method.name, earlier):
            procedure.done.update(step.value)
        return procedure

    def write_result(self, table: Any, path: Path) -> None:
        """Every table says whether its data is simulated, since tables travel on their own."""
        write_table(table.assign(simulated=self.description["simulated"]), path)
