"""Findings are data: worded in one catalogue, recorded with the result, and silenced by code."""

import ast
import re
import warnings
from pathlib import Path

import anndata as ad
import numpy as np
import pandas as pd
import pytest

import ssgl_omics as so
from ssgl_omics.findings.wording import catalogue

QUICK = {"folds": 3, "stability": 0, "n_jobs": 1}
ROOT = Path(so.__file__).parents[1]


@pytest.fixture
def adata():
    """Its response looks like the codes of classes, which is worth a warning."""
    X = np.random.default_rng(0).normal(8, 1, (60, 8))
    obs = pd.DataFrame({"y": [0, 1, 2] * 20}, [f"s{i}" for i in range(60)])
    return ad.AnnData(X, obs, pd.DataFrame(index=[f"G{j}" for j in range(8)]))


def test_the_code_and_the_catalogue_name_the_same_findings():
    files = [*(ROOT / "ssgl_omics").rglob("*.py"), *(ROOT / "plugins").rglob("*.py")]
    nodes = [node for file in files for node in ast.walk(ast.parse(file.read_text("utf-8")))]
    texts = {node.value for node in nodes if isinstance(node, ast.Constant)}
    added = {
        node.args[0].value
        for node in nodes
        if isinstance(node, ast.Call)
        and ast.unparse(node.func).lower().endswith(("findings.add", "findings_.add"))
        and isinstance(node.args[0], ast.Constant)
    }
    entries = "".join(file.read_text("utf-8") for file in ROOT.glob("*/findings/catalogue/*.yaml"))
    assert sorted(re.findall(r"(?m)^(\w+):", entries)) == sorted(catalogue())
    assert added - catalogue().keys() == set()
    assert catalogue().keys() - texts == set()


def test_a_warning_points_at_the_users_line_and_is_stored_as_data(adata, tmp_path):
    with pytest.warns(UserWarning, match=r"multinomial.*\[family\]") as heard:
        so.tl.ssgl(adata, "y", **QUICK)
    assert [one.filename for one in heard] == [__file__]
    adata.write_h5ad(tmp_path / "result.h5ad")
    found = so.get.findings(ad.read_h5ad(tmp_path / "result.h5ad")).set_index("code").loc["family"]
    assert (found["severity"], found["fields"]["n_labels"]) == ("warning", 3)


def test_a_silenced_finding_is_still_recorded(adata):
    with so.silence("family"), warnings.catch_warnings(action="error"):
        so.tl.ssgl(adata, "y", **QUICK)
    assert so.get.findings(adata).set_index("code").loc["family", "severity"] == "info"
    with pytest.warns(UserWarning, match="multinomial"):
        so.tl.ssgl(adata, "y", **QUICK)
    with pytest.raises(so.InputError, match="Did you mean 'family'"):
        so.silence("familly")


def test_compare_records_gene_sets_that_hardly_match(adata):
    sets = {"set": ["G0", "G1", *(f"OTHER{j}" for j in range(200))]}
    with so.silence("family"), pytest.warns(UserWarning, match="gene_sets_hardly_match"):
        so.tl.compare(adata, "y", pathways=so.Pathways(sets, min_size=2), posterior=False, **QUICK)
    assert "gene_sets_hardly_match" in set(so.get.findings(adata)["code"])
