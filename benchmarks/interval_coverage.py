"""How often the 95% intervals hold the truth in simulated studies, and how wide they are.

Prints the table of docs/intervals.md.
"""

import argparse
import pickle
import warnings
from collections import defaultdict
from pathlib import Path

import numpy as np
from interval_cohorts import Setting, Study, simulate
from measuring import markdown

import road
from road.base import derive_seed
from road.evaluation.metrics import paired_comparison

TWO, TWO_RARE = (120, 120), (220, 20)
TEN, TEN_RARE = (16,) * 10, (24,) * 9 + (8,)
# As when ROAD+ with covariates is set against them alone, which keeps its interval.
AGAINST_ITSELF = "220 + 20, against ROAD+ with 2 genes"
SETTINGS = {
    "30 + 30, no signal": Setting((30, 30), 0),
    "30 + 30": Setting((30, 30), 0.8),
    "220 + 20": Setting(TWO_RARE, 1.6),
    "120 + 120, 4 donors": Setting(TWO, 1, n_donors=4),
    "220 + 20, 4 donors": Setting(TWO_RARE, 1.8, n_donors=4),
    "120 + 120, 6 donors of one class": Setting(TWO, 1.2, n_donors=6, one_class_each=True),
    "220 + 20, 10 donors of one class": Setting(TWO_RARE, 2, n_donors=10, one_class_each=True),
    "120 + 120, 30 donors of one class": Setting(TWO, 0.9, n_donors=30, one_class_each=True),
    "220 + 20, 30 donors": Setting(TWO_RARE, 1.6, n_donors=30),
    "10 x 16": Setting(TEN, 1.5),
    "9 x 24 + 8": Setting(TEN_RARE, 2.2),
    "10 x 16, 4 donors": Setting(TEN, 1.7, n_donors=4),
    "9 x 24 + 8, 4 donors": Setting(TEN_RARE, 2.2, n_donors=4),
    "10 x 16, 30 donors": Setting(TEN, 1.5, n_donors=30),
    "9 x 24 + 8, 30 donors": Setting(TEN_RARE, 2.2, n_donors=30),
    "160 + 80": Setting((160, 80), 1.2),
    "180 + 60": Setting((180, 60), 1.3),
    "48 + 12": Setting((48, 12), 1.8),
    AGAINST_ITSELF: Setting(TWO_RARE, 1.6),
}
MEASURES = {"error": "Error", "balanced_error": "Balanced error", "auc": "AUC"}
SUBGROUP = "Balanced error in a third"
DIFFERENCES = {"balanced_error": "difference", "auc": "auc_difference"}


def coverage(studies: list[Study], nested: bool, withholds: bool) -> dict[str, tuple[float, float]]:
    """The share of intervals that hold the truth and their mean width, by column of the table."""
    found = defaultdict(list)
    for study in studies:
        truth, other = study.truths
        for part in [study.nested] if nested else study.held_out:
            y, classes = part.y, np.unique(part.y)
            alone = road.performance(y, part.probabilities[0], classes, groups=part.donors)
            paired = paired_comparison(y, *part.probabilities, classes, part.donors, nested)
            if withholds:
                paired = road.compare(y, *part.probabilities, classes, groups=part.donors)
            for name, title in MEASURES.items():
                found[title].append([truth[name], *vars(getattr(alone, name)).values()])
            third = slice(None, None, 3)
            donors = None if part.donors is None else part.donors[third]
            probabilities = part.probabilities[0][..., third, :]
            subgroup = road.performance(y[third], probabilities, classes, groups=donors)
            row = [truth["balanced_error"], *vars(subgroup.balanced_error).values()]
            found[SUBGROUP].append(row)
            for name, field in DIFFERENCES.items():
                row = [truth[name] - other[name], *vars(getattr(paired, field)).values()]
                found[f"Difference in {MEASURES[name].replace('B', 'b')}"].append(row)
    columns = {}
    for title, rows in found.items():
        truths, values, low, high = np.transpose(rows)
        if nested and title.startswith("Difference"):
            truths = values.mean()  # Cross-validation compares methods, not two of their rules.
        columns[title] = np.mean((low <= truths) & (truths <= high)), np.mean(high - low)
    return columns


def cell(share: float, width: float) -> str:
    return "withheld" if np.isnan(width) else f"{100 * share:.0f} ({100 * width:.0f})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=200, help="half as many with ten classes")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--keep", type=Path, help="a folder for the predictions, to use them again")
    options, rows = parser.parse_args(), []
    warnings.filterwarnings("ignore", "With so rare a class")
    for place, (name, setting) in enumerate(SETTINGS.items()):
        n_studies = options.studies // (1 if len(setting.sizes) == 2 else 2)
        file = options.keep and options.keep / f"{place}-{n_studies}-{options.seed}.pickle"
        if file and file.exists():
            studies = pickle.loads(file.read_bytes())
        else:
            methods = [road.ROADPlus(), road.NSC(priors="equal")]
            if name == AGAINST_ITSELF:
                methods[1] = road.ROADPlus(max_genes=2)
            studies = simulate(setting, methods, n_studies, derive_seed(options.seed, name))
            if file:
                file.parent.mkdir(parents=True, exist_ok=True)
                file.write_bytes(pickle.dumps(studies))
        error = np.mean([study.truths[0]["balanced_error"] for study in studies])
        for nested in (False, True):
            columns = coverage(studies, nested, withholds=name != AGAINST_ITSELF)
            cells = [cell(share, width) for share, width in columns.values()]
            start = ["", "", "nested"] if nested else [name, f"{100 * error:.0f}", "test"]
            rows.append(start + cells)
    print(markdown(["Samples in the classes", "True balanced error", "From", *columns], rows))


if __name__ == "__main__":
    main()
