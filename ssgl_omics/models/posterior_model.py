"""Builds the sampler's problem from the training data, and computes the posterior mean."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from ssgl_omics.design.covariates import DONOR
from ssgl_omics.design.grouping import Grouping
from ssgl_omics.design.layout import N_FREE, Layout
from ssgl_omics.design.terms import Curves
from ssgl_omics.errors import InputError
from ssgl_omics.families import Outcome
from ssgl_omics.families.gaussian import suspect_values
from ssgl_omics.models.data import Data
from ssgl_omics.sampler.chain import SWEEPS, Hyperparameters, RunningSums
from ssgl_omics.sampler.design import RotatedDesign, rotate_design
from ssgl_omics.solver.groups import Groups

GAUSSIAN_PRIOR = Hyperparameters(
    slab_variances=np.array([0.1, 0.5, 3.0]),
    slab_concentrations=np.ones(3),
    # Without a heavy tail, a nearly exact effect would be split among copies of its gene.
    slab_tail=2.0,
    inclusion=(1.0, 0.35),
    most_included=1.0,
    # A first nonlinear effect is often an outlier. Once there is one, others are more plausible.
    nonlinearity=(0.1, 0.9),
    background_nonlinear=0.1,
    weak_variance=0.015,
    weak_inclusion=(1.0, 30.0),
    background_shares=np.array([0, 0.03, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.96, 0.99]),
    background_weights=np.array([4.0, *[1] * 10]),
    tau2=(1.0, 1e-3),
)
# Classes and survival say little about shapes. The slab is narrower too: under a wide one, the
# latent response comes to follow one gene, and the chains never leave that gene.
LATENT_PRIOR = GAUSSIAN_PRIOR._replace(
    slab_variances=np.array([0.03, 0.1, 0.3]),
    slab_tail=np.inf,
    nonlinearity=(1.0, 9.0),
    background_nonlinear=0.0,
    tau2=(2.0, 0.5),
)
NONLINEAR_VARIANCE = 0.5  # This is a nonlinear term's prior variance, over that of the linear one.
# This is the total prior variance of a group that is no curve, over that of a linear term.
_GROUP_VARIANCE = 1.6
# This is the prior standard deviation of the logarithm of `calibrate_latent_scale`.
_LATENT_SCALE_SD = 0.5
# Covariates need a proper prior, since a flat one fails where they separate the classes.
_COVARIATE_VARIANCE = 25.0
LEAST_EXCLUDED = 4.0  # The floor of the inclusion prior's b, so that a lone gene starts at 0.2.
# The prior expects at most one acting group for so many samples, or else a few. The wide slab would
# otherwise let dozens fit the noise together, and a chain that finds such a set stays there.
_SAMPLES_PER_GROUP, _FEW_GROUPS = 16, 4
# For a measured response it expects at most so many weak groups. Hundreds predict no better than
# the background does, and fit the noise so closely that the chains cannot exchange genes.
_WEAK_GROUPS = 25
# This is the density of an outlier, in a response of variance 1, times the prior odds of one. It
# equals that of a residual of about four standard deviations.
_OUTLIER_DENSITY = 1e-4
_FEW_PER_DONOR = 30  # With fewer samples each, the donors' intercepts bias a latent response.
_DISTINCTIVE = 20  # Samples with so many different values cannot be equal by chance.


@dataclass(frozen=True)
class Problem:
    """What the sampler needs, and what it takes to express its draws in the user's terms.

    `x` is the orthonormal design, and `design` its penalized part after rotation. The latent
    response starts at `start` and lies within `bounds`, as in `draw_latent`.
    `background_variance` is each penalized column's variance in the background.
    """

    data: Data
    layout: Layout
    x: np.ndarray
    is_curve: np.ndarray
    background_variance: np.ndarray
    design: RotatedDesign
    prior: Hyperparameters
    bounds: np.ndarray
    start: np.ndarray

    @classmethod
    def of(cls, data: Data, grouping: Grouping, background: bool, ranked: bool = False) -> Self:
        """Build the problem. If it is `ranked`, the outcome's ranks count as a measurement."""
        layout, groups = data.design(grouping)
        layout, is_curve = _linear_term_first(layout, groups, data.inputs.filled().values)
        is_curve, sizes = is_curve[N_FREE:], layout.sizes[N_FREE:]
        if not sizes.any():
            raise InputError("No penalized column varies, so there is nothing to select.")
        bounds, start = _ranked_response(data) if ranked else _latent_response(data)
        of_curve, size = np.repeat(is_curve, sizes), np.repeat(sizes, sizes)
        is_line = np.isin(np.arange(sizes.sum()), np.cumsum(sizes) - sizes)
        relative_variance = np.where(
            of_curve,
            np.where(is_line, 1, NONLINEAR_VARIANCE),
            np.minimum(_GROUP_VARIANCE / size, 1),
        )
        x, free = groups.x[:, : data.n], groups.x[: groups.starts[N_FREE], : data.n]
        prior = _prior_for(groups.n_penalized, background, bounds)
        levels = data.outcome.latent_slope * data.level_contrasts() @ free.T
        free_precision = np.eye(len(free)) / _COVARIATE_VARIANCE + levels.T @ levels
        background_variance = np.where(is_line, 1, prior.background_nonlinear) * of_curve
        design, background_variance = rotate_design(
            groups,
            relative_variance,
            is_curve & (sizes > 1),
            (background_variance if is_curve.any() else 1 / size) * background,
            prior.background_shares,
            free_precision * (not is_observed(bounds)),
        )
        return cls(data, layout, x, is_curve, background_variance, design, prior, bounds, start)

    def on_own_scale(self) -> Self:
        """Return the problem of the response as measured, in which each updated group acts."""
        if not self.data.outcome.least_squares:
            return replace(self, prior=self.prior._replace(inclusion=(1e12, 1.0)))
        prior = GAUSSIAN_PRIOR._replace(
            inclusion=(1e12, 1.0),
            background_shares=self.prior.background_shares,
            background_weights=self.prior.background_weights,
        )
        return replace(
            self, prior=prior, bounds=np.outer([1, 1, 0], self.data.y), start=self.data.y
        )

    def mean_coefficients(self, sums: RunningSums) -> tuple[np.ndarray, float]:
        """Return the posterior mean of the design columns' coefficients, on the family's scale.

        Also return the factor that takes the latent response to that scale.
        """
        data, design, count = self.data, self.design, sums.totals[SWEEPS]
        free, x = self.x[: design.n_free], self.x[design.n_free :]
        along = design.x[:, design.n_free : len(sums.background_residual)]
        background = self.background_variance * (
            along @ sums.background_residual[design.n_free :].astype(np.float32)
        )
        coef = (sums.coef + background) / count
        latent = sums.latent / count
        coef = np.concatenate([free @ (latent - coef @ x) / data.n, coef])
        unit = (
            data.scale
            if data.outcome.least_squares
            else calibrate_latent_scale(data.outcome, sums.loo_moments)
        )
        coef *= unit
        coef[0] = 0.0 if data.outcome.timed else coef[0] + data.shift
        return coef, unit


