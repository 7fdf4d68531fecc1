"""`tl.validate` on a made-up pair of cohorts, in which G0 acts strongly and G1 a little."""

import anndata as ad
import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression
from sklearn.metrics import log_loss, mean_squared_error, roc_auc_score

import ssgl_omics as so
from ssgl_omics.pipeline.steps.tasks import add_validation
from ssgl_omics.report import write_report

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
OUTCOMES = {
    "y": {"covariates": ["age", "sex"]},
    "status": {},
    "time": {"event": "dead", "covariates": "age"},
}


def cohort(seed, n=120):
    rng = np.random.default_rng(seed)
    X, age = rng.normal(size=(n, 40)), rng.normal(60, 10, n)
    risk = 2 * X[:, 0] + X[:, 1] + (age - 60) / 20
    time = rng.exponential(np.exp(-risk))
    obs = {
        "y": risk + rng.normal(size=n),
        "status": np.where(risk + rng.logistic(size=n) > 0, "case", "control"),
        "time": time.clip(max=3),
        "dead": (time < 3).astype(int),
        "age": age,
        "sex": rng.choice(["f", "m"], n),
    }
    var = pd.DataFrame({"symbol": [f"G{j}" for j in range(40)]}, [f"p{j}_at" for j in range(40)])
    return ad.AnnData(
        X + np.linspace(6, 10, 40), pd.DataFrame(obs, [f"c{seed}_{i}" for i in range(n)]), var
    )


@pytest.fixture(scope="module")
def fitted():
    fits = {name: cohort(0) for name in OUTCOMES}
    for name, adata in fits.items():
        so.tl.ssgl(adata, name, **OUTCOMES[name], folds=3, stability=0, bands=False, n_jobs=1)
        so.tl.posterior(adata, n_sweeps=200, n_jobs=1)
    return lambda name: fits[name].copy()


def scores(new, reference, **more):
    return so.tl.validate(new, reference, **more).set_index("method")


def test_the_scores_are_those_of_scikit_learn(fitted):
    new, adata = cohort(1), fitted("status")
    table, case = scores(new, adata, rescale=False), new.obs.status == "case"
    for method in ("ssgl", "posterior"):
        chance = so.tl.predict(new, adata, method=method, copy=True).obs.ssgl_predicted
        assert table.auc[method] == pytest.approx(roc_auc_score(case, chance))
        assert table.error[method] == pytest.approx(2 * log_loss(case, chance))
    adata = fitted("y")
    table = scores(new, adata)
    old, now = (pd.get_dummies(one.obs[["age", "sex"]]) for one in (adata, new))
    error = mean_squared_error(new.obs.y, LinearRegression().fit(old, adata.obs.y).predict(now))
    assert table.error["covariates"] == pytest.approx(error, rel=1e-3)
    assert table.error_difference_upper["ssgl"] < 0


