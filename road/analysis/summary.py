"""The results that span all data sets: their summary, and the record of the run."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import yaml

from road.base import ROOT
from road.base.provenance import checksums, package_versions, source_checksum
from road.base.software import software_files
from road.config.plan import folder_name
from road.datasets.catalogue import catalogue

if TYPE_CHECKING:
    import pandas as pd

_PUBLISHED_MEASURES = ("train_errors", "test_errors", "n_genes")


def summary_tables(
    rows: Sequence["pd.DataFrame"], datasets: Mapping[str, Mapping[str, Any]]
) -> dict[str, Any]:
    import pandas as pd

    summary = pd.concat(rows, ignore_index=True)
    summary["folder"] = summary["dataset"].map(folder_name)
    pairs = [prefix + measure for measure in _PUBLISHED_MEASURES for prefix in ("", "published_")]
    columns = ["dataset", "method", *pairs, "comparable", "caveat"]
    published = pd.DataFrame(_beside_published(summary, datasets), columns=columns)
    return {"summary.tsv": summary, "published.tsv": published}


def _beside_published(
    summary: "pd.DataFrame", datasets: Mapping[str, Mapping[str, Any]]
) -> list[list[Any]]:
    figures = yaml.safe_load((ROOT / "resources/published.yaml").read_text("utf-8"))["real"]
    rows = []
    for ours in summary.to_dict("records"):
        settings = datasets[ours["dataset"]]
        name = settings.get("public", "")
        if name not in figures or settings.get("covariates"):
            continue
        row = [ours["dataset"], ours["method"]]
        for measure in _PUBLISHED_MEASURES:
            row += [ours[measure], figures[name][measure.removeprefix("n_")].get(ours["method"])]
        entry = catalogue()[name]
        rows.append([*row, entry.published and settings["split"] == entry.split, ours["caveat"]])
    return rows


def run_record(
    config: Mapping[str, Any], inputs: Iterable[Any], engine: Mapping[str, str]
) -> dict[str, Any]:
    """`engine` holds the version of what ran the steps, unless ROAD did so itself."""
    sources = checksums(inputs)
    provenance = {
        "versions": package_versions() | dict(engine),
        "source_checksum": source_checksum(),
        "inputs": [{"path": str(file), "sha256": digest} for file, digest in sources.items()],
        "warnings": [],
    }
    text = yaml.safe_dump(config, sort_keys=False, allow_unicode=True)
    return {"config.yaml": text, "provenance.json": provenance, **software_files(engine)}
