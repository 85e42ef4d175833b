"""TCGA's barcodes, which name a patient, then a sample of theirs, then a vial and an aliquot."""

import re
from collections import Counter
from collections.abc import Sequence

from anndata import AnnData

from road.base import listed
from road.base.names import numbered
from road.io.file_matrix import texts
from road.io.vocabulary import is_id_heading
from road.samples.columns import categorical
from road.samples.notes import Notes

PATIENT, SAMPLE = len("TCGA-05-4244"), len("TCGA-05-4244-01")
_BARCODE = re.compile(
    r"TCGA[-._]\w\w[-._]\w{4}(?![^\W_])([-._]\d\d([A-Z]([-._][^\W_]{2,4}){0,3})?)?", re.IGNORECASE
)


def barcodes(ids: Sequence[str]) -> list[str] | None:
    """Each id as a standard barcode, or "" if it is not one. None unless most ids are barcodes."""
    given = list(filter(None, ids))
    if not any(map(_BARCODE.match, given[:: 1 + len(given) // 10])):
        return None
    codes = [re.sub("[._]", "-", m[0].upper()) if m else "" for m in map(_BARCODE.match, ids)]
    return codes if 2 * sum(map(bool, codes)) > len(given) else None


def detail(codes: list[str]) -> int:
    """The usual length of some barcodes."""
    return Counter(map(len, filter(None, codes))).most_common(1)[0][0]


def matching_rows(ours: list[str], theirs: list[str]) -> list[list[int]]:
    """For each of our barcodes, theirs that agree with it as far as both go.

    Another vial or aliquot of the same sample will do, but never another sample of the patient.
    """
    of_patient: dict[str, list[int]] = {}
    for row, code in enumerate(theirs):
        of_patient.setdefault(code[:PATIENT], []).append(row)

    def rows(code: str) -> list[int]:
        kin = of_patient.get(code[:PATIENT], []) if code else []
        return (
            [row for row in kin if theirs[row] == code]
            or [row for row in kin if code.startswith(theirs[row]) or theirs[row].startswith(code)]
            or [row for row in kin if theirs[row][:SAMPLE] == code[:SAMPLE]]
        )

    return list(map(rows, ours))


def normal_samples(ids: list[str]) -> list[str]:
    """The ids of normal tissue, which has the sample codes 10 to 19. Tumours have 01 to 09."""
    codes = zip(ids, barcodes(ids) or [], strict=False)
    return [name for name, code in codes if code[PATIENT:].startswith("-1")]


def note_patients(adata: AnnData) -> None:
    """If a patient has several samples, add a column of patients and record it as the group."""
    headings = [heading for heading in adata.obs if is_id_heading(heading) or "barcode" in heading]
    lists = (texts(ids) for ids in (adata.obs_names, *(adata.obs[h] for h in headings)))
    codes = next(filter(None, map(barcodes, lists)), [])
    patients = [code[:PATIENT] or name for code, name in zip(codes, adata.obs_names, strict=False)]
    repeated = [patient for patient, times in Counter(patients).items() if times > 1]
    if repeated:
        same = (heading for heading in headings if texts(adata.obs[heading]) == patients)
        heading = next(same, numbered([*adata.obs, "patient"])[-1])
        adata.obs[heading] = categorical(patients)
        notes = Notes.of(adata)
        notes.group = heading
        notes.add(
            f"By their TCGA barcodes, there are several samples of {listed(repeated, 'patient')}. "
            f"The column '{heading}' is the group, unless another is set.",
        )
        notes.attach(adata)
