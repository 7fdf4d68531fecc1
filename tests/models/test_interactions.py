import tracemalloc

import numpy as np
import pandas as pd
import pytest

import ssgl_omics as so
from ssgl_omics.design.predictor import Predictor


@pytest.fixture(scope="module")
def data():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(150, 12)) + 0.4 * rng.normal(size=(150, 1))).add_prefix("x")
    return X, X.x2 * X.x10 + X.x2 + X.x10 + X.x5 + 0.3 * rng.normal(size=150)


@pytest.mark.parametrize("interactions", [True, 3, [("x2", "x10"), (0, 1)], ["x2:x10", "x10:x2"]])
@pytest.mark.parametrize("hierarchy", [False, True])
def test_the_pair_is_found_in_any_column_order(data, interactions, hierarchy):
    X, y = data
    model = so.SSGLCV(so.Additive("natural_spline", 2, interactions, hierarchy), cv=4).fit(X, y)
    assert set(model.selected_) == {"x2", "x10", "x5", "x2:x10"}
    assert model.score(X, y) > 0.95
    assert set(model.fit(X.iloc[:, ::-1], y).selected_) == {"x2", "x10", "x5", "x2:x10"}


@pytest.mark.parametrize("hierarchy", [False, True])
def test_no_penalty_is_least_squares_on_the_tensor_product(data, hierarchy):
    X, y = data[0][["x2", "x10"]], data[1]
    groups = so.Additive("polynomial", 3, True, hierarchy, interaction_df=2)
    model = so.GroupLasso(groups, 1e-9, clip=False).fit(X[:100], y[:100])
    a, b = X.to_numpy().T
    mains = np.column_stack([a**0, a, a**2, a**3, b, b**2, b**3])
    design = np.column_stack([mains, a * b, a * b**2, a**2 * b, a**2 * b**2])
    expected = design @ np.linalg.lstsq(design[:100], y[:100])[0]
    np.testing.assert_allclose(model.predict(X), expected, atol=1e-5)
    effects = model.predictor_.effects(X[:100].to_numpy())
    np.testing.assert_allclose(mains[:100].T @ effects["x2:x10"], 0, atol=1e-8)
    assert len(model.coef_) == 3 + 3 + 4
    stored = Predictor.from_arrays(model.predictor_.to_arrays())
    np.testing.assert_allclose(stored.predict(X.to_numpy()), expected, atol=1e-5)


def test_hierarchy_brings_in_both_main_effects():
    rng = np.random.default_rng(1)
    X = rng.normal(size=(200, 5))
    y = X[:, 0] * X[:, 1] + 0.3 * rng.normal(size=200)
    free, strong = (so.SSGL(so.Additive(df=2, interactions=True, hierarchy=h), 200) for h in (0, 1))
    assert free.fit(X, y).selected_ == ["0:1"]
    assert set(strong.fit(X, y).selected_) == {"0:1", 0, 1}
    assert strong.slab_probability_[[0, 1]].min() > 0.99


def test_the_strongest_are_chosen_inside_each_fold():
    """Pairs chosen once, on all samples, would predict noise in cross-validation."""
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(60, 400)), rng.normal(size=60)
    search = so.GroupLassoCV(so.Additive(df=1, interactions=4, hierarchy=True), cv=5).fit(X, y)
    assert search.cv_results_.cv_error.min() > 0.9 * y.var()


def test_a_pair_that_the_main_effects_explain_is_dropped():
    rng = np.random.default_rng(0)
    kind = rng.integers(3, size=50)
    X = pd.DataFrame({"a": kind == 0, "b": kind == 1, "flat": 0.1}).astype(float)
    model = so.GroupLasso(so.Additive(interactions=True)).fit(X, X.a + rng.normal(size=50))
    assert set(model.dropped_) == {"flat", "a:b", "a:flat", "b:flat"}


def test_too_many_pairs_are_refused_before_allocating():
    X = np.random.default_rng(0).normal(size=(20, 60_000))
    tracemalloc.start()
    with pytest.raises(so.InputError, match=r"about \d,\d{3}\.\d GB.*interactions=20"):
        so.SSGLCV(so.Additive(interactions=True)).fit(X, X[:, 0])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5 * X.nbytes


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"interactions": [("x1", "x100")]}, "Did you mean 'x10'"),
        ({"interactions": [("x1", "x1")]}, "two different"),
        ({"interactions": [("x0", "x1")]}, "unpenalized"),
        ({"interactions": ["x1", "x2"]}, "must list pairs"),
        ({"interactions": 1}, "from 2"),
        ({"hierarchy": True}, "Set interactions too"),
    ],
)
def test_a_bad_request_is_named(data, settings, message):
    with pytest.raises(so.InputError, match=message):
        so.SSGL(so.Additive(**settings), unpenalized=["x0"]).fit(*data)
