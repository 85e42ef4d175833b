"""Clinical variables: their columns as numbers, and what a fold learns from them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from road.base import InputError, examples, listed, warn
from road.base.names import as_text, find, is_missing, normalize_name
from road.matrix import Matrix, view_of

# Keeps the fit finite where a variable tells the classes apart perfectly, or repeats another.
_RIDGE = 1e-3
_MOST_VALUES = 500_000_000
_FAR_FACTOR = 5
_MOST_LEVELS, _LEAST_PER_LEVEL = 10, 5


@dataclass(frozen=True)
class Covariate:
    """A number with its range in training, or a category with its levels."""

    name: str
    levels: Sequence[str] = ()
    low: float = 0.0
    high: float = 0.0

    @classmethod
    def of(cls, name: str, column: Any, is_category: bool) -> Self:
        levels = _levels(column)
        if is_category:
            return cls(name, levels)
        numbers = np.array([_number(text) for text in levels])
        return cls(name, (), np.nanmin(numbers), np.nanmax(numbers))

    def terms(self, column: Any) -> np.ndarray:
        """Samples x its terms: the number, or a 0 or 1 for each level. NaN where unknown."""
        texts, samples = _texts(column), column.index
        # Earlier releases took marks such as [Not Available] for levels, and their models still do.
        marks = {normalize_name(level): level for level in self.levels if is_missing(level)}
        if marks:
            written = map(normalize_name, map(as_text, column.tolist()))
            texts = [text or marks.get(mark, "") for text, mark in zip(texts, written, strict=True)]
        missing = samples[[not text for text in texts]]
        if len(missing):
            warn(
                f"'{self.name}' is missing for {listed(missing, 'sample')}, and counts as the"
                " training samples' average."
            )
        return self._indicators(texts) if self.levels else self._numbers(texts, samples)

    def _indicators(self, texts: list[str]) -> np.ndarray:
        names = np.array(list(map(normalize_name, texts)))
        is_level = names[:, None] == list(map(normalize_name, self.levels))
        is_known = is_level.any(axis=1)
        unseen = sorted(set(np.array(texts)[~is_known]) - {""})
        if unseen:
            warn(
                f"'{self.name}' was {examples(self.levels, 10)} in training. {examples(unseen)}"
                " is new, and counts as the training samples' average."
            )
        return np.where(is_known[:, None], is_level, np.nan)

    def _numbers(self, texts: list[str], samples: Any) -> np.ndarray:
        numbers = np.array([_number(text) for text in texts])
        words = sorted(set(np.array(texts)[~np.isfinite(numbers)]) - {""})
        if words:
            raise InputError(
                f"The covariate '{self.name}' must hold numbers, but has {examples(words)}."
            )
        span = self.high - self.low
        is_far = (numbers < self.low - span) | (numbers > self.high + span)
        # A number that never came near 0, such as an age in days, cannot fall by a whole span.
        if self.low > span / _FAR_FACTOR**2:
            is_far |= numbers < self.low / _FAR_FACTOR
        far = samples[is_far]
        if len(far):
            warn(
                f"'{self.name}' ran from {self.low:g} to {self.high:g} in training, and lies far"
                f" outside that for {listed(far, 'sample')}. Check its unit."
            )
        return numbers[:, None]


def is_category(column: Any) -> bool:
    """Whether a covariate's values are names, which numbers may be too. Refuses one of no use."""
    levels = _levels(column)
    if len(levels) < 2:
        content = "one value only" if levels else "no values"
        raise InputError(f"The covariate '{column.name}' has {content}. Leave it out.")
    is_number = np.isfinite([_number(text) for text in levels])
    are_few = len(levels) <= _MOST_LEVELS
    if is_number.all():
        return are_few and column.dtype.name == "category"
    if are_few or (len(levels) <= len(column) // _LEAST_PER_LEVEL and is_number.mean() < 0.5):
        return True
    raise InputError(
        f"The covariate '{column.name}' has {len(levels):,} different values, too many for a"
        f" category, and {examples(np.array(levels)[~is_number])} are not numbers. Correct them, or"
        " merge its levels."
    )


def design(covariates: Sequence[Covariate], table: Any) -> np.ndarray | None:
    """The terms of all covariates, from a data frame with a row for each sample."""
    if not covariates:
        return None
    columns = _columns(covariates, table)
    return np.hstack([covariate.terms(columns[covariate.name]) for covariate in covariates])


def covariate_texts(covariates: Sequence[Covariate], table: Any) -> dict[str, np.ndarray]:
    """Each covariate's values, with the levels spelt as in training. A missing one is empty."""
    columns, texts = _columns(covariates, table), {}
    for covariate in covariates:
        spellings = {normalize_name(level): level for level in covariate.levels}
        given = _texts(columns[covariate.name])
        spelt = [spellings.get(normalize_name(text), text) for text in given]
        texts[covariate.name] = np.array(spelt, dtype=object)
    return texts


def categories_among(
    covariates: Sequence[Covariate], values: Mapping[str, np.ndarray]
) -> dict[str, np.ndarray]:
    categories = (covariate.name for covariate in covariates if covariate.levels)
    return {as_variable(name): values[name] for name in categories}


def as_variable(name: str) -> str:
    """A covariate's name in a table that also has rows for the class or the batch."""
    return f"{name} (covariate)" if name in ("class", "batch") else name


def _columns(covariates: Sequence[Covariate], table: Any) -> dict[str, Any]:
    columns = list(map(str, table.columns))
    headings = {covariate.name: find(covariate.name, columns) for covariate in covariates}
    absent = [name for name, heading in headings.items() if heading is None]
    if absent:
        raise InputError(
            f"The model needs the covariates {examples(absent, 20)}, which the data lacks. Give"
            " them in obs, or in a sample sheet (`samples`)."
        )
    return {name: table[heading] for name, heading in headings.items()}


@dataclass(frozen=True)
class Adjustment:
    """The covariates' own discriminant, and the part of each gene that they explain.

    A method is fitted to the genes' residuals. By the Frisch-Waugh theorem that is the same problem
    as fitting genes and covariates together, with no penalty on the covariates.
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
                " `aggregate`, or keep fewer genes."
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


def _levels(column: Any) -> list[str]:
    """Each as it is first spelt."""
    return sorted({normalize_name(text): text for text in _texts(column)[::-1] if text}.values())


def _texts(column: Any) -> list[str]:
    return ["" if is_missing(text) else text for text in map(as_text, column.tolist())]


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan
