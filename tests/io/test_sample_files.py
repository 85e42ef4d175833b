"""A folder or an archive with a file for each sample."""

import gzip
import io
import shutil
import tarfile

import numpy as np
import pytest
from tool_examples import COUNTS, GENES, RCC_START, SAMPLES, TALLIES, by_gene, soft_sample

from road import InputError, RoadWarning, read

SALMON = "Name|Length|EffectiveLength|TPM|NumReads", "{g}|900|712.25|{h}|{n}"
KALLISTO = "target_id|length|eff_length|est_counts|tpm", "{g}|900|712.25|{n}|{h}"
RSEM = "gene_id|transcript_id(s)|length|expected_count|TPM", "{g}|t|900|{n}|{h}"
# For each tool, the files of the sample {s}: a header, a row, and what follows the rows.
LAYOUTS = {
    "salmon": {
        "{s}/quant.sf": SALMON,
        "{s}/aux_info/ambig_info.tsv": ("UniqueCount|AmbigCount", "3|4"),
        "{s}/logs/salmon_quant.log": ("", "mapped|5"),
    },
    "kallisto": {"{s}/abundance.tsv": KALLISTO, "{s}/bs_abundance_0.tsv": KALLISTO},
    "rsem": {
        "{s}.genes.results": RSEM,
        "{s}.isoforms.results": ("transcript_id|gene_id|expected_count|TPM", "t{g}|{g}|1|1"),
    },
    "star": {
        "{s}_ReadsPerGene.out.tab": (TALLIES.format("9|9|9"), "{g}|{n}|{h}|{h}"),
        "{s}_SJ.out.tab": ("", "chr1|100|200|1|1|1|5|0|30"),
    },
    "htseq": {
        "{s}.htseq.counts.gz": ("", "{g}|{n}", "__no_feature\t99\n"),
        "{s}.FPKM.txt.gz": ("", "{g}|{h}"),
    },
    "featurecounts": {
        "{s}.txt": (
            "# Program:featureCounts\nGeneid|Chr|Start|End|Strand|Length|a.bam",
            "{g}|1|5|9|+|4|{n}",
        ),
        "{s}.txt.summary": ("Status|a.bam", "Un{g}|3"),
    },
    "nanostring": {"{s}.RCC": (RCC_START, "Endogenous|{g}|NM_1|{n}", "</Code_Summary>\n")},
    "nested": {"{s}/out/quant.sf": SALMON},
}


@pytest.fixture
def lay_out(tmp_path):
    def write(files, samples=SAMPLES):
        for sample in samples:
            for name, (header, row, *rest) in files.items():
                path = tmp_path / "study" / name.format(s=sample, n=sample[1])
                path.parent.mkdir(parents=True, exist_ok=True)
                content = (by_gene(header, row, [sample]) + "".join(rest)).encode()
                path.write_bytes(gzip.compress(content) if name.endswith(".gz") else content)
        return tmp_path / "study"

    return write


def assert_is_the_example(adata):
    assert adata.to_df().to_dict() == COUNTS.to_dict()


@pytest.mark.parametrize("tool", LAYOUTS)
@pytest.mark.parametrize("packing", [None, "gztar", "zip"])
def test_folder_or_archive_gives_the_counts_of_each_sample(tool, packing, lay_out):
    folder = lay_out(LAYOUTS[tool])
    (folder / "README.txt").write_text("Counts of three samples.\n")
    assert_is_the_example(read(shutil.make_archive(folder, packing, folder) if packing else folder))


def test_folder_of_geo_samples_keeps_their_characteristics(save, tmp_path):
    for sample, tissue in zip(SAMPLES, "aba", strict=True):
        save(f"geo/{sample}.soft", soft_sample(sample, tissue))
    adata = read(tmp_path / "geo", label="tissue")
    assert_is_the_example(adata)
    assert list(adata.obs["label"]) == ["a", "b", "a"]


def test_layer_and_table_choose_other_values(lay_out):
    folder = lay_out(LAYOUTS["htseq"])
    np.testing.assert_array_equal(read(folder, table="fpkm").X, COUNTS / 2)
    lay_out(LAYOUTS["salmon"] | LAYOUTS["star"])
    with pytest.raises(InputError, match=r"Set table to one of: .*Salmon.*STAR"):
        read(folder)
    np.testing.assert_array_equal(read(folder, table="salmon", layer="TPM").X, COUNTS / 2)


@pytest.mark.parametrize("name", ["dir{n}", "GSM{n}_S{n}_rsem.genes.results", "GSM{n}", "S{n}"])
def test_sheet_may_name_the_folder_the_file_the_accession_or_the_sample(name, lay_out, save):
    folder = lay_out({"dir{n}/GSM{n}_{s}_rsem.genes.results": RSEM})
    rows = [[name.format(n=n), kind] for n, kind in [(2, "b"), (1, "a"), (3, "c")]]
    adata = read(folder, samples=save("study/sheet.csv", [["id", "kind"], *rows]))
    assert list(adata.obs["label"]) == ["a", "b", "c"]
    np.testing.assert_array_equal(adata.X, COUNTS)


