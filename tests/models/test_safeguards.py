import numpy as np
import pytest
from scipy import stats

import ssgl_omics as so
from ssgl_omics.models.rules import choose_with_group_cost, lacks_signal
from ssgl_omics.models.training import read_untuned
from ssgl_omics.solver.penalty import Prior

WOBBLE = np.tile([1.0, -1.0], 50)  # standard error 0.1


@pytest.mark.parametrize(
    ("best", "p_value", "expected"), [(1.85, 0.5, True), (1.85, 0.01, False), (1.75, 0.5, False)]
)
def test_a_signal_is_one_clear_group_or_a_clear_gain(best, p_value, expected):
    losses = np.array(np.broadcast_arrays(2.0, best + WOBBLE, 3.0, 0.0))
    usable, empty = np.arange(4) < 3, np.arange(4) == 0
    assert lacks_signal(losses, usable, empty, p_value) is expected


@pytest.mark.parametrize("p", [1, 3, 200])
@pytest.mark.parametrize("groups", [None, so.Additive()])
def test_noise_gives_the_empty_model(p, groups):
    rng = np.random.default_rng(p)
    draws = [(rng.normal(size=(50, p)), rng.normal(size=50)) for _ in range(20)]
    fits = [so.SSGLCV(groups, cv=5).fit(X, y) for X, y in draws]
    assert sum((fit.selected_, fit.safeguard_) == ([], "no_signal") for fit in fits) >= 15


def test_one_obvious_probe_among_few_is_always_found_and_mostly_alone():
    cores = []
    for rng in map(np.random.default_rng, range(25)):
        X = rng.normal(size=(60, 8))
        cores.append(so.SSGLCV(so.Additive()).fit(X, 3 * X[:, 0] + rng.normal(size=60)).core_)
    assert all(core[:1] == [0] for core in cores)
    assert cores.count([0]) >= 17


def test_an_erratic_candidate_does_not_tie_with_the_best():
    losses = np.array(np.broadcast_arrays(2.0, 2.03, 2.09 + WOBBLE, 0.0))
    assert choose_with_group_cost(losses, np.array([9, 8, 7, 0]), np.arange(4) < 3) == 0
    losses[2] -= 0.089
    assert choose_with_group_cost(losses, np.array([9, 8, 7, 0]), np.arange(4) < 3) == 2


def test_the_chance_of_a_false_entry_is_how_often_noise_enters():
    rng, chances, entered = np.random.default_rng(0), [], []
    X = rng.normal(size=(200, 40))
    for _ in range(150):
        data, grouping = read_untuned(so.SSGL(), X, rng.normal(size=200), None)
        solver, prior = data.solver(grouping)[1], Prior(500.0, 1.0, 0.3, 0.01)
        chances.append(solver.false_selection_probability(solver.null._replace(prior=prior)))
        entered.append(len(solver.fit(prior, solver.null, 1e-6).coef) > 1)
    assert 0.2 < np.mean(entered) < 0.8
    assert np.mean(chances) == pytest.approx(np.mean(entered), abs=0.1)


def test_the_p_value_is_bonferronis_over_f_tests(simulate):
    X, y = simulate(n=40, p=20, noise=4)
    smallest = min(stats.linregress(X[name], y).pvalue for name in X)
    assert so.SSGLCV(cv=3).fit(X, y)._p_value == pytest.approx(20 * smallest)


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson", "cox"])
def test_the_slab_stays_on_for_many_small_effects(family):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(80, 200)) + rng.normal(size=(80, 1))
    linear = X.mean(axis=1) + 0.5 * rng.normal(size=80)
    y = {
        "gaussian": linear,
        "binomial": linear > 0,
        "poisson": rng.poisson(np.exp(1 + linear / 2)),
        "cox": np.column_stack([np.exp(-linear), np.ones(80)]),
    }[family]
    model = so.SSGLCV(cv=5, family=family).fit(X, y)
    assert (model.cv_results_.theta > 0).all()
    for rule in ("min", "1se", "paired_1se"):
        decided = model.with_rule(rule)
        assert decided.safeguard_ == ""
        assert decided.slab_probability_[decided.selected_].min() > 0
    assert model.with_rule("min").cv_error_ == model.cv_results_.cv_error.min()


def test_the_slab_follows_the_noise_unless_it_is_given(simulate):
    X, y = simulate(noise=0.3)
    model = so.SSGLCV(so.Additive(), cv=3).fit(X, y)
    assert model.lambda1_ == pytest.approx(0.4 * np.sqrt(len(y) * y.var() / model.noise_))
    assert so.SSGLCV(so.Additive(), cv=3, lambda1=1).fit(X, y).lambda1_ == 1


def test_the_search_follows_the_noise_down(simulate):
    X, _ = simulate()
    y = 10 * X["p0"] + 0.2 * X["p1"] + 0.1 * np.random.default_rng(1).normal(size=len(X))
    assert so.SSGLCV().fit(X, y).selected_ == ["p0", "p1"]
