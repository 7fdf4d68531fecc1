"""Measures how much of a group's evidence comes from a few extreme samples."""

import numpy as np
from scipy.special import logsumexp

_JARQUE_BERA_LIMIT = 9.21  # This is the test's critical value at the level 0.01.
# The exponential tilts to try are relative to the best one for normal noise.
_TILTS = np.geomspace(1 / 30, 4, 64)
# The grid is dense near zero, which it leaves out.
_GRID = np.sinh(np.linspace(-5, 5, 200)) / np.sinh(5)
# So few samples are decisive if under this share of the explained variance is left without them.
_FEW, _LITTLE_LEFT = 2, 0.2
# The best of many groups without an effect reaches about this many standard errors.
_BY_CHANCE = 3.5


def looks_normal(values: np.ndarray) -> bool:
    """Return whether `values` pass the Jarque-Bera test of normality."""
    if not values.std():
        return True
    z = (values - values.mean()) / values.std()
    return bool(
        len(z) * (np.mean(z**3) ** 2 / 6 + (np.mean(z**4) - 3) ** 2 / 24) < _JARQUE_BERA_LIMIT
    )


def permutation_r_squared(rows: np.ndarray, values: np.ndarray) -> float:
    """Return the R squared of `values` on `rows`, lowered to agree with a permutation test.

    Under normal noise, the result would be as rare as the true R squared is among permutations of
    `values`, by a saddlepoint approximation. So an outlier that meets an extreme of `rows` counts
    as a chance of one in n, however far out both are. A sample that holds most of the evidence is
    left out, since a failed array is extreme in everything at once.
    """
    direction, z = _fitted_direction(rows, values)
    parts = direction * z
    if parts.max() > parts.sum() / 2:
        others = np.arange(len(z)) != parts.argmax()
        direction, z = _fitted_direction(rows[:, others], values[others])
    if (score := direction @ z) < 1e-8:
        return 0.0
    tilts = score * _TILTS
    grid = _GRID * tilts[-1] * np.abs(direction).max()
    # This is the cumulant generating function over t², which is smooth enough to interpolate.
    curvature = (logsumexp(np.outer(grid, z), axis=1) - np.log(len(z))) / grid**2
    at = np.outer(tilts, direction)
    rate = np.max(tilts * score - np.sum(at**2 * np.interp(at, grid, curvature), axis=1))
    return float(np.clip(2 * rate, 0, score**2) / len(z))


def _fitted_direction(rows: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the unit vector of the least squares fit of `values` on `rows`, and their z-scores."""
    z = (values - values.mean()) / (values.std() or 1)
    columns = (rows - rows.mean(axis=1, keepdims=True)).T
    if np.abs(columns).max() < 1e-9 * np.abs(rows).max():
        return np.zeros(len(z)), z
    fitted = columns @ np.linalg.lstsq(columns, z, rcond=1e-9)[0]
    return fitted / (np.linalg.norm(fitted) or 1), z


def decisive_samples(effect: np.ndarray, residuals: np.ndarray) -> list[int]:
    """Return the one or two samples without which a fitted effect all but vanishes, if any."""
    partial, rest = effect + residuals, np.arange(len(effect))
    (whole, was_significant), dropped = _explained(effect, partial), list[int]()
    squares = (effect - effect.mean()) ** 2
    while whole and len(dropped) < _FEW and len(rest) > 5:
        parts = (effect[rest] - effect[rest].mean()) * (partial[rest] - partial[rest].mean())
        dropped.append(int(rest[parts.argmax()]))
        rest = np.delete(rest, parts.argmax())
        varies = np.ptp(effect[rest]) > 1e-9 * np.ptp(effect)
        gain, is_significant = _explained(effect[rest], partial[rest]) if varies else (0.0, False)
        # A faint effect vanishes without any two samples, which says nothing about them.
        stood_out = was_significant or squares[dropped].sum() > squares.sum() / 2
        if stood_out and gain < _LITTLE_LEFT * whole and not is_significant:
            return dropped
    return []


def _explained(effect: np.ndarray, partial: np.ndarray) -> tuple[float, bool]:
    """Return the sum of squares that a positive multiple of `effect` explains in `partial`.

    Also return whether that is more than the best of many groups would explain by chance.
    """
    centred, n = effect - effect.mean(), len(effect)
    gain = float(max(centred @ partial, 0) ** 2 / (centred @ centred or 1))
    return gain, bool(gain * (n - 2) > _BY_CHANCE**2 * (n * partial.var() - gain))
