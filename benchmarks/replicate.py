"""The time of one replicate of each simulated model, with all methods, on one core.

    python benchmarks/replicate.py

A replicate draws 1,000 genes in 600 training and 600 test samples, tunes and fits each method,
and scores it. The run fails if the median replicate of any model takes more than three seconds.
"""

import statistics
import sys

from measuring import timed
from threadpoolctl import threadpool_limits

from road.base import ROOT
from road.config.text import read_config
from road.simulation.design import PAPER_CLASS_SIZE, PAPER_N_GENES, Cell, cells
from road.simulation.replicates import run_replicates

MOST_SECONDS = 3.0
REPEATS = 3
SETTINGS = [
    *(("equal", rho) for rho in (0.0, 0.5, 0.9)),
    *(("block", rho) for rho in (0.5, 0.9)),
    ("negative_block", None),
    ("random", None),
]


def cpu_seconds(setting: list[Cell], number: int) -> float:
    sizes = {"n_genes": PAPER_N_GENES, "class_size": PAPER_CLASS_SIZE}
    return timed(lambda: run_replicates(setting, [number], **sizes, seed=0))[0]


def main() -> int:
    methods = read_config(ROOT / "config/simulations.yaml")["simulations"]["methods"]
    # The first fits load the compiled kernels.
    cpu_seconds(cells(["random"], methods), 0)
    print("study\trho\tcpu_seconds")
    slowest = 0.0
    for study, rho in SETTINGS:
        setting = [cell for cell in cells([study], methods) if cell.rho == rho]
        seconds = statistics.median(cpu_seconds(setting, n + 1) for n in range(REPEATS))
        print(f"{study}\t{'' if rho is None else rho}\t{seconds:.2f}", flush=True)
        slowest = max(slowest, seconds)
    return int(slowest > MOST_SECONDS)


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())
