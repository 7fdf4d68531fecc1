import numpy as np
import pandas as pd
import pytest

import ssgl_omics as so

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

TABLE = "probe\t01\t02\t10\nNA\t1\t2.5\t3\n007\t4\tNA\t6\n12\t7\t8\t\n"


def test_tables_are_joined_by_id_and_can_be_written(save, rewritten):
    samples = "id,age,batch,drug,CD4/CD8,void\n10,3,02,None,1,\n9,old,,,,\n01,1,01,NA,2,\n"
    samples += "02,NA,01,x,3,\n"
    probes = "Symbol\tentrez\n12\tNA\t\n007\t\t983\nNA\tA\t1\n"
    first = so.read(save(TABLE), samples=save(samples, "s.csv"), probes=save(probes, "p.tsv"))
    for adata in first, rewritten(first):
        np.testing.assert_array_equal(adata.obs["age"], [1, np.nan, 3])
        assert list(adata.obs["batch"]) == ["01", "01", "02"]
        assert adata.obs["drug"].dropna().to_dict() == {"02": "x", "10": "None"}
        assert list(adata.obs["CD4_CD8"]) == [2, 3, 1]
        assert adata.obs["void"].isna().all()
        assert adata.var["Symbol"].dropna().to_dict() == {"NA": "A", "12": "NA"}
        assert adata.var["entrez"].dropna().to_dict() == {"NA": "1", "007": "983"}


def test_samples_without_a_row_are_named(save):
    with pytest.warns(UserWarning, match=r"no row for 1 of 3 samples \('02'\)"):
        adata = so.read(save(TABLE), samples=save("id,age\n10,3\n01,1\n", "s.csv"))
    np.testing.assert_array_equal(adata.obs["age"], [1, np.nan, 3])


@pytest.mark.parametrize(
    ("samples", "message"),
    [
        ("id,age\nS01,1\nS02,2\nS10,3\n", "'S01'.*'01'"),
        ("01,1\n02,2\n10,3\n", "has no header"),
        ("id,01,02,10\nage,1,2,3\n", "samples in columns"),
        ("id,age\n01,1\n02,2\n10,3\n02,4\n", "repeats the sample ids '02'"),
        ("id,,sex\n01,1,F\n02,2,F\n10,3,M\n", "Column 2 .* has no name"),
        ("id,age,age\n01,1,1\n02,2,2\n10,3,3\n", "repeats the columns 'age'"),
    ],
)
def test_a_bad_sample_table_is_refused(samples, message, save):
    with pytest.raises(so.InputError, match=message):
        so.read(save(TABLE), samples=save(samples, "s.csv"))


def test_repeated_probes_are_kept_apart_and_annotated(save, rewritten):
    table = save("p,a,b\nx,1,2\nx,3,4\nx-1,5,6\n")
    adata = so.read(table, probes=save("p,symbol\nx-1,B\nx,A\nx-1,C\nx,A\n", "p.csv"))
    adata = rewritten(adata)
    assert list(adata.var_names) == ["x", "x-2", "x-1"]
    assert list(adata.var["symbol"]) == ["A", "A", "B /// C"]
    np.testing.assert_array_equal(adata.X[0], [1, 3, 5])


@pytest.mark.parametrize(
    "samples",
    [
        "id,age\n10,3\n2,2\n1,1\n",
        "id,age\nX10,3\nX02,2\nX01,1\n",
        "age,id\n3,10\n2,02\n1,01\n",
        '"","id","age"\n"1","10",3\n"2","02",2\n"3","01",1\n',
        "age\n10\t3\n02\t2\n01\t1\n",
        "Title,\n\nid,age\n10,3\n02,2\n01,1\nTotal,6\n",
        "Made by;me\nid;age\n;years\n10;3,0\n02;2,0\n01;1,0\n",
        "# by me, today\nmouse , age\n10, 3\n02, 2\n01, 1\n".encode("utf-16"),
        "Liver\nmouse,age\n10,3\n02,2\n01,1\n",
        "#id\tage\n10\t3\n02\t2\n01\t1\n",
        pd.DataFrame({"age": [3, 2, 1]}, index=["10", "02", "01"]),
        pd.DataFrame({"id": [10, 2, 1], "age": [3.0, 2, 1]}),
    ],
)
def test_each_form_of_a_sample_table_gives_the_same_column(samples, save):
    given = samples if isinstance(samples, pd.DataFrame) else save(samples, "s.csv")
    assert so.read(save(TABLE), samples=given).obs.to_dict("list") == {"age": [1, 2, 3]}


def test_a_title_above_two_columns_of_text_is_no_header(save):
    samples = save("Liver\nmouse,drug\n01,a\n02,b\n10,a\n", "s.csv")
    assert so.read(save(TABLE), samples=samples).obs.to_dict("list") == {"drug": ["a", "b", "a"]}


def test_a_frame_without_ids_is_not_joined_by_position(save):
    with pytest.raises(so.InputError, match="No sample id"):
        so.read(save("probe,0,1\nx,1,2\n"), samples=pd.DataFrame({"age": [30, 40]}))


def test_ids_that_only_resemble_each_other_stay_apart(save):
    adata = so.read(save("probe,a+,b,B\nx,1,2,3\n"), samples=save("id,n\na-,1\nb,2\n", "s.csv"))
    np.testing.assert_array_equal(adata.obs["n"], [np.nan, 2, np.nan])


def test_sample_columns_that_are_nearly_numbers_or_levels_are_explained(save):
    samples = 'id,dose,mass,sex\n01,1,"1,234",F\n02,2,5,f\n10,ca. 3,6,M\n'
    dose, mass, sex = so.read(save(TABLE), samples=save(samples, "s.csv")).uns["read_notes"]
    assert "because of 'ca. 3'" in dose
    assert "decimal mark in '1,234'" in mass
    assert "'F', 'f' count as different" in sex


def test_placeholders_are_gaps(save):
    samples = "id,age,er,drug\n01,[Not Available],pos,None\n02,61,Unknown,'--\n10,45,neg,x\n"
    adata = so.read(save(TABLE), samples=save(samples, "s.csv"))
    np.testing.assert_array_equal(adata.obs["age"], [np.nan, 61, 45])
    assert adata.obs["er"].dropna().to_dict() == {"01": "pos", "10": "neg"}
    assert adata.obs["drug"].dropna().to_dict() == {"01": "None", "10": "x"}
    assert "'Unknown'" in so.get.guesses(adata).set_index("question").choice["Gaps"]


def test_the_probe_table_names_genes_before_the_file_does(save):
    probes = pd.DataFrame({"Gene Symbol": ["A /// B"], "entrez": [983.0]}, index=["x"])
    adata = so.read(save("probe,symbol,a,b\nx,OLD,1,2\n"), probes=probes)
    assert adata.var.loc["x"].to_dict() == {
        "symbol_in_file": "OLD",
        "Gene Symbol": "A /// B",
        "entrez": "983",
    }
