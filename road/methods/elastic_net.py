"""The usual alternative: scikit-learn's logistic regression with an elastic-net penalty."""

from typing import Any

import numpy as np
import scipy

from road.fitting import PENALTY, CrossValidation, Features, Method, RulePath, class_scores
from road.fitting.statistics import overall_mean, ratio, total_squares
from road.preprocessing import TrainingSet

_MIXING = 0.5
_FRACTIONS = np.geomspace(0.9, 0.01, 15)
_GENES_PER_ROUND = 100


class ElasticNetMethod(Method):
    """Mixing 0.5 on standardized genes with balanced class weights, as one would run glmnet.

    scikit-learn's solver is slow on thousands of genes, so it is given a working set that grows
    until no gene outside it would enter.
    """

    name, title = "elastic_net", "Elastic net"
    citation = (
        "Zou H, Hastie T (2005). Regularization and variable selection via the elastic net. "
        "*Journal of the Royal Statistical Society B* 67, 301-320."
    )
    tuning = PENALTY._replace(remark="The choice is by deviance, so it need not be the lowest.")

    def describe(self) -> str:
        return "logistic regression with an elastic-net penalty (mixing 0.5; Zou and Hastie 2005)"

    def path(self, train: TrainingSet) -> RulePath:
        moments = train.moments
        n_samples, n_genes = train.x.shape
        centre = overall_mean(moments)
        scale = ratio(1.0, np.sqrt(total_squares(moments) / n_samples))
        sample_weights = (1 / moments.counts / train.n_classes)[train.y]
        # SAGA's step is too long for several classes, and can circle. Lighter samples halve it.
        total = n_samples / (1 if train.n_classes == 2 else 2)
        members = np.eye(train.n_classes)[train.y]

        def pull(scores: np.ndarray) -> np.ndarray:
            """The lambda below which each gene would enter, given the present scores."""
            probabilities = scipy.special.softmax(class_scores(scores), axis=1)
            excess = (probabilities - members) * sample_weights[:, None]
            gradient = train.x.tdot(excess - excess.mean(axis=0))
            return np.abs(gradient).max(axis=1) * scale / _MIXING

        n_columns = 1 if train.n_classes == 2 else train.n_classes
        weights = np.zeros((len(_FRACTIONS), n_genes, n_columns))
        intercepts = np.zeros((len(_FRACTIONS), n_columns))
        pulls = pull(np.zeros((n_samples, n_columns)))
        lambdas = _FRACTIONS * pulls.max()
        coef = np.zeros((n_columns, n_genes))
        intercept = np.zeros(n_columns)
        for step, penalty in enumerate(lambdas[lambdas > 0]):
            in_set = np.any(coef, axis=0)
            while True:
                entering = np.argsort(-pulls * ~in_set)[:_GENES_PER_ROUND]
                in_set[entering[pulls[entering] > 0.9 * penalty]] = True
                genes = np.flatnonzero(in_set)
                values = (train.x.take_genes(genes).dense() - centre[genes]) * scale[genes]
                model = _logistic_regression(1 / (penalty * total), coef[:, genes], intercept)
                model.fit(values, train.y, sample_weight=sample_weights * total)
                coef[:, genes] = model.coef_
                intercept = model.intercept_
                pulls = pull(values @ model.coef_.T + intercept)
                if not (pulls[~in_set] > penalty).any():
                    break
            weights[step] = (coef * scale).T
            intercepts[step] = intercept - centre @ weights[step]
        return RulePath(Features(np.arange(n_genes)), weights, intercepts, {"lambda": lambdas})

    def choose(self, path: RulePath, validation: CrossValidation) -> int:
        # Balanced deviance, which cv.glmnet minimizes too.
        y = validation.y
        probabilities = scipy.special.softmax(class_scores(validation.scores), axis=2)
        likelihood = probabilities[np.arange(len(y)), :, y]
        return int(((1 / np.bincount(y))[y] @ np.log(likelihood.clip(1e-5))).argmax())


def _logistic_regression(c: float, coef: np.ndarray, intercept: np.ndarray) -> Any:
    from sklearn.linear_model import LogisticRegression

    model = LogisticRegression(
        l1_ratio=_MIXING, solver="saga", tol=3e-5, max_iter=100_000, warm_start=True, random_state=0
    )
    # Before scikit-learn 1.8, `l1_ratio` is ignored unless the penalty is named.
    if getattr(model, "penalty", None) == "l2":
        model.set_params(penalty="elasticnet")
    # scikit-learn 1.10 replaces C by its inverse, alpha.
    if hasattr(model, "alpha"):
        model.set_params(alpha=1 / c)
    else:
        model.set_params(C=c)
    model.coef_ = coef
    model.intercept_ = intercept
    return model
