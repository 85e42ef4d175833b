"""From a scientist's files to samples x genes with a label."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from anndata import AnnData

from road.base import InputError, listed
from road.base.names import find, normalize_name
from road.io.cleaning.ct_values import settle_qpcr
from road.io.cleaning.duplicates import settle_genes
from road.io.cleaning.ids import choose_gene_ids, choose_sample_ids
from road.io.cleaning.not_expression import set_apart, without_copied_columns
from road.io.cleaning.orientation import orient
from road.io.cleaning.outliers import warn_of_outliers
from road.io.cleaning.values import as_floats, check_values
from road.io.columns import to_frame
from road.io.file_matrix import Axis, FileMatrix, Request, named_columns
from road.io.files import existing
from road.io.formats.dispatch import read_matrix, read_sheets
from road.io.sheets.join import join_sheet
from road.io.sheets.label_column import set_label
from road.io.sheets.tcga import note_patients
from road.io.spellings import id_keys
from road.samples.donors import Donors, check_has_donors, wants_sums
from road.samples.notes import Notes

FilePath = str | os.PathLike[str]


def read(
    path: FilePath,
    *,
    samples: FilePath | None = None,
    label: str | None = None,
    classes: Sequence[str] | None = None,
    positive: str | None = None,
    reference: str | None = None,
    layer: str | None = None,
    orientation: str | None = None,
    sample_id: str | None = None,
    gene_id: str | None = None,
    table: str | None = None,
    duplicate_genes: str = "auto",
    drop_unlabelled: bool = False,
    aggregate: str | None = None,
    aggregate_within: Mapping[str, Any] | None = None,
    on_disk: bool = False,
) -> AnnData:
    """Read an expression matrix, and the class of each sample.

    Parameters
    ----------
    path
        A table (text, xlsx or Parquet; wide or long), an h5ad, zarr or loom file, 10x output, an R
        file, a file from GEO, or a folder or archive with a file for each sample. The format is
        found from the content, and not from the name.
    samples
        A sample sheet (delimited text, xlsx, an R data frame or a GEO series matrix), which is
        joined to the matrix by the samples' ids. A CLS file is joined by position.
    label
        The column that holds the classes. It is not needed if only one column could be meant.
    classes
        Keep only the samples of these classes.
    positive
        Set this class against all others, which become the class `"rest"`. Sensitivity and a
        cut-off then refer to it, in `road.train` and `road.study` too.
    reference
        Of two classes, the control. The other is then the positive one, and neither is renamed.
    layer
        The measure, assay or layer to read, such as `"TPM"`, `"logcounts"` or `"raw"`.
    orientation
        `"genes_in_rows"` or `"samples_in_rows"`. It is needed only if the ids do not show this.
    sample_id
        The column that holds the samples' ids, if several could.
    gene_id
        The column that holds the genes' ids, if several could.
    table
        The sheet of a workbook, the object of an R file, the platform of a GEO family, or the
        kind of file in a folder, if there are several.
    duplicate_genes
        What to do with a repeated gene id: `"mean"`, `"sum"`, `"first"`, `"keep"` or `"refuse"`.
        `"auto"` sums counts and averages other values.
    drop_unlabelled
        Drop the samples that have no label, instead of refusing the data.
    aggregate
        For single cells, the column that names each cell's donor. The counts of a donor's cells
        are summed into one sample, and the sample sheet may then have a row for each donor.
    aggregate_within
        Sum only the cells of this kind, such as `{"cell_type": "B cell"}`.
    on_disk
        Leave the values of an h5ad file or a zarr store on disk. ROAD's own functions read such
        an `X` a chunk at a time, and `X.to_memory()` loads it for any other use.

    Returns
    -------
    AnnData
        Samples x genes, dense or sparse, with NaN for a missing value. The classes are in
        `obs["label"]`. `uns["reading"]` lists every guess and change that was made, and its
        `"measure"` names the measure, assay or layer that was read, if the file names it. Its
        `"ct"` is True if the file shows that it holds Ct values, and False for fold changes.

    Raises
    ------
    InputError
        If the files cannot be read without doubt.

    Examples
    --------
    >>> import pandas as pd
    >>> import road
    >>> counts = pd.DataFrame({"gene": ["TP53", "MYC"], "S1": [12, 40], "S2": [30, 7]})
    >>> counts.to_csv("counts.csv", index=False)
    >>> sheet = pd.DataFrame({"sample": ["S2", "S1"], "tissue": ["tumor", "normal"]})
    >>> sheet.to_csv("samples.csv", index=False)
    >>> adata = road.read("counts.csv", samples="samples.csv", label="tissue")
    >>> adata.obs["label"].to_dict()
    {'S1': 'normal', 'S2': 'tumor'}
    """
    return read_training(**locals())


def read_training(path: FilePath, listed_genes: Iterable[str] = (), **options: Any) -> AnnData:
    """As `read`, with any option of a `Request`. By default, large values stay on disk.

    None of the ``listed_genes`` is taken for a clinical column.
    """
    return _read(path, listed_genes, False, **options)


def read_cohort(path: FilePath, known_genes: Iterable[str], **options: Any) -> AnnData:
    """As `read`, for data to predict or to test on.

    ``known_genes``, those of the training data, help to find the orientation and the ids. The
    cohort may lack some classes, and its samples without a label are kept, with NaN, unless
    ``drop_unlabelled`` is set. ``trained_on`` names the measure of the training data, which is
    read if the file has it and ``layer`` is not set.
    """
    return _read(path, known_genes, True, **options)


def _read(path: FilePath, genes: Iterable[str], is_cohort: bool, **options: Any) -> AnnData:
    source = existing(Path(path))
    known_genes = frozenset(normalize_name(str(gene)) for gene in genes)
    known = known_genes if is_cohort else frozenset()
    request = Request.of(source.name or source.resolve().name, is_cohort, **options)
    sheets = []
    place = request.name
    if request.samples is not None:
        wanted = [name for name in (request.label, request.sample_id) if name]
        sheets = read_sheets(existing(request.samples), request.notes, wanted)
        sheets = [replace(sheet, id_heading=request.sample_id) for sheet in sheets]
        place = Path(request.samples).name
    in_sheets = (key for sheet in sheets for keys in sheet.keys.values() for key in keys)
    request = replace(
        request, path=source.absolute(), known_genes=known_genes, known_ids=known.union(in_sheets)
    )

    matrix = read_matrix(source, request)
    matrix = orient(matrix, sheets, known, request)
    _refuse_empty(matrix, request)
    matrix = replace(matrix, values=as_floats(matrix.values, request.name))
    matrix = replace(matrix, columns=choose_gene_ids(matrix.columns, known, request))
    matrix = set_apart(matrix, request, bool(sheets))
    _refuse_empty(matrix, request)
    matrix = settle_qpcr(matrix, request)
    sums = wants_sums(request.aggregate, request.aggregate_within)
    if sums and not (sheets and _lists_cells(matrix, request)):
        matrix = _summed_by_donor(matrix, request)
        sums = False
    if sheets:
        matrix = join_sheet(matrix, sheets, request)
        matrix = without_copied_columns(matrix, request)
    if sums:
        matrix = _summed_by_donor(matrix, request)
    matrix = replace(matrix, rows=choose_sample_ids(matrix, request, bool(sheets)))
    warn_of_outliers(matrix, request)
    matrix = settle_genes(matrix, request)
    matrix = set_label(matrix, request, place)
    _refuse_empty(matrix, request)
    check_values(matrix, request)
    return _to_anndata(matrix, request.notes)


def _summed_by_donor(matrix: FileMatrix, request: Request) -> FileMatrix:
    assert request.aggregate
    obs = matrix.rows.annotations
    notes = request.notes
    check_has_donors(obs, request.aggregate, request.is_cohort)
    donors = Donors.of(obs, request.aggregate, request.aggregate_within, request.name, notes)
    values, facts = donors.profiles(matrix.values, obs, notes, request.most_cells)
    label = request.label and find(request.label, notes.disagreeing)
    if label:
        raise InputError(
            f"The label '{label}' differs among the cells of one '{donors.by}', so their sum has no"
            " class. Aggregate by a column of samples, and set `group` to the donors."
        )
    rows = Axis(len(values), donors.names.tolist(), named_columns(facts.items()), donors.by)
    return replace(matrix, values=values, rows=rows)


def _lists_cells(matrix: FileMatrix, request: Request) -> bool:
    """Whether the sample sheet is one of cells, and not of donors."""
    if not find(request.aggregate, matrix.rows.annotations):
        return True
    return not request.known_ids.isdisjoint(id_keys(matrix.rows.ids or []))


def _refuse_empty(matrix: FileMatrix, request: Request) -> None:
    if not (matrix.rows.size and matrix.columns.size):
        raise InputError(
            f"{request.name} has {matrix.rows.size:,} samples and {matrix.columns.size:,} genes. "
            "Give a file with expression values."
        )


def _to_anndata(matrix: FileMatrix, notes: Notes) -> AnnData:
    if matrix.columns.annotations and not matrix.is_anndata:
        kept = listed(matrix.columns.annotations, "annotation")
        notes.add(f"Kept {kept} of the genes apart from the values.")
    values = matrix.values
    values = np.ascontiguousarray(values) if isinstance(values, np.ndarray) else values
    obs = to_frame(matrix.rows, notes)
    if "label" in obs:
        obs["label"] = obs["label"].cat.remove_unused_categories()
    adata = AnnData(values, obs=obs, var=to_frame(matrix.columns, notes))
    notes.format = matrix.format
    notes.n_read = adata.n_obs + sum(notes.left_out.values())
    notes.attach(adata)
    note_patients(adata)
    return adata
