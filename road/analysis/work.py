"""What one part of a study hands to the next."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from road.base import recorded_warnings
from road.fitting import Method
from road.model.training_data import TrainingData

# Tables, models and facts, by their paths within a data set's results.
Files = dict[str, Any]
Methods = Mapping[str, Method]


@dataclass(frozen=True)
class Work:
    """A value, with the warnings that arose in making it."""

    value: Any
    warnings: list[str]

    @classmethod
    def do(cls, work: Callable[[], Any]) -> Self:
        with recorded_warnings() as warnings:
            value = work()
        return cls(value, warnings)


WorkByMethod = Mapping[str, Work]


def work_of(method: str, jobs: Iterable[WorkByMethod]) -> list[Work]:
    return [job[method] for job in jobs if method in job]


def joined(jobs: Sequence[WorkByMethod]) -> dict[str, list[Any]]:
    """For each method, the lists that several jobs made for it, as one."""
    names = jobs[0] if jobs else []
    lists = {name: [item for job in jobs for item in job[name].value] for name in names}
    return {name: items for name, items in lists.items() if items}


def by_method(models: Iterable[Any]) -> dict[str, Any]:
    return {model.provenance["method"]: model for model in models}


def marked(tables: Files, data: TrainingData) -> Files:
    """Every table says whether its data is simulated, since tables travel on their own."""
    return {path: table.assign(simulated=data.origin.simulated) for path, table in tables.items()}
