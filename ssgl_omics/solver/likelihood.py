"""The binomial, Poisson and Cox losses. A loss is half the deviance.

Wherever a kernel takes a `likelihood` or a `glm`, None means squared error, and numba compiles that
case without the others.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, xlogy

from ssgl_omics.solver.compile import kernel, subkernel

BINOMIAL, POISSON, COX = range(3)
_LARGEST_ETA = 300.0  # This keeps exp() of a linear predictor, and its square, finite.


class Likelihood(NamedTuple):
    """An outcome, and what `linearize` last computed from the linear predictor `eta`.

    `saturated` is each sample's loss in the saturated model. For Cox, `y` marks the events, `order`
    lists the samples by falling time, and tied samples are ``order[ties[k]:ties[k + 1]]``. Each row
    of `contrasts`, times `eta` less the offset, has a standard normal prior that counts as loss.
    """

    family: int
    y: np.ndarray
    offset: np.ndarray
    saturated: np.ndarray
    order: np.ndarray
    ties: np.ndarray
    hazard: np.ndarray
    eta: np.ndarray
    losses: np.ndarray
    variance: np.ndarray
    contrasts: np.ndarray

    def move_to(self, fitted: np.ndarray) -> np.ndarray:
        """Linearize at `fitted` plus the offset, and return the residual."""
        np.add(fitted, self.offset, out=self.eta)
        residual = np.empty(len(fitted))
        linearize(self, residual)
        return residual


def new_likelihood(
    family: int, y: np.ndarray, offset: np.ndarray, time: np.ndarray | None = None
) -> Likelihood:
    """Prepare an outcome for the kernels. Only Cox has a `time`."""
    n = len(y)
    saturated, order, ties = np.zeros(n), np.arange(n), np.zeros(1, np.int64)
    if family == POISSON:
        saturated = y - xlogy(y, y)
    if time is not None:
        order = np.argsort(-time, kind="stable")
        _, tie, sizes = np.unique(-time, return_inverse=True, return_counts=True)
        ties, events = np.concatenate([[0], np.cumsum(sizes)]), np.bincount(tie, y)[tie]
        saturated = y * gammaln(events + 1) / np.maximum(events, 1)
    y, offset = np.array(y, dtype=float), np.array(offset, dtype=float)
    rest = (np.zeros(shape) for shape in (n, n, n, n, (0, n)))  # There are no contrasts yet.
    return Likelihood(family, y, offset, saturated, order, ties, *rest)


@subkernel
def _binomial(likelihood: Likelihood, residual: np.ndarray) -> None:
    for i in range(likelihood.y.size):
        sign = 2 * likelihood.y[i] - 1
        margin = sign * likelihood.eta[i]
        odds = np.exp(-abs(margin))
        smaller = odds / (1 + odds)
        likelihood.losses[i] = np.log1p(odds) - min(margin, 0.0)
        likelihood.variance[i] = smaller * (1 - smaller)
        residual[i] = sign * (smaller if margin > 0 else 1 - smaller)


@subkernel
def _poisson(likelihood: Likelihood, residual: np.ndarray) -> None:
    for i in range(likelihood.y.size):
        eta = min(likelihood.eta[i], _LARGEST_ETA)
        likelihood.variance[i] = mean = np.exp(eta)
        likelihood.losses[i] = mean - likelihood.y[i] * eta - likelihood.saturated[i]
        residual[i] = likelihood.y[i] - mean


@subkernel
def _cox(likelihood: Likelihood, residual: np.ndarray) -> None:
    """Evaluate Efron's partial likelihood.

    `variance` gets each sample's expected number of events, which bounds the Hessian. Each sample's
    loss has its martingale residual subtracted. That leaves the sum unchanged and gives censored
    samples their share, which standard errors over samples need.
    """
    y, eta, order, ties = likelihood.y, likelihood.eta, likelihood.order, likelihood.ties
    risk, top, at_risk = likelihood.variance, -np.inf, 0.0
    for i in range(y.size):
        top = max(top, eta[i])
    for k in range(ties.size - 1):
        events = risk_of_events = hazard = tie_correction = logs = 0.0
        for i in order[ties[k] : ties[k + 1]]:
            risk[i] = np.exp(max(eta[i] - top, -_LARGEST_ETA))
            at_risk += risk[i]
            events += y[i]
            risk_of_events += y[i] * risk[i]
        for earlier in range(int(events)):
            remaining = at_risk - earlier / events * risk_of_events
            hazard += 1 / remaining
            tie_correction += earlier / events / remaining
            logs += np.log(remaining) / events
        likelihood.hazard[k] = hazard
        for i in order[ties[k] : ties[k + 1]]:
            likelihood.losses[i] = y[i] * (logs - eta[i] + top) - likelihood.saturated[i]
            residual[i] = y[i] * tie_correction
    cumulative = 0.0
    for k in range(ties.size - 2, -1, -1):
        cumulative += likelihood.hazard[k]
        for i in order[ties[k] : ties[k + 1]]:
            risk[i] *= cumulative - residual[i]
            residual[i] = y[i] - risk[i]
            likelihood.losses[i] -= residual[i]


@subkernel
def _add_prior(likelihood: Likelihood, residual: np.ndarray) -> None:
    """Add the prior of the contrasts. Its loss is spread evenly over the samples."""
    for contrast in likelihood.contrasts:
        value = 0.0
        for i, weight in enumerate(contrast):
            value += weight * (likelihood.eta[i] - likelihood.offset[i])
        for i, weight in enumerate(contrast):
            likelihood.losses[i] += value * value / (2 * contrast.size)
            residual[i] -= value * weight


@kernel
def linearize(likelihood: Likelihood, residual: np.ndarray) -> None:
    """At `eta`, fill in each sample's loss, its variance, and minus the gradient."""
    if likelihood.family == BINOMIAL:
        _binomial(likelihood, residual)
    elif likelihood.family == POISSON:
        _poisson(likelihood, residual)
    else:
        _cox(likelihood, residual)
    _add_prior(likelihood, residual)


def hessian(likelihood: Likelihood, x: np.ndarray) -> np.ndarray:
    """Return the Hessian of the summed loss in the coefficients of the design columns `x`.

    With tied event times it is approximate.
    """
    prior = x @ likelihood.contrasts.T
    if likelihood.family != COX:
        weighted = x * np.sqrt(likelihood.variance)
        return weighted @ weighted.T + prior @ prior.T
    order, firsts, lasts = likelihood.order, likelihood.ties[:-1], likelihood.ties[1:] - 1
    x, eta = x[:, order], likelihood.eta[order]
    risk, events = np.exp(np.maximum(eta - eta.max(), -_LARGEST_ETA)), np.zeros(len(order))
    events[lasts] = np.add.reduceat(likelihood.y[order], firsts)
    at_risk, times = np.cumsum(risk), np.flatnonzero(events)
    weighted = x * np.sqrt(risk * np.cumsum((events / at_risk)[::-1])[::-1])
    means = np.cumsum(x * risk, axis=1)[:, times] * (np.sqrt(events) / at_risk)[times]
    return weighted @ weighted.T - means @ means.T + prior @ prior.T
