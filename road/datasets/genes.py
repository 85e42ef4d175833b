"""The genes that a model is trained on: mapped, and limited to those that the user allows."""

import os
import re
from collections.abc import Iterable, Mapping
from fnmatch import translate
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from road.base import InputError, examples, listed, suggestion
from road.base.names import FILE_NAME, clean
from road.datasets.gene_maps import read_gene_map
from road.genes.ids import MAPPED_FROM, GeneIds, symbol_heading
from road.genes.maps import SEVERAL, known_symbols
from road.genes.matching import match_genes, merged, places_by_key, renaming_advice
from road.io.read import read_cohort
from road.io.text import read_text
from road.preprocessing.samples import as_values
from road.preprocessing.scales import is_linear
from road.samples.notes import add_note

_MOST_BYTES_IN_A_LIST = 5_000_000


def gene_ids(adata: AnnData) -> GeneIds:
    return GeneIds.of(adata.var_names, adata.var)


def chosen_genes(
    adata: AnnData,
    gene_map: Any,
    only: Any,
    exclude: Any,
    cohorts: Mapping[str, Any] | None = None,
) -> AnnData:
    adata = adata if gene_map is None else _mapped(adata, gene_map)
    if only is None and exclude is None and not cohorts:
        return adata
    return _allowed_genes(adata, only, exclude, cohorts or {})


def _mapped(adata: AnnData, gene_map: Any) -> AnnData:
    """Merge the columns into one for each gene. Ids without exactly one gene are left out."""
    genes = read_gene_map(gene_map).genes_of(adata.var_names)
    known = [place for place, gene in enumerate(genes) if gene != SEVERAL]
    groups = list(places_by_key(genes, known).values())
    if not groups:
        raise InputError(
            "The gene map has none of the data's ids, which are like "
            f"{examples(adata.var_names[:3])}. Give the map of this platform or annotation."
        )
    ids = adata.var_names.to_numpy(object)
    values = as_values(adata.X)
    var = pd.DataFrame(
        {MAPPED_FROM: ["\t".join(ids[group]) for group in groups]},
        [genes[group[0]] for group in groups],
    )
    mapped = AnnData(merged(values, groups), adata.obs, var, uns=dict(adata.uns))
    rule = "summed" if is_linear(values) else "averaged"
    n_mapped = sum(map(len, groups))
    add_note(
        mapped,
        f"The gene map turned {n_mapped:,} ids into {len(groups):,} genes. Those of one gene were"
        f" {rule}.",
    )
    for gene, kind in ((SEVERAL, "several genes"), ("", "no gene")):
        lost = ids[[target == gene for target in genes]]
        if len(lost):
            add_note(
                mapped,
                f"Left out {listed(lost, 'id')} with {kind} in the gene map.",
                warning=2 * len(lost) > len(ids),
            )
    return mapped


def _allowed_genes(adata: AnnData, only: Any, exclude: Any, cohorts: Mapping[str, Any]) -> AnnData:
    """`cohorts` maps the name of each cohort to predict to its `GeneIds` and its gene map."""
    ours = gene_ids(adata)
    is_kept = np.ones(adata.n_vars, dtype=bool)
    notes = []
    if only is not None:
        is_kept, unknown = _named_genes(ours, only, "only_genes")
        kept_genes = f"`only_genes` keeps {is_kept.sum():,} of the {adata.n_vars:,} genes."
        notes.append((kept_genes, False))
        if unknown:
            lacking = f"The data lacks {listed(unknown, 'gene')} of `only_genes`."
            notes.append((lacking + renaming_advice(unknown), False))
    if exclude is not None:
        is_excluded, unknown = _named_genes(ours, exclude, "exclude_genes", must_match=False)
        is_kept &= ~is_excluded
        if is_excluded.any():
            notes.append((f"Excluded {listed(adata.var_names[is_excluded], 'gene')}.", False))
        if unknown:
            notes.append((f"No gene matches {examples(unknown)} of `exclude_genes`.", True))
    for name, (theirs, gene_map) in cohorts.items():
        match = match_genes(ours, theirs, gene_map)
        is_lost = is_kept & ~np.isin(np.arange(adata.n_vars), match.shared)
        if not len(match.shared):
            raise InputError(
                f"The cohort '{name}' has none of the training genes. Its ids are like "
                f"{examples(theirs.ids[:3])}, and those of the training data like "
                f"{examples(ours.ids[:3])}. {match.advice}"
            )
        if is_lost.any():
            lost = listed(adata.var_names[is_lost], "gene")
            is_most = 2 * is_lost.sum() > is_kept.sum()
            notes.append((f"Left out {lost} that the cohort '{name}' lacks.", is_most))
        is_kept &= ~is_lost
    if not is_kept.any():
        raise InputError("No gene is left to train on. Loosen `only_genes` or `exclude_genes`.")
    values = adata.X if is_kept.all() else as_values(adata.X)[:, np.flatnonzero(is_kept)]
    kept = AnnData(values, adata.obs, adata.var[is_kept], uns=dict(adata.uns))
    for text, is_warning in notes:
        add_note(kept, text, warning=is_warning)
    return kept


