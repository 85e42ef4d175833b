"""Files as people save them give the same result as clean ones."""

import bz2
import gzip
import io
import lzma
import unicodedata
import zipfile

import pytest

from road import InputError, RoadWarning, read
from road.io.text import read_text

SAMPLES = ["S1", "S2", "S3", "S4"]
GENES = ["TP53", "BRCA1", "Müller", "007", "NA"]
VALUES = [[1.5, 2000.25, 3, -4.5], [5, 6.5, 7, 8], [9, 1, 2.5, 3], [4, 5, 6, 7.125], [0, 1, 0.5, 2]]
LABELS = ["tumeur", "témoin", "tumeur", "témoin"]
MATRIX = [["gene", *SAMPLES], *([gene, *row] for gene, row in zip(GENES, VALUES, strict=True))]
SHEET = [["sample", "group"], *map(list, zip(SAMPLES, LABELS, strict=True))]
WIDE_SHEET = [[*row, age] for row, age in zip(SHEET, ["age", 40.5, 51, 62, 1073.5], strict=True)]
TURNED = [
    [*row, label] for row, label in zip(zip(*MATRIX, strict=True), ["group", *LABELS], strict=True)
]
TURNED[0][0] = "sample"
TABLES = {"matrix": MATRIX, "sheet": SHEET, "wide sheet": WIDE_SHEET, "turned": TURNED}


def text(rows, separator=",", end="\n", number=str):
    def cell(value):
        return value if isinstance(value, str) else number(value)

    return "".join(separator.join(map(cell, row)) + end for row in rows)


def zipped(content):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("table.csv", content)
    return packed.getvalue()


def german(value):
    return f"{value:,}".translate({ord(","): ".", ord("."): ","})


