"""The functions that estimate how well an estimator does, on an AnnData or on arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from road.api.evaluated_data import data_to_evaluate
from road.base import InputError, check_count
from road.evaluation.batches import batch_errors
from road.evaluation.nested import NestedCV, Refitter, assemble, selection_frequency
from road.evaluation.permutation import PermutationTest, permuted_errors
from road.evaluation.stability import signature_table
from road.fitting import Method, Procedure
from road.settings import Preprocessing


def nested_cv(
    estimator: Method,
    X: Any,
    y: Any = None,
    *,
    groups: Any = None,
    preprocessing: Preprocessing | None = None,
    n_folds: int = 5,
    n_repeats: int = 10,
    random_state: int = 0,
    n_jobs: int | None = None,
    progress: bool = False,
    **settings: Any,
) -> NestedCV:
    """Estimate how well a method predicts new samples, without a separate test set.

    The samples are divided into folds. Each fold is predicted by a rule that was made from the
    other folds alone: filtering, imputation, choosing the genes, tuning and calibration are all
    done again. Tuning has its own cross-validation inside, hence the name nested.

    Parameters
    ----------
    estimator
        One of ROAD's estimators, such as `road.ROADPlus()`. It is not changed.
    X
        An AnnData, or the values as samples x genes: an array, a data frame or a sparse matrix.
    y
        The class of each sample. For an AnnData, this and `groups` may be names of columns of
        `obs`, and by default the classes are in `"label"`.
    groups
        Each sample's patient or donor. The samples of one patient stay in the same fold. Without
        this, a rule could recognize the patient instead of the class, and look better than it is.
    preprocessing
        What is done to the values first. By default an AnnData is treated as `road.train` treats
        it, and other values are used as given, as the estimators use them.
    n_folds
        The number of folds. Each class needs at least this many samples, or this many groups.
    n_repeats
        How often all of this is done, each time with other folds. Repeats average out the luck of
        the division.
    random_state
        The seed of every random step, in place of the estimator's own. Two estimators get the same
        folds from the same seed, so `road.compare` can compare them sample by sample.
    n_jobs
        The number of cores, or -1 for all of them. It does not change the result.
    progress
        Show a progress bar.
    **settings
        `positive`, `reference` or a cut-off, as for `road.train`. For an AnnData, also its
        `classes`, `layer`, `covariates`, `aggregate`, lists of genes, and the like.

    Returns
    -------
    NestedCV
        The measures with their 95% intervals, each sample's predictions, and how often each gene
        was chosen. The figure to report is `performance.balanced_error`, the mean of the classes'
        error rates.

    Examples
    --------
    >>> import numpy as np
    >>> import road
    >>> y = np.repeat(["normal", "tumor"], 20)
    >>> X = np.random.default_rng(0).normal(8, 1, size=(40, 30))
    >>> X[y == "tumor", :3] += 4
    >>> result = road.nested_cv(road.ROADPlus(max_genes=3), X, y, n_repeats=1)
    >>> result.performance.balanced_error.high < 0.5
    True
    >>> result.selection_frequency[:3].tolist()
    [1.0, 1.0, 1.0]
    """
    check_count("n_repeats", n_repeats)
    method, data = data_to_evaluate(estimator, X, y, groups, preprocessing, settings)
    refitter = Refitter(method, data.samples, random_state, n_jobs, progress).checked()
    return assemble(data.samples, refitter.outer_folds(n_repeats, n_folds))


def permutation_test(
    estimator: Method,
    X: Any,
    y: Any = None,
    *,
    groups: Any = None,
    preprocessing: Preprocessing | None = None,
    n_folds: int = 5,
    n_permutations: int = 99,
    random_state: int = 0,
    n_jobs: int | None = None,
    progress: bool = False,
    **settings: Any,
) -> PermutationTest:
    """Test whether labels that mean nothing could have given so low an error.

    A nested cross-validation is run with the true labels, and again with each shuffle of them.
    Their balanced errors (the mean of the classes' error rates) are compared.

    Parameters
    ----------
    estimator
        One of ROAD's estimators, such as `road.ROADPlus()`. It is not changed.
    X, y, preprocessing
        As for `road.nested_cv`.
    groups
        Each sample's patient or donor. Patients whose samples are all of one class trade labels as
        wholes. A patient with samples of several classes has them shuffled among those samples.
    n_folds
        The number of folds of each nested cross-validation.
    n_permutations
        The number of shuffles. The p-value cannot be below 1 / (`n_permutations` + 1).
    random_state
        The seed of the shuffles and the folds.
    n_jobs
        The number of cores, or -1 for all of them. It does not change the result.
    progress
        Show a progress bar.
    **settings
        As for `road.nested_cv`.

    Returns
    -------
    PermutationTest
        The observed error, the errors with shuffled labels, and the p-value.

    Examples
    --------
    Four shuffles keep this example quick. A real test needs 99 or more.

    >>> import numpy as np
    >>> import road
    >>> y = np.repeat(["normal", "tumor"], 20)
    >>> X = np.random.default_rng(0).normal(8, 1, size=(40, 30))
    >>> X[y == "tumor", :3] += 4
    >>> road.permutation_test(road.NaiveBayes(), X, y, n_folds=2, n_permutations=4).p_value
    0.2
    """
    check_count("n_permutations", n_permutations)
    method, data = data_to_evaluate(estimator, X, y, groups, preprocessing, settings)
    refitter = Refitter(method, data.samples, random_state, n_jobs, progress).checked()
    return PermutationTest.of(permuted_errors(refitter, range(n_permutations + 1), n_folds))


def gene_stability(
    estimator: Method,
    X: Any,
    y: Any = None,
    *,
    genes: Sequence[str] | None = None,
    groups: Any = None,
    preprocessing: Preprocessing | None = None,
    n_repeats: int = 10,
    random_state: int = 0,
    n_jobs: int | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """Find a signature, and describe each gene's role, how often it is chosen, and its stand-ins.

    Parameters
    ----------
    estimator
        One of ROAD's estimators, such as `road.ROADPlus()`. It is not changed.
    X, y, preprocessing
        As for `road.nested_cv`.
    genes
        The name of each column of `X`. By default these are a data frame's headings, or else the
        columns' numbers.
    groups
        Each sample's patient or donor. The samples of one patient stay in the same fold.
    n_repeats
        The number of five-fold cross-validations, in each fold of which the genes are chosen again.
    random_state
        The seed of those folds. The signature itself uses the estimator's own seed.
    n_jobs
        The number of cores, or -1 for all of them. It does not change the result.
    **settings
        As for `road.nested_cv`.

    Returns
    -------
    pandas.DataFrame
        A row for each gene of the signature, as in the workflow's `signature.tsv`. The gene that
        moves the score most comes first.

        - `gene` and `weight` give the rule.
        - `mean_difference`, `highest_in` and `statistic` (the absolute t, or F) say how the gene
          differs between the classes.
        - `role` is `marker` if the gene differs and is weighted in that direction, and else
          `cancels noise`.
        - `stability` is the share of the folds that chose the gene too.
        - `substitutes` names up to three other genes that correlate with it at 0.7 or more.

    Examples
    --------
    >>> import numpy as np
    >>> import road
    >>> y = np.repeat(["normal", "tumor"], 20)
    >>> X = np.random.default_rng(0).normal(8, 1, size=(40, 30))
    >>> X[y == "tumor", :3] += 4
    >>> table = road.gene_stability(road.ROADPlus(max_genes=3), X, y, n_repeats=1)
    >>> table["role"].tolist(), table["stability"].tolist()
    (['marker', 'marker', 'marker'], [1.0, 1.0, 1.0])
    """
    check_count("n_repeats", n_repeats)
    method, data = data_to_evaluate(estimator, X, y, groups, preprocessing, settings)
    samples, n_genes = data.samples, len(data.genes)
    own_names = data.genes if isinstance(X, AnnData) else getattr(X, "columns", range(n_genes))
    names = np.asarray(own_names if genes is None else genes)
    if names.shape != (n_genes,):
        raise InputError(f"X has {n_genes:,} columns, but genes has {names.size:,} names.")
    refits = Refitter(method, samples, random_state, n_jobs).checked().outer_folds(n_repeats, 5)
    rule = Procedure.final(method, samples).rule
    symbols = data.gene_ids.aliases.get("symbol", ())
    frequency, is_ct = selection_frequency(refits, n_genes), bool(data.facts.ct)
    return signature_table(samples, data.own_values, rule, names, frequency, symbols, is_ct)


def leave_batch_out(
    estimator: Method,
    X: Any,
    y: Any = None,
    batches: Any = None,
    *,
    groups: Any = None,
    preprocessing: Preprocessing | None = None,
    random_state: int = 0,
    n_jobs: int | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """Train without each batch in turn and test on it, to see if a signature holds across them.

    A warning is given if the batches go together with the classes, since a signature may then
    detect the batch.

    Parameters
    ----------
    estimator
        One of ROAD's estimators, such as `road.ROADPlus()`. It is not changed.
    X, y, preprocessing
        As for `road.nested_cv`.
    batches
        Each sample's batch, such as its laboratory, plate or sequencing run.
    groups
        Each sample's patient or donor. A patient who has a sample in the tested batch is left out
        of training altogether.
    random_state
        The seed of every random step, in place of the estimator's own.
    n_jobs
        The number of cores, or -1 for all of them. It does not change the result.
    **settings
        As for `road.nested_cv`.

    Returns
    -------
    pandas.DataFrame
        A row for each `batch`, with `n_train`, `n_test`, the `error`, and the `balanced_error`,
        which is the mean error rate of the classes in that batch. `samples_<class>` and
        `errors_<class>` hold each class's counts. The errors are missing for a batch without
        which a class has fewer than two samples or groups left to train on.

    Examples
    --------
    >>> import numpy as np
    >>> import road
    >>> y = np.repeat(["normal", "tumor"], 20)
    >>> X = np.random.default_rng(0).normal(8, 1, size=(40, 30))
    >>> X[y == "tumor", :3] += 4
    >>> table = road.leave_batch_out(road.ROADPlus(), X, y, ["Lyon", "Oslo"] * 20)
    >>> print(table[["batch", "n_train", "n_test"]])
      batch  n_train  n_test
    0  Lyon       20      20
    1  Oslo       20      20
    """
    if batches is None:
        raise InputError("Give batches: each sample's batch, or for an AnnData its column.")
    method, data = data_to_evaluate(estimator, X, y, groups, preprocessing, settings, batches)
    refitter = Refitter(method, data.samples, random_state, n_jobs).checked()
    return batch_errors(refitter, data.batches)
