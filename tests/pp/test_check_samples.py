import warnings

import numpy as np
import pytest
from anndata import AnnData
from scipy import sparse

import ssgl_omics as so
from ssgl_omics.pp.checking import sample_findings
from ssgl_omics.report import write_report


def study(seed=0, n=60, p=200):
    rng = np.random.default_rng(seed)
    x = 8 + rng.normal(size=(n, p)) + rng.normal(size=(n, 3)) @ rng.normal(0, 0.5, (3, p))
    adata = AnnData(x)
    adata.obs_names, adata.var_names = "s" + adata.obs_names, "G" + adata.var_names
    adata.obs["y"] = rng.normal(size=n)
    return rng, adata


def found(adata):
    with warnings.catch_warnings(action="ignore"):
        table = so.pp.check_samples(adata)
    return {kind: list(own["sample"]) for kind, own in table.groupby("finding")}


@pytest.mark.parametrize("seed", range(8))
def test_ordinary_samples_and_a_small_class_raise_nothing(seed):
    rng, adata = study(seed)
    adata.X[:14] += rng.normal(0, 3, adata.n_vars)
    adata.obs["batch"] = rng.integers(25, size=adata.n_obs)
    assert found(adata) == {}


@pytest.mark.parametrize("container", [np.array, sparse.csr_matrix])
def test_an_outlier_a_copy_and_a_near_copy(container):
    rng, adata = study()
    adata.X[3] += rng.normal(0, 5, adata.n_vars)
    adata.X[10], adata.X[21] = adata.X[5], adata.X[20] + rng.normal(0, 0.2, adata.n_vars)
    before, adata.X = adata.X.copy(), container(adata.X)
    assert found(adata) == {"outlier": ["s3"], "copy": ["s10", "s21"]}
    assert adata.obs["ssgl_group"].nunique() == 58
    np.testing.assert_array_equal(sparse.csr_array(adata.X).toarray(), before)
    assert [text.get_text() for text in so.pl.samples(adata).axes[0].texts] == ["s3"]


def test_every_sample_measured_twice():
    rng, adata = study()
    adata.X[30:] = adata.X[:30] + rng.normal(0, 0.2, (30, adata.n_vars))
    assert found(adata) == {"copy": list(adata.obs_names[30:])}


@pytest.mark.parametrize("source", ["barcode", "name", "likeness"])
def test_repeated_patients(source):
    rng, adata = study()
    person = np.arange(60) % 45
    if source == "barcode":
        adata.obs_names = [
            f"TCGA-ZZ-{9000 + p}-{1 + 10 * (i > 44):02}A" for i, p in enumerate(person)
        ]
    else:
        adata.obs["Patient ID" if source == "name" else "mouse"] = [f"p{p}" for p in person]
    if source == "likeness":
        adata.X[45:] = adata.X[:15] + rng.normal(0, 1, (15, adata.n_vars))
    assert set(found(adata)["repeated patient"]) == {*adata.obs_names[:15], *adata.obs_names[45:]}


def test_a_fit_doubts_copies_until_the_folds_hold_them_together(tmp_path):
    _, adata = study()
    adata.X[50:] = adata.X[:10]
    quick = {"folds": 3, "stability": 0, "bands": False}
    with pytest.warns(UserWarning, match="10 of 60 samples are duplicates"):
        so.tl.ssgl(adata, "y", **quick)
    found(adata)
    write_report(adata, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert page.index("s0 and s50") < page.index("The answer") < page.index("of s0")
    so.tl.ssgl(adata, "y", fold_by="ssgl_group", **quick)
    adata.write_h5ad(tmp_path / "saved.h5ad")
    table = so.get.guesses(so.read(tmp_path / "saved.h5ad")).set_index("question")
    assert table.loc["Repeated samples", "choice"] == "kept together in the folds"
    assert not table["doubtful"].any()


def test_few_discrete_variables_repeat_by_chance():
    x = np.random.default_rng(0).integers(3, size=(200, 4)).astype(float)
    assert found(AnnData(x)) == {}


@pytest.mark.parametrize(("subsets", "warned"), [([], True), (["ssgl_tissue", "site"], False)])
def test_normal_tissue_is_doubted_unless_a_subset_asked_for_it(subsets, warned):
    _, adata = study()
    adata.obs_names = [f"TCGA-ZZ-{9000 + i}-{11 if i < 5 else 1:02}A" for i in range(60)]
    adata.obs["ssgl_tissue"], adata.obs["site"] = ["normal"] * 5 + ["tumour"] * 55, "lung"
    for column in subsets:
        adata = so.pp.subset(adata, {column: set(adata.obs[column])})
    (finding,) = sample_findings(adata, np.ones(60, bool), adata.X, None)
    assert (finding.code, finding.is_warning) == ("normal_tissue", warned)
    assert "5 of 60 samples say normal" in str(finding)