def test_genes_are_matched_by_id_and_absent_ones_are_told(lay_out):
    folder = lay_out(LAYOUTS["salmon"])
    header, *rows = (folder / "S1/quant.sf").read_text().splitlines(keepends=True)
    (folder / "S1/quant.sf").write_text("".join([header, *rows[::-1]]))
    assert_is_the_example(read(folder))
    (folder / "S1/quant.sf").write_text("".join([header, *rows[1:]]))
    with pytest.warns(RoadWarning, match=r"absent from 1 sample \(S1\)"):
        values = read(folder).to_df()[GENES]
    assert values.fillna(12).to_dict() == COUNTS.to_dict()
    assert values.isna().to_numpy().sum() == 1


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("S2/quant.sf", "", r"study/S2/quant\.sf is empty"),
        ("S2/quant.sf", "Name\tLength\tTPM\tNumReads\n", r"study/S2/quant\.sf"),
        ("S2/quant.sf", "Name\tTPM\tNumReads\na\t1\t2\nb\t1\t2\n", "S1 and S2 share few genes"),
        ("again/S2/quant.sf", by_gene(*SALMON, ["S2"]), "2 files .* for the sample S2"),
    ],
    ids=["empty", "header only", "other genes", "twice"],
)
def test_no_sample_is_lost_or_mixed_up_unseen(name, text, message, lay_out):
    folder = lay_out(LAYOUTS["salmon"])
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text(text)
    with pytest.raises(InputError, match=message):
        read(folder)


def test_unreadable_text_file_beside_plain_lists_is_named(lay_out):
    folder = lay_out({"{s}.txt": ("", "{g}|{n}")})
    (folder / "S4.txt").write_text("")
    with pytest.warns(RoadWarning, match=r"Left out 1 file \(S4\.txt\)"):
        assert_is_the_example(read(folder))


def test_links_are_followed_but_not_in_a_circle(lay_out, tmp_path):
    folder = lay_out(LAYOUTS["salmon"])
    (folder / "S3").rename(tmp_path / "work")
    (folder / "S3").symlink_to(tmp_path / "work")
    (folder / "S1/up").symlink_to(tmp_path)
    (folder / "S1/here").symlink_to(folder)
    assert_is_the_example(read(folder))


def test_a_second_link_takes_no_samples_place_and_a_broken_one_is_named(lay_out, tmp_path):
    folder = lay_out(LAYOUTS["salmon"])
    (folder / "Latest").symlink_to(folder / "S3")
    (folder / "S9").symlink_to(tmp_path / "gone")
    with pytest.warns(RoadWarning) as caught:
        adata = read(folder)
    assert set(adata.obs_names) == {*SAMPLES, "Latest"}
    assert any("lead nowhere" in (text := str(each.message)) and "S9" in text for each in caught)


def test_names_in_an_archive_write_nothing(tmp_path, monkeypatch):
    (tmp_path / "inner").mkdir()
    monkeypatch.chdir(tmp_path / "inner")
    with tarfile.open("a.tar", "w") as archive:
        for sample, folder in zip(SAMPLES, ["..", tmp_path, "a/../.."], strict=True):
            content = by_gene(*RSEM, [sample]).encode()
            entry = tarfile.TarInfo(f"{folder}/{sample}.genes.results")
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    assert_is_the_example(read("a.tar"))
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["a.tar", "inner"]


def test_tar_that_is_cut_between_two_files_is_refused(lay_out, save):
    folder = lay_out({"{s}.genes.results": RSEM})
    with tarfile.open(shutil.make_archive(folder, "tar", folder)) as archive:
        archive.fileobj.seek(0)
        content = archive.fileobj.read()
        last = archive.getmembers()[-1].offset
    with pytest.raises(InputError, match="cut off"):
        read(save("cut.tar", content[:last]))


def test_archive_of_raw_files_says_how_to_process_them(save, tmp_path):
    for sample in SAMPLES:
        save(f"raw/{sample}.CEL.gz", gzip.compress(b"[CEL]\nVersion=3\n"))
    with pytest.raises(InputError, match=r"S1\.CEL\.gz is a raw Affymetrix.*oligo::rma"):
        read(shutil.make_archive(tmp_path / "GSE1_RAW", "tar", tmp_path / "raw"))


def test_10x_output_reads_from_an_archive(save, tmp_path):
    save("run/genes.tsv", "ENSG1\ta\nENSG2\tb\n")
    save("run/barcodes.tsv", "AC\n")
    save("run/matrix.mtx", "%%MatrixMarket matrix coordinate integer general\n2 1 1\n2 1 7\n")
    archive = shutil.make_archive(tmp_path / "cells", "gztar", tmp_path, "run")
    assert read(archive).to_df().to_dict("index") == {"AC": {"ENSG1": 0, "ENSG2": 7}}
