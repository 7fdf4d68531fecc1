"""Draws a group's state with its coefficients integrated out, and then the coefficients."""

import numpy as np

from ssgl_omics.sampler.chain import (
    EXCLUDED,
    LEVEL,
    LINEAR,
    TAU2,
    WEAK,
    Chain,
    Hyperparameters,
    RunningSums,
)
from ssgl_omics.sampler.design import RotatedDesign
from ssgl_omics.solver import subkernel
from ssgl_omics.solver.vectors import correlate

_HUGE = 1e100


@subkernel
def draw_categorical(weights: np.ndarray, first: int, end: int) -> int:
    """Draw an index in ``range(first, end)``, with a probability in proportion to its weight."""
    left, found = weights[first:end].sum() * np.random.random(), first
    for at in range(first, end):
        if weights[at] > 0:
            left, found = left - weights[at], at
            if left < 0:
                break
    return found


@subkernel
def _factorize(
    design: RotatedDesign, chain: Chain, g: int, scale: float, size: int, state: int
) -> None:
    """Factorize the posterior precision of the group's first `size` coefficients as L D L'.

    `chain.factor` gets L, with 1 / D on its diagonal. This also gives the Bayes factors, as
    ``exp(evidence) / sqrt(determinant)``: that of the linear term alone is stored at `state`, and
    that of all terms at ``state + 1``.
    """
    first, at, level = design.starts[g], design.gram_starts[g], int(chain.scalars[LEVEL])
    factor, evidence, determinant = chain.factor, 0.0, 1.0
    for j in range(size):
        variance = scale * design.relative_variance[first + j]
        pivot, solved = design.grams[level, at + j] + 1 / variance, chain.score[j]
        for k in range(j):
            entry = design.grams[level, at + k]
            for i in range(k):
                entry -= factor[i, j] * factor[k, i]
            factor[k, j], factor[j, k] = entry, entry * factor[k, k]
            pivot -= entry * factor[j, k]
            solved -= factor[j, k] * chain.solved[k]
        # Rounding can make the pivot too small if the covariates explain a column.
        pivot = max(pivot, 1 / variance)
        factor[j, j], chain.solved[j] = 1 / pivot, solved
        evidence += solved * solved * factor[j, j] / (2 * chain.scalars[TAU2])
        determinant *= pivot * variance
        if determinant > _HUGE:
            evidence, determinant = evidence - np.log(determinant) / 2, 1.0
        if j == 0:
            chain.evidence[state], chain.determinant[state] = evidence, determinant
        at += j + 1
    chain.evidence[state + 1], chain.determinant[state + 1] = evidence, determinant


@subkernel
def _factorize_three(design: RotatedDesign, prior: Hyperparameters, chain: Chain, g: int) -> None:
    """Compute the Bayes factors of `_factorize` in closed form, for a curve of three terms.

    That is the default size, and cofactors are faster because no division waits for another.
    """
    first, at, level = design.starts[g], design.gram_starts[g], int(chain.scalars[LEVEL])
    grams, half = design.grams, 0.5 / chain.scalars[TAU2]
    u, v, w = chain.score[0], chain.score[1], chain.score[2]
    p, q, r = (
        design.relative_variance[first],
        design.relative_variance[first + 1],
        design.relative_variance[first + 2],
    )
    # The entries of G S, for the Gram matrix G and the prior variances S.
    aa, bb, cc = grams[level, at] * p, grams[level, at + 2] * q, grams[level, at + 5] * r
    ab, ac, bc = grams[level, at + 1], grams[level, at + 3], grams[level, at + 4]
    abba, acca, bccb = ab * ab * p * q, ac * ac * p * r, bc * bc * q * r
    uu, vv, ww = u * u * p, v * v * q, w * w * r
    uv, uw, vw = u * v * p * q, u * w * p * r, v * w * q * r
    # det(I + s G S) and the score's quadratic form are polynomials in the scale s.
    trace, minors = aa + bb + cc, (bb * cc - bccb, aa * cc - acca, aa * bb - abba)
    pairs = max(minors[0] + minors[1] + minors[2], 0.0)
    det = max(aa * minors[0] - bb * acca - cc * abba + 2 * ab * ac * bc * p * q * r, 0.0)
    linear = uu * (bb + cc) + vv * (aa + cc) + ww * (aa + bb) - 2 * (uv * ab + uw * ac + vw * bc)
    square = uu * minors[0] + vv * minors[1] + ww * minors[2]
    square += 2 * uv * (ac * bc * r - ab * cc) + 2 * uw * (ab * bc * q - ac * bb)
    square += 2 * vw * (ab * ac * p - bc * aa)
    chain.determinant[WEAK] = 1 + prior.weak_variance * aa
    chain.evidence[WEAK] = half * prior.weak_variance * uu / chain.determinant[WEAK]
    for k in range(chain.slab_variances.size):
        s, state = chain.slab_variances[k], LINEAR + 2 * k
        line, curve = 1 + s * aa, 1 + s * (trace + s * (pairs + s * det))
        chain.determinant[state], chain.determinant[state + 1] = line, curve
        chain.evidence[state] = half * s * uu / line
        chain.evidence[state + 1] = half * s * (uu + vv + ww + s * (linear + s * square)) / curve


