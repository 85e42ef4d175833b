"""The methods as scikit-learn estimators. Each has the settings of its method."""

from road.estimators.classifier import SignatureClassifier
from road.methods.fair import FAIRMethod
from road.methods.naive_bayes import NaiveBayesMethod
from road.methods.naive_fisher import NaiveFisherMethod
from road.methods.nsc import NSCMethod
from road.methods.road import ROADMethod
from road.methods.road_plus import ROADPlusMethod
from road.methods.scrda import SCRDAMethod


class ROADPlus(SignatureClassifier, ROADPlusMethod):
    """ROAD+, the classifier that we recommend: ROAD made steady for real data.

    It takes two or more classes. Each gene is clipped to a range around its mean, so that an
    outlier counts less, and is divided by its standard deviation plus that of the average gene.
    The covariance between genes is shrunk toward zero. Clipping and shrinkage fade as the number
    of samples grows. ROAD then picks the genes, and is solved again on those alone.
    Cross-validation moves to a shorter, longer or less penalized rule only on clear evidence.

    Parameters
    ----------
    max_genes
        The most genes in the signature. By default it is 100, or more where many classes and
        samples clearly gain by it. For 50 or fewer, the genes are those that best rebuild the
        scores of the 100-gene rule.
    cv
        The number of cross-validation folds that tune the rule and calibrate its probabilities.
    priors
        How common the classes are taken to be. `"equal"` aims at the least balanced error, which
        is the mean of the classes' error rates, so a rare class counts as much as a common one.
        `"observed"` takes their shares in the training samples. You can also give a number for
        each class, as a dictionary or as a list in the sorted order of the classes.
    min_sensitivity
        For two classes, move the cut-off so that on average this share of new cases is found. The
        cases are the second class in sorted order, unless that has a name such as `normal`.
    min_specificity
        The same for the share of new controls that are recognized. Set only one of the two.
    random_state
        The seed from which the folds are drawn.
    n_jobs
        The number of cores to run the folds on, or -1 for all. It does not change the result.

    Notes
    -----
    `coef_` and `intercept_` apply to the clipped values, so score samples with
    `decision_function` and not with a product of your own.

    Examples
    --------
    >>> import numpy as np
    >>> import road
    >>> y = np.repeat(["normal", "tumor"], 20)
    >>> X = np.random.default_rng(0).normal(8, 1, size=(40, 30))
    >>> X[y == "tumor", :3] += 4
    >>> classifier = road.ROADPlus(max_genes=3).fit(X, y)
    >>> classifier.signature_.tolist()
    [0, 1, 2]
    """


class ROAD(SignatureClassifier, ROADMethod):
    """The regularized optimal affine discriminant of Fan, Feng and Tong (2012), as published.

    It finds a weighted sum of few genes that separates the classes well, and allows for the
    correlation between genes. A penalty, lambda, on the size of the weights keeps the genes few,
    and cross-validation chooses it.

    The defaults give the paper's ROAD. `covariance="diagonal"` gives D-ROAD, `screen=True` gives
    S-ROAD1, and `screen=True, expand=True` gives S-ROAD2. Screening and expansion are repeated
    inside each fold.

    Parameters
    ----------
    gamma
        How strictly the class means are held a fixed distance apart on the score. For two classes
        it only changes which lambda gives which rule.
    covariance
        `"full"` uses the correlation between genes, and `"diagonal"` ignores it.
    screen
        First drop the genes that differ no more between the classes than genes do when the labels
        are shuffled.
    quantile
        A gene passes the screen if its statistic reaches this quantile of all genes' statistics
        under shuffled labels. The default, 1, is the largest of them.
    n_permutations
        How many times the labels are shuffled. The median of their thresholds is used.
    top_k
        Screen by keeping this many genes with the largest statistics, without shuffling.
    statistic
        `"pooled"` screens by the usual t statistic, or by F for more than two classes. `"welch"`
        screens by Welch's t, and is for two classes.
    expand
        Add to each screened gene a partner: the gene that varies most closely with it within the
        classes.
    partner
        How `expand` chooses the partner. `"correlation"` takes the largest absolute correlation,
        as the paper describes. `"covariance"` takes the largest absolute covariance, as the
        authors' code does, which favours genes that vary much. It has no effect without `expand`.
    basis
        `"quadratic"` or `"spline"` fits a nonlinear rule on such terms of the screened genes.
        `coef_` then holds the overall size of each gene's weights.
    solver, n_lambdas, lambda_min_ratio, max_genes
        As for `road.road_path`.
    selection
        Which penalty is chosen. `"smallest_lambda"` and `"largest_lambda"` choose among those with
        the least cross-validated error. `"one_se"` chooses the largest whose error is within one
        standard error of the least, which gives fewer genes.
    cv, priors, min_sensitivity, min_specificity, random_state, n_jobs
        As for `ROADPlus`. Equal priors give the paper's rule, which cuts at the midpoint.

    References
    ----------
    Fan J, Feng Y, Tong X (2012). A road to classification in high dimensional space: the
    regularized optimal affine discriminant. *Journal of the Royal Statistical Society B* 74,
    745-771.

    Examples
    --------
    >>> import numpy as np
    >>> import road
    >>> y = np.repeat(["normal", "tumor"], 20)
    >>> X = np.random.default_rng(0).normal(8, 1, size=(40, 30))
    >>> X[y == "tumor", :3] += 4
    >>> classifier = road.ROAD(screen=True, top_k=3).fit(X, y)
    >>> classifier.signature_.tolist()
    [0, 1, 2]
    """


