"""How reading time and memory grow with the file: 200 x 20,000 against ten times that.

    python benchmarks/reading.py [FORMAT ...]

Each file is read in new processes, and the fastest read counts. The run fails if time or memory
grows half again as fast as the data. The name `pandas` compares a CSV of 600 samples with
`pandas.read_csv`, and fails if ROAD takes half again as long.
"""

import gzip
import resource
import sys
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import anndata
import numpy as np
import openpyxl
import pandas as pd
from measuring import markdown, timed
from scipy import sparse

from road import read

SAMPLES, GENES, FACTOR = 200, 20_000, 10
MOST_GROWTH = 1.5 * FACTOR
MOST_RATIO = 1.5
REPEATS = 3
DENSITY = 0.05


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float


def lines(names: list[str], width: int, separator: str) -> Iterator[str]:
    """Rows of log-scale values, drawn from a pool so that writing does not dominate the run."""
    rng = np.random.default_rng(0)
    pool = [separator.join(f"{v:.3f}" for v in rng.gamma(4, 2, width)) for _ in range(50)]
    return (f"{name}{separator}{pool[i % len(pool)]}\n" for i, name in enumerate(names))


def table(samples: int, separator: str) -> Iterator[str]:
    yield separator.join(["gene", *(f"S{i}" for i in range(samples))]) + "\n"
    yield from lines([f"ENSG{i:011}" for i in range(GENES)], samples, separator)


def write_csv(path: Path, samples: int) -> None:
    with path.open("w") as file:
        file.writelines(table(samples, ","))


def write_samples_in_rows(path: Path, samples: int) -> None:
    with path.open("w") as file:
        file.write(",".join(["sample", *(f"ENSG{i:011}" for i in range(GENES))]) + "\n")
        file.writelines(lines([f"S{i}" for i in range(samples)], GENES, ","))


def write_decimal_commas(path: Path, samples: int) -> None:
    with path.open("w", encoding="utf-16") as file:
        file.writelines(line.replace(".", ",") for line in table(samples, ";"))


def write_gzipped_tsv(path: Path, samples: int) -> None:
    with gzip.open(path, "wt", compresslevel=1) as file:
        file.writelines(table(samples, "\t"))


def write_gct(path: Path, samples: int) -> None:
    with path.open("w") as file:
        file.write(f"#1.2\n{GENES}\t{samples}\n")
        file.writelines(line.replace("\t", "\tna\t", 1) for line in table(samples, "\t"))


def write_xlsx(path: Path, samples: int) -> None:
    """Workbooks have a tenth of the samples."""
    book = openpyxl.Workbook(write_only=True)
    sheet, rows = book.create_sheet(), (line.split(",") for line in table(samples // 10, ","))
    sheet.append(next(rows))
    for gene, *values in rows:
        sheet.append([gene, *map(float, values)])
    book.save(path)


def write_long(path: Path, samples: int) -> None:
    """Long tables and folders have a tenth of the samples, too."""
    with path.open("w") as file:
        file.write("sample,gene,value\n")
        for sample in range(samples // 10):
            file.writelines(lines([f"S{sample},ENSG{i:011}" for i in range(GENES)], 1, ","))


def write_salmon(path: Path, samples: int) -> None:
    header = "Name\tLength\tEffectiveLength\tTPM\tNumReads\n"
    text = header + "".join(lines([f"ENST{i:011}" for i in range(GENES)], 4, "\t"))
    for sample in range(samples // 10):
        (path / f"S{sample}").mkdir(parents=True)
        (path / f"S{sample}/quant.sf").write_text(text)


def write_h5ad(path: Path, values: Any) -> None:
    with anndata.settings.override(allow_write_nullable_strings=True):
        anndata.AnnData(values).write_h5ad(path)


def write_dense(path: Path, samples: int) -> None:
    write_h5ad(path, np.random.default_rng(0).random((samples, GENES), dtype=np.float32))


def write_sparse(path: Path, samples: int) -> None:
    """Single-cell files have fifty times the samples, up to 100,000."""
    block = sparse.random(samples, GENES, DENSITY, "csr", np.float32, np.random.default_rng(0))
    write_h5ad(path, sparse.vstack([block] * 50, format="csr"))


WRITERS: dict[str, Callable[[Path, int], None]] = {
    "csv": write_csv,
    "csv-samples-in-rows": write_samples_in_rows,
    "utf16-decimal-comma": write_decimal_commas,
    "tsv-gzip": write_gzipped_tsv,
    "gct": write_gct,
    "xlsx-tenth": write_xlsx,
    "long-tenth": write_long,
    "salmon-folder-tenth": write_salmon,
    "h5ad": write_dense,
    "h5ad-sparse-x50": write_sparse,
}


def peak_megabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def measure(path: Path) -> Cost:
    warnings.simplefilter("error")
    before = peak_megabytes()
    seconds, genes = timed(lambda: read(path).n_vars)
    assert genes == GENES
    return Cost(seconds, peak_megabytes() - before)


def in_new_process(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def against_pandas() -> int:
    logs = np.random.default_rng(0).normal(8, 2, (GENES, 3 * SAMPLES))
    kinds = {"counts": (2**logs).astype(int), "3 decimals": logs.round(3)}
    kinds |= {"6 decimals": logs.round(6), "all decimals": logs}
    rows, worst = [], 0.0
    for kind, values in kinds.items():
        table = pd.DataFrame(values).rename(index="ENSG{:011}".format, columns="S{}".format)
        with TemporaryDirectory() as folder:
            path = Path(folder) / "matrix.csv"
            table.to_csv(path)
            readers = partial(pd.read_csv, path, index_col=0), partial(read, path)
            times = [[timed(reader)[0] for reader in readers] for _ in range(2 * REPEATS + 1)]
        theirs, ours = np.min(times, axis=0)
        worst = max(worst, ours / theirs)
        rows.append([kind, f"{theirs:.2f}", f"{ours:.2f}", f"{ours / theirs:.2f}"])
    print(markdown(["values", "pandas, CPU seconds", "ROAD, CPU seconds", "ratio"], rows))
    return int(worst > MOST_RATIO)


def main(formats: list[str]) -> int:
    if formats == ["pandas"]:
        return against_pandas()
    rows, worst = [], 0.0
    for name in formats or WRITERS:
        sizes, costs = [], []
        for samples in (SAMPLES, SAMPLES * FACTOR):
            with TemporaryDirectory() as folder:
                path = Path(folder) / "matrix"
                in_new_process(WRITERS[name], path, samples)
                sizes.append(sum(p.stat().st_size for p in Path(folder).rglob("*")) / 2**20)
                runs = [in_new_process(measure, path) for _ in range(REPEATS)]
                costs.append(min(runs, key=lambda cost: cost.seconds))
        small, large = costs
        slower, bigger = large.seconds / small.seconds, large.megabytes / small.megabytes
        worst = max(worst, slower, bigger)
        row = [name, f"{sizes[0]:.0f}, {sizes[1]:.0f}"]
        row += [f"{small.seconds:.2f}, {large.seconds:.2f}", f"{slower:.1f}"]
        rows.append([*row, f"{small.megabytes:.0f}, {large.megabytes:.0f}", f"{bigger:.1f}"])
    header = ["format", "file, MB", "CPU seconds", "growth", "peak memory, MB", "growth"]
    print(markdown(header, rows))
    return int(worst > MOST_GROWTH)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
