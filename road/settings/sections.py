"""The settings that stand under a key of their own. config/README.md explains each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from road.settings.declaration import (
    FLAG,
    FRACTION,
    METHOD_NAMES,
    POSITIVE,
    SHARE,
    TEXT,
    Option,
    Stage,
    count,
    declare,
    one_of,
    optional,
)

_ROW_OR_RANGE = {
    "type": ["integer", "string"],
    "minimum": 1,
    "pattern": "^[1-9][0-9]* *- *[1-9][0-9]*$",
}
_CLASS_SIZES = {"type": "object", "minProperties": 2, "additionalProperties": count(1)}


@dataclass(frozen=True, kw_only=True)
class SimulateSettings:
    n_genes: int = field(metadata=declare(count(20), Stage.LOAD))
    train: Mapping[str, int] = field(metadata=declare(_CLASS_SIZES, Stage.LOAD))
    test: Mapping[str, int] = field(metadata=declare(_CLASS_SIZES, Stage.LOAD))
    effect: float = field(
        default=1.0, metadata=declare({"type": "number", "minimum": 0}, Stage.LOAD)
    )


@dataclass(frozen=True, kw_only=True)
class SurvivalSettings:
    time: str = field(metadata=declare(TEXT, Stage.LOAD))
    event: str = field(metadata=declare(TEXT, Stage.LOAD))
    event_value: str | None = field(default=None, metadata=declare(TEXT, Stage.LOAD))
    horizon: float = field(metadata=declare(POSITIVE, Stage.LOAD))


@dataclass(frozen=True, kw_only=True)
class SplitSettings:
    test_fraction: float | None = field(
        default=None,
        metadata=declare(
            {"type": "number", "minimum": 0, "exclusiveMaximum": 1},
            Stage.LOAD,
            option=Option("The share to hold out; 0 for none.  [default: a third]"),
        ),
    )
    train_rows: Sequence[int | str] | None = field(
        default=None,
        metadata=declare({"type": "array", "minItems": 1, "items": _ROW_OR_RANGE}, Stage.LOAD),
    )
    column: str | None = field(
        default=None,
        metadata=declare(
            TEXT,
            Stage.LOAD,
            option=Option("A column that marks samples as train or test.", "--split-column"),
        ),
    )
    train: str | None = field(default=None, metadata=declare(TEXT, Stage.LOAD))
    test: str | None = field(default=None, metadata=declare(TEXT, Stage.LOAD))


@dataclass(frozen=True, kw_only=True)
class ScreeningSettings:
    statistic: str = field(default="pooled", metadata=declare(one_of("pooled", "welch"), Stage.FIT))
    quantile: float = field(default=1.0, metadata=declare(FRACTION, Stage.FIT))
    n_permutations: int = field(default=1, metadata=declare(count(1), Stage.FIT))
    top_k: int | None = field(default=None, metadata=declare(optional(count(1)), Stage.FIT))
    basis: str | None = field(
        default=None,
        metadata=declare({**optional(TEXT), "enum": ["quadratic", "spline", None]}, Stage.FIT),
    )
    partner: str = field(
        default="correlation", metadata=declare(one_of("correlation", "covariance"), Stage.FIT)
    )


@dataclass(frozen=True, kw_only=True)
class PathSettings:
    solver: str = field(
        default="auto", metadata=declare(one_of("auto", "ccd", "homotopy"), Stage.FIT)
    )
    gamma: float = field(default=10.0, metadata=declare(POSITIVE, Stage.FIT))
    n_lambdas: int = field(default=100, metadata=declare(count(1), Stage.FIT))
    lambda_min_ratio: float = field(default=0.001, metadata=declare(SHARE, Stage.FIT))


@dataclass(frozen=True, kw_only=True)
class CrossValidationSettings:
    folds: int = field(default=5, metadata=declare(count(2), Stage.FIT, argument="cv"))
    selection: str = field(
        default="smallest_lambda",
        metadata=declare(one_of("smallest_lambda", "largest_lambda", "one_se"), Stage.FIT),
    )


@dataclass(frozen=True, kw_only=True)
class EvaluationSettings:
    nested_repeats: int | None = field(
        default=None, metadata=declare(optional(count(0)), Stage.CURVES)
    )
    nested_folds: int = field(default=5, metadata=declare(count(2), Stage.CURVES))
    permutations: int = field(
        default=0,
        metadata=declare(
            count(0), Stage.EVALUATE, option=Option("Run a permutation test with this many.")
        ),
    )
    size_curve: bool = field(default=True, metadata=declare(FLAG, Stage.CURVES))
    learning_curve: bool = field(
        default=False,
        metadata=declare(
            FLAG, Stage.CURVES, option=Option("Show whether more samples would help.")
        ),
    )
    random_sets: int = field(
        default=0,
        metadata=declare(
            count(0), Stage.CURVES, option=Option("Compare with this many random gene sets.")
        ),
    )
    methods: Sequence[str] | None = field(
        default=None, metadata=declare(METHOD_NAMES, Stage.EVALUATE)
    )
    jobs: int = field(default=1, metadata=declare(count(1), Stage.NONE))


_STUDIES = ("equal", "gamma", "block", "negative_block", "random")
_SIMULATED_METHODS = (
    *("road", "sroad1", "sroad2", "droad", "scrda"),
    *("nsc", "fair", "nb", "nfr", "road_plus"),
)


@dataclass(frozen=True, kw_only=True)
class SimulationSettings:
    """The paper's simulation studies, which need no data set."""

    studies: Sequence[str] = field(
        default=_STUDIES, metadata=declare({**METHOD_NAMES, "items": one_of(*_STUDIES)})
    )
    methods: Sequence[str] = field(default=_SIMULATED_METHODS, metadata=declare(METHOD_NAMES))
    replicates: int = field(default=100, metadata=declare(count(1)))
    batch_size: int = field(default=5, metadata=declare(count(1)))
    n_genes: int = field(default=1000, metadata=declare({**count(30), "multipleOf": 10}))
    class_size: int = field(default=300, metadata=declare({**count(5), "maximum": 5000}))
