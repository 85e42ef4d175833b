"""The settings that a data set and a further cohort both have: where its samples come from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from road.settings.declaration import (
    FLAG,
    NAMES,
    SHARE,
    TEXT,
    Option,
    Schema,
    Scope,
    Stage,
    declarations,
    declare,
    one_of,
)


def for_reader(values: Schema, option: Option, scope: Scope = Scope.DATASET, **more: Any) -> Any:
    return declare(values, Stage.LOAD, scope, option, is_for_reader=True, **more)


@dataclass(frozen=True, kw_only=True)
class SourceSettings:
    """In Python, an object may stand in place of a file: an AnnData, or a table of genes."""

    data: Any = field(
        default=None,
        metadata=declare(
            TEXT,
            Stage.LOAD,
            option=Option("The expression matrix, or a folder with a file for each sample."),
            names_files=True,
        ),
    )
    samples: str | None = field(
        default=None, metadata=for_reader(TEXT, Option("The sample sheet."), names_files=True)
    )
    label: str | None = field(
        default=None, metadata=for_reader(TEXT, Option("The column that holds the true classes."))
    )
    group: str | None = field(
        default=None,
        metadata=declare(
            TEXT,
            Stage.LOAD,
            option=Option("A column, such as the patient, whose samples are not independent."),
        ),
    )
    gene_map: Any = field(
        default=None,
        metadata=declare(
            NAMES,
            Stage.LOAD,
            Scope.BOTH,
            Option("A GEO platform table, a GTF, or a table of ids and genes."),
            is_for_cohorts=True,
            names_files=True,
        ),
    )
    prevalence: float | None = field(
        default=None,
        metadata=declare(
            SHARE,
            Stage.EVALUATE,
            Scope.BOTH,
            Option("The share of cases, for the predictive values."),
            is_for_cohorts=True,
        ),
    )
    adapt: bool = field(
        default=False,
        metadata=declare(
            FLAG,
            Stage.EVALUATE,
            Scope.BOTH,
            Option("First fit the model to the scale of the new or test samples, without labels."),
            is_for_cohorts=True,
        ),
    )
    ct: bool | None = field(
        default=None,
        metadata=declare(
            FLAG,
            Stage.LOAD,
            option=Option(
                "Lower values mean more, as in qPCR.  [default: as the file or its values show]",
                "--ct/--no-ct",
            ),
        ),
    )
    layer: str | None = field(
        default=None,
        metadata=for_reader(TEXT, Option("The measure, assay or layer to read, such as TPM.")),
    )
    orientation: str | None = field(
        default=None,
        metadata=for_reader(
            one_of("genes_in_rows", "samples_in_rows"),
            Option("genes_in_rows or samples_in_rows, if ids do not show it."),
        ),
    )
    sample_id: str | None = field(
        default=None,
        metadata=for_reader(TEXT, Option("The column of sample ids, if there are several.")),
    )
    gene_id: str | None = field(
        default=None,
        metadata=for_reader(TEXT, Option("The column of gene ids, if there are several.")),
    )
    table: str | None = field(
        default=None,
        metadata=for_reader(
            TEXT, Option("The sheet, R object, GEO platform or kind of file to read.")
        ),
    )
    duplicate_genes: str | None = field(
        default=None,
        metadata=for_reader(
            one_of("auto", "mean", "sum", "first", "keep", "refuse"),
            Option("auto, mean, sum, first, keep or refuse."),
        ),
    )
    aggregate: str | None = field(
        default=None,
        metadata=for_reader(
            TEXT,
            Option("A column of donors, whose cells' counts are summed."),
            Scope.BOTH,
            is_for_cohorts=True,
        ),
    )
    aggregate_within: Mapping[str, Any] | None = field(
        default=None,
        metadata=for_reader(
            {"type": "object", "minProperties": 1, "additionalProperties": NAMES},
            Option("Sum only such cells: 'cell_type=B cell'; give once for each."),
            Scope.BOTH,
            is_for_cohorts=True,
        ),
    )
    on_disk: bool | None = field(
        default=None,
        metadata=for_reader(
            FLAG,
            Option(
                "Read an h5ad file or zarr store in chunks, or load it.  [default: by its size]",
                "--on-disk/--in-memory",
            ),
            Scope.BOTH,
        ),
    )

    def reading_options(self) -> dict[str, Any]:
        """The arguments of `road.read` that are set."""
        names = (name for name, declared in declarations(self).items() if declared.is_for_reader)
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}
