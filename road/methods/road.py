"""The paper's methods: ROAD, D-ROAD, S-ROAD1 and S-ROAD2."""

from dataclasses import dataclass, fields, replace

import numpy as np

from road.base import InputError, check_choice, check_count, check_share, counted
from road.fitting import PENALTY, CrossValidation, Features, Method, RulePath, least_error
from road.fitting.basis import Basis
from road.fitting.discriminant import road_rules
from road.fitting.screening import Screener
from road.matrix import view_of
from road.preprocessing import TrainingSet
from road.solver.options import Options

_SELECTIONS = {
    "smallest_lambda": "smallest penalty with the least cross-validated error",
    "largest_lambda": "largest penalty with the least cross-validated error",
    "one_se": "largest penalty within one standard error of the least cross-validated error",
}
MULTI_CLASS_FORM = (
    "ROAD was fitted in a convex multi-class form with a group penalty, which gives one gene list "
    "for all classes."
)


@dataclass(kw_only=True, eq=False)
class ROADMethod(Method):
    """`road.ROAD` explains the settings."""

    name, title = "road", "ROAD"
    tuning = PENALTY

    gamma: float = 10.0
    covariance: str = "full"
    screen: bool = False
    quantile: float = 1.0
    n_permutations: int = 1
    top_k: int | None = None
    statistic: str = "pooled"
    expand: bool = False
    partner: str = "correlation"
    basis: str | None = None
    solver: str = "auto"
    n_lambdas: int = 100
    lambda_min_ratio: float = 1e-3
    max_genes: int | None = None
    selection: str = "smallest_lambda"

    def describe(self) -> str:
        return "{ROAD}"

    def details(self, n_classes: int) -> list[str]:
        cap = f"; at most {counted(self.max_genes, 'gene')}" if self.max_genes else ""
        sentences = []
        if n_classes > 2:
            sentences.append(MULTI_CLASS_FORM)
        sentences.append(
            f"For {{titles}}, the path had {self.n_lambdas} penalties, down to "
            f"{self.lambda_min_ratio:g} of the largest (\u03b3 = {self.gamma:g}; solver: "
            f"{self.solver}{cap}), and the {_SELECTIONS[self.selection]} was chosen."
        )
        return sentences

    def check_settings(self) -> None:
        super().check_settings()
        self._options()
        check_choice("statistic", self.statistic, ["pooled", "welch"])
        check_choice("partner", self.partner, ["correlation", "covariance"])
        check_choice("basis", self.basis, [None, "quadratic", "spline"])
        check_choice("selection", self.selection, list(_SELECTIONS))
        check_count("n_permutations", self.n_permutations)
        check_share("quantile", self.quantile)
        if self.top_k is not None:
            check_count("top_k", self.top_k)
        if not self.screen and (self.expand or self.basis or self.top_k):
            raise InputError("expand, basis and top_k act on the screened genes: set screen=True.")

    def screener(self) -> Screener | None:
        if not self.screen:
            return None
        return Screener(
            quantile=self.quantile,
            n_permutations=self.n_permutations,
            top_k=self.top_k,
            welch=self.statistic == "welch",
            expands=self.expand,
            partner=self.partner,
        )

    def path(self, train: TrainingSet) -> RulePath:
        if self.basis is None:
            return road_rules(train, self._options())
        values = train.x.dense()
        basis = Basis.fit(self.basis, values)
        terms = view_of(basis.transform(values))
        n_terms = terms.shape[1]
        on_terms = replace(
            train,
            genes=np.arange(n_terms),
            fill=None,
            is_included=np.zeros(n_terms, bool),
            adjustment=None,
        ).with_values(terms)
        path = road_rules(on_terms, self._options())
        weights = np.zeros((len(path), n_terms, path.weights.shape[2]))
        weights[:, path.features.genes] = path.weights
        features = Features(np.arange(values.shape[1]), basis=basis)
        return replace(path, features=features, weights=weights, regularization=None)

    def choose(self, path: RulePath, validation: CrossValidation) -> int:
        # Ties go to the denser model: with 30 samples, CV error is flat over most of the path.
        preference = np.arange(len(path))
        if self.selection != "smallest_lambda":
            preference = -preference
        return least_error(validation, preference, one_se=self.selection == "one_se")

    def _options(self) -> Options:
        shared = {option.name for option in fields(Options)} & set(self.setting_names())
        settings = {name: getattr(self, name) for name in shared}
        return Options(shrinkage=float(self.covariance == "diagonal"), **settings)


@dataclass(kw_only=True, eq=False)
class DROADMethod(ROADMethod):
    name, title = "droad", "D-ROAD"
    covariance: str = "diagonal"

    def describe(self) -> str:
        return "{ROAD} with a diagonal covariance (D-ROAD)"


@dataclass(kw_only=True, eq=False)
class SROAD1Method(ROADMethod):
    name, title = "sroad1", "S-ROAD1"
    screen: bool = True

    def describe(self) -> str:
        return "{ROAD} on screened genes (S-ROAD1)"


@dataclass(kw_only=True, eq=False)
class SROAD2Method(SROAD1Method):
    name, title = "sroad2", "S-ROAD2"
    expand: bool = True

    def describe(self) -> str:
        return (
            "{ROAD} on screened genes and a partner for each, chosen by the largest absolute "
            f"within-class {self.partner} (S-ROAD2)"
        )
