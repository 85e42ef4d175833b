"""Formats that are not read, each with the way to one that is."""

import re
from collections.abc import Iterable
from typing import NoReturn

from road.base import InputError
from road.io.formats.source import Format, Source


def _in_r(code: str) -> str:
    return f'In R, run saveRDS({code}, "matrix.rds").'


def _in_python(code: str) -> str:
    return f'In Python, run {code}.to_csv("matrix.csv").'


_START = 4096
_COUNT_READS = "Count the reads of each gene first, with Salmon, STAR or featureCounts."
_BY_START = {
    rb"\[CEL\]|@\0\0\0\x04\0\0\0|;\x01\0\0\0": (
        "a raw Affymetrix CEL file",
        _in_r("oligo::rma(oligo::read.celfiles(files))"),
    ),
    rb"IDAT.\0\0\0": (
        "a raw Illumina IDAT file",
        _in_r("limma::neqc(limma::read.idat(files, bgx))"),
    ),
    rb"TYPE\ttext\t[^\n]*\nFEPARAMS": (
        "a raw Agilent file",
        _in_r('limma::read.maimages(files, "agilent", green.only = TRUE)'),
    ),
    rb"ATF\t1": (
        "a raw GenePix file",
        _in_r('limma::normalizeWithinArrays(limma::read.maimages(files, "genepix"))$M'),
    ),
    rb"(!Checksum\t\w*\s+)?\^HEADER": (
        "a SomaScan ADAT file",
        _in_r("as.data.frame(SomaDataIO::read_adat(file))"),
    ),
    rb"BAM\x01|CRAM[\x01-\x04]|@HD\tVN:": ("a file of aligned reads", _COUNT_READS),
    rb"@[^\n]+\n[ACGTN]+\r?\n\+": ("a FASTQ file of raw reads", _COUNT_READS),
    rb"MATLAB \d\.\d MAT": ("a MATLAB file", 'In MATLAB, run writematrix(x, "matrix.csv").'),
    rb"\x0b\x0e\x0a\x0c": ("a file of R's qs package", _in_r("qs::qread(file)")),
    rb"\x0b\x0e\x0a\xc1": ("a file of R's qs2 package", _in_r("qs2::qs_read(file)")),
    rb"\x93NUMPY": (
        "a NumPy array",
        _in_python("pandas.DataFrame(numpy.load(file), samples, genes)"),
    ),
    rb"\x80[\x02-\x05]": (
        "a Python pickle",
        "Loading one can run code, so be sure of its source. "
        + _in_python("pandas.read_pickle(file)"),
    ),
    rb"\$FL[23]@": ("an SPSS file", _in_python("pandas.read_spss(file)")),
    rb"<stata_dta>": ("a Stata file", _in_python("pandas.read_stata(file)")),
    rb"\0{12}\xc2\xea\x81\x60": ("a SAS file", _in_python("pandas.read_sas(file)")),
    rb'\s*(\[\s*)?\{\s*"': ("a JSON file", _in_python("pandas.read_json(file)")),
    rb"\x28\xb5\x2f\xfd": ("packed with Zstandard", "Unpack it with `zstd -d`."),
    rb"7z\xbc\xaf|Rar!\x1a": ("a 7-Zip or RAR archive", "Unpack it, and give the folder or file."),
    rb"(?i:\s*<(!doctype )?html)": (
        "a web page",
        "The download may have failed: fetch the file again.",
    ),
    rb"version https://git-lfs": (
        "a pointer of Git LFS",
        "Fetch the file itself with `git lfs pull`.",
    ),
}
_BY_HDF5_GROUPS = {
    ("assays", "cell.names"): ("an h5Seurat file", _in_r("SeuratDisk::LoadH5Seurat(file)")),
    ("mod",): ("a MuData file", 'In Python, run mudata.read(file)["rna"].write("rna.h5ad").'),
    ("0",): ("a GCTX file", 'In R, run cmapR::write_gct(cmapR::parse_gctx(file), "matrix").'),
    ("est_counts", "aux"): (
        "kallisto's HDF5 file",
        "Give abundance.tsv, which `kallisto h5dump` writes.",
    ),
    ("observation", "sample"): ("a BIOM file", "Run `biom convert --to-tsv` on it."),
}


def refusal(start: bytes, name: str) -> InputError | None:
    for pattern, (kind, way_out) in _BY_START.items():
        if re.match(pattern, start):
            return InputError(f"{name} is {kind}, which ROAD does not read. {way_out}")
    return None


def refuse_hdf5(groups: Iterable[str], name: str) -> NoReturn:
    for needed, (kind, way_out) in _BY_HDF5_GROUPS.items():
        if set(needed) <= set(groups):
            raise InputError(f"{name} is {kind}, which ROAD does not read. {way_out}")
    raise InputError(
        f"{name} is an HDF5 file, but neither AnnData, loom nor Cell Ranger's output. If pandas "
        f"wrote it: {_in_python('pandas.read_hdf(file)')}"
    )


def _refuse(source: Source, _: object) -> NoReturn:
    error = refusal(source.content[:_START], source.name)
    assert error
    raise error


FORMAT: Format = Format(
    lambda source: refusal(source.content[:_START], "") is not None, _refuse, _refuse
)
