"""`Panel` and `Ensemble`, against the truth of made-up data and against direct linear algebra."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone, is_classifier
from sklearn.feature_selection import SelectFromModel
from sklearn.model_selection import cross_val_score

import ssgl_omics as so
from ssgl_omics.models.teacher import adaptive_ridge


def posterior(**settings):
    return so.SpikeSlab(so.Additive(), n_sweeps=400, **settings)


def sparse(seed=0, n=150):
    """G0 is a line, G1 a U, and G2 a noisy copy of G0."""
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.normal(size=(n, 60))).add_prefix("G")
    X["G2"] = X["G0"] + 0.5 * X["G2"]
    mean = 2 * X["G0"] + X["G1"] ** 2
    return X, mean, mean + 0.5 * rng.normal(size=n)


def coexpressed(seed, n=100):
    rng = np.random.default_rng(seed)
    factors = rng.normal(size=(n, 3))
    X = np.repeat(factors, 100, axis=1) + 1.5 * rng.normal(size=(n, 300))
    return X, factors[:, 0] - factors[:, 1] + 0.5 * rng.normal(size=n)


@pytest.fixture(scope="module")
def panel():
    X, _, y = sparse()
    return so.Panel(posterior()).fit(X, y)


def test_it_keeps_a_clear_curve_and_stops_when_a_gene_adds_nothing(panel):
    new, mean, _ = sparse(1)
    assert panel.selected_[:2] == ["G0", "G1"]
    assert len(panel.selected_) <= 5
    assert np.median(abs(panel.predict(new) - mean)) < 0.2
    assert "G2" in [*panel.selected_, *panel.stand_ins_.query("probe == 'G0'")["stand_in"]]


def test_new_samples_need_only_its_genes(panel):
    new = sparse(1)[0]
    expected, own = panel.predict(new), new[panel.selected_]
    for X in (own, own.iloc[:, ::-1].assign(other="text"), own.to_numpy()):
        np.testing.assert_allclose(pickle.loads(pickle.dumps(panel)).predict(X), expected)
    assert panel.predict(own[:1]) == pytest.approx(expected[:1])
    assert set(SelectFromModel(panel, prefit=True).get_support(indices=True)) == {
        new.columns.get_loc(name) for name in panel.selected_
    }
    with pytest.raises(so.InputError, match="needs 'G1', which X lacks"):
        panel.predict(new.drop(columns="G1"))
    with pytest.raises(so.InputError, match="missing values"):
        panel.predict(new.assign(G0=np.nan))


@pytest.mark.parametrize("size", [0, -1, 2.5, True, "15", None])
def test_a_size_is_a_positive_whole_number(size):
    with pytest.raises(so.InputError, match="whole number from 1"):
        so.Panel(posterior(), size).fit(*sparse()[::2])


def test_a_smaller_panel_is_the_start_of_a_larger_whatever_the_units_and_order():
    X, y = coexpressed(0)
    X, teacher = pd.DataFrame(X).add_prefix("G"), so.GroupLasso(so.Additive(), 0.1)
    large = so.Panel(teacher, 10).fit(X, y)
    small = so.Panel(teacher, 4).fit(7 + 100 * X.iloc[:, ::-1], y + 3)
    assert small.selected_ == large.selected_[:4]


def test_covariates_stay_in_and_take_their_share():
    X, _, y = sparse()
    X["sex"], X["age"] = ["f", "m"] * 75, X["G5"] * 10 + 50
    y = y + 3 * (X["sex"] == "m") + 0.1 * X["age"]
    panel = so.Panel(posterior(unpenalized=["sex", "age"]), 2).fit(X, y)
    assert panel.selected_ == ["G0", "G1"]
    two = pd.DataFrame({"G0": 0.0, "G1": 0.0, "age": 50.0, "sex": ["f", "m"]})
    assert np.diff(panel.predict(two)) == pytest.approx(3, abs=0.3)


def test_it_serves_classes_survival_and_counts():
    X, mean, _ = sparse(n=200)
    rng = np.random.default_rng(0)
    labels = np.array(["a", "b", "c"])[X[["G3", "G4", "G5"]].to_numpy().argmax(axis=1)]
    classes = so.Panel(so.Classifier(posterior()), 3).fit(X, labels)
    assert is_classifier(classes)
    assert set(classes.selected_) == {"G3", "G4", "G5"}
    assert classes.score(X[classes.selected_], labels) > 0.9
    np.testing.assert_allclose(classes.predict_proba(X).sum(axis=1), 1)
    time = rng.exponential(np.exp(-X["G3"]))
    survival = so.Panel(posterior(family="cox"), 1).fit(X, np.c_[time, np.ones(200)])
    alive = survival.predict_survival(X[["G3"]], 1)[1.0]
    assert (alive - np.exp(-np.exp(X["G3"]))).abs().mean() < 0.08
    offset = rng.normal(2, 0.5, 200)
    rate = np.exp(offset + mean / 4)
    counts = so.Panel(so.SSGLCV(so.Additive(), cv=3, family="poisson"), 2)
    counts.fit(X, rng.poisson(rate), offset=offset)
    assert np.median(abs(np.log(counts.predict(X[["G0", "G1"]], offset) / rate))) < 0.1


@pytest.mark.parametrize("shape", [(30, 80), (80, 30)])
def test_the_adaptive_ridge_maximizes_the_marginal_likelihood(shape):
    rng = np.random.default_rng(0)
    genes = rng.normal(size=shape)
    y = genes[0] + rng.normal(size=shape[1])
    weights = abs(genes @ y) ** 3 / np.sum(abs(genes @ y) ** 3)

    def fit(strength):
        covariance = strength * (genes.T * weights) @ genes + np.eye(len(y))
        solved = np.linalg.solve(covariance, y)
        misfit = np.linalg.slogdet(covariance)[1] + (len(y) - 1) * np.log(y @ solved)
        return misfit, strength * weights * (genes @ solved)

    best = min(map(fit, np.geomspace(0.01, 100, 41)), key=lambda one: one[0])[1]
    np.testing.assert_allclose(adaptive_ridge(genes, y), best, atol=1e-8)


def test_the_ensemble_predicts_and_names_nothing():
    X, y = coexpressed(0)
    ensemble = so.Ensemble(posterior())
    assert cross_val_score(ensemble, X, y, cv=3).mean() > 0.7
    assert not hasattr(clone(ensemble).fit(X, y), "selected_")
    new, truth = coexpressed(1)
    chances = so.Ensemble(posterior(family="binomial")).fit(X, y > 0).predict(new)
    assert np.mean((chances - (truth > 0)) ** 2) < 0.13
    with pytest.raises(so.InputError, match="gains nothing"):
        so.Ensemble(posterior(family="cox")).fit(X, np.c_[abs(y), y > 0])
