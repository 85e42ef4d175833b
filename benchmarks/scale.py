"""ROAD+ at single-cell size: time and memory against the peers, growth with size, and cores.

Every figure is a ratio within this run. The large matrix is simulated.
"""

import argparse
import json
import resource
import subprocess
import sys
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
from measuring import timed
from scipy import sparse
from speed_problems import load

import road
from road.solver import warm_up

N_CELLS, N_GENES, DENSITY, N_MARKERS = 100_000, 20_000, 0.05, 300


def cells(n_cells: int, n_genes: int) -> tuple[sparse.csr_matrix, np.ndarray]:
    """Log counts with a depth for each cell. Some genes are detected more often in class 1."""
    rng = np.random.default_rng(0)
    rate = rng.lognormal(0, 1, n_genes)
    rate *= DENSITY / rate.mean()
    effect = np.ones((2, n_genes))
    effect[1, :N_MARKERS] = np.exp(rng.normal(0, 0.4, N_MARKERS))
    y, depth = rng.integers(0, 2, n_cells), rng.uniform(0.6, 1.4, (n_cells, 1))
    blocks = []
    for rows in np.array_split(np.arange(n_cells), n_cells // 500):
        chance = (rate * effect).astype(np.float32)[y[rows]] * depth[rows].astype(np.float32)
        block = sparse.csr_matrix(rng.random(chance.shape, np.float32) < chance, dtype=np.float32)
        block.data = np.log1p(rng.geometric(0.6, block.nnz), dtype=np.float32)
        blocks.append(block)
    return sparse.vstack(blocks, format="csr"), y


def n_bytes(x: sparse.csr_matrix) -> int:
    return x.data.nbytes + x.indices.nbytes + x.indptr.nbytes


def fit_in_own_process(folder: Path) -> tuple[float, float, int]:
    """Seconds, the process's peak memory over the matrix's bytes, and the signature's size."""
    x, y = sparse.load_npz(folder / "x.npz"), np.load(folder / "y.npy")
    model = road.ROADPlus().fit(x[:500], y[:500])
    seconds, _ = timed(lambda: model.fit(x, y), 1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    return seconds, peak / n_bytes(x), len(model.signature_)


def write_cells(folder: Path) -> None:
    x, y = cells(N_CELLS, N_GENES)
    folder.mkdir(parents=True, exist_ok=True)
    sparse.save_npz(folder / "x.npz", x, compressed=False)
    np.save(folder / "y.npy", y)
    print(
        f"{N_CELLS:,} x {N_GENES:,}, {x.nnz / N_CELLS / N_GENES:.1%} non-zero, {n_bytes(x):,} bytes"
    )


def against_peers(arguments: argparse.Namespace) -> None:
    folder = arguments.folder
    # A new process for each task, so that the peak is that of the fit alone.
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        pool.submit(write_cells, folder).result()
        seconds, peak, size = pool.submit(fit_in_own_process, folder).result()
    print(f"ROAD+: {seconds:.1f} s, {size} genes, peak memory {peak:.2f} times the matrix")
    for peer in ("glmnet", "adelie") if arguments.peers_python else ():
        script = Path(__file__).with_name("scale_peers.py")
        command = [arguments.peers_python, script, peer, folder, str(size)]
        result = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
        ratio = result["seconds"] / seconds
        print(
            f"{peer}: {result['seconds']:.1f} s, {result['genes']} genes, {ratio:.1f} times ROAD+"
        )


def cost(n_cells: int, n_genes: int) -> np.ndarray:
    """Seconds, and the bytes of the matrix and of all that a fit allocates."""
    x, y = cells(n_cells, n_genes)
    seconds, _ = timed(lambda: road.ROADPlus().fit(x, y), 2)
    tracemalloc.start()
    road.ROADPlus().fit(x, y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([seconds, n_bytes(x) + peak])


def growth(_: argparse.Namespace) -> None:
    base = cost(5_000, 5_000)
    for title, shape in {"samples": (50_000, 5_000), "genes": (5_000, 50_000)}.items():
        seconds, memory = cost(*shape) / base
        print(
            f"Ten times the {title} of 5,000 x 5,000: time x {seconds:.1f}, memory x {memory:.1f}"
        )


def nested(x: Any, y: np.ndarray, repeats: int, n_jobs: int) -> tuple[float, np.ndarray]:
    """Wall seconds, and the out-of-fold probabilities."""
    work = partial(road.nested_cv, road.ROADPlus(), x, y, n_repeats=repeats, n_jobs=n_jobs)
    return timed(lambda: work().probabilities, clock=time.perf_counter)


def cores(_: argparse.Namespace) -> None:
    problems = {
        "leukemia, 5 x 5 folds, 10 repeats": (*load("leukemia", Path("downloads")), 10),
        "10,000 x 10,000 sparse, 2 repeats": (*cells(10_000, 10_000), 2),
    }
    for title, problem in problems.items():
        # In turns, so that a drift in the machine's speed falls on both alike.
        seconds, results = zip(*(nested(*problem, n_jobs) for n_jobs in (1, 2) * 7), strict=True)
        one, two = np.median(np.reshape(seconds, (-1, 2)), axis=0)
        same = "the same" if (np.array(results) == results[0]).all() else "DIFFERENT"
        print(
            f"Nested CV, {title}: {one:.1f} s on one core, {two:.1f} s on two "
            f"({one / two:.2f} times), {same} results"
        )


def main() -> None:
    parts = {"peers": against_peers, "growth": growth, "cores": cores}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers-python", help="the Python that has glmnet and adelie")
    parser.add_argument("--only", choices=list(parts))
    parser.add_argument("--folder", type=Path, default=Path("runs/scale"))
    arguments = parser.parse_args()
    warm_up()
    for name in [arguments.only] if arguments.only else parts:
        parts[name](arguments)
        sys.stdout.flush()


if __name__ == "__main__":
    main()
