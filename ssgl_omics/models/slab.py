"""SSGL's prior: from an estimator's settings to the solver's, and back to its attributes."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from ssgl_omics.design.layout import N_FREE
from ssgl_omics.errors import InputError
from ssgl_omics.models import checks
from ssgl_omics.models.data import Fit
from ssgl_omics.solver.ladder import Slab, default_ladder
from ssgl_omics.solver.modes import Solver
from ssgl_omics.solver.penalty import slab_probability


def core_of(model: Any) -> list[Hashable]:
    """Return the labels of `selected_` whose slab probability is over one half, in order."""
    check_is_fitted(model, "slab_probability_")
    probability = model.slab_probability_
    in_slab = set(probability.index[probability > 0.5])
    return [label for label in model.selected_ if label in in_slab]


def slab_of(model: Any) -> Slab:
    """Return the estimator's settings of the slab and of theta, checked."""
    return Slab(
        1.0 if model.lambda1 is None else checks.positive("lambda1", model.lambda1),
        None if model.theta is None else checks.positive("theta", model.theta, below=1),
        checks.positive("a", model.a),
        None if model.b is None else checks.positive("b", model.b),
        follows_noise=model.lambda1 is None,
    )


def ladder_of(lambda0: Any, slab: Slab, solver: Solver, sigma2: float | None) -> list[float]:
    """Return the increasing values of lambda0. One number is the top of the default ladder."""
    rungs = checks.positive_grid("lambda0", lambda0)
    if rungs[0] < slab.lambda1:
        raise InputError(
            f"lambda0 = {rungs[0]:g} is below lambda1 = {slab.lambda1:g}. "
            "The spike must be at least as sharp as the slab: raise lambda0."
        )
    if np.ndim(lambda0) == 0:
        rungs = default_ladder(solver, slab, sigma2, rungs[0])
    return rungs.tolist()


def prior_columns(fit: Fit) -> dict[str, Any]:
    """Return the columns of `path_` that describe each mode's prior, in the user's units."""
    priors = [mode.prior for mode in fit.path.modes]
    return {
        "lambda0": [prior.lambda0 for prior in priors],
        "noise": [prior.sigma2 * fit.scale**2 for prior in priors],
        "noise_estimated": [prior.free_sigma2 for prior in priors],
        "theta": [prior.theta for prior in priors],
    }


def set_fitted_prior(model: Any, fit: Fit, index: int) -> None:
    """Set the attributes that describe the prior of mode `index`."""
    mode, sizes, slab = fit.path.modes[index], fit.layout.sizes[N_FREE:], slab_of(model)
    prior, groups = mode.prior, N_FREE + np.arange(len(sizes))
    estimate = slab.prior(1, 1, int(np.count_nonzero(sizes)), len(model.selected_)).theta
    model.lambda0_, model.theta_ = prior.lambda0, prior.theta or estimate
    model.lambda1_, model.noise_ = prior.lambda1 or slab.lambda1, prior.sigma2 * fit.scale**2
    own = slab_probability(prior, replace(fit.path, modes=[mode]).norms(groups)[0], sizes)
    probability = dict(zip(fit.layout.labels[N_FREE:], own.tolist(), strict=True))
    # Under hierarchy, a main effect is at least as probable as a pair that contains it.
    for pair, main in fit.layout.contained_groups(mode.active):
        probability[main] = max(probability[main], probability[pair])
    values = list(probability.values())
    model.slab_probability_ = pd.Series(values, fit.labels(groups), float, "slab_probability")
