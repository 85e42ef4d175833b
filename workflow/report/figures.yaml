# What each figure shows, for the report's page and for `snakemake --report`.

pca_class:
  title: Samples by class
  text: >-
    Samples with like expression lie close together. Classes that overlap in these two directions
    may still be told apart.

pca_split:
  title: Samples by split
  text: >-
    Training and test samples should mingle. If they lie apart, they differ in some way, such as
    their batch or their mix of classes.

methods:
  title: Error of each method
  text: >-
    The balanced error on samples that the rule was not trained on. Further left is better.

permutations:
  title: Permutation test
  text: >-
    The whole procedure, repeated on shuffled labels. A real signal puts the true labels' error to
    the left of nearly all shuffles.

screening:
  title: Screening
  text: >-
    How strongly each gene, on its own, differs between the classes in the training samples.
    Shuffled labels show what chance alone gives.

path:
  title: Solution path
  text: >-
    Each line is a gene's weight as the penalty eases and more genes enter. The dotted line marks
    the chosen rule. Up to {PATH_GENES} genes are drawn, and up to five named.

cv_curve:
  title: Cross-validation curve
  text: >-
    The error of each candidate rule in the training folds. It guided the choice, so its value at
    the chosen point is optimistic.

scores:
  title: Scores by true class
  text: >-
    Each point is a sample that the rule was not trained on.

confusion:
  title: Confusion matrix
  text: >-
    Numbers of samples, shaded by their share of the true class. Those on the diagonal were
    classified rightly.

roc:
  title: ROC curve
  text: >-
    The trade between finding a class and raising false alarms as the cut-off moves. The area under
    the curve (AUC) is 1 for perfect ranking and 0.5 for guessing.

calibration:
  title: Calibration
  text: >-
    Samples are binned by their predicted probability. Where the 95% intervals cross the diagonal,
    the probabilities agree with what was seen.

weights:
  title: Weights of the leading genes
  text: >-
    A bar's colour is the class in which the gene is highest.

heatmap:
  title: Expression of the leading genes
  text: >-
    Each column is a sample, grouped by true class. Red is above the gene's mean, blue below.
