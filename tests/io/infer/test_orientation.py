import numpy as np
import pandas as pd
import pytest

import ssgl_omics as so

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

FRAME = pd.DataFrame([[1.5, 2, 3], [4, 5, 6]], ["s1", "s2"], ["Cdk1", "Tp53", "Myc"])
SAMPLES = pd.DataFrame({"age": [2, 1]}, ["s2", "s1"])
PROBES = pd.DataFrame({"entrez": ["1", "2"]}, ["Myc", "Cdk1"])


@pytest.mark.parametrize("saved", [FRAME, FRAME.T], ids=["samples in rows", "probes in rows"])
@pytest.mark.parametrize(
    "hint",
    [
        {"samples": SAMPLES},
        {"samples": SAMPLES.rename(index=str.upper), "response": "age"},
        {"probes": PROBES},
        {"response": "CDK1"},
        {"response": ["absent", "Myc"]},
    ],
)
def test_each_hint_finds_either_orientation(saved, hint, save):
    adata = so.read(save(saved.to_csv()), **hint)
    assert (list(adata.obs_names), list(adata.var_names)) == (list(FRAME.index), list(FRAME))
    np.testing.assert_array_equal(adata.X, FRAME)


@pytest.mark.parametrize(
    ("content", "hints"),
    [
        (FRAME.to_csv(), {"samples": SAMPLES, "response": "s1"}),
        (",1,2\n1,5,6\n2,7,8\n", {"samples": pd.DataFrame({"id": [1, 2], "age": [30, 40]})}),
        ("y,x\n1.5,2\n2.5,3\n", {}),
        ("subject,x\na,2\nb,3\n", {}),
    ],
)
def test_doubt_names_the_setting_that_ends_it(content, hints, save):
    with pytest.raises(so.InputError, match="Set orientation"):
        so.read(save(content), **hints)
    assert so.read(save(content), orientation="samples_in_rows", **hints).n_obs == 2


def test_an_assumed_orientation_is_said(save):
    with pytest.warns(UserWarning, match="probes in rows, because .* set orientation to 'sam"):
        assert so.read(save(FRAME.T.to_csv())).shape == (2, 3)


def test_the_form_of_the_ids_decides_without_hints(save):
    assert list(so.read(save(",a,b\nGSM1,1,2\nGSM2,3,4\n")).obs_names) == ["GSM1", "GSM2"]


@pytest.mark.parametrize(
    ("content", "samples", "probes", "said"),
    [
        ("y,x\n1.5,2\n2.5,3\n", "1 2", "y x", "numbered from 1"),
        ("y,x\n7,2\n9,3\n", "1 2", "y x", "numbered from 1"),
        ("SEQN,y,x\n71,1,2\n95,2,3\n", "71 95", "y x", "Sample ids: column 'SEQN'"),
        ("y,x,mouse_id\n1,2,71\n2,3,95\n", "71 95", "y x", "Sample ids: column 'mouse_id'"),
        ("tag,y,x\n71,1,2\n95,2,3\n", "1 2", "tag y x", "'tag': kept as a predictor"),
        ("index,y\n0.5,1\n0.7,2\n", "1 2", "index y", "numbered from 1"),
        ("sex,y,x\nF,1,2\nF,2,3\n", "1 2", "y x", "describe the samples: 'sex'"),
        ('"","name","y"\n"1","a",1\n"2","b",2\n', "a b", "y", "Sample ids: column 'name'"),
    ],
)
def test_no_column_of_an_analysis_table_changes_role_silently(content, samples, probes, said, save):
    adata = so.read(save(content), response="y")
    guesses = so.get.guesses(adata)
    assert (guesses["question"] + ": " + guesses["choice"]).str.contains(said).any()
    assert (list(adata.obs_names), list(adata.var_names)) == (samples.split(), probes.split())


def test_text_columns_describe_the_samples(save):
    adata = so.read(save("id,y,drug,ok\na,1,None,TRUE\nb,2,x,FALSE\n"), response="y")
    assert list(adata.obs["drug"]) == ["None", "x"]
    assert list(adata.obs["ok"].str.upper()) == ["TRUE", "FALSE"]


def test_rows_without_ids_are_not_joined_by_position(save):
    samples = pd.DataFrame({"id": [1, 2], "age": [30, 40]})
    with pytest.raises(so.InputError, match="never joined by position"):
        so.read(save("y,x\n1.5,2\n2.5,3\n"), samples=samples, response="y")


def test_a_first_column_of_counts_is_not_taken_for_probe_ids(save):
    adata = so.read(save("s1,s2\n15,2\n35,4\n"), samples=SAMPLES)
    assert adata.X.tolist() == [[15, 35], [2, 4]]


def test_a_mistyped_response_gets_a_suggestion(save):
    with pytest.raises(so.InputError, match="Did you mean 'water'"):
        so.read(save("water,850.5,a\n1.5,2,3\n2.5,3,4\n"), response="watr")


def test_repeated_samples_in_rows_are_named(save):
    with pytest.raises(so.InputError, match="repeats the sample ids 'a'"):
        so.read(save("who,y\na,1\nb,2\na,3\n"), response="y")


@pytest.mark.parametrize(
    ("name", "response", "ids"),
    [("nhanes", "TELOMEAN", "SEQN"), ("tecator", "water", None), ("bloodbrain", "logBBB", None)],
)
def test_real_analysis_tables(name, response, ids, shared_data):
    path = shared_data / f"data/tables/{name}.csv"
    adata, expected = so.read(path, response=response), pd.read_csv(path, index_col=ids)
    assert list(adata.var_names) == list(expected)
    np.testing.assert_allclose(adata.X, expected, rtol=1e-12)
