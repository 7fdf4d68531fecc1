"""No finding comes from a few values or from the prior."""

import anndata as ad
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import ssgl_omics as so
from ssgl_omics.design.covariates import DONOR
from ssgl_omics.families import family_named
from ssgl_omics.families.gaussian import Gaussian
from ssgl_omics.findings import Findings
from ssgl_omics.results import load
from ssgl_omics.sampler import design
from ssgl_omics.study.reading import study_of

QUICK = {"folds": 3, "stability": 0, "n_jobs": 1}


def genes(seed, n=100, p=60):
    rng = np.random.default_rng(seed)
    return rng, pd.DataFrame(rng.normal(8, 1, (n, p))).add_prefix("G").add_prefix("s", axis=0)


def two_genes(seed, wild):
    rng, X = genes(seed)
    y = 10 + X["G0"] - X["G1"] + rng.normal(0, 0.5, len(X))
    y["s17"] = wild
    return X, y


def sparse(rng, shape, share):
    return (rng.random(shape) < share) * np.log2(2 + rng.poisson(2, shape))


@pytest.mark.parametrize("wild", [-999, 100])
@pytest.mark.parametrize("Model", [so.SSGLCV, so.SpikeSlab])
def test_a_wild_response_is_capped_and_named(Model, wild):
    X, y = two_genes(0, wild)
    with pytest.warns(UserWarning, match=f"s17 has {wild}") as heard:
        model = Model(so.Additive()).fit(X, y)
    assert len(heard) == 1
    assert set(getattr(model, "core_", model.selected_)) == {"G0", "G1"}


def test_a_fixed_objective_takes_the_response_as_it_is():
    X, y = two_genes(0, -999)
    assert so.GroupLasso(alpha=1e6).fit(X, y).predict(X) == pytest.approx(y.mean())


def test_a_milder_outlier_brings_in_no_gene():
    for seed in (0, 2, 3):
        model = so.SpikeSlab(so.Additive()).fit(*two_genes(seed, 1.0))
        assert (set(model.selected_), model.findings_) == ({"G0", "G1"}, [])
        assert model.sigma2_ == pytest.approx(0.25, rel=0.4)


def test_a_study_survives_a_wild_response():
    X, y = two_genes(4, -999)
    adata = ad.AnnData(X, y.to_frame("y"))
    with pytest.warns(UserWarning, match="s17 has -999") as heard:
        so.tl.compare(adata, "y", **QUICK)
    assert [one.message.finding.code for one in heard].count("wild_response") == 1
    assert set(so.get.probabilities(adata).query("probability > 0.5")["gene"]) == {"G0", "G1"}
    assert so.get.comparison(adata).query("method != 'mean'")["cv_error"].max() < 1


def test_a_fit_from_before_the_cap_is_read_uncapped(monkeypatch):
    X, y = two_genes(4, -999)
    adata = ad.AnnData(X, y.to_frame("y"))
    with monkeypatch.context() as earlier, so.silence("rests_on_few"):
        earlier.setattr(Gaussian, "capped", lambda self, *_: self)
        so.tl.ssgl(adata, "y", **QUICK)
    assert study_of(adata, load(adata, "ssgl")).task.outcome.y.min() == -999


@pytest.mark.parametrize(
    ("y", "n_capped"),
    [
        ([*np.linspace(0, 1, 50), -999, -999, -999, 800], 4),
        ([1, 2, 3, 4, 5] * 10 + [99], 1),
        ([*np.linspace(0, 1, 50), *np.linspace(9, 10, 5)], 0),  # a rare subtype
        ([0] * 95 + [0.1, 0.2, 3, 3.5, 9], 0),
        ([0] * 30 + [*np.linspace(20, 21, 70)], 0),
        ([0] * 50 + [1], 0),
    ],
)
def test_what_counts_as_wild(y, n_capped):
    once = Gaussian.read(y).capped(range(len(y)), Findings())
    assert np.sum(once.y != y) == n_capped
    np.testing.assert_array_equal(once.capped(range(len(y)), Findings()).y, once.y)


def test_a_mostly_zero_response_names_its_true_genes_only():
    for seed in (1, 2):
        rng = np.random.default_rng(seed)
        X = sparse(rng, (200, 300), 0.03)
        assert so.SpikeSlab(so.Additive()).fit(X, sparse(rng, 200, 0.1)).selected_ == []
    X[:, 0] = sparse(rng, 200, 0.1)
    y = np.maximum(X[:, 0], sparse(rng, 200, 0.02))
    model = so.SpikeSlab(so.Additive()).fit(X, y)
    assert model.selected_ == [0]
    assert np.mean((model.predict(X) - X[:, 0]) ** 2) < 0.03 * y.var()
    assert np.ptp(model.band(0, [0, 2])["estimate"]) == pytest.approx(2, abs=0.2)


@pytest.mark.parametrize("noise", [0, 0.01, 0.1])
def test_copies_of_a_gene_share_one_set(noise):
    for seed in range(3):
        rng, X = genes(seed)
        X["copy"] = X["G0"]
        model = so.SpikeSlab(so.Additive()).fit(X, X["G0"] + noise * rng.normal(size=len(X)))
        assert [sorted(one) for one in model.credible_sets_] == [["G0", "copy"]]