LAYOUTS = {
    "clean": lambda rows: rows,
    "title": lambda rows: [["Study of 2024"], [], *rows],
    "title without a gap": lambda rows: [["Study of 2024"], *rows],
    "export details": lambda rows: [["Exported", "3 May"], ["Rows", 5], [], *rows],
    "comments": lambda rows: [["# made by hand", " twice"], *rows[:2], ["# checked"], *rows[2:]],
    "commented header": lambda rows: [[f"#{rows[0][0]}", *rows[0][1:]], *rows[1:]],
    "commented-out row": lambda rows: [*rows, [f"# {rows[1][0]}", *rows[2][1:]]],
    "group names": lambda rows: [["", "Batch one"], *rows],
    "units": lambda rows: [rows[0], ["", *["-"] * (len(rows[0]) - 1)], *rows[1:]],
    "empty rows": lambda rows: [rows[0], [], *rows[1:3], [""] * len(rows[0]), *rows[3:], []],
    "footer": lambda rows: [*rows, [], ["Source: the clinic"]],
    "repeated header": lambda rows: [*rows[:3], rows[0], *rows[3:]],
    "empty columns": lambda rows: [["", *row, ""] for row in rows],
    "row numbers": lambda rows: [[i or "", *row] for i, row in enumerate(rows)],
    "spaces": lambda rows: [[f" {c}\u00a0" if isinstance(c, str) else c for c in r] for r in rows],
    "id last": lambda rows: [[*row[1:], row[0]] for row in rows],
    "remarks": lambda rows: [[*row, "a, b\nc" if i else "remark"] for i, row in enumerate(rows)],
    "no corner": lambda rows: [["", *rows[0][1:]], *rows[1:]],
}
BYTES = {
    "byte-order mark": lambda rows: text(rows).encode("utf-8-sig"),
    "UTF-16": lambda rows: text(rows, "\t", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda rows: text(rows).encode("utf-16-be"),
    "Windows-1252": lambda rows: text(rows).encode("cp1252"),
    "macOS accents": lambda rows: unicodedata.normalize("NFD", text(rows)).encode(),
    "old Mac line ends": lambda rows: text(rows, end="\r").encode(),
    "no last line end": lambda rows: text(rows).rstrip().encode(),
    "spaces between": lambda rows: text(rows, "  ").encode(),
    "space after commas": lambda rows: text(rows, ", ").encode(),
    "bars": lambda rows: text(rows, "|").encode(),
    "all quoted": lambda rows: text([[f'"{cell}"' for cell in row] for row in rows]).encode(),
    "sep line": lambda rows: b"sep=;\n" + text(rows, ";").encode(),
    "decimal comma": lambda rows: text(
        rows, ";", number=lambda v: str(v).replace(".", ",")
    ).encode(),
    "thousands points": lambda rows: text(rows, "\t", number=german).encode(),
    "thousands commas": lambda rows: text(rows, number=lambda v: f'"{v:,}"').encode(),
    "exponents": lambda rows: text(rows, number=lambda v: f"{v:E}").encode(),
    "typeset minus": lambda rows: text(rows).replace("-", "\u2212").encode(),
    "full-width digits": lambda rows: text(rows).replace(".5", "\uff0e\uff15").encode(),
    "short header": lambda rows: text([rows[0][1:], *rows[1:]], "\t").encode(),
    "R's write.table": lambda rows: text(
        [
            [f'"{c}"' if isinstance(c, str) else c for c in row]
            for row in [rows[0], *([str(i), *row] for i, row in enumerate(rows[1:], 1))]
        ],
        " ",
    ).encode(),
    "gzip": lambda rows: gzip.compress(text(rows).encode()),
    "bzip2": lambda rows: bz2.compress(text(rows).encode()),
    "xz": lambda rows: lzma.compress(text(rows).encode()),
    "zip": lambda rows: zipped(text(rows)),
}


def assert_reads_as_clean(kind, path, save):
    matrix = path if kind in ("matrix", "turned") else save("clean matrix.csv", MATRIX)
    sheet = {"matrix": save("clean sheet.csv", SHEET), "turned": None}.get(kind, path)
    adata = read(matrix, samples=sheet, label="group")
    assert list(adata.obs_names) == SAMPLES
    assert list(adata.var_names) == GENES
    assert adata.X.T.tolist() == VALUES
    assert list(adata.obs["label"]) == LABELS
    if kind == "wide sheet":
        assert list(adata.obs["age"]) == [40.5, 51, 62, 1073.5]


@pytest.mark.parametrize("ending", ["csv", "tsv", "xlsx"])
@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout_does_not_change_the_result(layout, kind, ending, save):
    assert_reads_as_clean(kind, save(f"table.{ending}", LAYOUTS[layout](TABLES[kind])), save)


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.parametrize("variant", BYTES)
def test_encoding_and_notation_do_not_change_the_result(variant, kind, save):
    assert_reads_as_clean(kind, save("table.txt", BYTES[variant](TABLES[kind])), save)


WELLS = [
    ["Well", "Sample", "Target", "Task", "Cq"],
    ["A1", "S1", "TNF", "Unknown", 20.25],
    ["A2", "S1", "TNF", "Unknown", 20.75],
    ["A3", "S1", "IL1ß", "Unknown", "Undetermined"],
    ["A4", "S2", "TNF", "Unknown", 22],
    ["A5", "S2", "IL1ß", "Unknown", 31.5],
    ["A6", "water", "TNF", "NTC", "Undetermined"],
]
FOLLOW_UP = [
    ["sample", "group", "days", "months", "status"],
    ["S1", "a", 240, 7.89, "1:DECEASED"],
    ["S2", "b", 1095, 36, "0:LIVING"],
    ["S3", "a", 812, "[Not Available]", "0:LIVING"],
    ["S4", "b", 2300, 75.5, "1:DECEASED"],
]


def saved(way, rows, save):
    if way in BYTES:
        return save("table.txt", BYTES[way](rows))
    layout, _, ending = way.rpartition(".")
    return save(f"table.{ending}", LAYOUTS[layout](rows))


WAYS = [*BYTES, *(f"{layout}.{ending}" for layout in LAYOUTS for ending in ("csv", "xlsx"))]


@pytest.mark.parametrize("way", WAYS)
def test_saving_does_not_change_a_qpcr_export(way, save):
    adata = read(saved(way, WELLS, save))
    assert adata.to_df().to_dict("index") == {
        "S1": {"TNF": 20.5, "IL1ß": 32.5},
        "S2": {"TNF": 22, "IL1ß": 31.5},
    }


@pytest.mark.parametrize("way", WAYS)
def test_saving_does_not_change_the_survival_columns_of_a_sheet(way, save):
    rows = FOLLOW_UP
    if way == "spaces between":
        rows = [["NA" if cell == "[Not Available]" else cell for cell in row] for row in rows]
    obs = read(save("m.csv", MATRIX), samples=saved(way, rows, save), label="group").obs
    assert list(obs["days"]) == [240, 1095, 812, 2300]
    assert list(obs["months"].fillna(-1)) == [7.89, 36, -1, 75.5]
    assert list(obs["status"]) == [row[-1] for row in FOLLOW_UP[1:]]


def test_three_decimals_in_a_sheet_stay_decimals(save):
    rows = [[*row, years] for row, years in zip(SHEET, ["years", 1.095, 2, 3.125, 12], strict=True)]
    obs = read(save("m.csv", MATRIX), samples=save("s.csv", rows), label="group").obs
    assert list(obs["years"]) == [1.095, 2, 3.125, 12]


def test_short_header_padded_by_a_spreadsheet_is_still_short(save):
    assert_reads_as_clean("matrix", save("m.xlsx", [SAMPLES, *MATRIX[1:]]), save)


def test_sheet_may_run_across_the_page(save):
    assert_reads_as_clean("sheet", save("s.csv", [*zip(*SHEET, strict=True)]), save)


def test_one_workbook_may_hold_notes_matrix_and_sheet(save):
    book = save("all.xlsx", {"About": [["Made in", 2024]], "Values": MATRIX, "Samples": SHEET})
    adata = read(book, samples=book)
    assert adata.X.T.tolist() == VALUES
    assert list(adata.obs["label"]) == LABELS


def test_workbook_with_two_matrices_asks_which(save):
    book = save("two.xlsx", {"raw": [MATRIX[0], *MATRIX[:0:-1]], "clean": MATRIX})
    with pytest.raises(InputError, match="Set table to one of: raw, clean"):
        read(book)
    assert read(book, table="Clean").X.T.tolist() == VALUES


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1251", "опухоль молочной железы"),
        ("gbk", "肿瘤组织样本"),
        ("cp932", "正常な組織のサンプル"),
        ("cp949", "정상 조직 표본입니다"),
    ],
)
def test_other_code_pages_are_guessed_with_a_warning(encoding, words, save):
    rows = [SHEET[0], ["S1", words], ["S2", "b"], ["S3", words], ["S4", "b"]]
    with pytest.warns(RoadWarning, match=f"code page {encoding}"):
        adata = read(save("m.csv", MATRIX), samples=save("s.csv", rows, encoding))
    assert list(adata.obs["label"]) == [words, "b", words, "b"]
    with pytest.warns(RoadWarning, match="code page"):
        assert read_text(save("config.yaml", f"label: {words}", encoding)) == f"label: {words}"


def test_stray_windows_byte_does_not_spoil_utf8(save):
    path = save("config.yaml", "a: Zürich\r\nb: Genève\r\n".encode() + b"c: Br\xe9sil\r\n")
    assert read_text(path) == "a: Zürich\nb: Genève\nc: Brésil\n"
