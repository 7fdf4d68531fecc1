"""Fits the same candidates to all samples and in each fold, and scores them on held-out ones."""

from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ssgl_omics.design.covariates import DONOR
from ssgl_omics.design.grouping import Grouping
from ssgl_omics.design.layout import N_FREE, Layout
from ssgl_omics.families import Outcome
from ssgl_omics.models.data import Data, Fit
from ssgl_omics.models.folds import Split
from ssgl_omics.models.threads import run_all
from ssgl_omics.solver.modes import Mode, Path, Solver

# Such a function fits the same candidates on any solver, to a given tolerance. It may stop early.
Candidates = Callable[[Solver, float], list[Mode]]
# These are the linear predictors (candidates, held-out samples), and whether each fit converged.
HeldOutPath = tuple[np.ndarray, np.ndarray]


class Search(NamedTuple):
    """The fit to all samples, and each candidate's held-out `losses` (candidates, samples).

    `converged` says whether a candidate converged in all its fits. `p_value` is that of the best
    single group, adjusted for the number of groups.
    """

    fit: Fit
    losses: np.ndarray
    converged: np.ndarray
    p_value: float


def search(
    data: Data,
    grouping: Grouping,
    propose: Callable[[Data, Solver], Candidates],
    folds: list[Split],
    tol: float,
    final_tol: float,
    n_jobs: int | None,
    paths: list[HeldOutPath] | None = None,
) -> Search:
    """Cross-validate the candidates that `propose` makes from all samples.

    The folds are fitted to the tolerance `tol`, and all samples to `final_tol`. With `paths`, the
    folds have been fitted already.
    """
    # The candidates come from all samples. Meanwhile, the first folds build their designs.
    candidates: Future[Candidates] = Future()

    def fit_all_samples() -> tuple[Fit, float]:
        try:
            layout, solver = data.solver(grouping)
            candidates.set_result(propose(data, solver))
        except BaseException as error:
            candidates.set_exception(error)
            raise
        return Fit.of(data, layout, candidates.result()(solver, final_tol)), solver.p_value

    def predict_fold(train: np.ndarray, test: np.ndarray) -> HeldOutPath:
        training = data.samples(train)
        try:
            design = training.solver(grouping)
        finally:
            candidates.result()  # An error with all samples goes before that of a fold.
        return held_out_path(training, *design, candidates.result(), tol, data.samples(test))

    tasks: list[Callable[[], Any]] = [fit_all_samples]
    tasks += [] if paths else [partial(predict_fold, *fold) for fold in folds]
    (fit, p_value), *results = run_all(tasks, n_jobs, "Cross-validating")
    linear, converged = zip(*(paths or results), strict=True)
    # A fit may stop early, and a candidate counts only if every fit reached it.
    count = min(len(fit.path.modes), *map(len, converged))
    fit = replace(fit, path=replace(fit.path, modes=fit.path.modes[:count]))
    losses = _losses(data.outcome, [own[:count] for own in linear], folds)
    everywhere = np.all([own[:count] for own in (fit.path.converged, *converged)], axis=0)
    return Search(fit, losses, everywhere, p_value)


def held_out_path(
    training: Data, layout: Layout, solver: Solver, candidates: Candidates, tol: float, test: Data
) -> HeldOutPath:
    """Fit the candidates to `training`, and predict `test` with each."""
    path = Path(candidates(solver, tol), layout.starts, N_FREE)
    linear = training.predict(layout, path, test.inputs.values)
    if DONOR in test.inputs.names[-1:] and test.outcome.least_squares:
        # The genes are judged within donors, so a held-out donor gets its own intercept too.
        errors = pd.DataFrame(linear.T - test.outcome.y[:, None])
        linear -= errors.groupby(test.inputs.values[-1]).transform("mean").to_numpy().T
    return linear, path.converged


def _losses(outcome: Outcome, linear: list[np.ndarray], folds: list[Split]) -> np.ndarray:
    """Return the losses (candidates, held-out samples) from each fold's linear predictors.

    A partial likelihood compares samples, so it is taken over the predictions of all folds at once.
    """
    tests = [test for _, test in folds]
    if outcome.timed:
        held_out = outcome.samples(np.unique(np.concatenate(tests)))
        return held_out.losses(_per_sample(linear, tests))
    losses = [outcome.samples(test).losses(own) for own, test in zip(linear, tests, strict=True)]
    return _per_sample(losses, tests)


def _per_sample(values: list[np.ndarray], tests: list[np.ndarray]) -> np.ndarray:
    """Average a sample that is held out repeatedly; its losses are not independent evidence."""
    size = 1 + max(test.max() for test in tests)
    total, times = np.zeros((len(values[0]), size)), np.zeros(size)
    for own, test in zip(values, tests, strict=True):
        total[:, test] += own
        times[test] += 1
    return total[:, times > 0] / times[times > 0]
