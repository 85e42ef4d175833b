"""Expression values for pictures, from a subsample that is quick to draw."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import eigh

from road.io.results import shown_names
from road.matrix import Matrix
from road.plots import PCA_GENES
from road.preprocessing import Preprocessing, prepare
from road.preprocessing.level import MOST_GENES_WITH_LEVEL, describes_as_logged, keeping_the_level


@dataclass(frozen=True)
class Components:
    points: np.ndarray  # samples x 2
    explained: np.ndarray  # each component's share of the variance


def even_rows(labels: Any, most: int, seed: int) -> np.ndarray:
    """At most `most` rows, in order. Large classes are thinned first, so rare ones stay whole."""
    shuffled = np.random.default_rng(seed).permutation(len(labels))
    codes = pd.Series(pd.factorize(labels)[0][shuffled])
    turns = codes.groupby(codes).cumcount().to_numpy()
    return np.sort(shuffled[np.argsort(turns, kind="stable")[:most]])


def normalized(x: Any, preprocessing: Preprocessing) -> Matrix:
    """Samples as a classifier sees them. Each is normalized alone, so any subset will do."""
    return prepare(x, replace(preprocessing, impute="mean")).imputed()


def own_values(x: Any, preprocessing: Preprocessing) -> Matrix:
    """As the signature's table describes the genes: few of them do not normalize each other."""
    if x.shape[1] <= MOST_GENES_WITH_LEVEL and preprocessing.compares_genes:
        preprocessing = keeping_the_level(preprocessing)
    values = logged if describes_as_logged(preprocessing, x.shape[1]) else normalized
    return values(x, preprocessing)


def logged(x: Any, preprocessing: Preprocessing) -> Matrix:
    """Transformed but not normalized, so that an undetected gene stays at 0."""
    return normalized(x, replace(preprocessing, normalize="none"))


def gene_values(x: Matrix, genes: pd.Index, signature: pd.DataFrame) -> pd.DataFrame:
    """Samples x signature genes, leaving out those that the data lacks. Higher means more."""
    columns = genes.get_indexer_for(pd.Index(signature["gene"]))
    names = shown_names(signature)[columns >= 0].tolist()
    values = pd.DataFrame(x.take_genes(columns[columns >= 0]).dense(), columns=names)
    return -values if "ct" in signature else values


def principal_components(x: Matrix) -> Components:
    """The first two principal components of the most variable genes."""
    variances = x.class_moments(np.zeros(x.shape[0], dtype=np.intp), 1).variances
    values = x.take_genes(np.sort(np.argsort(-variances, kind="stable")[:PCA_GENES])).dense()
    # Columns of zeros let a matrix of one gene have a second component.
    values = np.pad(values - values.mean(axis=0), ((0, 0), (0, max(0, 2 - values.shape[1]))))
    is_wide = values.shape[0] < values.shape[1]
    gram = values @ values.T if is_wide else values.T @ values
    squares, vectors = eigh(gram, subset_by_index=(len(gram) - 2, len(gram) - 1))
    squares, vectors = squares[::-1].clip(0), vectors[:, ::-1]
    points = vectors * np.sqrt(squares) if is_wide else values @ vectors
    signs = np.sign(points[np.abs(points).argmax(axis=0), [0, 1]])
    return Components(points * signs, squares / (np.trace(gram) or 1.0))
