# What each figure shows, for the report's page and for `snakemake --report`.

pca_class:
  title: Samples by class
  text: >-
    Samples with similar expression lie close together. The plot shows only two directions, so
    classes that overlap here may still be told apart.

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
    The whole analysis was repeated with shuffled labels. If the classes really differ, the error
    with the true labels lies to the left of nearly all the shuffles.

screening:
  title: Screening
  text: >-
    How strongly each gene, on its own, differs between the classes in the training samples.
    Shuffled labels show what chance alone gives.

path:
  title: Solution path
  text: >-
    Each line is a gene's weight in the candidate rules, from few genes to many. The dotted line
    marks the chosen rule. Up to {PATH_GENES} genes are drawn, and up to five named.

cv_curve:
  title: Cross-validation curve
  text: >-
    The error of each candidate rule in cross-validation of the training samples. This curve was
    used to choose the rule, so its value at the chosen point is too low.

scores:
  title: Scores by true class
  text: >-
    Each point is one of the samples that the errors were measured on.

confusion:
  title: Confusion matrix
  text: >-
    Numbers of samples, shaded by their share of the true class. Those on the diagonal were
    classified rightly.

roc:
  title: ROC curve
  text: >-
    As the cut-off moves, more samples of a class are found, but there are more false alarms. The
    area under the curve (AUC) is 1 for a perfect ranking and 0.5 for guessing.

calibration:
  title: Calibration
  text: >-
    Samples are grouped by their predicted probability. Where a group's 95% interval crosses the
    diagonal, its probability agrees with the share that really was of that class.

weights:
  title: Weights of the leading genes
  text: >-
    A bar's colour is the class in which the gene is highest.

heatmap:
  title: Expression of the leading genes
  text: >-
    Each column is a sample, grouped by true class. Red is above the gene's mean, blue below.

cohort_scores:
  title: Scores in the cohort
  text: >-
    Each sample's score, coloured by its predicted class. A score near 0 means an uncertain
    prediction.

decisions:
  title: Decision curve
  text: >-
    Suppose that everyone whose risk reaches a threshold is treated. The net benefit counts the
    cases found, and subtracts the false alarms, which count for more at a higher threshold. The
    rule is of use where its line is the highest.

survival:
  title: Survival by predicted class
  text: >-
    Kaplan-Meier curves with 95% bands. The numbers below count the patients who are still followed
    and free of the event.

sizes:
  title: Error against size
  text: >-
    The balanced error with signatures of each size. The genes were chosen again each time, without
    the samples that they were tested on.

learning:
  title: Learning curve
  text: >-
    The balanced error when the whole analysis is repeated with fewer training samples.

random_sets:
  title: Against random genes
  text: >-
    The balanced error of the same method on random sets of genes, each as large as the signature.

dots:
  title: The leading genes in each class
  text: >-
    A dot's size is the share of the class's cells in which the gene was detected. Its colour is the
    gene's mean, scaled from its lowest class to its highest. Of a large class, a random part is
    used.
