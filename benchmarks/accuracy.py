"""ROAD+ against its peers on public data, with the same splits and preprocessing for all."""

import argparse
import hashlib
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from accuracy_methods import METHODS
from accuracy_splits import Outcome, run_splits
from accuracy_tables import OURS, Row, Summary, cost_table, error_table, ratio_line
from public import public_data
from threadpoolctl import threadpool_limits

from road.base import InputError, derive_seed
from road.base.provenance import checksum, source_checksum
from road.fitting.resampling import assign_folds

HERE = Path(__file__).resolve().parent
OUTER_FOLDS = 3

DESIGN = ["leukemia", "alon", "pomeroy", "gravier"]
CONFIRMATION = ["lung", "singh", "shipp", "subramanian"]
MULTI_CLASS = ["sorlie", "khan", "christensen"]
CORRELATIONS = {f"correlation {rho}": rho for rho in (0.0, 0.5, 0.8)}
# These are larger, so fewer repeats do.
FURTHER, FURTHER_REPEATS = ["pbmc", *CORRELATIONS], 2

# The mixing and the loss to tune by. On weak signals the deviance prefers almost empty models.
GLMNET = {
    "lasso": ("1", "deviance"),
    "elastic net": ("0.5", "deviance"),
    "elastic net, by error": ("0.5", "error"),
}
SPARSE_PEERS = [*GLMNET, "NSC", "SCRDA"]
SVMS = ["SVM", "SVM, scaled"]
COLUMNS = [OURS, "ROAD", *SPARSE_PEERS, *SVMS]


@dataclass(frozen=True)
class Task:
    name: str
    x: np.ndarray
    y: np.ndarray
    folds: np.ndarray  # repeats x samples


def simulated_data(rho: float, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """The paper's equal-correlation model, with its 600 training samples in each split.

    The samples are not standardized, which would remove the correlation.
    """
    rng, y = np.random.default_rng(seed), np.arange(900) % 2
    x = np.sqrt(1 - rho) * rng.normal(size=(900, 1000)) + np.sqrt(rho) * rng.normal(size=(900, 1))
    x[:, :10] += y[:, None]
    return x, y


def make_task(name: str, repeats: int, seed: int, folder: Path) -> Task:
    if name in CORRELATIONS:
        x, y = simulated_data(CORRELATIONS[name], derive_seed(seed, name))
    else:
        x, y = public_data(name, folder / "data")
    seeds = (derive_seed(seed, name, repeat) for repeat in range(repeats))
    return Task(name, x, y, np.array([assign_folds(y, None, OUTER_FOLDS, s) for s in seeds]))


def result_file(task: Task, method: str, folder: Path) -> Path:
    """Named after the data, the splits and the method's code, so that no stale result is read."""
    script = "accuracy_glmnet.py" if method in GLMNET else "accuracy_methods.py"
    code = checksum(HERE / script) + checksum(HERE / "accuracy_splits.py")
    if method not in (*GLMNET, *SVMS):
        code += source_checksum()
    digest = hashlib.sha256(f"{code} {GLMNET.get(method)}".encode())
    for array in (task.x, task.y, task.folds):
        digest.update(array.tobytes())
    return folder / task.name / f"{method} {digest.hexdigest()[:12]}.npz"


def run_glmnet(task: Task, settings: tuple[str, str], python: Path, target: Path) -> None:
    with TemporaryDirectory() as scratch:
        source = Path(scratch) / "task.npz"
        np.savez(source, x=task.x, y=task.y, folds=task.folds)
        subprocess.run(
            [python, HERE / "accuracy_glmnet.py", *settings, source, target],
            env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
            check=True,
        )


def evaluate(task: Task, method: str, peers_python: Path, folder: Path) -> Summary:
    target = result_file(task, method, folder)
    if not target.exists():
        print(f"{task.name}: {method}", file=sys.stderr)
        target.parent.mkdir(parents=True, exist_ok=True)
        if method in GLMNET:
            run_glmnet(task, GLMNET[method], peers_python, target)
        else:
            with threadpool_limits(1):
                run_splits(METHODS[method], task.x, task.y, task.folds).save(target)
    return Summary.of(Outcome.load(target), task.y, task.folds)


def report(results: dict[str, Row]) -> str:
    def rows(names: list[str]) -> list[Row]:
        return [results[name] for name in names]

    def errors(names: list[str], means: dict[str, list[Row]]) -> str:
        return error_table({name: rows([name]) for name in names} | means, COLUMNS)

    two_class, multi_class = rows(DESIGN + CONFIRMATION), rows(MULTI_CLASS)
    means = {
        "mean, design sets": rows(DESIGN),
        "mean, confirmation sets": rows(CONFIRMATION),
        "mean, all eight": two_class,
    }
    ratios = [ratio_line(title, part, SPARSE_PEERS) for title, part in means.items()]
    ratios.append(ratio_line("mean, all eight, against all genes", two_class, SVMS))
    sections = [
        errors(DESIGN + CONFIRMATION, means),
        "\n".join(ratios),
        cost_table("two classes", two_class, COLUMNS),
        errors(MULTI_CLASS, {"mean": multi_class}),
        cost_table("several classes", multi_class, COLUMNS),
        errors(FURTHER, {}),
    ]
    return "\n\n".join(sections) + "\n"


def per_set_figures(results: dict[str, Row]) -> str:
    lines = ["dataset\tmethod\tbalanced_error\tauc\tn_genes\tseconds"] + [
        f"{name}\t{method}\t{s.error / 100:.4f}\t{s.auc:.4f}\t{s.n_genes:g}\t{s.seconds:.4f}"
        for name, row in results.items()
        for method, s in row.items()
    ]
    return "\n".join(lines) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers-python", type=Path, required=True, help="has python-glmnet")
    parser.add_argument("--repeats", type=int, default=10, help="of the three outer folds")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=HERE.parent / "runs" / "accuracy")
    options = parser.parse_args()
    if options.repeats < 1:
        parser.error("--repeats must be at least 1.")
    if not options.peers_python.is_file():
        parser.error(f"{options.peers_python} does not exist; `make benchmark-accuracy` builds it.")

    results = {}
    for name in DESIGN + CONFIRMATION + MULTI_CLASS + FURTHER:
        repeats = min(options.repeats, FURTHER_REPEATS) if name in FURTHER else options.repeats
        try:
            task = make_task(name, repeats, options.seed, options.out)
        except InputError as error:
            sys.exit(str(error))
        results[name] = {
            method: evaluate(task, method, options.peers_python, options.out) for method in COLUMNS
        }
    tables = report(results)
    (options.out / "tables.md").write_text(tables)
    (options.out / "results.tsv").write_text(per_set_figures(results))
    print(tables, end="")


if __name__ == "__main__":
    main()
