"""The wall time of the default study, against an earlier commit's `road run` on the same files.

    python benchmarks/run_time.py [--against COMMIT] [--runs N]

The study is simulated: 79 samples x 12,625 genes in a CSV file. This version runs it by
`road run`, and by a new Python process that reads the files, calls `road.study` and writes the
report. All run in this environment, on two cores, in turns, each time in a new folder and with
their kernels compiled.
"""

import argparse
import io
import os
import subprocess
import sys
import tarfile
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from measuring import markdown, timed

from road.base import ROOT
from road.datasets.simulated import simulate_dataset

LAST_RELEASE = "d2bb733"
OPTIONS = ["--data", "matrix.csv", "--samples", "sheet.csv", "--label", "label", "--cores", "2"]
COMMAND = ["-m", "road", "run", *OPTIONS, "--out"]
SCRIPT = """
import sys
import road

adata = road.read("matrix.csv", samples="sheet.csv", label="label")
road.study(adata, threads=2).report(f"{sys.argv[1]}/report.html")
"""


def write_study(folder: Path) -> None:
    sizes = {"train": {"case": 37, "control": 42}, "test": {"case": 0, "control": 0}}
    adata = simulate_dataset(n_genes=12_625, **sizes, effect=1.5, seed=0)
    adata.to_df().T.to_csv(folder / "matrix.csv", index_label="gene", float_format="%.6f")
    adata.obs[["label"]].to_csv(folder / "sheet.csv", index_label="sample")


def check_out(commit: str, folder: Path) -> Path:
    archive = subprocess.run(
        ["git", "archive", commit], cwd=ROOT, stdout=subprocess.PIPE, check=True
    )
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


def seconds(source: Path, arguments: list[str], folder: Path, out: str) -> float:
    environment = os.environ | {"PYTHONPATH": str(source), "PYTHONDONTWRITEBYTECODE": ""}
    command = [sys.executable, *arguments, out]
    taken, done = timed(
        lambda: subprocess.run(
            command, cwd=folder, env=environment, capture_output=True, text=True
        ),
        clock=time.perf_counter,
    )
    if done.returncode:
        sys.exit(done.stderr)
    return taken


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", default=LAST_RELEASE, help="a commit of this repository")
    parser.add_argument("--runs", type=int, default=7)
    options = parser.parse_args()
    with TemporaryDirectory() as name:
        folder = Path(name)
        write_study(folder)
        routes = {
            f"`road run` of {options.against}": (
                check_out(options.against, folder / "old"),
                COMMAND,
            ),
            "`road run`": (ROOT, COMMAND),
            "`road.read`, `road.study` and its report": (ROOT, ["-c", SCRIPT]),
        }
        times: dict[str, list[float]] = {title: [] for title in routes}
        for run in range(options.runs + 1):
            for number, (title, route) in enumerate(routes.items()):
                taken = seconds(*route, folder, f"out-{run}-{number}")
                # The first round compiles the kernels and the bytecode, and does not count.
                if run:
                    times[title].append(taken)
    earlier = next(iter(times.values()))
    rows = []
    for title, taken_times in times.items():
        ratios = [taken / before for taken, before in zip(taken_times, earlier, strict=True)]
        spread = f"{median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
        rows.append([title, f"{median(taken_times):.1f}", spread])
    print(markdown(["Route", "Seconds", "Ratio (range)"], rows))


if __name__ == "__main__":
    main()