class NSC(SignatureClassifier, NSCMethod):
    """Nearest shrunken centroids (Tibshirani and others, 2002), as the R package pamr fits them.

    Each class's mean is shrunk toward the overall mean, which drops the genes that hardly differ.
    A sample goes to the nearest class. The correlation between genes is ignored.

    Parameters
    ----------
    priors
        As for `ROADPlus`, but `"observed"` by default, as in pamr.
    cv, min_sensitivity, min_specificity, random_state, n_jobs
        As for `ROADPlus`.

    Examples
    --------
    >>> import numpy as np
    >>> import road
    >>> y = np.repeat(["normal", "tumor"], 20)
    >>> X = np.random.default_rng(0).normal(8, 1, size=(40, 30))
    >>> X[y == "tumor", :3] += 4
    >>> classifier = road.NSC().fit(X, y)
    >>> list(classifier.best_params_)
    ['threshold']
    """


class SCRDA(SignatureClassifier, SCRDAMethod):
    """Shrunken centroids regularized discriminant analysis (Guo, Hastie and Tibshirani, 2007).

    It is like `NSC`, but also uses a shrunk estimate of the correlation between genes. It takes at
    most 10,000 training samples.

    Parameters
    ----------
    priors
        As for `ROADPlus`, but `"observed"` by default, as in the R package rda.
    cv, min_sensitivity, min_specificity, random_state, n_jobs
        As for `ROADPlus`.

    Examples
    --------
    >>> import numpy as np
    >>> import road
    >>> y = np.repeat(["normal", "tumor"], 20)
    >>> X = np.random.default_rng(0).normal(8, 1, size=(40, 30))
    >>> X[y == "tumor", :3] += 4
    >>> classifier = road.SCRDA().fit(X, y)
    >>> list(classifier.best_params_)
    ['alpha', 'delta']
    """


class FAIR(SignatureClassifier, FAIRMethod):
    """The features annealed independence rule (Fan and Fan, 2008), for two classes only.

    It is `NaiveBayes` on the genes with the largest Welch t statistics. A formula says how many.

    Parameters
    ----------
    cv, priors, min_sensitivity, min_specificity, random_state, n_jobs
        As for `ROADPlus`.

    Examples
    --------
    >>> import numpy as np
    >>> import road
    >>> y = np.repeat(["normal", "tumor"], 20)
    >>> X = np.random.default_rng(0).normal(8, 1, size=(40, 30))
    >>> X[y == "tumor", :3] += 4
    >>> classifier = road.FAIR().fit(X, y)
    >>> classifier.signature_.tolist()
    [0, 1, 2]
    """


class NaiveBayes(SignatureClassifier, NaiveBayesMethod):
    """A linear rule on all genes that treats them as independent. It serves as a baseline.

    A gene's weight is the difference of its class means over the average of its class variances.

    Parameters
    ----------
    cv, priors, min_sensitivity, min_specificity, random_state, n_jobs
        As for `ROADPlus`.

    Examples
    --------
    >>> import numpy as np
    >>> import road
    >>> y = np.repeat(["normal", "tumor"], 20)
    >>> X = np.random.default_rng(0).normal(8, 1, size=(40, 30))
    >>> X[y == "tumor", :3] += 4
    >>> classifier = road.NaiveBayes().fit(X, y)
    >>> len(classifier.signature_)
    30
    """


class NaiveFisher(SignatureClassifier, NaiveFisherMethod):
    """Fisher's linear discriminant on all genes, with no penalty. It serves as a baseline.

    It uses the pseudo-inverse of the covariance between genes, which is mostly noise when there
    are more genes than samples. It takes at most 10,000 training samples.

    Parameters
    ----------
    cv, priors, min_sensitivity, min_specificity, random_state, n_jobs
        As for `ROADPlus`.

    Examples
    --------
    >>> import numpy as np
    >>> import road
    >>> y = np.repeat(["normal", "tumor"], 20)
    >>> X = np.random.default_rng(0).normal(8, 1, size=(40, 30))
    >>> X[y == "tumor", :3] += 4
    >>> classifier = road.NaiveFisher().fit(X, y)
    >>> len(classifier.signature_)
    30
    """
