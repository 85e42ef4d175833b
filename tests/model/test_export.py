import shutil
import subprocess
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
from anndata import AnnData

import road
from road.io.results import read_table
from road.model.export import export

ODD_GENES = ["=1+1", "MARCH1", "007", 'a"b\\c', "?|155060", "β-actin"]
ODD_CLASSES = {"a": "=A1", "b": "1-2 é", "c": "TRUE"}
CASES = {
    "panel_of_counts": {"transform": "log_cpm", "normalize": "panel"},
    "panel_of_logs": {"transform": "none", "normalize": "panel", "sizes": (20, 20, 20)},
    "standardized": {"transform": "log_cpm", "priors": {"=A1": 3, "1-2 é": 1}},
    "floored": {"transform": "log_floored", "normalize": "none", "min_sensitivity": 0.9},
    "ranks": {"transform": "log", "normalize": "ranks", "sizes": (20, 20, 20)},
    "covariates": {"transform": "none", "normalize": "none", "covariates": ["age", "stage"]},
    "adapted_to_ct": {"transform": "log_cpm", "normalize": "panel", "ct": True},
}


def make_case(
    make_adata,
    sizes=(30, 30),
    covariates=(),
    ct=False,
    priors="equal",
    min_sensitivity=None,
    **settings,
):
    def draw(seed):
        rng, adata = np.random.default_rng(seed), make_adata(sizes, 40, seed=seed)
        x = adata.X if settings["transform"] == "none" else rng.poisson(2 ** (adata.X - 8)) * 1.0
        x = x - (settings["transform"] == "log_floored")
        obs = adata.obs.assign(
            label=adata.obs["label"].map(ODD_CLASSES),
            age=rng.normal(60, 9, len(x)),
            stage=rng.choice(["I", "II", "III"], len(x)),
        )
        return AnnData(x, obs, pd.DataFrame(index=[*ODD_GENES, *adata.var_names[6:]]))

    estimator = road.ROADPlus(max_genes=12, priors=priors, min_sensitivity=min_sensitivity)
    model = road.train(
        draw(0), estimator, preprocessing=road.Preprocessing(**settings), covariates=covariates
    )
    new = draw(1)
    if ct:
        new.X = 30 - np.log2(1 + new.X)
        model = model.adapt(new, ct=True)
    new = new[::5].copy()
    new.obs.loc[new.obs_names[0], "age"], new.obs.loc[new.obs_names[1], "stage"] = np.nan, "IV"
    return model, new, model.predict(new)


@pytest.fixture(scope="module")
def cases(make_adata):
    with warnings.catch_warnings(action="ignore", category=road.RoadWarning):
        return {name: make_case(make_adata, **settings) for name, settings in CASES.items()}


def assert_same(found, expected):
    numbers = list(expected.filter(regex="^score|^probability_"))
    assert found["predicted"].tolist() == expected["predicted"].tolist()
    assert found[numbers].to_numpy(float) == pytest.approx(expected[numbers].to_numpy(), abs=1e-6)


