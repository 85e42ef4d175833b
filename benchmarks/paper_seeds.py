"""The paper's real-data tables over 15 seeds, with the settings of config/paper.yaml.

    python benchmarks/paper_seeds.py

The seed decides the tuning folds and the permutation of the screening. Seed 0 is `make paper`.
"""

import argparse
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import yaml
from measuring import markdown
from threadpoolctl import threadpool_limits

import road
from road.base import ROOT
from road.config.plan import method_arguments, resolve, study_settings
from road.config.text import read_config
from road.datasets.catalogue import catalogue
from road.datasets.download import fetch
from road.datasets.load import load_dataset
from road.fitting import Procedure
from road.methods import METHODS, make_method
from road.model.model import Model
from road.model.preparing import prepare_training_data
from road.samples.stored import as_cohort

DATASETS = ("leukemia", "lung", "neuroblastoma")
MEASURES = {"test_errors": "Test errors", "train_errors": "Training errors", "genes": "Genes"}
WITHOUT_RANDOM_STEP = {"fair", "nb", "nfr"}


def fits(config: Mapping[str, Any], name: str, n_seeds: int, downloads: Path) -> Iterator[dict]:
    for file in catalogue()[name].files:
        fetch(file, downloads / file.name)
    settings = study_settings(config, name)
    dataset = load_dataset(name, settings, downloads)
    data = prepare_training_data(dataset.train, settings)
    for method, arguments in method_arguments(settings).items():
        for seed in range(1 if method in WITHOUT_RANDOM_STEP else n_seeds):
            seeded = make_method(method, **arguments | {"random_state": seed})
            model = Model.of(Procedure.final(seeded, data.samples), data, {})
            errors = {
                key: (model.predict(as_cohort(part))["predicted"] != part.obs["label"]).sum()
                for key, part in (("train_errors", dataset.train), ("test_errors", dataset.test))
            }
            yield {"method": method, "seed": seed, "genes": len(model.signature), **errors}


def table(results: pd.DataFrame, published: Mapping[str, Mapping[str, int]]) -> str:
    """Seed 0, the median over the seeds in brackets, and the published figure after a slash."""
    rows = []
    for method, runs in results.groupby("method", sort=False):
        is_random = len(runs) > 1
        cells = []
        for key in MEASURES:
            cell = f"{runs[key].iloc[0]:,}"
            if is_random:
                cell += f" ({runs[key].median():,g})"
            theirs = published.get(key, {}).get(method)
            cells.append(cell if theirs is None else f"{cell} / {theirs:,}")
        ends = runs["test_errors"].agg(["min", "max"]).unique()
        spread = " to ".join(map(str, ends)) if is_random else ""
        rows.append([METHODS[method].title, *cells, spread])
    return markdown(["Method", *MEASURES.values(), "Range of test errors"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=15)
    parser.add_argument("--downloads", type=Path, default=Path("downloads"))
    options = parser.parse_args()
    config = resolve(read_config(ROOT / "config/paper.yaml"))
    published = yaml.safe_load((ROOT / "resources/published.yaml").read_text("utf-8"))["real"]
    for name in DATASETS:
        results = pd.DataFrame(fits(config, name, options.seeds, options.downloads))
        shown = published[name] if catalogue()[name].published else {}
        print(f"{name}\n\n{table(results, shown)}\n", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1), warnings.catch_warnings(action="ignore", category=road.RoadWarning):
        main()
