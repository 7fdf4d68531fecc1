"""With `fold_by`, the donor is the unit: of the rows, the intercepts and the standard errors."""

import anndata as ad
import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression

import ssgl_omics as so
from ssgl_omics.models.rules import by_unit, standard_error

QUICK = {"fold_by": "donor", "folds": 3, "stability": 0, "n_jobs": 1}
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def cells(seed, n_donors, each, n_genes=40):
    rng = np.random.default_rng(seed)
    donor = np.repeat(np.arange(n_donors), each)
    X = 8 + rng.normal(size=(n_donors, n_genes))[donor] + rng.normal(size=(len(donor), n_genes))
    obs = pd.DataFrame({"donor": [f"{seed}-D{700 + one}" for one in donor]})
    adata = ad.AnnData(X, obs.rename(index=f"{seed}-cell{{}}".format))
    adata.var_names = [f"G{j}" for j in range(n_genes)]
    return adata, donor, rng


def with_trait(seed):
    adata, donor, rng = cells(seed, 40, 6)
    means = adata.to_df().groupby(donor).mean()
    adata.obs["y"] = (2 * means["G0"] + 0.5 * rng.normal(size=40)).to_numpy()[donor]
    return adata


def test_a_donors_response_is_analysed_as_the_table_of_donors_would_be():
    adata, new = with_trait(0), with_trait(1)
    so.tl.ssgl(adata, "y", **QUICK)
    so.tl.posterior(adata, n_sweeps=400)
    means = adata.to_df().join(adata.obs["y"]).groupby(adata.obs["donor"]).mean()
    alone = so.SpikeSlab(so.Additive(), n_sweeps=400).fit(means.drop(columns="y"), means["y"])
    assert list(so.get.selected(adata, method="posterior")["probe"]) == ["G0"]
    fitted = pd.Series(alone.predict(means.drop(columns="y")), means.index)
    np.testing.assert_allclose(adata.obs["ssgl_posterior_fitted"], fitted[adata.obs["donor"]], 1e-6)
    assert "donors_averaged" in set(so.get.findings(adata)["code"])
    so.tl.predict(new, adata)
    assert (new.obs.groupby("donor")["ssgl_predicted"].nunique() == 1).all()
    table = so.tl.validate(new, adata, rescale=False).set_index("method")
    assert len(so.get.validation(adata, "predictions")) == 40
    errors = (new.obs["ssgl_predicted"] - new.obs["y"]) ** 2
    assert table["error"]["ssgl"] == pytest.approx(errors.mean())
    assert table["error"]["posterior"] < 0.2 * table["error"]["mean"]


def test_twelve_donors_of_two_classes_name_no_gene_and_claim_no_lead():
    adata, donor, _ = cells(2, 12, 60, 300)
    adata.obs["disease"] = np.where(donor < 6, "case", "control")
    with pytest.warns(UserWarning, match="only 12 independent samples"):
        so.tl.compare(adata, "disease", **QUICK)
    assert so.get.probabilities(adata)["probability"].max() < 0.5
    table = so.get.comparison(adata).dropna(subset="difference_from_mean")
    assert (table["difference_from_mean"] >= -2 * table["difference_from_mean_se"] - 1e-3).all()
    with pytest.raises(so.InputError, match="only 4 independent samples"):
        so.tl.ssgl(adata[np.isin(donor, [0, 1, 10, 11])].copy(), "disease", **QUICK)


def test_within_donors_each_has_an_intercept_that_a_new_one_lacks():
    adata, donor, rng = cells(0, 10, 20)
    age = np.linspace(20, 80, 10)[donor]
    # G5 has the level of the donors' intercepts, and no effect within them.
    shift = 3 * adata.to_df().groupby(donor)["G5"].transform("mean").to_numpy()
    adata.obs["age"], adata.obs["y"] = age, adata.X[:, 0] + shift + age + 0.3 * rng.normal(size=200)
    adata.obs["y"] -= 0.95 * age
    so.tl.compare(adata, "y", covariates="age", basis="linear", test_all=True, **QUICK)
    assert list(so.get.selected(adata, method="posterior")["probe"]) == ["G0"]
    assert list(so.get.tests(adata).query("fdr < 0.05")["probe"]) == ["G0"]
    formula = so.get.formula(adata)
    assert set(formula["term"]) - set(adata.var_names) == {"intercept", "age"}
    rest = adata.obs["y"] - adata.X[:, 0]
    slope = LinearRegression().fit(age[:, None], rest).coef_[0]
    assert so.get.covariates(adata)["coefficient"].tolist() == pytest.approx([slope], abs=0.01)
    new = adata.copy()
    del new.obs["donor"]
    so.tl.predict(new, adata, method="panel")
    np.testing.assert_allclose(new.obs["ssgl_predicted"], adata.obs["ssgl_panel_fitted"])
    held_out = so.get.held_out(adata)
    of_donors = ((held_out["ssgl"] - held_out["observed"]) ** 2).groupby(donor).mean()
    assert so.get.comparison(adata)["cv_se"][0] == pytest.approx(of_donors.sem())


def test_paired_classes_are_judged_by_their_differences():
    adata, _, _ = cells(0, 25, 2)
    adata.obs["treated"] = treated = np.tile([False, True], 25)
    adata.X[:, 0] += 2.5 * treated
    so.tl.ssgl(adata, "treated", **QUICK)
    so.tl.posterior(adata, n_sweeps=1000)
    assert list(so.get.selected(adata, method="posterior")["probe"]) == ["G0"]


def test_the_standard_error_over_units_is_the_cluster_robust_one():
    rng = np.random.default_rng(0)
    units, losses = rng.integers(0, 9, 70), rng.exponential(size=(2, 70))
    sums = np.array([np.bincount(units, row - row.mean()) for row in losses])
    robust = np.sqrt(9 / 8 * (sums**2).sum(axis=1)) / 70
    np.testing.assert_allclose(standard_error(by_unit(losses, units)), robust)
    np.testing.assert_allclose(by_unit(losses, units).mean(axis=1), losses.mean(axis=1))
