"""A "gene" that is the outcome in disguise is named, by whichever door it comes."""

import warnings

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from cells import typed_cells
from scipy import sparse

import road
from road.datasets.load import load_dataset
from road.settings import Settings
from road.settings.sections import SurvivalSettings

N = 80
RANDOM = np.random.default_rng(0)
CODES = np.arange(N) % 2
TIMES = RANDOM.exponential(5, N)
GENES = pd.DataFrame(RANDOM.normal(8, 1, (N, 60)) + 2 * np.outer(CODES, np.arange(60) < 5))
GENES = GENES.rename(index="S{}".format, columns="G{}".format)
OBS = pd.DataFrame({"label": np.where(CODES, "ill", "well")}, GENES.index)


def with_gene(values, obs=OBS, name="G99"):
    table = GENES.copy()
    table.insert(30, name, values)
    return AnnData(table.astype(float), obs)


def warnings_of(data, **settings):
    with warnings.catch_warnings(action="ignore", category=road.RoadWarning):
        origin = load_dataset("d", Settings(data=data, **settings)).train.origin
    return [text for text in origin.warnings if "predicts itself" in text]


@pytest.mark.parametrize(
    "values",
    [
        CODES,
        3.5 - 2 * CODES,
        np.where(np.arange(N) < 4, 1 - CODES, CODES),
        np.where(np.arange(N) < 20, np.nan, CODES),
        CODES + RANDOM.normal(0, 0.05, N),
        CODES * RANDOM.integers(1, 4, N),
    ],
    ids=["codes", "other codes", "slips", "gaps", "noise", "finer codes"],
)
def test_copy_of_the_label_is_named(values):
    (warning,) = warnings_of(with_gene(values))
    assert "1 gene (G99) all but copy the label" in warning
    assert warnings_of(with_gene(values), exclude_genes=["G99"]) == []


@pytest.mark.parametrize(
    ("values", "cut"),
    [(TIMES, 4), (-np.exp(TIMES), -50), (1 + np.arange(N) % 4, 2), (6 + np.arange(N) % 5, 7)],
    ids=["time", "skewed", "stage", "Gleason"],
)
def test_column_that_the_label_was_cut_from_is_named(values, cut):
    obs = OBS.assign(label=np.where(values > cut, "high", "low"))
    adata = with_gene(np.where(np.arange(N) == 9, np.nan, values), obs)
    (warning,) = warnings_of(adata)
    assert "1 gene (G99) separate the classes perfectly" in warning
    adata.X[:, 0] = (values > cut) + RANDOM.uniform(0, 1.2, N)  # A true marker has company.
    assert warnings_of(adata) == []


def test_code_for_one_of_several_classes_is_named():
    obs = OBS.assign(label=np.array(list("abcd"))[np.arange(N) % 4])
    assert "(G99)" in warnings_of(with_gene(obs["label"] == "c", obs))[0]


@pytest.mark.filterwarnings("ignore:A single gene does")
@pytest.mark.parametrize("door", ["train", "sparse", "on disk", "gct"])
def test_every_door_names_it(door, tmp_path):
    adata = with_gene(CODES)
    if door == "train":
        with pytest.warns(road.RoadWarning, match=r"\(G99\) all but copy the label"):
            road.train(adata, road.ROADPlus(max_genes=3))
    elif door == "sparse":
        assert warnings_of(AnnData(sparse.csr_matrix(adata.X), OBS, adata.var))
    elif door == "on disk":
        adata.write_h5ad(tmp_path / "a.h5ad")
        assert warnings_of(tmp_path / "a.h5ad", on_disk=True)
    else:
        table = adata.to_df().T.to_csv(sep="\t", index_label="id")
        (tmp_path / "a.gct").write_text(f"#1.3\n61\t{N}\t0\t0\n{table}")
        OBS.to_csv(tmp_path / "s.csv")
        assert warnings_of(tmp_path / "a.gct", samples=str(tmp_path / "s.csv"))


@pytest.mark.parametrize(
    ("values", "outcome"),
    [(np.round(365 * TIMES), "time"), (-np.log(TIMES), "time"), (np.arange(N) % 3 > 0, "status")],
)
def test_copy_of_the_survival_time_or_status_is_named(values, outcome):
    obs = pd.DataFrame({"years": TIMES, "died": (np.arange(N) % 3 > 0).astype(int)}, GENES.index)
    survival = SurvivalSettings(time="years", event="died", horizon=4)
    (warning,) = warnings_of(with_gene(values.astype(float), obs), survival=survival)
    assert f"(G99) all but copy the survival {outcome}" in warning


def test_gene_named_like_an_outcome_is_named_whatever_its_values():
    assert "(OS.time) named like" in warnings_of(with_gene(TIMES, name="OS.time"))[0]


def test_test_labels_are_not_looked_at():
    obs = OBS.assign(part=np.where(np.arange(N) < 30, "train", "test"))
    adata = with_gene(np.where(obs["part"] == "test", CODES, np.arange(N) // 2 % 2), obs)
    test = adata[30:].copy()
    assert warnings_of(test)
    assert warnings_of(adata[:30].copy(), test_data=test) == []


def test_strong_markers_and_chance_are_not_named():
    markers = AnnData(GENES + np.outer(CODES, [4, 1, 1, *[0] * 57]), OBS)
    assert warnings_of(markers) == []
    tissues = AnnData(GENES + 20 * np.outer(CODES, np.arange(60) < 20), OBS)
    assert warnings_of(tissues) == []
    few = AnnData(RANDOM.poisson(0.7, (10, 20_000)).astype(float), OBS[:10])
    assert warnings_of(few) == []
    assert warnings_of(typed_cells(), label="kind") == []
