"""A run of Gibbs sweeps in one compiled call."""

import numpy as np

from ssgl_omics.sampler.chain import (
    BACKGROUND_SHARE,
    EXCLUDED,
    GENE_SHARE,
    LEVEL,
    LINEAR,
    NOISE,
    SWEEPS,
    TAU2,
    WEAK,
    Chain,
    Draws,
    Hyperparameters,
    RunningSums,
)
from ssgl_omics.sampler.design import RotatedDesign
from ssgl_omics.sampler.groups import (
    draw_categorical,
    draw_coefficients,
    draw_state,
    flip_weak,
    swap_group,
    variance_of,
)
from ssgl_omics.sampler.latent import draw_latent
from ssgl_omics.solver import kernel, subkernel
from ssgl_omics.solver.vectors import dot


@subkernel
def _draw_share(pseudocounts: tuple[float, float], hits: float, misses: float) -> float:
    """Draw a share from its beta posterior. A first pseudocount of 0 fixes the share at 0."""
    return (
        np.random.beta(pseudocounts[0] + hits, pseudocounts[1] + misses)
        if pseudocounts[0] > 0
        else 0.0
    )


@subkernel
def _draw_shares(design: RotatedDesign, prior: Hyperparameters, chain: Chain) -> None:
    """Draw the prior probabilities of the states, given how many groups are in each."""
    counts, n_linear, n_nonlinear = chain.evidence, 0, 0
    counts[:] = 0
    for g, state in enumerate(chain.states):
        counts[state] += design.starts[g + 1] > design.starts[g]
        if state >= LINEAR and design.has_nonlinear[g]:
            n_nonlinear += (state - LINEAR) % 2
            n_linear += 1 - (state - LINEAR) % 2
    included = _draw_share(prior.inclusion, counts[LINEAR:].sum(), counts[EXCLUDED] + counts[WEAK])
    if included > prior.most_included:  # This rejects the draw, as a Metropolis step.
        included = chain.state_prior[0, LINEAR:].sum()
    weak = _draw_share(prior.weak_inclusion, counts[WEAK], counts[EXCLUDED])
    nonlinear = _draw_share(prior.nonlinearity, n_nonlinear, n_linear)
    state_prior, total = chain.state_prior, 0.0
    for s, pseudocounts in enumerate(prior.slab_concentrations):
        state = LINEAR + 2 * s
        state_prior[0, state + 1] = np.random.gamma(
            pseudocounts + counts[state] + counts[state + 1], 1.0
        )
        total += state_prior[0, state + 1]
    for state in range(LINEAR, counts.size, 2):
        state_prior[0, state + 1] *= included / total
        state_prior[1, state + 1] = state_prior[0, state + 1] * nonlinear
        state_prior[1, state] = state_prior[0, state + 1] * (1 - nonlinear)
    for row in state_prior:
        row[EXCLUDED], row[WEAK] = (1 - included) * (1 - weak), (1 - included) * weak


@subkernel
def _draw_widest_slab(prior: Hyperparameters, chain: Chain, count: int, squares: float) -> None:
    """Draw the widest slab's variance, given `count` standardized coefficients from that slab.

    The Metropolis steps are on the logarithm, since the variance may have to grow a millionfold.
    """
    for _ in range(4):
        old, step = chain.slab_variances[-1], np.random.normal()
        new = old * np.exp(step)
        gain = squares * (1 / old - 1 / new) / 2 - (prior.slab_tail + count / 2) * step
        if new >= prior.slab_variances[-1] and np.log(np.random.random()) < gain:
            chain.slab_variances[-1] = new


@subkernel
def _draw_variances(design: RotatedDesign, prior: Hyperparameters, chain: Chain) -> None:
    """Draw the background's share with tau2 integrated out, then tau2, then the widest slab."""
    n_widest, widest = 0, 0.0
    df, squares = design.df + prior.tau2[0], prior.tau2[0] * prior.tau2[1]
    for g, state in enumerate(chain.states):
        for column in range(design.starts[g], design.starts[g + 1] if state != EXCLUDED else 0):
            df += chain.coef[column] != 0
            square = chain.coef[column] ** 2 / design.relative_variance[column]
            squares += square / variance_of(prior, chain, state)
            if state >= chain.evidence.size - 2:
                n_widest, widest = n_widest + (square > 0), widest + square
    for i, value in enumerate(chain.residual):
        chain.vector[i] = value * value
    choices, top, n_levels = chain.choices, -np.inf, prior.background_shares.size
    for level in range(n_levels):
        total = squares + dot(design.weights[level], chain.vector)
        choices[level] = -(design.log_dets[level] + df * np.log(total)) / 2
        top = max(top, choices[level])
    for level in range(n_levels):
        choices[level] = prior.background_weights[level] * np.exp(choices[level] - top)
    chain.scalars[LEVEL] = level = draw_categorical(choices, 0, n_levels)
    total = squares + dot(design.weights[level], chain.vector)
    chain.scalars[TAU2] = total / np.random.chisquare(df)
    _draw_widest_slab(prior, chain, n_widest, widest / chain.scalars[TAU2])
    if prior.tau2[0] == 0:
        # A binary outcome gives the latent response no scale. Fixing it would slow the mixing of
        # the share, so the scale is drawn and then divided out (parameter expansion).
        unit, chain.scalars[TAU2] = np.sqrt(chain.scalars[TAU2]), 1.0
        for values in (chain.coef, chain.latent, chain.residual):
            for i in range(values.size):
                values[i] /= unit
    for i, value in enumerate(chain.residual):
        chain.weighted[i] = value * design.weights[level, i]