@pytest.mark.parametrize("name", OUTCOMES)
def test_another_platform_gives_the_same_and_the_report_says_it(fitted, name, tmp_path):
    new, adata, rng = cohort(1), fitted(name), np.random.default_rng(0)
    expected, other = scores(new, adata), new[:, rng.permutation(40)].copy()
    other.X = other.X * rng.uniform(0.5, 1.5, 40) + rng.normal(size=40)
    by_symbol = other.copy()
    by_symbol.var = pd.DataFrame(index=other.var.symbol.to_numpy())
    other.var_names = new.var_names  # the same ids for other genes
    for one in (other, by_symbol):
        pd.testing.assert_frame_equal(scores(one, adata), expected)
    with ad.settings.override(allow_write_nullable_strings=True):
        adata.write_h5ad(tmp_path / "result.h5ad")
    write_report(ad.read_h5ad(tmp_path / "result.h5ad"), tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "In a second cohort of 120 samples" in page
    assert "Expression predicts" in page
    assert "no clear gain" not in page
    assert "0 were found by id and 40 by gene" in page


def test_the_predictions_do_not_read_the_outcome(fitted):
    new, adata, found = cohort(1), fitted("y"), []
    for y in (new.obs.y.to_numpy(), 5 - 3 * new.obs.y.to_numpy()[::-1]):
        new.obs["y"] = y
        so.tl.validate(new, adata)
        found.append(so.get.validation(adata, "predictions").drop(columns="observed"))
    pd.testing.assert_frame_equal(*found)


def test_missing_genes_are_weighed(fitted):
    new, adata = cohort(1), fitted("y")
    with pytest.warns(UserWarning, match=r"no usable values for 1 of .*G1"):
        table = scores(new[:, new.var.symbol != "G1"], adata)
    assert table.missing_weight["ssgl"] == pytest.approx(1 / 5, abs=0.1)
    new.X[:, 0] = 7
    for lacking in (new, new[:, 1:]):
        with pytest.raises(so.InputError, match=r"Too much is missing.*G0"):
            so.tl.validate(lacking, adata)


def test_a_method_that_cannot_be_served_is_left_out_with_the_reason(fitted):
    adata = fitted("y")
    adata.X = adata.X - 8
    with pytest.warns(UserWarning, match="changed after the fit"):
        table = so.tl.validate(cohort(1), adata)
    assert list(table.method) == ["ssgl", "covariates", "mean"]
    assert list(table.attrs["left_out"]) == ["posterior"]


def test_the_outcome_is_never_read_the_other_way_up(fitted):
    new, adata = cohort(1), fitted("time")
    expected, dead = scores(new, adata), new.obs.dead
    new.obs = new.obs.assign(
        alive=1 - dead, r=dead + 1, os=dead.map({1: "1:DECEASED", 0: "0:LIVING"})
    )
    for event, contrast in (("alive", 0), ("r", 2)):
        with pytest.raises(so.InputError, match="may be coded otherwise"):
            so.tl.validate(new, adata, event=event)
        pd.testing.assert_frame_equal(scores(new, adata, event=event, contrast=contrast), expected)
    pd.testing.assert_frame_equal(scores(new, adata, event="os"), expected)
    adata = fitted("status")
    expected = scores(new, adata)
    new.obs["status"] = pd.Categorical(new.obs.status.str.upper(), ["CASE", "CONTROL"], True)
    pd.testing.assert_frame_equal(scores(new, adata), expected)
    new.obs["status"] = np.where(new.obs.status == "CASE", "a", "b")
    with pytest.raises(so.InputError, match="give those as contrast"):
        so.tl.validate(new, adata)
    pd.testing.assert_frame_equal(scores(new, adata, contrast=["a", "b"]), expected)
    with pytest.warns(UserWarning, match="below chance"):
        so.tl.validate(new, adata, contrast=["b", "a"])


def test_shared_samples_are_found_by_name_and_by_values(fitted):
    new, adata = cohort(1), fitted("status")
    new.obs_names = ["c0_7", *new.obs_names[1:]]
    new.X[1:3] = adata.X[:2]
    new.X[2] += np.random.default_rng(0).normal(0, 0.1, 40)
    new.X *= np.log(2)
    with pytest.warns(UserWarning, match="share 3 samples, judged by name and values"):
        so.tl.validate(new, adata)


def test_doubtful_scales_are_told(fitted):
    new, adata = cohort(1), fitted("y")
    with pytest.warns(UserWarning, match="10 samples give only rough"):
        so.tl.validate(new[:10], adata)
    assert so.get.guesses(adata).query("doubtful").question.tolist() == ["Scale (second cohort)"]
    so.tl.validate(new[:10], adata, rescale=True)
    with pytest.raises(so.InputError, match="at least 5 samples"):
        so.tl.validate(new[:3], adata)
    new.X = 2**new.X
    with pytest.warns(UserWarning, match="not to be logged"):
        so.tl.validate(new, adata)


def test_a_gene_does_not_stand_in_for_an_absent_covariate(fitted):
    new = cohort(1)
    del new.obs["age"]
    new.var.loc["p9_at", "symbol"] = "AGE"
    with pytest.raises(so.InputError, match="only among the probes"):
        so.tl.validate(new, fitted("y"))


def test_survival_is_predicted_as_the_truth(fitted):
    new = cohort(1)
    so.tl.predict(new, fitted("time"), times=[0.5, 2])
    risk = 2 * (new.X[:, 0] - 6) + new.X[:, 1] - 6.1 + (new.obs.age - 60) / 20
    assert (new.obs["ssgl_predicted_survival_0.5"] - np.exp(-0.5 * np.exp(risk))).abs().mean() < 0.1
    with pytest.raises(so.InputError, match="times are for survival"):
        so.tl.predict(new, fitted("y"), times=1)


def test_the_workflow_reads_and_transforms_the_second_cohort(fitted, tmp_path):
    new, adata = cohort(1), fitted("time")
    expected = scores(new, adata.copy()).concordance
    files = {key: str(tmp_path / f"{key}.csv") for key in ("expression", "samples")}
    (2 ** new.to_df()).T.to_csv(files["expression"])
    new.obs.rename(columns={"time": "os"}).to_csv(files["samples"])
    add_validation({"validation": {**files, "response": "os"}}, adata, "time")
    np.testing.assert_allclose(so.get.validation(adata).concordance, expected, atol=1e-3)


def test_running_numbers_are_shared_samples_only_if_the_outcomes_agree():
    new, adata = cohort(1), cohort(0)
    new.obs_names = adata.obs_names = [f"V{i}" for i in range(120)]
    so.tl.ssgl(adata, "y", folds=3, stability=0, bands=False, n_jobs=1)
    so.tl.validate(new, adata)
    new.obs["y"] = adata.obs.y
    with pytest.warns(UserWarning, match="share 120 samples, judged by name "):
        so.tl.validate(new, adata)


def test_a_lymphoma_signature_holds_in_the_other_cohort(shared_data):
    first, second = (
        so.read(folder / "expression.tsv.gz", samples=folder / "samples.tsv")
        for folder in (shared_data / "data/panel" / name for name in ("dlbcl_chop", "dlbcl_rchop"))
    )
    so.tl.ssgl(first, "time", event="event", folds=3, stability=0, n_jobs=1)
    so.tl.posterior(first, n_sweeps=400, n_jobs=1)
    assert scores(second, first).concordance["posterior"] > 0.6
