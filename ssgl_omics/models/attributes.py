"""Sets an estimator's fitted attributes, from a posterior mode or a posterior mean."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from sklearn.exceptions import ConvergenceWarning

from ssgl_omics.design.grouping import Grouping
from ssgl_omics.design.layout import N_FREE, Layout
from ssgl_omics.design.predictor import Predictor
from ssgl_omics.families import family_named
from ssgl_omics.findings import Findings, FindingWarning, announce
from ssgl_omics.models.base import GroupRegressor, keep_fitted
from ssgl_omics.models.data import Fit, label_index
from ssgl_omics.solver.penalty import Prior


class ConvergenceFindingWarning(FindingWarning, ConvergenceWarning):
    """A finding that filters for scikit-learn's `ConvergenceWarning` also catch."""


def mode_table(fit: Fit, settings: Mapping[str, Any]) -> pd.DataFrame:
    """Return a row for each mode, with the estimator's own columns `settings` in front."""
    path = fit.path
    sweeps = [mode.sweeps for mode in path.modes]
    facts = {"n_selected": path.n_selected, "converged": path.converged, "n_iter": sweeps}
    return pd.DataFrame({**settings, **facts})


def set_fitted_function(
    model: GroupRegressor, layout: Layout, coef: np.ndarray, predictor: Predictor
) -> None:
    """Set the attributes that every estimator has, from the coefficients of the design columns."""
    model.predictor_, model.dropped_ = predictor, layout.constant
    model.findings_ = Findings(vars(model).get("_capping", []))  # Earlier releases capped nothing.
    announce(model.findings_)
    model.coef_, intercept = layout.flat_coefficients(coef)
    model.intercept_ = 0.0 if family_named(model.family).timed else intercept


def set_selected(model: GroupRegressor, norms: pd.Series, matrix: np.ndarray) -> None:
    """Select the groups in `norms`. `matrix` has the training values that the predictor reads."""
    model.norms_, model.selected_ = norms, norms.index.tolist()
    keep_fitted(model, matrix)
    if isinstance(model.groups, Grouping):
        model.__dict__.update(model.groups.attributes(model.predictor_, matrix, model.selected_))


def set_fitted_mode(
    model: GroupRegressor, fit: Fit, index: int, path: np.ndarray, settings: Mapping[str, Any]
) -> None:
    """Make mode `index` the fitted model, and the modes at the positions `path` its `path_`."""
    mode = fit.path.modes[index]
    set_fitted_function(model, fit.layout, fit.coef(index), fit.predictor(index))
    model.sigma2_ = mode.deviance * fit.scale**2 / (fit.n + 2)
    model.converged_, model.n_iter_ = mode.converged, mode.sweeps

    groups = np.unique(np.concatenate([fit.path.modes[at].active for at in path]))[N_FREE:]
    norms = pd.DataFrame(fit.path.norms(groups) * fit.scale, columns=fit.labels(groups))
    model.path_ = mode_table(fit, settings).iloc[path].reset_index(drop=True)
    model.path_index_ = int(np.flatnonzero(path == index)[0])
    model.path_norms_ = norms.iloc[path].reset_index(drop=True)
    model._priors = [fit.path.modes[at].prior for at in path[: model.path_index_ + 1]]

    matrix = fit.training_matrix(model.predictor_)
    effects = model.predictor_.effects(matrix)
    spreads = pd.Series(list(map(np.std, effects.values())), label_index(effects), float, "norm")
    set_selected(model, spreads[spreads > 0].sort_values(ascending=False, kind="stable"), matrix)
    if not mode.converged:
        model.findings_.add("not_converged", sweeps=mode.sweeps)
        announce(model.findings_.with_code("not_converged"), ConvergenceFindingWarning)


def rungs_of(model: GroupRegressor) -> list[Prior]:
    """Return the priors on the ladder up to the fitted mode, which refits go through again."""
    return model._priors
