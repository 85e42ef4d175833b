"""From an AnnData to the samples that a method is fitted to."""

from anndata import AnnData

from road.base.errors import InputError, warn
from road.base.wording import examples
from road.io.sheets.labels import label_texts
from road.model.reference import Reference
from road.preprocessing import LabelledSamples, Preprocessing, prepare


def standardize(
    adata: AnnData, preprocessing: Preprocessing, label: str, group: str | None
) -> tuple[LabelledSamples, Reference]:
    if not isinstance(adata, AnnData) or adata.X is None or adata.isbacked:
        raise InputError("Training needs an AnnData with X in memory, as `road.read` gives.")
    if adata.var_names.has_duplicates:
        repeated = adata.var_names[adata.var_names.duplicated()].unique()
        raise InputError(
            f"Gene ids must be unique, but {examples(repeated)} repeat. "
            "Call adata.var_names_make_unique()."
        )
    labels, groups = label_texts(adata, label), None if group is None else label_texts(adata, group)
    prepared = prepare(adata.X, preprocessing, adata.obs_names, adata.var_names)
    if preprocessing.transform == "auto" and prepared.settings.transform == "log_cpm":
        warn(
            "The values look like raw counts, so they were turned into log2(1 + counts per "
            "million). Set transform to none to use them as they are."
        )
    return LabelledSamples.of(prepared, labels, groups, adata.obs_names), Reference.of(prepared)
