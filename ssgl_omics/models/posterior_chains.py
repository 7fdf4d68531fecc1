"""Runs the sampler's chains side by side, until more sweeps would change no statement."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from ssgl_omics.models.posterior_model import Problem
from ssgl_omics.models.threads import run_all
from ssgl_omics.sampler.chain import (
    SWEEPS,
    RunningSums,
    new_chain,
    new_draws,
    new_sums,
)
from ssgl_omics.sampler.sweeps import sweep
from ssgl_omics.solver.cancel import checkpoint
from ssgl_omics.support.progress import progress

N_CHAINS = 4
MOST_SWEEPS = 40_000
# A group is named above the first probability, and is a credible set by itself above the second.
_THRESHOLDS = np.array([[0.5], [0.9]])
# These are the Monte Carlo standard errors that suffice at a threshold, and far from one.
_FINE_ERROR, _ROUGH_ERROR = 0.02, 0.025
_MATURE = 1024  # Shorter chains may agree only because none has met a rare mode yet.
_ROUND = 256  # Each chain makes at least this many sweeps between two checks of that error.
_WARM_UP = (16, 16, 32)
# At least this many groups are updated in every sweep, and the rest in one sweep of _STRIDE.
_N_LIKELY, _STRIDE = 128, 16
_VALUES_PER_CALL = 1e9  # One compiled call reads about this many values of the design.


class _Runner:
    """One chain with its own stream of seeds, so that the result does not depend on threads."""

    def __init__(self, problem: Problem, seeds: np.random.Generator) -> None:
        self.problem, self.seeds = problem, seeds
        self.chain = new_chain(problem.design, problem.prior, problem.start)
        self.discard_draws()

    def discard_draws(self) -> None:
        self.sums = new_sums(self.problem.design)
        self.kept: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []

    def run(self, order: np.ndarray, n_likely: int, count: int) -> None:
        """Make `count` sweeps, in calls that are short enough for Ctrl-C to be seen."""
        design = self.problem.design
        model = design, self.problem.prior, self.problem.bounds, self.chain, self.sums
        read = (
            design.x.size * 2 * (n_likely / len(design.has_nonlinear) + 1 / _STRIDE)
            + design.basis.size
        )
        most = max(int(_VALUES_PER_CALL / read), 1)
        while count:
            checkpoint()
            draws, seed = new_draws(design), int(self.seeds.integers(2**32))
            count -= sweep(*model, draws, order, n_likely, _STRIDE, min(count, most), seed)
            entries, values = draws.used
            used = draws.sweeps[:entries], draws.groups[:entries], draws.coef[:values]
            self.kept.append((used[0].copy(), used[1].copy(), used[2].copy()))


@dataclass(frozen=True)
class Posterior:
    """The draws of all chains.

    The group `groups[i]` is included in the draw `draws[i]`, and `coef` packs those groups'
    coefficients. `standard_error` is the largest Monte Carlo standard error of an inclusion
    probability, estimated from the differences between the chains.
    """

    sums: RunningSums
    draws: np.ndarray
    groups: np.ndarray
    coef: np.ndarray
    standard_error: float

    @property
    def n_draws(self) -> int:
        return int(self.sums.totals[SWEEPS])

    def inclusions(self) -> sparse.csr_array:
        """Return a matrix (groups, draws) that is 1 where the group is included."""
        entries = np.ones(len(self.groups), np.int32), (self.groups, self.draws)
        return sparse.csr_array(entries, shape=(len(self.sums.included), self.n_draws))


def sample(
    problem: Problem,
    n_sweeps: int | None,
    seed: int,
    n_jobs: int | None,
    among: np.ndarray | None = None,
) -> Posterior:
    """Draw from the posterior, with `n_sweeps` sweeps over all chains after a warm-up.

    With None, sampling goes on until the posterior inclusion probabilities (`pip`) are settled.
    Groups that are not `among` the given ones stay excluded.
    """
    runners = [_Runner(problem, seeds) for seeds in np.random.default_rng(seed).spawn(N_CHAINS)]
    each, pip = -(-(n_sweeps or MOST_SWEEPS) // N_CHAINS), np.zeros(len(problem.is_curve))

    def advance(count: int) -> np.ndarray:
        # The groups that have been probable so far are updated more often.
        order = np.argsort(-pip, kind="stable") if among is None else among
        n_likely = min(max(_N_LIKELY, int(4 * pip.sum())), len(order))
        run_all([partial(one.run, order, n_likely, count) for one in runners], n_jobs, None)
        return np.array([one.sums.included / np.maximum(one.sums.visits, 1) for one in runners])

    with progress("Sampling the posterior", each) as update:
        for count in _WARM_UP:
            pip = advance(count).mean(axis=0)
        early, variances, done = pip, 0 * pip, 0
        for one in runners:
            one.discard_draws()
        while done < each:
            count = min(max(_ROUND, done // 4), each - done)
            by_chain, done = advance(count), done + count
            pip = np.maximum(by_chain.mean(axis=0), early * _ROUND / (_ROUND + done))
            errors = by_chain.std(axis=0, ddof=1) / np.sqrt(N_CHAINS)
            # Four chains can agree by chance, so what they differed by before is carried along.
            variances = np.maximum(errors**2 * done, (variances + errors**2 * done) / 2)
            update(done)
            if n_sweeps is None and _is_settled(by_chain.mean(axis=0), variances, done):
                break
    kept = [(at + k * done, *rest) for k, one in enumerate(runners) for at, *rest in one.kept]
    sums = RunningSums(
        *(np.sum(each, 0) for each in zip(*(one.sums for one in runners), strict=True))
    )
    draws, groups, coef = map(np.concatenate, zip(*kept, strict=True))
    return Posterior(sums, draws, groups, coef, float(errors.max()))


def _is_settled(pip: np.ndarray, variances: np.ndarray, done: int) -> bool:
    """Return whether each probability is roughly known, and on which side of each threshold it is.

    The square of its standard error is its entry of `variances` over the sweeps `done` by a chain.
    """
    rough = _ROUGH_ERROR * np.sqrt(min(done / _MATURE, 1))
    allowed = np.clip(np.abs(pip - _THRESHOLDS).min(axis=0) / 2.5, _FINE_ERROR, rough)
    return bool(np.all(variances / done < allowed**2))