@subkernel
def _record(
    design: RotatedDesign, prior: Hyperparameters, chain: Chain, sums: RunningSums, draws: Draws
) -> None:
    """Add the current state to `sums`, and its included groups to `draws`."""
    signal, weak, used = chain.vector, 0.0, draws.used
    signal[:] = 0
    for g, state in enumerate(chain.states):
        if state >= LINEAR:
            draws.sweeps[used[0]], draws.groups[used[0]] = sums.totals[SWEEPS], g
            used[0] += 1
        for column in range(design.starts[g], design.starts[g + 1] if state != EXCLUDED else 0):
            value = chain.coef[column]
            sums.coef[column] += value
            if state == WEAK:
                weak += value * value
                continue
            draws.coef[used[1]] = value
            used[1] += 1
            for i in range(signal.size):
                signal[i] += np.float32(value) * design.x[column, i]
    tau2, share = chain.scalars[TAU2], prior.background_shares[int(chain.scalars[LEVEL])]
    for k in range(sums.background_residual.size):
        sums.background_residual[k] += share * chain.weighted[k]
    for i, value in enumerate(chain.latent):
        sums.latent[i] += value
    genes = dot(signal[design.n_free :], signal[design.n_free :]) / design.df
    noise = tau2 * (1 - share)
    background = tau2 * share + weak
    sums.totals[SWEEPS] += 1
    sums.totals[NOISE] += noise
    sums.totals[GENE_SHARE] += genes / (genes + background + noise)
    sums.totals[BACKGROUND_SHARE] += background / (genes + background + noise)


@subkernel
def _update_groups(
    design: RotatedDesign,
    prior: Hyperparameters,
    chain: Chain,
    sums: RunningSums,
    order: np.ndarray,
    n_likely: int,
    stride: int,
) -> None:
    """Give the groups whose turn it is a full update, and the others a cheaper one.

    Between its turns, an included group stays included, but its coefficients move. The weak groups
    are replaced in every sweep, since their number would otherwise drift for thousands of sweeps.
    Each is proposed for exclusion, and about as many excluded ones are proposed to become weak.
    """
    odds = chain.state_prior[0, WEAK] / max(chain.state_prior[0, EXCLUDED], 1e-300)
    chance = min(odds, 0.5)
    # Waiting for an exponential clock gives each excluded group that chance, with few draws.
    hazard, wait = -np.log1p(-chance), np.random.exponential()
    next_turn = n_likely + int(sums.totals[SWEEPS]) % stride
    for at, g in enumerate(order):
        state, in_turn = chain.states[g], at < n_likely or at == next_turn
        next_turn += stride * (at == next_turn)
        if state == EXCLUDED and not in_turn:
            wait -= hazard
            if wait >= 0:
                continue
            wait = np.random.exponential()
        if design.starts[g + 1] == design.starts[g]:
            continue
        if in_turn or state >= LINEAR:
            state = draw_state(design, prior, chain, sums, g, EXCLUDED if in_turn else LINEAR)
        else:
            state = flip_weak(design, prior, chain, g, odds / chance)
        draw_coefficients(design, prior, chain, g, state)


@kernel
def sweep(
    design: RotatedDesign,
    prior: Hyperparameters,
    bounds: np.ndarray,
    chain: Chain,
    sums: RunningSums,
    draws: Draws,
    order: np.ndarray,
    n_likely: int,
    stride: int,
    count: int,
    seed: int,
) -> int:
    """Make up to `count` Gibbs sweeps, fewer if `draws` fills up, and return how many.

    Each updates the first `n_likely` groups of `order`, and one in `stride` of the others. `bounds`
    is as in `draw_latent`.
    """
    np.random.seed(seed)  # numba has a generator for each thread, apart from numpy's.
    for done in range(count):
        if draws.used[1] + len(design.x) > draws.coef.size:
            return done
        turn = int(sums.totals[SWEEPS]) % stride
        _draw_shares(design, prior, chain)
        _draw_variances(design, prior, chain)
        swap_group(design, prior, chain, order[: order.size if turn == 0 else n_likely])
        _update_groups(design, prior, chain, sums, order, n_likely, stride)
        _record(design, prior, chain, sums, draws)
        draw_latent(design, bounds, chain, sums)
    return count
