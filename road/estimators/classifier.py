"""scikit-learn's interface to the fitting procedure."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from road.base import InputError
from road.fitting import Method, Procedure
from road.fitting.decision_rule import predicted_codes
from road.fitting.statistics import plug_in_error
from road.matrix import view_of
from road.outcomes import ClassOutcome
from road.preprocessing import AS_GIVEN, LabelledSamples, prepare

_INPUT: dict[str, Any] = {"accept_sparse": "csr", "dtype": [np.float64, np.float32]}


class SignatureClassifier(ClassifierMixin, BaseEstimator, Method):
    """The methods and the fitted attributes that all of ROAD's estimators have.

    They are scikit-learn classifiers. They take the values as given, with no preprocessing, and
    tune themselves by cross-validation. `road.train` adds preprocessing and a model to save.

    Attributes
    ----------
    classes_ : numpy.ndarray
        The classes, in sorted order.
    signature_ : numpy.ndarray
        The numbers of the columns of `X` that the rule uses.
    coef_ : numpy.ndarray
        The weight of every gene, which is 0 outside the signature. It has one row for two classes,
        and else a row for each class.
    intercept_ : numpy.ndarray
        The constant that is added to the weighted sum of the genes, for each row of `coef_`.
    best_params_ : dict
        The tuning parameters of the rule that was chosen, such as its penalty.
    cv_results_ : dict
        For every candidate rule, its tuning parameters, its number of genes and its error in
        cross-validation. That error chose the rule, so it is too low to report.
    plug_in_error_ : float
        For two classes, the error by equation 15 of Fan, Feng and Tong (2012). It is far too low
        when there are more genes than samples. `road.nested_cv` gives an error to report.

    Examples
    --------
    The examples of the methods continue from this one.

    >>> import numpy as np
    >>> import road
    >>> y = np.repeat(["normal", "tumor"], 20)
    >>> X = np.random.default_rng(0).normal(8, 1, size=(40, 30))
    >>> X[y == "tumor", :3] += 4
    >>> classifier = road.ROADPlus(max_genes=3).fit(X, y)
    >>> classifier.coef_.shape
    (1, 30)
    """

    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        """Choose the genes and their weights.

        Parameters
        ----------
        X
            The expression values, samples x genes: an array, a data frame or a sparse matrix.
        y
            The class of each sample. A class with fewer samples than there are folds gets a
            warning, and one with fewer than three is refused.
        groups
            Each sample's patient or donor. The samples of one patient stay in the same fold.

        Returns
        -------
        Self
            The estimator itself, now fitted.

        Examples
        --------
        >>> patients = np.arange(40) // 2
        >>> classifier.fit(X, y, groups=patients).classes_.tolist()
        ['normal', 'tumor']
        """
        with _as_input_error():
            X, y = validate_data(self, X, y, **_INPUT)
            check_classification_targets(y)
        samples = LabelledSamples.of(prepare(X, AS_GIVEN), ClassOutcome.of(y), groups)
        procedure = Procedure.final(self, samples, lenient=True)
        rule = procedure.rule
        self._rule = rule
        self._calibration = procedure.calibration
        self.classes_ = samples.classes
        self.signature_ = rule.features.genes
        self.coef_ = np.zeros((rule.weights.shape[1], X.shape[1]))
        is_linear = rule.features.basis is None
        self.coef_[:, self.signature_] = rule.weights.T if is_linear else rule.gene_weights()
        self.intercept_ = procedure.calibration.decision(rule.intercept)
        self.best_params_ = rule.parameters
        self.cv_results_ = procedure.curve
        self.plug_in_error_ = plug_in_error(rule.scores(samples.x), samples.y)
        return self

    def decision_function(self, X: Any) -> np.ndarray:
        """Score samples.

        Parameters
        ----------
        X
            Samples x genes, with the same genes in the same order as in `fit`.

        Returns
        -------
        numpy.ndarray
            For two classes, a score for each sample, which is positive for the second class. For
            more, a column for each class, and the class with the highest score is predicted.

        Examples
        --------
        >>> (classifier.decision_function(X[[0, -1]]) > 0).tolist()
        [False, True]
        """
        scores = self._scores(X)
        scores = self._calibration.decision(scores)
        return scores[:, 0] if scores.shape[1] == 1 else scores

    def predict(self, X: Any) -> np.ndarray:
        """Classify samples.

        Parameters
        ----------
        X
            Samples x genes, with the same genes in the same order as in `fit`.

        Returns
        -------
        numpy.ndarray
            Each sample's class. It is the most probable one, unless `min_sensitivity` or
            `min_specificity` has moved the cut-off.

        Examples
        --------
        >>> classifier.predict(X[[0, -1]]).tolist()
        ['normal', 'tumor']
        """
        scores = self._scores(X)
        return self.classes_[predicted_codes(self._calibration.decision(scores))]

    def predict_proba(self, X: Any) -> np.ndarray:
        """Give each sample a probability for each class.

        The probabilities are calibrated on the scores that the training samples got while they
        were held out in cross-validation.

        Parameters
        ----------
        X
            Samples x genes, with the same genes in the same order as in `fit`.

        Returns
        -------
        numpy.ndarray
            Samples x classes, in the order of `classes_`. Each row sums to 1.

        Examples
        --------
        >>> classifier.predict_proba(X).shape
        (40, 2)
        """
        scores = self._scores(X)
        return self._calibration.probabilities(scores)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.classifier_tags.multi_class = not self.two_classes_only
        return tags

    def _scores(self, X: Any) -> np.ndarray:
        check_is_fitted(self)
        with _as_input_error():
            X = validate_data(self, X, reset=False, **_INPUT)
        return self._rule.scores(view_of(X))


@contextmanager
def _as_input_error() -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise InputError(str(error)) from error
