import pickle

import numpy as np
import pytest
from sklearn.exceptions import ConvergenceWarning

import ssgl_omics as so
from ssgl_omics.solver.modes import Solver

X = np.random.default_rng(0).normal(size=(30, 200))
y = X[:, 0] + np.random.default_rng(1).normal(size=30)


def test_a_finding_is_kept_until_the_next_fit_and_points_at_the_caller():
    with pytest.warns(UserWarning, match="noise_not_estimated") as caught:
        model = so.SSGL(lambda0=2).fit(X, y)
    assert {one.filename for one in caught} == {__file__}
    (finding,) = pickle.loads(pickle.dumps(model)).findings_.with_code("noise_not_estimated")
    assert (finding.fields["lambda0"], finding.fields["n"]) == (2, 30)
    assert model.set_params(lambda0=100, sigma2=1).fit(X, y).findings_ == []


@pytest.mark.filterwarnings("error")
def test_no_convergence_is_a_convergence_warning_that_can_be_silenced(monkeypatch):
    monkeypatch.setattr(Solver.series, "__defaults__", (2, None))
    classifier = so.Classifier(so.GroupLasso(alpha=0.01))
    with pytest.warns(ConvergenceWarning, match="in 2 sweeps. Raise tol"):
        classifier.fit(X, y > 0)
    with so.silence("not_converged"):
        (finding,) = classifier.fit(X, y > 0).findings_
    assert (finding.code, finding.severity) == ("not_converged", "info")
