"""Clinical variables: their columns as numbers, and what a fold learns from them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from road.base import InputError, examples, listed, warn
from road.base.names import as_text, find, is_missing, normalize_name
from road.matrix import Matrix, view_of

# Keeps the fit finite where a variable tells the classes apart perfectly, or repeats another.
_RIDGE = 1e-3
_MOST_VALUES = 500_000_000
_MOST_LEVELS, _LEAST_PER_LEVEL = 10, 5


@dataclass(frozen=True)
class Covariate:
    """A number with its range in training, or a category with its levels."""

    name: str
    levels: Sequence[str] = ()
    low: float = 0.0
    high: float = 0.0

    @classmethod
    def of(cls, name: str, column: Any) -> Self:
        texts = _texts(column)
        if (
            len(
                levels := sorted(
                    {normalize_name(text): text for text in texts[::-1] if text}.values()
                )
            )
            < 2
        ):
            raise InputError(
                f"The covariate '{name}' has {'one value only' if levels else 'no values'}. Leave"
                " it out."
            )
        numbers = np.array([_number(text) for text in levels])
        is_number, are_few = np.isfinite(numbers), len(levels) <= _MOST_LEVELS
        if is_number.all() and not (are_few and column.dtype.name == "category"):
            return cls(name, (), numbers.min(), numbers.max())
        if are_few or (len(levels) <= len(texts) // _LEAST_PER_LEVEL and is_number.mean() < 0.5):
            return cls(name, levels)
        raise InputError(
            f"The covariate '{name}' has {len(levels):,} different values, too many for a category,"
            f" and {examples(np.array(levels)[~is_number])} are not numbers. Correct them, or"
            " merge its levels."
        )

    def terms(self, column: Any) -> np.ndarray:
        """Samples x its terms: the number, or a 0 or 1 for each level. NaN where unknown."""
        texts, samples = _texts(column), column.index
        if len(missing := samples[[not text for text in texts]]):
            warn(
                f"'{self.name}' is missing for {listed(missing, 'sample')}, and counts as the"
                " training samples' average."
            )
        if self.levels:
            terms = (
                np.array(list(map(normalize_name, texts)))[:, None]
                == list(map(normalize_name, self.levels))
            ).astype(float)
            if unseen := sorted(
                {text for text, row in zip(texts, terms, strict=True) if text and not row.any()}
            ):
                warn(
                    f"'{self.name}' was {examples(self.levels, 10)} in training. {examples(unseen)}"
                    " is new, and counts as the training samples' average."
                )
            return np.where(terms.any(axis=1, keepdims=True), terms, np.nan)
        numbers = np.array([_number(text) for text in texts])
        span = self.high - self.low
        if words := sorted(
            {
                text
                for text, number in zip(texts, numbers, strict=True)
                if text and not np.isfinite(number)
            }
        ):
            raise InputError(
                f"The covariate '{self.name}' must hold numbers, but has {examples(words)}."
            )
        if len(far := samples[(numbers < self.low - span) | (numbers > self.high + span)]):
            warn(
                f"'{self.name}' ran from {self.low:g} to {self.high:g} in training, and lies far"
                f" outside that for {listed(far, 'sample')}. Check its unit."
            )
        return numbers[:, None]


def design(covariates: Sequence[Covariate], table: Any) -> np.ndarray | None:
    """The terms of all covariates, from a data frame with a row for each sample."""
    if not covariates:
        return None
    headings = [find(each.name, map(str, table.columns)) for each in covariates]
    if absent := [
        each.name for each, found in zip(covariates, headings, strict=True) if found is None
    ]:
        raise InputError(
            f"The model needs the covariates {examples(absent, 20)}, which the data lacks. Give"
            " them in obs, or in a sample sheet (--samples)."
        )
    return np.hstack(
        [each.terms(table[name]) for each, name in zip(covariates, headings, strict=True)]
    )


@dataclass(frozen=True)
class Adjustment:
    """The covariates' own discriminant, and the part of each gene that they explain.

    A method is fitted to what is left of the genes. That is the same problem as fitting genes and
    covariates together, with no penalty on the covariates.
    """

    centre: np.ndarray
    slopes: np.ndarray  # terms x genes, within the classes
    weights: np.ndarray  # terms x score columns
    intercept: np.ndarray

    @classmethod
    def fit(cls, x: Matrix, y: np.ndarray) -> Self:
        assert x.covariates is not None
        if x.shape[0] * x.shape[1] > _MOST_VALUES:
            raise InputError(
                "Covariates are for cohorts of patients, and this matrix is too large. Set"
                " aggregate, or keep fewer genes."
            )
        centre = np.nan_to_num(view_of(x.covariates).gene_means())
        terms, n_classes = np.nan_to_num(x.covariates - centre), y.max() + 1
        means = view_of(terms).class_moments(y, n_classes).means
        total = terms.var(axis=0)
        within, degrees = terms - means[y], max(len(y) - n_classes, 1)
        ridge = np.diag(np.where(total > 1e-20, _RIDGE * total, 1))
        covariance = within.T @ within / degrees + ridge
        slopes = np.linalg.solve(covariance, x.tdot(within).T / degrees)
        middle = means.mean(axis=0)
        weights = np.linalg.solve(covariance, (means - middle).T)
        intercept = -((means + middle).T * weights).sum(axis=0) / 2
        if n_classes == 2:
            weights, intercept = np.diff(weights), np.diff(intercept)
        return cls(centre, slopes, weights, intercept)

    def take_genes(self, index: np.ndarray) -> Self:
        return replace(self, slopes=self.slopes[:, index])

    def residualize(self, x: Matrix) -> Matrix:
        return view_of(x.dense() - self._terms(x) @ self.slopes)

    def scores(self, x: Matrix) -> np.ndarray:
        return self._terms(x) @ self.weights + self.intercept

    def _terms(self, x: Matrix) -> np.ndarray:
        assert x.covariates is not None
        return np.nan_to_num(x.covariates - self.centre)


def _texts(column: Any) -> list[str]:
    return ["" if is_missing(text) else text for text in map(as_text, column.tolist())]


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan
