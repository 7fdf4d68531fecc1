"""The spike-and-slab group lasso."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ssgl_omics.findings import announce
from ssgl_omics.models import checks
from ssgl_omics.models.attributes import set_fitted_mode
from ssgl_omics.models.base import GroupRegressor
from ssgl_omics.models.data import Fit
from ssgl_omics.models.slab import core_of, ladder_of, prior_columns, set_fitted_prior, slab_of
from ssgl_omics.models.training import read_untuned
from ssgl_omics.solver.ladder import climb, climb_until_stable


@dataclass(eq=False, repr=False)
class SSGL(GroupRegressor):
    """The spike-and-slab group lasso at given settings.

    Parameters
    ----------
    groups
        One label per column, None (each column alone), `Additive` or `Pathways`.
    lambda0
        The spike's rate. A number is the top of a default ladder, a sequence is the ladder, and
        None climbs until the coefficients stabilize.
    lambda1
        The slab's rate.
    sigma2, theta
        The noise variance (in the response's units) and the prior share of groups in the slab.
        None estimates them. In other families sigma2 divides the log likelihood, and None is 1.
    a, b
        The parameters of theta's beta prior. If b is None, it is the number of penalized groups.
    scale_response
        Fit a Gaussian response at unit variance, so that its units cannot matter.
    tol
        Stop when no group's coefficients move by more than this, in the solver's units.
    family
        ``"gaussian"``; ``"binomial"``, where y has two values and the later in sorted order is
        the positive one; ``"poisson"``; or ``"cox"``, where y has the columns time and event.
        For the last three, `fit` and `predict` take an `offset` to the linear predictor.
    unpenalized
        Names or positions of columns that enter linearly and belong to no group. One that holds
        text or categories enters as indicators of all its levels but the first.
    orthonormalizer
        Name of an orthonormalizer plugin.
    impute
        Replace NaN in X by the column's mean over the training samples, in every fold.
    clip
        With `Additive` or `Pathways`, clip a probe's new values to its training range, since a
        curve says nothing beyond it. `predict` warns if many are. Covariates are never clipped.

    Attributes
    ----------
    selected_, norms_
        Labels of the nonzero penalized groups, strongest first, and the standard deviation of
        each one's contribution to the fit.
    core_
        Those of `selected_` that are in the slab, with a probability over one half. The others
        are supporting groups, which the spike shrinks.
    coef_, intercept_
        On the scale and in the order of the columns. With `Additive`, each column's basis terms
        stand in its place, and interactions follow.
    sigma2_
        The residual sum of squares, or the deviance, over n + 2.
    leading_genes_
        With `Pathways`: each gene's weight and share in each selected set.
    lambda0_, lambda1_, noise_, theta_, slab_probability_
        The prior at the fit, and each group's probability of coming from the slab.
    path_, path_norms_
        One row per rung: its settings, size and convergence, and the groups' norms.
    converged_, n_iter_, dropped_
        Whether the fit converged, in how many sweeps, and the groups left out as constant.
    findings_
        The warnings on convergence and overfitting, each with its `code` and `fields`.

    Examples
    --------
    >>> model = so.SSGL(so.Additive(df=3), lambda0=40).fit(X, y)
    >>> "NUSAP1" in model.selected_
    True
    """

    lambda0: Any = 40
    lambda1: float = 1
    sigma2: float | None = None
    theta: float | None = None
    a: float = 1
    b: float | None = None
    scale_response: bool = True
    tol: float = 1e-10

    core_ = property(core_of)

    def fit(self, X: Any, y: Any, *, offset: Any = None) -> Self:
        """Fit the model.

        Parameters
        ----------
        X
            Samples by columns, as an array, a sparse matrix or a DataFrame.
        y
            The response, in the form that `family` asks for.
        offset
            Added to each sample's linear predictor, in the families other than the Gaussian.

        Returns
        -------
        Self
            The fitted estimator.
        """
        slab = slab_of(self)
        data, grouping = read_untuned(self, X, y, offset)
        sigma2 = None if data.outcome.least_squares else 1.0
        if self.sigma2 is not None:
            sigma2 = checks.positive("sigma2", self.sigma2) / data.scale**2
        layout, solver = data.solver(grouping)
        if self.lambda0 is None:
            modes = climb_until_stable(solver, slab, sigma2, self.tol)
        else:
            ladder = ladder_of(self.lambda0, slab, solver, sigma2)
            modes = climb(solver, ladder, slab, sigma2, self.tol)
        fit, top = Fit.of(data, layout, modes), len(modes) - 1
        set_fitted_mode(self, fit, top, np.arange(len(modes)), prior_columns(fit))
        set_fitted_prior(self, fit, top)
        if sigma2 is None and not modes[top].prior.free_sigma2:
            size = len(modes[top].coef)
            self.findings_.add(
                "noise_not_estimated", lambda0=self.lambda0_, n_coefficients=size, n=data.n
            )
            announce(self.findings_.with_code("noise_not_estimated"))
        return self
