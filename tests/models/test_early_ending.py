import numpy as np
import pytest

import ssgl_omics as so
from ssgl_omics.models import search


def fit(family, **settings):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(200, 150))
    time = rng.exponential(np.exp(-X[:, 0] + X[:, 1] / 2))
    y = np.column_stack([time, rng.random(200) < 0.8]) if family == "cox" else time < 0.7
    return so.GroupLassoCV(family=family, cv=4, **{"alphas": 40, "min_ratio": 0.03} | settings).fit(
        X, y
    )


@pytest.mark.parametrize("family", ["binomial", "cox"])
def test_a_path_that_ends_early_chooses_as_the_whole_path_does(family):
    short = fit(family)
    whole = fit(family, alphas=short.path_["alpha"][0] * np.geomspace(1, 0.03, 40))
    count = len(short.cv_results_)
    assert count < len(whole.cv_results_) == 40
    assert len(fit(family, n_jobs=3).cv_results_) == count
    np.testing.assert_allclose(short.cv_results_.cv_error, whole.cv_results_.cv_error[:count], 1e-4)
    for rule in ("min", "1se", "paired_1se"):
        np.testing.assert_allclose(
            short.with_rule(rule).coef_, whole.with_rule(rule).coef_, atol=1e-5
        )


def test_an_end_that_the_other_folds_do_not_confirm_is_undone(monkeypatch):
    monkeypatch.setattr(search, "_SPARSE", 0)
    monkeypatch.setattr(search, "_OVERFITTED", -1)
    assert len(fit("binomial").cv_results_) == 40
