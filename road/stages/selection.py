"""The stages that choose each method's rule, and describe its genes."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from road.base.provenance import checksums
from road.evaluation.nested import selection_frequency
from road.evaluation.stability import signature_table
from road.fitting.tables import curve_table, path_table
from road.methods import make_method
from road.model.model import Model, load_model
from road.stages.steps import Methods, load_work, steps_of


def select(
    *,
    data: Path,
    files: list[Path],
    stamps: Mapping[str, Any],
    earlier: list[Path],
    models: list[Path],
    curves: list[Path],
    path_tables: list[Path],
    methods: Methods,
    reading: Mapping[str, Any],
) -> None:
    loaded, before = load_work(data), [load_work(path) for path in earlier]
    sources = checksums([*files, *stamps])
    origin = {
        "dataset": loaded.description["name"],
        "simulated": loaded.description["simulated"],
        "caveat": loaded.description["caveat"],
        "inputs": [{"name": file.name, "sha256": digest} for file, digest in sources.items()],
        "reading": dict(reading),
    }
    for place, (name, settings) in enumerate(methods.items()):
        procedure = loaded.resume(make_method(name, **settings), before)
        warnings = [text for step in steps_of(name, before) for text in step.warnings]
        model = Model.of(procedure, loaded.reference, loaded.genes, origin | {"warnings": warnings})
        model.save(models[place])
        loaded.write_result(curve_table(procedure), curves[place])
        loaded.write_result(path_table(procedure.path, loaded.genes), path_tables[place])


def stability(
    *, data: Path, models: list[Path], refits: list[Path], signatures: list[Path]
) -> None:
    loaded, jobs = load_work(data), [load_work(path) for path in refits]
    for model, target in zip(map(load_model, models), signatures, strict=True):
        own = [each for step in steps_of(model.provenance["method"], jobs) for each in step.value]
        frequency = selection_frequency(own, len(loaded.genes)) if own else None
        table = signature_table(loaded.samples, model.rule, loaded.genes, frequency)
        loaded.write_result(table, target)
