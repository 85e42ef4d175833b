"""How near the headline error is to the delivered model's true one, and the verdict on noise.

A study gets 100 samples of a large cohort, and the other samples give the truth.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from anndata import AnnData
from cohorts import balanced_error, cohort, names_for
from measuring import markdown
from sklearn.model_selection import train_test_split

import road
from road.report.verdict import findings

DRAWN, LEAST_COHORT = 100, 300
SETTINGS = {"methods": ["road_plus"], "evaluation": {"size_curve": False}, "progress": False}
ESTIMATES = {
    "final_": "nested CV of all samples (the headline)",
    "nested_": "nested CV of the training samples",
    "": "the held-out third",
}


def draw_rows(data: AnnData, seed: int) -> list[dict[str, float | str]]:
    rows = np.arange(data.n_obs)
    drawn, rest = train_test_split(
        rows, train_size=DRAWN, stratify=data.obs["label"], random_state=seed
    )
    study = road.study(data[drawn].copy(), seed=seed, **SETTINGS)
    truth, summary = balanced_error(study.model, data[rest].copy()), study.summary.iloc[0]
    results = []
    for prefix, title in ESTIMATES.items():
        value, low, high = (
            100 * summary[f"{prefix}balanced_error{end}"] for end in ("", "_low", "_high")
        )
        covers = low <= truth <= high
        results.append(
            {"from": title, "miss": value - truth, "covers": covers, "width": high - low}
        )
    return results


def says_no_signal(seed: int) -> bool:
    rng = np.random.default_rng(seed)
    n_cases = rng.integers(20, 51)
    labels = np.repeat(["case", "control"], [n_cases, DRAWN - n_cases])
    study = road.study(AnnData(rng.normal(8, 1, (DRAWN, 1000)), {"label": labels}), **SETTINGS)
    return any("guessing" in finding.claim for finding in findings(study._results))


def is_usable(data: AnnData) -> bool:
    """A draw must share no patient with the rest."""
    has_repeats = "group" in data.obs and data.obs["group"].duplicated().any()
    return data.n_obs >= LEAST_COHORT and data.obs["label"].nunique() == 2 and not has_repeats


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cohorts", type=Path, required=True, help="the folder of cohorts")
    parser.add_argument("--draws", type=int, default=8, help="from each cohort")
    parser.add_argument("--noise", type=int, default=40, help="studies of pure noise")
    options = parser.parse_args()
    warnings.simplefilter("ignore", road.RoadWarning)
    names = {*names_for("two", options.cohorts), *names_for("transfer", options.cohorts)}
    rows, used = [], []
    for name in sorted(names):
        data = cohort(name, options.cohorts)
        if is_usable(data):
            used.append(name)
            for seed in range(options.draws):
                rows += draw_rows(data, seed)
    table = []
    for title, draws in pd.DataFrame(rows).groupby("from", sort=False):
        miss = draws["miss"]
        figures = [np.sqrt((miss**2).mean()), miss.mean(), 100 * (miss.abs() > 10).mean()]
        figures += [100 * draws["covers"].mean(), draws["width"].mean()]
        table.append([str(title), *map("{:.1f}".format, figures)])
    header = ["estimate", "RMS miss", "bias", "over 10 off, %", "coverage, %", "width"]
    print(f"{options.draws} draws from each of {', '.join(used)}.\n")
    print(markdown(header, table), end="\n\n", flush=True)
    n_said = sum(map(says_no_signal, range(options.noise)))
    print(f"On noise, {n_said} of {options.noise} studies were not shown to beat guessing.")


if __name__ == "__main__":
    main()
