"""Tables as people and programs save or type them."""

import bz2
import csv
import datetime
import gzip
import io
import lzma
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import ssgl_omics as so
from ssgl_omics.io.annotations.genes import gene_names
from ssgl_omics.io.tables.files import read_text

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

TABLE = "probe\t01\t02\t10\nNA\t1\t2.5\t3\n007\t4\tNA\t6\n12\t7\t8\t\n"
VALUES = np.array([[1, 2.5, 3], [4, np.nan, 6], [7, 8, np.nan]]).T
CSV = TABLE.replace("\t", ",")


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return buffer.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def saved(book):
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


FORMS = {
    "tsv": TABLE,
    "csv": CSV,
    "gzip": gzip.compress(TABLE.encode()),
    "gzip twice": gzip.compress(gzip.compress(TABLE.encode())),
    "bzip2": bz2.compress(TABLE.encode()),
    "xz": lzma.compress(TABLE.encode()),
    "zip": zipped(**{"table.txt": TABLE, "__MACOSX/._table.txt": "x"}),
    "xlsx": saved(workbook(a=[[], *([None, *row.split(",")] for row in CSV.splitlines())])),
    "short header": TABLE.removeprefix("probe\t"),
    "empty corner": TABLE.removeprefix("probe"),
    "header with #": "#" + TABLE,
    "write.csv": '"","01","02","10"\n"NA",1,2.5,3\n"007",4,NA,6\n"12",7,8,NA\n',
    "write.csv2": '"";"01";"02";"10"\n"NA";1;2,5;3\n"007";4;NA;6\n"12";7;8;NA\n',
    "write.table": '"01" "02" "10"\n"NA" 1 2.5 3\n"007" 4 NA 6\n"12" 7 8 NA\n',
    "quoted decimal comma": CSV.replace("2.5", '"2,5"'),
    "tabs and decimal comma": TABLE.replace(".", ","),
    "byte-order mark": TABLE.removeprefix("probe\t").encode("utf-8-sig"),
    "utf-16": TABLE.encode("utf-16"),
    "utf-16 unmarked": TABLE.encode("utf-16-be"),
    "utf-32": TABLE.encode("utf-32"),
    "cp1252": ("Größen\n" + TABLE).encode("cp1252"),
    "crlf": TABLE.replace("\n", "\r\n"),
    "cr": TABLE.replace("\n", "\r"),
    "tab after each line": TABLE.replace("\n", "\t\n"),
    "tab after each row": TABLE.replace("\n", "\t\n").replace("\t\n", "\n", 1),
    "empty rows": "\n" + TABLE.replace("\n007", "\n \n007") + "\t\t\t\n\n",
    "empty columns": "".join(f",{row.replace(',', ',,', 2)}\n" for row in CSV.splitlines()),
    "spaces": TABLE.replace("\t", " \t "),
    "title": "Liver, day 3\n\n" + TABLE,
    "padded titles": "Liver,,,\nExported,2024,,\n,,,\n" + CSV,
    "group names": ",control,control,treated\n" + CSV,
    "comments": "# a, b, c, d\n" + CSV.replace("\n007", "\n# checked\n007"),
    "sep line": "sep=;\n" + TABLE.replace("\t", ";"),
    "total": TABLE + "Total\t12\t10.5\t9\n",
    "htseq": TABLE + "__no_feature\t1\t1\t1\n",
    "row numbers": "".join(f"{i or ''},{row}\n" for i, row in enumerate(CSV.splitlines())),
    "description": 'probe,01,note,02,10\nNA,1,"a,\nb",2.5,3\n007,4,5\' end,NA,6\n12,7,,8,\n',
    **{f"gap as {gap}": CSV.replace(",NA,", f",{gap},") for gap in ("-", ".", "#DIV/0!", "-Inf")},
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_of_a_table_gives_the_same_data(form, save, tmp_path):
    first = so.read(save(FORMS[form]))
    first.write_h5ad(tmp_path / "again.h5ad")
    for adata in first, so.read(tmp_path / "again.h5ad"):
        assert list(adata.obs_names) == ["01", "02", "10"]
        assert list(adata.var_names) == ["NA", "007", "12"]
        np.testing.assert_array_equal(adata.X, VALUES)


@pytest.mark.parametrize("seed", range(60))
def test_random_tables_round_trip(seed, save):
    rng = np.random.default_rng(seed)
    ids = ["NA", "nan", "007", "1e5", "1-Mar", "a,b", 'q"r', "é", "#x", "TRUE", "a b", "c;d"]
    probes, samples = ([str(i) for i in rng.permutation(ids)[: rng.integers(2, 12)]] for _ in "ab")
    values = rng.normal(size=(len(samples), len(probes))) * 10.0 ** rng.integers(-8, 8)
    values[1:, 1:][rng.random(values[1:, 1:].shape) < 0.2] = np.nan
    orientation = ("probes_in_rows", "samples_in_rows")[seed % 2]
    frame = pd.DataFrame(values, samples, probes)
    frame = frame if seed % 2 else frame.T
    delimiter = "\t,;"[seed % 3]
    text = frame.to_csv(
        sep=delimiter,
        decimal="," if delimiter == ";" else ".",
        na_rep=rng.choice(["", "NA", "null"]),
        quoting=int(rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
        lineterminator=str(rng.choice(["\n", "\r\n"])),
    )
    content = text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    if seed % 5 == 0:
        rows = frame.astype(object).where(frame.notna(), None).itertuples()
        content = saved(workbook(a=[["id", *frame], *map(list, rows)]))
    adata = so.read(save(content), orientation=orientation)
    assert (list(adata.var_names), list(adata.obs_names)) == (probes, samples)
    np.testing.assert_allclose(adata.X, values, rtol=1e-9)


@pytest.mark.parametrize(
    ("cell", "value"),
    [('"1,234.5"', 1234.5), ("1 234.5", 1234.5), ("\N{MINUS SIGN}2.5", -2.5), ("1.5E+3", 1500)],
)
def test_typed_numbers(cell, value, save):
    assert so.read(save(f"probe,a,b\nx,{cell},1\n")).X[0, 0] == value


def test_a_decimal_comma_far_down_is_found(save):
    adata = so.read(save("probe;a;b\n" + "".join(f"p{i};0;1\n" for i in range(500)) + "z;1,5;2\n"))
    assert list(adata.X[:, -1]) == [1.5, 2]


def test_a_clean_table_needs_no_note_and_a_decision_gets_one(save, caplog):
    assert so.read(save(TABLE)).uns["read_notes"] == []
    adata = so.read(save("Liver\n" + TABLE))
    assert adata.uns["read_notes"] == caplog.messages
    assert "Skipped 1 line above the header" in adata.uns["read_notes"][0]


def test_columns_that_describe_probes_are_no_samples(save):
    adata = so.read(save("ID,a,SYMBOL,Entrez,Length,b\np1,1,NA,983,900,2\np2,3,A /// B,,800,4\n"))
    assert list(adata.obs_names) == ["a", "b"]
    assert list(adata.var["SYMBOL"]) == ["NA", "A /// B"]
    assert adata.var["Entrez"].dropna().to_dict() == {"p1": "983"}


def test_detection_p_values_are_no_samples(save):
    adata = so.read(save("ID_REF,a,Detection Pval,b,Detection Pval\nx,1,0.1,2,0.2\n"))
    assert adata.to_df().to_dict() == {"x": {"a": 1, "b": 2}}


def test_a_row_without_a_symbol_takes_its_gene_id(save):
    adata = so.read(save("Hugo_Symbol,Entrez_Gene_Id,a\nCDK1,983,1\n,5,2\n"))
    assert list(adata.var_names) == ["CDK1", "5"]


def test_a_description_of_symbols_names_the_genes(save):
    adata = so.read(save("id,Description,a,b\np1,CDK1,1,2\np2,TP53,3,4\n"))
    assert list(gene_names(adata)) == ["CDK1", "TP53"]


def test_symbols_that_excel_made_dates_are_shown_as_it_does_and_reported(save):
    days = datetime.datetime(2020, 3, 1), datetime.datetime(2020, 9, 2)
    book = workbook(a=[["gene", 1005, "b"], [days[0], 1, 2], [days[1], 3, 4], ["TP53", 5, 6]])
    book["a"]["A2"].number_format, book["a"]["B1"].number_format = "d-mmm", "00000"
    with pytest.warns(UserWarning, match="'1-Mar', '2020-09-02' look like symbols that Excel"):
        adata = so.read(save(saved(book)))
    assert list(adata.var_names) == ["1-Mar", "2020-09-02", "TP53"]
    assert list(adata.obs_names) == ["01005", "b"]


def test_sheets(save):
    tables = {name: [["gene", "a"], ["x", value]] for name, value in (("Raw", 1), ("Log", 2))}
    path = save(saved(workbook(About=[["Read me"]], **tables)))
    assert "sheet 'Raw'" in so.read(path).uns["read_notes"][0]
    assert [so.read(path, sheet=sheet).X[0, 0] for sheet in (None, "log", 3)] == [1, 2, 2]
    with pytest.raises(so.InputError, match="Did you mean 'Log'"):
        so.read(path, sheet="Logs")


def test_a_formula_without_a_result_is_no_gap(save):
    with pytest.raises(so.InputError, match=r"Cell B2 .* formula"):
        so.read(save(saved(workbook(a=[["gene", "a", "b"], ["x", "=1+1", 3]]))))


def test_a_zip_of_several_files_lists_them(save):
    with pytest.raises(so.InputError, match=r"zip of 2 files \('a', 'b'"):
        so.read(save(zipped(a=TABLE, b=TABLE)))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_read_text(encoding, save):
    assert read_text(save("response: Größe\r\n".encode(encoding))) == "response: Größe\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_characters_survive_the_seams_of_a_long_file(encoding, save):
    ids = [f"{'語' * 40}{i}" for i in range(7000)]
    path = save(("probe,a\n" + "".join(f"{name},1\n" for name in ids)).encode(encoding))
    assert list(so.read(path).var_names) == ids