def without_copies(data: Data) -> Data:
    """Count once a sample that is repeated with all its values and its measured response.

    Copies differ by no noise at all, so the posterior would gather genes until it fits exactly.
    """
    values = data.inputs.values.T
    keys = pd.Series([hash((y, own.tobytes())) for y, own in zip(data.y, values, strict=True)])
    repeats = np.flatnonzero(keys.duplicated() & data.outcome.least_squares)
    copies = [at for at in repeats if len(np.unique(values[at])) >= _DISTINCTIVE]
    return data.samples(np.delete(np.arange(data.n), copies)) if copies else data


def needs_ranks(data: Data) -> bool:
    """Whether a latent response would overstate the evidence, given the donors' intercepts.

    This is the incidental parameter problem. For pairs, it nearly triples a gene's log Bayes
    factor. A normal model is free of it, since each intercept then costs one degree of freedom.
    """
    inputs = data.inputs
    n_donors = len(np.unique(inputs.values[-1])) if inputs.names[-1] == DONOR else 0
    return data.n < _FEW_PER_DONOR * n_donors and not is_observed(data.outcome.latent_bounds())


def _ranked_response(data: Data) -> tuple[np.ndarray, np.ndarray]:
    ranks = pd.Series(data.outcome.null_residuals).rank().to_numpy()
    y = (ranks - ranks.mean()) / ranks.std()
    return np.outer([1, 1, 0], y), y


