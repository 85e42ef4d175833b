"""What each figure shows, for the page and for ``snakemake --report``. Quick to import."""

from dataclasses import dataclass

from road.methods import METHODS
from road.plots import PATH_GENES


@dataclass(frozen=True)
class Caption:
    title: str
    text: str


CAPTIONS = {
    "pca_class": Caption(
        "Samples by class",
        "Samples with like expression lie close together. Classes that overlap in these two "
        "directions may still be told apart.",
    ),
    "pca_split": Caption(
        "Samples by split",
        "Training and test samples should mingle. If they lie apart, they differ in some way, "
        "such as their batch or their mix of classes.",
    ),
    "methods": Caption(
        "Error of each method",
        "The balanced error on samples that the rule was not trained on. Further left is better.",
    ),
    "permutations": Caption(
        "Permutation test",
        "The whole procedure, repeated on shuffled labels. A real signal puts the true labels' "
        "error to the left of nearly all shuffles.",
    ),
    "screening": Caption(
        "Screening",
        "How strongly each gene, on its own, differs between the classes in the training samples. "
        "Shuffled labels show what chance alone gives.",
    ),
    "path": Caption(
        "Solution path",
        "Each line is a gene's weight as the penalty eases and more genes enter. The dotted line "
        f"marks the chosen rule. Up to {PATH_GENES} genes are drawn, and up to five named.",
    ),
    "cv_curve": Caption(
        "Cross-validation curve",
        "The error of each candidate rule in the training folds. It guided the choice, so its "
        "value at the chosen point is optimistic.",
    ),
    "scores": Caption(
        "Scores by true class",
        "Each point is a sample that the rule was not trained on.",
    ),
    "confusion": Caption(
        "Confusion matrix",
        "Numbers of samples, shaded by their share of the true class. Those on the diagonal were "
        "classified rightly.",
    ),
    "roc": Caption(
        "ROC curve",
        "The trade between finding a class and raising false alarms as the cut-off moves. The "
        "area under the curve (AUC) is 1 for perfect ranking and 0.5 for guessing.",
    ),
    "calibration": Caption(
        "Calibration",
        "Samples are binned by their predicted probability. Where the 95% intervals cross the "
        "diagonal, the probabilities agree with what was seen.",
    ),
    "weights": Caption(
        "Weights of the leading genes",
        "A bar's colour is the class in which the gene is highest.",
    ),
    "heatmap": Caption(
        "Expression of the leading genes",
        "Each column is a sample, grouped by true class. Red is above the gene's mean, blue below.",
    ),
}


def figure_name(kind: str, method: str = "") -> str:
    """The stem of the figure's file."""
    return f"{kind}-{method}" if method else kind


def caption(name: str) -> Caption:
    kind, _, method = name.partition("-")
    of_method = f", {METHODS[method].title}" if method else ""
    return Caption(CAPTIONS[kind].title + of_method, CAPTIONS[kind].text)
