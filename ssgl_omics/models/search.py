"""Fits the same candidates to all samples and in each fold, and scores them on held-out ones."""

from collections.abc import Callable, Iterable
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ssgl_omics.design.covariates import DONOR
from ssgl_omics.design.grouping import Grouping
from ssgl_omics.design.layout import N_FREE, Layout
from ssgl_omics.design.memory import fit_bytes
from ssgl_omics.families import Outcome
from ssgl_omics.models.data import Data, Fit
from ssgl_omics.models.folds import Split
from ssgl_omics.models.rules import standard_error
from ssgl_omics.models.threads import run_all
from ssgl_omics.solver.ladder import STRIDE
from ssgl_omics.solver.modes import Mode, Path, Solver

# Such a function fits the same candidates on any solver, to a given tolerance. It may stop early.
Candidates = Callable[[Solver, float], Iterable[Mode]]
# These are the linear predictors (candidates, held-out samples), and whether each fit converged.
HeldOutPath = tuple[np.ndarray, np.ndarray]

_SPARSE = 50  # A path with fewer coefficients is too quick to be worth ending.
_OVERFITTED = 25.0  # A fold ends its path once its held-out deviance is this far above its lowest.
_CLEARLY_WORSE = 2.0  # All folds together must confirm that, by this many standard errors.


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
    length: int = 0,
) -> Search:
    """Cross-validate the candidates that `propose` makes from all samples.

    The folds are fitted to the tolerance `tol`, and all samples to `final_tol`. With `paths`, the
    folds have been fitted already. With a `length`, the candidates are a path of that many
    decreasing penalties, which ends early if it is clearly overfitted.
    """
    ends = [length, *(len(own) for _, own in paths or [])] if length else []
    # The candidates come from all samples. Meanwhile, the first folds build their designs.
    candidates: Future[Candidates] = Future()

    def start() -> tuple[Layout, Solver]:
        try:
            layout, solver = data.solver(grouping)
            candidates.set_result(propose(data, solver))
        except BaseException as error:
            candidates.set_exception(error)
            raise
        return layout, solver

    def fit_all_samples(layout: Layout, solver: Solver) -> tuple[Fit, float]:
        modes = islice(candidates.result()(solver, final_tol), min(ends, default=None))
        return Fit.of(data, layout, list(modes)), solver.p_value

    def predict_fold(train: np.ndarray, test: np.ndarray) -> HeldOutPath:
        training = data.samples(train)
        try:
            design = training.solver(grouping)
        finally:
            candidates.result()  # An error with all samples goes before that of a fold.
        return held_out_path(training, *design, candidates.result(), tol, data.samples(test), ends)

    in_folds = [] if paths else [partial(predict_fold, *fold) for fold in folds]
    tasks: list[Callable[[], Any]] = [lambda: fit_all_samples(*start()), *in_folds]
    if last := bool(length and in_folds):
        # All samples wait to learn where the path ends. A new design saves holding on to theirs.
        tasks = [lambda: start()[0], *in_folds, lambda: fit_all_samples(*data.solver(grouping))]
    results = run_all(
        tasks, n_jobs, "Cross-validating", fit_bytes(data.n, len(data.inputs.names), grouping)
    )
    fit, p_value = results[-1 if last else 0]
    linear, converged = zip(*(paths or results[1 : 1 + len(folds)]), strict=True)
    # A fit may stop early, and a candidate counts only if every fit reached it.
    count = min(len(fit.path.modes), *map(len, converged))
    fit = replace(fit, path=replace(fit.path, modes=fit.path.modes[:count]))
    losses = _losses(data.outcome, [own[:count] for own in linear], folds)
    excess = losses[-1] - losses[np.argmin(losses.mean(axis=1))]
    if count < length and not excess.mean() > _CLEARLY_WORSE * standard_error(excess):
        return search(data, grouping, propose, folds, tol, final_tol, n_jobs)
    everywhere = np.all([own[:count] for own in (fit.path.converged, *converged)], axis=0)
    return Search(fit, losses, everywhere, p_value)


def held_out_path(
    training: Data,
    layout: Layout,
    solver: Solver,
    candidates: Candidates,
    tol: float,
    test: Data,
    ends: list[int],
) -> HeldOutPath:
    """Fit the candidates to `training`, and predict `test` with each.

    If `ends` has any lengths, the path stops at the shortest, and adds its own once it overfits.
    """
    modes = []
    for mode in islice(candidates(solver, tol), min(ends, default=None)):
        modes.append(mode)
        if ends and len(modes) % STRIDE == 0 and len(mode.coef) > _SPARSE:
            so_far = training.predict(
                layout, Path(modes, layout.starts, N_FREE), test.inputs.values
            )
            deviance = test.outcome.losses(so_far).sum(axis=1) / solver.variance
            if deviance[-1] - deviance.min() > _OVERFITTED:
                ends.append(len(modes))
                break
    path = Path(modes, layout.starts, N_FREE)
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
