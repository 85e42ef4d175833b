"""A false size or an endless archive is refused before it fills the memory."""

import gzip
import io
import subprocess
import sys
import tarfile
import tracemalloc
import zipfile

import h5py
import openpyxl
import pandas as pd
import pytest

from road import InputError, read
from road.io import limits


def assert_refused_cheaply(path, message):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            read(path)
        assert tracemalloc.get_traced_memory()[1] < 60 * 2**20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("layers", [1, 2])
def test_archive_without_end(layers, save, monkeypatch):
    monkeypatch.setattr(limits, "ALWAYS_UNPACKED", 2**23)
    content = gzip.compress(b"0" * 2**22) * 500
    assert_refused_cheaply(
        save("m.gz", gzip.compress(content) if layers == 2 else content), "unpacks from"
    )


def test_cut_off_archive(save):
    assert_refused_cheaply(
        save("m.gz", gzip.compress(b"gene,S1\na,1\n")[:-9]), "damaged or cut off"
    )


def test_false_size_in_gct(save):
    assert_refused_cheaply(
        save("m.gct", "#1.2\n999999999\t99999\nName\tD\tA\n"), "beyond the limit"
    )


@pytest.mark.parametrize(
    ("sizes", "message"),
    [
        ("1 1 999999999", "fewer lines"),
        ("9999999 9999999 1", "one run"),
        ("1 99999999999 1", "limit"),
    ],
)
def test_false_size_in_matrix_market(sizes, message, save):
    save("genes.tsv", "a\ta\n")
    save("barcodes.tsv", "AC\n")
    text = f"%%MatrixMarket matrix coordinate integer general\n{sizes}\n1 1 1\n"
    assert_refused_cheaply(save("matrix.mtx", text), message)


@pytest.mark.parametrize("encoding", ["anndata", "old"])
def test_false_size_in_hdf5(encoding, tmp_path):
    with h5py.File(tmp_path / "m.h5ad", "w") as file:
        file.attrs["encoding-type"] = encoding
        file.create_dataset("X", (20_000, 20_000), "f4", chunks=True)
        file.create_group("obs"), file.create_group("var")
    assert_refused_cheaply(tmp_path / "m.h5ad", "unpacks from")


def test_far_off_cell_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["ZZ20000"] = "gene", 1
    book.save(tmp_path / "m.xlsx")
    assert_refused_cheaply(tmp_path / "m.xlsx", "column ZZ and row 20,000")


def test_huge_sequence_in_an_r_file(r, save):
    symbols = [r.ints(2, 1) + r.string(name) for name in ("compact_intseq", "base")]
    kind = b"".join(symbols) + r.ints(2) + r.vector([13]) + r.ints(254)
    sequence = r.ints(238) + kind + r.vector([2e8, 1.0, 1.0]) + r.ints(254)
    assert_refused_cheaply(save("m.rds", r.rds(sequence)), "unpacks from")


def test_file_too_large_for_the_machine(save, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 10)
    assert_refused_cheaply(save("m.csv", "gene,S1\na,1\nb,2\n"), "above the limit")


COUNTS = b"".join(b"gene%d\t%d\n" % (i, i) for i in range(3000))
ENDLESS = gzip.compress(COUNTS) + gzip.compress(b"0" * 2**22) * 2000


def tar_of(files):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        for name, content in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return packed.getvalue()


def test_endless_files_are_refused_under_a_cap_on_memory(r, save, tmp_path):
    """Each of these asks for 8 GB or more."""
    files = {"a.txt.gz": gzip.compress(COUNTS), "b.txt.gz": ENDLESS}
    with zipfile.ZipFile(tmp_path / "samples.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            save(f"folder/{name}", content)
            archive.writestr(name, content)
    sparse = {"i": r.vector([0]), "j": r.vector([0]), "x": r.vector([1.0])}
    paths = [
        tmp_path / "folder",
        tmp_path / "samples.zip",
        save("samples.tar", tar_of(files)),
        save("long.rds", r.rds(r.ints(14, -1, 1, 0))),
        save("sparse.rds", r.rds(r.s4("dgTMatrix", Dim=r.vector([2**31 - 1] * 2), **sparse))),
        save(
            "long.csv",
            "sample,gene,value\n" + "".join(f"s{i // 2},g{i % 40000},1\n" for i in range(80000)),
        ),
    ]
    code = """
import resource, sys, road.io.read
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**29,) * 2)
for path in sys.argv[1:]:
    try:
        road.read(path)
    except road.InputError as error:
        print(error)
"""
    if sys.platform != "linux":
        pytest.skip("only Linux enforces the cap")
    done = subprocess.run([sys.executable, "-c", code, *paths], capture_output=True, text=True)
    messages = done.stdout.splitlines()
    assert len(messages) == len(paths), done.stderr
    assert all("beyond the limit" in text or "declares a vector" in text for text in messages), (
        messages
    )


def test_many_small_bombs_count_together(save, monkeypatch):
    monkeypatch.setattr(limits, "ALWAYS_UNPACKED", 2**22)
    padded = gzip.compress(COUNTS[:20000].rpartition(b"\n")[0] + b"\n" + b" " * 2**21)
    archive = gzip.compress(tar_of({f"S{i}.txt.gz": padded for i in range(9)}))
    assert_refused_cheaply(save("m.tgz", archive), r"m\.tgz unpacks from")


@pytest.mark.parametrize("kind", ["parquet", "feather"])
def test_data_frame_that_is_too_large_is_refused_by_its_header(kind, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 2**20)
    getattr(pd.DataFrame({"S1": [0.0] * 2**18}), f"to_{kind}")(tmp_path / "m")
    assert_refused_cheaply(tmp_path / "m", "above the limit")


def test_false_size_in_loom(tmp_path):
    with h5py.File(tmp_path / "m.loom", "w") as file:
        file.create_dataset("matrix", (20_000, 20_000), "f4", chunks=True)
        file.create_group("row_attrs"), file.create_group("col_attrs")
    assert_refused_cheaply(tmp_path / "m.loom", "unpacks from")


def test_zipped_zarr_store_without_end(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 2**20)
    with zipfile.ZipFile(tmp_path / "m.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(".zgroup", '{"zarr_format": 2}')
        archive.writestr("X/0", bytes(2**21))
    assert_refused_cheaply(tmp_path / "m.zip", "above the limit")


@pytest.mark.parametrize("is_in_folder", [False, True])
def test_wells_that_would_make_a_huge_matrix(is_in_folder, save):
    wells = "".join(f"A1,s{i},g{i},20\n" for i in range(6000))
    path = save("plates/m.csv", f"Well,Sample,Target,Cq\n{wells}")
    assert_refused_cheaply(path.parent if is_in_folder else path, "beyond the limit")
