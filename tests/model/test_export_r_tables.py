"""The exported R function, given tables as R's readers make them."""

import re
import shutil
import subprocess
import warnings

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

import road
from road.model.export import export

pytestmark = pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")

NAMED = {
    "genes": ["HLA-DRA", "1007_s_at", "TP53|7157", "NKX2-1", "if", "A b"],
    "samples": [f"{number}-TCGA" for number in range(80)],
}
NUMBERED = {
    "genes": ["6", "100000", "3", "2", "7157", "1"],
    "samples": [f"{number:03}" for number in range(80, 0, -1)],
}
X = "read.csv('x.csv', row.names = 1)"
SHEET = "read.csv('sheet.csv', row.names = 1)"
EXACT = "as.matrix(read.csv('x.csv', row.names = 1, check.names = FALSE))"
TABLES = {
    "read.csv": f"{X}, {SHEET}",
    "ids in columns": "read.csv('x.csv'), read.csv('sheet.csv')",
    "factors": "read.csv('x.csv', colClasses='factor'), read.csv('sheet.csv', colClasses='factor')",
    "genes in rows": f"read.csv('t.csv', row.names = 1), {SHEET}",
    "genes in a column": "read.csv('t.csv'), read.csv('sheet.csv')",
    "sorted again": "read.csv('x.csv')[1:80, ], read.csv('sheet.csv')[80:1, ]",
    "data.table": "data.table::fread('x.csv', header=TRUE), data.table::fread('sheet.csv')",
    "data.table of genes": f"data.table::fread('t.csv', header = TRUE), {SHEET}",
    "tibble": "tibble::as_tibble(read.csv('x.csv')), tibble::as_tibble(read.csv('sheet.csv'))",
    "sparse": f"Matrix::Matrix({EXACT}, sparse = TRUE), {SHEET}",
    "sparse genes": f"Matrix::Matrix(t({EXACT}), sparse = TRUE), {SHEET}",
    "no names": f"`rownames<-`({EXACT}, NULL), read.csv('in_order.csv')",
    "women": f"{X}[read.csv('in_order.csv')$sex == 'F', ], read.csv('women.csv')",
    "one sample": f"{X}[2, ], {SHEET}",
}
FAULTS = {
    "a lacking row": (f"{X}, {SHEET}[-1, ]", "Error: .*none was found for"),
    "a repeated row": (f"{X}, read.csv('sheet.csv')[c(1, 1:80), ]", "Error: .*several rows"),
    "a lacking covariate": (f"{X}, {SHEET}[, -1]", "Error: .*one column for sex"),
    "a word": (f"replace({X}, 1, 'Undetermined'), {SHEET}", "Error: .*does not for HLA-DRA"),
    "a word in a sample's column": (
        f"replace(read.csv('t.csv'), 3, c('Undetermined', 1:5)), {SHEET}",
        "Error: .*does not for HLA-DRA",
    ),
    "a repeated gene": (f"read.csv('t.csv')[c(1:6, 1), ], {SHEET}", "Error: .*twice: HLA-DRA"),
    "a numbered gene": (f"data.frame({X}, {X}[1]), {SHEET}", "Warning: .*HLA.DRA.1"),
    "genes both ways": (
        f"`rownames<-`({EXACT}[1:6, ], colnames({EXACT})), read.csv('in_order.csv')[1:6, ]",
        "Warning: .*both named like the genes",
    ),
    "other names": (f"{X}, `rownames<-`({SHEET}, paste0('P', 1:80))", "Warning: .*order of x"),
    "a new level": (f"{X}, replace({SHEET}, 1, 'woman')", r"Warning: sex .* 80 .*\(woman\)"),
    "another unit": (f"{X}, replace({SHEET}, 2, 700)", "Warning: Age .*Check its unit"),
}
RUN = """
    source('model.R')
    run <- function(name, package, call) {
      if (!requireNamespace(package, quietly = TRUE)) return()
      say <- function(kind) function(e) writeLines(paste(kind, conditionMessage(e)), name)
      tryCatch(write.csv(call, name), warning = say('Warning:'), error = say('Error:'))
    }
"""


def run_in_r(folder, calls, genes, samples):
    """Writes each call's table or complaint to a file of its name. Returns the right answer."""
    rng = np.random.default_rng(0)
    is_case = np.arange(80) % 2
    values = pd.DataFrame(rng.normal(8, 1, (80, 6)) + is_case[:, None], samples, genes)
    columns = {
        "sex": np.where(rng.random(80) < 0.2 + 0.6 * is_case, "F", "M"),
        "Age (years)": rng.normal(50 + 8 * is_case, 9),
        "2nd site": pd.Categorical(rng.choice(["01", "02", "100000"], 80)),
        "smoker": rng.random(80) < 0.3 + 0.4 * is_case,
    }
    sheet = pd.DataFrame(columns, samples).assign(label=np.where(is_case, "case", "control"))
    with warnings.catch_warnings(action="ignore", category=road.RoadWarning):
        model = road.train(AnnData(values, sheet), covariates=list(columns))
        expected = model.predict(AnnData(values, sheet))
    export(model, folder / "model.R")
    values.to_csv(folder / "x.csv")
    values.T.assign(description="a gene").to_csv(folder / "t.csv", index_label="gene")
    sheet.to_csv(folder / "in_order.csv", index=False)
    shuffled = sheet.sample(frac=1, random_state=0).rename(columns={"smoker": "Smoker"})
    shuffled.to_csv(folder / "sheet.csv", index_label="sample")
    shuffled[shuffled["sex"] == "F"].to_csv(folder / "women.csv")
    script = RUN
    for name, arguments in calls.items():
        package = arguments.partition("::")[0] if "::" in arguments else "base"
        script += f'run("{name}", "{package}", road_predict({arguments}))\n'
    (folder / "run.R").write_text(script)
    subprocess.run(["Rscript", "--vanilla", "run.R"], cwd=folder, check=True)
    return expected.assign(sex=sheet["sex"])


@pytest.fixture(scope="module", params=[NAMED, NUMBERED], ids=["named", "numbered"])
def results(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("r")
    return folder, run_in_r(folder, TABLES, **request.param)


@pytest.fixture(scope="module")
def complaints(tmp_path_factory):
    folder = tmp_path_factory.mktemp("r")
    run_in_r(folder, {name: call for name, (call, _) in FAULTS.items()}, **NAMED)
    return folder


@pytest.mark.parametrize("name", TABLES)
def test_each_kind_of_table_gives_the_models_scores(name, results):
    folder, expected = results
    if not (folder / name).exists():
        pytest.skip("needs an R package")
    if name == "women":
        expected = expected[expected["sex"] == "F"]
    if name == "one sample":
        expected = expected[1:2]
    assert (folder / name).read_text().startswith('"","predicted"')
    table = pd.read_csv(folder / name)
    assert table["predicted"].tolist() == expected["predicted"].tolist()
    assert table["score"].to_numpy() == pytest.approx(expected["score"].to_numpy(), abs=1e-6)


@pytest.mark.parametrize("name", FAULTS)
def test_a_faulty_table_is_refused_or_warned_of(name, complaints):
    assert re.match(FAULTS[name][1], (complaints / name).read_text())
