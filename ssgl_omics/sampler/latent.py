"""Draws the latent normal response behind the outcome, one sample at a time.

Each sample's value lies between two bounds. Where those are equal it is observed, unless the
observation is an outlier, which says nothing about it (a contaminated normal).
"""

import math

import numpy as np

from ssgl_omics.sampler.chain import LEVEL, TAU2, Chain, RunningSums
from ssgl_omics.sampler.design import RotatedDesign
from ssgl_omics.solver import subkernel

_NO_INFORMATION = 1e-5  # A sample that a covariate fits by itself has less precision than this.
_LEAST_PROBABILITY = 1e-8


@subkernel
def truncated_normal(low: float, high: float) -> float:
    """Draw a standard normal value between `low` and `high`.

    It uses rejection sampling from a normal, a uniform or an exponential, whichever is closest.
    """
    sign = 1.0
    if high < -low:
        sign, low, high = -1.0, -high, -low
    while True:
        if low > 0:
            rate = (low + np.sqrt(low * low + 4)) / 2
            x = low - np.log1p(np.random.random() * np.expm1(rate * (low - high))) / rate
            log_acceptance = ((min(rate, high) - rate) ** 2 - (x - rate) ** 2) / 2
        elif high - low < 2.5:
            x = low + (high - low) * np.random.random()
            log_acceptance = -x * x / 2
        else:
            x = np.random.normal()
            log_acceptance = 0.0 if low <= x <= high else -np.inf
        if np.random.random() < np.exp(log_acceptance):
            return sign * x


@subkernel
def draw_latent(design: RotatedDesign, bounds: np.ndarray, chain: Chain, sums: RunningSums) -> None:
    """Draw each sample's latent response given the others, and update the residual.

    The rows of `bounds` are the lower limit, the upper limit, and the density of the observed value
    as an outlier times the prior odds of one. Where that is 0, the value is trusted.
    """
    (n, rank), level, tau2 = design.basis.shape, int(chain.scalars[LEVEL]), chain.scalars[TAU2]
    weights, rest, moved = design.weights[level], design.rest[level], chain.vector
    # `weighted` is kept up to date, so that it gives each sample's score. `moved` adds up the
    # changes along the basis.
    moved[:rank] = 0
    for i in range(n):
        chain.moves[i], precision = 0.0, design.precisions[level, i]
        low, high, as_outlier = bounds[0, i], bounds[1, i], bounds[2, i]
        if precision < _NO_INFORMATION or (low == high and as_outlier == 0):
            continue
        along = np.float32(0)
        for k in range(rank):
            along += design.basis[i, k] * chain.weighted[k]
        score = along + (chain.weighted[rank + i] if rank < n else 0.0)
        mean, variance = chain.latent[i] - score / precision, tau2 / precision
        spread = np.sqrt(variance)
        if low == high:
            as_normal = np.exp(-(((low - mean) / spread) ** 2) / 2) / (np.sqrt(2 * np.pi) * spread)
            is_outlier = np.random.random() * (as_outlier + as_normal) < as_outlier
            drawn = mean + spread * np.random.normal() if is_outlier else low
        else:
            low, high = (low - mean) / spread, (high - mean) / spread
            drawn = mean + spread * truncated_normal(low, high)
            probability = (math.erfc(low / np.sqrt(2)) - math.erfc(high / np.sqrt(2))) / 2
            weight = 1 / max(probability, _LEAST_PROBABILITY)
            sums.loo_moments[0, i] += weight
            sums.loo_moments[1, i] += weight * mean
            sums.loo_moments[2, i] += weight * (mean * mean + variance)
        chain.moves[i], chain.latent[i] = drawn - chain.latent[i], drawn
        if chain.moves[i] != 0:
            move, beyond = np.float32(chain.moves[i]), np.float32(rest)
            for k in range(rank):
                moved[k] += move * design.basis[i, k]
                chain.weighted[k] += move * design.basis[i, k] * (weights[k] - beyond)
    for k in range(rank):
        chain.residual[k] += moved[k]
    for i in range(n if rank < n and chain.moves.any() else 0):
        along = np.float32(0)
        for k in range(rank):
            along += design.basis[i, k] * moved[k]
        chain.residual[rank + i] += chain.moves[i] - along
