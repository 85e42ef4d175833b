"""The whole 100-point path by `road_path` and by lasso solvers, on one thread each.

ROAD is timed from X and y. The peers get the equivalent lasso ready-made, in column order.
"""

import argparse
import json
import os
import signal
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean
from tempfile import TemporaryDirectory

import numpy as np
from measuring import markdown
from speed_peers import ACCURATE, PEERS, best_time
from speed_problems import GAMMA, PROBLEMS, as_lasso, load
from threadpoolctl import threadpool_limits

from road.base import InputError
from road.solver import road_path

ONE_THREAD = {f"{pool}_NUM_THREADS": "1" for pool in ("OMP", "OPENBLAS", "MKL", "NUMBA")}


@dataclass(frozen=True)
class Run:
    """Without a `kkt`, the run was stopped after `seconds`."""

    seconds: float
    kkt: float | None = None
    tol: float | None = None

    def __str__(self) -> str:
        if self.kkt is None:
            return f"over {self.seconds:g} s"
        return f"{milliseconds(self.seconds)} ({self.kkt:.0e})"


@dataclass(frozen=True)
class Timings:
    """For each peer, its runs from the default tolerance to the last one tried."""

    title: str
    one_pass: float
    auto: Run
    ccd: Run
    peers: dict[str, list[Run]]

    def fastest_accurate(self, *names: str) -> float:
        # A run that was stopped counts at its time so far, which can only understate our lead.
        runs = [self.peers[name][-1] for name in names or self.peers]
        return min((run.seconds for run in runs if (run.kkt or 0) <= ACCURATE), default=np.inf)

    def fastest_default(self, *names: str) -> float:
        return min(self.peers[name][0].seconds for name in names or self.peers)


def milliseconds(seconds: float) -> str:
    return f"{1000 * seconds:,.{2 if seconds < 0.001 else 1 if seconds < 0.1 else 0}f}"


def run_peer(python: str, peer: str, file: Path, limit: float) -> list[Run]:
    command = [python, str(Path(__file__).with_name("speed_peers.py")), peer, str(file), str(limit)]
    done = subprocess.run(command, env=os.environ | ONE_THREAD, capture_output=True, text=True)
    runs = [Run(**json.loads(line)) for line in done.stdout.splitlines() if line.startswith("{")]
    if done.returncode == -signal.SIGPROF:
        return [*runs, Run(limit)]
    if done.returncode:
        sys.exit(f"{peer} failed:\n{done.stderr}")
    return runs


def measure(name: str, pythons: dict[str, str], limit: float, downloads: Path) -> Timings:
    x, y = load(name, downloads)
    lasso = as_lasso(x, y, road_path(x, y, gamma=GAMMA).lambdas)

    def ours(solver: str) -> Run:
        road_path(x, y, gamma=GAMMA, solver=solver)
        seconds, path = best_time(lambda: road_path(x, y, gamma=GAMMA, solver=solver))
        return Run(seconds, lasso.kkt(path.coefs))

    ones = np.ones(len(x))
    one_pass, auto, ccd = best_time(lambda: ones @ x)[0], ours("auto"), ours("ccd")
    peers = {}
    with TemporaryDirectory() as folder:
        file = Path(folder) / "lasso.npz"
        np.savez(file, design=lasso.design, response=lasso.response, lambdas=lasso.lambdas)
        for peer, python in pythons.items():
            peers[peer] = run_peer(python, peer, file, limit)
            steps = "; ".join(
                f"{run} at {run.tol:g}" if run.tol else str(run) for run in peers[peer]
            )
            print(f"{name}, {peer}: {steps}", file=sys.stderr)
    return Timings(f"{name}, {x.shape[0]} x {x.shape[1]:,}", one_pass, auto, ccd, peers)


def table(corner: str, titles: list[str], rows: dict[str, list[str]]) -> str:
    return markdown([corner, *titles], ([name, *cells] for name, cells in rows.items()))


def report(results: list[Timings]) -> str:
    times = {
        "one pass over X": [milliseconds(r.one_pass) for r in results],
        "`road_path`": [str(r.auto) for r in results],
        "`road_path`, CCD": [str(r.ccd) for r in results],
    }
    for peer in results[0].peers:
        times[f"{peer}, default"] = [str(r.peers[peer][0]) for r in results]
        times[f"{peer}, accurate"] = [str(r.peers[peer][-1]) for r in results]
    ratios = {
        "fastest accurate peer / `road_path`": [
            r.fastest_accurate() / r.auto.seconds for r in results
        ],
        "fastest default peer / `road_path`": [
            r.fastest_default() / r.auto.seconds for r in results
        ],
        "default lars_path / `road_path`": [
            r.fastest_default("lars_path") / r.auto.seconds for r in results
        ],
    }
    if "glmnet" in results[0].peers:
        ratios["accurate glmnet / CCD"] = [
            r.fastest_accurate("glmnet") / r.ccd.seconds for r in results
        ]
        ratios["default glmnet / CCD"] = [
            r.fastest_default("glmnet") / r.ccd.seconds for r in results
        ]
    leads = {
        name: [f"{value:.1f}" for value in (*values, geometric_mean(values))]
        for name, values in ratios.items()
    }
    titles = [r.title for r in results]
    names = [title.partition(",")[0] for title in titles]
    first = table("ms (KKT residual)", titles, times)
    return f"{first}\n\n{table('ratio of times', [*names, 'geometric mean'], leads)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--peers-python", help="a Python with envs/benchmark-requirements.txt installed"
    )
    parser.add_argument("--problems", nargs="+", choices=PROBLEMS, default=PROBLEMS)
    parser.add_argument("--limit", type=float, default=20, help="CPU seconds for one peer's path")
    parser.add_argument("--downloads", type=Path, default=Path("downloads"), help="folder for data")
    arguments = parser.parse_args()
    pythons = dict.fromkeys(PEERS, arguments.peers_python) if arguments.peers_python else {}
    pythons["lars_path"] = sys.executable
    results = []
    with threadpool_limits(1):
        for name in arguments.problems:
            try:
                results.append(measure(name, pythons, arguments.limit, arguments.downloads))
            except InputError as error:
                print(f"Skipping {name}: {error}", file=sys.stderr)
    if not results:
        sys.exit("No problem could be loaded.")
    print(report(results))


if __name__ == "__main__":
    main()