@subkernel
def _score(design: RotatedDesign, chain: Chain, g: int, size: int) -> None:
    """Score the first `size` columns of group g against the residual without that group."""
    first = design.starts[g]
    correlate(design.x, first, size, chain.weighted, chain.score)
    if chain.states[g] != EXCLUDED:
        at, level = design.gram_starts[g], int(chain.scalars[LEVEL])
        for j in range(size):
            for k in range(j):
                chain.score[j] += design.grams[level, at + k] * chain.coef[first + k]
                chain.score[k] += design.grams[level, at + k] * chain.coef[first + j]
            chain.score[j] += design.grams[level, at + j] * chain.coef[first + j]
            at += j + 1


@subkernel
def _state_weights(design: RotatedDesign, prior: Hyperparameters, chain: Chain, g: int) -> float:
    """Put the conditional weight of each of group g's states in `chain.evidence`.

    They are scaled to avoid overflow. Return the logarithm of the factor that was taken out.
    """
    size = design.starts[g + 1] - design.starts[g]
    _score(design, chain, g, size)
    if size == 3 and design.has_nonlinear[g]:
        _factorize_three(design, prior, chain, g)
    else:
        _factorize(design, chain, g, prior.weak_variance, _n_nonzero(design, g, WEAK), WEAK)
        chain.evidence[WEAK] = chain.evidence[LINEAR]
        chain.determinant[WEAK] = chain.determinant[LINEAR]
        for s in range(chain.slab_variances.size):
            _factorize(design, chain, g, chain.slab_variances[s], size, LINEAR + 2 * s)
    chain.evidence[EXCLUDED], top = 0.0, 0.0
    for state in range(chain.evidence.size):
        top = max(top, chain.evidence[state])
    for state in range(chain.evidence.size):
        weight = np.exp(chain.evidence[state] - top) / np.sqrt(chain.determinant[state])
        chain.evidence[state] = weight * chain.state_prior[int(design.has_nonlinear[g]), state]
    return top


@subkernel
def _n_nonzero(design: RotatedDesign, g: int, state: int) -> int:
    """Return how many of the group's coefficients are nonzero in `state`."""
    if state == EXCLUDED:
        return 0
    nonlinear = state >= LINEAR and (state - LINEAR) % 2 == 1
    return (
        design.starts[g + 1] - design.starts[g] if nonlinear or not design.has_nonlinear[g] else 1
    )


