"""Listed candidates take the place of the filter's."""

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

import ssgl_omics as so
from ssgl_omics.settings import Settings
from ssgl_omics.study import read_studies


@pytest.fixture
def adata(simulate):
    X, y = simulate(n=40, p=8)
    X.index = X.index.astype(str)
    X.loc[X.index[:20], "p7"] = np.nan
    symbols = pd.DataFrame({"symbol": ["Aa", "Aa", "B", "dl", "Dl", "E", "F", "G"]}, X.columns)
    adata = AnnData(X, obs=pd.DataFrame({"y": y}, X.index), var=symbols)
    so.pp.filter_probes(adata, 1)
    return adata


@pytest.mark.parametrize(
    ("listed", "probes"),
    [
        (["AA", "p5", "dl", "G"], ["p0", "p1", "p3", "p5"]),
        ("B", ["p2"]),
        (pd.Series(["B", "p2", " F"]), ["p2", "p6"]),
    ],
)
def test_genes_and_probes_are_found_whatever_the_filter_kept(adata, listed, probes):
    study = read_studies(adata, Settings("y", candidates=listed), None)[1]["ssgl"]
    assert study.probes == probes
    assert not study.findings.with_code("candidates_absent")


@pytest.mark.parametrize("listed", [[], ["nope"], "factors.xlsx"])
def test_no_candidate_in_the_data_is_an_error(adata, listed):
    with pytest.raises(so.InputError, match="No candidate"):
        so.tl.ssgl(adata, "y", candidates=listed)


def test_a_result_lists_the_absent_names_and_outlives_their_file(adata, tmp_path):
    (file := tmp_path / "factors.txt").write_text("Aa\nB\nnope\n")
    with pytest.warns(UserWarning, match="1 of the 3 candidates is not in the data: 'nope'"):
        so.tl.ssgl(adata, "y", candidates=file, folds=3, stability=0, bands=False)
    file.unlink()
    so.tl.stability(adata, 2)
    assert list(adata.var_names[adata.var["ssgl_candidate"]]) == ["p0", "p1", "p2"]
