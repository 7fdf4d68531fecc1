import numpy as np

import ssgl_omics as so
from ssgl_omics.models import data
from ssgl_omics.models.shared_designs import sharing_designs
from ssgl_omics.models.threads import run_all


def test_a_second_method_builds_nothing_and_finds_the_same(monkeypatch):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(40, 12))
    y, groups = X[:, 0] + rng.normal(size=40), so.Additive(df=[2, 3])
    alone = so.GroupLassoCV(groups, cv=4).fit(X, y)
    built, build = [], data.build_design
    monkeypatch.setattr(data, "build_design", lambda *given: built.append(1) or build(*given))

    def both():
        with sharing_designs([]):
            return [kind(groups, cv=4).fit(X, y) for kind in (so.SSGLCV, so.GroupLassoCV)]

    ((_, second),) = run_all([both], 1, None)
    assert len(built) == 2 * 5
    np.testing.assert_array_equal(second.cv_results_.cv_error, alone.cv_results_.cv_error)