@subkernel
def variance_of(prior: Hyperparameters, chain: Chain, state: int) -> float:
    """Return the prior variance of a group in `state`, which must not be EXCLUDED."""
    return prior.weak_variance if state == WEAK else chain.slab_variances[(state - LINEAR) // 2]


@subkernel
def draw_coefficients(
    design: RotatedDesign, prior: Hyperparameters, chain: Chain, g: int, state: int
) -> None:
    """Put group g into `state`, draw its coefficients, and update the residual.

    Unless the state is EXCLUDED, the group must just have been scored.
    """
    if state == EXCLUDED and chain.states[g] == EXCLUDED:
        return
    chain.states[g], width, drawn = state, _n_nonzero(design, g, state), chain.solved
    if width:
        _factorize(design, chain, g, variance_of(prior, chain, state), width, LINEAR)
    for j in range(width - 1, -1, -1):
        spread = np.sqrt(chain.scalars[TAU2] * chain.factor[j, j])
        drawn[j] = drawn[j] * chain.factor[j, j] + spread * np.random.normal()
        for k in range(j + 1, width):
            drawn[j] -= chain.factor[k, j] * drawn[k]
    weights, first = design.weights[int(chain.scalars[LEVEL])], design.starts[g]
    for j in range(design.starts[g + 1] - first):
        step = (drawn[j] if j < width else 0.0) - chain.coef[first + j]
        if step != 0:
            chain.coef[first + j] += step
            for i in range(weights.size):
                chain.residual[i] -= step * design.x[first + j, i]
                chain.weighted[i] = chain.residual[i] * weights[i]


@subkernel
def draw_state(
    design: RotatedDesign,
    prior: Hyperparameters,
    chain: Chain,
    sums: RunningSums,
    g: int,
    lowest: int,
) -> int:
    """Draw a state for group g, among those from `lowest` on.

    If that allows all states, add the group's conditional probabilities to `sums`.
    """
    _state_weights(design, prior, chain, g)
    weights, linear, nonlinear = chain.evidence, 0.0, 0.0
    for state in range(LINEAR, weights.size, 2):
        linear, nonlinear = linear + weights[state], nonlinear + weights[state + 1]
    total = weights[EXCLUDED] + weights[WEAK] + linear + nonlinear
    if lowest == EXCLUDED:
        sums.visits[g] += 1
        sums.included[g] += (linear + nonlinear) / total
        sums.nonlinear[g] += nonlinear / total
    return draw_categorical(weights, lowest, weights.size)


@subkernel
def flip_weak(
    design: RotatedDesign, prior: Hyperparameters, chain: Chain, g: int, odds: float
) -> int:
    """Propose that a weak group be excluded, or an excluded one weak. Return the state that wins.

    `odds` are the prior odds of a weak group, over the odds of proposing one.
    """
    width = _n_nonzero(design, g, WEAK)
    _score(design, chain, g, width)
    _factorize(design, chain, g, prior.weak_variance, width, WEAK)
    odds *= np.exp(chain.evidence[WEAK + 1]) / np.sqrt(chain.determinant[WEAK + 1])
    lot = np.random.random()
    is_weak = lot < odds if chain.states[g] == EXCLUDED else lot * odds >= 1
    return WEAK if is_weak else EXCLUDED


@subkernel
def swap_group(
    design: RotatedDesign, prior: Hyperparameters, chain: Chain, among: np.ndarray
) -> None:
    """Exclude a random included group, and draw which of the excluded ones takes its place.

    Only the groups `among` take part. This lets the chain move between correlated groups.
    """
    choices, found = chain.choices, False
    for at, g in enumerate(among):
        choices[at] = chain.states[g] >= LINEAR
        found |= chain.states[g] >= LINEAR
    if not found:
        return
    draw_coefficients(
        design, prior, chain, among[draw_categorical(choices, 0, among.size)], EXCLUDED
    )
    top = -np.inf
    for at, g in enumerate(among):
        choices[at] = -np.inf
        if chain.states[g] == EXCLUDED and design.starts[g + 1] > design.starts[g]:
            shift = _state_weights(design, prior, chain, g)
            choices[at] = shift + np.log(chain.evidence[LINEAR:].sum())
            top = max(top, choices[at])
    for at in range(among.size):
        choices[at] = np.exp(choices[at] - top)
    g = among[draw_categorical(choices, 0, among.size)]
    _state_weights(design, prior, chain, g)
    draw_coefficients(
        design, prior, chain, g, draw_categorical(chain.evidence, LINEAR, chain.evidence.size)
    )
