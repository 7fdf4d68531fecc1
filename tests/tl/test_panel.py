"""The panel of an analysis: its formula, its honest score, and one panel for all classes."""

import anndata as ad
import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import ssgl_omics as so

QUICK = {"folds": 3, "stability": 0, "bands": False, "n_jobs": 1}
COVARIATES = {"covariates": ["age", "site"]}
OUTCOMES = {
    "y": (COVARIATES, lambda score: score),
    "case": ({}, expit),
    "time": ({"event": "dead"} | COVARIATES, lambda score: score),
    "count": ({"family": "poisson", "offset": "depth"}, np.exp),
}


def cohort(seed, n=90):
    rng = np.random.default_rng(seed)
    X, age, depth = rng.normal(size=(n, 30)), rng.normal(60, 10, n), rng.normal(1, 0.3, n)
    X[:, 2] = X[:, 0] + 0.3 * X[:, 2]
    risk = 1.5 * X[:, 0] + X[:, 1] ** 2 - 1 + (age - 60) / 20
    obs = {
        "y": risk + 0.4 * rng.normal(size=n),
        "case": risk + rng.logistic(size=n) / 2 > 0,
        "time": rng.exponential(np.exp(-risk)),
        "dead": rng.uniform(size=n) < 0.8,
        "count": rng.poisson(np.exp(depth + risk / 3)),
        "kind": np.array(["a", "b", "c"])[X[:, 3:6].argmax(axis=1)],
        "age": age,
        "site": rng.choice(["x", "y", "z"], n),
        "depth": depth,
    }
    var = pd.DataFrame({"symbol": [f"G{j}" for j in range(30)]}, [f"p{j}_at" for j in range(30)])
    var.loc["p2_at", "symbol"] = "G0"
    return ad.AnnData(X + 8, pd.DataFrame(obs, [f"c{seed}_{i}" for i in range(n)]), var)


def by_hand(formula, sample):
    score = formula.set_index("term")["contribution"]["intercept"]
    for term, rows in formula.query("term != 'intercept'").groupby("term"):
        if isinstance(sample[term], str):
            levels = rows.set_index("value")["contribution"]
            score += levels.get(sample[term], levels["(other)"])
        else:
            assert 2 <= len(rows) <= 5
            score += np.interp(sample[term], rows["value"].astype(float), rows["contribution"])
    return score


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", OUTCOMES)
def test_the_formula_alone_gives_the_prediction_for_one_sample(name, tmp_path):
    (settings, link), adata, new = OUTCOMES[name], cohort(0), cohort(1, 4)
    so.tl.ssgl(adata, name, **settings, **QUICK)
    if name != "count":
        so.tl.posterior(adata, n_sweeps=400)
    so.tl.panel(adata, 5, n_jobs=1)
    adata.write_h5ad(tmp_path / "result.h5ad")
    adata = ad.read_h5ad(tmp_path / "result.h5ad")
    formula, genes = so.get.formula(adata), so.get.selected(adata, method="panel")
    first = formula.iloc[0]
    times = {float(column.split("_")[-1]): column for column in formula.filter(like="survival")}
    assert bool(times) == (name == "time")
    new.obs["site"] = ["x", "y", "z", "a new one"]
    assert genes["gene"].is_unique
    assert "G0" in set(genes["gene"])
    new.X[0], new.obs["age"] = 20, [120, 50, 60, 70]
    for row in range(4):
        one = new[row, list(genes["probe"])].copy()
        so.tl.predict(one, adata, method="panel", times=list(times) or None)
        sample = {**one.to_df().iloc[0], **one.obs.iloc[0]}
        score = by_hand(formula, sample)
        assert link(score) == pytest.approx(sample["ssgl_predicted"], abs=1e-9)
        for time, column in times.items():
            survival = first[column] ** np.exp(score)
            assert survival == pytest.approx(sample[f"ssgl_predicted_survival_{time:g}"])
            higher = sample["ssgl_predicted_risk_group"] == "Higher risk"
            assert (score > first["risk_cut"]) == higher
    with pytest.raises(so.InputError, match=f"needs the probes '{genes['probe'][0]}'"):
        so.tl.predict(one[:, 1:].copy(), adata, method="panel")


def test_each_fold_chooses_its_own_panel_and_a_new_size_is_scored_again():
    adata = cohort(0)
    adata.var = adata.var.drop(columns="symbol")
    so.tl.compare(adata, "y", panel=3, **QUICK)
    held_out, X, y = so.get.held_out(adata), adata.to_df(), adata.obs["y"]
    first, teacher = held_out["fold"] == 0, so.SpikeSlab(so.Additive(), n_sweeps=600)
    for name, model in {"panel": so.Panel(teacher, 3), "ensemble": so.Ensemble(teacher)}.items():
        alone = model.fit(X[~first], y[~first]).predict(X[first])
        np.testing.assert_allclose(held_out.loc[first, name], alone, atol=1e-6)
    sizes = so.get.panel_sizes(adata).set_index("size")["cv_error"]
    assert sizes[3] == pytest.approx(np.mean((held_out["panel"] - y) ** 2))
    assert sizes[1] > 2 * sizes[2]
    assert so.get.selected(adata, method="ensemble").empty
    so.tl.panel(adata, 1, n_jobs=1)
    errors = so.get.comparison(adata).set_index("method")["cv_error"]
    assert errors["panel"] == pytest.approx(sizes[1])


def test_classes_share_one_panel():
    adata, new = cohort(0), cohort(1)
    so.tl.compare(adata, "kind", panel=3, **QUICK)
    genes = so.get.selected(adata, method="panel").groupby("class")["gene"].agg(set)
    assert list(genes) == [{"G3", "G4", "G5"}] * 3
    assert so.get.comparison(adata).query("method == 'panel'")["accuracy"].iloc[0] > 0.75
    so.tl.predict(new, adata, method="panel")
    sample = new.to_df().iloc[0]
    chances = [expit(by_hand(own, sample)) for _, own in so.get.formula(adata).groupby("class")]
    assert chances[0] / sum(chances) == pytest.approx(new.obs["ssgl_predicted_a"].iloc[0])


def test_overfitted_covariates_are_no_easier_to_beat_than_no_model():
    adata, rng = cohort(0, 60)[:, 5:8].copy(), np.random.default_rng(0)
    adata.obs["batch"] = rng.choice(list("abcdefghij"), 60)
    so.tl.compare(adata, "time", event="dead", covariates="batch", posterior=False, df=1, **QUICK)
    errors = so.get.comparison(adata).groupby("method")["cv_error"].first()
    assert errors["covariates"] < errors["mean"] + 0.02 < errors["lasso"] - 0.1