def _latent_response(data: Data) -> tuple[np.ndarray, np.ndarray]:
    """Return the bounds of the latent response, as `draw_latent` takes them, and its start."""
    low, high = limits = data.outcome.latent_bounds()
    if not is_observed(limits):
        start = np.where(np.isinf(high), low + 0.5, low)
        start = np.where(np.isinf(low), np.minimum(high - 0.5, 0), start)
        return np.array([low, high, np.zeros(data.n)]), start
    y, suspect = data.y, suspect_values(data.outcome.y)
    # The suspects start as outliers. A gene that had come to fit one of them would never let go.
    return np.array([y, y, _OUTLIER_DENSITY * suspect]), np.where(suspect, np.median(y), y)


def is_observed(bounds: np.ndarray) -> bool:
    """Return whether the latent response is the measured one itself."""
    return np.array_equal(bounds[0], bounds[1])


def calibrate_latent_scale(outcome: Outcome, loo_moments: np.ndarray) -> float:
    """Return the factor that turns latent means into log odds or log hazards.

    It minimizes the leave-one-out deviance, under a log-normal prior around the theoretical factor.
    That factor alone fits badly: real classes lie further apart than the halves of a normal
    distribution, and real hazards are not those of a normal.
    """
    known = loo_moments[0] > 0
    mean, square = loo_moments[1:] / np.where(known, loo_moments[0], 1)
    spread = np.sqrt(np.mean((square - mean**2)[known]))
    steps = np.linspace(-3, 3, 61)
    slopes = outcome.latent_slope * np.exp(_LATENT_SCALE_SD * steps) / spread
    return float(slopes[np.argmin(outcome.losses(np.outer(slopes, mean)).sum(axis=1) + steps**2)])


def _prior_for(n_groups: int, background: bool, bounds: np.ndarray) -> Hyperparameters:
    """Return the prior for `n_groups` groups and a response within `bounds`."""
    observed, limits = is_observed(bounds), bounds[:2]
    prior = GAUSSIAN_PRIOR if observed else LATENT_PRIOR
    excluded = max(prior.inclusion[1] * n_groups, LEAST_EXCLUDED)
    most = max(bounds.shape[1] / _SAMPLES_PER_GROUP, _FEW_GROUPS) / n_groups if observed else 1.0
    weak, not_weak = prior.weak_inclusion
    prior = prior._replace(
        inclusion=(prior.inclusion[0], excluded),
        most_included=most,
        weak_inclusion=(weak, max(not_weak, n_groups / _WEAK_GROUPS if observed else 0.0)),
    )
    if not background:
        none = np.zeros(1)
        prior = prior._replace(
            background_shares=none, background_weights=none + 1, weak_inclusion=(0.0, 1.0)
        )
    # With one threshold the latent response has no scale of its own.
    has_scale = observed or len(np.unique(limits[np.isfinite(limits)])) > 1
    return prior if has_scale else prior._replace(tau2=(0.0, 0.0))


def _linear_term_first(
    layout: Layout, groups: Groups, values: np.ndarray
) -> tuple[Layout, np.ndarray]:
    """Rotate each curve's orthonormal columns in place, so that the first is its straight line.

    Return the new layout, and which groups are curves. If a basis holds no straight line, the first
    column is the closest that it has.
    """
    blocks, is_curve, first = [], [np.zeros(1, bool)], 1
    for block in layout.blocks:
        rows, first = groups.x[first : first + block.ranks.sum()], first + block.ranks.sum()
        is_curve.append(np.full(len(block.ranks), isinstance(block.terms, Curves)))
        if isinstance(block.terms, Curves):
            own = np.zeros((*block.exists.shape, rows.shape[1]))
            own[block.exists] = rows
            line = values[block.terms.columns[:, 0]]
            reflections = _householder(np.einsum("gjn,gn->gj", own[:, :, : groups.n], line))
            rows[:] = (reflections @ own)[block.exists]
            block = replace(block, maps=reflections @ block.maps)
        blocks.append(block)
    return Layout(blocks, layout.names), np.concatenate(is_curve)


def _householder(directions: np.ndarray) -> np.ndarray:
    """Return, for each row, the reflection that takes it to the first axis, up to the sign."""
    normal = directions / np.maximum(np.linalg.norm(directions, axis=1, keepdims=True), 1e-300)
    normal[:, 0] += np.where(normal[:, 0] < 0, -1, 1)
    normal /= np.linalg.norm(normal, axis=1, keepdims=True)
    return np.eye(normal.shape[1]) - 2 * normal[:, :, None] * normal[:, None, :]
