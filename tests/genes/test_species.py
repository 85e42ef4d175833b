import warnings

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

import road
from road.datasets.combine import combine
from road.datasets.gene_maps import read_gene_map
from road.genes.ids import GeneIds
from road.genes.matching import match_genes
from road.samples.notes import Notes

HUMAN, MOUSE = ["ACTB", "GAPDH", "EGFR"], ["Actb", "Gapdh", "Egfr"]
HUMAN_IDS = ["ENSG00000075624", "ENSG00000111640", "ENSG00000146648"]
PROBES = ["1_at", "2_at", "3_at"]


def ids(names, **annotations):
    return GeneIds.of(names, pd.DataFrame(annotations) if annotations else None)


def accessions(prefix):
    return [f"{prefix}G{number:011}.2" for number in range(3)]


def pairs(names, genes):
    return dict(zip(names, genes, strict=True))


MOUSE_IDS = accessions("ENSMUS")
DIFFERENT = {
    "symbols": (ids(HUMAN), ids(MOUSE), "capitalized as mouse and rat"),
    "zebrafish": (ids(HUMAN), ids(["actb", "gapdh", "egfr"]), "zebrafish"),
    "through the table": (ids(HUMAN_IDS), ids(MOUSE), "human ids"),
    "rat": (ids(MOUSE_IDS, symbol=MOUSE), ids(accessions("ENSRNO"), symbol=MOUSE), "rat ids"),
    "the same symbols as ids": (
        ids(HUMAN, gene_ids=HUMAN_IDS),
        ids(HUMAN, gene_ids=accessions("ENSSSC")),
        "pig ids",
    ),
    "an unlisted species": (
        ids(HUMAN_IDS, symbol=HUMAN),
        ids(accessions("ENSOAR"), symbol=HUMAN),
        "ENSOAR ids",
    ),
    "entrez": (
        ids(["Actb|11461", "Gapdh|14433", "Egfr|13649"]),
        ids(MOUSE, entrez=[81822, 24383, 24329]),
        "Entrez ids",
    ),
}
SAME = {
    "ids and symbols": (ids(HUMAN_IDS), ids(HUMAN)),
    "one symbol respelt": (ids(HUMAN), ids(["ACTB", "GAPDH", "Egfr"])),
    "respelt beside ids": (ids(MOUSE_IDS, symbol=MOUSE), ids(HUMAN, gene_ids=MOUSE_IDS)),
    "respelt beside entrez": (ids(MOUSE, entrez=[7, 8, 9]), ids(HUMAN, entrez=[7, 8, 9])),
    "numbered probes": (ids(HUMAN, entrez=[60, 2597, 1956]), ids([71, 72, 73], symbol=HUMAN)),
    "no symbols": (ids(["G1", "G2", "CG000123"]), ids(["g1", "g2", "cg000123"])),
    "miRNAs": (ids(["hsa-let-7a", "hsa-mir-21"]), ids(["HSA-LET-7A", "HSA-MIR-21"])),
    "a graft": (ids(HUMAN_IDS[:2]), ids([*MOUSE_IDS, *HUMAN_IDS[:2]])),
}


@pytest.mark.parametrize("name", DIFFERENT)
def test_another_species_is_matched_by_name_and_named(name):
    ours, theirs, evidence = DIFFERENT[name]
    for match in (match_genes(ours, theirs), match_genes(theirs, ours)):
        assert match.columns == {0: [0], 1: [1], 2: [2]}
        assert evidence in match.other_species


@pytest.mark.parametrize("name", SAME)
def test_one_species_is_not_taken_for_two(name):
    match = match_genes(*SAME[name])
    assert len(match.columns) == len(match.ours.ids) and not match.other_species


@pytest.mark.parametrize(
    ("ours", "theirs", "gene_map", "is_settled"),
    [
        (HUMAN, MOUSE, pairs(MOUSE, HUMAN), True),
        (HUMAN, MOUSE, pd.DataFrame({"human": HUMAN, "symbol": MOUSE}), True),
        (HUMAN_IDS, MOUSE, pairs(MOUSE, HUMAN_IDS), True),
        (HUMAN_IDS, MOUSE_IDS, pairs(MOUSE_IDS, HUMAN_IDS), True),
        (HUMAN, MOUSE_IDS, pairs(MOUSE_IDS, HUMAN), True),
        (HUMAN, PROBES, pd.DataFrame({"probe": PROBES, "symbol": MOUSE}), False),
        (HUMAN, MOUSE_IDS, pairs(MOUSE_IDS, MOUSE), False),
    ],
)
def test_a_map_settles_it_only_if_it_pairs_the_species(ours, theirs, gene_map, is_settled):
    match = match_genes(ids(ours), ids(theirs), read_gene_map(gene_map))
    assert len(match.columns) == 3
    assert (match.other_species == "") == is_settled


def test_a_stated_orthologue_beats_a_gene_of_the_same_name():
    gene_map = read_gene_map(pairs([*MOUSE, "Ifit1"], [*HUMAN, "IFIT1B"]))
    match = match_genes(ids([*HUMAN, "IFIT1", "IFIT1B"]), ids([*MOUSE, "Ifit1"]), gene_map)
    assert match.columns == {0: [0], 1: [1], 2: [2], 4: [3]}


def test_a_model_remembers_a_map_of_orthologues():
    assert not match_genes(GeneIds(HUMAN, {}, pairs(MOUSE, HUMAN)), ids(MOUSE)).other_species
    assert match_genes(GeneIds(HUMAN, {}, pairs(PROBES, HUMAN)), ids(MOUSE)).other_species


def cohort(genes, seed):
    is_case = np.arange(40) % 2
    values = np.random.default_rng(seed).normal(8, 1, (40, 3)) + np.outer(is_case, [2, -2, 0])
    samples = [f"S{seed}_{number}" for number in range(40)]
    labels = pd.DataFrame({"label": pd.Categorical(is_case.astype(str))}, samples)
    return AnnData(pd.DataFrame(values, samples, genes), labels)


def test_predicting_warns_of_another_species_and_a_refusal_names_it():
    model = road.train(cohort(HUMAN_IDS, 0), preprocessing=road.Preprocessing(normalize="none"))
    expected = model.predict(cohort(HUMAN_IDS, 1))
    with pytest.warns(road.RoadWarning) as warned:
        assert model.predict(cohort(MOUSE, 1)).equals(expected)
    assert "different species: human ids" in str(warned[0].message)
    with pytest.raises(road.InputError, match=r"human ids .* against mouse ids .* orthologues"):
        model.predict(cohort(MOUSE_IDS, 1))
    assert model.predict(cohort(MOUSE, 1), gene_map=pairs(MOUSE, HUMAN_IDS)).equals(expected)


def test_test_data_of_another_species_gets_a_warning():
    with warnings.catch_warnings(action="ignore", category=road.RoadWarning):
        both = combine(cohort(HUMAN, 0), cohort(MOUSE, 1))
    assert any("different species" in text for text in Notes.of(both).warnings)