@pytest.fixture(scope="module")
def recalculated(cases, tmp_path_factory):
    """Values are pasted in as a user would, and LibreOffice works out all workbooks in one go."""
    if not shutil.which("soffice"):
        pytest.skip("needs LibreOffice")
    folder = tmp_path_factory.mktemp("workbooks")
    for name, (model, new, _) in [*cases.items(), ("sorted", cases["panel_of_logs"])]:
        export(model, folder / f"{name}.xlsx")
        book = openpyxl.load_workbook(folder / f"{name}.xlsx")
        sheet, given = book["Values"], pd.concat([new.to_df(), new.obs], axis=1)
        assert {cell.data_type for cell in sheet["A"]} == {"s"}
        for row in sheet.iter_rows(min_row=2, max_col=len(given) + 1):
            for cell, value in zip(row[1:], given[row[0].value], strict=True):
                cell.value = None if pd.isna(value) else value
        sheet.cell(2, len(given) + 2, 5)
        if name == "sorted":
            sheet["A3"].value, sheet["A4"].value = sheet["A4"].value, sheet["A3"].value
        book.save(folder / f"{name}.xlsx")
    command = ["soffice", f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless"]
    command += ["--convert-to", "xlsx", "--outdir", folder / "done", *folder.glob("*.xlsx")]
    subprocess.run(command, check=True, capture_output=True)
    return {
        path.stem: pd.read_excel(path, "Results", dtype={"predicted": str}, engine="openpyxl")
        for path in folder.glob("done/*.xlsx")
    }


@pytest.mark.parametrize("name", CASES)
@pytest.mark.slow
def test_the_workbook_gives_the_models_scores(name, cases, recalculated):
    expected, found = cases[name][2], recalculated[name]
    assert_same(found[: len(expected)], expected)
    assert found["predicted"].iloc[len(expected)] == "a value is missing or is text"
    assert found["predicted"].iloc[len(expected) + 1 :].isna().all()


@pytest.mark.slow
def test_the_workbook_gives_no_class_if_its_genes_were_reordered(recalculated):
    assert set(recalculated["sorted"]["predicted"].dropna()) == {"the names in Values were changed"}


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
@pytest.mark.parametrize("name", CASES)
def test_the_r_function_gives_the_models_scores(name, cases, tmp_path, monkeypatch):
    model, new, expected = cases[name]
    export(model, tmp_path / "model.R")
    new.to_df().iloc[:, ::-1].to_csv(tmp_path / "x.csv")
    new.obs.to_csv(tmp_path / "clinical.csv")
    clinical = ", read.csv('clinical.csv')" * bool(model.covariates)
    script = f"""
        source('model.R')
        x <- read.csv('x.csv', row.names = 1, check.names = FALSE, encoding = 'UTF-8')
        found <- road_predict(x{clinical})
        stopifnot(identical(found, road_predict(t(x){clinical})))
        stopifnot(inherits(try(road_predict(x[, 1:3]{clinical}), TRUE), 'try-error'))
        write.csv(found, 'found.csv')
    """
    (tmp_path / "run.R").write_text(script)
    monkeypatch.setenv("LC_ALL", "C.UTF-8")
    subprocess.run(["Rscript", "--vanilla", "run.R"], cwd=tmp_path, check=True)
    assert_same(pd.read_csv(tmp_path / "found.csv", dtype={"predicted": str}), expected)


def test_the_table_and_its_stated_steps_give_the_models_scores(cases, tmp_path):
    model, new, expected = cases["panel_of_counts"]
    export(model, tmp_path / "model.tsv")
    table = read_table(tmp_path / "model.tsv").set_index("gene")
    genes = table[table["kind"] == "gene"]
    x, share, u = new.to_df()[genes.index], genes["share"], 2 ** -genes["typical"]
    values = np.log2(1 + x.mul((share * (1 - u)).sum() / (x @ (share * u)), axis=0))
    values = values.sub((values - genes["typical"]) @ share, axis=0)
    scores = values.clip(genes["lower"], genes["upper"], axis=1) @ genes["weight"]
    assert (scores + table.loc["(intercept)", "weight"]).to_numpy() == pytest.approx(
        expected["score"]
    )
    assert "\n=" not in (tmp_path / "model.tsv").read_text()


def test_what_cannot_be_exported_is_refused_and_leaves_no_file(cases, make_adata, tmp_path):
    with pytest.raises(road.InputError, match=r"must end in \.xlsx"):
        export(cases["ranks"][0], tmp_path / "model.csv")
    curved = road.train(make_adata(), road.ROAD(screen=True, top_k=3, basis="spline"))
    with pytest.raises(road.InputError, match="Only a linear rule"):
        export(curved, tmp_path / "model.R")
    assert not list(tmp_path.iterdir())
