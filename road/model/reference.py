"""What the training samples looked like, to rescale a new cohort or to warn about it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from road.matrix import Matrix
from road.preprocessing import Prepared
from road.preprocessing.level import MOST_GENES_WITH_LEVEL
from road.preprocessing.scales import is_linear

_MOST_SPREAD_RATIO = 2.0
_MOST_NEGATIVE = 0.2
_ENOUGH_TO_SEE_SIGNS = 100
_LEAST_BEYOND, _LEAST_SHARE_BEYOND = 3, 0.1


@dataclass(frozen=True)
class Reference:
    gene_means: np.ndarray  # of every training gene, after normalization
    gene_variances: np.ndarray
    library_shares: np.ndarray
    level_range: np.ndarray  # of the samples' means and SDs, before normalization
    spread_range: np.ndarray
    negative_share: float | None = None  # Version 1 files have neither of these.
    is_linear: bool | None = None  # after the transform

    @classmethod
    def of(cls, prepared: Prepared) -> Self:
        x = prepared.imputed()
        moments = x.class_moments(np.zeros(x.shape[0], dtype=np.intp), 1)
        stayed_linear = prepared.settings.transform == "none" and is_linear(prepared.values)
        return cls(
            gene_means=moments.means[0],
            gene_variances=moments.variances,
            library_shares=prepared.library_shares,
            level_range=np.quantile(np.nan_to_num(prepared.level), [0.05, 0.95]),
            spread_range=np.quantile(np.nan_to_num(prepared.spread), [0.05, 0.95]),
            negative_share=prepared.negative_share,
            is_linear=bool(stayed_linear),
        )

    def take_genes(self, index: np.ndarray) -> Self:
        return replace(
            self,
            gene_means=self.gene_means[index],
            gene_variances=self.gene_variances[index],
            library_shares=self.library_shares[index],
        )

    def library_share(self, is_present: np.ndarray) -> float:
        return 1 - float(self.library_shares[~is_present].sum())

    def aligned(self, prepared: Prepared, is_present: np.ndarray) -> Matrix:
        """The normalized samples, corrected for the training genes that the cohort lacks.

        Normalizing gives the present genes a mean of 0. But if the absent genes were the highly
        expressed ones, the present ones averaged below 0 in training. So they are given the mean
        and spread that they had there.
        """
        x = prepared.matrix()
        if is_present.all() or prepared.settings.normalize in ("none", "panel"):
            return x
        means, variances = self.gene_means, self.gene_variances
        present_variance = means[is_present].var() + variances[is_present].mean()
        stretch = np.sqrt(present_variance / (means.var() + variances.mean()))
        return x.scale_rows(stretch, means[is_present].mean() - stretch * means.mean())

    def other_scale(self, prepared: Prepared) -> str | None:
        """The evidence, in words, that the data is not on the training data's scale, or None."""
        if self.negative_share == 0 and prepared.negative_share > _MOST_NEGATIVE:
            return (
                f"{prepared.negative_share:.0%} of its values are negative, as z-scores and ratios "
                "are, and none was in training"
            )
        is_enough = prepared.values.shape[0] * prepared.values.shape[1] >= _ENOUGH_TO_SEE_SIGNS
        if (
            (self.negative_share or 0) > _MOST_NEGATIVE
            and not prepared.negative_share
            and is_enough
        ):
            return f"none of its values is negative, and {self.negative_share:.0%} were in training"
        # A panel's score does not depend on the level, and its few genes say little of the spread.
        if prepared.values.shape[1] < 2 or prepared.settings.normalize == "panel":
            return None
        level = np.median(np.nan_to_num(prepared.level))
        spread = np.median(np.nan_to_num(prepared.spread))
        low, high = self.level_range
        least, most = self.spread_range
        is_usual_level = low - most <= level <= high + most
        is_usual_spread = least / _MOST_SPREAD_RATIO <= spread <= most * _MOST_SPREAD_RATIO
        if is_usual_level and is_usual_spread:
            return self._moved_level(prepared)
        return (
            f"a typical sample has mean {level:.3g} and SD {spread:.3g}, against means of "
            f"{low:.3g} to {high:.3g} and SDs of {least:.3g} to {most:.3g} in training"
        )

    def _moved_level(self, prepared: Prepared) -> str | None:
        """Where few genes keep their level, another depth passes for another mix of the classes.

        But it also takes one class beyond all that was seen in training.
        """
        n_genes = len(self.gene_means)
        is_complete = prepared.values.shape[1] == n_genes
        if prepared.settings.compares_genes or n_genes > MOST_GENES_WITH_LEVEL or not is_complete:
            return None
        low, high = self.level_range
        margin = (high - low) / 4
        sides = {"below": prepared.level < low - margin, "above": prepared.level > high + margin}
        for side, is_beyond in sides.items():
            if is_beyond.sum() >= _LEAST_BEYOND and is_beyond.mean() >= _LEAST_SHARE_BEYOND:
                return (
                    f"{is_beyond.mean():.0%} of its samples have a mean far {side} those of"
                    f" training ({low:.3g} to {high:.3g}), as another depth or unit would give"
                )
        return None
