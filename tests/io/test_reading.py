import bz2
import gzip
import lzma
import warnings

import pytest

import ssgl_omics as so

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

TABLE = "probe\t01\t02\t10\nNA\t1\t2.5\t3\n007\t4\tNA\t6\n12\t7\t8\t\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("p\ta\tb\n", "no rows"),
        ("p\nx\ny\n", "no column of numbers"),
        ("p\ta\tb\ta\nx\t1\t2\t3\n", "repeats the sample ids 'a'"),
        ("p\ta\tb\nx\t1\t2\ny\t1\n", "Line 3 .* has 2 cells"),
        ("p\ta\tb\nx\t1\t2\ny\t1\t2\t3\n", "Line 3 .* has 4 cells"),
        ("p\ta\tb\tc\nx\t1\t2\n", "header .* has 4 cells"),
        ("p\ta\tb\nx\t1.5\t2\ny\t1,5\t2\n", "Column 'a' .* '1,5', first in row 'y'"),
        ("p\ta\tb\nx\t1,234\t2\ny\t15\t2\n", "decimals or thousands"),
        ("p,a,b\nx,<1,2\ny,1,2\nz,1,2\n", "Column 'a' .* '<1', first in row 'x'"),
        ("p,a,b\n,mg,mg\ny,1,2\nz,1,2\n", "holds units"),
        ("x,1.5,2.5\ny,1,2\n", "no header"),
        ("probe,symbol,entrez\nx,A,1\n", "Give it as probes"),
        ('p,a,b\n"x,1,2\ny,1,2\nz",1,2\n', "quotes"),
        ("p,a,b\nx,1,2\n\0\0\0", "NUL bytes"),
        ("p\ta\tb\n\t1\t2\n", "has no id"),
        ("p\t\tb\nx\t1\t2\n", "no sample id"),
        ('p,a,b\n"x,1,2\n', "quotes"),
        ("p\tжизнь\tb\nx\t1\t2\n".encode("cp1251"), "which code page"),
        ("p\t样本\tb\nx\t1\t2\n".encode("gbk"), "which code page"),
        ("<!DOCTYPE html>\n<html>", "web page"),
        (b"PK\x03\x04\0\0", "zip file that is cut short"),
        (b"\xd0\xcf\x11\xe0\0\0", "old or password-protected Excel"),
        (gzip.compress(b"X\n\0\0\0\3", mtime=0), "R data file"),
        (bz2.compress(TABLE.encode())[:-12], "bzip2 file that is cut short"),
        (lzma.compress(TABLE.encode())[:-12], "xz file that is cut short"),
        ("%%MatrixMarket matrix coordinate\n1 1 1\n", "Matrix Market"),
        ("!gaf-version: 2.2\n", "GAF file"),
        ("format-version: 1.2\n", "ontology"),
        ("9606\t1\tGO:0000001\tIEA\t-\n", "gene2go"),
        ("s\t-\tA\nt\t-\tA\tB\nu\t-\tA\tB\tC\n", "GMT"),
        (b"\x89HDF\r\n", "cannot be read as h5ad"),
        (gzip.compress(TABLE.encode(), mtime=0)[:-12], "cut short"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(content, message, save):
    with pytest.raises(so.InputError, match=message):
        so.read(save(content))


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(so.InputError, match=r"absent\.tsv: No such file"):
        so.read(tmp_path / "absent.tsv")


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"layer": "counts"}, "has no layers"),
        ({"sheet": "data"}, "has no sheets"),
        ({"orientation": "sample_in_rows"}, "Did you mean 'samples_in_rows'"),
    ],
)
def test_a_setting_that_cannot_apply_is_refused(setting, message, save):
    with pytest.raises(so.InputError, match=message):
        so.read(save(TABLE), **setting)


def test_leukemia(shared_data, rewritten):
    folder = shared_data / "data/leukemia"
    adata = so.read(
        folder / "expression.tsv.gz", samples=folder / "samples.tsv", probes=folder / "probes.tsv"
    )
    adata = rewritten(adata)
    assert adata.shape == (128, 12625)
    assert adata.obs.loc["01005", "age"] == 53
    assert list(adata.var.loc["1000_at"]) == ["MAPK3", "5595"]


def test_findings_keep_their_facts_and_can_be_silenced(save):
    path = save("Liver\n" + TABLE.replace("2.5", "Inf"))
    with pytest.warns(UserWarning, match=r"\[infinite_values\]") as caught:
        adata = so.read(path)
    assert [one.filename for one in caught if isinstance(one.message, UserWarning)] == [__file__]
    found = so.get.findings(adata).set_index("code")
    assert found.index.is_unique
    assert found.loc["title_lines", "fields"] == {"file": str(path), "n": 1, "start": "Liver"}
    with so.silence("infinite_values"), warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        assert so.read(path).uns["read_notes"] == adata.uns["read_notes"]


def test_samples_that_were_left_out_are_still_counted_after_saving(save, rewritten):
    adata = rewritten(so.read(save(TABLE), use_samples="!02"))
    (fields,) = so.get.findings(adata).query("code == 'samples_left_out'")["fields"]
    assert (fields["stage"], fields["n"], fields["names"]) == ("reading", 1, "'02'")


def test_a_repair_in_one_file_of_a_folder_is_reported(save, tmp_path):
    for name, value in ("a", "1"), ("b", "-Inf"):
        save(f"Exported\n\nprobe,level\nx,{value}\ny,2.5\nz,3.5\n", f"{name}.csv")
    (note,) = so.read(tmp_path).uns["read_notes"]
    assert f"1 infinite value in {tmp_path / 'b.csv'}" in note
