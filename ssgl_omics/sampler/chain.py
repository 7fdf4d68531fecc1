"""The prior, and the arrays of one Markov chain, which are allocated once."""

from typing import NamedTuple

import numpy as np

from ssgl_omics.sampler.design import RotatedDesign

# These are a group's states. With slab variance s, the state is LINEAR + 2 s for a straight line,
# and one more if the nonlinear terms are in too.
EXCLUDED, WEAK, LINEAR = range(3)
# The entries of `Chain.numbers`.
TAU2, LEVEL = range(2)
# The entries of `RunningSums.totals`, each summed over the sweeps.
SWEEPS, NOISE, GENE_SHARE, BACKGROUND_SHARE = range(4)


class Hyperparameters(NamedTuple):
    """The prior. Variances are multiples of tau2, the variance that no single group explains.

    A group is excluded, weak (a small linear effect that counts as background) or included.

    Attributes
    ----------
    slab_variances, slab_concentrations
        The variances that an included group can have, and the Dirichlet prior of their shares.
    slab_tail
        The widest of those variances is drawn, and has a Pareto prior with this exponent that
        starts at the given value. With an infinite exponent it is fixed.
    inclusion, nonlinearity
        The beta priors of the share of groups that is included, and of those that is nonlinear.
    most_included
        The prior of the included share is cut off here.
    weak_variance, weak_inclusion
        A weak group's variance, and the beta prior of their share among those not included.
    background_shares, background_weights
        The shares of tau2 that the background can have, and their prior weights.
    background_nonlinear
        The variance of a nonlinear term in the background, relative to a linear one.
    tau2
        The degrees of freedom and the scale of its inverse chi-squared prior. With no degrees of
        freedom, tau2 is fixed at 1.
    """

    slab_variances: np.ndarray
    slab_concentrations: np.ndarray
    slab_tail: float
    inclusion: tuple[float, float]
    most_included: float
    nonlinearity: tuple[float, float]
    background_nonlinear: float
    weak_variance: float
    weak_inclusion: tuple[float, float]
    background_shares: np.ndarray
    background_weights: np.ndarray
    tau2: tuple[float, float]


class Chain(NamedTuple):
    """The current state of a chain.

    `latent` is the response of the linear model, which for a Gaussian outcome is observed.
    `weighted` is the rotated residual times its precision. `state_prior[has_nonlinear, state]` is a
    group's prior probability of each state, and `slab_variances` has the present ones. The fields
    from `score` on are workspace.
    """

    states: np.ndarray
    coef: np.ndarray
    latent: np.ndarray
    residual: np.ndarray
    weighted: np.ndarray
    scalars: np.ndarray
    state_prior: np.ndarray
    slab_variances: np.ndarray
    score: np.ndarray
    solved: np.ndarray
    factor: np.ndarray
    evidence: np.ndarray
    determinant: np.ndarray
    choices: np.ndarray
    vector: np.ndarray
    moves: np.ndarray


class RunningSums(NamedTuple):
    """Sums over the sweeps, from which the posterior means follow.

    `included` and `nonlinear` add up each group's conditional probabilities over its `visits`,
    which gives Rao-Blackwellized estimates. `background_residual` adds up the precision-weighted
    residual times the background's share, from which the background's coefficients follow.

    `loo_moments` has the moments 0 to 2 of each sample's latent response given the other samples.
    Each draw is weighted by one over the probability that it gives to the sample's outcome, which
    leaves that outcome out by importance sampling.
    """

    visits: np.ndarray
    included: np.ndarray
    nonlinear: np.ndarray
    coef: np.ndarray
    latent: np.ndarray
    background_residual: np.ndarray
    loo_moments: np.ndarray
    totals: np.ndarray


class Draws(NamedTuple):
    """The included groups of successive sweeps, with their coefficients packed end to end.

    `used` counts the filled entries of `groups` and of `coef`.
    """

    sweeps: np.ndarray
    groups: np.ndarray
    coef: np.ndarray
    used: np.ndarray


def new_chain(design: RotatedDesign, prior: Hyperparameters, latent: np.ndarray) -> Chain:
    n_groups, n_states = len(design.has_nonlinear), LINEAR + 2 * len(prior.slab_variances)
    widest, residual = int(np.diff(design.starts).max()), design.rotate(latent[None, :])[0]
    return Chain(
        states=np.zeros(n_groups, np.int8),
        coef=np.zeros(len(design.x)),
        latent=latent.copy(),
        residual=residual,
        weighted=np.zeros(len(residual), np.float32),
        scalars=np.array([1.0, 0.0]),
        state_prior=np.zeros((2, n_states)),
        slab_variances=prior.slab_variances.copy(),
        score=np.zeros(widest),
        solved=np.zeros(widest),
        factor=np.zeros((widest, widest)),
        evidence=np.zeros(n_states),
        determinant=np.ones(n_states),
        choices=np.zeros(max(n_groups, n_states, len(prior.background_shares))),
        vector=np.zeros(len(residual), np.float32),
        moves=np.zeros(len(latent)),
    )


def new_sums(design: RotatedDesign) -> RunningSums:
    n, rank = design.basis.shape
    visits, included, nonlinear = np.zeros((3, len(design.has_nonlinear)))
    return RunningSums(
        visits=visits,
        included=included,
        nonlinear=nonlinear,
        coef=np.zeros(len(design.x)),
        latent=np.zeros(n),
        background_residual=np.zeros(rank),
        loo_moments=np.zeros((3, n)),
        totals=np.zeros(4),
    )


def new_draws(design: RotatedDesign) -> Draws:
    room = 2 * len(design.x) + 10_000
    sweeps, groups = np.empty((2, room), np.int32)
    return Draws(sweeps, groups, np.empty(room), np.zeros(2, np.int64))
