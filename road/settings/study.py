"""The settings of one study. config/README.md explains each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, Self

from road.settings.declaration import (
    FLAG,
    METHOD_NAMES,
    NAMES,
    POSITIVE,
    SHARE,
    TEXT,
    Option,
    Scope,
    Stage,
    count,
    declarations,
    declare,
    leaves,
    one_of,
    optional,
)
from road.settings.preprocessing import Preprocessing
from road.settings.sections import (
    CrossValidationSettings,
    EvaluationSettings,
    PathSettings,
    ScreeningSettings,
    SimulateSettings,
    SplitSettings,
    SurvivalSettings,
)
from road.settings.source import SourceSettings, for_reader

_PRIORS = {
    "type": ["string", "object", "null"],
    "if": TEXT,
    "then": one_of("equal", "observed"),
    "additionalProperties": POSITIVE,
}
_MIX = {
    "type": "object",
    "minProperties": 1,
    "additionalProperties": {"type": "number", "minimum": 0},
}


def _gene_list(stage: Stage, text: str) -> Any:
    return declare(NAMES, stage, Scope.BOTH, Option(text, commas=True), names_files=True)


@dataclass(frozen=True, kw_only=True)
class CohortSettings(SourceSettings):
    """A further cohort, under ``predict`` or for ``road predict``."""

    adapt_label: str | None = field(
        default=None,
        metadata=declare(
            TEXT, option=Option("A column with some samples' classes, to adapt with.")
        ),
    )
    mix: Mapping[str, float] | None = field(
        default=None,
        metadata=declare(
            _MIX,
            option=Option(
                "The cohort's classes, if known, to adapt with: tumor=30,normal=10.", commas=True
            ),
        ),
    )

    def idle_adapting_keys(self) -> list[str]:
        """Those that are set, but have no effect without `adapt`."""
        keys = [] if self.adapt else ["adapt_label", "mix"]
        return [key for key in keys if getattr(self, key) is not None]


@dataclass(frozen=True, kw_only=True)
class Settings(SourceSettings):
    """All that a study depends on: a data set's part of a config, and the keys at its top."""

    test_data: Any = field(
        default=None,
        metadata=declare(
            TEXT, Stage.LOAD, option=Option("A second matrix, to test on."), names_files=True
        ),
    )
    test_samples: str | None = field(
        default=None,
        metadata=declare(
            TEXT,
            Stage.LOAD,
            option=Option("Its sample sheet, if it has its own."),
            names_files=True,
        ),
    )
    public: str | None = field(default=None, metadata=declare(TEXT, Stage.LOAD))
    simulate: SimulateSettings | None = field(default=None, metadata=declare(SimulateSettings))
    classes: Sequence[str] | None = field(
        default=None,
        metadata=for_reader(
            {**NAMES, "minItems": 2, "uniqueItems": True},
            Option("Keep only this class; give once for each."),
        ),
    )
    positive: str | None = field(
        default=None, metadata=for_reader(TEXT, Option("Set this class against the rest."))
    )
    reference: str | None = field(
        default=None, metadata=for_reader(TEXT, Option("Of two classes, the control."))
    )
    drop_unlabelled: bool = field(
        default=False, metadata=for_reader(FLAG, Option("Drop samples that have no label."))
    )
    survival: SurvivalSettings | None = field(default=None, metadata=declare(SurvivalSettings))
    batch: str | None = field(
        default=None,
        metadata=declare(
            TEXT,
            Stage.LOAD,
            option=Option("A column of batches, to check and to leave out in turn."),
        ),
    )
    split: SplitSettings | None = field(default=None, metadata=declare(SplitSettings))
    covariates: Sequence[str] = field(
        default=(),
        metadata=declare(
            {"type": "array", "uniqueItems": True, "items": TEXT},
            Stage.LOAD,
            Scope.BOTH,
            Option("Columns, with commas, that enter the rule beside the genes.", commas=True),
        ),
    )
    only_genes: Any = field(
        default=None,
        metadata=_gene_list(
            Stage.LOAD, "Keep only these: names with commas, a list's file, or a matrix."
        ),
    )
    exclude_genes: Any = field(
        default=None,
        metadata=_gene_list(Stage.LOAD, "Drop these: names or patterns with commas, or a file."),
    )
    include_genes: Any = field(
        default=None, metadata=_gene_list(Stage.PREPARE, "Always have these in the signature.")
    )
    # The cohorts are looked at on loading, so that training uses only the genes that they have.
    predict: Mapping[str, CohortSettings] = field(
        default_factory=dict,
        metadata=declare(
            {
                "type": "object",
                "propertyNames": {"minLength": 1},
                "additionalProperties": CohortSettings,
            },
            Stage.LOAD,
        ),
    )
    seed: int = field(
        default=0,
        metadata=declare(
            count(0),
            Stage.LOAD,
            Scope.RUN,
            Option("The seed of every random step."),
            argument="random_state",
        ),
    )
    threads: int = field(default=4, metadata=declare(count(1), Stage.NONE, Scope.RUN))
    methods: Sequence[str] = field(
        default=("road_plus", "road", "droad", "sroad1", "sroad2"),
        metadata=declare(
            METHOD_NAMES,
            Stage.EVALUATE,
            Scope.RUN,
            Option("Method names, with commas. The first is the report's headline.", commas=True),
        ),
    )
    max_genes: int | None = field(
        default=None,
        metadata=declare(
            optional(count(1)), Stage.FIT, Scope.RUN, Option("The most genes in a ROAD signature.")
        ),
    )
    priors: Any = field(default=None, metadata=declare(_PRIORS, Stage.FIT, Scope.BOTH))
    min_sensitivity: float | None = field(
        default=None,
        metadata=declare(
            SHARE, Stage.FIT, Scope.BOTH, Option("Set the cut-off to find this share of the cases.")
        ),
    )
    min_specificity: float | None = field(
        default=None,
        metadata=declare(
            SHARE,
            Stage.FIT,
            Scope.BOTH,
            Option("Set the cut-off to recognize this share of the controls."),
        ),
    )
    preprocessing: Preprocessing = field(
        default_factory=Preprocessing, metadata=declare(Preprocessing, scope=Scope.BOTH)
    )
    screening: ScreeningSettings = field(
        default_factory=ScreeningSettings, metadata=declare(ScreeningSettings, scope=Scope.RUN)
    )
    path: PathSettings = field(
        default_factory=PathSettings, metadata=declare(PathSettings, scope=Scope.RUN)
    )
    cross_validation: CrossValidationSettings = field(
        default_factory=CrossValidationSettings,
        metadata=declare(CrossValidationSettings, scope=Scope.RUN),
    )
    evaluation: EvaluationSettings = field(
        default_factory=EvaluationSettings, metadata=declare(EvaluationSettings, scope=Scope.RUN)
    )

    @classmethod
    def of(cls, keys: Mapping[str, Any]) -> Self:
        """From keys as a config has them, with a mapping for each section."""
        typed = {name: value for name, value in keys.items() if value is not None}
        declared = declarations(cls)
        for name, value in typed.items():
            if declared[name].is_section and isinstance(value, Mapping):
                typed[name] = declared[name].values(**value)
        inherited = {name: value for name, value in typed.items() if declared[name].is_for_cohorts}
        cohorts = {}
        for name, cohort in typed.get("predict", {}).items():
            given = cohort if isinstance(cohort, Mapping) else {"data": cohort}
            cohorts[name] = CohortSettings(**{**inherited, **given})
        return cls(**{**typed, "predict": cohorts})

    @property
    def has_final_model(self) -> bool:
        """Whether ROAD draws the test samples itself, and so also fits a model to all samples."""
        return bool(self.split and self.split.test_fraction)

    @property
    def delivered_model(self) -> str:
        """The file of the model to use."""
        return "final.road" if self.has_final_model else "model.road"

    @property
    def nests_final_model(self) -> bool:
        is_evaluated = self.methods[0] in (self.evaluation.methods or self.methods)
        return self.has_final_model and self.evaluation.nested_repeats != 0 and is_evaluated

    @property
    def adapts_to_test(self) -> bool:
        has_test = self.split is None or self.split.test_fraction != 0
        return self.adapt and has_test

    @property
    def has_cutoff(self) -> bool:
        return bool(self.min_sensitivity or self.min_specificity)

    def method_arguments(self, screens: bool) -> dict[str, Any]:
        """What is on offer to a method, under the names of its fields."""
        arguments = {}
        for path, declared in leaves(self).items():
            is_offered = declared.stage is Stage.FIT or declared.argument
            if is_offered and (screens or path[0] != "screening"):
                arguments[declared.argument or path[-1]] = reduce(getattr, path, self)
        return {name: value for name, value in arguments.items() if value is not None}


def keys_of_stages(keys: Mapping[str, Any], stages: Sequence[Stage], kind: Any = Settings) -> dict:
    """Those of a study's keys that these stages are the first to read."""
    chosen = {}
    for name, value in keys.items():
        declared = declarations(kind)[name]
        if declared.stage in stages:
            chosen[name] = value
        elif declared.is_section and (section := keys_of_stages(value, stages, declared.values)):
            chosen[name] = section
    return chosen
