import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning

import ssgl_omics as so
from ssgl_omics.errors import InputError
from ssgl_omics.models import posterior_chains


def genes(seed, n=120, p=40):
    rng = np.random.default_rng(seed)
    return rng, pd.DataFrame(rng.normal(size=(n, p)), columns=[f"g{j}" for j in range(p)])


def line_and_bend(seed=0, n=120):
    rng, X = genes(seed, n)
    return X, X["g0"] + 0.8 * X["g1"] ** 2 + 0.5 * rng.normal(size=n)


@pytest.mark.parametrize("basis", ["natural_spline", "bspline", "polynomial"])
def test_tells_a_line_from_a_bend(basis):
    model = so.SpikeSlab(so.Additive(basis, 3)).fit(*line_and_bend())
    assert set(model.selected_) == {"g0", "g1"}
    assert model.curve_probability_["g0"] < 0.5 < 0.99 < model.curve_probability_["g1"]
    assert model.sigma2_ == pytest.approx(0.25, rel=0.4)
    assert model.background_share_ < 0.1


def test_threads_do_not_matter_and_seeds_hardly():
    X, y = line_and_bend()
    one = so.SpikeSlab(so.Additive(), n_jobs=1).fit(X, y)
    two, other = (
        clone(one).set_params(**s).fit(X, y) for s in ({"n_jobs": 3}, {"random_state": 1})
    )
    np.testing.assert_array_equal(one.probability_, two.probability_)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(one)).predict(X), two.predict(X))
    assert 0 < (one.probability_ - other.probability_).abs().max() < 0.05


def test_twins_share_a_credible_set():
    rng, X = genes(1)
    cause = X["g0"].copy()
    X[["g0", "g1", "g2"]] = cause.to_numpy()[:, None] + 0.01 * rng.normal(size=(len(X), 3))
    model = so.SpikeSlab(so.Additive()).fit(X, cause + rng.normal(size=len(X)))
    assert [set(one) for one in model.credible_sets_] == [{"g0", "g1", "g2"}]
    assert model.probability_.max() < 0.6
    assert model.probability_of_any(["g0", "g1", "g2"]) > 0.99
    assert model.probability_of_any(["g0", "g1"]) == pytest.approx(2 / 3, abs=0.1)


def test_broad_signal_goes_to_the_background():
    rng, X = genes(2, 150, 400)
    factor = rng.normal(size=len(X))
    X = X.add(factor, axis=0)
    y = factor + 0.5 * rng.normal(size=len(X))
    model = so.SpikeSlab(so.Additive()).fit(X[:100], y[:100])
    assert model.selected_ == []
    assert np.mean((model.predict(X[100:]) - factor[100:]) ** 2) < 0.15
    assert so.SpikeSlab(background=False, n_sweeps=200).fit(X, y).background_share_ == 0


def test_a_band_holds_the_true_curve():
    X, y = line_and_bend(3, 300)
    model = so.SpikeSlab(so.Additive("polynomial", 2)).fit(X, y)
    band = model.band("g1", np.linspace(-2, 2, 9), 0.99)
    truth = 0.8 * (band["x"] ** 2 - np.mean(X["g1"] ** 2))
    assert truth.between(band["lower"], band["upper"]).all()
    assert (band["upper"] - band["lower"]).max() < 0.7
    with pytest.raises(InputError, match="no curve that is selected"):
        model.band("g7")


def test_classes_get_probabilities_and_survival_a_log_hazard():
    rng, X = genes(4, 500, 10)
    chance = 1 / (1 + np.exp(-1.5 * X["g0"]))
    model = so.SpikeSlab(so.Additive(), family="binomial").fit(X, rng.random(500) < chance)
    assert np.abs(model.predict(X) - chance).mean() < 0.05
    time = rng.exponential(np.exp(-0.8 * X["g0"]))
    y = np.column_stack([np.minimum(time, 2), time < 2])
    model = so.SpikeSlab(so.Additive(), family="cox").fit(X, y)
    assert np.polyfit(X["g0"], model.predict(X), 1)[0] == pytest.approx(0.8, abs=0.15)


def test_a_covariate_that_separates_the_classes_leaves_nothing_to_genes():
    rng, X = genes(5)
    X["site"] = rng.random(len(X)) < 0.5
    model = so.SpikeSlab(so.Additive(), unpenalized=["site"], family="binomial", n_sweeps=2000)
    model.fit(X.astype(float), X["site"])
    assert model.selected_ == []
    assert np.abs(model.predict(X.astype(float)) - X["site"]).max() < 0.2


def test_pathways():
    rng, X = genes(6)
    factor = rng.normal(size=len(X))
    X.iloc[:, :10] += factor[:, None]
    sets = so.Pathways({f"s{k}": list(X.columns[10 * k : 10 * k + 10]) for k in range(4)})
    model = so.SpikeSlab(sets).fit(X, factor + 0.5 * rng.normal(size=len(X)))
    assert model.probability_.idxmax() == "s0"
    assert model.curve_probability_.isna().all()


def test_chains_that_disagree_warn(monkeypatch):
    monkeypatch.setattr(posterior_chains, "MOST_SWEEPS", 8)
    rng, X = genes(7, 40, 300)
    X[[f"copy{j}" for j in range(4)]] = X.iloc[:, :4]  # Short chains each hold on to one copy.
    with pytest.warns(ConvergenceWarning, match="Raise n_sweeps"):
        model = so.SpikeSlab().fit(X, X.iloc[:, :2].sum(axis=1) + 0.1 * rng.normal(size=40))
    assert not model.converged_
    (finding,) = model.findings_
    assert (finding.code, finding.fields["standard_error"]) == ("chains_disagree", model.chain_gap_)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"family": "poisson"}, "SSGL"),
        ({"n_sweeps": 0}, "n_sweeps"),
        ({"family": "binomial"}, "two values"),
    ],
)
def test_what_it_cannot_do_is_named(settings, message):
    with pytest.raises(InputError, match=message):
        so.SpikeSlab(**settings).fit(genes(0)[1], np.ones(120))