def test_copies_of_a_sample_count_once():
    X, y = (one.to_numpy() for one in two_genes(1, 10))
    rows = np.r_[:100, :30]
    once, twice = (so.SpikeSlab(n_sweeps=200).fit(*own) for own in ((X, y), (X[rows], y[rows])))
    np.testing.assert_allclose(once.predict(X), twice.predict(X), atol=0.1)
    assert twice.sigma2_ == pytest.approx(once.sigma2_, rel=0.1)


@pytest.mark.parametrize("family", ["binomial", "cox"])
def test_a_lone_gene_of_noise_is_not_named(family):
    y = np.arange(80) % 2 if family == "binomial" else np.c_[1:81, np.arange(80) % 2]
    models = [so.SpikeSlab(family=family).fit(genes(seed, 80, 1)[1], y) for seed in range(8)]
    assert sum(len(model.selected_) for model in models) <= 1


def with_barren_level(family):
    """Stage I has no event, no case or no count."""
    rng, X = genes(0, 80, 10)
    stage = np.array(["I"] * 5 + ["II", "III", "III"] * 25)
    y = (rng.poisson(2, 80) if family == "poisson" else rng.random(80) < 0.6) * (stage != "I")
    time = rng.exponential(size=80)
    return X.assign(stage=pd.Categorical(stage)), np.c_[time, y] if family == "cox" else 1 * y


@pytest.mark.parametrize("family", ["binomial", "cox", "poisson"])
def test_a_one_sided_level_has_a_normal_prior(family):
    X, y = with_barren_level(family)
    outcome, levels = family_named(family).read(y), pd.get_dummies(X["stage"]).to_numpy(float)

    def objective(means):
        contrast = means[0] - np.mean((levels @ means)[5:])
        return outcome.losses(levels @ means).sum() + (contrast / 2.5) ** 2

    expected = minimize(objective, np.zeros(3)).x
    model = so.GroupLasso(family=family, unpenalized=["stage"], alpha=1e3).fit(X, y)
    linear = outcome.link(model.predict(X))
    np.testing.assert_allclose(linear[[5, 6]] - linear[0], expected[1:] - expected[0], atol=1e-3)
    if family != "poisson":
        model = so.SpikeSlab(family=family, unpenalized=["stage"], n_sweeps=2000).fit(X, y)
        assert 1 < np.diff(outcome.link(model.predict(X))[[0, 5]])[0] < 7


def test_a_study_names_a_level_without_events():
    X, y = with_barren_level("cox")
    adata = ad.AnnData(X.drop(columns="stage"), X[["stage"]].assign(months=y[:, 0], dead=y[:, 1]))
    with pytest.warns(UserWarning, match="stage is 'I', the samples have no event"):
        so.tl.ssgl(adata, "months", event="dead", covariates=["stage"], **QUICK)
    assert so.get.covariates(adata)["coefficient"].abs().max() < 5


def test_donors_of_one_class_need_no_warning():
    rng, X = genes(2, 120, 20)
    donor = np.arange(120) // 4
    y = (X["G0"] + 0.5 * rng.normal(size=120) > 8) & (donor > 5)
    adata = ad.AnnData(X, pd.DataFrame({"case": 1 * y, "donor": donor.astype(str)}))
    so.tl.ssgl(adata, "case", fold_by="donor", **QUICK)
    assert "one_sided_levels" not in set(so.get.findings(adata)["code"])
    assert so.get.selected(adata)["gene"].iloc[0] == "G0"


def test_many_samples_need_no_large_eigenproblem(monkeypatch):
    rng, sizes, eigh = np.random.default_rng(0), [], design.eigh
    factors = rng.normal(size=(300, 8))
    X = factors @ rng.normal(size=(8, 200)) + rng.normal(size=(300, 200))
    y = factors[:, 0] + 0.5 * rng.normal(size=300)
    exact = so.SpikeSlab(n_sweeps=400).fit(X, y)
    monkeypatch.setattr(design, "_MOST_DIRECTIONS", 40)
    monkeypatch.setattr(design, "eigh", lambda a, **own: sizes.append(len(a)) or eigh(a, **own))
    model = so.SpikeSlab(n_sweeps=400).fit(X, y)
    assert sizes == [40]
    assert np.mean((model.predict(X) - exact.predict(X)) ** 2) < 0.01


@pytest.mark.parametrize("family", ["binomial", "cox"])
def test_intercepts_for_donors_of_few_samples_make_no_gene_probable(family):
    rng, donor, highest = np.random.default_rng(0), np.repeat(np.arange(25), 3), []
    for _ in range(4):
        X = pd.DataFrame(rng.normal(size=(75, 100))).add_prefix("G")
        X[DONOR] = pd.Categorical(donor)
        time = rng.exponential(np.exp(rng.normal(size=25))[donor])
        y = np.c_[time, rng.random(75) < 0.8] if family == "cox" else np.resize([0, 1, 0], 75)
        model = so.SpikeSlab(so.Additive(), family=family, unpenalized=[DONOR], n_sweeps=400)
        highest.append(model.fit(X, y).probability_.max())
    assert np.mean(highest) < 0.3
