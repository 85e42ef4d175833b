import re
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

ODD_GENES = ["=1+1", "MARCH1", "007", 'a"b\\c', "?|155060", "β-actin", "{=1+1}", "<r>&</r>"]
ODD_CLASSES = {"a": "=A1", "b": "1-2 é", "c": "TRUE"}
CASES = {
    "panel_of_counts": {"transform": "log_cpm", "normalize": "panel"},
    "panel_of_logs": {"transform": "none", "normalize": "panel", "sizes": (20, 20, 20)},
    "standardized": {"transform": "log_cpm", "priors": {"=A1": 3, "1-2 é": 1}},
    "floored": {"transform": "log_floored", "normalize": "none", "min_sensitivity": 0.9},
    "ranks": {"transform": "log", "normalize": "ranks", "sizes": (20, 20, 20)},
    "covariates": {"transform": "none", "normalize": "none", "covariates": ["age", "stage"]},
    "many_levels": {"transform": "none", "sizes": (750, 750), "covariates": ["site", "age"]},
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
            site=[f"site {number % 299}" for number in range(len(x))],
        )
        return AnnData(x, obs, pd.DataFrame(index=[*ODD_GENES, *adata.var_names[len(ODD_GENES) :]]))

    estimator = road.ROADPlus(max_genes=12, priors=priors, min_sensitivity=min_sensitivity)
    model = road.train(
        draw(0), estimator, preprocessing=road.Preprocessing(**settings), covariates=covariates
    )
    new = draw(1)
    if ct:
        new.X = 30 - np.log2(1 + new.X)
        model = model.adapt(new, ct=True)
    new = new[:: len(new) // 12].copy()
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
        if name == "adapted_to_ct":
            for row in range(2, sheet.max_row + 1):
                sheet.cell(row, 50, 999 if row == 3 else 25)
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
    assert found["predicted"].iloc[len(expected) + 1 : 48].isna().all()


@pytest.mark.slow
def test_the_workbook_points_out_unknown_covariates_and_failed_wells(recalculated):
    assert np.flatnonzero(recalculated["covariates"]["note"].notna()).tolist() == [0, 1]
    assert recalculated["adapted_to_ct"]["predicted"][48] == "a value is too high for a Ct value"


def test_no_formula_grows_with_the_model_and_names_stay_text(cases, tmp_path):
    """Excel allows 8,192 characters and 255 arguments, and this model has 299 levels."""
    model = cases["many_levels"][0]
    export(model, tmp_path / "model.xlsx")
    book = openpyxl.load_workbook(tmp_path / "model.xlsx", read_only=True)
    formulas = [
        cell.value for sheet in book for row in sheet for cell in row if cell.data_type == "f"
    ]
    names = [row[0].value for row in book["Values"]]
    book.close()
    assert names == ["Sample", *model.genes, "site", "age"]
    assert all(isinstance(text, str) for text in formulas)  # An array formula is an object.
    assert max(map(len, formulas)) < 500


@pytest.mark.parametrize(("limit", "value"), [("ROWS", 30), ("COLUMNS", 6), ("CHARACTERS", 5)])
def test_a_model_beyond_the_limits_of_excel_is_refused(limit, value, cases, tmp_path, monkeypatch):
    monkeypatch.setattr(f"road.model.export.workbook._MOST_{limit}", value)
    with pytest.raises(road.InputError, match=f"Excel allows only .*{value} {limit.lower()}"):
        export(cases["standardized"][0], tmp_path / "model.xlsx")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("adapted_to_ct", "Ct values, where lower means more expression, like .* adapted to"),
        ("panel_of_counts", "counts or other values that are not logged, like .* trained on"),
        ("panel_of_logs", "values like those that the model was trained on"),
    ],
)
def test_each_export_says_which_values_it_takes(name, values, cases, tmp_path):
    for suffix in ("xlsx", "R", "tsv"):
        export(cases[name][0], tmp_path / f"model.{suffix}")
    about = openpyxl.load_workbook(tmp_path / "model.xlsx")["About"]["A2"].value
    comment = (tmp_path / "model.R").read_text().partition("road_predict <-")[0]
    is_ct = name == "adapted_to_ct"
    for text in (about, re.sub(r"\n# +", " ", comment)):
        assert re.search(values, text)
        assert ("trained on" in text) != is_ct
    assert ("\tCt" in (tmp_path / "model.tsv").read_text()) == is_ct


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
        failed_well <- try(road_predict(x + 999{clinical}), TRUE)
        stopifnot(any(grepl('too high for a Ct', failed_well)) == {str(model.takes_ct).upper()})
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