def included_genes(genes: GeneIds, include: Any) -> tuple[int, ...]:
    if include is None:
        return ()
    is_named, unknown = _named_genes(genes, include, "include_genes", must_match=False)
    if unknown:
        raise InputError(
            f"`include_genes` has {listed(unknown, 'name')} of no gene that is left to train on."
            f"{suggestion(unknown[0], genes.ids)}{renaming_advice(unknown)}"
        )
    return tuple(np.flatnonzero(is_named).tolist())


def _named_genes(
    ours: GeneIds, source: Any, setting: str, must_match: bool = True
) -> tuple[np.ndarray, list[str]]:
    """A mask of the genes that `source` names by id, symbol or glob, and its unmatched names."""
    theirs = _listed_genes(source, ours)
    is_named = np.zeros(len(ours.ids), dtype=bool)
    match = match_genes(ours, theirs)
    is_named[match.shared] = True
    matched = {j for columns in match.columns.values() for j in columns}
    unknown = []
    symbols = known_symbols(ours)
    by_symbol = places_by_key(symbols, range(len(symbols)))
    for place, name in enumerate(theirs.ids):
        # A symbol names all of its probes, though no one of them is its match.
        hits = by_symbol.get(name.casefold(), [])
        if place not in matched and re.search(r"[*?\[]", name):
            fits = re.compile(translate(name), re.IGNORECASE).match
            hits = [
                i
                for i, id_and_symbol in enumerate(zip(ours.ids, symbols, strict=True))
                if any(map(fits, filter(None, id_and_symbol)))
            ]
        is_named[hits] = True
        if place not in matched and not hits:
            unknown.append(name)
    if must_match and not is_named.any():
        raise InputError(
            f"{setting} names none of the data's genes. Its names are like"
            f" {examples(theirs.ids[:3])}, and the data's like {examples(ours.ids[:3])}."
            f" {match.advice}"
        )
    return is_named, unknown


def _listed_genes(source: Any, ours: GeneIds) -> GeneIds:
    """The genes of a list of names, an AnnData, or a file that holds a list or a matrix."""
    if isinstance(source, AnnData):
        return gene_ids(source)
    names = listed_names(source)
    if names is not None:
        return GeneIds.of(dict.fromkeys(names))
    path = Path(_entries(source)[0])
    try:
        return gene_ids(read_cohort(path, ours.ids))
    except InputError as error:
        raise InputError(
            f"{path.name} must list genes, one on each line with no other column, or else be a "
            f"matrix. As a matrix it cannot be read: {error}"
        ) from error


def listed_names(source: Any) -> Iterable[str] | None:
    """The names that a setting such as `only_genes` lists. None for a file that is no list."""
    if isinstance(source, AnnData):
        return source.var_names
    entries = _entries(source)
    if len(entries) == 1 and _is_file_name(entries[0]):
        return _names_in(Path(entries[0]))
    return list(map(str, entries))


def _entries(source: Any) -> list[Any]:
    return [source] if isinstance(source, str | os.PathLike) else list(source)


def _is_file_name(entry: Any) -> bool:
    """Whether the entry looks like a path. A mistyped path must not be taken for a gene."""
    text = str(entry)
    return isinstance(entry, os.PathLike) or bool(FILE_NAME.fullmatch(text)) or Path(text).exists()


def _names_in(path: Path) -> Iterable[str] | None:
    """The names in a text file of one column or one row. None for any other file."""
    if path.is_dir() or (path.exists() and path.stat().st_size > _MOST_BYTES_IN_A_LIST):
        return None
    try:
        lines = [line for line in read_text(path).split("\n") if not line.startswith(("#", "sep="))]
    except InputError:
        return None
    cells = ([clean(cell).strip('"') for cell in re.split("[\t,;]", line)] for line in lines)
    rows = [list(filter(None, line_cells)) for line_cells in cells if any(line_cells)]
    if len(rows) > 1 and any(len(row) > 1 for row in rows):
        return None
    names = [name for row in rows for name in row]
    return names[1:] if symbol_heading(names[:1]) else names
