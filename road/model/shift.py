"""Whether a cohort is on the model's scale, and how far it lies from every mix of the classes."""

from dataclasses import dataclass

import numpy as np
import scipy

from road.matrix import Matrix
from road.model.cohort import Cohort
from road.model.parts import ModelParts
from road.model.reduction import SignatureMoments
from road.preprocessing import Prepared
from road.preprocessing.scales import looks_logged
from road.samples.ct import CT_RANGE

# In within-class SDs. Parts of one cohort stay below it, and two laboratories seldom do.
LEAST_SHIFT = 0.25
_STANDARD_ERRORS = 3
_VARIANCE_FLOOR = 0.1
_DEPTH_MARGIN = 1.2
# With more than two classes, adapting real cell types to less did harm as often as good.
_LEAST_SHIFT_TO_ADAPT = 0.75
_FAR_LEVEL = 8


@dataclass(frozen=True)
class Shift:
    size: float
    evidence: str = ""  # a sentence, if the cohort does not fit the model
    is_other_scale: bool = False

    def is_too_small_to_adapt(self, model: ModelParts) -> bool:
        is_small = self.size < _LEAST_SHIFT_TO_ADAPT and not self.is_other_scale
        return is_small and len(model.classes) > 2


def cohort_shift(model: ModelParts, cohort: Cohort, prepared: Prepared, x: Matrix) -> Shift:
    counts = np.array(list(model.provenance["training_samples"].values()))
    record = model.provenance.get("adapted", {})
    if record.get("changed"):
        counts = np.minimum(counts, record["samples"])
    size = shift(model.rule.features.gene_values(x), model.moments, counts)
    scale = _other_direction(model, cohort, prepared) or model.reference.other_scale(prepared)
    if model.preprocessing.transform != "none" and not scale and looks_logged(cohort.values):
        scale = "the model takes counts or other linear values, and these look logged"
    if not scale and not record.get("changed"):
        scale = _other_depth(model, cohort)
    origin = "cohort that the model was adapted to" if record.get("changed") else "training data"
    if scale:
        evidence = f"The data seems to be on another scale than the {origin}: {scale}."
        return Shift(size, evidence, is_other_scale=True)
    if size < LEAST_SHIFT:
        return Shift(size)
    return Shift(
        size,
        f"The cohort is shifted against the {origin}, by {size:.2f} standard deviations on a "
        "typical signature gene, which no mix of the classes explains.",
    )


def _other_direction(model: ModelParts, cohort: Cohort, prepared: Prepared) -> str | None:
    if cohort.ct is None:
        # A panel ignores the level, and markers that run the other way can pass for another mix.
        low, level, high = np.quantile(np.nan_to_num(prepared.level), [0.1, 0.5, 0.9])
        usual, (least, most) = model.reference.level_range.mean(), CT_RANGE
        is_across = usual < least < low <= high < most or high < least < usual < most
        if model.rule.features.panel and is_across and abs(level - usual) > _FAR_LEVEL:
            return (
                f"a typical sample has the mean {level:.3g}, against {usual:.3g}, so only one of"
                " the two may hold Ct values, where lower means more (`ct` says which)"
            )
        return None
    if cohort.ct == model.takes_ct or model.may_take_ct_unsaid:
        return None
    if cohort.ct:
        return "these are Ct values, where lower means more, and the model was not trained on such"
    return "the model takes Ct values, where lower means more, and these are none"


def _other_depth(model: ModelParts, cohort: Cohort) -> str | None:
    if cohort.depth is None:
        return None
    low, high = model.provenance["depth"]["low"], model.provenance["depth"]["high"]
    if low / _DEPTH_MARGIN <= cohort.depth <= high * _DEPTH_MARGIN:
        return None
    return (
        f"a typical sample's total over all genes is {cohort.depth:,.0f}, against {low:,.0f} to"
        f" {high:,.0f} in training, and this model cannot allow for another depth or unit"
    )


def shift(values: Matrix, moments: SignatureMoments, counts: np.ndarray) -> float:
    """The root mean square shift of the genes, less sampling noise; 0 if noise could explain it.

    `values` are as the rule reads them, and `counts` the sizes of the classes behind `moments`.
    """
    n_samples, n_genes = values.shape
    if not n_genes:
        return 0.0
    cohort = values.class_moments(np.zeros(n_samples, dtype=np.intp), 1)
    variances = moments.variances + (_VARIANCE_FLOOR * moments.variances.mean() or 1e-12)
    gaps = (moments.means - cohort.means) / np.sqrt(variances)
    mix = _nearest_mix(gaps)
    mean_square = float(((mix @ gaps) ** 2).mean())
    cohort_noise = np.maximum(cohort.variances / variances, 1).mean() / n_samples
    training_noise = (mix**2 / counts).sum()
    noise = cohort_noise + training_noise
    # Correlated genes count as fewer independent ones (Satterthwaite's degrees of freedom).
    n_independent = n_genes
    if moments.covariance is not None and moments.covariance.any():
        correlations = moments.covariance / np.sqrt(np.outer(variances, variances))
        n_independent = np.trace(correlations) ** 2 / (correlations**2).sum()
    # The last term gives a small cohort a wider margin.
    margin = noise * (_STANDARD_ERRORS * np.sqrt(2 / n_independent) + 2 / n_samples)
    if mean_square > noise + margin:
        return float(np.sqrt(mean_square - noise))
    return 0.0


def _nearest_mix(gaps: np.ndarray) -> np.ndarray:
    """The shares, none negative, at which the classes' gaps come closest to cancelling."""
    # Non-negative least squares. The last row asks for a sum of 1, which rules out all zeros.
    design = np.vstack([gaps.T, np.ones(len(gaps))])
    target = np.r_[np.zeros(gaps.shape[1]), 1]
    weights, _ = scipy.optimize.nnls(design, target)
    return weights / weights.sum()
